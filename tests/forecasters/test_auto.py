"""The method auto: combined where that was good, and something sensible everywhere else."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.datasets import co2

import fhtd
from fhtd import ARXSelect, horse_race
from tests.benchmarks import everyday
from tests.conftest import model_of, monthly


def seasonal(length, freq="M", period=12, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(length)
    level = 100 + (0.5 * np.append(0, x[:-1]) + 0.3 * rng.standard_normal(length)).cumsum()
    y = level * (1 + 0.1 * np.sin(2 * np.pi * np.arange(length) / period))
    return pd.DataFrame({"y": y, "x": x}, pd.period_range("2000-01-03", periods=length, freq=freq))


@pytest.mark.parametrize(
    "data",
    [
        monthly(200),
        seasonal(240),
        seasonal(300, "D", 7),
        monthly(300).set_axis(seasonal(300, "W").index),
    ],
    ids=["monthly", "monthly season", "daily with a week", "weekly"],
)
def test_it_is_combined_in_a_long_sample_whose_season_the_lags_cover(data):
    ours, theirs = (
        fhtd.forecast("y ~ .", data, 3, **given) for given in ({}, {"method": "combined"})
    )
    assert_frame_equal(ours.summary_frame(), theirs.summary_frame(), check_exact=True)
    assert_frame_equal(ours.simulate(5), theirs.simulate(5), check_exact=True)
    assert_frame_equal(ours.contributions(), theirs.contributions(), check_exact=True)
    assert "No season is taken out. Weights: combined 1.00." in ours.summary().notes[0]


@given(
    values=st.lists(st.floats(-1e6, 1e6).map(lambda v: round(v, 2)), min_size=8, max_size=16),
    freq=st.sampled_from("YQMWDh"),
    steps=st.integers(1, 40),
)
def test_any_eight_observations_get_a_forecast(values, freq, steps):
    data = pd.DataFrame({"y": values}, pd.period_range("2000", periods=len(values), freq=freq))
    path = fhtd.forecast("y ~ 1", data, steps)
    frame = path.summary_frame()
    assert np.isfinite(frame).all(axis=None)
    assert (frame["mean_ci_lower"] <= frame["mean_ci_upper"]).all()
    assert_allclose(path.contributions().sum(axis=1), path.mean - values[-1], atol=1e-6)
    assert path.simulate(3).shape == (steps, 3)


def test_a_constant_and_a_line_go_on():
    assert_allclose(fhtd.forecast("y ~ 1", pd.DataFrame({"y": [3.0] * 9}), 5).mean, 3)
    assert_allclose(
        fhtd.forecast("y ~ 1", pd.DataFrame({"y": np.arange(30.0)}), 1).mean, 30, atol=0.2
    )


@pytest.mark.parametrize("data", [seasonal(70), seasonal(150), seasonal(260, "W", 52.18)], ids=len)
def test_everything_on_a_path_works(data):
    data = data.assign(z=np.random.default_rng(1).random(len(data)) < 0.2, y=data["y"][:-4])
    data = data.assign(y=data["y"] + 6 * data["z"], x=data["x"][:-4])
    path = fhtd.forecast("y ~ x | z", data, 4)
    assert "season of" in path.summary().notes[0]
    assert_allclose(path.contributions().sum(axis=1), path.mean - data["y"].iloc[-5])
    assert_allclose(path.simulate(2000).mean(axis=1), path.mean, rtol=1e-3)
    assert_allclose(path.transform(np.log).mean, np.log(path.mean), rtol=1e-3)
    assert str(pickle.loads(pickle.dumps(path)).summary()) == str(path.summary())
    assert list(path.results) == [1, 2, 3, 4]
    assert "y (adjusted)" in str(path.results[4].summary())
    assert path.plot().axes
    flipped = data.assign(z=np.where(data["y"].isna(), ~data["z"], data["z"]))
    change = fhtd.forecast("y ~ x | z", flipped, 4).mean - path.mean
    assert_allclose(change, 6 * (1 - 2 * data["z"][-4:]), atol=1.2)


@given(length=st.sampled_from([45, 130, 230]), horizon=st.integers(1, 3), late=st.booleans())
@settings(max_examples=8)
def test_a_study_backtests_exactly_what_forecast_does(length, horizon, late):
    data = seasonal(length, "Q", 4)
    data["x"] = data["x"].cumsum()[: length - late]
    model = ARXSelect.from_formula("np.log(y) ~ x", data, as_published=True)
    race = horse_race(model, 2, "auto", horizons=horizon, window="expanding", intervals="adaptive")
    past = data[:-horizon].assign(x=data["x"][: -horizon - late])
    expected = fhtd.forecast("np.log(y) ~ x", past, 3).summary_frame().iloc[horizon - 1]
    study = race["np.log(y)", horizon]
    assert_allclose(
        [study.forecasts.iloc[-1, 0], *study.conf_int().iloc[-1]], expected.iloc[[0, 2, 3]]
    )


def test_as_published_changes_only_the_defaults(data):
    data = data.assign(a=data["a"].cumsum())
    assert "diff(a).L1" in model_of(data, as_published=True).candidates
    assert "diff(a).L1" not in model_of(data, as_published=True, difference=None).candidates


def test_the_annual_season_of_weekly_data_is_used():
    series = co2.load_pandas().data["co2"]["1985":].interpolate()
    ours, naive, _, _ = everyday.seasonal_errors(len(series) - 26, series, 52, 26, peer=False)
    assert naive / 50 < ours < naive / 2


@pytest.mark.parametrize("method", ["auto", "combined"])
def test_bands_cover_in_a_short_wide_sample(method):
    errors = np.array(
        [everyday.walk_errors(seed, 40, 30, 0, method, 1) for seed in range(60)], float
    )
    assert errors[:, 2].mean() > 0.8  # 88% less two standard errors
    walks = pd.DataFrame(
        np.random.default_rng(0).standard_normal((8, 40, 31)).cumsum(1).reshape(-1, 31)
    )
    paths = [
        fhtd.forecast("x0 ~ .", part.add_prefix("x"), 1, method=method)
        for _, part in walks.groupby(np.arange(320) // 40)
    ]
    assert 0.9 < np.mean([path.summary_frame()["mean_se"] for path in paths]) < 1.7  # 1 is true


def test_between_selections_a_study_keeps_the_terms_and_weights(data):
    long = model_of(data).rolling_forecast(3, ["auto", "combined"], reselect_every=3).forecasts
    assert_allclose(long["auto"], long["combined"])
    short = model_of(data[:60])
    kept, fresh = (short.rolling_forecast(3, "auto", reselect_every=every) for every in (3, 1))
    assert kept.selected().tolist() == [fresh.selected().iloc[0]] * 3
    gaps = (kept.forecasts - fresh.forecasts)["auto"].abs()
    assert gaps.iloc[0] == 0 < gaps.iloc[1:].min() <= gaps.max() < 1


def test_notes_recommend_auto_and_point_out_a_lost_season():
    wide = pd.DataFrame(np.random.default_rng(0).standard_normal((40, 30)).cumsum(0)).add_prefix(
        "x"
    )
    assert "method='auto'" in fhtd.forecast("x0 ~ .", wide, 1, method="average").notes[0]
    hourly = ARXSelect.from_formula("y ~ 1", seasonal(300, "h", 24), [1, 24])
    assert "24 (now 35)" in hourly.forecast_path(12, "ar-aic").notes[0]
    with pytest.raises(ValueError, match="no single equation"):
        hourly.fit("auto")


def test_seasonal_naive(data):
    path = model_of(data).forecast_path(14, "seasonal-naive")
    assert_allclose(path.mean, np.resize(data["y"][-12:], 14))
    study = model_of(data, horizon=3).rolling_forecast(5, "seasonal-naive")
    assert_allclose(study.forecasts.iloc[:, 0], data["y"].shift(12)[-5:])
