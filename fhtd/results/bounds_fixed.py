"""What the fixed regressors are to the bounds test: constants, trends, seasons or steps.

The bounds depend on a regression's deterministic terms, however the user came to give them.
"""

from __future__ import annotations

import numpy as np

from fhtd.selection.breaks import SHORTEST_REGIME
from fhtd.selection.design import Floats, Ints, regress

_ROUNDING = 1e-9  # as a share of a column's size
_LONGEST_SEASON = 366
_MOST_KINKS = 0.2  # the share of rows in which a step or a broken trend may change its slope
_EPISODE = 0.25  # the share of rows under which a dummy that returns to 0 is taken as one-off
_SLOW = 30.0  # n times von Neumann's ratio: 4 for a step midway, about 10 for a random walk


def _is_zero(errors: Floats, column: Floats) -> bool:
    return bool(np.abs(errors).max() <= _ROUNDING * np.abs(column).max())


def is_linear(column: Floats, rows: Ints) -> bool:
    """Whether a column is a constant or a linear trend."""
    line = np.interp(rows, rows[[0, -1]], column[[0, -1]])
    return _is_zero(column - line, column)


def seasonal_mean(column: Floats, rows: Ints) -> float | None:
    """A column's mean over one cycle, or None unless it repeats exactly, at least twice."""
    peak = int(np.abs(column - np.median(column)).argmax())
    is_like_peak = np.abs(column - column[peak]) <= _ROUNDING * np.abs(column).max()
    periods = np.unique(np.abs(rows[is_like_peak] - rows[peak]))
    longest = min(_LONGEST_SEASON, len(rows) // 2)
    for period in periods[(periods > 1) & (periods <= longest)]:
        _, first, season = np.unique(rows % period, return_index=True, return_inverse=True)
        if _is_zero(column - column[first][season], column):
            return float(column[first].mean())
    return None


def share_of_constant(columns: Floats) -> float:
    """How much of a constant some columns explain, from 0 to 1."""
    if not len(columns):
        return 0.0
    return float(np.mean(regress(columns, np.ones(columns.shape[1]))[0] @ columns))


def spans_constant(columns: Floats) -> bool:
    """Whether some columns add up to a constant, as a full set of dummies does."""
    return share_of_constant(columns) > 1 - _ROUNDING


def _is_step(column: Floats, rows: Ints) -> bool:
    """Whether a fixed regressor is a step, a long regime or a broken trend.

    A short episode is not: Pesaran, Shin and Smith keep their bounds beside such one-off dummies.
    """
    slopes = np.diff(column) / np.diff(rows)
    kinks = np.abs(np.diff(slopes)) > _ROUNDING * np.ptp(column)
    unusual = len(rows) - np.unique(column, return_counts=True)[1].max()
    if kinks.mean() > _MOST_KINKS or unusual < SHORTEST_REGIME:
        return False
    return bool(column[0] != column[-1] or unusual >= _EPISODE * len(rows))


def is_slow(column: Floats) -> bool:
    """Whether a fixed regressor is persistent enough to take up part of a random walk."""
    return bool(np.sum(np.diff(column) ** 2) < _SLOW * np.var(column))


def _is_trend(column: Floats) -> bool:
    """Whether a column rises or falls throughout, as the year or a log of time does."""
    changes = np.diff(column)
    is_monotone = (changes >= 0).all() or (changes <= 0).all()
    return bool(is_monotone and np.count_nonzero(changes) > 1 and is_slow(column))


def beyond_the_tables(fixed: dict[str, Floats], rows: Ints) -> list[str]:
    """In words, the steps and the curved trends, for which no bounds are published."""
    found = []
    for name, column in fixed.items():
        if _is_step(column, rows):
            found.append(f"the step in {name}")
        elif _is_trend(column):
            found.append(f"the trend in {name}")
    return found
