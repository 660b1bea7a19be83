"""Series with no momentum to carry on: those that have stopped, and those that are mostly zero.

Only their own forecasts are set here. What they teach must not depend on where their zero is.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from fhtd.forecasters import evidence
from fhtd.forecasters.momentum import NEGLIGIBLE, Flags, Momentum, discounted, lengths_of, over
from fhtd.forecasters.pooled_outliers import large_change
from fhtd.forecasters.pooling import Design, Fit, Step
from fhtd.forecasting import adaptive
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats, Ints

_SHORTEST_STOP = 8  # periods without a change
_LONGER = 2  # times the longest pause, such as a winter's, after which a series moved again
_FEWEST_MOVES = 12  # that show how long its pauses are
# The gains of exponential averages, each per quarter.
_MEAN_GAINS = (0.3, 0.1, 0.03, 0.01, 0.001)
_SPREAD_GAIN = 0.03


def dormant(y: Floats) -> Flags:
    """The periods before a series began to move and after it stopped, if those are long."""
    is_dormant, seen = np.zeros(len(y), dtype=bool), np.flatnonzero(~np.isnan(y))
    sizes = np.abs(np.diff(y[seen]))
    if not sizes.any():
        return is_dormant
    moves = np.flatnonzero(sizes > NEGLIGIBLE * large_change(sizes[sizes > 0]))
    if len(moves) < _FEWEST_MOVES:
        return is_dormant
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


def is_intermittent(y: Floats) -> bool:
    """Whether a series is mostly zero. One huge value does not make the others so."""
    seen = y[~np.isnan(y)]
    return len(seen) > 1 and evidence.is_intermittent(np.minimum(seen, np.sort(seen)[-2]))


def mean_level(y: Floats, pace: float) -> tuple[float, float]:
    """The recent mean of a series, and the root mean square of its errors as a forecast.

    Exponential averages of several memories count by the likelihood of their past errors.
    """
    seen = y[~np.isnan(y)]
    ones = np.ones(len(seen))
    means = np.array([discounted(seen, pace * g) / discounted(ones, pace * g) for g in _MEAN_GAINS])
    squares = (seen[1:] - means[:, :-1]) ** 2
    weights = softmax(-len(seen) / 2 * np.log(squares.mean(axis=1).clip(np.finfo(float).tiny)))
    recent = weights @ discounted(squares, pace * _SPREAD_GAIN)[:, -1]
    recent /= discounted(ones[1:], pace * _SPREAD_GAIN)[-1]
    return float(weights @ means[:, -1]), float(np.sqrt(recent))


def _without_momentum(step: Step, rows: Ints) -> Step:
    names = "coefficients", "loadings", "own", "cross"
    parts = {name: getattr(step, name).copy() for name in names}
    for part in parts.values():
        part[rows] = 0.0
    return step._replace(**parts, widths=step.widths.copy())


def overruled(fit: Fit, levels: Floats, stopped: Ints, intermittent: Ints, design: Design) -> Fit:
    """A fit in which some rows stay at their last values, and others go to their means.

    The regressions aim near a median, which for demand that is mostly zero is zero.
    """
    read = Momentum(levels[intermittent], design.pace, design.excluded)
    found = np.array([mean_level(y, design.pace) for y in read.levels]).reshape(-1, 2)
    lasts = levels[intermittent, lengths_of(read.given) - 1]
    scales, idle = fit.scales[intermittent], np.append(stopped, intermittent)
    steps, drifts = {}, fit.drifts.copy()
    drifts[idle] = 0.0
    for horizon, learnt in fit.steps.items():
        steps[horizon] = step = _without_momentum(learnt, idle)
        step.own[intermittent] = over(found[:, 0] - lasts, scales)
        deviation = adaptive.standard_deviations(step.shape[None])
        step.widths[intermittent] = over(found[:, 1], scales * deviation)
    return replace(fit, steps=steps, drifts=drifts)
