"""Agreement with the output of the authors' R programs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from tests.conftest import REFERENCE, reference

CASES = ["real-unit-root", "complex-unit-root", "double-unit-root", "no-predictors", "unemployment"]


@pytest.fixture(params=CASES)
def case(request):
    expected = reference(request.param)
    if request.param == "unemployment":
        return request.getfixturevalue("unemployment"), expected
    data = pd.read_csv(REFERENCE / f"{request.param}.csv")
    y = data.pop("y")
    return ARXSelect(y, expected["lags"], data, expected["order"], expected["trend"]), expected


def terms(results):
    return set(results.params.index) - {"const"}


def test_fhtd(case):
    model, expected = case
    results = model.fit(**{name: expected[name] for name in ("c", "d", "max_steps")})
    selection = results.selection
    assert (results.nobs, selection.n_candidates) == (expected["nobs"], expected["n_candidates"])
    assert selection.path == expected["path"]
    assert_allclose(selection.hdic, expected["hdic"], rtol=0, atol=1e-8)
    assert selection.after_hdic == expected["after_hdic"]
    assert set(selection.after_trim) == set(expected["after_trim"])
    assert results.ar_lags == expected["ar_lags"]
    assert selection.threshold == pytest.approx(expected["threshold"], abs=1e-8)
    assert results.params.to_dict() == pytest.approx(expected["params"], abs=1e-8)
    assert results.forecast(1).iloc[0] == pytest.approx(expected["forecast"], rel=1e-12, abs=1e-8)


def test_tuned(case):
    model, expected = case[0], case[1]["tuned"]
    results = model.fit(tune=True)
    assert (results.selection.c, results.selection.d) == (expected["c"], expected["d"])
    assert terms(results) == set(expected["terms"])
    assert results.forecast(1).iloc[0] == pytest.approx(expected["forecast"], rel=1e-12, abs=1e-8)
    loss = results.selection.tuning_loss
    assert loss.at[expected["c"], expected["d"]] == loss.to_numpy().min()


@pytest.mark.parametrize("method", ["oga3", "ar-oga3"])
def test_greedy_rivals(case, method):
    results, expected = case[0].fit(method), case[1]["rivals"][method]
    assert results.selection.path == expected["path"]
    assert terms(results) == set(expected["terms"])


@pytest.fixture(scope="module")
def rolled():
    return pd.read_csv(REFERENCE / "unemployment-rolling.csv")


def test_rolling_unemployment(unemployment, rolled):
    race = unemployment.rolling_forecast(240, {"fhtd": {"tune": True}, "oga3": {}})
    assert list(race.forecasts.index.strftime("%Y-%m-01")) == list(rolled["date"])
    assert_allclose(race.forecasts, rolled[["fhtd", "oga3"]], rtol=0, atol=1e-7)
    assert_allclose(race.constants(), rolled[["c", "d"]], rtol=0, atol=1e-12)


@pytest.mark.parametrize("method", ["lasso", "alasso", "ar-alasso"])
def test_rolling_lasso_family(unemployment, rolled, method):
    race = unemployment.rolling_forecast(240, method)
    expected = np.sqrt(np.mean((race.actual.to_numpy() - rolled[method]) ** 2))
    assert race.accuracy().at[method, "rmse"] == pytest.approx(expected, rel=0.05)


def test_average_beats_the_published_unemployment_rmse(unemployment):
    assert unemployment.rolling_forecast(240, "average").accuracy()["rmse"].iloc[0] < 0.135
