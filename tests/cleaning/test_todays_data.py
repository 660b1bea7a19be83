"""Exclusions, outliers, delays, filling, differences and kept series."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.datasets import danish_data
from statsmodels.tsa.stattools import adfuller

from fhtd import ARXSelect
from fhtd.cleaning.unit_roots import _dickey_fuller
from fhtd.datasets import read_fred_md
from tests.conftest import METHODS, assert_same_fit, model_of, monthly


def notes(results):
    return " ".join(results.notes)


@pytest.mark.parametrize(("horizon", "lost"), [(1, 5), (3, 7)])
def test_exclude_is_ols_without_the_rows_that_reach_the_dates(data, horizon, lost):
    whole = model_of(data, horizon=horizon).fit()
    fitted = model_of(data, horizon=horizon, exclude=("2010-01", "2010-02")).fit()
    gone = whole.resid.index.difference(fitted.resid.index)
    assert list(gone) == list(pd.date_range("2010-01", periods=lost, freq="MS"))
    x = pd.DataFrame({t: data[t[0]].shift(int(t[3:])) for t in fitted.params.index[1:]})
    ols = sm.OLS(data["y"], sm.add_constant(x), missing="drop").fit().model
    rows = pd.Index(ols.data.row_labels).isin(fitted.resid.index)
    assert_allclose(fitted.params, sm.OLS(ols.endog[rows], ols.exog[rows]).fit().params)
    assert "2010-01-01 to 2010-02-01" in notes(fitted)


@given(st.sampled_from(METHODS), st.sampled_from([1e6, np.nan]), st.sampled_from([None, "auto"]))
def test_excluded_values_change_no_estimate(method, value, difference):
    data = monthly(120).assign(c=lambda own: own["c"].cumsum())
    spoilt = data.copy()
    spoilt.loc["2004-03":"2004-04"] = value
    clean, other = (
        model_of(own, exclude=["2004-03", "2004-04"], difference=difference).fit(method)
        for own in (data, spoilt)
    )
    assert_same_fit(other, clean, 1e-6)


def test_excluded_dates_feed_forecasts_and_are_scored(data):
    fitted = model_of(data, exclude=("2019-11", None)).fit(c=5, d=2)
    known = [1, data["y"].iloc[-1], data["a"].iloc[-1], data["b"].iloc[-3]]
    assert fitted.forecast().iloc[0] == pytest.approx(fitted.params @ known)
    race = model_of(data, exclude="2019").rolling_forecast(14, "ar-aic")
    assert race.actual.equals(data["y"][-14:])


@pytest.mark.parametrize("horizon", [1, 4])
@pytest.mark.parametrize("shifted", [slice("2010-05", "2010-05"), slice("2010-05", None)])
def test_a_spike_or_a_shift_is_one_outlier(data, horizon, shifted):
    data.loc[shifted, "y"] += 100
    fitted = model_of(data, outliers="drop", horizon=horizon).fit()
    assert list(fitted.outliers) == [pd.Timestamp("2010-05")]
    assert_same_fit(fitted, model_of(data, exclude="2010-05", horizon=horizon).fit())
    assert "2010-05-01" in str(fitted.summary())
    for figure in (fitted.plot_predict(), fitted.plot_diagnostics()):
        assert "outlier" in figure.axes[0].get_legend_handles_labels()[1]
    assert "2010-05-01. outliers='drop'" in notes(model_of(data, horizon=horizon).fit())


def test_what_is_no_outlier(data):
    rng = np.random.default_rng(0)
    still = np.cumsum(0.25 * rng.choice([-2, -1, 1, 2], 400) * (rng.random(400) < 0.2))
    stormy = np.cumsum(rng.standard_normal(400) * np.where(np.arange(400) // 80 == 2, 6, 1))
    assert not len(ARXSelect(still, 3, outliers="drop").fit().outliers)
    assert len(ARXSelect(stormy, 3, outliers="drop").fit().outliers) <= 2
    event = pd.Series(data.index == "2010-05", data.index, name="strike")
    data["y"] += 100 * event.cumsum()
    assert "outlier" not in notes(model_of(data, fixed=event).fit())


def test_delays_move_the_lags_and_make_a_nowcast(data):
    data["y"] += 3 * data["c"]
    ragged = data.assign(y=data["y"][:-1], a=data["a"][:-3], b=data["b"][:-1], e=data["e"][:-1])
    model = model_of(ragged, 1, 2, delays="auto")
    assert model.candidates[1:7] == ["a.L3", "a.L4", "b.L1", "b.L2", "c.L0", "c.L1"]
    assert model.candidates == model_of(data, 1, 2, delays={"a": 2, "c": -1}).candidates
    assert model_of(ragged, 1, 1, delays="auto", horizon=3).candidates[1:4] == [
        "a.L5",
        "b.L3",
        "c.L2",
    ]
    fitted = model.fit()
    assert 0 in fitted.dl_lags["c"]
    assert fitted.forecast().index[0] == data.index[-1]
    assert np.isfinite(fitted.get_forecast(4, "auto").se_mean).all()


def test_a_computed_term_waits_for_its_columns(data):
    model = ARXSelect.from_formula("y ~ diff(a) + a:b", data, 0, 1, delays={"a": -1, "b": 1})
    assert model.candidates == ["diff(a).L0", "a:b.L2"]


def test_filling(data):
    holed = data.assign(a=data["a"][30:-1], c=data["c"][200:])
    holed.loc["2010-01", "y"] = np.nan
    fitted = model_of(holed, missing="fill").fit(c=5, d=2)
    assert fitted.nobs == 237 - 4
    assert fitted.params["a.L1"] == pytest.approx(2, abs=0.2)
    assert "mostly missing: c." in notes(fitted)
    assert "Filled 31 predictor values" in notes(fitted)
    assert np.isfinite(fitted.forecast()).all()


def test_a_filled_value_holds_nothing_from_later_periods():
    rng = np.random.default_rng(0)
    x = pd.Series(rng.standard_normal(4000).cumsum(), name="x")
    y = x.diff().rename("y") + 0.1 * rng.standard_normal(4000)
    holed = x.mask(rng.random(4000) < 0.3)
    assert not ARXSelect(y, 1, holed, 2, missing="fill").fit("fhtd-plus").dl_lags


def test_dickey_fuller_is_statsmodels(data):
    values = data.to_numpy().T
    expected = [adfuller(x, 1, autolag=None, result_object=False)[0] for x in values]
    assert_allclose(_dickey_fuller(values), expected)


def test_predictors_in_levels(data):
    levels = data.assign(a=50 + data["a"].cumsum())
    model = model_of(levels[:-6], 2, 3, difference="auto")
    assert {"a.L1", "diff(a).L3", "b.L3"} <= set(model.candidates) - {"a.L2", "diff(b).L1"}
    assert len(model.candidates) == 2 + 4 * 3 + 1
    ours, theirs = model.fit(c=5, d=2), model_of(data[1:-6], 2, 3).fit(c=5, d=2)
    assert ours.dl_lags == {"b": [3], "diff(a)": [1]}
    for exog, same in [(levels, data), (levels.to_numpy()[-6:, 1:], data), ("auto", "auto")]:
        assert_allclose(
            ours.get_forecast(6, exog).summary_frame(), theirs.get_forecast(6, same).summary_frame()
        )
    assert_allclose(
        ours.append(levels["y"][-6:], levels[-6:]).forecast(),
        theirs.append(data["y"][-6:], data[-6:]).forecast(),
    )


def test_a_level_is_forecast_through_its_differences(pair):
    fitted = model_of(pair, 1, 1, difference="x").fit("fhtd-plus")
    assert fitted.dl_lags == {"x": [1]}
    a, b = fitted.params[["y.L1", "x.L1"]]
    third = fitted.sigma2 * (1 + a**2 + a**4) + pair["x"].diff().var() * b**2 * (1 + (1 + a) ** 2)
    assert fitted.get_forecast(3, "auto").se_mean.iloc[-1] ** 2 == pytest.approx(third, rel=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_keep(data, method):
    fitted = model_of(data, keep="c", horizon=2).fit(method)
    assert fitted.dl_lags.get("c") == (None if method in ("ar-aic", "random-walk") else [2, 3, 4])
    assert np.isfinite(fitted.forecast(6, "auto")).all()
    assert_allclose(fitted.predict()[-9:], fitted.fittedvalues[-9:])


def test_dropped_integrated_series_point_to_keep():
    data, names = danish_data.load().data[["lrm", "lry", "ibo", "ide"]], ["lry", "ibo", "ide"]
    assert "ide. If theory says that they belong, name them in keep=" in notes(
        model_of(data, integrated=names).fit()
    )
    assert list(model_of(data, keep=names).fit().dl_lags) == names


def test_a_list_that_is_cut_short_is_whole_in_the_notes(data):
    wide = data.assign(
        **{f"gap{i}": data["c"].mask(data.index == data.index[50 + i]) for i in range(14)}
    )
    fitted = model_of(wide, missing="drop-columns").fit()
    assert "and 9 more" in " ".join(fitted.summary().notes)
    assert "gap13" in notes(fitted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": ("2010", "2005")}, "backwards"),
        ({"exclude": ("2001", "2002", "2003")}, "first, last"),
        ({"exclude": 2010}, "as text"),
        ({"exclude": ("2000", "2020")}, "240 dates are left out"),
        ({"outliers": "remove"}, "keep, drop"),
        ({"delays": {"aa": 1}}, "Did you mean 'a'"),
        ({"delays": {"a": 1.5}}, "whole number"),
        ({"difference": "a", "integrated": "a"}, "one of the two"),
        ({"keep": "y"}, "In keep"),
    ],
)
def test_bad_options(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model_of(data, **options)


def test_the_2024_file_as_published(folder):
    data = read_fred_md(folder / "fred-md-2024-03.csv").transformed("UNRATE").loc["1973":]
    model = model_of(
        data[["UNRATE", *data.columns.drop("UNRATE")]],
        outliers="drop",
        delays="auto",
        missing="fill",
    )
    assert len(model.candidates) == 3 + 3 * 125
    fitted = model.fit("fhtd-plus")
    assert pd.Timestamp("2020-04") in fitted.outliers
    assert fitted.get_forecast().se_mean.iloc[0] < 0.2
