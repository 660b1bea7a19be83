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
from fhtd.model import prepared_of
from fhtd.terms.inference_design import InferenceDesign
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


def under_quarters(frequency, end="2015-02-18"):
    """A quarterly target that is the mean of a faster series a. p is a price."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2000", end, freq=frequency)
    a, p = rng.standard_normal((2, len(days)))
    fast = pd.DataFrame({"a": a, "p": 50 * np.exp(0.01 * p.cumsum())}, days)
    means = fast["a"].groupby(days.to_period("Q")).mean()[:"2014"]
    return (means / means.std() + 0.3 * rng.standard_normal(len(means))).to_frame("y"), fast


def sums_of(data, term="a", **options):
    return F(f"y ~ {term}", data, 1, 1, **options).fit("ols").refit_ols().model.exog[:, -1]


@pytest.mark.parametrize("frequency", ["W-FRI", "B", "D"])
@pytest.mark.parametrize("delays", [None, 0, 3])
def test_a_shift_moves_every_sum_alike(frequency, delays):
    quarterly, fast = under_quarters(frequency)
    if frequency != "W-FRI":
        fast = fast[fast.index.day_of_year != 185]  # a holiday
    shift = sums_of([quarterly, fast + 100], delays=delays) - sums_of(
        [quarterly, fast], delays=delays
    )
    assert_allclose(shift, shift[0])


def test_the_fifth_week_of_a_month_counts():
    weeks = under_quarters("W-FRI", end="2015-01-30")[1]
    y = weeks["a"].groupby(weeks.index.to_period("M")).mean()[:"2014"].rename("y")
    raised = weeks["a"] + (weeks.index == "2015-01-30")
    usual, higher = (ARXSelect(y, 1, a, 1).fit("ols").forecast() for a in (weeks["a"], raised))
    assert higher.iloc[0] > usual.iloc[0] + 0.01


@pytest.mark.parametrize("term", ["a", "diff(np.log(p))", "standardize(a)"])
def test_a_holiday_may_be_blank_or_absent(term):
    quarterly, days = under_quarters("B")
    is_holiday = (days.index.day == 4) & (days.index.month % 2 == 1)
    is_holiday |= (days.index >= "2001-09-10") & (days.index <= "2001-09-14")
    absent = days[~is_holiday]
    other = days[days.index.day != 9].rename(columns={"a": "b"})[["b"]]
    expected = sums_of([quarterly, absent], term)
    for frames in ([absent.reindex(days.index)], [absent.asfreq("D")], [other, absent]):
        assert_allclose(sums_of([quarterly, *frames], term), expected)


def test_a_holiday_has_no_weight_and_a_difference_spans_it():
    quarterly, days = under_quarters("B", end="2014-12-31")
    days.loc["2014-08-28"] = np.nan
    for term, series in (("a", days["a"]), ("diff(p)", days["p"].dropna().diff())):
        earlier, own = (series.reindex(days.index)[part] for part in ("2014Q2", "2014Q3"))
        weights = np.append(np.arange(65) / 65, 1 - np.arange(66) / 66)
        values = np.append(earlier, own)
        mean = np.average(values[~np.isnan(values)], weights=weights[~np.isnan(values)])
        assert sums_of([quarterly, days], term)[-1] == pytest.approx(65 * mean)


def test_a_holiday_between_old_and_new_data(tmp_path):
    quarterly, days = under_quarters("B")
    days = days.drop(pd.to_datetime(["2010-07-05", "2014-11-27", "2014-11-28"]))

    def fit(data):
        return F("y ~ a + p", data, 1, 1, difference="p", delays=-30).fit("ols")

    fit([quarterly[:-1], days[:"2014-11-26"]]).save(tmp_path / "model")
    old = ARXSelectResults.load(tmp_path / "model")
    new = old.append([quarterly[-1:], days["2014-12":]], refit=True)
    assert_same_fit(new, fit([quarterly, days]))
    assert_series_equal(new.forecast(), fit([quarterly, days]).forecast())


def test_a_long_gap_is_no_holiday():
    quarterly, days = under_quarters("B")
    days = days.drop(days["2010-05":"2010-05"].index)
    with pytest.raises(ValueError, match="'a' is missing .* at 2010Q2"):
        F("y ~ a", [quarterly, days], 1, 1)


def test_a_blank_month_is_filled_from_the_one_before():
    quarterly, months = economy()
    months.loc["2020-01", "x"] = np.nan
    x = months["x"]
    correlation = max(1 - (x.diff() ** 2).mean() / (2 * x.var(ddof=0)), 0)
    filled = months.fillna(x.mean() + correlation * (x["2019-12"] - x.mean()))
    ours, by_hand = (
        F("y ~ x", [quarterly, one], 1, 1, missing="fill").fit("ols") for one in (months, filled)
    )
    assert_series_equal(ours.forecast(), by_hand.forecast())
    assert [note for note in ours.notes if note.startswith("Filled 1 ")]
    assert not [note for note in by_hand.notes if note.startswith("Filled")]


def test_a_move_across_a_blank_level_is_kept():
    quarterly, months = economy()
    months.loc["2020-01", "p"] = np.nan
    raised = months.assign(p=months["p"] + 3 * (months.index == "2020-02"))
    options = {"missing": "fill", "difference": "p"}
    usual, higher = (
        F("y ~ x + p", [quarterly, one], 2, 2, **options).fit("ols").forecast().iloc[0]
        for one in (months, raised)
    )
    assert higher - usual == pytest.approx(3 * 0.5 * 2 / 3, abs=0.25)


@pytest.mark.parametrize("blank", ["2010-05", "2019-10", "2019-11"])
def test_a_window_fills_a_month_from_what_it_has(blank):
    quarterly, months = economy(months_in=0)
    months.loc[blank, "p"] = np.nan
    options = {"delays": -2, "missing": "fill"}
    study = F("y ~ p", [quarterly, months], 2, 2, **options).rolling_forecast(1, "ols", window=80)
    then = F("y ~ p", [quarterly[-81:-1], months[-243:-1]], 2, 2, **options)
    assert study.forecasts.iloc[0, 0] == pytest.approx(then.fit("ols").forecast().iloc[0], rel=1e-9)


def test_a_test_takes_no_filled_month_for_data():
    quarterly, months = economy()
    whole = F("y ~ x", [quarterly, months], 2, 2, missing="fill").granger_test("x")
    months.loc["2010-05", "x"] = np.nan
    holed = F("y ~ x", [quarterly, months], 2, 2, missing="fill").granger_test("x")
    assert holed.nobs == whole.nobs - 3  # two sums, at two lags


def test_a_first_month_may_be_blank_or_absent():
    quarterly, months = economy()
    blank = months.diff()
    assert_same_fit(*(F("y ~ p", [quarterly, m], 1, 1).fit("ols") for m in (blank, blank[1:])))


def test_a_delay_by_name_leaves_the_other_series_alone():
    quarterly, months = economy()
    quarterly = quarterly.assign(s=months["w"].to_numpy()[:120], late=months["w"].to_numpy()[-120:])
    quarterly.iloc[-1, -1] = np.nan
    model = F("y ~ s + late + x + w", [quarterly, months], 1, 1, delays={"s": 1, "w": 0})
    assert model.candidates == ["y.L1", "s.L2", "late.L1", "x.L0", "w.L1"]
    options = {"delays": {"s": 1, "w": 0}, "as_published": True}
    model = F("y ~ s + late + x + w", [quarterly, months[:-2]], 1, 1, **options)
    assert model.candidates == ["y.L1", "s.L2", "late.L2", "x.L1", "w.L1"]
    again = model.fit("ols").apply([quarterly, months], reselect=True)
    assert list(again.params.index[1:]) == ["y.L1", "s.L2", "late.L2", "x.L0", "w.L1"]


def test_a_series_that_is_a_month_late_is_so_in_every_month():
    weeks = under_quarters("W-FRI", end="2014-12-31")[1]
    y = weeks["a"].groupby(weeks.index.to_period("M")).mean()[:"2014-10"].rename("y")
    early = weeks["a"][:"2014-09"]  # October has five Fridays
    raised = early + (early.index == "2014-09-26")
    usual, higher = (ARXSelect(y, 1, a, 1).fit("ols").forecast() for a in (early, raised))
    assert higher.iloc[0] != usual.iloc[0]


def test_a_response_is_to_the_whole_period_whatever_is_published():
    def sums(delay):
        model = F("y ~ x", economy(months_in=3), 2, 2, delays=delay)
        return InferenceDesign.of_responses(prepared_of(model)).values[1]

    assert_allclose(sums(-1), sums(-3))
    assert_allclose(sums(1), sums(0))


def test_a_survey_that_starts_late_can_be_brought_in():
    quarterly, months = economy()
    months.loc[:"2009", "w"] = np.nan
    notes = fhtd.forecast("y ~ x + w", [quarterly, months], 1, method="ols").notes
    assert (
        "Left out for starting late: w (from 2010Q2). To bring one in, start the data at its "
        "date, as with data.loc['2010Q2':]."
    ) in notes
    later = [frame.loc["2010Q2":] for frame in (quarterly, months)]
    assert "w.L0" in fhtd.forecast("y ~ x + w", later, 1, method="ols").results[1].params


@pytest.mark.parametrize("method", ["ols", "combined", "auto"])
@pytest.mark.parametrize("months_in", [0, 2])
def test_an_excluded_periods_months_reach_no_estimate(method, months_in):
    quarterly, months = economy(months_in=months_in)
    months.loc["2010-06", "x"] = np.nan
    wild = months.copy()
    wild.loc["2005-04":"2005-06", ["x", "p"]] += np.array([[300], [-200], [500]])
    options = {"method": method, "lags": 1, "order": 2}

    def paths(**more):
        return [
            fhtd.forecast("y ~ x + p", [quarterly, m], 2, **options, **more) for m in (months, wild)
        ]

    calm, other = paths(exclude="2005Q2")
    assert_allclose(other.summary_frame(), calm.summary_frame())
    for exog in ({"x": [1.0, np.nan, 1.0]}, {"p": [months["p"].iloc[-1] + 1]}):
        assert_allclose(other.scenario(exog).mean, calm.scenario(exog).mean)
    calm, other = paths()
    assert np.abs(other.mean - calm.mean).max() > 0.01


def test_an_excluded_period_costs_only_the_rows_that_read_its_months():
    fit = F("y ~ x", list(economy(months_in=0)), 1, 1, exclude="2005Q2").fit("ols")
    lost = pd.period_range("2004Q1", "2007Q1", freq="Q").difference(fit.resid.index)
    assert lost.astype(str).tolist() == ["2005Q2", "2005Q3", "2005Q4"]


def test_an_excluded_value_has_no_say_in_how_a_difference_is_filled():
    quarterly, months = economy(months_in=0)
    calm = quarterly.assign(p=months["p"].to_numpy()[2::3])
    wild = calm.assign(p=calm["p"] + 500 * (calm.index == "2005Q2"))
    one, other = (
        fhtd.forecast("y ~ p", data, 1, method="ols", lags=1, exclude="2005Q2")
        for data in (calm, wild)
    )
    assert_allclose(other.summary_frame(), one.summary_frame())


@pytest.mark.parametrize("method", ["auto", "combined", "ridge"])
def test_a_nowcast_names_the_series_that_it_clips(method):
    quarterly, months = economy(months_in=1)
    crash = months.copy()
    crash.loc[crash.index[-1], "x"] = -60.0

    def nowcast(data, **options):
        path = fhtd.forecast("y ~ x + w", [quarterly, data], 1, method=method, **options)
        return path.mean.iloc[0] - quarterly["y"].iloc[-1], [n for n in path.notes if "clips" in n]

    change, (note,) = nowcast(crash)
    assert change > -20
    assert "clips them: x. " in note
    assert "keep" in note
    assert nowcast(crash, keep=["x"]) == (pytest.approx(-60, abs=10), [])
    assert nowcast(months)[1] == []


def test_a_fit_names_the_series_that_its_forecast_clips():
    quarterly, months = economy(months_in=1)
    months.loc[months.index[-1], "x"] = -60.0
    model = F("y ~ x + w", [quarterly, months], 1, 1)
    assert any("clips them: x. " in note for note in model.fit("ridge").notes)
    assert not any("clips" in note for note in model.fit("fhtd-plus").notes)


def test_an_outlier_in_the_target_costs_no_row_for_the_months_that_a_sum_shares():
    quarterly, months = economy(months_in=0)
    quarterly.loc["2005Q2", "y"] += 500
    fit = F("y ~ x", [quarterly, months], 1, 1, outliers="drop").fit("ols")
    lost = pd.period_range("2004Q1", "2007Q1", freq="Q").difference(fit.resid.index)
    assert lost.astype(str).tolist() == ["2005Q2", "2005Q3"]
