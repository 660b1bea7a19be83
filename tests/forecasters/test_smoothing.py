"""Each smoothing model against statsmodels or a sum by hand, and the width of the bands."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.holtwinters import SimpleExpSmoothing

from fhtd.forecasters import smoothing
from fhtd.forecasting import adaptive

NONE = np.empty(0, dtype=np.intp)
STEPS = np.arange(1, 7)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def level(y, alpha):
    model = SimpleExpSmoothing(y, initialization_method="estimated")
    return model.fit(smoothing_level=alpha).level[-1]


def test_the_forecast_is_the_mean_of_its_three_models():
    y = (0.5 + noise(60)).cumsum() + noise(60, 1)
    model = replace(smoothing.fit(y, NONE), reversion=0.0)
    z, time = (y - model.centre) / model.scale, np.arange(60)
    ets = ETSModel(pd.Series(z), trend="add", damped_trend=True).smooth(model.damped)
    theta = level(z, model.alpha) + model.slope / 2 * (STEPS - 1 + 1 / model.alpha)
    drift = level(z - model.drift * time, model.drift_alpha) + model.drift * (59 + STEPS)
    expected = model.centre + model.scale * (ets.forecast(6).to_numpy() + theta + drift) / 3
    assert_allclose(model.means(y[None], STEPS), expected, atol=1e-4)
    assert model.scale * model.drift == pytest.approx(np.diff(y).mean(), rel=0.2)


def test_a_stationary_series_returns_to_its_mean_and_a_walk_does_not():
    y = 20 + lfilter([1], [1, -0.5], noise(150))
    y[-1] = 24
    expected = y.mean() + 0.5**STEPS * (24 - y.mean())
    assert_allclose(smoothing.fit(y, NONE).means(y[None], STEPS), expected, atol=0.5)
    weights = [smoothing.fit(noise(60, seed).cumsum(), NONE).reversion for seed in range(20)]
    assert np.median(weights) < 0.3


def test_steady_growth_is_carried_on_in_the_log():
    y = 100 * np.exp((0.1 + 0.005 * noise(40)).cumsum())
    model = smoothing.fit(y, NONE, logged=True)
    made = model.means(y[None], STEPS)
    spread = adaptive.standard_deviations(model.errors(y[None], STEPS, "adaptive").quantiles)[0]
    assert 0.005 < spread / made[0] < 0.025
    assert_allclose(made, y[-1] * np.exp(0.1 * STEPS), rtol=0.03)


def test_skipped_periods_change_neither_the_trend_nor_the_bands():
    y = (2 + noise(80)).cumsum()
    wild = y + np.where((np.arange(80) >= 30) & (np.arange(80) < 50), 40 * noise(80, 1), 0)
    whole, holed = smoothing.fit(y, NONE), smoothing.fit(wild, np.arange(30, 50))
    assert_allclose(holed.means(wild[None], STEPS), whole.means(y[None], STEPS), atol=1)
    widths = [
        one.errors(data[None], STEPS, "adaptive").quantiles[0, -1]
        for one, data in ((holed, wild), (whole, y))
    ]
    assert widths[0] == pytest.approx(widths[1], rel=0.2)


@pytest.mark.parametrize(("root", "expected"), [(1, np.sqrt(STEPS)), (0, np.ones(6))])
def test_the_bands_are_about_as_wide_as_the_true_ones(root, expected):
    spreads = []
    for seed in range(10):
        y = lfilter([1], [1, -root], noise(100, seed))
        quantiles = smoothing.fit(y, NONE).errors(y[None], STEPS, "adaptive").quantiles
        spreads.append(adaptive.standard_deviations(quantiles))
    assert_allclose(np.mean(spreads, axis=0), 1.1 * expected, rtol=0.15)
