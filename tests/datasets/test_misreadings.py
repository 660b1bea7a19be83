"""Months are read whole, and metadata is neither a name nor a series. Every sample is invented."""

import numpy as np
import pandas as pd
import pytest

from tests.datasets.test_hours_and_weeks import any_file
from tests.datasets.test_layouts import months, read

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
KNOWN = [
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gen feb mar apr mag giu lug ago set ott nov dic",
    "jan feb mrt apr mei jun jul aug sep okt nov dec",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
]
POLISH = "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień paź listopad grudzień"
TWO_YEARS = pd.period_range("2018-01", periods=24, freq="M").astype(str).tolist()


def down(dates):
    return "when;a\n" + "".join(f"{date};{i},5\n" for i, date in enumerate(dates))


def across(dates):
    return f";{';'.join(dates)}\na;" + ";".join(f"{i},5" for i in range(len(dates)))


def grid(columns, label):
    rows = [[label(2014 + i), *range(12 * i, 12 * i + 12)] for i in range(3)]
    return "\n".join(",".join(map(str, row)) for row in [["Year", *columns], *rows])


@pytest.mark.parametrize("layout", [down, across])
@pytest.mark.parametrize("style", ["{} {}", "{} de {}", "{}/{}"])
@pytest.mark.parametrize("names", KNOWN)
def test_months_in_other_languages(names, style, layout):
    found = read(layout([style.format(name, y) for y in (2018, 2019) for name in names.split()]))
    assert months(found) == TWO_YEARS
    assert found["a"].tolist() == [i + 0.5 for i in range(24)]


@pytest.mark.parametrize("layout", [down, across])
def test_months_in_an_unknown_language_are_refused(layout):
    dates = [f"{name} {year}" for year in (2018, 2019, 2020) for name in POLISH.split()]
    with pytest.raises(ValueError, match="English, German"):
        read(layout(dates))
    with pytest.raises(ValueError, match="'maj' is not a month"):
        read(layout(["maj 2018", "juni 2018", "juli 2018", "augusti 2018"]))


@pytest.mark.parametrize("shift", [0, 0.5])
@pytest.mark.parametrize("digits", [2, 4, 15])
def test_decimal_years_of_monthly_data(shift, digits):
    rows = "".join(f"{round(2018 + (i + shift) / 12, digits)},{i * i}\n" for i in range(24))
    assert months(read("DATES,a\n" + rows)) == TWO_YEARS


@pytest.mark.parametrize("label", [lambda y: f"{y}-{y - 1999}", lambda y: f"{y}/{y + 1}"])
def test_a_grid_of_fiscal_years(label):
    text = grid(MONTHS[3:] + MONTHS[:3], label)
    found = read(text, frequency="M")
    assert (months(found)[0], found["value"].tolist()) == ("2014-04", list(range(36)))
    assert "frequency='M'" in read(text).attrs["warnings"]


def test_fiscal_years_that_do_not_say_so_are_refused():
    with pytest.raises(ValueError, match="2014-15"):
        read(grid(MONTHS[3:] + MONTHS[:3], str), frequency="M")
    rows = [f"{year},{name},1.5" for year in (2014, 2015) for name in MONTHS[3:] + MONTHS[:3]]
    with pytest.raises(ValueError, match="calendar year"):
        read("\n".join(["Year,Month,a", *rows]))


def test_seasons_are_dated_by_their_middle_month():
    seasons = ["DJFMAMJJASONDJ"[i : i + 3] for i in range(12)]
    rows = [f"{name} {year} 1.5" for year in (2018, 2019) for name in seasons]
    assert months(read("\n".join(["SEAS YR GAP", *rows]))) == TWO_YEARS
    assert len(read(grid(seasons, str), frequency="M")) == 36


def test_unknown_months_are_not_taken_for_labels_without_a_word():
    rows = [f"{year},{name},1.5" for year in (2018, 2019) for name in POLISH.split()]
    assert "'Month'" in read("\n".join(["Year,Month,a", *rows])).attrs["warnings"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "201001 *M,A@DB\n.DESC,Cars\n.T1,Jan-1990\n.AGG,Average\n201001,1\n201002,2\n201003,3",
            {"A@DB": [1, 2, 3]},
        ),
        (
            "Country,YEA,Time,Rate\nN,2010.0,YR2010,1\nN,2011.0,YR2011,2\nS,2010.0,YR2010,3\n"
            "S,2011.0,YR2011,4",
            {"N": [1, 2], "S": [3, 4]},
        ),
        (
            "LOCATION,TIME,PowerCode Code,Reference Period,Value\nAUS,2020-01,0,2015,1\n"
            "AUS,2020-02,0,2015,2",
            {"Value": [1, 2]},
        ),
        ("date,year,month,a\n2020-11-01,2020,11,1\n2020-12-01,2020,12,2", {"a": [1, 2]}),
        ("date,peg,a\n2020-01,7.8,1\n2020-02,7.8,2", {"peg": [7.8, 7.8], "a": [1, 2]}),
        ("date,a\n2020-01,#N/A N/A\n2020-02,*****\n2020-03,2", {"a": [0, 0, 2]}),
        ("geo,2001,2002,2003\nA,15781,1,2\nB,15774,3,4", {"A": [15781, 1, 2], "B": [15774, 3, 4]}),
        (
            ",S,Date,L\nDate,P,Fraction,R\n2001.01,1,2001.04,4\n2001.02,2,2001.13,5\n"
            "2001.03,3,2001.21,6",
            {"P": [1, 2, 3], "R": [4, 5, 6]},
        ),
    ],
)
def test_only_the_series_are_read(text, expected):
    assert read(text).fillna(0).to_dict("list") == expected


def sales(**labels):
    """A long table whose values are small counts, which repeat as labels do."""
    index = pd.MultiIndex.from_product([*labels.values(), TWO_YEARS], names=[*labels, "date"])
    counts = np.random.default_rng(0).poisson(2, len(index))
    return pd.DataFrame({"sales": counts}, index).reset_index()


@any_file
@pytest.mark.parametrize("stores", [[1, 2], [101, 205, 3007], range(1, 13), range(2001, 2061)])
@pytest.mark.parametrize("columns", [["date", "store", "sales"], ["store", "sales", "date"]])
def test_numbered_stores_are_spread_into_series(stores, columns, write):
    table = sales(store=stores)[columns].iloc[:-5]
    found = read(write(table))
    assert (list(found), months(found)) == (list(map(str, stores)), TWO_YEARS)
    np.testing.assert_array_equal(found, table.pivot(index="date", columns="store", values="sales"))


@any_file
@pytest.mark.parametrize("stores", [["A", "B"], [7, 8]])
def test_numbered_items_in_stores(stores, write):
    table = sales(store=stores, item=[1, 2, 3])
    found = read(write(table))
    assert list(found) == [f"{store} / {item}" for store in stores for item in (1, 2, 3)]
    np.testing.assert_array_equal(found.to_numpy().T.ravel(), table["sales"])


@any_file
def test_values_do_not_explain_repeated_dates(write):
    table = pd.DataFrame({"date": 2 * TWO_YEARS, "units": np.arange(48) % 13, "price": range(48)})
    with pytest.raises(ValueError, match="duplicate date"):
        read(write(table))


@pytest.mark.parametrize("name", ["holiday", "holiday_flag"])
@pytest.mark.parametrize("spell", [str, str.upper, str.lower])
@pytest.mark.parametrize("others", [{}, {"y": np.arange(24) + 0.5}])
def test_true_and_false_are_a_dummy(name, spell, others):
    cells = ["", *(spell(str(i % 5 == 0)) for i in range(1, 24))]
    table = pd.DataFrame({"date": TWO_YEARS, name: cells, **others})
    for content in (table.to_csv(index=False), table.to_parquet()):
        found = read(content)
        assert (list(found), found.attrs["warnings"]) == ([name, *others], "")
        np.testing.assert_array_equal(found[name], [np.nan, *(np.arange(1, 24) % 5 == 0)])


def test_a_stray_true_is_no_number():
    with pytest.raises(ValueError, match=r"'True' .* is not a finite number"):
        read("date,y\n2019-01,True\n2019-02,2.5\n2019-03,3.5")


def test_a_long_table_keeps_its_dummy_and_its_names():
    table = sales(store=["A", "B"])
    found = read(table.assign(sale=table.index % 7 == 0).to_csv(index=False))
    assert list(found) == ["A", "A / sale", "B", "B / sale"]
    np.testing.assert_array_equal(found["B / sale"], np.arange(24, 48) % 7 == 0)
    assert list(read(sales(adjusted=[True, False]).to_csv(index=False))) == ["True", "False"]


@any_file
def test_words_that_change_within_a_numbered_store_are_no_labels(write):
    table = sales(store=[1, 2, 3])
    found = read(write(table.assign(weather=np.where(table.index % 5, "dry", "wet"))))
    assert list(found) == ["1", "2", "3"]
    assert "weather" in found.attrs["warnings"]


def test_twelve_numbered_labels_beside_years_may_be_months():
    rows = [f"{year},{m},{year + m / 7}" for year in range(2010, 2016) for m in range(1, 13)]
    assert "head it 'month'" in read("\n".join(["year,miesiac,y", *rows])).attrs["warnings"]
    assert not read(sales(store=range(1, 13)).to_csv(index=False)).attrs["warnings"]


@pytest.mark.parametrize("parts", [range(1, 366), range(120, 270), [1, 2], ["001", "002", "003"]])
def test_other_parts_of_a_year_are_not_taken_for_series_without_a_word(parts):
    rows = [f"{y},{k},{y / 99 + int(k) / 7}" for y in range(2010, 2016) for k in parts]
    assert not read("\n".join(["YEAR,firm,y", *rows])).attrs["warnings"]
    assert "parts of a year" in read("\n".join(["YEAR,DOY,y", *rows])).attrs["warnings"]


@pytest.mark.parametrize(
    ("years", "other"),
    [
        ("t", "day"),
        ("obs", "day"),
        ("rok", "stamp"),
        ("rok", "vintage_date"),
        ("rok", "date_modified"),
        ("season", "retrieved_date"),
        ("År", "timestamp"),
    ],
)
def test_years_do_not_give_way_to_the_dates_of_release(years, other):
    rows = [
        f"{name},{year},2024-0{k}-15,{year / 99 + k / 7}"
        for k, name in enumerate("ABC", 1)
        for year in range(2000, 2020)
    ]
    found = read("\n".join([f"country,{years},{other},value", *rows]))
    assert found.index.year.tolist() == list(range(2000, 2020))
    assert found.shape[1] == 3


@pytest.mark.parametrize(
    "header",
    ["store,as_of_date", "observer,date", "store,week", "store,Fecha", "store,timestamp", "store,"],
)
def test_labels_that_look_like_years_give_way_to_dates(header):
    rows = [f"{k},{month},{k / 99}" for k in range(2001, 2061) for month in TWO_YEARS]
    assert read("\n".join([f"{header},sales", *rows])).shape == (24, 60)


def test_numbers_past_the_days_of_a_year_are_no_parts_of_one():
    rows = [f"{y},{k},{y / 99 + k / 7}" for y in range(2010, 2016) for k in (410, 520, 630)]
    assert not read("\n".join(["YEAR,k,y", *rows])).attrs["warnings"]


@any_file
@pytest.mark.parametrize("header", ["timestamp", "load_date", "Fecha"])
@pytest.mark.parametrize("days", [range(5), [day for day in range(40) if day % 7 < 6]])
def test_stores_give_way_to_the_dates_that_tell_their_rows_apart(write, header, days):
    dates = (pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")).astype(str)
    rows = [(k, date, k / 99 + i) for k in range(2001, 2061) for i, date in enumerate(dates)]
    found = read(write(pd.DataFrame(rows, columns=["store", header, "sales"])))
    assert found.index.astype(str).tolist() == dates.tolist()
    np.testing.assert_allclose(found["2002"], 2002 / 99 + np.arange(len(dates)))


@pytest.mark.parametrize("header", ["as_of", "Opdateret", "last_date"])
@pytest.mark.parametrize("regions", ["ABC", [11, 12, 13]])
@pytest.mark.parametrize("stamp", ["{issued}-03-01", "2024-0{k}-15"])
def test_years_stay_beside_stamps_that_tell_no_rows_apart(header, regions, stamp):
    rows = [
        f"{year},{name},{stamp.format(issued=max(year + 1, 2009), k=k)},{year / 99 + k / 7}"
        for k, name in enumerate(regions, 1)
        for year in range(2000, 2020)
    ]
    found = read("\n".join([f"season,region,{header},value", *rows]))
    assert found.index.year.tolist() == list(range(2000, 2020))


def is_in_doubt(found):
    return "could date them too" in found.attrs["warnings"]


@pytest.mark.parametrize(
    "labels",
    [
        {"channel": ["Web", "Shop", "Phone"]},
        {"nace": ["10.1", "10.2", "10.3"]},
        {"region": [1, 1, 2, 2], "sex": [1, 2, 1, 2]},
    ],
)
def test_years_stay_whatever_the_labels_and_the_gaps(labels):
    groups = pd.DataFrame(labels).assign(as_of=lambda f: [f"2024-0{k + 1}-15" for k in f.index])
    table = pd.DataFrame({"rok": range(2000, 2020)}).merge(groups, how="cross")
    table = table.assign(value=table.index / 7)[table.index % 7 > 0]
    found = read(table.to_csv(index=False))
    assert found.index.year.tolist() == list(range(2000, 2020))
    assert "dated by 'rok', though 'as_of' could" in found.attrs["warnings"]


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("store,date,size", 24, False),
        ("channel,date,size", 24, False),
        ("store,Fecha,size", 24, True),
        ("store,date,week_no", 24, True),
        ("store,Fecha,week_no", 60, True),
        ("season,vintage,size", 60, False),
    ],
)
def test_a_doubt_between_years_and_codes_is_told(header, rows, expected):
    lines = [
        f"{k},{month},{i if 'week' in header else 'large'},{k / 99 + i}"
        for k in range(2001, 2061)
        for i, month in enumerate(TWO_YEARS)
    ]
    found = read("\n".join([f"{header},sales", *lines]))
    assert (len(found), is_in_doubt(found)) == (rows, expected)


def test_two_columns_that_look_like_years_are_a_doubt():
    rows = [f"{k},{year},{k / 99 + year}" for k in range(2001, 2031) for year in range(2018, 2024)]
    assert is_in_doubt(read("\n".join(["school,Fiscal Year,pupils", *rows])))
