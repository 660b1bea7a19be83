"""The jumps that return on the same dates of every year, as at each end of a summer's trade.

Waves cannot draw an edge, so a year's waves are fitted without the jumps in level. Those that
return are then put into the season, each as its mean over the years.
"""

from __future__ import annotations

import numpy as np
from scipy.special import bdtrc

from fhtd.dates.seasons import Cycle
from fhtd.seasons.record import confidence
from fhtd.selection.design import Floats, Ints

DAYS = 365  # of a year without 29 February
_REACH = 10  # days by which an edge may move, as one that follows the weeks does
_LEVEL = 0.05  # the chance of any false edge


def most_of(years: Ints | int) -> Ints:
    """In how many years something must return. A quarter of them may lack it."""
    return np.maximum(years - years // 4, 2)


def _anniversaries(time: Ints, day: int) -> Ints:
    """The same date in each other year that the data span."""
    days = np.arange(day % DAYS, time[-1] + 1, DAYS)
    return days[(days > time[0]) & (days != day)]


def _chance(time: Ints, changes: Floats, row: int, width: int) -> float:
    """That of a jump coming back as near to its date as it has, if jumps fell at random.

    A change in the same direction counts from half the size, as an edge may be split over two rows.
    """
    others = _anniversaries(time, time[row])
    alike = time[changes / changes[row] >= 0.5]
    needed = int(most_of(len(others) + 1)) - 1
    if needed > len(others):
        return 1.0
    distance = np.sort(np.abs(alike - others[:, None]).min(axis=1))[needed - 1]
    if distance > _REACH:
        return 1.0
    in_one_year = -np.expm1(-len(alike) * (2 * distance + width) / np.ptp(time))
    return float(bdtrc(needed - 1, len(others), in_one_year))


def find(y: Floats, shifts: Floats, cycle: Cycle, width: int) -> tuple[Floats, float]:
    """By day of the year, the effect of the jumps that return, and how many a year has.

    ``shifts`` is the running sum of the jumps in ``y``, and ``width`` the days that a row covers.
    """
    time = cycle.turns * DAYS + cycle.places
    changes, jumps = (np.diff(one, prepend=one[0]) for one in (y, shifts))
    rows = np.flatnonzero(jumps * changes > 0)
    tests = max(len(rows) * DAYS / np.ptp(time), 1.0)
    moves, count = np.zeros(DAYS), 0.0
    for row in rows.tolist():
        share = confidence(tests * _chance(time, changes, row, width), _LEVEL)
        share /= 1 + len(_anniversaries(time, time[row]))
        # It came on some day since the row before. 29 February has the place of the 28th.
        days = np.arange(min(time[row - 1] + 1, time[row]), time[row] + 1)
        np.add.at(moves, days % DAYS, share * jumps[row] / len(days))
        count += share
    effects = np.cumsum(moves - moves.mean())  # what does not cancel over a year is trend
    return effects - effects.mean(), count
