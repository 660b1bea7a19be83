"""The bounds test, against R's ARDL package and the published tables."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal
from statsmodels.datasets import danish_data

from fhtd import ARXSelect, SelectionWarning

F = ARXSelect.from_formula


@pytest.fixture
def money():
    return danish_data.load().data[["lrm", "lry", "ibo", "ide"]]


def demand(money, **options):
    return F("lrm ~ .", money, 3, {"lry": 1, "ibo": 3, "ide": 2}, causal=False, **options).fit(
        "ols"
    )


def test_danish_money_demand(money):
    restricted, free = demand(money).bounds_test(2), demand(money).bounds_test()
    assert restricted.statistic == pytest.approx(5.1168, abs=1e-4)
    assert restricted.pvalue["upper"] == pytest.approx(0.0044, abs=0.001)
    assert free.t_statistic == pytest.approx(-4.5479, abs=1e-4)
    assert free.critical_values.loc[95.0].tolist() == pytest.approx([3.23, 4.35], abs=0.05)
    assert free.t_critical_values.loc[95.0].tolist() == pytest.approx([-2.86, -3.78], abs=0.03)
    assert "there is a level relation" in str(pickle.loads(pickle.dumps(free)).summary())


@pytest.mark.parametrize("case", range(1, 6))
def test_f_is_that_of_statsmodels_where_it_drops_nothing(money, case):
    results = demand(money, trend="n" if case == 1 else "c" if case < 4 else "ct")
    assert results.bounds_test(case).statistic == pytest.approx(
        results.to_uecm().bounds_test(case).statistic
    )


def test_a_date_left_out_is_as_good_as_dummies_for_its_rows(money):
    dummies = {f"d{i}": np.arange(len(money)) == 20 + i for i in range(4)}
    held = F(f"lrm ~ lry | {'+'.join(dummies)}", money.assign(**dummies), 3, 3, causal=False)
    left_out = F("lrm ~ lry", money, 3, 3, causal=False, exclude=money.index[20])
    tests = [model.fit("ols").bounds_test() for model in (held, left_out)]
    assert tests[0].statistic == pytest.approx(tests[1].statistic)


def test_the_earnings_equation_keeps_its_dummies(folder):
    data = pd.read_csv(folder / "uk-earnings.csv")
    orders = {"Prod": 1, "UR": 5, "Wedge": 4, "Union": 5}
    model = F(f"w ~ {'+'.join(orders)} | D7475 + D7579", data, 6, orders, causal=False, hold_back=8)
    assert model.fit("ols").bounds_test(3).statistic == pytest.approx(5.5500885)


def test_a_long_run_without_a_level_relation_warns(money):
    results = F("lrm ~ .", money, 3, 2, causal=False).fit("ols")
    with pytest.warns(SelectionWarning, match="spurious.*inconclusive"):
        results.long_run()


@pytest.mark.parametrize("first", [0, 10, 1950])
@pytest.mark.parametrize("unit", [1, 1e11])
def test_exports_with_numbered_rows_and_large_units(pair, first, unit):
    data = pair.assign(x=unit * (pair["x"] + 150)).set_axis(np.arange(first, first + len(pair)))
    results = F("y ~ x", data, 2, 2, hold_back=3).fit("ols")
    assert_allclose(results.to_ardl().params, results.params, rtol=1e-7)
    for export in (results.to_ardl(), results.to_uecm()):
        assert_series_equal(export.resid, results.resid, atol=1e-8, check_index_type=False)
        assert export.summary().as_text()
    level = -results.to_uecm().ci_params["x"]
    assert level == pytest.approx(results.long_run()["coef"]["x"], rel=1e-6)
