"""Seasonal dummies, and the place of each row in the calendar's cycles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.dates import opening
from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import MICROSECONDS_A_DAY, stamps
from fhtd.dates.opening import Opening
from fhtd.selection.design import Floats, Ints

DAYS_A_YEAR = 365.25
_LEAP_DAY = 60  # 29 February


def seasonal_dummies(time: Ints, period: int | None, first: int = 0) -> Floats:
    """One row for each season from ``first`` on, with season 0 at time 0. None gives no rows."""
    seasons = np.arange(first, period or 0)
    if len(seasons) * len(time) > _checks.MAX_SEASONAL_CELLS:
        raise ValueError(
            f"{spelt('period', period)} makes {len(seasons):,} seasonal dummies on {len(time):,} "
            f"rows, above the limit of {_checks.MAX_SEASONAL_CELLS:,} cells. Use a shorter "
            "period, or a few sines and cosines as fixed regressors."
        )
    return (time % (period or 1) == seasons[:, None]).astype(float)


def _rows_a_cycle(week: Opening) -> int:
    """The open periods of a day if the open days are alike, and else those of a week."""
    days = week.week.reshape(7, -1)
    days = days[days.any(axis=1)]
    return int(days[0].sum() if days.shape[1] > 1 and (days == days[0]).all() else days.sum())


def warn_if_rows_slip(calendar: Calendar, period: int | None, subject: str) -> None:
    """Warn that something which finds a day or a week by counting rows will lose its place."""
    if (week := calendar.opening) is None or not period or len(calendar) <= period:
        return
    rows = _rows_a_cycle(week)
    if period not in (rows, calendar.frequency.season):
        return  # a cycle of the user's own, such as 21 trading days
    cycle = len(week.week) if len(week.week) == 7 else len(week.week) // 7
    places = opening.clock(calendar.index, week.step) % cycle
    if (places[period:] == places[:-period]).all():
        return
    cause = "dates that have no row shift it"
    if period != rows:
        cause = f"these data have {rows}, so give {spelt('period', rows)}"
    _checks.warn(
        f"With {subject}, a season is {period} rows, but {cause}. "
        f"{spelt('method', 'auto')} alone follows the calendar.",
        UserWarning,
    )


class Cycle(NamedTuple):
    """Where each row stands in a day, a week or a year, by the calendar and the local clock.

    Attributes
    ----------
    length
        In periods, with the closed ones.
    turns, places
        By row: how many cycles have passed, and the place within this one.
    days
        For a year of days or weeks, the days since some date. Its places are then the days of a
        year without 29 February, of which a row has no fixed one.
    pace
        How far its pattern may drift in one turn. What changes from day to day is the weather, so
        a day's may drift only as far in a week as a week's does.
    """

    length: float
    turns: Ints
    places: Ints
    days: Ints | None = None
    pace: float = 1.0

    def on(self, rows: Ints | slice) -> Cycle:
        days = None if self.days is None else self.days[rows]
        return self._replace(turns=self.turns[rows], places=self.places[rows], days=days)


def _counted(time: Ints, length: int) -> Cycle:
    return Cycle(float(length), *np.divmod(time, length))


def day_of_year(index: pd.Index) -> Ints:
    """Each date's day, from 0, in a year that has no 29 February."""
    dates = stamps(index)
    day = dates.day_of_year.to_numpy(dtype=np.intp)
    return np.asarray(day - 1 - (dates.is_leap_year & (day >= _LEAP_DAY)))


def _year(index: pd.Index, length: float) -> Cycle:
    years = stamps(index).year.to_numpy(dtype=np.intp)
    return Cycle(length, years, day_of_year(index), opening.clock(index, MICROSECONDS_A_DAY))


def cycles_of(calendar: Calendar, period: int | None) -> list[Cycle]:
    """The cycles to look for, shortest first: the calendar's, or the period that was given."""
    frequency, index = calendar.frequency, calendar.index
    a_day = opening.periods_a_week(frequency) // 7
    is_of_opening = calendar.opening is not None and period == _rows_a_cycle(calendar.opening)
    if a_day > 1:
        time = opening.clock(index, frequency.step)
        if period is None or period in (frequency.season, a_day) or is_of_opening:
            return [_counted(time, a_day)._replace(pace=1 / 7), _counted(time, 7 * a_day)]
        return [_counted(time if not period % a_day else np.arange(len(index)), period)]
    if frequency.unit == "business" and (period in (5, 7) or is_of_opening):
        return [_counted(calendar.ordinals, 7), _year(index, DAYS_A_YEAR)]
    if frequency.unit == "month" and period:  # closed months may have been taken out
        return [_counted(calendar.ordinals, period)]
    if period != frequency.season or frequency.unit not in ("day", "business"):
        return [_counted(np.arange(len(index)), period)] if period else []
    year = _year(index, DAYS_A_YEAR / frequency.step)
    return [_counted(calendar.ordinals, 7), year] if a_day else [year]
