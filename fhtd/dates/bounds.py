"""Reading a date that is given as an argument, in the frequency and convention of the data."""

from __future__ import annotations

import numbers
import re
from typing import Any

import pandas as pd

from fhtd import _checks
from fhtd.dates.frequency import Frequency, stamps
from fhtd.dates.spellings import day_and_month_readings, parse_dates

_PART_OF_YEAR = re.compile(r"(\d{4}):(\d{1,2})")
_QUARTER = re.compile(r"\d{4}[-/:. ]?Q0?\d|Q\d[-/:. ]?\d{4}")
_MONTH = re.compile(r"\d{4}([-: ]?M\d{1,2}|[01]\d)")


def _settle(text: str, name: str, index: pd.Index, dayfirst: bool | None) -> pd.Timestamp | None:
    """A date such as 01/06/2008. Unless told, take the reading that is dated as the rows are."""
    readings = day_and_month_readings(text)
    if dayfirst is not None and readings:
        return readings.get(dayfirst, pd.NaT)
    if len(set(readings.values())) < 2:
        return next(iter(readings.values()), None)
    days = set(stamps(index).day)
    days |= set(index.to_timestamp().day) if isinstance(index, pd.PeriodIndex) else set()
    fitting = [moment for moment in readings.values() if moment.day in days]
    if len(fitting) == 1:
        return fitting[0]
    chosen = readings["." in text[:3]]
    _checks.warn(
        f"{name} is {text!r}, which is read as {chosen:%d %B %Y}. To be sure, write it like "
        f"{chosen:%Y-%m-%d}.",
        UserWarning,
    )
    return chosen


def _span(text: str, index: pd.Index, frequency: Frequency) -> list[pd.Period] | None:
    """The first and last period of a year, quarter or month."""
    of_index = index.freqstr if isinstance(index, pd.PeriodIndex) else ""
    fiscal = of_index.partition("-")[2] if frequency.unit == "month" else ""
    step = frequency.step if frequency.unit == "month" else 1
    if match := _PART_OF_YEAR.fullmatch(text):
        year, part = int(match[1]), int(match[2])
        if not 1 <= part <= 12 // step:
            raise ValueError(text)
        first = pd.Period(year=year, freq=f"Y-{fiscal or 'DEC'}").asfreq("M", "start")
        return [first + step * (part - 1), first + step * part - 1]
    if _QUARTER.fullmatch(text):
        day = parse_dates([text])[0]
        return [pd.Period(year=day.year, quarter=day.quarter, freq=f"Q-{fiscal or 'DEC'}")]
    if _MONTH.fullmatch(text):
        return [parse_dates([text]).to_period("M")[0]]
    if fiscal and re.fullmatch(r"\d{4}", text):
        return [pd.Period(text, freq=f"Y-{fiscal}")]
    return None if ":" in text else [pd.Period(text)]


def date_bound(
    key: Any,
    name: str,
    index: pd.Index,
    frequency: Frequency,
    *,
    last: bool,
    dayfirst: bool | None = None,
) -> pd.Timestamp:
    """The first or last moment of a date, which may name a whole month, quarter or year."""
    try:
        periods = [key] if isinstance(key, pd.Period) else None
        moment = None
        if isinstance(key, str):
            text = key.strip().upper()
            if (moment := _settle(text, name, index, dayfirst)) is None:
                periods = _span(text, index, frequency)
            elif moment is not pd.NaT and ":" not in text:
                periods = [moment.to_period("D")]
        if periods:
            return periods[-1].end_time.floor("us") if last else periods[0].start_time
        if moment is None:
            moment = pd.NaT if isinstance(key, numbers.Number) else pd.Timestamp(key)
    except (ValueError, TypeError, AttributeError):
        moment = pd.NaT
    if moment is pd.NaT:
        raise ValueError(
            f"{name} is {key!r}, which is not a date of {frequency} data. Write it like '2019-06'."
        )
    return moment
