"""The layouts that statistical offices publish. Every sample is invented."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from fhtd.datasets import quick, read_series

MONTHS = "".join(f"2020-0{m},{m}.5,\n" for m in (1, 2, 3))


def read(content, **options):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frame = read_series(file, **options)
    frame.attrs["warnings"] = " ".join(str(own.message) for own in caught)
    return frame


def months(frame):
    return frame.index.strftime("%Y-%m").tolist()


def spelt(frame, style):
    index = frame.index
    quarter = (index.month + 2) // 3
    fields = {"y": index.year, "m": index.month, "q": quarter, "b": index.strftime("%b")}
    return [style.format(**row) for row in pd.DataFrame(fields).to_dict("records")]


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def down(frame, dates):
    return csv(frame.assign(when=dates))  # the dates come last


def across(frame, dates):
    return "Source,An office\n\n" + csv(
        frame.set_axis(dates).T.reset_index(names="geo").assign(unit="x")[["geo", "unit", *dates]]
    )


def eurostat(frame, dates):
    rows = [
        f"PC,{name}\t" + "\t".join(": " if v != v else f"{v} p" for v in own[::-1])
        for name, own in frame.items()
    ]
    return "\n".join(["unit,geo\\time\t" + " \t".join(dates[::-1]), *rows])


def long(frame, dates):
    rows = frame.assign(TIME=dates).melt("TIME", var_name="GEO", value_name="Value")
    flags = np.where(np.arange(len(rows)) % 5 == 0, "p", "")
    return csv(rows.assign(Power=0, Flags=flags)[["GEO", "Power", "TIME", "Value", "Flags"]])


def two_columns(frame, dates):
    quarterly = frame.index[1].month - frame.index[0].month in (3, -9)
    part = {"Quarter": frame.index.quarter} if quarterly else {"Month": frame.index.strftime("%B")}
    return csv(pd.DataFrame({"Year": frame.index.year, **part}, frame.index).join(frame))


def stacked(frame, dates):
    annual = frame[:3].set_axis(["1950", "1951", "1952"]).to_csv()
    return f"Annual\n{annual}\nThe rest\n{frame.set_axis(dates).to_csv()}\nSource: none"


def side_by_side(frame, dates):
    left = pd.DataFrame({"Year": ["1950", "1951", "1952"], "total": ["1.5", "2.5", "3.5"], "": ""})
    return csv(pd.concat([left, frame.set_axis(dates).reset_index(names="Date")], axis=1))


def with_metadata(frame, dates):
    header, body = frame.set_axis(dates).to_csv().split("\n", 1)
    return f"A title\n{header}\nunit{',EUR' * frame.shape[1]}\nlast update,2021-01-05\n{body}"


def binary(write):
    def layout(frame, dates):
        write(frame.set_axis(dates).reset_index(names="when"), file := io.BytesIO())
        return file.getvalue()

    return layout


LAYOUTS = [down, across, eurostat, long, two_columns, stacked, side_by_side, with_metadata]
FORMATS = [
    binary(lambda frame, file: frame.to_excel(file, index=False, engine="openpyxl")),
    binary(lambda frame, file: frame.to_excel(file, index=False, engine="odf")),
    binary(lambda frame, file: frame.to_stata(file, write_index=False)),
    binary(lambda frame, file: frame.to_parquet(file)),
]
STYLES = {
    "MS": [
        "{y}-{m:02}",
        "{y}M{m:02}",
        "{y} {b}",
        "{b} {y}",
        "{y}{m:02}",
        "{y}.{m:02}",
        "{y}M{m:02}D01",
    ],
    "QS": ["{y}Q{q}", "{y} Q{q}", "{y}:{q:02}", "{y}{q}", "{y}.{q}", "{y}-{m:02}-01", "{q}Q{y}"],
}


@settings(max_examples=300)
@given(st.sampled_from(LAYOUTS + FORMATS), st.sampled_from(list(STYLES)), st.data())
def test_a_frame_comes_back_from_every_layout(layout, freq, data):
    rng = np.random.default_rng(data.draw(st.integers(0, 2**31)))
    start = f"{rng.integers(1960, 2020)}-{rng.choice([1, 4, 10])}"
    index = pd.date_range(start, periods=rng.integers(9, 30), freq=freq)
    names = ["Austria", "Belgium", "Chile", "Denmark"][: rng.integers(2, 5)]
    # Some values look like years, or like months of a year.
    values = rng.choice([1.0, 1990.0]) + rng.normal(size=(len(index), len(names))) * 9
    frame = pd.DataFrame(values.round(rng.integers(0, 4)), index, names)
    frame.iloc[rng.integers(1, 8), 1] = np.nan
    back = read(layout(frame, spelt(frame, data.draw(st.sampled_from(STYLES[freq])))))
    assert_frame_equal(back, frame, check_names=False, check_freq=False, check_index_type=False)


@pytest.mark.parametrize(
    "mark", ["{} (p)", "{}*", "{} 1/", "{} p", "{} [a]", "(r) {}", "{} prelim."]
)
@pytest.mark.parametrize("row", [0, 3])
def test_a_marked_date_keeps_its_row(mark, row):
    dates = [f"{month} 2020" for month in ("January", "February", "March", "April")]
    dates[row] = mark.format(dates[row])
    frame = read("date,x\n" + "".join(f"{date},{i}\n" for i, date in enumerate(dates)))
    assert frame["x"].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "text", ["when,x\nAverage,9\n{}", "when,x\n{}Average 2020,9\n", "when,x\n{},9\n"]
)
def test_no_row_of_numbers_goes_without_a_word(text):
    frame = read(text.format(MONTHS))
    assert (list(frame), len(frame)) == (["x"], 3)
    assert "whose numbers have no date" in frame.attrs["warnings"]


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ("1957:03 1957:04 1958:01", "1957-07 1957-10 1958-01"),
        ("1957:03 1957:04 1957:05", "1957-03 1957-04 1957-05"),
        ("1871.09 1871.1 1871.11", "1871-09 1871-10 1871-11"),
        ("1990.75 1991 1991.25", "1990-10 1991-01 1991-04"),
        ("2019-S2 2020-S1 2020-S2", "2019-07 2020-01 2020-07"),
        ("2020-W05 2020-W06 2020-W07", "2020-01 2020-02 2020-02"),
        ("2019:IV 2020:I 2020:II", "2019-10 2020-01 2020-04"),
    ],
)
def test_spellings(dates, expected):
    rows = "".join(f"{date},{1339 + 19 * i},1.{i}700\n" for i, date in enumerate(dates.split()))
    assert months(read("when,index,rate\n" + rows)) == expected.split()


@pytest.mark.parametrize(
    "text",
    ["gdp,u\n2850,3.4\n2840,3.6\n2870,3.9\n", "t,fx\nfirst,1.1700\nnext,1.1900\nlast,2.2050\n"],
)
def test_values_are_never_the_dates(text):
    with pytest.raises(ValueError, match="no column of dates"):
        read(text)


@pytest.mark.parametrize(
    "top",
    [
        '"",S1,S1_FLAGS\n"",A long description,\nunit,USD,\nlast update,2021-01-05 10:00:00,\n',
        "Title,S1,\nCode,ABCD,\nNext release,3 May 2021,\nImportant notes,,\n",
        ",S1,\n,($/bbl),\n",
        "Source:,An office,\nDate,S1,\n,percent,\n",
    ],
)
def test_metadata_are_not_the_header(top):
    assert list(read(top + MONTHS)) == ["S1"]


@pytest.mark.parametrize(
    "top",
    [
        "Month,North,,South,\n,Total,New,Total,New\n",
        ",North,North,South,South\nDate,Total,New,Total,New\n",
    ],
)
def test_a_header_of_two_rows(top):
    frame = read(f"A title\n{top}2020-01,1,2,3,4\n2020-02,5,6,7,8\n")
    assert list(frame) == ["North Total", "North New", "South Total", "South New"]


def test_years_above_quarters_across_the_columns():
    frame = read("Line,,2019,,2020,\n,,Q3,Q4,Q1,Q2\n1,Output,1,2,3,4\n2,Imports,5,6,7,8\n")
    assert (months(frame)[::3], frame["Imports"].tolist()) == (["2019-07", "2020-04"], [5, 6, 7, 8])


def test_a_long_table_with_annual_averages_among_the_months():
    rows = [(s, y, m) for s in ("LNS1", "LNS2") for y in (2019, 2020) for m in range(1, 14)]
    text = "series_id\tyear\tperiod\tvalue\tfootnote_codes\n"
    text += "".join(f"{s}\t{y}\tM{m:02}\t{m}.5\t\n" for s, y, m in rows)
    monthly, annual = read(text), read(text, frequency="A")
    assert (monthly.shape, list(monthly), annual["LNS2"].tolist()) == (
        (24, 2),
        ["LNS1", "LNS2"],
        [13.5] * 2,
    )
    assert "not: annual" in monthly.attrs["warnings"]
    with pytest.raises(ValueError, match="monthly, annual, and frequency is 'Q'"):
        read(text, frequency="Q")


def test_a_panel_with_several_variables():
    rows = "".join(f"{c},{y},{y % 10},{y % 7}\n" for c in ("AT", "BE") for y in (2001, 2002, 2003))
    assert list(read("country,year,gdp,debt\n" + rows)) == [
        "AT / gdp",
        "AT / debt",
        "BE / gdp",
        "BE / debt",
    ]


def test_a_grid_of_years_by_months():
    names = ",".join(pd.date_range("2020", periods=12, freq="MS").strftime("%b"))
    text = f"Series title:,Rate\nYear,{names},Annual\n2019{',1' * 12},9\n2020,2,3{',' * 11}\n"
    assert read(text, frequency="M")["Rate"].tolist() == [1] * 12 + [2, 3]
    assert read(text).shape == (2, 13)
    assert "frequency='M'" in read(text).attrs["warnings"]


def test_flags_labels_and_a_second_date_are_left_out():
    text = "DATE,PERIOD,area,r,r_flag\n2020-12-31,2020,EA19,1.5%,\n2021-12-31,2021,EA19,$2.5K,e\n"
    frame = read(text)
    assert frame.to_dict("list") == {"r": [1.5, 2500]}
    assert (
        "text: area, r_flag. Left out, as they repeat the dates: PERIOD" in frame.attrs["warnings"]
    )


@pytest.mark.parametrize("place", ["A1048576", "XFD1048576", "XFD1"])
def test_a_note_in_a_far_cell(place):
    sheet = (book := openpyxl.Workbook()).active
    for row in [("date", "x"), ("2020-01", 1.5), ("2020-02", 2.5)]:
        sheet.append(row)
    sheet[place] = "a note"
    book.save(file := io.BytesIO())
    assert read(file.getvalue())["x"].tolist() == [1.5, 2.5]


@given(
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y %H:%M"]),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    st.sampled_from(["", "NA", "inf", "x", "1 234", "5%", "1,2,3", "True", '"7"']),
    st.sampled_from(["", "\nSource: none\n", "Total,1,2\n", ",,\n"]),
)
def test_the_quick_way_changes_nothing(style, marks, odd, footer):
    values = np.random.default_rng(0).normal(size=(1100, 2))
    text = pd.DataFrame(values, pd.date_range("2000", periods=1100), ["a", "b"]).to_csv(
        sep=marks[0], decimal=marks[1], date_format=style
    )
    text = "A title\n\n" + text.replace(str(values[900, 1]).replace(".", marks[1]), odd) + footer

    def outcome(small):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(quick, "SMALL", small)
            assert small or odd or footer or quick.read(text.encode(), None, None)
            try:
                return (frame := read(text)).to_csv(), frame.attrs
            except ValueError as error:
                return str(error)

    assert outcome(0) == outcome(10**9)


def test_the_publishers_files(folder):
    if not (path := folder / "downloads" / "expected.json").exists():
        pytest.skip("The data folder has no downloads.")
    for name, want in json.loads(path.read_text()).items():
        frame = read((path.parent / name).read_bytes(), **want["options"])
        series = frame[next(column for column in frame if want["series"] in column)].dropna()
        assert (len(series), str(series.index[0].date())) == (want["count"], want["first"]), name
        assert series.iloc[-1] == pytest.approx(want["last_value"]), name


def test_whole_numbers_that_were_saved_with_a_point():
    for head, rows in [
        ("Year,Month", ["2020.0,1.0", "2020.0,2.0"]),
        ("t", ["202001.0", "202002.0"]),
    ]:
        assert months(read(f"{head},x\n{rows[0]},1\n{rows[1]},2\n")) == ["2020-01", "2020-02"]


def test_a_doubtful_code_page_is_pointed_out():
    content = f"date,\u0412\u0412\u041f\n{MONTHS}".encode("cp1251")
    assert "encoding=" in read(content).attrs["warnings"]
    assert list(read(content, encoding="cp1251")) == ["\u0412\u0412\u041f"]


def test_an_old_workbook_is_told_by_its_content():
    frame = read(Path(__file__).with_name("old-workbook.xls").read_bytes())
    assert (months(frame), frame["output"].tolist()) == (["2020-01", "2020-02"], [1.5, 2.5])


@pytest.mark.parametrize("write", FORMATS)
def test_a_file_that_was_cut_short(write):
    content = write(pd.DataFrame({"x": [1.5, 2.5]}), ["2020-01", "2020-02"])
    with pytest.raises(ValueError, match="not a whole"):
        read(content[: len(content) // 2])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("  Year  Mon    x\n  2020    1  1.5\n  2020    2  2.5\n", "2020-01 2020-02"),
        ("Jahr;Monat;x\n2020;Februar;1,5\n2020;März;2,5\n", "2020-02 2020-03"),
        ("fy,x\n2010/11,1.5\n2011/12,2.5\n", "2010-01 2011-01"),
        ("Year,Month,Day,x\n2020,1,31,1.5\n2020,2,1,2.5\n", "2020-01 2020-02"),
        ("Year,Qtr,x\n2020,3,1.5\n,4,2.5\n", "2020-07 2020-10"),
    ],
)
def test_other_habits(text, expected):
    frame = read(text)
    assert (months(frame), frame.to_dict("list")) == (expected.split(), {"x": [1.5, 2.5]})


def test_columns_choose_among_tables_of_one_frequency():
    text = "Date,A,Date,B\n2020-01,1,2020-02,5\n2020-02,2,2020-03,6\n"
    assert "not: monthly from line 2 (B). Choose with columns=" in read(text).attrs["warnings"]
    assert months(read(text, columns="B")) == ["2020-02", "2020-03"]


def test_what_is_not_another_layout():
    starts = ",a,b\nSeries Start,Feb-1978,Mar-1978\nSeries ID,A1,A2\nFeb-1978,1.5,\nMar-1978,1,2\n"
    assert list(read(starts)) == ["A1", "A2"]
    with pytest.raises(ValueError, match="duplicate date"):
        read("date,x,note\n2020-01,1,first\n2020-01,2,revised\n2020-02,3,first\n")
