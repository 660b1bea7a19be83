"""Unnamed and repeated names, yearly totals, and East Asian dates. Every sample is invented."""

import numpy as np
import pandas as pd
import pytest

from tests.datasets.test_hours_and_weeks import (
    any_file,
    as_csv,
    as_workbook,
    check,
    table_of,
    wide_and_long,
)
from tests.datasets.test_layouts import months, read

MONTHS = pd.date_range("2018-01", periods=24, freq="MS")


@any_file
@wide_and_long
@pytest.mark.parametrize(
    "columns",
    [
        lambda years, parts: {"YYYYMM": 100 * years + parts},
        lambda years, parts: {"when": 100.0 * years + parts},
        lambda years, parts: {"when": [f"{y}M{m:02}" for y, m in zip(years, parts, strict=True)]},
        lambda years, parts: {"year": years, "month": parts},
    ],
)
def test_month_13_is_the_year(columns, is_long, write):
    years, parts = np.repeat([2018, 2019], 13), np.tile(np.arange(1, 14), 2)
    content, a = write(table_of(columns(years, parts), is_long)), np.arange(26) + 0.5
    check(read(content, frequency="M"), MONTHS, a[parts < 13])
    check(read(content, frequency="A"), MONTHS[::12], a[parts == 13])
    assert "not: annual" in read(content).attrs["warnings"]


def test_13_may_end_a_fiscal_year():
    assert months(read("date,a\n201112,1\n201213,2\n201314,3")) == ["2011-01", "2012-01", "2013-01"]


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ("2020年12月,2020年11月份,2020年十月", "2020-10 2020-11 2020-12"),
        ("2019년 12월,2020년 01월", "2019-12 2020-01"),
        ("2020. 05,2020. 06", "2020-05 2020-06"),
        ("平成31年4月,令和元年5月,令和1年\uff16月", "2019-04 2019-05 2019-06"),
        ("民國109年5月,民國109年6月", "2020-05 2020-06"),
        (
            "2020年第一季度,2020年2季度,2020年第3四半期,2020年10-12月期",
            "2020-01 2020-04 2020-07 2020-10",
        ),
        ("2020년 1분기,2020년 2/4분기,2020.3/4,2020 4/4", "2020-01 2020-04 2020-07 2020-10"),
        ("2020年上半年,2020년 하반기", "2020-01 2020-07"),
        ("2019年,2020年度,2021년", "2019-01 2020-01 2021-01"),
        (
            "2020年5月1日,2020년 6월 1일,2020. 7. 1.,2020年8月1日(土)",
            "2020-05 2020-06 2020-07 2020-08",
        ),
    ],
)
def test_east_asian_dates(dates, expected):
    down = "时间,指数\n" + "".join(f"{date},1.5\n" for date in dates.split(","))
    across = f"指标,{dates}\n指数" + ",1.5" * len(expected.split())
    for text in (down, across):
        found = read(text)
        assert months(found) == expected.split()
        assert (found.index.day == 1).all()


def test_east_asian_parts_and_times():
    parts = {"年": [f"{y}年" for y in MONTHS.year], "月": [f"{m}月" for m in MONTHS.month]}
    check(read(as_csv(table_of(parts))), MONTHS)
    hours = pd.date_range("2020-05-03 22:00", periods=4, freq="h")
    check(read(as_csv(table_of({"日時": hours.strftime("%Y年%m月%d日 %H時")}))), hours)
    with pytest.raises(ValueError, match="'2020年1-2月'"):  # the sum so far, and no month
        read("时间,指数\n2019年11月,1\n2019年12月,1\n2020年1-2月,2\n2020年3月,1")


@pytest.mark.parametrize("write", [as_csv, as_workbook])
@pytest.mark.parametrize("names", [["a"], ["a", "b"]])
@pytest.mark.parametrize("place", [0, 1, 2, -1])
@pytest.mark.parametrize("rows", [range(24), range(12, 24), range(3), range(5, 6), range(25, 28)])
def test_a_column_with_no_name(rows, place, names, write):
    table = table_of({"date": MONTHS.date})[["date", *names]].reindex(range(28))
    table.insert(place % (len(names) + 2), "", pd.Series(7.25 * np.array(rows) + 0.1, rows))
    found = read(write(table.astype(object).where(table.notna(), None)))
    assert list(found) == names
    assert found["a"].tolist() == [i + 0.5 for i in range(24)]
    assert "Left out" in found.attrs["warnings"]


def test_cells_past_the_header_are_a_column_unless_they_may_be_shifted():
    found = read("date,a\n2020-01,1.5\n2020-02,2.5,0.7\n2020-03,3.5,0.4")
    assert found.to_dict("list") == {"a": [1.5, 2.5, 3.5]}
    for text in (
        "date,a\n2020-01,999.5\n2020-02,1,002.5\n2020-03,1,003.5",
        "date,a\n2020-01,1,5\n2020-02,2,5",
        "a,b\n2020-01,1.5,2.5\n2020-02,2.5,3.5",  # R leaves out the header of its row names
        "date,a,b\n2020-01,1.5,2.5\n2020-02,,2.5,3.5\n2020-03,,2.5,3.5",
    ):
        with pytest.raises(ValueError, match="more cells than the header"):
            read(text)


@pytest.mark.parametrize("corner", ["201801 201912,.excel_last", ",", "201801 !M,"])
@pytest.mark.parametrize(
    "above",
    [
        [".DESC,,Prices (SA),Prices (SA)", ".T1,,195901,195901", ".FRQ,,Monthly,Monthly"],
        [
            ".T1,,195901,195901",
            ".LSOURCE,,BLS,BLS",
            ".DESC,,Prices (SA),Prices (SA)",
            ".AGG,,Sum,Sum",
        ],
    ],
)
def test_codes_tell_repeated_descriptions_apart(corner, above):
    rows = [f"{t:%Y%m},{t + pd.offsets.MonthEnd():%F},{i}.5,{i}" for i, t in enumerate(MONTHS)]
    found = read("\n".join([f"{corner},PCU@USECON,PCU@CANADA", *above, *rows]))
    assert list(found) == ["PCU@USECON", "PCU@CANADA"]
    assert months(found) == MONTHS.strftime("%Y-%m").tolist()


def test_any_row_tells_repeated_names_apart():
    text = "Title,Output,Output\nSource,ONS,ONS\nUnit,in tons,in euros\n2020-01,1,2\n2020-02,3,4"
    assert list(read(text)) == ["Output in tons", "Output in euros"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\ufeff \n,,\n", "It is empty"),
        (as_workbook(pd.DataFrame()), "It is empty"),
        (pd.DataFrame().to_parquet(), "It is empty"),
        ("date,a\n", "only one line, which starts 'date'"),
        ("date,a\nspring,1\nsummer,2", "line 2 starts with 'spring', which is not a date"),
        ("date\n2020-01\n2020-02", "line 2 holds only '2020-01'"),
        ("date,unit,\n2020-01,t,1.5\n2020-02,t,2.5", "such as '1.5', but no name"),
    ],
    ids=range(7),
)
def test_refusals_give_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("mark", ["-", "/", ":", "-M"])
def test_month_13_is_the_total_after_any_mark(mark):
    rows = [f"{year}{mark}{month:02},{month}.5" for year in (2017, 2018) for month in range(1, 14)]
    text = "\n".join(["date,v", *rows])
    assert read(text)["v"].tolist() == 2 * [month + 0.5 for month in range(1, 13)]
    assert read(text, frequency="A")["v"].tolist() == [13.5, 13.5]
