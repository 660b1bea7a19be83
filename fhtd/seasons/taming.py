"""Keeping the accidents of a series out of its season."""

from __future__ import annotations

import numpy as np

from fhtd.selection.design import Floats, Ints

_NORMAL_90TH = 1.645  # the 90th percentile of a standard normal's size
_JUMP = 6.0  # standard deviations, beyond which a change is a shift in level
_RETURN = 0.25  # of a wild change. If its place has another that is this large, it may be seasonal.


def spread_of(values: Floats) -> float:
    """A robust standard deviation. Unlike the median's, it cannot call a frequent value wild."""
    sizes = np.sort(np.abs(values - np.median(values)))
    return float(sizes[int(0.9 * (len(sizes) - 1))] / _NORMAL_90TH)


def shifts(y: Floats) -> Floats:
    """The running sum of a series' wild changes, which a season would take in part for its own."""
    changes = np.diff(y)
    unusual = changes - np.median(changes)
    limit = _JUMP * spread_of(changes) or np.inf
    return np.append(0.0, np.where(np.abs(unusual) > limit, unusual, 0.0).cumsum())


def lone_shifts(y: Floats, places: Ints) -> Floats:
    """The same, if each wild change is the only one at its place, and otherwise zeros.

    Among two or three cycles, a first estimate of the season would already hold much of a step.
    """
    found = shifts(y)
    jumps, changes = np.diff(found), np.diff(y)
    for at in np.flatnonzero(jumps):
        shares = changes[places[1:] == places[at + 1]] / jumps[at]
        if len(shares) < 2 or np.sum(shares > _RETURN) > 1:
            return np.zeros(len(y))
    return found
