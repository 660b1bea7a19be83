"""The long spells in which a business sells nothing: before it starts, and a part of each year."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import MAX_CLOSURE_DAYS, MICROSECONDS_A_DAY
from fhtd.dates.opening import clock
from fhtd.dates.seasons import DAYS_A_YEAR, day_of_year
from fhtd.selection.design import Floats, Ints

Flags = NDArray[np.bool_]

_DAYS = int(DAYS_A_YEAR)
_FEWEST_YEARS = 2
_WEEKEND = 2  # blank rows that do not end a run of zeros
_FEWEST_SALES = 2  # in the last week, for a business to count as open in its off season
_TRICKLE = 0.1  # of the median sale. A stray sale below this does not show that a business is open.
_FEWEST_ZEROS = 2  # since its last sale, for such a business to count as closed again
_EARLY_DAYS = 61  # sales this soon before the season are its early start
_FEWEST_BEFORE = 12  # rows. Fewer may be a night, a holiday or the closed months of a year.
_MOST_ZEROS = 0.5  # of the other periods. With more, demand is sparse, and long runs are chance.
_MOST_REFUNDS = 0.02  # the ratio of negative values to the others
_REFUNDS_A_SALE = 0.1  # and to the positive ones, which a short season has few of
_MOST_STRAYS = 0.06  # of an off season's rows. With more, the sales are trade, and no strays.
_BY_CHANCE = 1e-3  # a run of zeros that is less likely than this is no luck
_MOST_STOPS = 1 / 3  # of the sales. If more are followed by a zero, no season is ever open.
_RETURNS = 0.6  # the least correlation of an off season with that of the year before


def _are_beyond_chance(lengths: Floats | Ints, others: Floats) -> Flags:
    """Whether runs of zeros are too long for a series that has these other values."""
    others = others[~np.isnan(others)]
    rate = (np.sum(others == 0) + 1) / (len(others) + 2)  # Laplace's rule of succession
    return np.asarray((rate < _MOST_ZEROS) & (rate**lengths < _BY_CHANCE))


def are_sales(y: Floats) -> bool:
    """Whether there are zeros that may mean no sale. Only a rare refund may lie below them."""
    most = min(_MOST_REFUNDS * np.sum(y >= 0), _REFUNDS_A_SALE * np.sum(y > 0))
    return bool((y == 0).any() and np.sum(y < 0) <= np.ceil(most))


def before_start(y: Floats) -> Flags:
    """The zeros with which a series begins, if they are too many for the rest of it."""
    start = int(np.argmax(y > 0))
    is_before = (np.arange(len(y)) < start) & (y == 0)
    count = is_before.sum()
    return np.asarray(is_before & (count >= _FEWEST_BEFORE) & _are_beyond_chance(count, y[start:]))


def count_spells(is_idle: Flags) -> int:
    return int(np.sum(np.diff(is_idle.astype(int), prepend=0) == 1))


def _returns_yearly(is_idle: Flags, is_known: Flags, rows_a_year: int) -> bool:
    """Two lockdowns can look like a season, so two spells must have no whole year without one."""
    are_both_known = is_known[:-rows_a_year] & is_known[rows_a_year:]
    earlier, later = is_idle[:-rows_a_year][are_both_known], is_idle[rows_a_year:][are_both_known]
    if not (earlier.any() and later.any()) or earlier.all() or later.all():
        return False
    gaps = np.diff(np.flatnonzero(is_idle[is_known]), prepend=-1, append=is_known.sum())
    if gaps.max() > rows_a_year and count_spells(is_idle) <= _FEWEST_YEARS:
        return False
    return bool(np.corrcoef(earlier, later)[0, 1] > _RETURNS)


def _yearly_runs_of_zeros(y: Floats, calendar: Calendar) -> Flags:
    """The runs of zeros that outlast a holiday and not a year, if such runs return each year."""
    filled = pd.Series(y).ffill(limit=_WEEKEND).to_numpy()
    is_zero = filled == 0
    if np.sum(is_zero[1:] & (y[:-1] > 0)) > _MOST_STOPS * np.sum(y > 0):
        return np.zeros(len(y), dtype=bool)
    runs = np.cumsum(~is_zero)
    lengths = is_zero * np.bincount(runs, is_zero)[runs]
    days = lengths * calendar.frequency.days
    is_long = days > MAX_CLOSURE_DAYS
    is_idle = is_long & (days < DAYS_A_YEAR) & _are_beyond_chance(lengths, y[~is_long])
    days_a_row = np.ptp(calendar.ordinals) * calendar.frequency.step / (len(calendar) - 1)
    rows_a_year = round(DAYS_A_YEAR / days_a_row)
    return np.asarray(is_idle & _returns_yearly(is_idle, ~np.isnan(filled), rows_a_year))


def _days_covered(flags: Flags, calendar: Calendar) -> tuple[Ints, Ints]:
    """The days of the year that the rows of ``flags`` stand for, as pairs of row and day.

    A week has the days around its date. A day has those up to the next row, such as a weekend,
    if the two rows have the same flag.
    """
    step, dates = calendar.frequency.step, day_of_year(calendar.index)[: len(flags)]
    widths = np.full(len(flags), step)
    if step == 1:
        gaps = (np.diff(dates) % _DAYS).clip(1, MAX_CLOSURE_DAYS)
        widths[:-1] = np.where(flags[:-1] == flags[1:], gaps, 1)
    rows, offsets = np.nonzero(np.arange(widths.max()) < widths[:, None])
    return rows, (dates[rows] + offsets - step // 2) % _DAYS


def in_most_years(flags: Flags, calendar: Calendar) -> Flags:
    """By row of a calendar, whether most past years have a flag on its date, and two at least."""
    rows, days = _days_covered(flags, calendar)
    some, every = (np.bincount(one, minlength=_DAYS) for one in (days[flags[rows]], days))
    return np.asarray((some >= _FEWEST_YEARS) & (2 * some > every))[day_of_year(calendar.index)]


def closed_rows(is_idle: Flags, calendar: Calendar) -> Flags:
    """By row of a calendar, whether most past years were idle on its date, and the latest was.

    ``is_idle`` covers the first rows.
    """
    rows, days = _days_covered(is_idle, calendar)
    latest = np.zeros(_DAYS, dtype=np.intp)
    np.maximum.at(latest, days, rows)
    was_idle = is_idle[latest][day_of_year(calendar.index)]
    return np.asarray(in_most_years(is_idle, calendar) & was_idle)


def _trickle(y: Floats) -> float:
    return _TRICKLE * float(np.median(y[y > 0]))


def _rows_a_week(calendar: Calendar) -> int:
    return max(round(7 / calendar.frequency.days), _FEWEST_SALES)


def _are_quiet(y: Floats, calendar: Calendar) -> Flags:
    """The zeros and small sales, where zeros outnumber small sales within a week either side."""
    is_small = y <= _trickle(y)
    votes = pd.Series(is_small * np.where(y == 0, 1, -1))
    around = votes.rolling(2 * _rows_a_week(calendar) + 1, min_periods=1, center=True).sum()
    return np.asarray(is_small & (around.to_numpy() > 0))


def _are_lone(y: Floats, calendar: Calendar) -> Flags:
    """The days that have sales between two of zero."""
    padded = np.pad(y, 1, constant_values=np.nan)
    is_daily = calendar.frequency.step == 1
    return np.asarray(is_daily & (y > 0) & (padded[:-2] == 0) & (padded[2:] == 0))


def _are_weekly(flags: Flags, calendar: Calendar) -> Flags:
    """The flagged rows that are among three weeks running with a flag on that weekday."""
    days = clock(calendar.index, MICROSECONDS_A_DAY)[: len(flags)]
    flagged = days[flags]
    middles = flagged[np.isin(flagged - 7, flagged) & np.isin(flagged + 7, flagged)]
    return np.isin(days, [middles - 7, middles, middles + 7])


def _are_stray(y: Floats, calendar: Calendar) -> Flags:
    """The small or lone sales among zeros that return neither each week nor each year."""
    is_odd = (y != 0) & (_are_quiet(y, calendar) | _are_lone(y, calendar))
    is_yearly = in_most_years(y > 0, calendar)[: len(y)]
    return np.asarray(is_odd & ~is_yearly & ~_are_weekly(is_odd, calendar))


def idle_spells(y: Floats, calendar: Calendar) -> Flags:
    """The past off seasons. A rare stray sale does not break one, or open its date next year."""
    is_idle = _yearly_runs_of_zeros(y, calendar)
    if not is_idle.any():
        return is_idle
    is_stray = _are_stray(y, calendar)
    is_bridged = _yearly_runs_of_zeros(np.where(is_stray, 0, y), calendar)
    if np.sum(is_stray & is_bridged) > _MOST_STRAYS * is_bridged.sum():
        return is_idle
    return is_idle | (is_bridged & in_most_years(is_bridged, calendar)[: len(y)])


def are_closed(y: Floats, is_idle: Flags, calendar: Calendar) -> Flags:
    """The rows of the off seasons that sold next to nothing, however short their run."""
    is_short_spell = in_most_years(is_idle, calendar)[: len(y)] & _are_quiet(y, calendar)
    return np.asarray((is_idle & ~(y > _trickle(y))) | is_short_spell)


def _is_at_work(y: Floats, is_idle: Flags, calendar: Calendar) -> Flags:
    """By row, whether its weekday mostly has sales in the season."""
    weekdays = np.asarray(calendar.index[: len(y)].day_of_week)
    sales, every = np.bincount(weekdays, y > 0), np.bincount(weekdays, ~is_idle)
    return np.asarray(2 * sales >= every)[weekdays]


def has_other_dates(is_marked: Flags, y: Floats, is_idle: Flags, calendar: Calendar) -> bool:
    """Whether marked spells mostly begin, or mostly end, on other days than the off seasons.

    Summer time is near a kiosk's season, but does not say when the kiosk opens. One day's
    difference, such as a school's training day, does not count.
    """
    rows = np.flatnonzero(_is_at_work(y, is_idle, calendar) & ~np.isnan(y))
    is_wrong = np.where(is_marked, y > _trickle(y), is_idle)[rows]
    if calendar.frequency.step == 1:
        padded = np.pad(is_wrong, 1)
        is_wrong &= padded[:-2] | padded[2:]  # only beside another wrong day
    changes = np.diff(is_marked[rows].astype(int))
    for edges in (np.flatnonzero(changes > 0), np.flatnonzero(changes < 0)):
        wrong = np.sum(is_wrong[edges] | is_wrong[edges + 1])
        if wrong >= _FEWEST_YEARS and 2 * wrong > len(edges):
            return True
    return False


def _is_selling(sales: Ints, y: Floats, is_idle: Flags, calendar: Calendar) -> bool:
    """Whether some recent sales out of season go on. ``sales`` are their rows.

    They do if the last week had some, and hardly a working day of zero has followed. Shortly
    before the season, such days may be a holiday, if they are few beside the sales.
    """
    if np.sum(sales >= len(y) - _rows_a_week(calendar)) < _FEWEST_SALES:
        return False
    zeros = np.sum(((y == 0) & _is_at_work(y, is_idle, calendar))[sales[-1] :])
    soon = len(y) + int(_EARLY_DAYS / calendar.frequency.days)
    is_early = not in_most_years(is_idle, calendar)[len(y) : soon].all()
    return bool(zeros < _FEWEST_ZEROS or (is_early and 2 * zeros < len(sales)))


class Outlook(NamedTuple):
    """Which future rows are closed, and any recent row that was open or idle against custom."""

    is_closed: Flags
    unusual_row: int | None = None
    was_open: bool = False


def ahead(y: Floats, is_idle: Flags, calendar: Calendar) -> Outlook:
    """The off season in the rows of a calendar after ``y``.

    A business that is open in its off season, or idle in its season, stays so until the other
    begins. But if the usual change was due only days ago, it is taken to be late.
    """
    stop = len(y)
    is_closed = closed_rows(is_idle, calendar)[stop:]
    since = stop - 1 - int(MAX_CLOSURE_DAYS / calendar.frequency.days)
    lately = closed_rows(is_idle[:since], calendar)[since:stop]
    was_due = lately[-1]
    sales = since + np.flatnonzero(lately & ((y > 0) & ~_are_quiet(y, calendar))[since:])
    is_unusual = len(sales) >= _FEWEST_SALES if was_due else is_idle[-1]
    if is_closed[0] != was_due or not is_unusual:
        return Outlook(is_closed)
    goes_on = not was_due or _is_selling(sales, y, is_idle, calendar)
    if goes_on and (lately == was_due).all():
        is_closed[np.logical_and.accumulate(is_closed == was_due)] = not was_due
    return Outlook(is_closed, int(sales[-1]) if was_due else stop - 1, bool(was_due))
