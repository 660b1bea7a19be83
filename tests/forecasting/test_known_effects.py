"""A fixed regressor has its right effect at every horizon."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import fhtd
from fhtd import ARXSelect
from fhtd.datasets import read_series
from tests.conftest import assert_same_fit

AS_STATED = ["fhtd-plus", "ar-aic"]  # at one step, an OLS method is the plain regression
METHODS = ["auto", "combined", "average", "ridge", *AS_STATED]


def with_future(y, z, steps=12):
    index = pd.period_range("2000-01", periods=len(y), freq="M")
    return pd.DataFrame({"y": y, "z": z}, index).assign(y=lambda frame: frame["y"][:-steps])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("age", [3, 12])
@pytest.mark.parametrize(
    ("of_effect", "of_noise"),
    [([1], [1]), ([1], [1, -1]), ([1, -0.7], [1, -0.7])],
    ids=["a mean that falls", "a random walk that falls", "a fall that builds up"],
)
def test_a_past_step_is_not_applied_again(method, age, of_effect, of_noise):
    step = (np.arange(222) >= 210 - age) * 1.0
    errors = []
    for seed in range(3):
        noise = lfilter([0.05], of_noise, np.random.default_rng(seed).standard_normal(222))
        y = 10 + lfilter([-2], of_effect, step) + noise
        path = fhtd.forecast("y ~ 1 | z", with_future(y, step), 12, method=method)
        errors.append(path.mean - y[-12:])
    misses = np.abs(np.mean(errors, axis=0))
    if method in AS_STATED and misses[0] > 0.5:
        assert "The data reject that form, so step 1 may be off" in " ".join(path.notes)
        misses = misses[1:]
    assert misses.max() < 0.5


@pytest.mark.parametrize("method", METHODS)
def test_a_future_impulse_dies_away_as_past_ones_did(method):
    impulse = np.isin(np.arange(222), [30, 90, 150, 211]) * 1.0
    y = lfilter([1], [1, -0.6], 5 * impulse + 0.1 * np.random.default_rng(0).standard_normal(222))
    path = fhtd.forecast("y ~ 1 | z", with_future(y, impulse), 6, method=method)
    assert_allclose(path.mean, [0, *(5 * 0.6 ** np.arange(5))], atol=0.4)


@pytest.mark.parametrize("method", ["combined", "fhtd"])
def test_a_steps_model_is_whole(data, method):
    data = data.assign(z=np.arange(240) >= 230)
    data["y"] = (data["y"] - 30 * data["z"])[:-4]
    path = ARXSelect.from_formula("y ~ a + b | z", data, 3, 3).forecast_path(4, method)
    results = pickle.loads(pickle.dumps(path.results[4]))
    assert results.params["z"] == pytest.approx(-30, abs=3)
    assert results.forecast().iloc[-1] == pytest.approx(path.mean.iloc[-1])
    assert_same_fit(results.apply(data, refit=True), results, rtol=1e-6)
    assert_same_fit(results.apply(data, reselect=True), results)
    if method == "fhtd":
        assert_allclose(results.conf_int().mean(axis=1), results.params)


def test_the_seat_belt_law_has_its_published_effect(folder):
    """Harvey and Durbin found that it cut the drivers killed or seriously injured by about 23%."""
    data = read_series(folder / "seat-belts.csv")[["drivers", "law"]]
    data["drivers"] = data["drivers"][:-12]
    repealed = data.assign(law=data["law"].where(data["drivers"].notna(), 0))
    kept, without = (
        fhtd.forecast("np.log(drivers) ~ 1 | law", d, 12).mean for d in (data, repealed)
    )
    assert_allclose(np.expm1(kept - without), -0.23, atol=0.06)


def continuous(of_effect, of_noise, length=203):
    z, noise = np.random.default_rng(0).standard_normal((2, length))
    return with_future(lfilter(*of_effect, z) + lfilter([0.3], of_noise, noise), z, 3)


def response(data, method, **options):
    """How a path of three steps answers a rise of 1 in the next value of z."""
    raised = data.assign(z=data["z"] + (np.arange(len(data)) == len(data) - 3))
    usual, higher = (
        fhtd.forecast("y ~ 1 | z", one, 3, method=method, **options).mean for one in (data, raised)
    )
    return higher - usual


@pytest.mark.parametrize(("method", "length"), [("auto", 63), ("combined", 203), ("ridge", 203)])
@pytest.mark.parametrize(
    ("of_effect", "of_noise"),
    [(([2], [1]), [1, -1]), (([2, 1], [1]), [1, -1]), (([2], [1, -0.6]), [1, -0.6])],
    ids=["at once", "partly a period later", "building up"],
)
def test_a_regressor_has_its_true_effects(method, length, of_effect, of_noise):
    made = response(continuous(of_effect, of_noise, length), method)
    assert_allclose(made, lfilter(*of_effect, [1.0, 0, 0]), atol=0.15)


def test_an_ols_path_carries_its_own_equations_effects_forward():
    data = continuous(([2], [1, -0.6]), [1, -0.6])
    y, z = data["y"].to_numpy()[:-3], data["z"].to_numpy()[:-3]
    _, root, effect = sm.OLS(y[1:], sm.add_constant(np.column_stack([y[:-1], z[1:]]))).fit().params
    assert_allclose(response(data, "ols", lags=1), effect * root ** np.arange(3))


@pytest.mark.parametrize("method", ["auto", "combined", "average", "ar-aic", "factors"])
@pytest.mark.parametrize("horizon", [1, 3])
def test_a_backtest_is_the_path_after_a_step(data, method, horizon):
    data = data.assign(z=1.0 * (np.arange(240) >= 232))
    data["y"] -= 30 * data["z"]
    model = ARXSelect.from_formula("y ~ a | z", data, 3, 2, horizon=horizon)
    tested = model.rolling_forecast(1, method, window="expanding").forecasts.iloc[0, 0]
    data.iloc[-horizon:, :2] = np.nan
    path = ARXSelect.from_formula("y ~ a | z", data, 3, 2).forecast_path(horizon, method)
    assert tested == pytest.approx(path.mean.iloc[-1])


def test_what_is_printed_says_when_it_does_not_give_the_forecast(data):
    data = data.assign(z=1.0 * (np.arange(240) >= 230))
    data["y"] = (data["y"] - 30 * data["z"])[:-3]
    step = ARXSelect.from_formula("y ~ a | z", data, 1, 1).forecast_path(3, "ols").results[3]
    assert list(step.params.index) == ["const", "y (adjusted).L3", "a.L3", "z"]
    assert "adjusted target, which lacks the effects of: z." in " ".join(step.summary().notes)
    stated = ARXSelect.from_formula("y ~ a | z", data, 1, 1, horizon=3).fit("ols")
    assert_allclose(stated.bse, stated.refit_ols().bse)
    assert "so their forecasts differ from this one's" in " ".join(stated.summary().notes)
