"""Laws 5 and 6: what the user gives, values or options, is used, or the user is told."""

import contextlib
import re

import numpy as np

from tests.laws.checking import ROUNDING, Refused, assert_same, law, may_refuse, only_if, with_words
from tests.laws.generator import CALM, Dice, variables_in
from tests.laws.jobs import SEASONS

BASELINES = ("ar-aic", "random-walk", "seasonal-naive")  # they use no predictor


def naming(name, words, *starts):
    """The notes that name a variable, of those that start in one of some ways."""
    pattern = re.compile(rf"[:,(] ?{name}\b|^{name}\b")
    return [note for note in words if pattern.search(note) and note.startswith(starts or "")]


def plain_predictors(job):
    return [name for name in job.candidates if name in job.variables]


def by_ols(job):
    """The job under the one method that gives every candidate a coefficient."""
    return job.but(method="ols", steps=1).with_options(lags=1, order=1)


def last_row(job, name):
    frame = job.frames[name not in job.slow]
    return int(np.flatnonzero(frame[name].notna())[-1])


def assert_counts(job, name, row):
    with may_refuse():
        path, words = with_words(job.path)
    moved = job.changed(name, lambda value: value + 1, row).path()
    is_used = abs(moved.mean.iloc[0] - path.mean.iloc[0]) > ROUNDING**2 * job.scale
    assert is_used or naming(name, words, "Dropped", "Skipped", name), f"{name} in row {row}"


@law(5)
def the_latest_value_of_each_series_counts(job):
    only_if(job.method != "seasonal-naive")
    assert_counts(by_ols(job), "y", job.length - 1)
    for name in plain_predictors(job):
        assert_counts(by_ols(job), name, last_row(job, name))


@law(5)
def a_blank_leaves_its_neighbours_in_use(job):
    only_if(plain_predictors(job))
    job = by_ols(job).with_options(missing="fill")
    for name in plain_predictors(job):
        row = last_row(job, name)
        assert_counts(job.changed(name, lambda _: np.nan, row - 1), name, row)


@law(5)
def a_blank_costs_only_the_rows_that_read_it(job):
    only_if("x" in job.candidates and not any("x" in term for term in job.candidates[1:]))
    job = by_ols(job).without("breaks").with_options(missing="drop", outliers="keep", difference=[])
    with may_refuse():
        rows = job.fit().nobs
        fewer = job.changed("x", lambda _: np.nan, job.length - CALM + 1).fit().nobs
    assert rows - fewer in (0, 1)  # it has one lag, and that row may be lost already


@law(5)
def what_is_filled_is_said_and_nothing_else(job):
    only_if(plain_predictors(job))
    job = by_ols(job).with_options(missing="fill")
    with may_refuse():
        notes = job.path().notes
    for name in plain_predictors(job):
        has_gap = bool({f"hole in {name}", f"late {name}"} & job.traits)
        is_holiday = name in job.faster_variables and job.faster in "BD"
        if len([term for term in job.candidates if name in variables_in(term)]) == 1:
            said = naming(name, notes, "Filled", "Dropped")
            assert bool(said) == has_gap or (is_holiday and not said), (name, notes)


def candidates_by_variable(model):
    found = {}
    for label in model.candidates:
        found.setdefault(variables_in(label)[0], []).append(label)
    return found


@law(6)
def an_option_for_one_series_leaves_the_others_alone(job):
    only_if(
        len(job.variables) > 2 and plain_predictors(job) and "L(I(y - w), 1)" not in job.candidates
    )
    name = Dice(job.number).one_of("named series", plain_predictors(job))
    job = job.without("delays", "difference", "keep", "integrated", "breaks")
    job = job.with_options(as_published=False, missing="drop", lags=2, order=2)
    with may_refuse():
        usual = candidates_by_variable(job.model())
    for option in ({"delays": {name: 3}}, {"difference": [name]}, {"keep": [name]}):
        with may_refuse():
            changed = candidates_by_variable(job.model(**option))
        assert {**changed, name: None} == {**usual, name: None}, option
        assert changed[name] != usual[name] or "keep" in option or name in "ab", option


@law(6)
def an_excluded_value_moves_no_coefficient(job):
    only_if(job.has_equation and job.length > 40 and "L(I(y - w), 1)" not in job.candidates)
    job = job.with_options(exclude=job.date(job.length // 3))
    with may_refuse():
        fit = job.fit()
    other = job.changed("y", lambda value: value + 25, job.length // 3).fit()
    assert list(other.params.index) == list(fit.params.index)
    np.testing.assert_allclose(other.params, fit.params, rtol=1e-5, atol=1e-8)


@law(6)
def an_excluded_value_moves_no_distant_forecast(job):
    """Smoothing forgets slowly, so a trace of it may stay."""
    only_if(job.length > 60 and job.frequency in "YQMDB")
    job = job.with_options(exclude=job.date(job.length // 3))
    with may_refuse():
        path = job.path()
    other = job.changed("y", lambda value: value + 25, job.length // 3).path()
    assert_same(job, other.mean, path.mean, 0.01)


@law(6)
def excluding_every_date_is_refused(job):
    only_if(job.method not in ("random-walk", "seasonal-naive"))
    with contextlib.suppress(Refused), may_refuse():
        path = job.with_options(exclude=(job.date(0), job.date(job.length - 1))).path()
        raise AssertionError(f"it forecasts from nothing: {path.summary_frame()}")


@law(6)
def terms_that_were_asked_for_are_in_the_equation(job):
    only_if(job.has_equation and job.method not in BASELINES)
    with may_refuse():
        fit, words = with_words(job.fit)
    labels = list(fit.params.index)
    trend = job.options.get("trend", "c")
    assert ("const" in labels, "trend" in labels) == ("c" in trend, "t" in trend), labels
    seasons = sum(label.startswith("s(") for label in labels)
    assert seasons >= (SEASONS[job.frequency] - 1 if job.options.get("seasonal") else 0), labels
    for name in [*job.options.get("keep", []), *variables_in(*job.fixed)]:
        assert name in variables_in(*labels) or naming(name, words), (name, labels)
    if job.options.get("breaks", "auto") != "auto":
        assert len(fit.breaks) == 1 or any("step" in note.lower() for note in words)


@law(6)
def a_fixed_regressor_moves_the_forecast_or_is_named(job):
    only_if("z" in job.fixed and job.method not in BASELINES)
    with may_refuse():
        path, words = with_words(job.path)
    moved = job.changed("z", lambda value: value + 1, job.length).path()
    is_used = abs(moved.mean.iloc[0] - path.mean.iloc[0]) > ROUNDING * job.scale
    assert is_used or any("fixed regressors" in note.lower() for note in words), words


@law(6)
def a_study_selects_only_as_often_as_asked(job):
    only_if(job.method not in BASELINES)
    with may_refuse():
        study, usual = job.study(3, reselect_every=3), job.study(3)
    assert_same(job, study.forecasts.iloc[0], usual.forecasts.iloc[0])
    if job.has_equation:
        terms = [set(chosen) for chosen in study.selected()]
        assert terms[0] == terms[1] == terms[2]
