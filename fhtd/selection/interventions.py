"""How a regressor that is known in advance acts on the target over time.

A direct model skips the periods between its origin and its target. So it cannot learn from the
regressor's current value how much of a step is already in the last observation, and applies the
step again. The effect is therefore estimated at one step, where it takes one of two forms:

* in the level: y = effect * z + an autoregression. The target moves with z, at once.
* through the lags: z is a term of the autoregression, and its effect builds up as a shock's does.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhtd.selection.design import Floats, Ints

_ROUNDS = 6  # of Gauss and Newton's iteration, which starts close to the solution
_EVIDENCE = 2.0  # the likelihood ratio from which an effect is taken to build up, as in AIC


class OneStep(NamedTuple):
    """A one-step regression: the target and the known regressors by period, and the rest by row."""

    y: Floats
    known: Floats
    rows: Ints
    lags: Ints
    others: Floats


class Estimate(NamedTuple):
    """Each known regressor's first effect, the AR coefficients from lag 0, and RSS."""

    impacts: Floats
    ar: Floats
    rss: float


def _least_squares(columns: Floats, y: Floats) -> tuple[Floats, float]:
    norms = np.linalg.norm(columns, axis=1)
    norms[norms == 0] = 1.0
    beta = np.linalg.lstsq((columns / norms[:, None]).T, y, rcond=1e-11)[0] / norms
    return beta, float(np.sum((y - beta @ columns) ** 2))


def estimate(data: OneStep, builds_up: NDArray[np.bool_]) -> Estimate:
    """Least squares, where the regressors that do not build up act in the level."""
    lagged = data.rows - data.lags[:, None]
    in_level = np.where(builds_up[:, None], 0.0, data.known)
    count = len(data.known)
    impacts = np.zeros(count)
    weights = np.zeros(len(data.lags))
    rss = np.inf
    for _ in range(1 if builds_up.all() else _ROUNDS):
        filtered = data.known[:, data.rows] - weights @ in_level[:, lagged]
        net = data.y - impacts @ in_level
        response = data.y[data.rows] - weights @ (impacts @ in_level)[lagged]
        beta, rss = _least_squares(np.vstack([filtered, net[lagged], data.others]), response)
        impacts, weights = beta[:count], beta[count : count + len(data.lags)]
    return Estimate(impacts, np.bincount(data.lags, weights, minlength=1).astype(float), rss)


def choose_forms(data: OneStep, given: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which effects build up: those that are ``given`` to, and those that clearly fit better so."""
    builds_up = given.copy()
    rss = estimate(data, builds_up).rss
    for i in np.flatnonzero(~given):
        trial = builds_up.copy()
        trial[i] = True
        lower = estimate(data, trial).rss
        if lower * math.exp(_EVIDENCE / len(data.rows)) < rss:
            builds_up, rss = trial, lower
    return builds_up
