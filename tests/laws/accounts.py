"""Laws 7 to 9: what is said of a forecast is true of it, and it has no cliffs."""

import re

import numpy as np
import pandas as pd

from tests.laws.checking import assert_same, assert_same_path, law, may_refuse, only_if
from tests.laws.generator import Dice, variables_in
from tests.laws.jobs import SEASONS, in_form
from tests.laws.obedience import last_row, plain_predictors

OLS_METHODS = ("ols", "fhtd", "fhtd-plus", "oga3", "ar-oga3", "ar-aic")
SMOOTH_METHODS = ("auto", "ridge")  # the others select, and a term is either in or out


def causes(table):
    """The columns of news or contributions that stand for variables."""
    return table.loc[:, [not str(name).startswith("(") for name in table]]


@law(7)
def no_change_is_no_news(job):
    with may_refuse():
        path = job.path()
    news = path.news(job.path())
    assert_same(job, news, np.zeros(news.shape))


@law(7)
def only_the_revised_variable_has_news(job):
    name = Dice(job.number).one_of("revised", [name for name in job.variables if name not in "gd"])
    row = job.length if name == "z" else last_row(job, name)
    with may_refuse():
        earlier, later = job.path(), job.changed(name, lambda value: value + 1, row).path()
    news = later.news(earlier)
    others = causes(news).drop(columns=name, errors="ignore")
    assert_same(job, others, np.zeros(others.shape))
    assert_same(job, news.sum(axis=1), later.mean - earlier.mean)


@law(7)
def a_hole_is_news_of_its_variable_alone(job):
    only_if(plain_predictors(job))
    name = Dice(job.number).one_of("holed", plain_predictors(job))
    with may_refuse():
        whole = job.path()
        holed = job.changed(name, lambda value: value * np.nan, last_row(job, name) - 1).path()
    for news in (whole.news(holed), holed.news(whole)):
        others = causes(news).drop(columns=name)
        assert np.isfinite(news).all(axis=None)
        assert_same(job, others, np.zeros(others.shape))


@law(7)
def news_does_not_depend_on_form(job):
    only_if(len(job.candidates) > 1 and not job.has_rival_terms)
    only_if(not {"w", "diff(w)"} <= set(job.candidates))  # each has an expectation of its own
    tables = []
    for one in (job, job.but(candidates=job.candidates[::-1])):
        with may_refuse():
            earlier, later = one.earlier(1).but(steps=job.steps + 1).path(), one.path()
        tables.append(later.news(earlier).sort_index(axis=1))
    assert_same(job, *tables)


@law(7)
def a_value_that_no_estimate_reads_is_all_of_the_news(job):
    """The latest x is in no row of the regression, so there is nothing to estimate again."""
    only_if("x" in job.candidates and not {"center(x)", "I(x > 0)"} & set(job.candidates))
    only_if(not {"hole in x", "late x"} & job.traits)
    job = job.but(method="ols", steps=1).with_options(lags=1, order=1, difference=[])
    with may_refuse():
        earlier = job.path()
    later = job.changed("x", lambda value: value + 1, last_row(job, "x")).path()
    assert_same(job, later.news(earlier)["x"], later.mean - earlier.mean)


@law(7)
def new_data_are_news_of_the_variables(job):
    with may_refuse():
        earlier, later = job.earlier(1).but(steps=job.steps + 1).path(), job.path()
    news = later.news(earlier)
    assert set(causes(news)) <= set(job.variables)
    assert_same(job, news.sum(axis=1), later.mean.to_numpy() - earlier.mean.to_numpy()[1:])


@law(7)
def contributions_ignore_units_and_groups(job):
    with may_refuse():
        path = job.path()
    parts = path.contributions()
    last = job.slow["y"].iloc[job.length - 1]
    assert_same(job, parts.sum(axis=1), path.mean - (last if job.target == "y" else np.log(last)))
    if "x" in parts and job.method not in ("alasso", "ar-alasso"):
        of_x = [name for name in parts if "x" in variables_in(name)]
        assert_same(job, path.contributions({"mine": ["x"]})["mine"], parts[of_x].sum(axis=1))
        assert_same(job, job.changed("x", lambda x: 10 * x).path().contributions()["x"], parts["x"])


@law(7)
def a_scenario_does_not_depend_on_form(job):
    only_if(plain_predictors(job) and not job.has_rival_terms)
    name = Dice(job.number).one_of("assumed", plain_predictors(job))
    frame = job.slow if name in job.slow else job.fast
    values = [frame[name].mean() + 1.0] * 2
    job = job.but(steps=max(job.steps, 3), fixed=())
    with may_refuse():
        path = job.path()
        assumed = path.scenario({name: values})
    other = job.but(candidates=job.candidates[::-1])
    assert_same(job, other.path().scenario({name: values}).mean, assumed.mean)
    assert_same(job, assumed.news(path)["(scenario)"], assumed.mean - path.mean)


def blurred(values, noise):
    """Zeros and repeats stay exact: they say that nothing was sold, or that a rate stood still."""
    distinct, which = np.unique(values, return_inverse=True)
    return values + 1e-9 * noise.normal(size=len(distinct))[which] * (values != 0)


@law(8)
def noise_in_the_last_digits_changes_nothing(job):
    with may_refuse():
        path = job.path()
    for name in set("yxwzab") & set(job.variables):
        noise = Dice(job.number)(f"noise in {name}")
        job = job.changed(name, lambda v, noise=noise: blurred(v, noise))
    assert_same_path(job, job.path(), path, 1e-3)  # as far as an optimiser converges


@law(8)
def one_more_step_leaves_the_others_alone(job):
    with may_refuse():
        longer = job.but(steps=job.steps + 1).path()
    assert_same(job, job.path().mean, longer.mean.iloc[:-1])


@law(8)
def one_more_old_row_moves_a_forecast_little(job):
    """The oldest of 30 rows or more is not worth a standard error, unless an outlier is kept."""
    only_if(job.method in SMOOTH_METHODS and job.length > 30 and job.option("breaks") != "auto")
    only_if("outlier" not in job.traits or job.option("outliers") == "drop")
    slow, *fast = job.data if job.faster else [job.data]
    with may_refuse():
        shorter = job.path([slow.iloc[1:], *fast]).summary_frame()
    whole = job.path().summary_frame()
    moves = (whole["mean"] - shorter["mean"]).abs() / np.maximum(whole, shorter)["mean_se"]
    assert moves.max() < 1, f"it moves by {moves.max():.2f} standard errors"


def next_value(job, label, design):
    """A regressor in the period after the target's last, worked out from its label."""
    if label in ("const", "trend") or label.startswith("step"):
        return design[label].iloc[-1] + (label == "trend")
    if label.startswith("impulse"):
        return 0.0
    if label.startswith("s("):
        return design[label].iloc[-SEASONS[job.frequency]]
    term, lag = re.fullmatch(r"(.*?)(?:\.L(\d+))?", label).groups()
    only_if(set(variables_in(term)) <= set(job.slow) and not term.startswith(("C(", "center")))
    names = {"np": np, "diff": pd.Series.diff, "I": lambda values: values, **job.slow}
    return float(eval(term.removesuffix("[T.True]"), names).iloc[job.length - int(lag or 0)])


@law(9)
def the_coefficients_give_the_forecast(job):
    """The dense methods clip their predictors, as their summaries say."""
    only_if(job.method in OLS_METHODS or "lasso" in job.method)
    with may_refuse():
        fit = job.path().results[1]
    only_if(not any("adjusted" in label for label in [*fit.params.index, fit.model.endog_names]))
    only_if(len(fit.params) and not any(trait.startswith("hole") for trait in job.traits))
    only_if(not (job.options.get("seasonal") and ("exclude" in job.options or len(fit.outliers))))
    design = fit.refit_ols().model.data.orig_exog
    by_hand = sum(value * next_value(job, label, design) for label, value in fit.params.items())
    assert_same(job, by_hand, fit.forecast(1).iloc[0])


@law(9)
def standard_errors_belong_to_their_coefficients(job):
    only_if(job.method in OLS_METHODS)
    with may_refuse():
        fit = job.fit(horizon=job.steps)
        plain = fit.refit_ols()
    np.testing.assert_allclose(fit.params, plain.params, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(fit.bse, plain.bse, rtol=1e-5)


@law(9)
def a_paths_table_holds_its_numbers(job):
    with may_refuse():
        path = job.path()
    frame = path.summary_frame()
    assert np.isfinite(frame).all(axis=None)
    assert (frame["mean_se"] > 0.01 * job.scale).all(), "the target has noise, and the band none"
    assert (frame["mean_ci_lower"] < frame["mean"]).all()
    assert (frame["mean"] < frame["mean_ci_upper"]).all()
    text = str(path.summary())
    assert not re.search(r"\b(nan|inf)\b", text), text
    printed = np.array(re.findall(r"-?\d+\.?\d*", text), dtype=float)
    for mean in frame["mean"]:
        assert np.isclose(printed, mean, rtol=1e-3).any(), text


@law(9)
def a_studys_scores_are_those_of_its_forecasts(job):
    with may_refuse():
        study = job.study(3)
    y = job.slow["y"].iloc[job.length - 3 : job.length]
    if "that are not scored" in str(study.summary()):
        y = in_form(job.slow, job.form)["y"].loc[study.actual.index]
    assert_same(job, study.actual, y if job.target == "y" else np.log(y))
    errors = study.actual - study.forecasts[job.method]
    assert_same(job, study.accuracy().loc[job.method, "rmse"], np.sqrt(np.mean(errors**2)))
    assert not re.search(r"\b(nan|inf)\b", str(study.summary()))
