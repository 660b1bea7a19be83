import pickle
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import fhtd
from fhtd import ARXSelect, ARXSelectResults
from fhtd.cli import main
from fhtd.methods.table import METHODS
from fhtd.selection import breaks as searching
from tests.benchmarks.breaks import DESIGNS, draw

DATES = pd.period_range("2000-01", periods=200, freq="M")


@pytest.fixture
def data():
    """A fall from 10 to 5 in 2010-01, and a shock of 9 in 2004-03."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.standard_normal((200, 4)), DATES, list("yabc"))
    frame["y"] += 10 - 5 * (DATES >= "2010-01") + 9 * (DATES == "2004-03")
    frame["y"] += frame["a"].shift(fill_value=0)
    return frame


def model_of(data, **options):
    return ARXSelect.from_formula("y ~ .", data, 2, 2, **{"breaks": "auto", **options})


def listed(results):
    return [(str(date), kind) for date, kind in results.breaks["kind"].items()]


BOTH = [("2004-03", "impulse"), ("2010-01", "step")]


def test_the_estimates_are_those_of_ols_with_the_dummies(data):
    results = model_of(data).fit("fhtd-plus")
    assert listed(results) == BOTH
    assert (results.ar_lags, results.dl_lags) == ([1], {"a": [1]})
    x = np.column_stack([DATES == "2004-03", DATES >= "2010-01", data[["y", "a"]].shift()])
    ols = sm.OLS(data["y"].to_numpy()[2:], sm.add_constant(x[2:])).fit()
    assert_allclose(results.breaks[["coef", "std_err"]], np.c_[ols.params, ols.bse][1:3])
    assert (results.breaks["first"] <= results.breaks.index).all()
    assert (results.breaks["last"] >= results.breaks.index).all()
    assert_allclose(results.to_ardl().params["step(2010-01)"], ols.params[2])


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.lists(st.integers(3, 75), min_size=1, max_size=3, unique=True))
def test_every_swap_is_priced_as_a_regression_on_formed_columns_would_be(seed, terms):
    y, x = draw("one step of 1", seed, 44)
    problem = ARXSelect(y, 4, x.iloc[:, :3], 2)._prepared.regression.problem
    candidates = searching._Candidates(problem)
    columns = np.vstack([np.triu(np.ones((40, 40))), np.eye(40), problem.columns(range(4, 10))])
    terms = [2 * (term // 2) for term in terms if term != 3]
    terms = sorted({term for term in terms if not 36 < term < 42} | {84})
    criteria = searching._Model(candidates, terms).replacements()
    for new in np.flatnonzero(np.isfinite(criteria[0]))[::7]:
        chosen = [new, *terms[1:]]
        regressors = np.vstack([problem.regressors(range(4)), columns[chosen]])
        rss = sm.OLS(problem.y, regressors.T).fit().ssr
        assert_allclose(criteria[0, new], 35 * np.log(rss) + candidates.prices[chosen].sum())


@settings(max_examples=10)
@given(st.sampled_from(list(DESIGNS)), st.sampled_from([1e-6, -3.0, 1e6]))
def test_units_change_no_break(design, unit):
    y, x = draw(design, 1)
    plain, scaled = (
        ARXSelect(z, 4, x, 2, breaks="auto").fit("ar-aic") for z in (y, unit * (y + 50))
    )
    assert listed(plain) == listed(scaled)


def test_the_nile():
    nile = sm.datasets.nile.load_pandas().data
    nile = nile.set_index(nile.pop("year").astype(int))
    results = ARXSelect.from_formula("volume ~ 1", nile, breaks="auto").fit("fhtd-plus")
    assert listed(results) == [("1899", "step")]
    assert "the mean moves by -239" in " ".join(results.summary().notes)


def test_the_seat_belt_law(folder):
    belts = fhtd.datasets.read_series(folder / "seat-belts.csv")
    results = ARXSelect(np.log(belts["front"]), breaks="auto").fit("fhtd-plus")
    assert ("1983-02-01 00:00:00", "step") in listed(results)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ("a random walk whose drift of 1.5 stops", "the drift changes by -1"),
        ("a random walk with a jump of 7", "the level jumps by +"),
        ("none; AR(0.5)", "found no break"),
    ],
)
def test_the_summary_says_what_a_break_means(design, words):
    y, x = draw(design, 0)
    assert words in " ".join(ARXSelect(y, 4, x, 2, breaks="auto").fit("fhtd-plus").summary().notes)


@pytest.mark.parametrize("breaks", ["auto", ["2016-01"]])
@pytest.mark.parametrize(
    "method", [name for name in METHODS if "naive" not in name and name != "random-walk"]
)
def test_every_method_keeps_a_recent_step_and_applies_it_once(data, method, breaks):
    rng = np.random.default_rng(1)
    data["y"] = 10 - 2 * (DATES >= "2016-01") + 0.1 * rng.standard_normal(200)
    assert_allclose(model_of(data, breaks=breaks).forecast_path(12, method).mean, 8, atol=0.3)
    if METHODS[method].forecaster == "direct":
        for horizon in (1, 12):
            results = model_of(data, breaks=breaks, horizon=horizon).fit(method)
            assert listed(results) == [("2016-01", "step")]
            assert_allclose(results.forecast(horizon).iloc[-1], 8, atol=0.3)


def test_auto_smooths_a_short_series_without_its_step(data):
    y = 10 - 2 * (DATES[:60] >= "2004-08") + 0.1 * data["b"][:60]
    path = fhtd.forecast("y ~ 1", y.to_frame("y"), 12, breaks="auto")
    assert_allclose(path.mean, 8, atol=0.3)
    assert_allclose(path.contributions().sum(axis=1), path.mean - y.iloc[-1])


def test_a_model_without_lags_of_its_target(data):
    model = ARXSelect(data["y"], 0, breaks="2010-01")
    assert_allclose(model.forecast_path(3, "ols").mean, data["y"]["2010-01":].mean())


def test_breaks_keep_their_dates(data, tmp_path):
    results = model_of(data[:180]).fit("fhtd-plus")
    results.save(tmp_path / "fit")
    for other in [
        results.append(data[180:]),
        results.append(data[180:], refit=True),
        results.append(data[180:], reselect=True),
        results.apply(data[20:], refit=True),
        results.apply(data[130:]),
        results.apply(data[:40]),
        ARXSelectResults.load(tmp_path / "fit"),
        pickle.loads(pickle.dumps(results)),
    ]:
        assert listed(other) == BOTH
    assert_allclose(results.apply(data[130:180]).forecast(1), results.forecast(1))
    with pytest.raises(ValueError, match=r"step\(2010-01\)"):
        results.apply(data[130:], refit=True)


@pytest.mark.parametrize("breaks", ["auto", "2010-01"])
@pytest.mark.parametrize("horizon", [1, 3])
def test_a_window_knows_only_its_own_breaks(data, breaks, horizon):
    options = {"breaks": breaks, "horizon": horizon}
    study = model_of(data[:132], **options).rolling_forecast("2009-11", "fhtd-plus", window=90)
    for target in (118, 120, 127, 131):
        past = data[: target - horizon + 1][-90:]
        known = {**options, "breaks": breaks if breaks == "auto" or target > 121 else None}
        alone = model_of(past, **known).forecast_path(horizon, "fhtd-plus").mean.iloc[-1]
        assert_allclose(study.forecasts["fhtd-plus"][DATES[target]], alone)


def test_kept_terms_outlive_a_break_that_leaves_the_window(data):
    study = model_of(data).rolling_forecast("2014-01", "fhtd-plus", window=60, reselect_every=24)
    assert study.accuracy()["rmse"].iloc[0] < 1.3


def test_with_dates_that_are_left_out(data):
    assert listed(model_of(data, exclude="2004-03").fit("ar-aic")) == BOTH[1:]
    data["y"] -= 60 * (DATES >= "2010-01")
    for breaks in ("auto", "2010-01"):
        assert BOTH[1] in listed(model_of(data, breaks=breaks, outliers="drop").fit("ar-aic"))


def test_a_shared_step_is_no_granger_cause(data):
    data["b"] = 0.3 * data["b"] + 3 * (DATES >= "2010-01")
    assert model_of(data, breaks=None).granger_test("b").pvalue < 0.05
    assert model_of(data).granger_test("b").pvalue > 0.05
    assert model_of(data).granger_test("a").pvalue < 1e-6
    assert np.isfinite(
        model_of(data).local_projections("a", 4).summary_frame().to_numpy(float)
    ).all()


@pytest.mark.parametrize("cov_type", ["HC0", "HC3", "HAC"])
def test_an_impulse_leaves_robust_errors_defined(data, cov_type):
    assert 0.05 < model_of(data).fit("fhtd-plus", cov_type=cov_type).bse["a.L1"] < 0.1


def test_with_faster_predictors(data):
    months = pd.period_range("2000-01", periods=600, freq="M")
    monthly = pd.DataFrame({"m": np.random.default_rng(2).standard_normal(600)}, months)
    y = data["b"].set_axis(pd.period_range("2000Q1", periods=200, freq="Q"))
    y += 3 * monthly["m"].groupby(months.asfreq("Q")).mean() + 6 * (y.index >= "2030Q1")
    results = ARXSelect(y, 2, monthly, 1, delays=-3, breaks="auto").fit("fhtd-plus")
    assert listed(results) == [("2030Q1", "step")]


def test_plots_mark_the_breaks(data):
    results = model_of(data).fit("fhtd-plus")
    labels = results.plot_predict().axes[0].get_legend_handles_labels()[1]
    assert {"step", "impulse"} <= set(labels)


@pytest.mark.parametrize(
    ("breaks", "message"),
    [("2030-01", "holds 2030-01"), (True, "Give 'auto'"), ("atuo", "atuo"), ([2010], "as text")],
)
def test_bad_dates(data, breaks, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model_of(data, breaks=breaks)


def test_the_flag(data, tmp_path, capsys):
    data.to_csv(tmp_path / "data.csv")
    assert main(["fit", str(tmp_path / "data.csv"), "y ~ .", "--breaks", "auto"]) == 0
    assert "step(2010-01" in capsys.readouterr().out


def noise(seed, n=120):
    return np.random.default_rng(seed).standard_normal(n)


def searched(y, x=None, **options):
    index = DATES[: len(y)]
    exog = None if x is None else pd.DataFrame({"x": x}, index)
    model = ARXSelect(pd.Series(y, index, name="y"), exog=exog, breaks="auto", **options)
    return model.fit("fhtd-plus")


def steps_of(results):
    return [DATES.get_loc(date) for date, kind in results.breaks["kind"].items() if kind == "step"]


@pytest.mark.parametrize("lost", [[56], [58], [60], [57, 58, 59]])
@pytest.mark.parametrize("where", ["target", "predictor", "excluded"])
def test_a_gap_near_a_step_does_not_hide_it(where, lost):
    y, x = noise(0) + 5 * (np.arange(120) >= 60), noise(1)
    if where == "excluded":
        results = searched(y, x, exclude=list(DATES[lost]))
    else:
        (y if where == "target" else x)[lost] = np.nan
        results = searched(y, x, missing="drop")
    (step,) = steps_of(results)
    assert min(*lost, 60) <= step <= 61
    assert results.nobs < 120 - 5 - len(lost)  # the interpolated rows stay out of the estimates


def test_the_blanks_of_a_strong_predictor_are_no_breaks():
    x = noise(1)
    y = noise(0) + 10 * np.roll(x, 1)
    x[[30, 31, 32, 70, 90]] = np.nan
    assert searched(y, x, missing="drop").breaks.empty


@pytest.mark.parametrize("seed", range(4))
def test_a_season_adds_no_step_and_is_named(seed):
    time = np.arange(120)
    y = 10 * np.sin(np.pi * (time + 1) / 6) + 8 * (time >= 70) + noise(seed)
    results = searched(y)
    assert steps_of(results) == [70]
    assert "seasonal=True" in " ".join(results.notes)
    assert "seasonal=True" not in " ".join(searched(y, seasonal=True).notes)


@pytest.mark.parametrize(
    ("ar", "push", "words", "whole"),
    [
        ([1.6, -0.6], 0.8 * (np.arange(200) >= 100), "the drift changes by", 2.0),
        ([1.6, -0.6], 4.0 * (np.arange(200) == 100), "the level jumps by", 10.0),
        ([0.6], 0.8 * (np.arange(200) >= 100), "the mean moves by", 2.0),
    ],
)
def test_the_summary_gives_a_breaks_whole_effect(ar, push, words, whole):
    y = lfilter([1], [1, *-np.array(ar)], push + 0.05 * noise(0, 200))
    note = next(note for note in searched(y, lags=len(ar)).notes if words in note)
    assert float(re.search(r"by (\S+) in all", note)[1]) == pytest.approx(whole, rel=0.1)


@pytest.mark.parametrize("breaks", ["auto", "2001-09"])
def test_a_step_without_noise_is_named(breaks):
    y = pd.Series(np.repeat([5.0, 9.0], 20), DATES[:40])
    with pytest.raises(ValueError, match="constant but for steps in 2001-09"):
        ARXSelect(y, breaks=breaks).fit("ols")
