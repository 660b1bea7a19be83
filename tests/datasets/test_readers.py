import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fhtd import _files
from fhtd.datasets import load_macro, read_fred_md, read_series

MONTHS = pd.date_range("2018-11-01", periods=15, freq="MS")
VALUES = 1234.5 + 1000 * np.arange(15)
FRED = """sasdate,A,S&P 500,C,D,E,F,G
Transform:,1,2,3,4,5,6,7
1/1/1959,1,1,1,1,1,1,1
2/1/1959,2,2,2,2,2,2,2
3/1/1959,6,6,6,6,6,6,6
4/1/1959,7,,,,,,
,,,,,,,
"""


def read(text, encoding="utf-8", **options):
    return read_series(io.BytesIO(text.encode(encoding)), **options)


def table(date="%Y-%m-%d", number=str, separator=",", header="DATE"):
    rows = [(header, "Größe"), *zip(MONTHS.strftime(date), map(number, VALUES), strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)


def check(frame):
    assert frame["Größe"].to_dict() == dict(zip(MONTHS, VALUES, strict=True))
    assert list(frame.columns) == ["Größe"]


@given(
    st.sampled_from(
        ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%YM%m", "%Y:%m", "%b %Y", "%Y%m", "%b-%y"]
    ),
    st.sampled_from(
        [
            (",", str),
            ("\t", str),
            (",", lambda x: f'"{x:,}"'),
            (";", lambda x: str(x).replace(".", ",")),
            (";", lambda x: f"{x:_}".replace(".", ",").replace("_", ".")),
        ]
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["DATE", "observation_date", ""]),
    st.sampled_from(["", "Table 1. Output, 2018 to 2020\n\nIn millions\n"]),
    st.sampled_from(["", "\n\nSource: Census Bureau, 2020\n(1) Revised\n"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
)
def test_any_mix_of_conventions(date, style, encoding, header, title, footnote, newline):
    text = title + table(date, style[1], style[0], header) + footnote
    check(read(text.replace("\n", newline), encoding))


@pytest.mark.parametrize("spelling", ["{}Q{}", "{}:{}", "{}-Q{}"])
def test_quarters(spelling):
    rows = [f"{spelling.format(2019 + i // 4, 1 + i % 4)},{i}" for i in range(6)]
    index = read("\n".join(["date,x", *rows])).index
    assert list(index) == list(pd.date_range("2019", periods=6, freq="QS"))


@pytest.mark.parametrize("mark", [".", "", "(NA)", "#N/A"])
def test_missing_values(mark):
    assert_array_equal(
        read(table().replace("2234.5", mark, 1))["Größe"][:3], [1234.5, np.nan, 3234.5]
    )


def test_a_column_of_remarks_is_left_out():
    with pytest.warns(UserWarning, match="only text: checked"):
        check(read(table().replace("\n", ",checked\n")))
    assert read(table().replace("\n", ",5%\n"))["5%"].tolist() == [5.0] * 15


def test_it_asks_when_both_readings_are_regular():
    text = "date,x\n" + "".join(f"01/{i:02}/2019,{i}\n" for i in range(1, 9))
    with pytest.raises(ValueError, match="dayfirst"):
        read(text)
    assert read(text, dayfirst=True).index[1] == pd.Timestamp("2019-02-01")
    assert read(text, dayfirst=False).index[1] == pd.Timestamp("2019-01-02")


def test_workbook(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"About": ["Notes"]}).to_excel(book, sheet_name="Read me", index=False)
        pd.DataFrame({"Größe": VALUES}, MONTHS).to_excel(book, sheet_name="Data", startrow=3)
        book.sheets["Data"]["A1"], book.sheets["Data"]["A22"] = "A title", "Source: none"
    check(read_series(path))
    with pytest.raises(ValueError, match="Did you mean 'Data'"):
        read_series(path, sheet="data")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "It is empty"),
        (table().replace("2234.5", "22x4"), "'22x4' .column 'Größe', 2018-12-01, line 3"),
        (table().replace("2234.5", "inf"), "not a finite number"),
        (table().replace("2018-12-01", "2018-11-01"), "Lines 2 and 3 have the duplicate date"),
        (table().replace("2018-12-01", "2018-13-01"), "'2018-13-01' is not a date"),
        (table().replace("2018-12-01", "total"), "Line 3 has 'total'"),
        (table().replace("2234.5", "2,234.5"), "Line 3 has more cells"),
        (table().replace("2234.5", '"2234.5'), "Line 3 has a quote"),
        ("date,x,x\n2019-01-01,1,2\n2019-02-01,1,2", "duplicate column names"),
        ("date;x\n2019-01-01;1.234\n2019-02-01;2.345", "decimal or thousands"),
    ],
    ids=lambda text: text[-25:],
)
def test_errors_name_the_place(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_the_size_limit(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(600_000_000)
    with pytest.raises(_files.TooLargeError, match="limit of 500 MB"):
        read_series(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "text",
    [
        FRED,
        FRED.replace("/1959", "/59"),
        FRED.replace(",", ";").replace("/1/1959", "/01/1959"),
        FRED.replace("Transform:", "factors,0,1,1,0,0,0,1\ntransform"),
        FRED.replace("Transform:,1", "Transform:,1.00E+00"),
        "\ufeff" + FRED.replace("Transform:,1", "Transform:,1.0"),
    ],
)
def test_fred_codes(text):
    fred = read_fred_md(io.StringIO(text), dayfirst=False)
    assert list(fred.levels.index) == list(pd.date_range("1959", periods=4, freq="MS"))
    assert fred.levels["A"].iloc[-1] == 7
    assert_allclose(fred.transformed().iloc[2], [6, 4, 3, *np.log([6, 3, 1.5]), 1])
    assert fred.transformed(keep_levels=["S&P 500"])["S&P 500"].iloc[2] == 6


def test_a_plain_file_is_not_fred_md():
    with pytest.raises(ValueError, match="Use read_series"):
        read_fred_md(io.StringIO(table()))


def test_load_macro():
    data = load_macro()
    assert data.shape == (201, 11)
    assert data.loc["2009Q3", "unemp"] == 9.6
    assert (data.drop(columns="unemp").apply(pd.Series.autocorr) < 0.7).all()


def test_the_public_files_read_as_pandas_reads_them(folder):
    patterns = ["fred-*.csv", "HOUSTNSA.csv", "MORTGAGE30US.csv", "permits-*.csv", "uk-md.csv"]
    paths = [path for pattern in patterns for path in folder.glob(pattern)]
    assert paths
    for path in paths:
        is_fred = path.name.startswith("fred-")
        ours = read_fred_md(path).levels if is_fred else read_series(path)
        plain = pd.read_csv(
            path, index_col=0, skiprows=[1, 2][: is_fred + ("qd" in path.name)], na_values="."
        )
        plain = plain[plain.index.notna()]
        assert list(ours.columns) == list(plain.columns)
        assert list(ours.index) == list(pd.to_datetime(plain.index))
        assert_allclose(ours, plain, rtol=1e-12)
