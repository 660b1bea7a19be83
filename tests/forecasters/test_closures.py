"""Closed periods and blanks, where they meet other features."""

import numpy as np
import pandas as pd
import pytest

import fhtd


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def shop(days):
    """From a Monday, and zero on Sundays."""
    index = pd.date_range("2024-01-01", periods=days)
    x, z = noise(days, 1), noise(days, 2)
    y = 50 + 3 * np.roll(x, 1) + 2 * z + noise(days)
    return pd.DataFrame({"y": np.where(index.day_of_week == 6, 0, y), "x": x, "z": z}, index)


def test_a_given_period_counts_the_closed_days():
    data = shop(140)[["y"]]
    data["y"] = (50 + 10.0 * (np.arange(140) % 14 == 4) + 0.3 * noise(140)) * (data["y"] > 0)
    assert fhtd.forecast("y ~ 1", data, 14, period=14).mean.iloc[4] == pytest.approx(60, abs=2)


def test_a_differenced_target_does_not_close_mondays():
    index = pd.date_range("2022-01-03", periods=105)
    days = index[index.day_of_week < 6]
    absent = pd.DataFrame({"y": 100 + np.arange(90) + 0.05 * noise(90)}, days)
    blank = fhtd.forecast("y.diff() ~ 1", absent.reindex(index), 7).mean
    expected = fhtd.forecast("y.diff() ~ 1", absent, 6).mean
    np.testing.assert_allclose(blank[expected.index], expected, atol=0.2)


def test_a_blank_in_a_fixed_regressor_is_no_jump_in_the_target():
    rng = np.random.default_rng(0)
    z = 2 * np.arange(43.0) + 2 * rng.normal(size=43)
    index = pd.period_range("1980Q1", periods=43, freq="Q")
    data = pd.DataFrame({"y": 10 + 3 * z + rng.normal(size=43), "z": z}, index)
    data.iloc[40:, 0] = np.nan
    whole = fhtd.forecast("y ~ 1 | z", data, 3).mean
    data.iloc[38, 1] = np.nan
    with pytest.warns(UserWarning, match="is a guess: z for 1989Q3\\. "):
        path = fhtd.forecast("y ~ 1 | z", data, 3)
    np.testing.assert_allclose(path.mean, whole, atol=6)


@pytest.mark.parametrize("method", ["auto", "combined", "pooled"])
def test_a_fixed_regressor_that_is_blank_at_the_origin_is_named(method):
    z = 10 * noise(243, 4)
    index = pd.period_range("1950Q1", periods=243, freq="Q")
    data = pd.DataFrame({"y": 3 * z + 0.5 * noise(243).cumsum(), "z": z}, index)
    data.iloc[-3:, 0] = data.iloc[-4, 1] = np.nan
    with pytest.warns(UserWarning, match="z for 2009Q4"):
        path = fhtd.forecast("y ~ 1 | z", data, 3, method=method)
    assert "z for 2009Q4" in path.notes[0]


def test_a_blank_that_no_lag_reads_is_not_named():
    data = shop(200)[["y", "z"]] + 1
    data.iloc[-1, 0] = data.iloc[-5, 1] = np.nan
    path = fhtd.forecast("y ~ 1 | z", data, 1, method="ols", lags=1)
    assert not any("guess" in note for note in path.notes)
    with pytest.warns(UserWarning, match="is a guess"):  # smoothing reads past the lags
        fhtd.forecast("y ~ 1 | z", data, 1, lags=1)


def test_a_day_that_has_reopened_is_not_surely_zero():
    index = pd.date_range("2022-01-03", periods=560)
    y = pd.Series(50 + noise(560), index)
    y[(index.day_of_week == 6) & (np.arange(560) < 7 * 74)] = 0  # open on the last six Sundays
    assert fhtd.forecast("y ~ 1", y.to_frame("y"), 7).mean.iloc[-1] > 25


def test_ten_nights_of_zeros_are_closed_as_ten_of_blanks_are():
    index = pd.date_range("2024-01-01", periods=255, freq="h")
    y = pd.Series(50 + 0.05 * np.arange(255) + 3 * noise(255), index)
    y[(index.hour < 9) | (index.hour > 17)] = 0
    assert fhtd.forecast("y ~ 1", y.to_frame("y"), 6).mean.iloc[3:].tolist() == [0, 0, 0]


def test_a_revised_zero_is_news_under_logged_smoothing():
    y = np.exp(0.08 * np.arange(60) + 0.01 * noise(60).cumsum())
    later = pd.DataFrame({"y": y}, pd.period_range("2000Q1", periods=60, freq="Q"))
    earlier = later.copy()
    earlier.iloc[-1] = 0.0
    news = fhtd.forecast("y ~ 1", later, 2).news(fhtd.forecast("y ~ 1", earlier, 2))
    assert news["y"].iloc[0] > 50


def test_a_path_that_ends_on_a_closed_day_needs_no_regressor_after_it():
    data = shop(105)
    data.iloc[-2:, :2] = np.nan  # z is given for both steps, Saturday and Sunday
    assert fhtd.forecast("y ~ x | z", data, 2).mean.iloc[-1] == 0


def test_a_study_with_closed_days_can_keep_its_terms():
    model = fhtd.ARXSelect.from_formula("y ~ x", shop(103), horizon=2)
    study = model.rolling_forecast(5, methods="auto", reselect_every=8, progress=False)
    assert np.isfinite(study.forecasts.to_numpy()).all()


def marked(rows):
    """The shop, with its last 14 days to be forecast, and a dummy that is 1 in some rows."""
    data = shop(434).assign(mark=np.isin(np.arange(434), rows) * 1.0)
    data.iloc[-14:, :2] = np.nan
    return data


def test_a_holiday_that_a_dummy_marks_is_closed():
    data = marked([30, 121, 200, 331, 423])
    data.loc[(data["mark"] == 1) & data["y"].notna(), "y"] = 0
    path = fhtd.forecast("y ~ 1 | mark", data, 14)
    assert np.flatnonzero(path.mean == 0).tolist() == [3, 6, 13]
    assert path.mean[path.mean != 0].between(45, 55).all()


def test_a_sunday_that_a_dummy_marks_is_open():
    data = marked([69, 174, 307, 426])
    data.loc[(data["mark"] == 1) & data["y"].notna(), "y"] = 80
    path = fhtd.forecast("y ~ 1 | mark", data, 14)
    assert path.mean.iloc[6] == pytest.approx(80, abs=8)
    assert path.mean.iloc[13] == 0


def test_closed_days_just_before_the_path_do_not_shift_the_week():
    index = pd.date_range("2023-01-02", periods=407)
    data = pd.DataFrame({"y": 100 + 30 * (index.day_of_week == 5) + noise(407), "out": 0.0}, index)
    data.iloc[397:400] = 0.0, 1.0
    data.iloc[400:, 0] = np.nan
    expected = 100 + 30 * (index[400:].day_of_week == 5)
    np.testing.assert_allclose(fhtd.forecast("y ~ 1 | out", data, 7).mean, expected, atol=3)


@pytest.mark.parametrize(("zeros", "freq"), [(700, "D"), (110, "W"), (30, "MS"), (20, "YS")])
def test_a_new_product_is_forecast_from_its_first_sale(zeros, freq):
    index = pd.date_range("1990-01-01", periods=zeros + 30, freq=freq)
    data = pd.DataFrame({"y": np.append(np.zeros(zeros), 100 + 8 * noise(30))}, index)
    path, expected = (fhtd.forecast("y ~ 1", one, 4) for one in (data, data[zeros:]))
    pd.testing.assert_frame_equal(path.summary_frame(), expected.summary_frame())
    assert path.notes[0].startswith(f"{zeros} periods of zero are taken as closed")


def test_a_slow_seller_keeps_its_first_zeros():
    y = np.append(np.zeros(15), np.tile([3.0, 0, 0, 0, 0], 9))
    path = fhtd.forecast("y ~ 1", pd.DataFrame({"y": y}), 1)
    assert not any("closed" in note for note in path.notes)


def test_a_blank_sunday_is_no_delay_in_mondays_difference():
    data = shop(99)[lambda frame: frame["y"] > 0]
    absent, blank = (fhtd.forecast("y ~ diff(x)", one, 1) for one in (data, data.asfreq("D")))
    pd.testing.assert_frame_equal(blank.summary_frame(), absent.summary_frame(), check_freq=False)


@pytest.mark.parametrize("fixed", ["mark", "mark + sunday", "sunday + mark"])
def test_a_dummy_of_the_open_days_announces_a_first_open_sunday(fixed):
    data = marked(np.setdiff1d(np.arange(434), np.arange(6, 433, 7)))
    data["sunday"] = 1.0 * (data.index.day_of_week == 6)
    path = fhtd.forecast(f"y ~ 1 | {fixed}", data, 14)
    assert path.mean.iloc[6] == 0
    assert path.mean.iloc[13] == pytest.approx(50, abs=5)


def test_a_promotion_does_not_open_a_sunday():
    assert fhtd.forecast("y ~ 1 | mark", marked([30, 121, 200, 426]), 14).mean.iloc[6] == 0


def test_a_slow_sellers_one_zero_does_not_make_an_event_a_closure():
    y = np.random.default_rng(0).poisson(2.6, 300).astype(float)
    event = np.isin(np.arange(300), [np.flatnonzero(y == 0)[5], 299]) * 1.0
    y[-1] = np.nan
    data = pd.DataFrame({"y": y, "event": event}, pd.date_range("2023", periods=300))
    frame = fhtd.forecast("y ~ 1 | event", data, 1).summary_frame()
    assert frame["mean_se"].iloc[0] > 1


def test_a_holiday_of_zero_stays_zero_beside_blank_sundays():
    data = marked([30, 121, 200, 331, 423])
    data.loc[(data["mark"] == 1) & data["y"].notna(), "y"] = 0
    data.loc[data.index.day_of_week == 6, "y"] = np.nan
    assert fhtd.forecast("y ~ 1 | mark", data, 14).mean["2025-02-27"] == 0


def test_a_refund_on_a_marked_holiday_leaves_the_next_one_closed():
    data = marked([30, 121, 200, 331, 423])
    data.loc[(data["mark"] == 1) & data["y"].notna(), "y"] = [0, -20, 0, 0]
    assert fhtd.forecast("y ~ 1 | mark", data, 14).mean.iloc[3] == 0
