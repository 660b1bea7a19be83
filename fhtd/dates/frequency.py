"""The spacing of an index, and the numbering of its periods."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Ordinals = NDArray[np.int64]

MAX_CLOSURE_DAYS = 12  # the longest break in business days that is taken for a holiday
MICROSECONDS_A_DAY = 86_400 * 10**6
STATA_WEEKS = 52  # in every year: the first starts on 1 January, and the last has 8 or 9 days
DAYS_A_MONTH = 30.44
_NAMES = {
    ("month", 1): "monthly",
    ("month", 3): "quarterly",
    ("month", 12): "annual",
    ("day", 1): "daily",
    ("day", 7): "weekly",
    ("business", 1): "business-daily",
    ("stata-week", 1): "weekly",
}


def stamps(index: pd.Index) -> pd.DatetimeIndex:
    """Local dates and times. A period stands at its last day, or at its start if it is shorter."""
    if isinstance(index, pd.PeriodIndex):
        start, end = index.to_timestamp(), index.to_timestamp(how="end").normalize()
        return end.where(end > start, start)
    return index if index.tz is None else index.tz_localize(None)


def _count(index: pd.Index, unit: str) -> Ordinals:
    return stamps(index).to_numpy().astype(f"datetime64[{unit}]").view(np.int64)


@dataclass(frozen=True)
class Frequency:
    """One row every ``step`` months, days, business days, microseconds or integers."""

    unit: Literal["month", "day", "business", "microsecond", "integer", "stata-week"]
    step: int = 1

    def __str__(self) -> str:
        if self.unit == "integer":
            return "numbered" if self.step == 1 else f"numbered in steps of {self.step}"
        if self.unit == "microsecond":
            return f"spaced {pd.Timedelta(microseconds=self.step)} apart"
        return _NAMES.get((self.unit, self.step), f"spaced {self.step} {self.unit}s apart")

    @property
    def days(self) -> float:
        """The mean length of a period, in days. Numbered rows have none."""
        lengths = {
            "month": DAYS_A_MONTH,
            "day": 1,
            "business": 7 / 5,
            "microsecond": 1 / MICROSECONDS_A_DAY,
            "stata-week": 7,
        }
        return self.step * lengths.get(self.unit, math.nan)

    def is_faster_than(self, other: Frequency) -> bool:
        """Whether at least two of these periods fit in one of the other's."""
        return 1.9 * self.days < other.days

    @property
    def season(self) -> int | None:
        """The usual number of rows in a seasonal cycle."""
        if self.unit == "month":
            return 12 // self.step if self.step in (1, 2, 3, 4, 6) else None
        if self.unit == "stata-week":
            return STATA_WEEKS
        usual = {
            ("day", 1): 7,
            ("day", 7): 52,
            ("business", 1): 5,
            ("microsecond", MICROSECONDS_A_DAY // 24): 24,
        }
        return usual.get((self.unit, self.step))

    def ordinals(self, index: pd.Index) -> Ordinals:
        """Number the periods, so that every way of dating one period gives one number."""
        if self.unit == "integer":
            return index.to_numpy(dtype=np.int64) // self.step
        if self.unit == "month":
            return _count(index, "M") // self.step
        if self.unit == "stata-week":
            week = (stamps(index).day_of_year.to_numpy() - 1) // 7
            return STATA_WEEKS * _count(index, "Y") + np.minimum(week, STATA_WEEKS - 1)
        if self.unit == "microsecond":
            aware = getattr(index, "tz", None) is not None
            return _count(index.tz_convert("UTC") if aware else index, "us") // self.step
        return (_count(index, "D") + 3) // self.step  # weeks run from Monday


def _are_stata_weeks(index: pd.Index) -> bool:
    """Whether weekly dates begin again on each 1 January, and so change their day of the week."""
    dates = stamps(index)
    return bool((dates.day_of_year % 7 == 1).all() and dates.day_of_week.nunique() > 1)


def infer(index: pd.Index) -> Frequency:
    """The frequency of a sorted index with no repeats and at least two entries."""
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        gaps = np.diff(index.to_numpy(dtype=np.int64))
        return Frequency("integer", max(int(np.gcd.reduce(gaps)), 1))
    gaps = np.diff(_count(index, "us"))
    usual = int(np.sort(gaps)[(len(gaps) - 1) // 2])
    if usual < 0.9 * MICROSECONDS_A_DAY:
        return Frequency("microsecond", usual)
    days = round(usual / MICROSECONDS_A_DAY)
    months = round(days / DAYS_A_MONTH)
    four_weekly = len(gaps) > 2 and days == 28 and (gaps == usual).all()
    if months and abs(days - DAYS_A_MONTH * months) <= 3.5 and not four_weekly:
        return Frequency("month", months)
    weekdays = (_count(index, "D") + 3) % 7
    crosses_weekend = (np.diff(weekdays) < 0).any() or getattr(index, "freqstr", "") in ("B", "C")
    if days == 1 and weekdays.max() < 5 and crosses_weekend:
        return Frequency("business")
    if days == 7 and _are_stata_weeks(index):
        return Frequency("stata-week")
    return Frequency("day", 7 if days in (6, 8) else days)


def breaks(frequency: Frequency, index: pd.Index) -> tuple[Ordinals, Ordinals]:
    """Positions in a sorted index that repeat the period before, and those that follow a gap."""
    gaps = np.diff(frequency.ordinals(index))
    longest = MAX_CLOSURE_DAYS if frequency.unit == "business" else 1
    return np.flatnonzero(gaps == 0) + 1, np.flatnonzero(gaps > longest) + 1


def earlier_labels(index: pd.Index, frequency: Frequency, count: int) -> pd.Index:
    """Labels for the periods just before the first of some dates."""
    if isinstance(index, pd.PeriodIndex):
        stride = index.asi8[1] - index.asi8[0] if frequency.unit != "business" else 1
        ordinals = index.asi8[0] + stride * np.arange(-count, 0)
        return pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
    step: pd.DateOffset | pd.Timedelta = pd.Timedelta(days=frequency.days).round("us")
    if frequency.unit == "business":
        step = pd.offsets.BDay()
    elif frequency.unit == "month":
        months = frequency.step
        step = (
            pd.offsets.MonthEnd(months) if index[0].is_month_end else pd.DateOffset(months=months)
        )
    return pd.date_range(end=index[0], periods=count + 1, freq=step, name=index.name)[:-1]


def is_regular(index: pd.Index) -> bool:
    """Whether the dates, in any order, are evenly spaced."""
    ordered = index.unique().sort_values()
    return len(ordered) < 2 or not any(map(len, breaks(infer(ordered), ordered)))


def follows_the_clock(local: pd.DatetimeIndex, utc: pd.DatetimeIndex) -> bool:
    """Whether rows keep to local times, such as 06:00 and 18:00, and so are uneven in UTC."""
    if local.hasnans or utc.hasnans or local.nunique() < utc.nunique():
        return False
    on_clock, in_utc = (np.gcd.reduce(np.diff(_count(index, "us"))) for index in (local, utc))
    return bool(on_clock > in_utc)
