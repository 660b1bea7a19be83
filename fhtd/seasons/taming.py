"""Keeping the accidents of a series out of its season."""

from __future__ import annotations

import numpy as np

from fhtd.selection.design import Floats

_NORMAL_90TH = 1.645  # the 90th percentile of a standard normal's size
_JUMP = 6.0  # standard deviations, beyond which a change is a shift in level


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
