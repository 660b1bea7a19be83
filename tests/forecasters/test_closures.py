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
    np.testing.assert_allclose(fhtd.forecast("y ~ 1 | z", data, 3).mean, whole, atol=6)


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
