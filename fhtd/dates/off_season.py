"""The long spells in which a business sells nothing: before it starts, and a part of each year."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import MAX_CLOSURE_DAYS
from fhtd.dates.seasons import DAYS_A_YEAR, day_of_year
from fhtd.selection.design import Floats

_FEWEST_YEARS = 2
_MOST_ZEROS = 0.5  # of the other periods. With more, demand is sparse, and long runs are chance.
_FEWEST_BEFORE = 12  # rows. Fewer may be a night, a holiday or the closed months of a year.
_BY_CHANCE = 1e-3  # a run of zeros that is less likely than this, at their later rate, is no luck


def before_start(y: Floats) -> NDArray[np.bool_]:
    """The zeros with which a series begins, if they are too many for the rest of it."""
    start = int(np.argmax(y > 0))
    is_before = (np.arange(len(y)) < start) & (y == 0)
    later = y[start:][~np.isnan(y[start:])]
    rate = (np.sum(later == 0) + 1) / (len(later) + 2)  # Laplace's rule of succession
    is_start = is_before.sum() >= _FEWEST_BEFORE and rate ** is_before.sum() < _BY_CHANCE
    return np.asarray(is_before & is_start & (rate < _MOST_ZEROS))


def long_zeros(y: Floats, days_a_row: float) -> NDArray[np.bool_]:
    """Where a series that mostly sells is zero for longer than a holiday, but not for a year."""
    is_zero = y == 0
    runs = np.cumsum(~is_zero)
    days = is_zero * np.bincount(runs, is_zero)[runs] * days_a_row
    is_long = days > MAX_CLOSURE_DAYS
    if not is_long.any() or is_long.all() or is_zero[~is_long].mean() > _MOST_ZEROS:
        return np.zeros(len(y), dtype=bool)
    return np.asarray(is_long & (days < DAYS_A_YEAR))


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
