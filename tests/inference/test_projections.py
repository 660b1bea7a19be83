"""Local projections, against plain regressions with nothing selected."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter
from statsmodels.sandbox.regression.gmm import IV2SLS

from fhtd import ARXSelect, SelectionWarning
from fhtd.datasets import read_series
from tests.benchmarks import inference
from tests.conftest import model_of


@pytest.fixture
def shocks():
    """z moves x, a confounder moves both x and y, and x adds 0.5 to y."""
    z, confounder, u, v = np.random.default_rng(0).standard_normal((4, 300))
    x = lfilter([1], [1, -0.4], z + confounder + u)
    y = lfilter([1], [1, -0.6], 0.5 * x + confounder + v)
    return pd.DataFrame({"y": y, "x": x, "z": z}, pd.period_range("1950Q1", periods=300, freq="Q"))


def project(data, name="x", steps=3, formula="y ~ x + z", **options):
    keep = [name for name in "xz" if name in formula]
    model = ARXSelect.from_formula(formula, data, 2, 2, keep=keep)
    return model.local_projections(name, steps, **options)


def past(data):
    return sm.add_constant(data.shift([1, 2]))


def summed(series, horizon):
    return series.rolling(horizon + 1).sum().shift(-horizon)


@pytest.mark.parametrize("name", ["x", "y"])
@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("cov_type", ["HC3", "HAC"])
def test_ols(shocks, name, cumulative, cov_type):
    found = project(shocks, name, cumulative=cumulative, cov_type=cov_type).summary_frame()
    y = summed(shocks["y"], 3) if cumulative else shocks["y"].shift(-3)
    options = {"cov_kwds": {"maxlags": 4}} if cov_type == "HAC" else {}
    plain = sm.OLS(y, past(shocks).join(shocks[name]), missing="drop").fit(
        cov_type=cov_type, **options
    )
    assert_allclose(found.iloc[3, :2], [plain.params[name], plain.bse[name]])
    assert (found.iloc[0].tolist() == [1, 0, 1, 1]) == (name == "y")


@pytest.mark.parametrize("cumulative", [False, "both"])
def test_two_stage_least_squares(shocks, cumulative):
    response = project(shocks, instrument="z", cumulative=cumulative, cov_type="HAC")
    y, x = shocks["y"].shift(-2), shocks["x"]
    if cumulative:
        y, x = summed(shocks["y"], 2), summed(shocks["x"], 2)
    y, x, z, controls = (part[2:-2] for part in (y, x, shocks["z"], past(shocks)))
    plain = IV2SLS(y, controls.join(x), controls.join(z)).fit()
    hac = {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}}
    first = sm.OLS(x, controls.join(z)).fit(**hac)
    errors = sm.OLS(plain.resid, controls.assign(x=first.fittedvalues)).fit(**hac)
    assert_allclose(response.summary_frame().iloc[2, :2], [plain.params["x"], errors.bse["x"]])
    assert response.first_stage_f[2] == pytest.approx(first.tvalues["z"] ** 2)
    assert "first-stage F" in str(pickle.loads(pickle.dumps(response)).summary())


def test_an_instrument_removes_the_bias_and_a_weak_one_is_pointed_out(shocks):
    biased, right = (
        project(shocks, formula="y ~ x", instrument=given).summary_frame().iloc[0]
        for given in (None, shocks["z"])
    )
    assert right["mean_ci_lower"] < 0.5 < min(right["mean_ci_upper"], biased["mean_ci_lower"])
    with pytest.warns(SelectionWarning, match="instrument is weak"):
        project(shocks, instrument=shocks["z"].shift(9))


def test_a_dummy_holds_its_date_out_of_every_horizon(shocks):
    def response(size):
        data = shocks.assign(crash=np.arange(300) == 150)
        data.iloc[150:, 0] += size * 0.6 ** np.arange(150)
        return project(data, formula="y ~ x | crash", steps=4).summary_frame()["mean"]

    assert_allclose(response(80), response(0), atol=0.08)


def test_bootstrap_bands_cover_and_repeat(shocks):
    assert np.mean([inference.covered_if_persistent(seed) for seed in range(40)]) > 0.85
    data = shocks.assign(x=shocks["x"].cumsum())
    assert "bootstrap" in str(project(data, before="y").summary())
    assert_frame_equal(project(data).summary_frame(), project(data).summary_frame())


def test_a_fiscal_multiplier(folder):
    logs = read_series(folder / "us-fiscal.csv")
    data = np.exp(logs[["GDP", "Gov", "Tax"]])
    trend = np.exp(np.polyval(np.polyfit(range(len(logs)), logs["GDP"], 2), range(len(logs))))
    model = ARXSelect.from_formula("GDP ~ Gov + Tax", data.div(trend, axis=0), 4, 4, keep="Tax")
    shock = logs["Gov_shock_mean"]
    multiplier = model.local_projections(
        "Gov", 8, cumulative="both", instrument=shock, cov_type="HAC"
    )
    print(multiplier.summary())
    assert multiplier.first_stage_f.min() > 10
    assert 0 < multiplier.summary_frame()["mean"].iloc[-1] < 2


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (lambda data: 0.0, "'proxy' is constant"),
        (lambda data: 3.0, "'proxy' is constant"),
        (lambda data: np.nan, "'proxy' has no value"),
        (lambda data: data["a"].shift(), "span the instrument proxy"),
        (lambda data: data["b"][:6], "an instrument that covers more dates"),
    ],
)
def test_a_useless_instrument_is_blamed(data, values, message):
    proxy = pd.Series(values(data), data.index, name="proxy")
    with pytest.raises(ValueError, match=message):
        model_of(data).local_projections("a", 1, instrument=proxy)
