"""A variable is one thing, however many terms read it."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter

from fhtd import ARXSelect, horse_race

F = ARXSelect.from_formula
LINEAR = [
    "y ~ x + w",
    "y ~ x + diff(x) + w",
    "y ~ I(x - w) + w",
    "y ~ x + I(2*x - w) + diff(w, 2)",
    "y ~ x + w | L(x, 3)",
    "y ~ center(x) + diff(x) | L(I(x + w), 4)",
]
OTHERS = [
    "diff(y) ~ diff(x) + w",
    "np.log(y) ~ diff(np.log(x)) + x:w",
    "y ~ w + L(I(y - x), 1)",
    "diff(y) ~ diff(x) + w | L(I(y - x), 1)",
]
OPTIONS = [
    {},
    {"difference": "w"},
    {"delays": {"x": 2}},
    {"missing": "fill", "outliers": "drop", "difference": "auto", "delays": {"x": 1}},
    {"hold_back": 9, "trend": "ct"},
    {"exclude": "2009-05", "seasonal": True},
]
FAST = ["fhtd", "fhtd-plus", "average", "combined", "factors", "ar-aic"]


def sample(n=150):
    """x is a random walk, w is stationary, and y follows both."""
    rng = np.random.default_rng(0)
    x = 50 + rng.standard_normal(n).cumsum()
    w = lfilter([1], [1, -0.5], rng.standard_normal(n))
    y = 50 + lfilter([0, 1], [1, -0.5], 0.5 * (x - 50) + 0.8 * w) + rng.standard_normal(n)
    return pd.DataFrame({"y": y, "x": x, "w": w}, pd.period_range("2000-01", periods=n, freq="M"))


def holding_all(formula, data, **options):
    names = {label.rpartition(".L")[0] for label in F(formula, data, 0, 1).candidates}
    return F(formula, data, 2, 1, keep=sorted(names), **options)


def fits(formula, options):
    return options.get("difference") != "w" or re.search(r"[+~] w( |$)", formula)


@pytest.mark.parametrize("formula", LINEAR)
@given(name=st.sampled_from("xw"), method=st.sampled_from(FAST[:4]), causal=st.booleans())
@settings(max_examples=6)
def test_a_multiplier_is_the_difference_of_two_forecasts(formula, name, method, causal):
    data = sample()
    results = holding_all(formula, data[:-6], causal=causal).fit(method)
    raised = data[-6:].copy()
    raised.loc[raised.index[0], name] += 1
    difference = results.forecast(6, raised) - results.forecast(6, data[-6:])
    assert_allclose(results.multipliers(5).loc[name, "multiplier"], difference, atol=1e-8)


def test_logs_keep_their_elasticity_and_other_shapes_are_pointed_out():
    results = F(
        "y ~ np.log(x) + diff(np.log(x))", sample(), 1, 1, keep=["np.log(x)", "diff(np.log(x))"]
    ).fit()
    assert results.multipliers(1)["multiplier"].to_dict() == pytest.approx(
        {("np.log(x)", 0): 0, ("np.log(x)", 1): results.params.iloc[2:].sum()}
    )
    with pytest.warns(UserWarning, match="not linearly"):
        holding_all("y ~ w + I(w**2)", sample()).fit().multipliers(1)


@pytest.mark.parametrize("formula", LINEAR + OTHERS)
@given(step=st.integers(0, 2), difference=st.sampled_from([None, "auto"]))
@settings(max_examples=6)
def test_a_value_given_for_one_step_is_used_by_every_term(formula, step, difference):
    """Its effect on the next step is that of the same change in a future that is given whole."""
    data = sample()
    results = holding_all(formula, data, difference=difference).fit("fhtd-plus")
    values = [data["x"].iloc[-1] + change for change in (0, 5)]

    def forecast(before, value, **others):
        exog = {
            "x": [before] * step + [value],
            **{name: [v] * (step + 1) for name, v in others.items()},
        }
        return results.get_forecast(step + 2, exog, fill="auto").summary_frame()

    low, high = (forecast(np.nan, value) for value in values)
    assert_allclose(low["mean"][:-1], high["mean"][:-1])
    assert (np.diff(low["mean_se"]) > -1e-9).all() or step
    if "x:w" in formula:
        assert abs(high["mean"].iloc[-1] - low["mean"].iloc[-1]) > 1e-4
    else:
        whole_low, whole_high = (forecast(values[0], value, w=0.0) for value in values)
        assert_allclose((high - low)["mean"].iloc[-1], (whole_high - whole_low)["mean"].iloc[-1])


def test_a_partner_that_is_forecast_widens_the_interval():
    results = holding_all("y ~ I(x - w)", sample()).fit()
    x = {"x": [50.0] * 3}
    some = results.get_forecast(3, x, fill="auto").se_mean
    whole = results.get_forecast(3, {**x, "w": [0.0] * 3}).se_mean
    assert some.iloc[0] == pytest.approx(whole.iloc[0])
    assert not np.allclose(some, whole)


def test_a_clipped_scenario_is_pointed_out():
    results = F("y ~ x + w", sample(), 2, 2).fit("combined")
    with pytest.warns(UserWarning, match="clips w to between"):
        results.forecast(3, {"w": [10.0] * 3}, fill="auto")


@given(
    formula=st.sampled_from(LINEAR + OTHERS),
    method=st.sampled_from(FAST),
    iterated=st.booleans(),
    options=st.sampled_from([{}, {"missing": "fill", "difference": "auto"}]),
    delay=st.integers(1, 5),
)
def test_an_unpublished_value_changes_nothing(formula, method, iterated, options, delay):
    horizon = 2 if iterated else 1
    changed = sample()
    changed.iloc[-horizon - delay :, 1] += 10
    made = [
        F(formula, data, 2, 2, delays={"x": delay}, horizon=horizon, **options)
        .rolling_forecast(1, {"it": {"method": method, "iterated": iterated}})
        .conf_int()
        for data in (sample(), changed)
    ]
    assert_frame_equal(*made)


@given(
    formula=st.sampled_from(LINEAR + OTHERS[:3]),
    method=st.sampled_from(FAST),
    options=st.sampled_from(OPTIONS),
    horizon=st.integers(1, 3),
)
@settings(max_examples=80)
def test_a_window_a_cell_and_apply_each_equal_the_plain_fit(formula, method, options, horizon):
    if not fits(formula, options) or ("|" in formula and "delays" in options):
        options = {}
    if "center" in formula:  # a plain model's transforms learn from all that it is given
        formula = formula.replace("center(x)", "I(x - 50)")
    data = sample()
    plain = F(formula, data[-100 - horizon : -horizon], 2, 2, horizon=horizon, **options).fit(
        method
    )
    expected = plain.forecast().iloc[-1]
    study = F(formula, data, 2, 2, horizon=horizon, **options).rolling_forecast(
        3, method, window=100
    )
    race = horse_race(F(formula, data, 2, 2, **options), 3, method, horizons=horizon, window=100)
    again = plain.apply(data[-100 - horizon : -horizon], refit=True)
    assert study.forecasts.iloc[-1, 0] == pytest.approx(expected, rel=1e-8)
    assert_frame_equal(race[next(iter(race))].forecasts, study.forecasts)
    assert again.nobs == plain.nobs
    assert again.forecast().iloc[-1] == pytest.approx(expected, rel=1e-8)


def test_apply_starts_where_an_unselected_term_made_the_fit_start():
    data = sample()
    data.iloc[:20, 1] = np.nan
    results = F("y ~ x + w + L(I(y - x), 1)", data, 2, 2, missing="fill").fit("ar-aic")
    assert results.apply(data, refit=True).nobs == results.nobs == 128


@pytest.mark.parametrize("typed", ["I(x*w)", "I( x * w )", "I(`x`*w)"])
def test_a_term_is_named_as_it_was_typed(typed):
    model = F(f"y ~ {typed}", sample(), 1, {typed: 2}, keep=typed, delays={typed: 1})
    assert model.fit().dl_lags == {"I(x * w)": [2, 3]}
    assert model.granger_test(typed).df[0] == 2


def test_assumed_rows_are_not_taken_for_a_lead_without_a_word():
    data = sample()
    data.iloc[-6:, :2] = np.nan
    with pytest.warns(UserWarning, match=r"w \(6\).*scenario"):
        F("y ~ .", data, 2, 2, delays="auto")


def test_a_fixed_lag_of_a_predictor_is_part_of_its_long_run():
    results = F("y ~ x + w | L(x, 3)", sample(), 2, 1, keep="x").fit()
    uecm = results.to_uecm()
    assert -uecm.ci_params["x"] == pytest.approx(results.long_run()["coef"]["x"])
