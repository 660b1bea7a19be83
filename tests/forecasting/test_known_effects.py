"""A fixed regressor has its right effect at every horizon."""

import pickle

import numpy as np
import pandas as pd
import pytest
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


def test_the_seat_belt_law_helps(folder):
    data = read_series(folder / "seat-belts.csv")[["drivers", "law"]]
    actual = np.log(data["drivers"][-12:])
    data["drivers"] = data["drivers"][:-12]
    errors = [
        np.sqrt(np.mean((fhtd.forecast(formula, data, 12, method="combined").mean - actual) ** 2))
        for formula in ("np.log(drivers) ~ 1 | law", "np.log(drivers) ~ 1")
    ]
    assert errors[0] < 1.2 * errors[1]
