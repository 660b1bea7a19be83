"""News goes to the variable that brought it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fhtd
from fhtd.forecasting.forecast import Forecast
from tests.terms.test_subperiods import economy, under_quarters

OLS = {"method": "ols", "lags": 1, "order": 1, "difference": []}


def quarters(n=120):
    """y follows last quarter's x, and category 2 of g adds 2 to it. w wanders."""
    rng = np.random.default_rng(0)
    x, steps, noise = rng.standard_normal((3, n))
    g = rng.integers(3, size=n)
    y = 30 + np.append(0, (x + 2 * (g == 2))[:-1]) + 0.2 * noise
    columns = {"y": y, "x": x, "w": 50 + steps.cumsum(), "g": 1.0 * g}
    return pd.DataFrame(columns, pd.period_range("1960", periods=n, freq="Q"))


def changed(data, row, **values):
    data = data.copy()
    for name, value in values.items():
        data.loc[data.index[row], name] = value
    return data


def news_of(formula, before, after, steps=1, **options):
    earlier, later = (fhtd.forecast(formula, data, steps, **options) for data in (before, after))
    return later.news(earlier).iloc[0]


def assert_all_from(news, name, tolerance=1e-9):
    assert abs(news[name]) > 1e-3
    assert_allclose(news.drop([name, "(estimation)"]), 0, atol=1e-12)
    assert abs(news["(estimation)"]) <= tolerance * abs(news[name])


@pytest.mark.parametrize("row", [-1, -2])
def test_a_hole_that_is_filled_or_opened(row):
    data = quarters(400)
    data["y"] += data["x"].shift(2, fill_value=0)
    whole = changed(data, row, x=2.5)
    holed = changed(whole, row, x=np.nan)
    options = {**OLS, "order": 2, "delays": 0}
    filled = news_of("y ~ x + w", holed, whole, **options)
    opened = news_of("y ~ x + w", whole, holed, **options)
    assert_allclose([filled["x"], opened["x"]], [2.5, -2.5], rtol=0.15)
    assert_all_from(filled, "x", 0.05)
    assert_all_from(opened, "x", 0.05)


def test_a_hole_in_the_target():
    whole = quarters()
    whole["y"] = whole["y"].cumsum() - 30.6 * np.arange(len(whole))
    whole = changed(whole, -2, y=whole["y"].iloc[-2] + 2)
    news = news_of("y ~ x", changed(whole, -2, y=np.nan), whole)
    assert news["y"] != 0
    assert news["x"] == 0


def test_a_blank_month_or_day_that_is_filled():
    quarterly, months = economy()
    months = changed(months, -2, x=3.0)
    holed = changed(months, -2, x=np.nan)
    assert_all_from(news_of("y ~ .", [quarterly, holed], [quarterly, months], **OLS), "x", 0.02)
    quarterly, days = under_quarters("B")
    days = changed(days, -9, a=3.0)
    holed = changed(days, -9, a=np.nan)
    assert_all_from(news_of("y ~ a + p", [quarterly, holed], [quarterly, days], **OLS), "a")


@pytest.mark.parametrize("formula", ["I(y / w) ~ x", "y ~ I(x / w)", "y ~ x:w + C(g):w"])
def test_a_revised_denominator_or_factor(formula):
    data = quarters()
    news = news_of(formula, data, changed(data, -1, w=data["w"].iloc[-1] + 1), **OLS)
    assert_all_from(news, "w", 0.2 if formula.startswith("I") else 1e-9)


def test_two_variables_of_one_term_share_it_whatever_their_order():
    before = changed(quarters(), -1, x=1.0, w=50.0)
    after = changed(before, -1, x=2.0, w=60.0)
    slope = fhtd.forecast("y ~ x:w", after, 1, **OLS).results[1].params["x:w.L1"]
    for formula in ("y ~ x:w", "y ~ w:x"):
        news = news_of(formula, before, after, **OLS)
        assert_allclose(news[["x", "w", "(estimation)"]], [55 * slope, 15 * slope, 0], atol=1e-9)


def test_a_category_is_expected_by_its_chance():
    data = changed(quarters(), -1, g=2.0)
    news = news_of("y ~ x + C(g)", data[:-1], data, 2, **OLS)
    assert news["g"] == pytest.approx(2 * (1 - (data["g"] == 2).mean()), abs=0.15)
    assert np.isfinite(news_of("y ~ C(g):x", data[:-1], data, 2, **OLS)).all()
    assert news_of("y ~ C(g)", changed(data, -1, g=7.0), data, method="ridge")["g"] > 0


@pytest.mark.parametrize("left", ["y", "np.log(y)", "diff(y)", "I(y / w)"])
def test_a_target_that_comes_in_as_forecast_is_no_news(left):
    data, formula = quarters(), f"{left} ~ x + I(y**2)"
    earlier = fhtd.forecast(formula, changed(data, -1, y=np.nan, x=np.nan), 2, **OLS)
    value = earlier.mean.iloc[0]
    y = {
        "y": value,
        "np.log(y)": np.exp(value),
        "diff(y)": value + data["y"].iloc[-2],
        "I(y / w)": value * data["w"].iloc[-1],
    }
    news = fhtd.forecast(formula, changed(data, -1, y=y[left]), 1, **OLS).news(earlier).iloc[0]
    assert news["y"] == pytest.approx(0, abs=1e-8)
    assert news["x"] != 0


def test_a_predictors_season_is_no_news():
    rng = np.random.default_rng(0)
    index = pd.period_range("2000-01", periods=144, freq="M")
    x = 10.0 * (index.month == 12) + 0.2 * rng.standard_normal(144)
    data = pd.DataFrame({"y": np.roll(x, 1) + 0.1 * rng.standard_normal(144), "x": x}, index)
    assert abs(news_of("y ~ x", data[:-1], data, 2, **OLS)["x"]) < 0.6


@pytest.mark.parametrize("shown", [np.exp, lambda y: 1.0 * (y > 30.5)], ids=["exp", "threshold"])
def test_a_transform_adds_nothing_to_the_estimation(shown):
    before = changed(quarters(), -1, x=0.0, g=0.0)
    after = changed(before, -1, x=0.3, w=before["w"].iloc[-1] + 3)
    tables = []
    for formula in ("y ~ x + w", "y ~ w + x"):
        paths = [fhtd.forecast(formula, d, 1, intervals="normal", **OLS) for d in (before, after)]
        tables.append(paths[1].transform(shown).news(paths[0]))
    assert_frame_equal(*tables, check_like=True, atol=1e-6)
    assert abs(tables[0]["(estimation)"].iloc[0]) < 1e-3 * tables[0]["x"].iloc[0]


def test_an_earlier_scenario_is_not_estimation():
    path = fhtd.forecast("y ~ x", quarters(), 2, **OLS)
    high = path.scenario({"x": [2.0]})
    news = path.news(high)
    assert_allclose(news.pop("(scenario)"), path.mean - high.mean)
    assert not news.to_numpy().any()


@pytest.mark.parametrize(("rows", "method"), [(9, "auto"), (120, "pooled")])
def test_news_without_a_regression(rows, method):
    data = quarters(rows)
    earlier, later = (
        fhtd.forecast("np.log(y) ~ x", one, 2, method=method)
        for one in (data, changed(data, -1, y=data["y"].iloc[-1] + 0.5, x=2.5))
    )
    news = later.news(earlier).iloc[0]
    assert not later.results
    assert news["y"] != 0
    assert (news["x"] != 0) == (method == "pooled")


def test_a_fixed_regressor_has_its_own_news():
    data = quarters(40)
    data = data.assign(y=(data["y"] + 3 * data["w"])[:-1], x=data["x"][:-1])
    news = news_of("y ~ x | w", data, changed(data, -1, w=data["w"].iloc[-1] + 1))
    assert_all_from(news, "w")
    assert news["w"] == pytest.approx(3, rel=0.15)


def test_closed_days_may_be_blank_or_absent():
    absent = quarters(150).set_axis(pd.bdate_range("2020-01-07", periods=150))
    blank = absent.asfreq("D")
    tables = [news_of("y ~ x + w", d[: absent.index[-2]], d, 4) for d in (absent, blank)]
    assert_allclose(tables[1][tables[0].index], tables[0], atol=1e-6)


def test_the_passes_do_not_grow_with_the_series(monkeypatch):
    values = np.random.default_rng(0).standard_normal((60, 40))
    data = pd.DataFrame(values).add_prefix("x")
    earlier, later = (fhtd.forecast("x0 ~ .", d, 2, method="ridge") for d in (data[:-1], data))
    passes = []
    for name in ("forecasts", "moves"):
        method = getattr(Forecast, name)
        monkeypatch.setattr(Forecast, name, lambda *a, f=method: passes.append(f) or f(*a))
    assert later.news(earlier).to_numpy().all()
    assert len(passes) == 3
