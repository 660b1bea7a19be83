"""The long spells in which a business sells nothing: before it starts, and a part of each year."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import MAX_CLOSURE_DAYS
from fhtd.dates.seasons import DAYS_A_YEAR, day_of_year
from fhtd.selection.design import Floats, Ints

_FEWEST_YEARS = 2
_WEEKEND = 2  # blank rows that do not end a run of zeros
_FEWEST_SALES = 2  # in the last week, for a business to count as open in its off season
_FEWEST_BEFORE = 12  # rows. Fewer may be a night, a holiday or the closed months of a year.
_MOST_ZEROS = 0.5  # of the other periods. With more, demand is sparse, and long runs are chance.
_BY_CHANCE = 1e-3  # a run of zeros that is less likely than this is no luck
_MOST_STOPS = 1 / 3  # of the sales. If more are followed by a zero, no season is ever open.
_RETURNS = 0.6  # the least correlation of an off season with that of the year before


def _are_beyond_chance(lengths: Floats | Ints, others: Floats) -> NDArray[np.bool_]:
    """Whether runs of zeros are too long for a series that has these other values."""
    others = others[~np.isnan(others)]
    rate = (np.sum(others == 0) + 1) / (len(others) + 2)  # Laplace's rule of succession
    return np.asarray((rate < _MOST_ZEROS) & (rate**lengths < _BY_CHANCE))


def before_start(y: Floats) -> NDArray[np.bool_]:
    """The zeros with which a series begins, if they are too many for the rest of it."""
    start = int(np.argmax(y > 0))
    is_before = (np.arange(len(y)) < start) & (y == 0)
    count = is_before.sum()
    return np.asarray(is_before & (count >= _FEWEST_BEFORE) & _are_beyond_chance(count, y[start:]))


def count_spells(is_idle: NDArray[np.bool_]) -> int:
    return int(np.sum(np.diff(is_idle.astype(int), prepend=0) == 1))


def _returns_yearly(is_idle: NDArray[np.bool_], rows_a_year: int) -> bool:
    """Two lockdowns can look like a season, so two spells must have no whole year without one."""
    earlier, later = is_idle[:-rows_a_year], is_idle[rows_a_year:]
    if not (earlier.any() and later.any()) or earlier.all() or later.all():
        return False
    gaps = np.diff(np.flatnonzero(is_idle), prepend=-1, append=len(is_idle))
    if gaps.max() > rows_a_year and count_spells(is_idle) <= _FEWEST_YEARS:
        return False
    return bool(np.corrcoef(earlier, later)[0, 1] > _RETURNS)


def idle_spells(y: Floats, calendar: Calendar) -> NDArray[np.bool_]:
    """The runs of zeros that outlast a holiday and not a year, if such runs return each year."""
    is_zero = pd.Series(y).ffill(limit=_WEEKEND).to_numpy() == 0
    if np.sum(is_zero[1:] & (y[:-1] > 0)) > _MOST_STOPS * np.sum(y > 0):
        return np.zeros(len(y), dtype=bool)
    runs = np.cumsum(~is_zero)
    lengths = is_zero * np.bincount(runs, is_zero)[runs]
    days = lengths * calendar.frequency.days
    is_long = days > MAX_CLOSURE_DAYS
    is_idle = is_long & (days < DAYS_A_YEAR) & _are_beyond_chance(lengths, y[~is_long])
    days_a_row = np.ptp(calendar.ordinals) * calendar.frequency.step / (len(calendar) - 1)
    return np.asarray(is_idle & _returns_yearly(is_idle, round(DAYS_A_YEAR / days_a_row)))


def closed_rows(is_idle: NDArray[np.bool_], calendar: Calendar) -> NDArray[np.bool_]:
    """By row of a calendar, whether most past years were idle on its date, and two at least.

    ``is_idle`` covers the first rows. A weekly row stands for the days around its date. A date
    that was open in the latest year is open.
    """
    dates, year = day_of_year(calendar.index), int(DAYS_A_YEAR)
    width = calendar.frequency.step
    days = (dates[: len(is_idle), None] + np.arange(width) - width // 2) % year
    idle, every = (np.bincount(one.ravel(), minlength=year) for one in (days[is_idle], days))
    latest = np.zeros(year, dtype=np.intp)
    np.maximum.at(latest, days, np.arange(len(days))[:, None])
    return np.asarray((idle >= _FEWEST_YEARS) & (2 * idle > every) & is_idle[latest])[dates]


def ahead(
    y: Floats, is_idle: NDArray[np.bool_], calendar: Calendar
) -> tuple[NDArray[np.bool_], bool]:
    """Which rows of a calendar after ``y`` are closed, and whether its last row was as usual.

    A business that is open in its off season, or idle in its season, stays so until the other
    begins. But if the usual change was due only days ago, it is taken to be late.
    """
    stop = len(y)
    is_closed = closed_rows(is_idle, calendar)[stop:]
    since = stop - 1 - int(MAX_CLOSURE_DAYS / calendar.frequency.days)
    lately = closed_rows(is_idle[:since], calendar)[since:stop]
    was_due = lately[-1]
    week = max(round(7 / calendar.frequency.days), _FEWEST_SALES)
    is_selling = np.sum((lately & (y[since:] > 0))[-week:]) >= _FEWEST_SALES
    if is_closed[0] != was_due or not (is_selling if was_due else is_idle[-1]):
        return is_closed, True
    if (lately == was_due).all():
        is_closed[np.logical_and.accumulate(is_closed == was_due)] = not was_due
    return is_closed, False
