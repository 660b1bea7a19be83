"""Dates that are spread over columns, intervals, and local clocks. Every sample is invented."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fhtd
from fhtd.cli import main
from fhtd.datasets import quick
from tests.datasets.test_layouts import read

HOURS = pd.date_range("2019-01-12", periods=72, freq="h")
HOUR = pd.Timedelta(hours=1)


def as_csv(table):
    return table.to_csv(index=False)


def as_workbook(table):
    book = openpyxl.Workbook()
    for row in [list(table), *table.astype(object).to_numpy().tolist()]:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_parquet(table):
    return table.to_parquet(index=False)


any_file = pytest.mark.parametrize("write", [as_csv, as_workbook, as_parquet])
wide_and_long = pytest.mark.parametrize("is_long", [False, True])


def table_of(dates, is_long=False):
    """Series a counts the rows, and b is twice that."""
    table = pd.DataFrame(dates)
    columns = list(table)
    table = table.assign(a=np.arange(len(table)) + 0.5, b=2 * np.arange(len(table)) + 1.0)
    return table.melt(columns, var_name="zone") if is_long else table


def check(found, index, a=None):
    a = np.arange(len(index)) + 0.5 if a is None else a
    assert list(found.index) == list(index)
    assert list(found) == ["a", "b"]
    np.testing.assert_allclose(found, np.column_stack([a, 2 * a]))


def ending(index):
    return [f"{hour + 1:02}:00" for hour in index.hour]


SPREAD = {
    "text": lambda t: {"DATE": t.strftime("%Y/%-m/%-d"), "TIME": t.strftime("%-H:%M")},
    "typed": lambda t: {"day": t.date, "at": t.time},
    "durations": lambda t: {"date": t.normalize(), "time": t - t.normalize()},
    "time first": lambda t: {"Uhrzeit": t.strftime("%I:%M %p"), "Datum": t.strftime("%d.%m.%Y")},
    "from 0": lambda t: {"date": t.strftime("%Y-%m-%dT00:00:00"), "hour": t.hour},
    "from 1": lambda t: {"Date": t.date, "Hour Ending": t.hour + 1},
    "lettered": lambda t: {"Date": t.strftime("%Y%m%d"), "HE": [f"HE{h + 1:02}" for h in t.hour]},
    "hhmm": lambda t: {"date": t.date, "time": 100 * t.hour},
    "spans": lambda t: {"Day": t.date, "Hours": [f"{h:02} - {(h + 1) % 24:02}" for h in t.hour]},
    "start and end": lambda t: {"date": t.date, "from": t.strftime("%H:%M"), "to": ending(t)},
    "parts": lambda t: {"year": t.year, "month": t.month, "day": t.day, "hour": t.hour},
    "chinese": lambda t: {"年": t.year, "月": t.month, "日": t.day, "时": t.hour},
    "interval": lambda t: {
        "Time (CET)": t.strftime("%d.%m.%Y %H:%M - ") + (t + HOUR).strftime("%d.%m.%Y %H:%M")
    },
    "zoned interval": lambda t: {
        "MTU": t.strftime("%d/%m/%Y %T (CET) - ") + (t + HOUR).strftime("%d/%m/%Y %T (CET)")
    },
    "tight interval": lambda t: {"MTU": t.strftime("%Y-%m-%d %H:%M-") + (t + HOUR).strftime("%R")},
    "short interval": lambda t: {"MTU": t.strftime("%Y-%m-%d %H:%M - ") + ending(t)},
}


@any_file
@wide_and_long
@pytest.mark.parametrize("style", SPREAD)
def test_hours(style, is_long, write):
    table = table_of(SPREAD[style](HOURS), is_long)
    if write is as_csv and style == "durations":
        table["time"] = table["time"].astype(str).str[-8:]
    found = read(write(table))
    check(found, HOURS)
    assert ("counts from 1" in found.attrs["warnings"]) == (style in ("from 1", "lettered"))


@any_file
@pytest.mark.parametrize(
    "columns",
    [
        {"date": HOURS.date, "time": ending(HOURS)},
        {"date": HOURS.date, "time": (HOURS + HOUR).time},
        {"Hour Ending": HOURS.strftime("%m/%d/%Y ") + ending(HOURS)},
    ],
)
def test_a_day_that_ends_at_midnight(columns, write):
    check(read(write(table_of(columns))), HOURS + HOUR)


def test_times_of_day_in_a_workbook_are_fractions():
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "a", "b"])
    for i, hour in enumerate(HOURS):
        day = hour.date() if hour.hour == 0 else None  # as in merged cells
        book.active.append([day, (hour.hour + 1) / 24 - 1e-8 * (i % 2 == 0), i + 0.5, 2 * i + 1])
        book.active.cell(i + 2, 2).number_format = "h:mm"
    book.save(content := io.BytesIO())
    check(read(content.getvalue()), HOURS + HOUR)


@any_file
def test_minutes_and_settlement_periods(write):
    t = pd.date_range("2019-01-12", periods=144, freq="30min")
    parts = {"Year": t.year, "Month": t.month, "Day": t.day, "Hour": t.hour, "Minute": t.minute}
    check(read(write(table_of(parts))), t)
    check(read(write(table_of({"date": t.date, "Settlement Period": np.arange(144) % 48 + 1}))), t)


def test_times_that_do_not_date_the_rows():
    days = pd.date_range("2019-01-12", periods=5)
    check(read(as_csv(table_of({"date": days, "time": "16:00"}))), days)
    table = table_of({"date": days}, is_long=True)
    check(read(as_csv(table.assign(updated=["9:05", "9:10", "11:30"] * 3 + ["9:05"]))), days)
    found = read(
        as_csv(table.assign(hours=[7, 8, 6, 7, 8, 8, 6, 8, 6, 7]).rename(columns=str.upper))
    )
    check(found, days)


def test_times_that_are_not_understood_are_named():
    text = as_csv(table_of({"date": HOURS.date, "time": [f"slot {h}" for h in HOURS.hour]}))
    assert "'time' is read as labels" in read(text).attrs["warnings"]
    text = pd.DataFrame({"date": HOURS.date, "slot": HOURS.hour, "value": 1.5}).to_csv(index=False)
    assert "'slot' is read as labels" in read(text).attrs["warnings"]
    text = as_csv(table_of(SPREAD["text"](HOURS))).replace("13,5:00", "13,Total")
    with pytest.raises(ValueError, match="Line 31 has '2019/1/13 Total'"):
        read(text)


def local(zone, start, days, freq="h"):
    """The times on a zone's clocks, every time of those days, and what series a must be then."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=freq, tz=zone, inclusive="left").tz_localize(None)
    whole = pd.date_range(start, end, freq=freq, inclusive="left")
    a = pd.Series(np.arange(len(times)) + 0.5, times).groupby(level=0).mean()
    return times, whole, a.reindex(whole).interpolate().to_numpy()


@any_file
@wide_and_long
@pytest.mark.parametrize("style", ["text", "from 1", "interval", "stamps"])
@pytest.mark.parametrize(
    ("start", "said"),
    [("2019-03-30", "skipped (2019-03-31 02:00)"), ("2019-10-26", "twice (2019-10-27 02:00)")],
)
def test_the_clocks_change(start, said, style, is_long, write):
    times, whole, a = local("Europe/Berlin", start, 3)
    found = read(write(table_of(SPREAD.get(style, lambda t: {"t": t})(times), is_long)))
    check(found, whole, a)
    assert said in found.attrs["warnings"]


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    st.sampled_from(["America/Chicago", "Europe/London", "Australia/Sydney", "America/Sao_Paulo"]),
    st.integers(2005, 2018),
    st.booleans(),
)
def test_a_year_on_any_clock(zone, year, newest_first):
    times, whole, a = local(zone, f"{year}-01-01", 365)
    text = as_csv(table_of({"time": times})[:: -1 if newest_first else 1])
    assert quick.read(text.encode(), None, None) is not None
    check(read(text), whole, a)


@pytest.mark.parametrize("start", ["2019-03-30", "2019-10-26"])
@pytest.mark.parametrize("freq", ["h", "15min"])
def test_periods_that_are_counted_through_a_change(start, freq):
    times, whole, a = local("Europe/Madrid", start, 3, freq)
    periods = times.to_series().groupby(times.date).cumcount().to_numpy() + 1
    check(read(as_csv(table_of({"Fecha": times.date, "Periodo": periods}))), whole, a)


def test_other_marks_of_a_change():
    times, whole, a = local("America/Chicago", "2019-11-02", 3)
    again = times.duplicated()
    flagged = {"date": times.date, "hour": times.hour, "DSTFlag": np.where(again, "Y", "N")}
    check(read(as_csv(table_of(flagged, is_long=True))), whole, a)
    extra = {"date": times.date, "hour": np.where(again, 25, times.hour + 1)}
    check(read(as_csv(table_of(extra))), whole, a)
    ends = times.strftime("%Y-%m-%d ") + ending(times) + np.where(again, " DST", "")
    check(read(as_csv(table_of({"Hour Ending": ends}))), whole + HOUR, a)
    times, whole, a = local("Europe/Berlin", "2019-03-30", 3)
    blank = table_of({"t": times}).set_index("t").reindex(whole)
    check(read(blank.to_csv()), whole, a)


def test_other_gaps_and_repeats_are_not_put_down_to_the_clocks():
    assert len(read(as_csv(table_of({"t": HOURS.delete(50)})))) == 71
    spring = pd.date_range("2019-03-29", periods=96, freq="h")
    assert len(read(as_csv(table_of({"t": spring[spring.hour != 2]})))) == 92
    autumn = local("Europe/Berlin", "2019-10-26", 3)[0]
    days = pd.date_range("2019-10-25", periods=5)
    for times, at in [(HOURS, 50), (autumn, 26), (autumn, 40), (days, 2)]:
        with pytest.raises(ValueError, match="duplicate date"):
            read(as_csv(table_of({"t": times.insert(at, times[at])})))


def test_a_forecast_keeps_to_the_local_clock(tmp_path, capsys):
    times = local("Europe/Berlin", "2019-10-01", 30)[0]
    load = 100 + 50 * (times.hour == 8) + np.random.default_rng(0).normal(size=len(times))
    text = as_csv(pd.DataFrame({**SPREAD["interval"](times), "load": load}))
    mean = fhtd.forecast("load ~ 1", read(text), 24).mean
    np.testing.assert_allclose(mean, 100 + 50 * (mean.index.hour == 8), atol=5)
    (path := tmp_path / "load.csv").write_text(text)
    assert not main(["forecast", str(path), "load ~ 1", "--steps", "24"])
    shown = capsys.readouterr()
    assert "2019-10-31 08:00" in shown.out
    assert "local clock time" in shown.out + shown.err


def iso_weeks(start, count):
    mondays = pd.date_range(start, periods=count, freq="W-MON")
    numbered = mondays.isocalendar().astype(int)
    return mondays, numbered["year"].to_numpy(), numbered["week"].to_numpy()


def mmwr_weeks(start, count):
    """A week belongs to the year of its Wednesday."""
    sundays = pd.date_range(start, periods=count, freq="W-SUN")
    wednesdays = sundays + pd.Timedelta(days=3)
    return sundays, wednesdays.year, (wednesdays.day_of_year - 1) // 7 + 1


@any_file
@wide_and_long
@pytest.mark.parametrize(("weeks", "said"), [(iso_weeks, "ISO"), (mmwr_weeks, "MMWR")])
@pytest.mark.parametrize(
    "columns",
    [
        lambda years, numbers: {"YEAR": years, "WEEK": numbers},
        lambda years, numbers: {"nr": [f"W{n:02}" for n in numbers], "year": years},
        lambda years, numbers: {"year_week": 100 * years + numbers},
    ],
)
def test_weeks(columns, weeks, said, is_long, write):
    days, *numbered = weeks("2014-10-01", 80)  # week 53 is in 2014 for the CDC, and 2015 for ISO
    found = read(write(table_of(columns(*numbered), is_long)))
    check(found, days)
    assert said in found.attrs["warnings"]


def test_what_settles_the_numbering_of_weeks():
    days, years, numbers = mmwr_weeks("2015-10-01", 30)  # under ISO, week 53 would be missing
    check(read(as_csv(table_of({"year": years, "week": numbers}))), days)
    days, years, numbers = mmwr_weeks("2018-10-01", 30)
    check(read(as_csv(table_of({"MMWR Year": years, "MMWR Week": numbers}))), days)
    days, years, numbers = mmwr_weeks("2014-10-01", 30)
    lettered = [f"{year}-W{number:02}" for year, number in zip(years, numbers, strict=True)]
    check(read(as_csv(table_of({"when": lettered}))), days)
    every_year = {"year": np.repeat([2014, 2015, 2016], 52), "week": list(range(1, 53)) * 3}
    assert read(as_csv(table_of(every_year))).index[52].date() == datetime.date(2015, 1, 1)
    saturdays = days + pd.Timedelta(days=6)
    found = read(as_csv(table_of({"year": years, "week": numbers, "ending": saturdays})))
    assert list(found.index) == list(saturdays)


@pytest.mark.parametrize(
    ("years", "numbers", "message"),
    [
        ([2018] * 4, [50, 51, 52, 53], "week 53 of 2018"),
        ([2018] * 4, [0, 1, 2, 3], "week 0 of 2018"),
        ([2018] * 8, [30, 31, 32, 99, 34, 35, 36, 37], "week 99 of 2018"),
        ([2018] * 6, [50, 51, 52, 1, 2, 3], "from 52 to 1 within 2018"),
    ],
)
def test_weeks_that_are_refused(years, numbers, message):
    with pytest.raises(ValueError, match=message):
        read(as_csv(table_of({"year": years, "week": numbers})))


def test_a_table_of_influenza():
    rows = [
        f"National,X,2019,{week},{week / 10},{'X' if week < 3 else week}" for week in range(1, 9)
    ]
    found = read("PERCENTAGE OF VISITS\nTYPE,REGION,YEAR,WEEK,ILI,AGE 25-49\n" + "\n".join(rows))
    assert found.count().to_dict() == {"ILI": 8, "AGE 25-49": 6}


@pytest.mark.parametrize("style", ["text", "from 1", "interval", "zoned interval"])
def test_a_large_file_reads_as_a_small_one_does(style, monkeypatch):
    monkeypatch.setattr(quick, "SMALL", 0)
    times, whole, a = local("Europe/Berlin", "2019-09-15", 45)
    check(read(as_csv(table_of(SPREAD[style](times)))), whole, a)


def test_a_skipped_hour_leaves_day_and_month_clear():
    times, whole, a = local("America/New_York", "2019-03-09", 3)
    check(read(as_csv(table_of({"d": times.strftime("%m/%d/%Y"), "hour": times.hour}))), whole, a)


def test_hours_that_drift_in_a_workbook():
    drifted = HOURS - pd.to_timedelta(np.arange(len(HOURS)) // 10, unit="ms")
    check(read(as_workbook(table_of({"t": drifted}))), HOURS)


@pytest.mark.parametrize(("style", "to"), [("%F", "/"), ("%d.%m.%Y", " - "), ("%m/%d/%Y", " to ")])
def test_weeks_as_intervals(style, to):
    days = iso_weeks("2019-12-01", 8)[0]
    spans = days.strftime(style) + to + (days + pd.Timedelta(days=6)).strftime(style)
    title = f"{days[0]:{style}}{to}{days[-1]:{style}},,\n"
    check(read(as_csv(table_of({"Week": spans})) + title), days)


def test_a_series_that_is_named_like_days():
    text = "year,month,dy\n2019,11,2.5\n2019,12,2.4\n2020,1,2.3"
    assert read(text)["dy"].tolist() == [2.5, 2.4, 2.3]
