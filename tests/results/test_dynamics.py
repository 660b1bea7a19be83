"""Multipliers, long-run effects and the bridges to statsmodels."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.datasets import danish_data
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.ardl import UECM

from fhtd import ARXSelect
from tests.conftest import model_of


@pytest.fixture(scope="module")
def danish():
    data = danish_data.load().data[["lrm", "lry", "ibo", "ide"]]
    return data, model_of(data, 3, 2, keep=["lry", "ibo", "ide"], causal=False).fit(d=0)


def test_the_danish_long_run_is_the_uecms(danish):
    data, fitted = danish
    theirs = UECM(data["lrm"], 3, data.iloc[:, 1:], 2).fit()
    with pytest.warns(UserWarning, match="inconclusive"):
        names, ours = ["lry", "ibo", "ide"], fitted.long_run()
    assert_allclose(ours["coef"], -theirs.ci_params[names])
    assert_allclose(ours["std_err"], theirs.ci_bse[names])
    assert_allclose(fitted.to_uecm().params, theirs.params)
    assert fitted.to_uecm().bounds_test(3).statistic == pytest.approx(
        theirs.bounds_test(3).statistic
    )
    last = fitted.multipliers(400).xs(400, level="step")
    assert_allclose(
        last[["cumulative", "cumulative_std_err"]], ours[["coef", "std_err"]], rtol=1e-5
    )


def test_multipliers_and_their_errors(results):
    def path(params):
        return lfilter([0, 0, 0, params[3]], [1, -params[1]], np.arange(7) == 0)

    slopes = approx_fprime(results.params.to_numpy(), path, centered=True)
    ours = results.multipliers(6).loc["b"]
    assert_allclose(ours["multiplier"], path(results.params.to_numpy()))
    assert_allclose(ours["std_err"] ** 2, np.diag(slopes @ results.cov_params() @ slopes.T), 1e-6)


def test_a_differenced_series_acts_in_levels(pair):
    levels, changes = (
        model_of(pair, 1, order, keep="x", difference=way).fit()
        for order, way in [(3, None), (2, "x")]
    )
    assert_allclose(changes.multipliers(5), levels.multipliers(5), atol=1e-9)
    assert_allclose(changes.long_run(), levels.long_run())
    assert_allclose(changes.to_uecm().params, levels.to_uecm().params)


def test_where_there_is_no_long_run(data, pair, results):
    with pytest.raises(ValueError, match="No long-run level effect exists"):
        results.long_run()
    with pytest.raises(ValueError, match="horizon=1"):
        model_of(data, horizon=2).fit().multipliers(3)
    with pytest.raises(ValueError, match="built from the target"):
        ARXSelect.from_formula("diff(y) ~ 1 | L(y, 1) + L(x, 1)", pair, 0).fit().long_run()
    assert model_of(pair).fit("average").long_run()["std_err"].isna().all()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"trend": "ct", "seasonal": True, "horizon": 2},
        {"exclude": "2005", "delays": {"a": -1, "b": 1}, "difference": "c", "keep": "c"},
        {"missing": "drop", "trend": "n"},
    ],
)
def test_to_ardl_is_the_same_regression(data, options):
    data.loc["2008-02", "a"] = np.nan if "missing" in options else 1.0
    fitted = model_of(data.drop(columns="e"), fixed=data["e"], **options).fit()
    ardl = fitted.to_ardl()
    assert_allclose(ardl.params[fitted.params.index], fitted.params)
    assert_allclose(ardl.bse[fitted.params.index], fitted.bse)


def test_to_uecm_fills_in_the_lags_and_says_so(results):
    with pytest.warns(UserWarning, match="not the fitted model: it fills in 2 lags"):
        uecm = results.to_uecm()
    assert uecm.model.ardl_order == (1, 1, 3)
    assert np.isfinite(uecm.bounds_test(3).statistic)


def test_statsmodels_habits(data, results):
    other, ols = pickle.loads(pickle.dumps(model_of(data).fit("ar-aic"))), results.refit_ols()
    table = summary_col([results, other], stars=True).tables[0]
    assert table.loc["b.L3"].tolist() == [f"{results.params['b.L3']:.4f}***", ""]
    assert (results.ssr, results.rsquared_adj) == pytest.approx((ols.ssr, ols.rsquared_adj))
    robust = results.get_robustcov_results("HAC", maxlags=4)
    assert_allclose(
        robust.bse, ols.get_robustcov_results("HAC", maxlags=4, use_correction=False).bse
    )
    assert other.model.granger_test("a").pvalue == model_of(data).granger_test("a").pvalue
    assert "Table 2" in str(results.summary(title="Table 2"))
    assert "<table" in results._repr_html_()
    for plot in (results.plot_roots, results.plot_predict, results.plot_selection):
        axes = Figure().add_subplot()
        assert (plot(ax=axes), axes.figure.axes, axes.has_data()) == (axes.figure, [axes], True)


def test_a_latex_column_has_one_format(data):
    fitted = model_of(data.assign(a=1e4 * data["a"])).fit(c=5, d=2)
    rows = [line.split("&") for line in fitted.summary(stars=True).as_latex().splitlines()]
    column = pd.Series({row[0].strip(): row[1].strip() for row in rows if len(row) == 7})
    assert column["b.L3"] == f"${fitted.params['b.L3']:.5f}$" + r"\rlap{$^{***}$}"
    assert column["a.L1"] == f"{fitted.params['a.L1']:.5f}" + r"\rlap{$^{***}$}"
