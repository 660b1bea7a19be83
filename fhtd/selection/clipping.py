"""Keeping one wild value of a predictor from ruining a fit or a forecast."""

from __future__ import annotations

import numpy as np

from fhtd.selection.design import Floats

_QUARTILE_RANGES = 4.0  # 5.4 standard deviations of a normal series


def bounds_of(values: Floats) -> Floats:
    """Each row's median -/+ 4 interquartile ranges. A dummy is left alone."""
    ranks = np.rint(np.array([0.25, 0.5, 0.75]) * (values.shape[1] - 1)).astype(int)
    low, median, high = np.sort(values)[:, ranks].T
    margin = np.where(high > low, _QUARTILE_RANGES * (high - low), np.inf)
    return np.column_stack([median - margin, median + margin])
