"""The breaches that are known and not yet mended. Delete each entry with its fault."""


def has_known_effects(job):
    return bool(job.fixed) or "breaks" in job.options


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
}


def excuse(check, job):
    """The known fault that would explain why a job fails a check, if there is one."""
    for fault, (checks, applies) in KNOWN.items():
        if check in checks.split() and applies(job):
            return fault
    return None
