"""The times of the week at which a series has values: working days and opening hours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd.dates.frequency import (
    MAX_CLOSURE_DAYS,
    MICROSECONDS_A_DAY,
    Frequency,
    Ordinals,
    stamps,
)

_MONDAY = 4 * MICROSECONDS_A_DAY  # 1970-01-05, from which weeks are counted
_RECENT_WEEKS = 26  # opening hours change, and the latest are the ones that go on
_STRAY = 0.25  # a time that has a row in no more than this share of the weeks is closed
_REOPENED = 3  # cycles in a row
_FEWEST_ROWS_A_WEEK = 1.5  # with fewer, the data are weekly


def periods_a_week(frequency: Frequency) -> int:
    """How many periods a week has, or 0 if they do not divide a day."""
    if frequency.unit in ("day", "business") and frequency.step == 1:
        return 7
    if frequency.unit == "microsecond" and not MICROSECONDS_A_DAY % frequency.step:
        return 7 * MICROSECONDS_A_DAY // frequency.step
    return 0


def clock(index: pd.Index, step: int) -> Ordinals:
    """The periods of ``step`` microseconds since a Monday's midnight, by the local clock."""
    return (stamps(index).to_numpy().astype("datetime64[us]").view(np.int64) - _MONDAY) // step


def is_mostly_absent(times: Ordinals, length: int) -> NDArray[np.bool_]:
    """Which places in a cycle of some length seldom have a row, though they came round twice.

    One that had a row in each of the last three cycles has opened, whatever went before.
    """
    latest = times[times > times[-1] - _REOPENED * length]
    has_opened = np.bincount(latest % length, minlength=length) >= _REOPENED
    due = np.bincount(np.arange(times[0], times[-1] + 1) % length, minlength=length)
    return (
        (np.bincount(times % length, minlength=length) <= _STRAY * due) & (due >= 2) & ~has_opened
    )


@dataclass(frozen=True, eq=False)
class Opening:
    """Whether each period of the week is open, from Monday's midnight."""

    week: NDArray[np.bool_]

    @classmethod
    def of(cls, index: pd.Index, frequency: Frequency) -> Opening:
        """The pattern of some sorted dates, whose frequency divides a day."""
        length = periods_a_week(frequency)
        times = clock(index, 7 * MICROSECONDS_A_DAY // length)
        times = times[times > times[-1] - _RECENT_WEEKS * length]
        is_seen = np.bincount(times % length, minlength=length) > 0
        # A few days show the opening hours, before any weekday has come round twice.
        is_closed = np.tile(is_mostly_absent(times, length // 7), 7) & ~is_seen
        is_closed |= is_mostly_absent(times, length)
        if frequency.unit == "business":
            is_closed[5:] |= ~is_seen[5:]
        return cls(~is_closed if not is_closed.all() else is_seen)

    @property
    def step(self) -> int:
        return 7 * MICROSECONDS_A_DAY // len(self.week)

    @property
    def is_always_open(self) -> bool:
        return bool(self.week.all())

    def is_open(self, index: pd.Index) -> NDArray[np.bool_]:
        return self.week[clock(index, self.step) % len(self.week)]

    def ranks(self, index: pd.Index) -> Ordinals:
        """How many open periods there have been, up to and including each date."""
        weeks, places = np.divmod(clock(index, self.step), len(self.week))
        return weeks * self.week.sum() + self.week.cumsum()[places]

    def is_kept_by(self, index: pd.Index) -> bool:
        """Whether some sorted dates are open, and mostly follow on from each other."""
        return bool(self.is_open(index).all() and np.median(np.diff(self.ranks(index))) == 1)

    def nearest(self, moment: pd.Timestamp, *, last: bool) -> pd.Timestamp:
        """A time if it is open, or else the ``last`` open one before it or the first after it."""
        moves = np.arange(len(self.week)) * (-1 if last else 1)
        places = (clock(pd.DatetimeIndex([moment]), self.step) + moves) % len(self.week)
        move = int(moves[self.week[places].argmax()]) * self.step
        return moment + pd.DateOffset(microseconds=move) if move else moment

    def following(self, index: pd.Index, count: int) -> pd.Index:
        """The next open periods after the last of some dates."""
        last = index[-1:]
        weeks, nth = np.divmod(self.ranks(last)[0] + np.arange(count), self.week.sum())
        times = weeks * len(self.week) + np.flatnonzero(self.week)[nth]
        later = stamps(last)[0] + pd.to_timedelta(
            (times - clock(last, self.step)) * self.step, "us"
        )
        if isinstance(index, pd.PeriodIndex):
            return later.to_period(index.freq)
        summer = np.ones(count, dtype=bool)
        return later.as_unit(index.unit).tz_localize(index.tz, summer, "shift_forward")


def with_closures(index: pd.Index, frequency: Frequency) -> tuple[Frequency, Ordinals] | None:
    """The frequency of dates that skip some times of every week, and the gaps that remain.

    None means that they skip none. A gap is given by the position of the date after it. A closure
    may run longer than usual, as over a holiday.
    """
    if frequency.unit == "day" and frequency.step <= 7:
        weeks = (np.ptp(clock(index, MICROSECONDS_A_DAY)) + 1) / 7
        if len(index) >= _FEWEST_ROWS_A_WEEK * weeks:
            frequency = Frequency("day")
    if frequency.unit == "business" or not periods_a_week(frequency):
        return None
    opening = Opening.of(index, frequency)
    if opening.is_always_open:
        return None
    gaps = np.diff(frequency.ordinals(index))
    is_gap = gaps * opening.step > MAX_CLOSURE_DAYS * MICROSECONDS_A_DAY
    if frequency.unit == "day":
        return Frequency("business"), np.flatnonzero(is_gap) + 1
    # Within the opening hours a row is missing, and no holiday explains that.
    is_gap |= (gaps > 1) & (np.diff(opening.ranks(index)) >= gaps)
    return frequency, np.flatnonzero(is_gap) + 1
