"""The method pooled: what it learns, and what it makes of each option."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter
from scipy.special import ndtr

import fhtd
from fhtd.forecasters.momentum import Momentum


def walks(rows=80, count=6, seed=0, root=0.0, frequency="Q"):
    """Series whose changes follow an autoregression."""
    shocks = np.random.default_rng(seed).standard_normal((rows, count))
    values = 100 + lfilter([1], [1, -root], shocks, axis=0).cumsum(axis=0)
    index = pd.period_range("1990", periods=rows, freq=frequency)
    return pd.DataFrame(values, index).add_prefix("x")


def pooled(data, steps=4, formula="x0 ~ .", **options):
    return fhtd.forecast(formula, data, steps, method="pooled", **options)


def test_many_short_series_show_momentum_that_one_cannot():
    data = walks(24, 200, root=0.7)
    best = data.iloc[-1] + 0.7 * data.diff().iloc[-1]
    together = fhtd.forecast_panel(data, 1).mean.iloc[0, :40]
    alone = [pooled(data[[name]], 1, f"{name} ~ 1").mean.iloc[0] for name in together.index]
    misses = [np.mean((one - best[:40]) ** 2) for one in (together, alone)]
    assert misses[0] < 0.1  # of the shocks' variance
    assert misses[0] < misses[1] / 3


def test_a_leading_series_is_used_and_credited():
    data = walks(200, 3)
    data["x0"] = 0.3 * data["x0"] + data["x1"].shift().bfill()
    data.iloc[-1, 1] = data.iloc[-2, 1] + 2.5
    parts = pooled(data, 1).contributions().iloc[0]
    assert parts["x1"] > 0.5
    assert parts["x1"] > 4 * abs(parts["x2"])


def test_random_walks_stay_near_no_change_with_honest_bands():
    data = walks(60, 150)
    frame = fhtd.forecast_panel(data, 4).summary_frame().xs(data.index[-1] + 4, level="date")
    mean, _, lower, upper = frame.sub(data.iloc[-1], axis=0).to_numpy().T / 2  # in true deviations
    assert np.sqrt(1 + np.mean(mean**2)) < 1.03
    assert 0.92 < np.mean(ndtr(upper) - ndtr(lower)) < 0.97


def test_the_bands_of_noise_stay_narrow_far_ahead():
    noise = walks(400, 3).diff().iloc[1:]
    assert pooled(noise, 24).summary_frame()["mean_se"].between(0.8, 1.5).all()


def test_a_trend_carries_on_past_the_length_of_the_data():
    data = walks(20, 1).add(5 * np.arange(20), axis=0)
    frame = pooled(data, 40).summary_frame()
    assert frame["mean"].diff().iloc[1:].between(3, 6).all()
    assert frame["mean_se"].iloc[9:].is_monotonic_increasing


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(5, 29))
def test_features_read_nothing_later(seed, stop):
    values = walks(30, 3, seed).to_numpy().T.copy()
    values[np.random.default_rng(seed).random(values.shape) < 0.2] = np.nan
    whole, cut = (Momentum(one, 1.0, np.array([3])) for one in (values, values[:, :stop]))
    np.testing.assert_array_equal(whole.features([1, 2])[:, :, :stop], cut.features([1, 2]))
    assert np.isfinite(whole.features([1, 2])).all()


def test_the_units_of_a_seasonal_predictor_do_not_matter():
    data = walks()
    data["x1"] *= np.exp(0.03 * np.arange(80)) * np.resize([1.3, 0.8, 1.0, 0.9], 80)
    assert "multiplicative" in str(pooled(data, formula="x1 ~ .").summary())
    other = data.assign(x0=data["x0"] * 1e-9, x1=1e4 - 3 * data["x1"])
    assert_frame_equal(pooled(other).summary_frame() * 1e9, pooled(data).summary_frame(), rtol=1e-8)


def test_known_effects_are_taken_out_and_put_back():
    data = walks(84).assign(z=np.random.default_rng(1).standard_normal(84))
    data["x0"] += 5 * data["z"]
    data.iloc[80:, :-1] = np.nan
    path = pooled(data, formula="x0 ~ . | z")
    moved = path.scenario({"z": data["z"].iloc[80:] + 1}).mean - path.mean
    np.testing.assert_allclose(moved, 5, atol=0.3)
    assert path.summary_frame()["mean_se"].iloc[0] < 2


def test_a_saved_path_has_the_same_news_and_draws():
    data = walks(root=0.6)
    revised = data.copy()
    revised.iloc[-1, 2] += 3
    pooled(revised).save(file := io.BytesIO())
    later = fhtd.ForecastPath.load(io.BytesIO(file.getvalue()))
    assert_frame_equal(later.simulate(5), pooled(revised).simulate(5))
    news = later.news(pooled(data))
    assert (news["x2"] != 0).all()
    assert not news.drop(columns=["x2", "(estimation)"]).any(axis=None)


def test_reading_a_series_again_gives_what_was_kept():
    data = walks(root=0.6).add(np.resize([9, -4, 0, -5], 80), axis=0)
    nudged = data + 1e-9 * np.random.default_rng(0).standard_normal(data.shape)
    assert pooled(data).news(pooled(nudged)).abs().max(axis=None) < 1e-6


def test_a_saved_path_grows_in_line_with_the_series():
    small, large = (len(pickle.dumps(pooled(walks(40, count)))) for count in (100, 400))
    assert large < 4.1 * small


@pytest.mark.parametrize("delay", [1, 0, -1, -3])
def test_a_backtest_is_the_path(delay):
    data = walks()

    def published(stop):
        frame = data.iloc[: stop + 3].copy()
        frame.iloc[stop:, [0, 2, 3, 4, 5]] = frame.iloc[stop - delay :, 1] = np.nan
        return frame

    options = {"delays": {"x1": delay}, "as_published": True}
    model = fhtd.ARXSelect.from_formula("x0 ~ .", published(76), horizon=2, **options)
    study = model.rolling_forecast(2, "pooled", window="expanding", intervals="adaptive")
    path = pooled(published(73), 2, **options)
    np.testing.assert_allclose(study.conf_int().iloc[0], path.conf_int().iloc[-1], rtol=1e-10)


@pytest.mark.parametrize(
    "option",
    [
        {"lags": 4},
        {"lags": 0},
        {"order": 2},
        {"order": None},
        {"seasonal": True},
        {"period": 5},
        {"exclude": ("2000Q1", "2001Q4")},
        {"outliers": "keep"},
        {"delays": {"x1": 2}},
        {"missing": "drop-columns"},
        {"breaks": "2005Q1"},
        {"intervals": "normal"},
    ],
    ids=str,
)
def test_options_are_obeyed(option):
    data = walks(root=0.5)
    data["x0"] += np.resize([0.4, 0, -0.4, 0], 80)
    data["x3"] += np.resize([5, 0, 0, -5, 0], 80)
    data.iloc[30:, 4] += 40
    data.iloc[50, 2] = np.nan
    moved = pooled(data, **option).summary_frame() - pooled(data).summary_frame()
    assert moved.abs().max(axis=None) > 1e-4


@pytest.mark.parametrize(
    "option",
    [
        {"lags": "aic"},
        {"trend": "ct"},
        {"keep": "x1"},
        {"integrated": "x1"},
        {"difference": ["x1"]},
        {"causal": False},
        {"hold_back": 9},
        {"missing": "raise"},
        {"tune": True},
    ],
    ids=str,
)
def test_other_options_are_refused_by_name(option):
    data = walks()
    data.iloc[50, 2] = np.nan
    with pytest.raises(ValueError, match=next(iter(option))):
        pooled(data, **option)


def test_terms_that_it_cannot_use_are_refused_by_name():
    with pytest.raises(ValueError, match="cannot use the fixed regressor x1"):
        pooled(walks(), formula="x0 ~ x2 | L(x1, 4)")
    monthly = walks(240, 1, frequency="M").add_prefix("fast_")
    with pytest.raises(ValueError, match="cannot use fast_x0"):
        pooled([walks(), monthly])


def test_an_excluded_value_is_read_in_no_series():
    data = walks()
    other = data.copy()
    other.loc["2000Q1"] += 50
    ours, theirs = (pooled(one, exclude="2000Q1").summary_frame() for one in (data, other))
    assert_frame_equal(ours, theirs)


def odd_columns(rows=120):
    shocks, time = np.random.default_rng(5).standard_normal(rows), np.arange(rows)
    return {
        "floor": (shocks * ((time < 24) | (time > 102))).cumsum(),
        "administered": 10.0 + time // 25,
        "launched": np.where(time < 84, 0.01 * (time == 5), 50 + shocks.cumsum()),
        "wild": shocks.cumsum() + 1e4 * (time == 60),
    }


@pytest.mark.parametrize("outliers", ["drop", "keep"])
@pytest.mark.parametrize("kind", odd_columns())
def test_an_odd_column_leaves_the_others_their_bands(kind, outliers):
    data = walks(120, 5)
    alone, beside = (
        pooled(one, 8, outliers=outliers) for one in (data, data.assign(z=odd_columns()[kind]))
    )
    for alpha in (0.3, 0.05, 1e-4):
        widths = [path.conf_int(alpha).diff(axis=1)["upper"] for path in (alone, beside)]
        np.testing.assert_allclose(*widths, rtol=0.15)
    np.testing.assert_allclose(*(p.summary_frame()["mean_se"] for p in (alone, beside)), rtol=0.15)


@pytest.mark.parametrize(
    ("kind", "deviation"), [("floor", 1), ("administered", 0.2), ("launched", 1)]
)
def test_a_column_that_stood_still_has_errors_of_its_own_size(kind, deviation):
    errors = pooled(walks(120, 5).assign(z=odd_columns()[kind]), 8, "z ~ .").summary_frame()
    assert (errors["mean_se"] / np.sqrt(np.arange(1, 9)) / deviation).between(0.5, 1.5).all()


@pytest.mark.parametrize("place", [0, 1, 60, 118])
@pytest.mark.parametrize("season", [[1], [1.3, 0.8, 1.0, 0.9]], ids=["plain", "seasonal"])
def test_a_lone_wild_value_is_a_blank_and_is_named(place, season):
    wild, blank = (walks(120).mul(np.resize(season, 120), axis=0) for _ in range(2))
    wild.iloc[place, 0], blank.iloc[place, 0] = 1e4, np.nan
    path = pooled(wild)
    assert_frame_equal(path.summary_frame(), pooled(blank).summary_frame())
    assert_frame_equal(path.simulate(3), pooled(blank).simulate(3))
    assert any(f"wild values: {wild.index[place]}." in note for note in path.notes)
    assert "Lone wild values are passed over in: x0." in pooled(wild, formula="x1 ~ .").notes
    assert not any("wild" in note for note in pooled(wild, outliers="keep").notes)


def test_a_lasting_jump_is_no_wild_value():
    data = walks(120)
    data.iloc[60:, 0] += 1e4
    assert not any("wild" in note for note in pooled(data).notes)


@pytest.mark.parametrize("constant", [0, 10, 1e3, 1e6])
def test_a_column_that_is_all_season_is_a_constant_to_the_others(constant):
    data = walks(100, 3, frequency="M")
    season = constant + np.sin(np.arange(104) % 12)
    panel = fhtd.forecast_panel(data.assign(z=season[:100]), 4)
    assert_frame_equal(panel["x0"].summary_frame(), pooled(data).summary_frame(), rtol=1e-9)
    np.testing.assert_allclose(panel.mean["z"] - season[100:], 0, atol=1e-6)


def weekly_sales(rows=300):
    """Daily sales of three products, and a promotion of the first, with 14 rows for the future."""
    random = np.random.default_rng(0)
    means = np.resize([20, 20, 25, 30, 40, 70, 60], rows + 14)
    data = pd.DataFrame(random.poisson(means, (3, rows + 14)).T.astype(float)).add_prefix("x")
    data["offer"] = 1.0 * ((random.random(rows + 14) < 0.1) & (data.index < 200))
    data["x0"] += 20 * data["offer"]
    data.iloc[rows:, :3] = np.nan
    return data.set_axis(pd.date_range("2022", periods=rows + 14))


@pytest.mark.parametrize("days", [14, 42, 150])
@pytest.mark.parametrize("formula", ["x0 ~ x1 + x2", "x0 ~ x1 + x2 | offer"])
def test_a_discontinued_product_stays_at_zero(days, formula):
    data = weekly_sales()
    assert np.ptp(pooled(data, 14, formula).mean) > 40
    data.iloc[300 - days : 300, [0, 3]] = 0.0
    path = pooled(data, 14, formula)
    np.testing.assert_allclose(path.mean, 0, atol=1e-9)
    assert any("stopped moving" in note for note in path.notes)
    panel = fhtd.forecast_panel(data.iloc[:300, :3], 14).mean
    assert not panel["x0"].any()
    assert np.ptp(panel["x1"]) > 40


def test_a_new_product_has_its_whole_season():
    data = weekly_sales().iloc[:300, :3]
    data.iloc[:250, 0] = 0.0
    expected = np.resize([20, 20, 25, 30, 40, 70, 60], 307)[300:]
    np.testing.assert_allclose(pooled(data, 7).mean, expected, atol=8)


def test_a_pause_like_earlier_ones_is_no_stop():
    data = weekly_sales().iloc[:300, :3]
    data.iloc[100:130, 0] = data.iloc[-20:, 0] = 0.0
    assert not any("stopped moving" in note for note in pooled(data).notes)


def sparse_demand(chance, rows=400, count=20):
    random = np.random.default_rng(0)
    sales = (random.random((rows, count)) < chance) * random.integers(1, 10, (rows, count))
    return pd.DataFrame(sales, pd.date_range("2022", periods=rows), dtype=float).add_prefix("x")


@pytest.mark.parametrize("chance", [0.1, 0.3])
def test_sparse_demand_is_forecast_at_its_mean(chance):
    data = sparse_demand(chance)
    panel = fhtd.forecast_panel(data, 7)
    frame = panel.summary_frame().groupby("target", sort=False).mean()
    np.testing.assert_allclose(frame["mean"], data.mean(), rtol=0.25)
    np.testing.assert_allclose(frame["mean"].mean(), 5 * chance, rtol=0.1)
    np.testing.assert_allclose(frame["mean_se"], data.std(), rtol=0.3)
    assert_frame_equal(panel["x0"].summary_frame(), pooled(data, 7).summary_frame())
    np.testing.assert_allclose(panel["x0"].mean, panel.mean["x0"])
    assert any("mostly zero" in note for note in panel["x0"].notes)


def test_sparse_demand_follows_a_new_level_and_a_revision():
    data = sparse_demand(0.1, count=3)
    data.iloc[200:] = 4 * sparse_demand(0.3, 200, 3).to_numpy()
    assert pooled(data).mean.between(4.5, 7.5).all()  # 6 is true, and the whole mean is 3.25
    revised = data.copy()
    revised.iloc[-1, 0] += 30
    later, earlier = pooled(revised), pooled(data)
    np.testing.assert_allclose(later.news(earlier)["x0"], later.mean - earlier.mean)


def test_where_its_zero_is_does_not_change_what_a_sparse_column_teaches():
    data = walks(400, 2, frequency="D").assign(z=sparse_demand(0.2)["x0"].to_numpy())
    shifted = data.assign(z=7 - 2 * data["z"])
    assert_frame_equal(pooled(data).summary_frame(), pooled(shifted).summary_frame(), rtol=1e-9)


def test_the_usual_change_of_a_trending_series_is_its_drift():
    data = walks(120).add(2 * np.arange(120), axis=0)
    path = pooled(data)
    parts = path.contributions()
    np.testing.assert_allclose(parts["(usual change)"], 2 * np.arange(1, 5), rtol=0.1)
    assert (parts["x0"].abs() < 0.2 * parts["(usual change)"]).all()
    np.testing.assert_allclose(parts.sum(axis=1), path.mean - data["x0"].iloc[-1])


def test_the_notes_name_the_breaks():
    data = walks().diff().iloc[1:]
    assert "breaks='auto' found no break." in pooled(data, breaks="auto").notes
    data.loc["2002Q3":, "x0"] += 8
    for breaks in ("2002Q3", "auto"):
        notes = pooled(data, breaks=breaks).notes
        assert "Breaks that are taken out and put back: step(2002Q3)." in notes
    assert not any("reak" in note for note in pooled(data).notes)


def test_the_notes_name_the_blanks_of_fixed_regressors():
    data = walks(84, 2).assign(z=np.random.default_rng(1).standard_normal(84))
    data.iloc[80:, :-1] = np.nan
    assert not any("blanks" in note for note in pooled(data, formula="x0 ~ x1 | z").notes)
    data.iloc[[0, 30, 31], -1] = np.nan
    notes = pooled(data, formula="x0 ~ x1 | z").notes
    assert any("with blanks, and how many: z (3)." in note for note in notes)


def test_the_bands_narrow_in_a_standstill_that_is_longer_than_any_before():
    data = walks(120, 3)
    data.iloc[80:, 0] = data.iloc[79, 0]
    assert pooled(data, 1).summary_frame()["mean_se"].between(0.02, 0.2).all()  # it was 1
