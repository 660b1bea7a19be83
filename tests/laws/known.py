"""The breaches that are known and not yet mended. Delete each entry with its fault."""


def has_known_effects(job):
    return bool(job.fixed) or "breaks" in job.options


def has_two_terms_of_a_variable(job):
    pairs = [{"x", "I(x > 0)"}, {"w", "np.log(w)"}, {"w", "diff(w)"}, {"b", "diff(np.log(b))"}]
    return any(pair <= set(job.candidates) for pair in pairs)


# What is wrong: the checks that it fails, and the jobs in which it can.
KNOWN = {
    "a path treats fixed regressors and breaks otherwise than a fit or a study does": (
        "a_backtest_is_the_path a_fit_is_the_first_step the_coefficients_give_the_forecast",
        has_known_effects,
    ),
    "a direct fit with known effects has the standard errors of other coefficients": (
        "standard_errors_belong_to_their_coefficients",
        lambda job: has_known_effects(job) and job.steps > 1,
    ),
    "auto forecasts when every date is excluded": (
        "excluding_every_date_is_refused",
        lambda job: job.method == "auto",
    ),
    "a scenario follows the first term of its variable": (
        "a_scenario_does_not_depend_on_form",
        has_two_terms_of_a_variable,
    ),
    "news expects a category to lie between its values": (
        "new_data_are_news_of_the_variables",
        lambda job: "C(g)" in job.candidates,
    ),
    "the sums of weeks and days depend on their level and on blank holidays": (
        "shifting_a_predictor_changes_nothing a_blank_holiday_is_an_absent_one",
        lambda job: job.faster in ("W", "D", "B"),
    ),
    "a blank sub-period discards its neighbours, and complete ones are said to be filled": (
        "a_blank_leaves_its_neighbours_in_use what_is_filled_is_said_and_nothing_else",
        lambda job: job.faster,
    ),
    "a delay for one series, or --delays none, cuts the faster ones short": (
        "an_option_for_one_series_leaves_the_others_alone every_call_gives_one_path "
        "as_of_gives_the_data_as_they_stood",
        lambda job: job.faster,
    ),
    "--end, and as_of on a sparse frame, keep a period that has not ended": (
        "the_command_reads_nothing_after_its_date one_sparse_frame_is_two_frames",
        lambda job: job.faster,
    ),
}


def excuse(check, job):
    """The known fault that would explain why a job fails a check, if there is one."""
    for fault, (checks, applies) in KNOWN.items():
        if check in checks.split() and applies(job):
            return fault
    return None
