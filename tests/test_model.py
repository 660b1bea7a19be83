"""The constructor's arguments, and the options of fit."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import ar_select_order
from statsmodels.tsa.ardl import ARDL

from fhtd import ARXSelect, HoldOut, SelectionWarning
from fhtd.simulate import CommonFactor, Design
from tests.conftest import METHODS, assert_same_fit, model_of, monthly


def test_arrays_give_the_fit_of_frames(data):
    plain = ARXSelect(data["y"].to_numpy(), 3, data.iloc[:, 1:].to_numpy(), 3).fit()
    assert_allclose(plain.params, model_of(data).fit().params)
    assert "x0.L1" in plain.params
    assert list(plain.forecast().index) == [240]


def test_lag_specifications(data):
    def candidates(*args, **options):
        return model_of(data[["y", "a", "b"]], *args, **options).candidates

    assert candidates([1, 12], {"a": 1, "b": [2]}) == ["y.L1", "y.L12", "a.L1", "b.L2"]
    assert candidates(1, 1, causal=False) == ["y.L1", "a.L0", "a.L1", "b.L0", "b.L1"]
    assert candidates(2, 1, horizon=3) == ["y.L3", "y.L4", "a.L3", "b.L3"]
    assert len(candidates("auto", "auto")) == 3 * 13
    assert len(ARXSelect(data["y"].to_numpy()).candidates) == 7
    assert model_of(data, hold_back=20).nobs == 220


def test_ar_aic_is_statsmodels(data):
    y = data["y"].diff().rolling(3).sum().dropna()
    expected = ar_select_order(y, 8, ic="aic").ar_lags
    assert ARXSelect(y, 8).fit("ar-aic").ar_lags == expected


@pytest.mark.parametrize("seasonal", [False, True])
@pytest.mark.parametrize("trend", ["n", "c", "t", "ct", "ctt"])
def test_deterministic_and_fixed_terms_are_ardls(data, trend, seasonal):
    options = {"trend": trend, "seasonal": seasonal, "fixed": data[["e"]]}
    ours = model_of(data[["y", "a", "b"]], **options).fit(c=8, d=2)
    theirs = ARDL(data["y"], ours.ar_lags, data[["a", "b"]], ours.dl_lags, **options).fit()
    pd.testing.assert_series_equal(ours.params, theirs.params, rtol=1e-7)


@pytest.mark.filterwarnings("ignore:With 77 rows")  # the LASSO saturates on the wide data
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", ["no predictors", "no lags", "wide"])
def test_unusual_shapes(data, method, shape):
    wide = pd.DataFrame(np.random.default_rng(0).standard_normal((240, 400)), data.index)
    model = {
        "no predictors": lambda: ARXSelect(data["y"], 3),
        "no lags": lambda: model_of(data.assign(y=data["y"].diff().fillna(0)), 0),
        "wide": lambda: model_of(data.join(wide)[:80]),
    }[shape]()
    results = model.fit(method)
    assert np.isfinite(results.get_forecast(2, "auto").conf_int()).all(axis=None)
    assert "Dep. Variable" in str(results.summary())


def test_nothing_selected(data):
    results = model_of(data[["c", "e"]], 0, trend="n").fit(c=50)
    assert results.params.empty
    assert list(results.forecast(2)) == [0, 0]
    assert "none" in str(results.summary())


@pytest.mark.parametrize("method", ["fhtd-plus", "average"])
@pytest.mark.parametrize(
    "options",
    [
        *({"trend": trend} for trend in ("n", "t", "ct", "ctt")),
        {"seasonal": True},
        {"integrated": ["w"]},
        {"fixed": monthly(250, 1)["a"].rename("z")},
    ],
)
def test_the_newer_methods_take_every_option(data, method, options):
    model = model_of(data.assign(w=monthly(seed=2)["y"]), **options)
    results = model.fit(method)
    assert results.params[["a.L1", "b.L3"]].tolist() == pytest.approx([2, -1.5], abs=0.35)
    accuracy = model.rolling_forecast(24, [method, "ar-aic"], reselect_every=6).accuracy()
    assert accuracy["rmse"].idxmin() == method


def test_fhtd_plus_is_not_fooled_by_overlapping_errors():
    design = Design(nobs=400, unit_roots=[1], n_series=50, predictors=CommonFactor(0.9))
    fits = [design.draw(seed).model(horizon=12).fit("fhtd-plus") for seed in range(20)]
    assert sum(not fit.dl_lags for fit in fits) >= 18


def test_the_average_leans_to_the_autoregression_at_long_horizons(data):
    weights = model_of(data[["y", "b"]], order=1, horizon=12).fit("average").series_weights
    assert weights.to_dict() == {"b": pytest.approx(12**-0.3)}


@pytest.mark.parametrize("method", ["fhtd", "lasso"])
def test_a_search_that_uses_every_row_warns(method):
    noise = pd.DataFrame(np.random.default_rng(0).standard_normal((25, 200)))
    with pytest.warns(SelectionWarning, match="every degree of freedom") as caught:
        results = model_of(noise, 1, 1).fit(method)
    assert "by chance" in " ".join(str(results.summary()).split())
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fthd"}, "Did you mean 'fhtd'"),
        ({"max_step": 3}, "Did you mean 'max_steps'"),
        ({"method": "lasso", "c": 0.5}, "does not use the option c"),
        ({"method": "average", "cov_type": "HC3"}, "refit_ols"),
        ({"method": "ar-oga3", "tune": HoldOut(d=1)}, "does not use d"),
        ({"tune": True, "c": 0.3}, "would be ignored"),
        ({"tune": "yes"}, "True, False or a HoldOut"),
        ({"c": -1}, "at least 0"),
        ({"cov_type": "HC4"}, "Unknown cov_type"),
        ({"cov_kwds": {"maxlags": 2}}, "does not use cov_kwds"),
        ({"max_steps": 10**9}, "limit"),
    ],
)
def test_bad_fit_options(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model_of(data).fit(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": [-1]}, "lead"),
        ({"lags": [0, 1]}, "start at 1"),
        ({"lags": 2.5}, "whole number"),
        ({"order": {"aa": 2}}, "Did you mean 'a'"),
        ({"order": [0]}, "causal=False"),
        ({"trend": "cc"}, "Unknown trend"),
        ({"trend": None}, "Unknown trend"),
        ({"horizn": 2}, "Did you mean 'horizon'"),
        ({"horizon": 0}, "at least 1"),
        ({"hold_back": 1}, "longest lag"),
        ({"missing": "dorp"}, "Did you mean 'drop'"),
        ({"integrated": ["z"]}, "Unknown predictor 'z'"),
        ({"lags": 200}, "Too few rows"),
    ],
)
def test_bad_model_options(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model_of(data, **options)


def test_fitting_leaves_the_model_unchanged(data):
    model = model_of(data)
    first = model.fit()
    for method in METHODS:
        model.fit(method)
    assert_same_fit(model.fit(), first, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a memory cap")
def test_absurd_sizes_are_refused_under_a_memory_cap():
    script = """
import resource, numpy as np, pytest
from fhtd import ARXSelect, HoldOut
y = np.random.default_rng(0).standard_normal(99)
results = ARXSelect(y).fit()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**28, used + 2**28))
for call in [
    lambda: ARXSelect(y, lags=10**12),
    lambda: ARXSelect(y, lags=range(1, 10**12)),
    lambda: ARXSelect(y, 1, y[::-1], order=10**12),
    lambda: ARXSelect(y, horizon=10**12),
    lambda: ARXSelect(y, seasonal=True, period=10**12),
    lambda: ARXSelect.from_formula("y ~ L(x, range(10**12))", {"y": y, "x": y[::-1]}),
    lambda: HoldOut(c=range(10**12)),
    lambda: results.forecast(10**12),
    lambda: results.predict(0, 10**12),
]:
    pytest.raises(ValueError, call).match("limit")
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_fit_imports_nothing_heavy():
    script = """
import sys, numpy as np, fhtd
x = np.random.default_rng(0).standard_normal((99, 3))
fhtd.ARXSelect(x[:, 0], 2, x[:, 1:]).fit().forecast()
print({"matplotlib", "sklearn", "statsmodels.api", "scipy.stats", "patsy"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_missing_extra_is_named(results, data, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.linear_model", None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"fhtd\[lasso\]"):
        model_of(data).fit("lasso")
    with pytest.raises(ImportError, match=r"fhtd\[plot\]"):
        results.plot_roots()
