"""Robust errors beside rows that are fitted exactly, or left out."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from tests.conftest import cointegrated


def with_dummy(cov_type, scale=1, shift=0):
    data = cointegrated().assign(dum=np.arange(120) == 80)
    data["x"] = scale * data["x"] + shift
    return ARXSelect.from_formula("y ~ x | dum", data, 1, 1).fit("ols", cov_type=cov_type)


@pytest.mark.parametrize("cov_type", ["HC2", "HC3"])
@pytest.mark.parametrize("units", [(1, 0), (3, 0), (1, 7), (10, 100), (0.1, 1)])
def test_a_row_with_its_own_dummy_has_no_weight(cov_type, units):
    results = with_dummy(cov_type, *units)
    model = results.refit_ols().model
    is_own = model.exog[:, -1] == 1
    rest = sm.OLS(model.endog[~is_own], model.exog[~is_own, :-1]).fit(cov_type=cov_type)
    row = model.exog[is_own, :-1][0]  # the dummy's coefficient is that row's forecast error
    assert_allclose(results.bse, [*rest.bse, np.sqrt(row @ rest.cov_params() @ row)], rtol=1e-6)
    assert_allclose(results.bse.iloc[-1], with_dummy(cov_type).bse.iloc[-1], rtol=1e-6)


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC0", "HC3", "HAC"])
def test_the_notes_name_a_dummy_that_has_no_robust_error(cov_type):
    results = with_dummy(cov_type)
    said = f"cannot be estimated robustly: {results.params.index[-1]}."
    assert (said in " ".join(results.notes)) == (cov_type != "nonrobust")


@pytest.mark.parametrize("name", ["to_ardl", "to_uecm"])
def test_statsmodels_results_warn_of_other_hac_errors(name):
    data = cointegrated()
    left_out = list(data.index[10:110:9])
    model = ARXSelect.from_formula("y ~ x", data, 1, 1, causal=False, exclude=left_out)
    with pytest.warns(UserWarning, match="HAC's lags count the rows that are left out"):
        getattr(model.fit("ols", cov_type="HAC"), name)()
