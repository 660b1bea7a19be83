"""Data from polars give what the same data from pandas give."""

import datetime
import decimal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fhtd
from fhtd import ARXSelect
from fhtd.datasets import as_of
from fhtd.inputs.polars_data import to_pandas
from tests.conftest import ROOT, assert_same_fit, model_of, monthly

pl = pytest.importorskip("polars")


def undated(frame):
    return pl.DataFrame({name: column.to_numpy() for name, column in frame.items()}).fill_nan(None)


def dated(frame):
    return undated(frame).with_columns(date=pl.Series(list(frame.index.date)))


def assert_same(ours, theirs):
    assert list(ours.index) == list(theirs.index)
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


@pytest.mark.parametrize(
    "arguments",
    [
        lambda d: (d.select("date", "y"), d.drop("y")),
        lambda d: (d["y"], d.drop("y")),
        lambda d: (d.select("y", "date"), d.drop("y", "date")),
        lambda d: (d.reverse()["y"], d.reverse().drop("y").lazy()),
        lambda d: (d["y"], [d.select("date", "a", "b"), d["c"], d.select("date", "e")]),
        lambda d: (d.select("date", "y"), [d["a"], d.select("b", "c", "e")]),
        lambda d: (d.select("date", "y"), {name: d[name] for name in "abce"}),
    ],
)
def test_the_constructor_keeps_names_and_dates(data, arguments):
    results = model_of(data).fit()
    endog, exog = arguments(dated(data))
    ours = ARXSelect(endog, 3, exog, 3).fit()
    assert_same_fit(ours, results)
    assert_same(ours.forecast(1), results.forecast(1))


def test_rows_without_dates_are_numbered(data):
    d = undated(data)
    ours = ARXSelect(d["y"], 3, d.select("a", "b"), 3, fixed=d["c"]).fit()
    data = data.reset_index(drop=True)
    assert_same_fit(ours, ARXSelect(data["y"], 3, data[["a", "b"]], 3, fixed=data["c"]).fit())
    assert ours.fittedvalues.index[-1] == len(data) - 1


@pytest.mark.parametrize(
    "date",
    [
        pl.col("date"),
        pl.col("date").cast(pl.Datetime("ms")),
        pl.col("date").cast(pl.String),
        pl.col("date").dt.strftime("%YM%m").cast(pl.Categorical),
        pl.col("date").dt.strftime("%Y%m").cast(pl.Int64),
    ],
)
def test_a_formula_is_dated_by_the_date_column(data, date):
    data = data.assign(q=data.index.quarter)
    data.iloc[-1, 1] = np.nan
    others = {"released": datetime.date(2020, 1, 9), "unit": pl.lit("t").cast(pl.Categorical)}
    frame = dated(data).select(pl.lit(2020).alias("year"), pl.all()).with_columns(date, **others)
    ours, theirs = (
        ARXSelect.from_formula("y ~ a + b | C(q)", one, lags=2, order=3).fit()
        for one in (frame, data)
    )
    assert_same_fit(ours, theirs)
    assert_same(ours.fittedvalues, theirs.fittedvalues)


def test_types_are_converted_and_nulls_are_nan():
    hours = pd.date_range("2019-10-27 02:00+02:00", periods=2, freq="h").tz_convert("Europe/Paris")
    frame = pl.DataFrame(
        {
            "when": hours.to_pydatetime().tolist(),
            "count": pl.Series([1500, None], dtype=pl.UInt16),
            "strike": [None, True],
            "price": [decimal.Decimal("1.25"), None],
            "nothing": [None, None],
        }
    )
    converted = to_pandas(frame, "data")
    assert list(converted.index) == list(hours)
    assert str(converted.index.tz) == "Europe/Paris"
    nan = np.nan
    np.testing.assert_array_equal(converted, [[1500, nan, 1.25, nan], [nan, 1, nan, nan]])


def test_numbers_date_the_rows_only_under_a_name_that_says_so():
    years = [1990, 1991, 1992]
    assert list(to_pandas(pl.DataFrame({"year": years, "y": years}), "data").index) == years
    assert list(to_pandas(pl.DataFrame({"sales": years, "y": years}), "data")) == ["sales", "y"]


@pytest.mark.parametrize("convert", [dated, undated])
def test_new_data(data, convert):
    old, new = data[:-4], data[-4:]
    results = model_of(old).fit()
    theirs = results.forecast(4, exog=new)
    assert_same(results.forecast(4, exog=convert(new)), theirs)
    assert_same(results.predict(end=len(data) - 1, exog_oos=convert(new))[-4:], theirs)
    longer = results.append(convert(new)["y"], convert(new).drop("y"), refit=True)
    assert_same(longer.fittedvalues, results.append(new, refit=True).fittedvalues)
    other = results.apply(convert(data[50:]), refit=True)
    assert_same_fit(other, results.apply(data[50:], refit=True))


def test_a_nowcast_its_vintage_and_its_scenarios():
    data = monthly(121)
    frames = [data[["y"]][:-1].resample("QS").mean(), data[["a"]]]
    earlier = as_of([dated(frame) for frame in frames], "2009-05")
    for ours, theirs in zip(earlier, as_of(frames, "2009-05"), strict=True):
        assert_same(ours, theirs)
    path = fhtd.forecast("y ~ a", [dated(frame) for frame in frames], 2)
    assert_same(path.mean, fhtd.forecast("y ~ a", frames, 2).mean)
    assumed = pd.DataFrame({"a": [3.0, 4.0]}, pd.date_range("2010-02", periods=2, freq="MS"))
    for exog in (dated(assumed), undated(assumed)["a"], {"a": dated(assumed)}):
        assert_same(path.scenario(exog).mean, path.scenario(assumed).mean)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: ARXSelect(d["y"][1:], 1, d.drop("y"), 1), "endog has 239 rows and no dates"),
        (lambda d: ARXSelect(d["y"], 1, [d["a"], d["b"][1:]], 1), "exog differ in length"),
        (lambda d: ARXSelect(d["y"], 1, [d["a"], d["a"]], 1), "duplicate column names"),
        (lambda d: ARXSelect(d["y"], 1, {"a": d}, 1), r"exog\['a'\] must be one series"),
        (lambda d: ARXSelect.from_formula("y ~ a", pl.concat([d, d])), "duplicate date 2000-01"),
        (lambda d: ARXSelect.from_formula("y ~ a", d.shift(1)), "no date in row 0"),
        (lambda d: ARXSelect.from_formula("y ~ I(a * outside)", d), "not in the data"),
        (
            lambda d: ARXSelect.from_formula("y ~ .", d.with_columns(unit=pl.lit("t"))),
            "'unit' holds text",
        ),
    ],
)
def test_refusals(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(dated(data))


outside = pl.Series(np.ones(240))


@pytest.mark.parametrize(
    "program",
    [
        "sys.modules['polars'] = None; fhtd.ARXSelect.from_formula('y ~ 1', {'y': y}, 1)",
        "sys.modules['pyarrow'] = None; import polars as pl; "
        "days = pl.date_range(pl.date(2020, 1, 1), pl.date(2020, 1, 30), eager=True); "
        "fhtd.ARXSelect.from_formula('y ~ 1', pl.DataFrame({'day': days, 'y': y}), 1)",
    ],
)
def test_neither_polars_nor_pyarrow_is_needed(program):
    start = "import sys, fhtd; y = [i * i % 7 for i in range(30)]; "
    subprocess.run([sys.executable, "-c", start + program], check=True, cwd=ROOT)


@pytest.mark.parametrize("convert", [dated, lambda frame: undated(frame).to_series()])
def test_an_instrument_and_outside_forecasts(data, convert):
    model = model_of(data)
    noisy = (data["a"] + data["c"].to_numpy()[::-1]).to_frame("z")
    ours, theirs = (
        model.local_projections("a", 2, instrument=one).summary_frame()
        for one in (convert(noisy), noisy)
    )
    pd.testing.assert_frame_equal(ours, theirs)
    study, mine = model.rolling_forecast(3, "ar-aic"), data[["c"]][-3:]
    assert_same(study.add("mine", convert(mine)).forecasts["mine"], mine["c"])


@pytest.mark.parametrize("dtype", ["uint16", "uint32", "uint64", "int16"])
def test_years_of_any_integer_type_date_a_frame(dtype):
    columns = {"year": np.arange(1940, 2020), "y": np.full(80, 2**63, dtype="uint64")}
    expected = to_pandas(pl.DataFrame(columns), "data")
    found = to_pandas(pl.DataFrame({**columns, "year": columns["year"].astype(dtype)}), "data")
    pd.testing.assert_frame_equal(found, expected)
    assert found["y"].tolist() == [2.0**63] * 80
