"""What changed, what if, and why."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from scipy.signal import lfilter

import fhtd
from fhtd.datasets import as_of
from tests.results.test_news import OLS, quarters
from tests.terms.test_subperiods import economy


def yearly(path):
    return path.transform(lambda level: 100 * level.pct_change(4, fill_method=None), "growth")


def test_as_of_keeps_the_ragged_edge():
    quarterly, months = economy(months_in=3)
    months = months.assign(w=months["w"][:-2], p=months["p"][:100])
    then = as_of([quarterly, months], "2018-06")
    ends = [str(frame[name].last_valid_index()) for frame in then for name in frame]
    assert ends == ["2018Q1", "2018-06", "2018-04", "1998-04"]
    assert_frame_equal(as_of([quarterly, months], "2020-01")[0], quarterly)
    assert_frame_equal(as_of(months, "2020-03"), months)
    with pytest.raises(ValueError, match="outside the data"):
        as_of(months, "2021")


@pytest.mark.parametrize("quarters", [70, 210])
@pytest.mark.parametrize("back", [1, 3])
@pytest.mark.parametrize("shown", [lambda path: path, yearly], ids=["level", "growth"])
def test_news_adds_up_to_the_revision(quarters, back, shown):
    data = economy(quarters)
    path = shown(fhtd.forecast("y ~ .", data, 3))
    earlier = shown(fhtd.forecast("y ~ .", as_of(data, data[1].index[-1 - back]), 3))
    news = path.news(earlier)
    assert sorted(news) == ["(estimation)", "p", "w", "x", "y"]
    assert_allclose(news.sum(axis=1), (path.mean - earlier.mean).dropna())
    assert news["y"].any() == (back == 3)
    assert not path.news(path).to_numpy().any()


def test_news_goes_to_the_variable_that_brought_it():
    quarterly, months = economy(210)
    earlier = fhtd.forecast("y ~ .", [quarterly, months], 1)
    revised = months.copy()
    revised.iloc[-2, 0] += 1  # the first month of the quarter has the weight 1
    news = fhtd.forecast("y ~ .", [quarterly, revised], 1).news(earlier).iloc[0]
    assert news["x"] == pytest.approx(1, abs=0.15)
    assert_allclose(news.drop("x"), 0, atol=1e-9)


def simulated(integrated):
    """oil moves y at once, and again through w."""
    e = np.random.default_rng(0).standard_normal((3, 600))
    oil = lfilter([1], [1, -1 if integrated else -0.5], e[0])

    def target(oil, noise):
        w = lfilter([0, 0.5], [1, -0.3], oil) + noise[0]
        return w, lfilter([1], [1, -0.6], 0.8 * oil + np.append(0, 0.6 * w[:-1]) + noise[1])

    w, y = target(oil, 0.5 * e[1:])
    data = pd.DataFrame(
        {"y": y, "oil": oil, "w": w}, pd.period_range("1970-01", periods=600, freq="M")
    )
    return data, target(np.ones(4), np.zeros((2, 4)))[1]


@pytest.mark.parametrize("integrated", [False, True])
def test_a_scenario_has_the_true_effect(integrated):
    data, truth = simulated(integrated)
    path = fhtd.forecast("y ~ .", data, 4)
    low, high = (path.scenario({"oil": [data["oil"].iloc[-1] + rise] * 4}) for rise in (0, 1))
    assert_allclose(high.mean - low.mean, truth, rtol=0.15)
    assert_allclose(high.conf_int().sub(high.mean, axis=0), path.conf_int().sub(path.mean, axis=0))
    assert_allclose(high.contributions()["(scenario)"], high.mean - path.mean)
    assert_allclose(high.news(path)["(scenario)"], high.mean - path.mean)
    assert_series_equal(pickle.loads(pickle.dumps(high)).mean, high.mean)
    assert_series_equal(
        low.transform(np.tanh).scenario({"oil": 0.0}).mean,
        path.scenario({"oil": 0.0}).transform(np.tanh).mean,
    )
    assert "A scenario for oil" in high.notes[0]


def test_a_scenario_of_months():
    path = fhtd.forecast("y ~ x + diff(p)", economy(200), 3)
    low, high = (path.scenario({"x": [rise, 0, 0, 0, 0, 0, 0]}).mean for rise in (0, 3))
    assert_allclose(high - low, [1, 3, 3], rtol=0.15)
    with pytest.raises(ValueError, match="Unknown predictor 'w'"):
        path.scenario({"w": [1]})


def test_contributions_are_grouped_plotted_and_transformed():
    path = fhtd.forecast("y ~ x + w + diff(p)", economy(), 5)
    parts = path.contributions()
    by_group = path.contributions({"real": ["x", "w"]})
    assert_allclose(by_group["real"], parts["x"] + parts["w"])
    assert_allclose(by_group["(other)"], parts["diff(p)"])
    assert_allclose(path.contributions({"p": "prices"})["prices"], parts["diff(p)"])
    change = path.transform(lambda level: level.diff(4))
    assert_allclose(change.contributions()["x"][:4], parts["x"][:4])
    last = economy()[0]["y"].diff(4).iloc[-1]
    assert_allclose(change.contributions().sum(axis=1), change.mean - last)
    assert len(path.plot_contributions().axes[0].patches) == parts.size


@pytest.mark.parametrize("blank", [None, np.nan, pd.NA])
def test_a_series_without_a_group_is_among_the_others(blank):
    path = fhtd.forecast("I(y / w) ~ x + w + x:g", quarters(), 2, **OLS)
    parts = path.contributions()
    for groups in ({"x": blank, "w": "prices"}, {blank: ["x"], "prices": ["w"]}):
        by_group = path.contributions(groups)
        assert by_group.columns[0] == "prices"
        assert_allclose(by_group["prices"], parts["w"])
        assert_allclose(by_group["(other)"], parts["x"] + parts["x:g"])
    shared = path.contributions(pd.Series({"x": "a", "g": "b", "w": blank}))
    assert_allclose(shared["b"], parts["x:g"] / 2)
    assert_allclose(shared.sum(axis=1), parts.sum(axis=1))


def test_the_usual_change_and_the_base_effect_are_one_bar():
    path = yearly(fhtd.forecast("y ~ x", quarters(), 3, **OLS))
    parts = path.contributions()
    bars = {one.get_label(): one.datavalues for one in path.plot_contributions().axes[0].containers}
    assert len(bars) == parts.shape[1] - 1
    joined = parts["(usual change)"] + parts["(base effect)"]
    assert_allclose(bars["(usual change,\n base effect)"], joined)


@pytest.mark.parametrize(
    ("index", "last", "first"),
    [
        (pd.date_range(end="2008-10-01", periods=40, freq="QS"), "2008Q4", "2009Q1"),
        (pd.date_range(end="2008-12-31", periods=40, freq="QE", tz="CET"), "2008Q4", "2009Q1"),
        (pd.period_range(end="2008Q4", periods=40, freq="Q-MAR"), "2008Q4", "2009Q1"),
        (pd.date_range(end="2023-12-31", periods=40, freq="ME"), "2023-12", "2024-01"),
        (pd.date_range(end="2019", periods=40, freq="YS"), "2019", "2020"),
        (pd.RangeIndex(1980, 2020), "2019", "2020"),
    ],
)
def test_periods_go_by_their_own_names(index, last, first):
    path = fhtd.forecast("y ~ x", quarters(40).set_axis(index), 1, exclude=index[-1], **OLS)
    assert re.search(rf"excluded[^:]*: {last}\.", str(path.summary()), re.IGNORECASE)
    assert {last, first} <= set(str(path.summary()).split())
    axes = path.plot_contributions().axes[0]
    assert axes.get_title("left").endswith(f"from {last}")
    assert [tick.get_text() for tick in axes.get_xticklabels()] == [first]
    assert first in [tick.get_text() for tick in path.plot().axes[0].get_xticklabels()]


def test_a_scenarios_chart_says_so_and_draws_the_baseline():
    path = yearly(fhtd.forecast("y ~ x", quarters(), 3, **OLS))
    high = path.scenario({"x": [2.0]})
    axes = high.plot().axes[0]
    lines = {line.get_label(): line.get_ydata()[1:] for line in axes.lines}
    assert "scenario" in axes.get_title("left")
    assert_allclose(lines["scenario"], high.mean)
    assert_allclose(lines["baseline"], path.mean)
    assert "baseline" not in [line.get_label() for line in path.plot().axes[0].lines]


def test_a_summary_counts_the_predictors_of_a_path_without_a_regression():
    for rows, method, count in ((9, "auto", 0), (120, "pooled", 2)):
        path = fhtd.forecast("np.log(y) ~ x + w", quarters(rows), 2, method=method)
        assert re.search(rf"Predictors: +{count}\n", str(path.summary()))
