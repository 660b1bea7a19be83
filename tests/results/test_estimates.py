"""Inference and diagnostics against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import RegressionResultsWrapper

from fhtd import ARXSelect
from tests.conftest import OLS_METHODS, model_of


def ols_on(data, labels, **options):
    terms = [label.split(".L") for label in labels[1:]]
    x = pd.DataFrame({f"{name}.L{lag}": data[name].shift(int(lag)) for name, lag in terms})
    return sm.OLS(data["y"][3:], sm.add_constant(x)[3:]).fit(**options)


@pytest.mark.parametrize("method", OLS_METHODS)
@pytest.mark.parametrize("use_t", [True, False])
@pytest.mark.parametrize("kind", ["nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"])
def test_inference_is_ols(data, method, kind, use_t):
    options = {"cov_type": kind, "use_t": use_t}
    options["cov_kwds"] = {"maxlags": 5} if kind == "HAC" else None
    ours = model_of(data).fit(method, **options)
    theirs = ols_on(data, ours.params.index, **options)
    names = "params bse tvalues pvalues resid fittedvalues nobs df_model df_resid llf aic bic"
    for name in [*names.split(), "rsquared"]:
        assert_allclose(getattr(ours, name), getattr(theirs, name), 1e-7, 1e-10, err_msg=name)
    pd.testing.assert_frame_equal(ours.conf_int(0.1), theirs.conf_int(0.1))
    pd.testing.assert_frame_equal(ours.cov_params(), theirs.cov_params())
    for test in ("t_test", "f_test"):
        mine, other = (getattr(own, test)("y.L1 = 1").pvalue for own in (ours, theirs))
        assert_allclose(mine, other, 1e-7)
    joint = "y.L1 = 1, const = 0"
    assert_allclose(ours.wald_test(joint).pvalue, theirs.wald_test(joint, scalar=True).pvalue, 1e-7)
    assert ours.hqic == pytest.approx(theirs.info_criteria("hqic"))
    assert ours.sigma2 == pytest.approx(theirs.ssr / theirs.nobs)


def test_inference_survives_tiny_units(data):
    tiny = model_of(data.assign(a=1e-9 * data["a"], b=1e9 * data["b"])).fit(cov_type="HC3")
    assert_allclose(tiny.tvalues, model_of(data).fit(cov_type="HC3").tvalues, 1e-7)


def test_refit_is_a_statsmodels_result(data, results):
    refit = results.refit_ols(cov_type="HC1")
    expected = ols_on(data[:-12], results.params.index, cov_type="HC1")
    assert isinstance(refit, RegressionResultsWrapper)
    assert_allclose(refit.bse, expected.bse)
    assert_allclose(refit.fvalue, expected.fvalue)
    assert_allclose(refit.get_influence().cooks_distance, expected.get_influence().cooks_distance)
    assert "b.L3" in str(refit.summary())
    assert "const" not in results.refit_ols(intercept=False).params
    assert "const" in model_of(data, trend="n").fit().refit_ols(intercept=True).params


@pytest.mark.parametrize("method", ["lasso", "alasso", "ar-alasso", "average"])
def test_shrunken_coefficients_point_to_refit(data, method):
    results = model_of(data).fit(method)
    with pytest.raises(ValueError, match="refit_ols"):
        _ = results.bse
    assert list(results.refit_ols().bse.index) == list(results.params.index)


def test_the_lasso_meets_its_optimality_conditions(data):
    data = data.assign(y=data["y"].diff().fillna(0))
    results = model_of(data).fit("lasso")
    lagged = {f"{n}.L{lag}": data[n].shift(lag)[3:] for n in data for lag in (1, 2, 3)}
    slopes = pd.Series({n: x @ results.resid / x.std() for n, x in lagged.items()})
    active = results.params.drop("const")
    assert_allclose(slopes[active.index], np.sign(active) * slopes.abs().max(), 1e-8)


def test_roots_and_diagnostics_are_autoregs(data):
    ours = model_of(data[["y"]]).fit(d=0)
    theirs = sm.tsa.AutoReg(data["y"], 3).fit()
    assert_allclose(np.sort_complex(ours.roots), np.sort_complex(theirs.roots))
    assert_allclose(ours.test_normality(), theirs.test_normality())
    assert_allclose(ours.test_heteroskedasticity(5), theirs.test_heteroskedasticity(5))
    expected = sm.stats.acorr_ljungbox(theirs.resid, 8, model_df=3)
    assert_allclose(ours.test_serial_correlation(8).iloc[:, :2], expected)


def test_the_record_explains_every_term(data):
    results = model_of(data).fit(c=0.2)
    steps, lags = results.selection.to_frame(), results.selection.lags_frame()
    kept = [*lags.index[lags["fate"] == "kept"], *steps["term"][steps["fate"] == "kept"]]
    assert set(kept) == set(results.params.index[1:])
    assert steps["term"].tolist() == results.selection.path
    assert "past the minimum" in set(steps["fate"])


@pytest.mark.parametrize("cov_type", ["HC3", "HAC"])
def test_the_refit_keeps_the_covariance_unless_told(data, cov_type):
    fitted = model_of(data).fit(cov_type=cov_type)
    assert_allclose(fitted.refit_ols().pvalues, fitted.pvalues)
    assert_allclose(fitted.refit_ols(cov_type="nonrobust").bse, model_of(data).fit().bse)


def test_restrictions_on_odd_and_absent_terms(data):
    fitted = model_of(data.rename(columns={"a": "S&P 500"}), [1, 12], 3).fit(c=5, d=0)
    for label, text in [("S&P 500.L1", "`S&P 500.L1` = 0"), ("y.L12", "y.L12 = 0")]:
        for spelling in (text, f"{label} = 0"):
            assert fitted.t_test(spelling).tvalue.item() == pytest.approx(fitted.tvalues[label])
    with pytest.raises(ValueError, match="b.L1 was not selected"):
        fitted.f_test("b.L1 = b.L3")
    with pytest.raises(ValueError, match="Did you mean 'const'"):
        fitted.wald_test("cons = 0")


def test_a_very_long_lag():
    y = np.random.default_rng(0).standard_normal(3000).cumsum()
    fitted = ARXSelect(y, [1, 24, 600]).fit(d=0)
    polynomial = np.bincount([0, 1, 24, 600], [1, *-fitted.params[1:]])
    exact = np.roots(polynomial[::-1])
    assert np.abs(fitted.roots[:, None] - exact).min(axis=0).max() < 1e-9
    assert "600 roots, too many to list" in " ".join(fitted.summary().notes)


def test_a_season_longer_than_the_data(data):
    with pytest.raises(ValueError, match="Too few rows.*period=8760"):
        model_of(data, seasonal=True, period=8760)
