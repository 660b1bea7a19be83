"""Faster predictors: their weights, their delays, and the invariants of every other model."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal

import fhtd
from fhtd import ARXSelect, ARXSelectResults, horse_race
from tests.conftest import assert_same_fit

F = ARXSelect.from_formula


def economy(quarters=120, months_in=2, seed=0):
    """y is the quarterly mean of a monthly level, which x moves at once. p is in levels, w
    is noise.
    """
    rng = np.random.default_rng(seed)
    index = pd.period_range("1990-01", periods=3 * quarters + 9, freq="M")
    x, w, p, noise = rng.standard_normal((4, len(index)))
    months = pd.DataFrame({"x": x, "w": w, "p": 50 + p.cumsum()}, index)
    level = pd.Series(100 + (x + 0.5 * p + 0.1 * noise).cumsum(), index)
    quarterly = level.groupby(index.asfreq("Q")).mean().to_frame("y")
    return quarterly[:quarters], months[: 3 * quarters + months_in]


@pytest.mark.parametrize("months_in", [1, 2, 3])
def test_the_weights_stop_at_the_months_in_hand(months_in):
    quarterly, months = economy(months_in=months_in)
    results = F("y ~ x", [quarterly, months], 1, 1).fit("ols")
    weights = np.array([1, 2, 3, 2, 1])[: 2 + months_in] / 3
    expected = [weights @ months["x"].iloc[t - 2 : t + months_in] for t in range(6, 363, 3)]
    assert_allclose(results.refit_ols().model.exog[:, -1], expected[:-1])
    assert results.forecast().iloc[0] == pytest.approx(
        results.params @ [1, quarterly["y"].iloc[-1], expected[-1]]
    )
    assert (
        f"Monthly series with {months_in} of the 3 months of the next period: x." in results.notes
    )


def test_levels_are_differenced_by_the_month():
    results = F("y ~ .", economy(months_in=3), 2, 2, difference="auto").fit("fhtd-plus")
    assert results.params[["x.L0", "diff(p).L0"]].tolist() == pytest.approx([1, 0.5], abs=0.03)
    by_formula = F("y ~ x + diff(p)", economy(months_in=3), 2, 2).fit("fhtd-plus")
    assert_same_fit(by_formula, results)


def test_every_way_of_giving_the_data_is_one_model():
    quarterly, months = economy()
    expected = F("y ~ .", [quarterly, months], 2, 2).fit().params
    in_rows = months.join(quarterly.set_axis(quarterly.index.asfreq("M")))
    for model in (
        ARXSelect(quarterly["y"], 2, months, 2),
        ARXSelect(
            quarterly["y"].to_timestamp(),
            2,
            [months[["x"]].to_timestamp(how="end"), months[["w", "p"]]],
            2,
        ),
        F("y ~ .", [months, quarterly], 2, 2, delays=-2),
        F("y ~ .", in_rows, 2, 2),
        F("y ~ .", in_rows.to_timestamp(), 2, 2),
        ARXSelect(in_rows["y"], 2, months, 2),
    ):
        assert_series_equal(model.fit().params, expected)


@pytest.mark.parametrize(
    ("slow", "fast"), [("Q", "W"), ("M", "B"), ("M", "D"), ("Y-JUN", "MS"), ("Q-JAN", "MS")]
)
def test_other_frequencies(slow, fast):
    days = pd.date_range("1990", "2029-12-17" if fast == "MS" else "2009-11-17", freq=fast)
    x = pd.Series(np.random.default_rng(0).standard_normal(len(days)), days, name="x")
    truth = x.cumsum().groupby(days.to_period(slow)).mean().rename("y")
    model = ARXSelect(truth[1:-1], 1, x, 1)
    results = model.fit("ols")
    assert results.params["x.L0"] == pytest.approx(1, abs=0.2)
    assert results.sigma2 < 0.35 * truth.diff().var()
    assert np.isfinite(fhtd.forecast("y ~ x", [truth[1:-1], x], 2).mean).all()


def test_mistakes():
    quarterly, months = economy()
    with pytest.raises(ValueError, match="y is quarterly.*cannot be slower.*ffill"):
        F("x ~ .", [quarterly, months])
    with pytest.raises(ValueError, match="different frequencies"):
        F("y ~ I(x - y)", [quarterly, months])
    with pytest.raises(ValueError, match="fixed regressor"):
        F("y ~ w | x", [quarterly, months])
    with pytest.warns(UserWarning, match="past 2020Q1"):
        F("y ~ x", economy(months_in=5))


@given(
    formula=st.sampled_from(["y ~ .", "diff(y) ~ x + diff(np.log(p))", "y ~ center(x) + x:w"]),
    method=st.sampled_from(["fhtd", "fhtd-plus", "combined", "factors", "auto"]),
    delay=st.integers(-3, 4),
    options=st.sampled_from([{}, {"as_published": True}, {"exclude": "2010Q1", "trend": "ct"}]),
)
@settings(max_examples=30)
def test_a_window_is_the_fit_on_what_was_published(formula, method, delay, options):
    quarterly, months = economy(months_in=0)
    model = F(formula, [quarterly, months], 2, 2, delays=delay, **options)
    rolled = model.rolling_forecast(2, method, window=80).forecasts.iloc[-1, 0]
    then = [quarterly[-81:-1], months[-243 : len(months) - 3 - delay]]
    path = F(formula, then, 2, 2, delays=delay, **options).forecast_path(1, method)
    assert rolled == pytest.approx(path.mean.iloc[0], rel=1e-9)


def test_a_multiplier_is_the_difference_of_two_forecasts():
    quarterly, months = economy(months_in=9)
    results = F("y ~ x + p", [quarterly, months[:-9]], 2, 2, difference="p", delays=-2).fit("ols")
    for name in "xp":
        raised = months.copy()
        raised.loc["2020-01":"2020-03", name] += 1
        difference = results.forecast(3, raised[-9:]) - results.forecast(3, months[-9:])
        assert_allclose(results.multipliers(2).loc[name, "multiplier"], difference)


def test_new_data_and_saving(tmp_path):
    def fit(data):
        return F("y ~ x + diff(p)", data, 2, 2).fit("fhtd-plus")

    early, late = economy(119), economy()
    late[1].iloc[:] = economy(120)[1]
    early = [late[0][:-1], late[1][:-3]]
    fit(early).save(tmp_path / "model")
    results = ARXSelectResults.load(tmp_path / "model")
    assert_same_fit(results.append([late[0][-1:], late[1][-3:]], refit=True), fit(late))
    assert_same_fit(results.apply(list(late), refit=True), fit(late))
    one_more = [early[0], late[1][:-2]]
    with pytest.warns(UserWarning, match="reselect=True"):
        results.apply(one_more)
    assert_series_equal(results.apply(one_more, reselect=True).forecast(), fit(one_more).forecast())
    assert results.get_forecast(3, {"x": [0.0] * 4}, fill="auto").se_mean.is_monotonic_increasing


def test_granger_tests_and_races():
    model = F("y ~ .", economy(), 2, 2, difference="auto")
    assert (model.granger_tests()["pvalue"] < 0.001).tolist() == [True, False, True]
    assert horse_race(model, 8, ["ar-aic", "combined"], horizons=[1, 2]).table().iloc[0, 1] < 0.5


def test_a_sparse_target_on_monthly_lags_needs_only_its_own_months():
    quarterly, months = economy(months_in=3)
    data = months.join(quarterly.set_axis(quarterly.index.asfreq("M")))
    results = F("y ~ x", data, [3], [0, 1, 2], causal=False, missing="drop").fit("ols")
    expected = results.params @ [1, quarterly["y"].iloc[-1], *months["x"].iloc[:-4:-1]]
    assert results.predict(data.index[-1], data.index[-1]).iloc[0] == pytest.approx(expected)
