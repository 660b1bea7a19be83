"""How a regressor that is known in advance acts on the target over time.

A direct model skips the periods between its origin and its target. So it cannot learn from the
regressor's current value how much of a step is already in the last observation, and applies the
step again. The effect is therefore estimated at one step, where it takes one of two forms:

* in the level: y = effect * z + an autoregression. The target moves with z, at once.
* through the lags: z is a term of the autoregression, and its effect builds up as a shock's does.

In either form, a z that is no dummy may push again a period later.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from fhtd.selection.design import Floats, Ints

_ROUNDS = 6  # of Gauss and Newton's iteration, which starts close to the solution
_EVIDENCE = 2.0  # the likelihood ratio from which a further effect counts, as in AIC
# An effect that builds up borrows the target's lags, which a short sample gets wrong. A dummy moves
# seldom, but any other regressor passes every past value through them, so it needs more evidence:
# the likelihood ratio that Kass and Raftery (1995) call very strong.
_STRONG_EVIDENCE = 10.0
_WILDEST = 100.0  # times the target's range. A larger effect comes from lags that are explosive.
_LEVEL = 0.05  # of the test of the stated form


class OneStep(NamedTuple):
    """A one-step regression.

    The target, the known regressors and their previous values are by period, the others by row.
    """

    y: Floats
    known: Floats
    previous: Floats
    rows: Ints
    lags: Ints
    others: Floats


class Forms(NamedTuple):
    """Which effects build up, and each one's push a period later over its first."""

    builds_up: NDArray[np.bool_]
    delayed: Floats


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


def previous_values(known: Floats) -> Floats:
    """Each regressor a period earlier. Where that is unknown, it is taken to have stood still."""
    earlier = np.column_stack([known[:, :1], known[:, :-1]])
    return np.nan_to_num(np.where(np.isnan(earlier), known, earlier))


def are_dummies(data: OneStep) -> NDArray[np.bool_]:
    """Which regressors take at most two values."""
    return np.array([len(np.unique(row)) <= 2 for row in data.known[:, data.rows]], dtype=bool)


def _likelihood_ratio(data: OneStep, rss: float, lower: float) -> float:
    return len(data.rows) * math.log(rss / lower) if rss > lower > 0 else 0.0


def rejects_stated_form(data: OneStep) -> bool:
    """Whether the regressors' previous values matter, as they do unless each effect builds up."""
    stated = np.ones(len(data.known), dtype=bool)
    wider = data._replace(others=np.vstack([data.others, data.previous[:, data.rows]]))
    ratio = _likelihood_ratio(data, estimate(data, stated).rss, estimate(wider, stated).rss)
    return bool(ratio > chdtri(len(data.known), _LEVEL))


def with_delays(data: OneStep, delayed: Floats) -> OneStep:
    """The regression in which each regressor includes a share of its previous value."""
    return data._replace(known=data.known + delayed[:, None] * data.previous)


def _delay(data: OneStep, builds_up: NDArray[np.bool_], i: int, rss: float) -> float:
    """Regressor i's effect a period later over its first, shrunk as James and Stein would."""
    both = data._replace(known=np.vstack([data.known, data.previous[i]]))
    found = estimate(both, np.append(builds_up, builds_up[i]))
    ratio = _likelihood_ratio(data, rss, found.rss)
    needed = _STRONG_EVIDENCE if builds_up[i] else _EVIDENCE
    if ratio <= needed or not found.impacts[i]:
        return 0.0
    return float(found.impacts[-1] / found.impacts[i] * (1 - _EVIDENCE / ratio))


def _explodes(data: OneStep, found: Estimate, i: int) -> bool:
    """Whether regressor i's effect, passed through the lags, would dwarf the target itself."""
    from scipy.signal import lfilter

    pushes = found.impacts[i] * (data.known[i] - data.known[i, data.rows].mean())
    effect = lfilter([1.0], np.append(1.0, -found.ar[1:]), pushes)
    return not np.abs(effect).max() <= _WILDEST * np.ptp(data.y)


def choose_forms(data: OneStep, given: NDArray[np.bool_]) -> Forms:
    """The form of each effect. Those that are ``given`` to build up do so."""
    builds_up = given.copy()
    delayed = np.zeros(len(given))
    is_dummy = are_dummies(data)
    rss = estimate(data, builds_up).rss
    for i in np.flatnonzero(~given).tolist():
        trial = builds_up.copy()
        trial[i] = True
        through_lags = estimate(data, trial)
        needed = _EVIDENCE if is_dummy[i] else _STRONG_EVIDENCE
        fits_better = through_lags.rss * math.exp(needed / len(data.rows)) < rss
        if fits_better and not _explodes(data, through_lags, i):
            builds_up, rss = trial, through_lags.rss
    for i in np.flatnonzero(~is_dummy).tolist():
        so_far = with_delays(data, delayed)
        delayed[i] = _delay(so_far, builds_up, i, estimate(so_far, builds_up).rss)
    return Forms(builds_up, delayed)
