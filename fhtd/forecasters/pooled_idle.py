"""Series that have no momentum for the pooled method to carry on. They still teach the others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fhtd.forecasters.momentum import NEGLIGIBLE, Flags
from fhtd.forecasters.pooled_outliers import large_change
from fhtd.forecasters.pooling import Step
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats, Ints

_SHORTEST_STOP = 8  # periods without a change
_LONGER = 2  # times the longest pause, such as a winter's, after which a series moved again


def dormant(y: Floats) -> Flags:
    """The periods before a series began to move and after it stopped, if those are long."""
    is_dormant, seen = np.zeros(len(y), dtype=bool), np.flatnonzero(~np.isnan(y))
    sizes = np.abs(np.diff(y[seen]))
    if not sizes.any():
        return is_dormant
    moves = np.flatnonzero(sizes > NEGLIGIBLE * large_change(sizes[sizes > 0]))
    shortest = max(_SHORTEST_STOP, _LONGER * (np.diff(moves) - 1).max(initial=0) + 1)
    if moves[0] >= shortest:
        is_dormant[: seen[moves[0]] + 1] = True
    if len(sizes) - 1 - moves[-1] >= shortest:
        is_dormant[seen[moves[-1] + 1] :] = True
    return is_dormant


def while_active(season: Season | None, is_dormant: Flags) -> Season | None:
    """A season that is nothing in the dormant periods, and in the future if the last is one."""
    if season is None or not is_dormant.any():
        return season
    periods = np.arange(len(season.effects)).clip(max=len(is_dormant) - 1)
    return replace(season, effects=np.where(is_dormant[periods], 0.0, season.effects))


def held(step: Step, rows: Ints) -> Step:
    """A step in which some rows stay at their last values."""
    parts = {
        name: getattr(step, name).copy() for name in ("coefficients", "loadings", "own", "cross")
    }
    for part in parts.values():
        part[rows] = 0.0
    return step._replace(**parts)
