"""Laws 1 to 4: two routes to one forecast give the same numbers."""

import io
import itertools
import pickle

import pandas as pd

import fhtd
from fhtd.datasets import as_of
from tests.laws.checking import (
    Refused,
    assert_same,
    assert_same_path,
    command,
    forecast_command,
    law,
    may_refuse,
    only_if,
)
from tests.laws.generator import Dice, variables_in
from tests.laws.jobs import FORMS, in_form, last_days

WEIGHTED_BY_UNITS = ("alasso", "ar-alasso")  # by their definition


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


def saved(thing):
    thing.save(file := io.BytesIO())
    return type(thing).load(io.BytesIO(file.getvalue()))


COPIES_OF_A_PATH = [pickled, saved]
COPIES_OF_A_FIT = [pickled, saved]
# Each call that gives the job's path in another way.
OTHER_ROUTES = [lambda job: job.model().forecast_path(job.steps, job.method)]


@law(1)
def a_backtest_is_the_path(job):
    with may_refuse():
        study = job.study(2)
        path = job.earlier(job.steps).path()
    assert_same(job, study.forecasts.iloc[-1, 0], path.mean.iloc[-1])


@law(1)
def a_race_is_its_studies(job):
    with may_refuse():
        study, model = job.study(1), job.model()
    race = fhtd.horse_race(model, 1, [job.method], horizons=[job.steps], window="expanding")
    assert_same(job, race[model.endog_names, job.steps].forecasts, study.forecasts)
    assert_same(job, pickled(study).forecasts, study.forecasts)


@law(1)
def a_fit_is_the_first_step(job):
    only_if(job.has_equation)
    with may_refuse():
        path = job.path()
    assert_same(job, job.fit().forecast(1), path.mean.iloc[:1])


@law(1)
def every_call_gives_one_path(job):
    with may_refuse():
        path = job.path()
        job.model()  # a model, unlike a path, needs rows enough for a regression
    for route in OTHER_ROUTES:
        assert_same_path(job, route(job), path)
    assert_same(job, forecast_command(job), path.mean)


@law(1)
def a_panel_is_its_single_forecasts(job):
    names = [name for name in "yxw" if name in job.slow]
    only_if(job.method != "auto" and not job.faster)  # auto takes the same route, only slowly
    job = job.without("keep", "difference", "integrated", "delays")
    data, options = job.data[names], {"method": job.method, **job.options}
    with may_refuse():
        paths = {name: fhtd.forecast(f"{name} ~ .", data, job.steps, **options) for name in names}
    panel = fhtd.forecast_panel(data, job.steps, **options)
    for copy, (name, path) in itertools.product([panel, pickled(panel)], paths.items()):
        assert_same_path(job, copy[name], path)
        assert_same(job, copy.mean[name].dropna(), path.mean)
        assert_same(job, copy.summary_frame().loc[name], path.summary_frame())


@law(1)
def the_commands_backtest_is_the_study(job):
    with may_refuse():
        study = job.study(1)
    design = {"test_size": 1, "window": "expanding", "horizon": job.steps}
    printed = command("backtest", job, methods=job.method, **design)
    assert_same(job, printed["forecasts"][0][job.method], study.forecasts.iloc[0, 0])


@law(1)
def a_loaded_path_is_the_saved_one(job):
    with may_refuse():
        path = job.path()
    for copy in (make(path) for make in COPIES_OF_A_PATH):
        assert_same_path(job, copy, path)
        assert_same(job, copy.simulate(3), path.simulate(3))
        assert copy.notes == path.notes


@law(1)
def a_loaded_fit_is_the_saved_one(job):
    only_if(job.has_equation)
    with may_refuse():
        fit = job.fit()
        forecast = fit.get_forecast(1).summary_frame()
    for copy in (make(fit) for make in COPIES_OF_A_FIT):
        assert_same(job, copy.get_forecast(1).summary_frame(), forecast)
        assert str(copy.summary()) == str(fit.summary())


@law(1)
def selecting_again_is_a_new_fit(job):
    only_if(job.has_equation)
    with may_refuse():
        old, forecast = job.earlier(2).fit(), job.fit().forecast(1)
    assert_same(job, old.apply(job.data, reselect=True).forecast(1), forecast)
    frames = job.data if job.faster else [job.data]
    rows = [frames[0].iloc[job.length - 4 :], *frames[1:]]
    assert_same(job, old.append(rows, reselect=True).forecast(1), forecast)


def scrambled(job, known):
    """The job with other values after the first ``known(name)`` rows of each variable."""
    for name in job.variables:
        if name not in "zdg":  # known in advance; and a category keeps to its values
            job = job.changed(name, lambda v: 1.5 * v + 3 + v % 1, slice(known(name), None))
    return job


@law(2)
def a_study_reads_nothing_unpublished(job):
    origin = job.earlier(job.steps + 2)
    design = {"window": "rolling" if job.number % 2 else "expanding"}
    with may_refuse():
        study = job.study(3, **design)
        other = scrambled(job, origin.published).study(3, **design)  # later windows may not fit
    assert_same(job, other.forecasts.iloc[0], study.forecasts.iloc[0])
    assert_same(job, other.conf_int().iloc[0], study.conf_int().iloc[0])


def with_stated_delays(job):
    """The job with its delays stated, and the same with other values past them in its data."""
    stated = {name: delay for name, delay in job.delays.items() if name not in "yzd"}
    only_if(stated)
    only_if("center(x)" not in job.candidates or job.options.get("trend") != "n")  # a stated limit
    job = job.with_options(delays=stated)
    further = job.delays | {name: min(delay, -1) for name, delay in stated.items()}
    return job, scrambled(job, job.published).but(delays=further)


@law(2)
def a_path_reads_nothing_past_a_stated_delay(job):
    job, early = with_stated_delays(job)
    with may_refuse():
        path = job.path()
    assert_same_path(job, early.path(), path)


@law(2)
def a_scenario_reads_nothing_past_a_stated_delay(job):
    names = [name for name in job.variables if name in "xwab"]
    only_if(names)
    name = Dice(job.number).one_of("assumed", names)
    job, early = with_stated_delays(job.but(steps=max(job.steps, 2), fixed=()))
    frame = job.slow if name in job.slow else job.fast
    unpublished = in_form(frame, job.form)[[name]].iloc[job.published(name) :][:3] + 1
    for exog in ({name: [frame[name].mean() + 1] * 2}, unpublished):
        with may_refuse():
            assumed = job.path().scenario(exog)
        assert_same(job, early.path().scenario(exog).mean, assumed.mean)


def latest_date(job):
    """The last published period of the fastest series, whose future is not known in advance."""
    frame = job.frames[-1].drop(columns=["z", "d"], errors="ignore")
    return frame.dropna(how="all").index[-1:]


def text_of(date):
    if isinstance(date, pd.DatetimeIndex) and date[0].hour:
        return str(date[0])
    is_day = not isinstance(date, pd.PeriodIndex) or date.freqstr.startswith("W")
    return f"{last_days(date)[0]:%Y-%m-%d}" if is_day else str(date[0])


@law(2)
def as_of_gives_the_data_as_they_stood(job):
    """Weeks and days fall differently in each period, so their edge is not the same in all."""
    only_if(job.faster in (None, "M", "Q") and not {"z", "d"} & set(job.delays))
    only_if(
        job.frequency not in ("O", "S") or "ragged" not in job.traits
    )  # closures count as delay
    only_if(min(job.delays[name] for name in job.faster_variables or ["y"]) <= 0)
    only_if(not job.faster or all(job.delays[name] == 0 for name in job.slow))
    then = job.earlier(3)
    cut, date = then.data, text_of(latest_date(then))
    got = as_of(job.data, date)
    for ours, theirs in zip(
        *([one] if job.fast is None else one for one in (got, cut)), strict=True
    ):
        pd.testing.assert_frame_equal(ours, theirs, check_freq=False)
    with may_refuse():
        path = then.path()
    assert_same(job, forecast_command(job, as_of=date), path.mean)


@law(2)
def the_command_reads_nothing_after_its_date(job):
    only_if(not job.fixed)
    dice, fastest = Dice(job.number), job.frames[-1]
    row = min(job.published(name) for name in fastest) - dice.between("rows back", 3, 6)
    date = fastest.index[[row]]
    flag = {dice.one_of("flag", ["end", "as_of"]): text_of(date)}

    def known(name):
        return (
            row + 1 if name in fastest else (last_days(job.slow.index) <= last_days(date)[0]).sum()
        )

    try:
        forecasts = forecast_command(job, **flag)
    except ValueError as error:
        if str(error).rstrip().endswith("."):  # a sentence of ours, and no accident inside NumPy
            raise Refused(str(error)) from error
        raise
    assert_same(job, forecast_command(scrambled(job, known), **flag), forecasts)


def terms_of(job, name):
    return [term for term in (*job.candidates, *job.fixed) if name in variables_in(term)]


@law(3)
def scaling_a_predictor_changes_nothing(job):
    names = [n for n in job.variables if n not in "yg" and "L(I(y - w), 1)" not in terms_of(job, n)]
    if job.options.get("trend") == "n":  # to scale w is to shift its log
        names = [name for name in names if "np.log(w)" not in terms_of(job, name)]
    only_if(names and job.method not in WEIGHTED_BY_UNITS)
    with may_refuse():
        path = job.path()
    for name in names:
        factor = Dice(job.number).one_of(f"units of {name}", [0.001, 7.0, 1000.0])
        job = job.changed(name, lambda values, factor=factor: factor * values)
    assert_same_path(job, job.path(), path)


@law(3)
def shifting_a_predictor_changes_nothing(job):
    def is_linear(name):
        return not any("log" in term or "I(" in term for term in terms_of(job, name))

    names = [name for name in job.variables if name != "y" and is_linear(name)]
    only_if(names and job.options.get("trend") != "n" and job.method not in WEIGHTED_BY_UNITS)
    with may_refuse():
        path = job.path()
    for name in names:
        job = job.changed(name, lambda values: values + 100)
    assert_same_path(job, job.path(), path)


@law(3)
def scaling_the_target_scales_the_forecast(job):
    only_if(job.target == "y" and not terms_of(job, "y") and job.method not in WEIGHTED_BY_UNITS)
    factor = Dice(job.number).one_of("units of y", [0.001, 1000.0])
    with may_refuse():
        path = job.path()
    scaled = job.changed("y", lambda values: factor * values).path()
    assert_same(job, scaled.summary_frame() / factor, path.summary_frame())


@law(4)
def the_order_of_terms_and_columns_changes_nothing(job):
    only_if(len(job.variables) > 1 and not job.has_rival_terms)
    with may_refuse():
        path = job.path()
    other = job.but(candidates=job.candidates[::-1], fixed=job.fixed[::-1])
    data = [frame.iloc[::-1, ::-1] for frame in (job.data if job.faster else [job.data])]
    assert_same_path(job, other.path(data[::-1]), path)


@law(4)
def the_kind_of_index_changes_nothing(job):
    form = Dice(job.number).one_of("other form", [form for form in FORMS if form != job.form])
    with may_refuse():
        path = job.path()
    assert_same_path(job, job.but(form=form).path(), path)


@law(4)
def one_sparse_frame_is_two_frames(job):
    only_if(job.faster == "M")
    with may_refuse():
        path = job.path()
    assert_same_path(job, job.path(job.sparse_frame), path)
    date = str(job.frames[1].index[-5])
    with may_refuse():
        then = job.path(as_of(job.data, date))
    assert_same_path(job, job.path(as_of(job.sparse_frame, date)), then)


@law(4)
def a_blank_holiday_is_an_absent_one(job):
    only_if(job.faster == "B")
    with may_refuse():
        path = job.but(holidays="blank").path()
    assert_same_path(job, job.but(holidays="absent").path(), path)
    slow, fast = job.but(holidays="blank").data
    assert_same_path(job, job.path([slow, fast.asfreq("D")]), path)


@law(4)
def a_closed_period_may_be_blank_or_absent(job):
    only_if(job.frequency in "BSO" and not job.has_equation and job.length > 24)
    only_if(not any(job.delays.values()) and not any("hole" in trait for trait in job.traits))
    with may_refuse():
        path = job.path()
    blank = job.data.asfreq("h" if job.frequency == "O" else "D")
    other = job.but(steps=path.mean.index[-1]).path(blank)
    assert_same(job, other.summary_frame().loc[path.mean.index], path.summary_frame())


@law(4)
def columns_are_a_formula(job):
    only_if(job.target == "y" and {*job.candidates, *job.fixed} <= set(job.variables))
    with may_refuse():
        path = job.model().forecast_path(job.steps, job.method)
    slow, *fast = job.data if job.faster else [job.data]
    exog = [frame.filter(job.candidates) for frame in (slow, *fast)]
    model = fhtd.ARXSelect(slow["y"], exog=exog, fixed=slow[list(job.fixed)], **job.options)
    assert_same_path(job, model.forecast_path(job.steps, job.method), path)
