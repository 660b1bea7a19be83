"""Specification tests and the CUSUM, against statsmodels and against plain regressions."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.stats import diagnostic

from fhtd import ARXSelect
from fhtd.results import specification
from fhtd.results.arx import fitted_of
from tests.conftest import model_of


@pytest.mark.parametrize("lags", [None, 4])
@pytest.mark.parametrize(
    "options", [{}, {"trend": "n"}, {"trend": "ct", "seasonal": True}, {"breaks": "2005-01"}]
)
def test_they_are_those_of_statsmodels(pair, options, lags):
    results = model_of(pair - 60, 2, 2, **options).fit("ols")
    ols = results.refit_ols()
    reset = diagnostic.linear_reset(ols)
    theirs = [
        diagnostic.acorr_breusch_godfrey(ols, lags, result_object=False)[:2],
        diagnostic.het_breuschpagan(ols.resid, sm.add_constant(ols.model.exog))[:2],
        (reset.statistic, reset.pvalue),
    ]
    ours = results.specification_tests(lags)
    assert list(ours.index) == ["Breusch-Godfrey", "Breusch-Pagan", "RESET", "CUSUM"]
    assert_allclose(ours[["statistic", "pvalue"]][:3], theirs, rtol=1e-6)


def test_the_plot_is_that_of_recursive_least_squares(data):
    results = model_of(data[["a", "b"]], 1, 1).fit("ols")
    ols = results.refit_ols().model
    theirs = sm.RecursiveLS(ols.endog, ols.exog).fit()
    left, right = results.plot_cusum().axes
    assert_allclose(left.lines[0].get_ydata(), theirs.cusum, atol=1e-6)
    assert_allclose(right.lines[0].get_ydata(), theirs.cusum_squares, atol=1e-6)
    for axes, figure in [(left, theirs.plot_cusum()), (right, theirs.plot_cusum_squares())]:
        top = max(np.max(line.get_ydata()) for line in figure.axes[0].lines)
        assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(top)


def test_the_cusum_has_a_pvalue_of_5_percent_on_its_band():
    residuals = np.resize([1.0, -1.0], 100)
    drifts = np.linspace(0, 0.5, 501)
    first = next(
        residuals + drift
        for drift in drifts
        if ((path := specification.cusum(residuals + drift)).values > path.margin).any()
    )
    assert specification._cusum_test(first)[1] == pytest.approx(0.05, abs=0.002)


def test_recursive_residuals_with_late_dummies_and_left_out_rows(pair):
    pulse = pd.Series(1.0 * (pair.index == "2007-01"), pair.index, name="pulse")
    results = model_of(pair, 2, 1, breaks="2005-01", fixed=pulse, exclude="2003-05").fit("ols")
    ols = results.refit_ols().model
    x, y, rank = ols.exog, ols.endog, np.linalg.matrix_rank
    expected = {}
    for t in range(1, len(y)):
        if rank(x[: t + 1]) == rank(x[:t]):
            weights = x[t] @ np.linalg.pinv(x[:t])
            expected[results.resid.index[t]] = (y[t] - weights @ y[:t]) / np.sqrt(
                1 + weights @ weights
            )
    periods, ours = specification.recursive_residuals(fitted_of(results))
    assert list(pair.index[periods]) == list(expected)
    assert_allclose(ours, list(expected.values()), atol=1e-7)
    assert ours @ ours == pytest.approx(results.ssr)


def test_lagged_residuals_go_by_date(pair):
    results = model_of(pair, 1, 1, exclude=["2002-05", "2006-01"]).fit("ols")
    errors = results.resid.reindex(pair.index)
    lagged = pd.concat([errors.shift(lag) for lag in (1, 2, 3)], axis=1).fillna(0)
    x = np.column_stack([results.refit_ols().model.exog, lagged.loc[results.resid.index]])
    expected = results.nobs * sm.OLS(results.resid, x).fit().rsquared
    assert results.specification_tests(3)["statistic"].iloc[0] == pytest.approx(expected)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_do_not_matter(pair, unit):
    plain, scaled = (model_of(data).fit("ols") for data in (pair, unit * (pair + 1e4)))
    assert_allclose(scaled.specification_tests(), plain.specification_tests(), rtol=1e-5)


def test_the_cusum_finds_a_shift(data):
    shifted = data["a"] + 2 * (data.index >= "2010")
    stable, unstable = (
        ARXSelect(y, 0).fit("ols").specification_tests() for y in (data["a"], shifted)
    )
    assert unstable["pvalue"]["CUSUM"] < 0.001 < 0.05 < stable["pvalue"]["CUSUM"]
    assert stable.loc[["Breusch-Pagan", "RESET"]].isna().all(axis=None)  # only a constant


def test_what_is_refused(pair):
    for results, words in [
        (model_of(pair, horizon=2).fit("ols"), "horizon=1"),
        (model_of(pair).fit("ridge"), "'ridge'"),
        (model_of(pair[:-5]).fit("ols").append(pair["y"][-5:], pair[-5:]), "refit=True"),
        (model_of(pair[:15]).fit("ols"), "Too few rows"),
    ]:
        for call in (results.specification_tests, results.plot_cusum):
            with pytest.raises(ValueError, match=words):
                call()
    with pytest.raises(ValueError, match="lags"):
        model_of(pair).fit("ols").specification_tests(0)
