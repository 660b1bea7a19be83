"""What a workbook, a Stata file or a Parquet file has typed stays typed."""

import io
import itertools
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from tests.datasets.test_layouts import read

DATES = pd.date_range("2019-01-01", periods=40, freq="MS")
WRITERS = {
    "xlsx": lambda frame, file: frame.to_excel(file, engine="openpyxl"),
    "ods": lambda frame, file: frame.to_excel(file, engine="odf"),
    "stata": lambda frame, file: frame.to_stata(file, convert_dates={"date": "td"}),
    "parquet": lambda frame, file: frame.to_parquet(file),
}


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


@st.composite
def typed_frames(draw):
    length = draw(st.integers(4, 30))
    start = draw(st.sampled_from(["1851-01-01", "1898-07-01", "1999-10-01"]))
    index = pd.date_range(start, periods=length, freq=draw(st.sampled_from(["YS", "QS", "MS"])))
    number = st.integers(-(10**7), 10**7).map(lambda n: n / 1000)
    column = st.lists(number | st.just(np.nan), min_size=length, max_size=length)
    columns = {
        "a": [1.204, *draw(column)[1:]],
        "count": np.array(draw(st.permutations(range(length))), dtype=np.int32) * 7,
        "law": np.arange(length) > 1,
    }
    return pd.DataFrame(columns, index.rename("date"))


@pytest.mark.parametrize("kind", WRITERS)
@given(frame=typed_frames(), decimal=st.sampled_from([None, ",", "."]))
def test_a_typed_frame_comes_back(kind, frame, decimal):
    found = read(written(lambda file: WRITERS[kind](frame, file)), decimal=decimal)
    assert list(found.index) == list(frame.index)
    assert list(found.columns) == list(frame.columns)
    assert_allclose(found, frame.astype(float), rtol=1e-15)


def test_number_cells_ignore_the_decimal_mark_of_a_text_cell():
    rows = [[day, "1,5" if i == 1 else 1.204] for i, day in enumerate(DATES)]
    assert read(written(workbook([["date", "a"], *rows]).save))["a"][:2].tolist() == [1.204, 1.5]


def test_a_hidden_sheet_is_read_only_by_name():
    book = workbook(
        *([["date", "a"], *([day, v] for day in DATES[:n])] for v, n in [(1, 9), (2, 40)])
    )
    book.worksheets[1].sheet_state = "hidden"
    assert read(written(book.save))["a"].tolist() == [1] * 9
    assert read(written(book.save), sheet=1)["a"].tolist() == [2] * 40


def test_no_cell_of_an_ods_file_moves():
    def cells(values):
        for value, run in itertools.groupby(values):
            head = f'<table:table-cell table:number-columns-repeated="{len(list(run))}"'
            if isinstance(value, str):
                text = f"<text:p>{value}</text:p>"
                yield f'{head} office:value-type="string">{text}</table:table-cell>'
            else:
                yield head + (
                    f' office:value-type="float" office:value="{value}"/>' if value else "/>"
                )

    months = pd.period_range("2000-01", periods=230, freq="M").astype(str).tolist()
    rows = [["series", *months], ["flat", *[2.5] * 230], ["late", *[None] * 200, *[1.5] * 30]]
    body = "".join(
        f"<table:table-row>{''.join(cells([*row, *[None] * 16_000]))}</table:table-row>"
        for row in rows
    )
    template = written(lambda file: pd.DataFrame([1]).to_excel(file, engine="odf"))
    with (
        zipfile.ZipFile(io.BytesIO(template)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            part = re.sub(
                rb"(?s)<table:table-row.*</table:table-row>", body.encode(), old.read(name)
            )
            new.writestr(name, part)
    found = read(file.getvalue())
    assert found["late"].first_valid_index() == pd.Timestamp("2016-09")
    assert found["flat"].tolist() == [2.5] * 230


@pytest.mark.parametrize("labels", [{0: "10%", 1: "20%"}, {0: "none"}, {0: "low", 1: "low"}])
def test_labelled_values_stay_numbers(labels):
    frame = pd.DataFrame({"date": DATES, "k": np.int8(np.arange(40) % 2)})
    found = read(written(lambda file: frame.to_stata(file, value_labels={"k": labels})))
    assert found.to_dict("list") == {"k": [0, 1] * 20}


def test_labels_name_the_series_of_a_long_file():
    frame = pd.DataFrame(
        {
            "place": np.int8([1, 2] * 3),
            "year": np.repeat([2001, 2002, 2003], 2),
            "v": np.arange(6.0),
        }
    )
    names = {"place": {1: "North", 2: "South"}}
    expected = {"North": [0, 2, 4], "South": [1, 3, 5]}
    assert (
        read(written(lambda f: frame.to_stata(f, value_labels=names))).to_dict("list") == expected
    )
    worded = frame.assign(place=frame["place"].map(names["place"]))
    assert read(written(worded.to_parquet)).to_dict("list") == expected


def test_row_numbers_are_dates_only_if_nothing_else_is():
    frame = pd.DataFrame({"date": DATES, "a": np.arange(40) + 0.5}, pd.RangeIndex(1950, 1990))
    assert read(written(frame.to_parquet)).index[0] == DATES[0]
    assert read(written(frame[["a"]].to_parquet)).index[0] == pd.Timestamp("1950")


@pytest.mark.parametrize("freq", ["Q-MAR", "Y-JUN", "W"])
def test_a_period_is_dated_by_its_first_day(freq):
    index = pd.period_range("2010-01-04", periods=9, freq=freq)
    found = read(written(pd.DataFrame({"a": np.arange(9.0)}, index).to_parquet))
    assert list(found.index) == list(index.start_time)


def test_the_size_limit_holds_for_unpacked_parquet():
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pa.table({"x": pa.nulls(10**6, pa.int8())})
    with pq.ParquetWriter(file := io.BytesIO(), table.schema) as writer:
        for _ in range(70):
            writer.write_table(table)
    with pytest.raises(ValueError, match="unpacked content is over the limit"):
        read(file.getvalue())


def test_stata_weeks_are_modelled_and_continued(data):
    weeks = [
        pd.Timestamp(y, 1, 1) + pd.Timedelta(weeks=w) for y in range(2015, 2020) for w in range(52)
    ]
    frame = data[:207].assign(date=weeks[:207])
    found = read(
        written(lambda f: frame.to_stata(f, write_index=False, convert_dates={"date": "tw"}))
    )
    results = ARXSelect.from_formula("y ~ .", found[:-3], 2, 2).fit().append(found[-3:])
    assert results.nobs == 205
    assert list(results.forecast(3, "auto").index) == weeks[207:210]
