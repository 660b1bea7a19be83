"""Tests, projections and stability, against statsmodels and against known truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

from fhtd import ARXSelect, SelectionWarning
from tests.benchmarks import inference
from tests.conftest import model_of, monthly


def lagged(data, labels):
    def column(label):
        name, _, lag = label.rpartition(".L")
        series = data[name[5:-1]].diff() if name.startswith("diff(") else data[name]
        return series.shift(int(lag))

    return pd.DataFrame({label: column(label) for label in labels})


def by_hand(y, x):
    return sm.OLS(y, sm.add_constant(x), missing="drop").fit(cov_type="HC3", use_t=True)


AR = ["y.L1", "y.L2", "y.L3"]


@pytest.mark.parametrize("names", ["c", ["c", "e"], "a"])
def test_the_test_is_ols_on_its_controls(data, names):
    test = model_of(data).granger_test(names)
    tested = list(test.params.index)
    ols = by_hand(data["y"], lagged(data, AR + tested + test.controls))
    assert test.controls == (["b.L3"] if names == "a" else ["a.L1", "b.L3"])
    expected = ols.f_test(np.eye(len(ols.params))[4 : 4 + len(tested)])
    assert (test.statistic, test.pvalue) == pytest.approx((expected.fvalue, expected.pvalue))
    assert test.df == (expected.df_num, expected.df_denom)
    assert_allclose(test.conf_int(0.1), ols.conf_int(0.1).loc[tested])
    total = ols.t_test(ols.params.index.isin(tested).astype(float))
    assert (test.effect, test.effect_se) == pytest.approx((total.effect.item(), total.sd.item()))


@pytest.mark.parametrize("difference", [None, "auto"])
def test_an_integrated_series_gets_one_more_lag(data, difference):
    data = data[["y", "c"]].assign(c=data["c"].cumsum())
    test = model_of(data, difference=difference).granger_test("c")
    ols = by_hand(data["y"], lagged(data, [*AR, "c.L1", "c.L2", "c.L3", "c.L4"]))
    assert test.controls == ["c.L4"]
    assert test.pvalue == pytest.approx(ols.f_test("c.L1, c.L2, c.L3").pvalue)


def test_the_models_options_are_respected(data):
    data.loc["2010-05", "y"] += 300
    options = {"trend": "ct", "seasonal": True, "exclude": "2003", "outliers": "drop"}
    model = model_of(data[["y", "c"]], fixed=data["e"], delays={"c": 1}, keep="c", **options)
    test, ols = model.granger_test("c"), model.fit(d=0, cov_type="HC3")
    assert list(test.params.index) == ["c.L2", "c.L3", "c.L4"]
    assert_allclose([test.params, test.bse], [ols.params[-4:-1], ols.bse[-4:-1]])


@pytest.mark.parametrize("name", ["spread", "c"])
@pytest.mark.parametrize("changes", [False, True])
def test_a_spread_and_its_rates_are_not_identified(data, name, changes):
    spread = data["c"] - data["e"]
    model = model_of(data.assign(spread=spread.cumsum() if changes else spread))
    test = model.granger_test(name)
    assert np.isnan(test.pvalue)
    assert {name, *test.spanned_by} == {"spread", "c", "e"}
    assert "not identified" in str(test.summary())
    assert 0 < model.granger_test(["spread", "c", "e"]).pvalue < 1
    with pytest.warns(SelectionWarning, match="c, e, spread"):
        assert model.granger_tests()["qvalue"].notna().tolist() == [True, True, False, False, False]


def test_a_row_of_leverage_one_does_no_harm(data):
    event = pd.Series(data.index == "2010-05", data.index, name="event")
    test = model_of(data, fixed=event).granger_test("c")
    assert (test.nobs, 0 < test.pvalue < 1) == (236, True)


def test_all_series_at_once(data):
    model = model_of(data, horizon=2)
    frame = model.granger_tests()
    assert_allclose(frame["pvalue"], [model.granger_test(name).pvalue for name in "abce"])
    assert_allclose(frame["qvalue"], multipletests(frame["pvalue"], method="fdr_bh")[1])
    assert frame.equals(model.granger_tests(n_jobs=2))
    assert list(model.granger_tests(["e", "b"]).index) == ["b", "e"]


@pytest.mark.parametrize(
    "design", ["one common factor", "an integrated tested series", "horizon 6"]
)
def test_size(design):
    pvalues = np.array([inference.pvalue(i, 0.0, **inference.DESIGNS[design]) for i in range(300)])
    assert 0.01 < np.mean(pvalues < 0.05) < 0.09  # three standard errors either side


@pytest.mark.parametrize("before", [(), ["b"], ["y", "b"]])
def test_projections_are_ols_on_their_controls(data, before):
    response = model_of(data).local_projections("a", 4, before=before)
    assert "b.L3" in response.controls
    x = lagged(data, ["a.L0", "a.L1", "a.L2", "a.L3", *AR, *response.controls])
    for horizon in (1, 4):
        ols = by_hand(data["y"].shift(-horizon), x)
        expected = [ols.params["a.L0"], ols.bse["a.L0"], *ols.conf_int().loc["a.L0"]]
        assert_allclose(response.summary_frame().loc[horizon], expected)
    assert (response.summary_frame().iloc[0, 0] == 0) == ("y" in before)
    assert "Identifying assumption" in str(response.summary())
    assert_allclose(response.plot().axes[0].lines[0].get_ydata(), response.summary_frame()["mean"])


@given(
    st.fixed_dictionaries(
        {},
        optional={
            "difference": st.just("auto"),
            "delays": st.just({"a": 1, "b": -1}),
            "missing": st.just("fill"),
            "keep": st.just("a"),
            "seasonal": st.just(True),
            "horizon": st.just(3),
        },
    )
)
@pytest.mark.filterwarnings("ignore:The test of a is unreliable")
def test_excluded_values_change_no_test_or_response(options):
    data = monthly(150).assign(a=lambda own: own["a"].cumsum())
    spoilt = data.copy()
    spoilt.loc["2005-03"] += 1000
    one, two = (model_of(own, exclude="2005-03", **options) for own in (data, spoilt))
    assert one.granger_test("a").statistic == pytest.approx(two.granger_test("a").statistic)
    responses = [model.local_projections("a", 3).summary_frame() for model in (one, two)]
    assert_allclose(*responses, rtol=1e-6)
    assert responses[0]["mean"][1] == pytest.approx(2, abs=0.8)


def test_bands_cover_in_a_confounded_design():
    assert np.mean([inference.covered(seed) for seed in range(100)]) > 0.91


def test_stability(data):
    model = model_of(data)
    stable = model.stability(draws=40)
    assert stable.series[["a", "b"]].tolist() == [1, 1]
    assert stable.series[["c", "e"]].max() < 0.3
    assert sorted(stable.terms.index) == sorted(model.candidates)
    assert stable.terms.equals(model.stability(draws=40, n_jobs=2).terms)
    assert not model.stability("fhtd", 40).terms.equals(model.stability("fhtd", 40, seed=1).terms)
    assert "100.0%" in str(stable.summary())
    assert stable.plot().axes[0].patches


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.granger_test("aa"), "Did you mean 'a'"),
        (lambda m: m.granger_test("flat"), "not among the model's candidates.*constant"),
        (lambda m: m.granger_test([]), "empty"),
        (lambda m: m.local_projections("a", 4, before="a"), "itself"),
        (lambda m: m.local_projections("a", 500), "steps is 500"),
        (lambda m: m.stability("ridge"), "selects no predictors"),
    ],
)
def test_mistakes(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(ARXSelect.from_formula("y ~ .", data.assign(flat=1.0), 3))


def contemporaneous():
    x, z, error = np.random.default_rng(0).standard_normal((3, 200))
    return pd.DataFrame({"y": x + error, "x": x, "z": z.cumsum()})


@pytest.mark.parametrize("order", [2, "auto"])
@pytest.mark.parametrize("options", [{}, {"horizon": 3}, {"difference": "auto"}, {"keep": ["x"]}])
def test_lag_0_is_no_part_of_a_granger_test(order, options):
    current, past = (
        ARXSelect.from_formula("y ~ .", contemporaneous(), 2, order, causal=causal, **options)
        for causal in (False, True)
    )
    pd.testing.assert_frame_equal(current.granger_tests(), past.granger_tests())
    test = current.granger_test("x")
    assert test.pvalue == past.granger_test("x").pvalue > 0.05
    assert "leaves out the lag 0" in test.summary().notes[-1]


@pytest.mark.parametrize(("delay", "lags"), [(1, [1, 2, 3]), (-1, [0, 1, 2])])
def test_a_value_that_is_published_by_the_origin_is_tested(delay, lags):
    model = ARXSelect.from_formula(
        "y ~ .", contemporaneous(), 2, 2, causal=False, delays={"x": delay}
    )
    assert model.granger_test("x").params.index.tolist() == [f"x.L{lag}" for lag in lags]


def test_a_series_with_only_lag_0_is_refused():
    model = ARXSelect.from_formula("y ~ .", contemporaneous(), 2, {"x": 0, "z": 1}, causal=False)
    with pytest.raises(ValueError, match="'x' has no past lag"):
        model.granger_test("x")
