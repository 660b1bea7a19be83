"""Moving a result to new data."""

import numpy as np
import pytest
from pandas.testing import assert_series_equal

from fhtd import ARXSelect
from tests.conftest import METHODS, assert_same_fit, model_of

FORMULA = "np.log(y) ~ standardize(a) + b + diff(c):e"


def test_append_one_row_keeps_the_coefficients(data, results):
    row = data[-12:-11]
    longer = results.append(row["y"], row[["b", "a"]])
    assert_series_equal(longer.params, results.params)
    assert_series_equal(longer.bse, results.bse)
    assert (longer.nobs, results.nobs) == (226, 225)
    expected = results.params @ [1, row["y"].iloc[0], row["a"].iloc[0], data["b"].iloc[-14]]
    assert longer.forecast().to_dict() == {data.index[-11]: pytest.approx(expected)}


def test_a_row_may_be_a_series(data, results):
    row, formula = data.iloc[-12], ARXSelect.from_formula("y ~ .", data[:-12], 3, 3).fit(c=5, d=2)
    expected = results.append(data[-12:-11]).forecast()
    for longer in (results.append(row["y"], row), formula.append(row)):
        assert_series_equal(longer.forecast(), expected)
    assert_series_equal(results.forecast(2, row.rename(None)), results.forecast(2, data))
    with pytest.raises(ValueError, match="no row for 2019-01-01"):
        formula.append(data.iloc[-1])


def test_append_can_estimate_again(data, results):
    longer = results.append(data["y"][-12:], data[-12:], refit=True)
    assert_same_fit(longer, model_of(data).fit(c=5, d=2))


@pytest.mark.parametrize("method", METHODS)
def test_selecting_again_is_a_new_fit(data, method):
    old, new = (ARXSelect.from_formula(FORMULA, own, 3, 3).fit(method) for own in (data[:99], data))
    assert_same_fit(old.append(data[99:], reselect=True), new)
    assert_same_fit(old.apply(data, reselect=True), new)
    assert_same_fit(new.apply(data, refit=True), new, 1e-6)


@pytest.mark.parametrize("method", ["lasso", "ar-alasso", "average"])
def test_a_shrunken_term_that_becomes_constant_gets_no_weight(data, method):
    results, flat = model_of(data).fit(method), data.assign(a=0.0)
    again = results.apply(flat["y"], flat, refit=True)
    assert results.params["a.L1"] > 1
    assert again.params["a.L1"] == 0
    assert np.isfinite(again.forecast()).all()


def test_apply_keeps_each_dates_trend_and_season(data):
    results = model_of(data, trend="ct", seasonal=True).fit()
    later = results.apply(data["y"][101:], data[101:])
    assert_series_equal(later.forecast(), results.forecast())


def test_bad_new_rows(data, results):
    with pytest.raises(ValueError, match="no row for 2019-01-01"):
        results.append(data["y"][-11:], data[-11:])
    with pytest.raises(ValueError, match="needs: b"):
        results.append(data["y"][-12:], data[["a"]][-12:])
    with pytest.raises(ValueError, match="revises 'y' at 2018-12-01"):
        results.append(data["y"][-13:] + 1, data[-13:])
