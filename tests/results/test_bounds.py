"""The bounds test, against R's ARDL package and the published tables."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal
from scipy.stats import kstest
from statsmodels.datasets import danish_data

from fhtd import ARXSelect, SelectionWarning
from fhtd.results import bounds_simulation
from tests.benchmarks import bounds as benchmark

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


def test_the_simulation_gives_the_published_bounds_without_steps():
    rows, none = np.arange(1, 301), np.empty((0, 2), dtype=int)
    levels = np.array([[1, 1], [2, 1], [0, 1]])
    design = bounds_simulation.Design(rows, np.ones((1, 300)), np.empty((0, 300)), none, levels, 0)
    of_f, of_t = bounds_simulation.bounds(4.85, -3.53, design)
    assert_allclose(of_f.critical_values.loc[95.0], [3.79, 4.85], atol=0.2)
    assert_allclose(of_t.critical_values.loc[95.0], [-2.86, -3.53], atol=0.1)
    assert_allclose([of_f.pvalue["upper"], of_t.pvalue["upper"]], 0.05, atol=0.01)


def test_with_a_given_step_the_pvalues_of_random_walks_are_uniform():
    tests = [benchmark.fitted("one given step", seed).bounds_test() for seed in range(200)]
    for pvalues in ([t.pvalue["upper"] for t in tests], [t.t_pvalue["upper"] for t in tests]):
        assert kstest(pvalues, "uniform").pvalue > 0.01


def test_a_step_has_the_same_bounds_as_a_fixed_regressor():
    given, fixed = (
        benchmark.fitted(design, 0).bounds_test()
        for design in ("one given step", "one step as a fixed regressor")
    )
    assert_allclose(fixed.critical_values, given.critical_values)
    assert_allclose(fixed.t_pvalue, given.t_pvalue)
    assert "the step in d52" in " ".join(fixed.summary().notes)


def test_a_step_that_was_found_must_clear_higher_bounds(pair):
    pair["y"] += 3 * (pair.index >= "2005-01")
    found = F("y ~ x", pair, 1, 1, breaks="auto").fit("ols")
    steps = list(found.breaks.index[found.breaks["kind"] == "step"])
    fits = [F("y ~ x", pair, 1, 1, breaks=dates).fit("ols") for dates in (None, steps)]
    none, given, sought = (fit.bounds_test().critical_values for fit in [*fits, found])
    assert ((none < given) & (given < sought)).all(axis=None)


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (lambda t: 5.0 * (t < 30) + 2, "are simulated"),
        (lambda t: np.maximum(t - 60, 0), "are simulated"),
        (lambda t: (t > 30) & (t < 80), "are simulated"),
        (lambda t: (t > 30) & (t < 50), "move slowly (z)"),
        (lambda t: np.random.default_rng(5).standard_normal(120).cumsum(), "move slowly (z)"),
        (lambda t: t == 119, None),
        (lambda t: np.sin(np.pi * t / 6), None),
    ],
)
def test_fixed_regressors_that_bend_the_bounds_are_named(pair, column, words):
    data = pair.assign(z=1.0 * column(np.arange(120)))
    notes = F("y ~ x | z", data, 1, 1, causal=False).fit("ols").bounds_test().summary().notes
    assert words in " ".join(notes) if words else len(notes) == 2


def test_a_fixed_lag_beside_a_current_level_is_tested(pair):
    fixed = F("y ~ x | L(x, 1)", pair, 1, {"x": [0]}, causal=False).fit("ols")
    plain = F("y ~ x", pair, 1, 1, causal=False).fit("ols")
    assert fixed.bounds_test().statistic == pytest.approx(plain.bounds_test().statistic)


def test_a_long_sample_has_the_bounds_of_a_short_one():
    def upper(n):
        walks = pd.DataFrame(np.random.default_rng(0).standard_normal((n, 2)).cumsum(axis=0))
        results = ARXSelect(walks[0], 1, walks[[1]], 1, breaks=[n // 2], causal=False).fit("ols")
        return results.bounds_test().t_critical_values.loc[95.0, "upper"]

    assert upper(5000) == pytest.approx(upper(200), abs=0.12)


def walks(seed, n=120, period=4):
    data = pd.DataFrame(np.random.default_rng(seed).standard_normal((n, 2)).cumsum(axis=0))
    data = data.set_axis(["y", "x"], axis=1)
    return data.assign(t=1990 + data.index / period, season=data.index % period, one=1.0)


def assert_same_test(ours, theirs):
    assert_allclose([ours.statistic, ours.t_statistic], [theirs.statistic, theirs.t_statistic])
    for name in ("critical_values", "pvalue", "t_critical_values", "t_pvalue"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-6)
    assert ours.summary().notes[0] == theirs.summary().notes[0]


@pytest.mark.parametrize(
    ("fixed", "trend", "options"),
    [
        ("t", "c", {"trend": "ct"}),
        ("one", "n", {}),
        ("one + t", "n", {"trend": "ct"}),
        ("C(season)", "c", {"seasonal": True}),
        ("C(season) + t", "c", {"seasonal": True, "trend": "ct"}),
        ("C(season) + I(1.0 * (season == 0))", "n", {"seasonal": True}),
    ],
)
@pytest.mark.parametrize(("n", "period"), [(103, 4), (150, 12), (200, 52)])
def test_deterministic_terms_may_be_fixed_regressors(fixed, trend, options, n, period):
    data, common = walks(0, n, period), {"causal": False, "period": period, "exclude": 40}
    ours = F(f"y ~ x | {fixed}", data, 2, 2, trend=trend, **common).fit("ols")
    theirs = F("y ~ x", data, 2, 2, **options, **common).fit("ols")
    for case in range(1, 6):
        assert_same_test(ours.bounds_test(case), theirs.bounds_test(case))
    case = f"case {5 if 'trend' in options else 3}: free"
    assert case in str(ours.error_correction().summary())


def test_a_case_without_the_fixed_trend_says_so():
    results = F("y ~ x | t", walks(0), 1, 1, causal=False).fit("ols")
    assert "in place of trend='ct', which includes t" in results.bounds_test(3).summary().notes[-1]
    assert len(results.bounds_test(5).summary().notes) == 2


@pytest.mark.parametrize(("fixed", "case"), [("t", 5), ("C(season)", 2), ("np.log(t - 1989)", 3)])
def test_the_pvalues_of_random_walks_are_uniform_beside_deterministic_regressors(fixed, case):
    pvalues = []
    for seed in range(150):
        data = walks(seed)
        data["y"] += 2.0 * (data["season"] == 0) * (case == 2)
        test = F(f"y ~ x | {fixed}", data, 1, 1, causal=False).fit("ols").bounds_test(case)
        pvalues.append(test.pvalue["upper"])
    assert kstest(pvalues, "uniform").pvalue > 0.01


def test_a_regressor_that_acts_as_a_constant_is_named_where_that_matters(pair):
    pair["z"] = 10 + np.random.default_rng(0).standard_normal(len(pair))
    results = F("y ~ x | z", pair, 1, 1, causal=False).fit("ols")
    assert "(z) act much as a free constant" in " ".join(results.bounds_test(2).summary().notes)
    assert len(results.bounds_test(3).summary().notes) == 2


@pytest.mark.parametrize("case", [2, 3])
def test_a_stationary_target_is_not_said_to_follow_an_unrelated_walk(case):
    data = walks(0).assign(y=5 + np.random.default_rng(1).standard_normal(120))
    results = F("y ~ x", data, 1, 1, causal=False).fit("ols")
    pvalue = float(results.f_test("x.L0 + x.L1 = 0").pvalue)
    for report in (results.bounds_test(case), results.error_correction()):
        verdict = report.summary().notes[0]
        assert f"jointly insignificant (p = {pvalue:.3f}). This is the degenerate" in verdict
        assert "there is a level relation" not in verdict
    related = F("y ~ x", data.assign(y=data["y"] + data["x"]), 1, 1, causal=False).fit("ols")
    assert "there is a level relation" in related.bounds_test(case).summary().notes[0]
