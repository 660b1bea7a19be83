"""The season: against planted patterns and a classical decomposition, and where there is none."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.seasonal import seasonal_decompose

from fhtd.dates.calendar import Calendar
from fhtd.dates.seasons import cycles_of
from fhtd.seasons import finding as season


def months(count):
    return pd.period_range("2000-01", periods=count, freq="M")


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def found(y, index, controls=(), level=0.05):
    calendar = Calendar.of(index, "data")
    cycles = cycles_of(calendar, calendar.frequency.season)
    return season.find(np.asarray(y, float), np.reshape(controls, (-1, len(y))), cycles, level)


PATTERN = 10 * noise(12, 5) - 10 * noise(12, 5).mean()


def test_a_steady_season_is_that_of_the_classical_decomposition():
    y = np.tile(PATTERN, 12) + noise(144).cumsum()
    assert_allclose(
        found(y, months(144)).effects, seasonal_decompose(y, period=12).seasonal, atol=0.3
    )


@given(years=st.integers(2, 6), slope=st.floats(-3, 3), first=st.integers(0, 11))
def test_an_exact_season_on_a_line_is_found_exactly(years, slope, first):
    effects = np.tile(PATTERN, 8)[first:][: 12 * years]
    made = found(effects + slope * np.arange(12 * years) - 500, months(96)[first:][: 12 * years])
    assert_allclose(made.effects, effects, atol=1e-6)


def test_a_season_that_grows_with_the_level_is_multiplicative():
    logs = np.tile(PATTERN / 30, 6)
    made = found(np.exp(0.02 * np.arange(72) + logs + 0.01 * noise(72)), months(72))
    assert made.multiplicative
    assert_allclose(made.effects, logs, atol=0.02)
    assert not found(
        100 + 3 * np.arange(72) + 30 * logs + 0.3 * noise(72), months(72)
    ).multiplicative


def test_a_season_that_drifts_is_followed():
    effects = np.tile(PATTERN, 15) * np.linspace(2, 0.5, 180)
    last = found(effects + noise(180), months(180)).effects[-12:]
    fixed = effects.reshape(15, 12).mean(axis=0)
    assert np.abs(last - effects[-12:]).mean() < np.abs(fixed - effects[-12:]).mean() / 3


@pytest.mark.parametrize("accident", ["outlier", "shift", "blanks"])
def test_an_accident_is_no_part_of_it(accident):
    y = np.tile(PATTERN, 6) + 0.5 * noise(72)
    if accident == "blanks":
        y[[20, 21, 45]] = np.nan
    else:
        y[40 : 41 if accident == "outlier" else None] += 60
    assert_allclose(found(y, months(72)).effects[-12:], PATTERN, atol=1.5)


def test_a_seasonal_regressor_keeps_its_own_effect():
    heat = np.tile(8 * np.sin(np.arange(12) * np.pi / 6), 8) + 2 * noise(96, 1)
    y = np.tile(PATTERN, 8) + 3 * heat + 0.3 * noise(96)
    assert_allclose(found(y, months(96), heat).effects[-12:], PATTERN, atol=1)


@pytest.mark.parametrize("freq", ["W", "D"])
def test_a_year_has_waves_and_a_peak_on_its_dates(freq):
    index = pd.date_range("2015-01-04", "2019-12-31", freq=freq)
    is_peak = (index.month == 12) & (index.day >= (18 if freq == "W" else 24)) & (index.day <= 24)
    effects = 10 * np.sin(2 * np.pi * index.day_of_year.to_numpy() / 365.25) + 80 * is_peak
    made = found(effects + noise(len(index)), index)
    assert_allclose(made.effects - made.effects.mean(), effects - effects.mean(), atol=2)


def test_a_peak_is_shared_between_the_weeks_that_the_past_cannot_tell_apart():
    index = pd.date_range("2017-01-01", "2022-12-25", freq="W")
    y = 100 * ((index.month == 12) & (index.day >= 19) & (index.day <= 25)) + noise(len(index))
    y[-3:] = np.nan  # no Sunday has yet fallen on 18 or 25 December
    assert_allclose(found(y, index).effects[-3:], [0, 50, 50], atol=2)


def test_waves_do_not_run_wild_in_months_that_are_always_blank():
    index = pd.date_range("2015-01-04", "2019-09-30", freq="W")
    y = 30 * np.sin(2 * np.pi * index.day_of_year.to_numpy() / 120) + noise(len(index))
    y[(index.month < 4) | (index.month > 9)] = np.nan
    effects = found(y, index).effects
    assert np.ptp(effects) == pytest.approx(60, rel=0.25)


@pytest.mark.parametrize(("freq", "count"), [("Q", 40), ("M", 60), ("W", 160), ("D", 60)])
def test_a_random_walk_seldom_has_one_and_a_faint_season_mostly_does(freq, count):
    index = pd.period_range("2001", periods=count, freq=freq)
    walks = [noise(count, seed).cumsum() for seed in range(100)]
    assert 0.02 <= np.mean([found(y, index) is not None for y in walks]) <= 0.3
    length = {"Q": 4, "M": 12, "W": 52.18, "D": 7}[freq]
    wave = length / 4 * np.sin(2 * np.pi * np.arange(count) / length)
    assert np.mean([found(y + wave, index) is not None for y in walks]) > 0.8


def test_each_days_weather_is_no_pattern_of_the_week():
    index = pd.date_range("2021-01-04", periods=24 * 21, freq="h")
    day = 10 * np.sin(index.hour.to_numpy() * np.pi / 12) + 0.3 * noise(len(index))
    weather = [np.repeat(3 * noise(21, seed), 24) for seed in range(1, 11)]
    assert np.mean([168 in found(day + one, index).cycles for one in weather]) <= 0.2
    assert found(day + weather[0] - 15 * (index.day_of_week > 4), index).cycles == (24, 168)
