"""The lone wild values that the pooled method passes over, as it does blanks.

Clipping tames one change. A wild value makes two, and stays in the level's average for years.
"""

from __future__ import annotations

import numpy as np

from fhtd.forecasters.momentum import Flags
from fhtd.selection.design import Floats

_WILD = 4.0  # times a large change, which for normal changes is over 8 standard deviations
_RARE = 25  # one change in so many may be larger than a large one
_FEWEST_MOVES = 5


def large_change(sizes: Floats) -> float:
    """A size that few of some changes pass, beside the two that one wild value makes."""
    return float(np.sort(sizes)[max(len(sizes) - 3 - len(sizes) // _RARE, 0)])


def _of_one(y: Floats, has_moved: Flags) -> Flags:
    """Which values stand far from both neighbours, while those are near each other."""
    changes = np.diff(y)
    limit = _WILD * large_change(np.abs(changes[has_moved]))
    before, after = np.append(y[1], y[:-2]), y[1:]  # the first value has only one neighbour
    distance = np.minimum(np.abs(y[:-1] - before), np.abs(changes))
    is_wild = (distance > limit) & (distance > _WILD * np.abs(after - before))
    is_wild[0] &= not is_wild[1]
    return np.append(is_wild, False)  # only the next value can show that the last was wild


def find(adjusted: Floats, given: Floats) -> Flags:
    """By series and period, the wild values of some series that are without their seasons.

    Only the periods in which a series as ``given`` moved set its limit, or else every sale of a
    product that seldom sells would be wild.
    """
    is_wild = np.zeros(adjusted.shape, dtype=bool)
    for i, y in enumerate(adjusted):
        seen = np.flatnonzero(~np.isnan(y))
        has_moved = np.diff(given[i, seen]) != 0
        if np.count_nonzero(has_moved) >= _FEWEST_MOVES:
            is_wild[i, seen] = _of_one(y[seen], has_moved)
    return is_wild
