"""Data as economists have it: the clean data's result, or an error that says what to do."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from tests.conftest import METHODS, assert_same_fit, model_of


def dates(start, freq, **options):
    """240 dates that do not know their frequency, and the next one."""
    index = pd.DatetimeIndex(list(pd.date_range(start, periods=241, freq=freq, **options)))
    return index[:-1], index[-1]


MONTHS = dates("2000-01-01", "MS")
INDEXES = {
    "month start": MONTHS,
    "month end": dates("2000-01-31", "ME"),
    "last business day": dates("2000-01-31", "BME"),
    "mid month": dates("2000-01-15", pd.DateOffset(months=1)),
    **{f"quarter {m}": dates("1950", f"QS-{m}") for m in ("JAN", "FEB", "MAR")},
    "quarter end": dates("1950", "QE"),
    "annual": dates("1780", "YS"),
    "weekly": dates("2000", "W-THU"),
    "daily": dates("2000", "D"),
    "zoned": dates("2000", "MS", tz="America/New_York"),
    "zoned daily": dates("2000", "D", tz="Europe/Berlin"),
    "hourly": dates("2021-03-25", "h", tz="Europe/Berlin"),
    "holidays": dates("2020", pd.offsets.CDay(holidays=["2020-04-10", "2020-04-13", "2020-07-03"])),
    "text": (MONTHS[0].strftime("%Y-%m-%d"), MONTHS[1]),
    "american text": (MONTHS[0].strftime("%m/%d/%Y"), MONTHS[1]),
    "date objects": (pd.Index(MONTHS[0].date), MONTHS[1]),
    "periods": (MONTHS[0].to_period("M"), pd.Period("2020-01")),
    "years": (pd.Index(np.arange(1780, 2020)), 2020),
}


@pytest.mark.parametrize("name", INDEXES)
@pytest.mark.parametrize("step", [1, -1])
def test_date_conventions(data, name, step):
    index, following = INDEXES[name]
    clean, messy = model_of(data).fit(), data.set_axis(index)[::step]
    for model in (model_of(messy), ARXSelect.from_formula("y ~ .", messy, 3, 3)):
        assert_same_fit(model.fit(), clean)
        assert model.fit().forecast().to_dict() == {following: clean.forecast().iloc[0]}


def test_a_missing_month_and_a_duplicate_date(data):
    with pytest.raises(ValueError, match="no row for 2005-03-01.*Add the missing rows"):
        model_of(data.drop(index="2005-03-01"))
    with pytest.raises(ValueError, match="exog has no row for 2005-03-01"):
        ARXSelect(data["y"], 3, data[["a"]].drop(index="2005-03-01"))
    with pytest.raises(ValueError, match="duplicate date 2005-03-01"):
        model_of(pd.concat([data, data.loc[["2005-03-01"]]]))


def test_spans_and_conventions_are_aligned_by_period(data):
    x = data.iloc[:, 1:]
    for exog in (x.shift(freq="ME"), x.to_period("M"), x.tz_localize("Asia/Tokyo")):
        assert_same_fit(ARXSelect(data["y"][20:-9], 3, exog, 3).fit(), model_of(data[20:-9]).fit())
    assert_same_fit(ARXSelect(data["y"], 3, x[20:], 3).fit(), model_of(data[20:]).fit())
    with pytest.raises(ValueError, match="quarterly and the target is monthly"):
        ARXSelect(data["y"], 3, x[::3])
    with pytest.raises(ValueError, match="share no period"):
        ARXSelect(data["y"][:99], 3, x[120:])


def test_late_starts_shorten_the_sample_and_are_named(data):
    late = data.assign(c=data["c"][30:], e=data["e"].diff())
    results = model_of(late).fit()
    assert_same_fit(results, model_of(late[30:]).fit())
    assert "c (30), e (1)" in " ".join(str(results.summary()).split())


def test_a_ragged_last_row_blocks_only_a_forecast_that_needs_it(data):
    clean = model_of(data).fit(c=5)
    data.loc[data.index[-1], ["b", "c"]] = np.nan
    assert model_of(data).fit(c=5).forecast().equals(clean.forecast())
    data.loc[data.index[-1], "a"] = np.nan
    assert_same_fit(results := model_of(data).fit(c=5), clean)
    with pytest.raises(ValueError, match="a for 2019-12-01"):
        results.forecast()


def test_rows_are_dropped_after_lagging(data):
    data.loc["2010-06-01", "a"] = np.nan
    with pytest.raises(ValueError, match="'a' is missing .* at 2010-06-01.*missing='drop'"):
        model_of(data)
    results = model_of(data, missing="drop").fit(c=5, d=2)
    rows = data.index[3:].difference(pd.date_range("2010-07", "2010-09", freq="MS"))
    x = pd.concat([data["y"] ** 0, data[["y", "a"]].shift(1), data["b"].shift(3)], axis=1)
    assert list(results.resid.index) == list(rows)
    assert_allclose(results.params, np.linalg.lstsq(x.loc[rows], data["y"][rows], rcond=None)[0])


def test_drop_columns_keeps_differenced_series(data):
    messy = data.assign(a=data["a"][2:], c=data["c"][50:], e=data["e"].drop(index="2010-06-01"))
    results = model_of(messy, missing="drop-columns").fit()
    assert_same_fit(results, model_of(data[["y", "a", "b"]][2:]).fit())
    assert "gaps: c, e." in str(results.summary())


def test_drop_columns_gives_up_no_row_for_one_series_in_many(data):
    many = data.join(pd.DataFrame(np.random.default_rng(0).random((240, 20)), data.index))
    results = model_of(many.assign(c=data["c"].diff()), missing="drop-columns").fit()
    assert_same_fit(results, model_of(many.drop(columns="c")).fit())


def test_drop_columns_keeps_a_late_start_that_most_series_share(data):
    messy = data[["y", "c"]].join(data[["a", "b", "e"]][13:])
    assert_same_fit(model_of(messy, missing="drop-columns").fit(), model_of(messy[13:]).fit())


@pytest.mark.parametrize("dtype", ["int64", "uint8", "float32", "Int64", "Float64", "object"])
def test_column_types(data, dtype):
    whole = (4 * data - 4 * data.min()).round().clip(upper=255).assign(e=data["e"] > 0)
    typed = whole.astype(dict.fromkeys("yabc", dtype)).astype({"e": "boolean"})
    assert_same_fit(model_of(typed).fit(c=0.1), model_of(whole.astype(float)).fit(c=0.1))


def test_integer_column_names(data):
    numbered = data.set_axis(range(5), axis="columns")
    results = model_of(numbered, 3, {1: 3, 2: 3, 3: 1, 4: 1}).fit(c=5)
    assert results.dl_lags == {1: [1], 2: [3]}
    assert len(results.forecast(2, {1: [0.0]})) == 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.astype({"c": str}), "'c' holds text .* at 2000-01-01.*to_numeric"),
        (lambda d: d.astype({"c": "category"}), "'c' holds categorical"),
        (lambda d: d.assign(c=d["c"].mask(d.index == "2003-04", np.inf)), "'c' is inf at 2003-04"),
        (lambda d: d.rename(columns={"c": "a"}), "duplicate"),
        (lambda d: d.assign(y=3.0), "'y' is constant"),
        (lambda d: d.assign(y=2 * d["a"].shift(2)), "exact fit of .*a.L2"),
        (lambda d: d.assign(y=np.arange(240)), "exact fit"),
        (lambda d: d[:6], "Too few rows"),
        (lambda d: d[:0], "Too few rows"),
    ],
)
def test_errors(data, spoil, message):
    for build in (model_of, lambda own: ARXSelect.from_formula("y ~ .", own, 3, 3)):
        with pytest.raises(ValueError, match=message):
            build(spoil(data)).fit()


@pytest.mark.parametrize("method", METHODS)
def test_redundant_predictors_are_skipped_and_noted(data, method):
    extra = data.assign(k=7.0, twin=data["a"], total=data["a"] - 2 * data["b"], copy=data["y"])
    results = model_of(extra).fit(method)
    assert_same_fit(results, model_of(data).fit(method))
    notes = "k (constant), twin (a copy of a), total (collinear with a, b), copy (a copy of y)"
    assert notes in " ".join(str(results.summary()).split())
