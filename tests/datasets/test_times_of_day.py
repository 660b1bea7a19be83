"""Awkward columns of times and weeks are read rightly, warned of or refused."""

import numpy as np
import pandas as pd
import pytest

from fhtd import ARXSelect
from tests.datasets.test_hours_and_weeks import HOUR, HOURS, any_file, as_csv, check, table_of
from tests.datasets.test_layouts import read


@pytest.mark.parametrize(
    ("start", "end"), [("%I:%M-", "%I:%M %p"), ("%I:%M to ", "%I:%M%p"), ("%I-", "%I %p")]
)
@pytest.mark.parametrize("afternoon", ["PM", "p.m."])
def test_an_interval_whose_pm_is_written_once(start, end, afternoon):
    spans = (HOURS.strftime(start) + (HOURS + HOUR).strftime(end)).str.replace("PM", afternoon)
    check(read(as_csv(table_of({"Date": HOURS.date, "Time": spans}))), HOURS)


@any_file
@pytest.mark.parametrize("zone", ["Europe/Athens", "America/New_York", "Asia/Kolkata"])
def test_an_offset_in_a_time_column_becomes_utc(zone, write):
    utc = pd.date_range("2019-10-26", "2019-11-04", freq="h", tz="UTC")  # over changes of clocks
    local = utc.tz_convert(zone)
    clock = [moment.isoformat()[11:] for moment in local]
    check(read(write(table_of({"Date": local.date, "Time": clock}))), utc)


def test_the_end_of_an_interval_is_no_offset():
    starts = HOURS[HOURS.hour.isin([8, 9, 10])]
    spans = starts.strftime("%H:%M-") + (starts + HOUR).strftime("%H:%M")
    check(read(as_csv(table_of({"Date": starts.date, "Time": spans}))), starts)


@any_file
@pytest.mark.parametrize("style", ["%I:%M", "%I"])
def test_am_and_pm_in_a_column_of_their_own(style, write):
    columns = {"Date": HOURS.date, "Time": HOURS.strftime(style), "Half": HOURS.strftime("%p")}
    check(read(write(table_of(columns))), HOURS)


@any_file
@pytest.mark.parametrize("layout", ["times", "dates and times", "stamps"])
def test_of_an_end_and_a_start_the_start_dates_the_row(layout, write):
    ends = HOURS + HOUR
    end, start = {"End time": ends.strftime("%R")}, {"Start time": HOURS.strftime("%R")}
    columns = {
        "times": {"Date": HOURS.date, **end, **start},
        "dates and times": {"End date": ends.date, **end, "Start date": HOURS.date, **start},
        "stamps": {"End": ends, "Start": HOURS},
    }
    check(read(write(table_of(columns[layout]))), HOURS)


@any_file
@pytest.mark.parametrize("style", ["H{:02}", "HE{}", "hr_{}", "{}h"])
def test_hours_under_another_header_are_warned_of(style, write):
    slots = [style.format(hour + 1) for hour in HOURS.hour]
    found = read(write(table_of({"Date": HOURS.date, "Slot": slots})))
    assert "'Slot' is read as labels" in found.attrs["warnings"]


@any_file
@pytest.mark.parametrize(
    ("dates", "names", "parts"),
    [
        (["2019-01-14", "2019-01-15"], [f"{hour:02}:00" for hour in range(24)], "times of day"),
        (["2019-01-14", "2019-01-15"], [f"H{hour}" for hour in range(1, 25)], "times of day"),
        (["2018", "2019"], [f"W{week}" for week in range(1, 53)], "weeks"),
        (["2018", "2019"], list(map(str, range(1, 13))), "months"),
        (["2019-01", "2019-03"], list(map(str, range(1, 32))), "days"),
    ],
)
def test_a_grid_that_is_not_joined_is_warned_of(dates, names, parts, write):
    table = pd.DataFrame({"date": dates, **dict.fromkeys(names, 0.5)})
    assert f"look like {parts}" in read(write(table)).attrs["warnings"]
    assert not read(write(table.iloc[:, :3])).attrs["warnings"]


def test_a_grid_of_weeks_by_years_is_warned_of():
    text = "Week,2018,2019\n" + "".join(f"{week},0.5,1.5\n" for week in range(1, 53))
    assert "look like weeks" in read(text).attrs["warnings"]
    assert not read(text, frequency="A").attrs["warnings"]


@pytest.mark.parametrize("hours", [HOURS.hour, HOURS.hour + 1, 100 * HOURS.hour])
@pytest.mark.parametrize("bad", [77, 2500])
def test_one_bad_hour_is_quoted(hours, bad):
    table = table_of({"Date": HOURS.date, "Hour": hours})
    table.loc[30, "Hour"] = bad
    with pytest.raises(ValueError, match=f"Line 32 has '2019-01-13 {bad}'"):
        read(as_csv(table))


@any_file
@pytest.mark.parametrize(
    ("style", "freq"), [("%H.%M.%S", "h"), ("%H.%M.%S", "15min"), ("%H.%M", "30min")]
)
def test_times_with_dots(style, freq, write):
    t = pd.date_range("2019-01-14", periods=72, freq=freq)
    check(read(write(table_of({"Date": t.strftime("%d/%m/%Y"), "Time": t.strftime(style)}))), t)


def test_dates_with_dots_under_time_stay_dates():
    days = pd.date_range("2019-01-10", periods=9)
    check(read(as_csv(table_of({"Time": days.strftime("%d.%m.%y")}))), days)


def over_both_changes(step, zone):
    """Zoned times, and the index that they should give."""
    if step == "h":
        utc = pd.date_range("2019-03-01", "2019-11-10", freq=step, tz="UTC")
        return utc.tz_convert(zone), utc
    clock = pd.date_range("2019-03-01", "2019-11-10", freq=step)
    return clock.tz_localize(zone), clock


zoned = pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York"])
spaced = pytest.mark.parametrize("step", ["h", "6h", "D"])


@zoned
@spaced
def test_offsets_that_change_with_summer_time(step, zone):
    local, wanted = over_both_changes(step, zone)
    iso = [moment.isoformat(timespec="minutes") for moment in local]
    hours_only = [str(moment)[:-3] for moment in local]
    check(read(as_csv(table_of({"time": iso}))), wanted)
    check(read(as_csv(table_of({"time": hours_only}))), wanted)
    check(read(table_of({"time": local}).to_parquet()), wanted)


@zoned
@spaced
def test_an_index_of_times_with_changing_offsets(step, zone):
    local, wanted = over_both_changes(step, zone)
    index = pd.Index([pd.Timestamp(moment.isoformat()) for moment in local], dtype=object)
    y = pd.Series(np.random.default_rng(0).standard_normal(len(index)), index)
    assert list(ARXSelect(y, 1).fit("ols").resid.index) == list(wanted[1:])
