import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from fhtd import ARXSelect
from fhtd.replication.applications import unemployment_model
from tests import real_data

os.environ["MPLBACKEND"] = "Agg"
threadpool_limits(1)  # the tests run side by side
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
OLS_METHODS = ["fhtd", "fhtd-plus", "oga3", "ar-oga3", "ar-aic"]
METHODS = [
    *OLS_METHODS,
    "average",
    "combined",
    "ridge",
    "factors",
    "lasso",
    "alasso",
    "ar-alasso",
    "random-walk",
]


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def monthly(length=240, seed=0):
    """y has a unit root and depends on a at lag 1 and on b at lag 3; c and e are noise."""
    rng = np.random.default_rng(seed)
    index = pd.date_range("2000-01-01", periods=length, freq="MS")
    data = pd.DataFrame(rng.standard_normal((length, 4)), index, ["a", "b", "c", "e"])
    forcing = 2 * data["a"].shift(1) - 1.5 * data["b"].shift(3)
    data.insert(0, "y", 100 + (forcing.fillna(0) + rng.standard_normal(length)).cumsum())
    return data


def cointegrated(length=120, seed=1):
    """x is a random walk, and y closes half of its distance to x each month. Both are positive."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(length).cumsum()
    y = lfilter([1], [1, -0.5], 0.5 * np.append(0, x[:-1]) + 0.3 * rng.standard_normal(length))
    index = pd.date_range("2000-01-01", periods=length, freq="MS")
    return pd.DataFrame({"y": y, "x": x}, index) + 60


def model_of(data, lags=3, order=3, **options):
    """The first column on the others."""
    return ARXSelect(data.iloc[:, 0], lags, data.iloc[:, 1:], order, **options)


def assert_same_fit(ours, theirs, rtol=1e-9):
    pd.testing.assert_series_equal(ours.params, theirs.params, rtol=rtol, atol=1e-12)
    assert ours.nobs == theirs.nobs


@pytest.fixture
def data():
    return monthly()


@pytest.fixture
def results(data):
    """The true model, on all but the last year."""
    fitted = model_of(data[:-12]).fit(c=5, d=2)
    assert list(fitted.params.index) == ["const", "y.L1", "a.L1", "b.L3"]
    return fitted


def pytest_collection_modifyitems(items):
    """Mark the tests that read the public files, so that `pytest -m real_data` runs just those."""
    for item in items:
        parameter = getattr(item, "callspec", None) and next(iter(item.callspec.params.values()), 0)
        is_page = isinstance(parameter, Path) and parameter.suffix in (".md", ".ipynb")
        if "folder" in item.fixturenames or (is_page and real_data.used_by(parameter)):
            item.add_marker("real_data")


@pytest.fixture(scope="session")
def folder():
    return real_data.folder() or pytest.skip(real_data.ABSENT)


@pytest.fixture(scope="session")
def unemployment(folder):
    return unemployment_model(folder / "fred-md-2019-10.csv")


@pytest.fixture
def pair():
    return cointegrated()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
