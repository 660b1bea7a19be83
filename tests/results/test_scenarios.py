"""A scenario has its true effect, and every value that it is given counts or is named."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fhtd
from tests.results.test_news import OLS, quarters
from tests.terms.test_subperiods import economy


def gap(path, name, low, high):
    return (path.scenario({name: high}).mean - path.scenario({name: low}).mean).to_numpy()


@pytest.fixture(scope="module")
def path():
    return fhtd.forecast("y ~ x + w + C(g)", quarters(400), 3, **OLS)


@pytest.mark.parametrize(
    "terms", [("x", "I(x > 0)"), ("w", "np.log(w)"), ("np.log(w)", "diff(np.log(w))")]
)
def test_the_order_of_terms_does_not_matter(terms):
    data = quarters()
    exog = {"x": [-2.0]} if "x" in terms else {"w": [data["w"].iloc[-1] + 1]}
    one, other = (
        fhtd.forecast(f"y ~ {' + '.join(order)}", data, 2, **OLS).scenario(exog).mean
        for order in (terms, terms[::-1])
    )
    assert_allclose(one, other)


def test_the_order_of_assumed_variables_does_not_matter(path):
    exog = {"x": [1.0, 2.0], "g": [2]}
    assert_allclose(path.scenario(exog).mean, path.scenario(dict(reversed(exog.items()))).mean)


def test_a_square_counts():
    data = quarters(400)
    data["y"] += data["x"].shift(fill_value=0) ** 2
    path = fhtd.forecast("y ~ I(x**2) + x", data, 2, **OLS)
    assert_allclose(gap(path, "x", [0], [2]), [0, 6], atol=0.4)
    assert_allclose(gap(path, "x", [0], [-1]), [0, 0], atol=0.4)


def test_categories(path):
    assert_allclose(gap(path, "g", [0], [2]), [0, 2, 0], atol=0.35)
    assert_allclose(gap(path, "g", [np.nan, 0], [np.nan, 1]), 0, atol=0.35)
    with pytest.raises(ValueError, match="1.5, which is none of its categories. Choose among 0, 1"):
        path.scenario({"g": [1.5]})


def test_a_denominator_has_its_effect():
    data = quarters(400).assign(y=lambda d: 30 + 0.01 * d["x"], w=lambda d: 50 + d["g"] + d["x"])
    path = fhtd.forecast("I(y / w) ~ 1", data, 1, **OLS)
    assert_allclose(gap(path, "w", [50], [52]), 30 / 52 - 30 / 50, rtol=0.1)


def test_a_free_period_follows_the_assumed_one_before():
    data = quarters(400)
    data["y"] = data["w"] + 0.1 * data["x"]
    path, last = fhtd.forecast("y ~ diff(w)", data, 3, **OLS), data["w"].iloc[-1]
    assert_allclose(gap(path, "w", [last] * 3, [last + 2, np.nan, last + 2]), 2, atol=0.25)


def test_values_outside_the_path_are_named(path):
    dates = pd.period_range(end=path.mean.index[-1] + 2, periods=7)
    history = quarters(400)["x"].reindex(dates)
    expected = path.scenario({"x": [1.0] * 3}).mean
    assert_allclose(path.scenario(history.fillna(1.0)[:5]).mean, expected)
    for exog in (history.fillna(1.0), {"x": [1.0] * 5}):
        with pytest.warns(UserWarning, match="2 of the values given for x, which fall after"):
            assert_allclose(path.scenario(exog).mean, expected)
    with pytest.warns(UserWarning, match="2 of .* in the past"):
        assert "Not used" in path.scenario(pd.Series(1.0, dates[:5], name="x")).notes[0]
    for outside in (dates[:2], dates[5:]):
        with pytest.raises(ValueError, match="no value of 'x' .* 2060Q1 to 2060Q3"):
            path.scenario(pd.Series(1.0, outside, name="x"))
    with pytest.raises(ValueError, match="twice"):
        path.scenario([history, history])


def test_each_variable_has_its_own_frequency():
    quarterly, months = economy()
    data = [quarterly.assign(s=months["w"].to_numpy()[:120]), months]
    path = fhtd.forecast("y ~ x + s", data, 2, **OLS)
    fast = pd.DataFrame({"x": 1.0}, pd.period_range("2020-03", "2020-06", freq="M"))
    slow = pd.DataFrame({"s": [1.0, 2.0]}, path.mean.index)
    sparse = fast.assign(s=[1.0, np.nan, np.nan, 2.0])
    assert_allclose(path.scenario(sparse).mean, path.scenario([slow, fast]).mean)
    with pytest.raises(ValueError, match="is quarterly, and in the model's data x is monthly"):
        path.scenario({"x": slow["s"]})
    with pytest.raises(ValueError, match="is monthly, and in the model's data s is quarterly"):
        path.scenario({"s": fast["x"]})
    with pytest.raises(ValueError, match="no value of 'x' .* 2020-03 to 2020-06"):
        path.scenario(fast.shift(4, freq="M"))
    with pytest.warns(UserWarning, match="1 of .* after"):
        path.scenario({"x": [1.0] * 5})


def tied():
    """y is twice the random walk x, within the period."""
    data = quarters(100)
    return pd.DataFrame({"y": 2 * data["w"] + 0.2 * data["x"].cumsum(), "x": data["w"]})


@pytest.mark.parametrize(
    "options",
    [
        {"method": "pooled"},
        {"method": "ar-aic"},
        {"method": "ols", "as_published": False},
        {"method": "ols", "delays": 0},
        {"method": "ols"},  # only this baseline reads the value
    ],
    ids=str,
)
def test_a_value_that_is_ahead_of_the_target_counts_once(options):
    data = tied()
    jumped = data["x"].iloc[-2] + 3
    data.iloc[-1] = np.nan, jumped
    held = fhtd.forecast("y ~ x", data, 1, lags=1, **options).scenario({"x": [jumped]})
    assert_allclose(held.mean - data["y"].iloc[-2], 6, atol=0.7)


def test_a_month_that_is_not_yet_published_may_be_assumed():
    quarterly, months = economy()
    ahead, cut = (
        fhtd.forecast("y ~ x", [quarterly, one], 2, delays={"x": -1}, **OLS)
        for one in (months, months[:-1])
    )
    expected = cut.scenario({"x": [2.0]}).mean
    assert_allclose(ahead.scenario({"x": [2.0]}).mean, expected)
    assert_allclose(ahead.scenario(months[["x"]][-1:].assign(x=2.0)).mean, expected)


def test_a_value_far_outside_the_history_is_pointed_out():
    data = quarters()
    data["w"] += 2 * np.arange(len(data))
    path, last = fhtd.forecast("y ~ x + w", data, 3, **OLS), data["w"].iloc[-1]
    path.scenario({"x": [-4.0, 4.0], "w": last + np.array([3.0, 6.0, 9.0])})
    low, high = data["x"].quantile([0.05, 0.95])
    with pytest.warns(UserWarning, match=f"100 in 1990Q2.* range is {low:.4g} to {high:.4g}"):
        assert "far outside" in path.scenario({"x": [0, 100]}).notes[0]
    with pytest.warns(UserWarning, match="w is assumed to be 2 "):  # growth, in place of a level
        path.scenario({"w": [2.0]})


def test_five_years_of_two_series_on_35_rows():
    rng = np.random.default_rng(0)
    a, b, noise = rng.standard_normal((3, 35))
    columns = {"y": (2 * a - b + 0.1 * noise).cumsum(), "a": a.cumsum(), "b": b.cumsum()}
    data = pd.DataFrame(columns, pd.period_range("1990", periods=35, freq="Y"))
    path, last = fhtd.forecast("y ~ .", data, 5), data.iloc[-1]
    low, high = (path.scenario({"a": [last["a"] + k] * 5, "b": [last["b"]] * 5}) for k in (0, 1))
    assert_allclose(high.mean - low.mean, 2, atol=0.4)
    assert "fewer controls" in high.notes[0]


def seasonal(n=144):
    rng = np.random.default_rng(0)
    index = pd.period_range("2000-11", periods=n, freq="M")
    return 1.0 * (index.month == 12), *rng.standard_normal((2, n)), index


def test_a_multiplicative_season_scales_the_effect():
    december, x, noise, index = seasonal()
    data = pd.DataFrame({"y": (1 + december) * (50 + 2 * x + 0.2 * noise), "x": x}, index)
    path = fhtd.forecast("y ~ x", data, 3)
    assert_allclose(gap(path, "x", [0] * 3, [1] * 3), [2, 4, 2], rtol=0.2)


def test_a_variables_usual_season_is_no_shock():
    december, x, noise, index = seasonal()
    x = 10 * december + 0.3 * x
    path = fhtd.forecast("y ~ x", pd.DataFrame({"y": x + 0.1 * noise, "x": x}, index), 3)
    assert_allclose(path.scenario({"x": [0, 10, 0]}).mean, path.mean, atol=0.3)
    assert_allclose(gap(path, "x", [0, 10, 0], [0, 11, 0]), [0, 1, 0], atol=0.2)


def test_closed_days_may_be_blank_or_absent():
    absent = quarters(149).set_axis(pd.bdate_range("2020-01-06", periods=149))
    exog = pd.DataFrame({"x": 2.0}, pd.bdate_range(absent.index[-1], periods=4)[1:])
    short, long = fhtd.forecast("y ~ x", absent, 3), fhtd.forecast("y ~ x", absent.asfreq("D"), 5)
    assert_allclose(long.scenario(exog).mean[exog.index], short.scenario(exog).mean)
    with pytest.warns(UserWarning, match="2 of .* no open period"):
        long.scenario({"x": [2.0] * 5})


def test_a_path_without_a_regression_responds_too():
    data = quarters(400)
    data.loc["2000Q1", "y"] += 500
    path = fhtd.forecast("y ~ x", data, 2, method="pooled", exclude="2000Q1")
    assert_allclose(gap(path, "x", [0], [1]), [0, 1], atol=0.15)


def test_a_fixed_regressor_acts_through_the_models():
    data = quarters()
    data = data.assign(y=(data["y"] + 3 * data["w"])[:-2], x=data["x"][:-2])
    path, known = fhtd.forecast("y ~ x | w", data, 2), data["w"].to_numpy()[-2:]
    assert_allclose(path.scenario({"w": known}).mean, path.mean)
    again = fhtd.forecast("y ~ x | w", data.assign(w=data["w"] + data["y"].isna()), 2)
    assert_allclose(path.scenario({"w": known + 1}).mean, again.mean)
    with pytest.warns(UserWarning, match="w change no forecast"):
        fhtd.forecast("y ~ x | L(w, 2)", data, 2, **OLS).scenario({"w": known + 1})


def test_a_response_that_the_data_cannot_show_is_refused():
    data = quarters().assign(twice=lambda d: 2 * d["x"], time=np.arange(120.0))
    path = fhtd.forecast("y ~ x + twice + time", data, 2, method="ridge")
    with pytest.raises(ValueError, match="moved exactly with"):
        path.scenario({"x": [1], "twice": [0]})
    with pytest.raises(ValueError, match="'time' has never departed"):
        path.scenario({"time": [121]})


def test_a_foreseen_move_is_warned_of_and_leaves_a_difference_right():
    w, surprise, noise = np.random.default_rng(0).standard_normal((3, 400))
    w[-1] = 2.0
    x = np.append(0, w[:-1]) + 0.5 * surprise
    data = pd.DataFrame({"y": 2 * x + 0.2 * noise, "x": x, "w": w})
    path = fhtd.forecast("y ~ x + w", data, 1, **OLS)
    assert "already foresees from other series counts twice" in path.scenario({"x": [2]}).notes[0]
    assert_allclose(path.mean + gap(path, "x", [2], [3]), 6, atol=0.3)
