"""Running an equation forward, and the variance of the errors that this makes. Arrays only."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fhtd.estimation.equation import Equation
from fhtd.inputs.settings import automatic_lags
from fhtd.methods.records import least_squares
from fhtd.selection import criteria
from fhtd.selection.design import Floats, Ints, Problem, gather


def recur(ar: Floats, forcing: Floats, past: Floats | None = None) -> Floats:
    """``out[t] = forcing[t] + ar[1] out[t-1] + ...``, after ``past`` or else after zeros."""
    lags = np.flatnonzero(ar[1:]) + 1
    order, weights = len(ar) - 1, ar[lags]
    out = np.concatenate([np.zeros(order), forcing])
    if past is not None and order:
        out[:order] = past[-order:]
    with np.errstate(over="ignore", invalid="ignore"):  # an explosive model may overflow
        for t in range(order, len(out) if len(lags) else 0):
            out[t] += weights @ out[t - lags]
    return out[order:]


def response(ar: Floats, steps: int, impulse: Floats | None = None) -> Floats:
    """The path that follows an impulse, by default a single unit shock."""
    forcing = np.zeros(steps)
    impulse = np.ones(1) if impulse is None else impulse[:steps]
    forcing[: len(impulse)] = impulse
    return recur(ar, forcing)


def path(equation: Equation, values: Floats, origin: int, end: int) -> Floats:
    """Predict the periods from ``origin`` to ``end``, each from the predictions before it."""
    rows, k = np.arange(origin, end + 1), equation.n_deterministic
    others = np.concatenate([np.ones(k, dtype=bool), equation.terms[:, 0] != 0])
    forcing = equation.params[others] @ equation.regressors(values, rows)[others]
    return recur(equation.polynomial(0), forcing, values[0, :origin])


def autocovariances(residuals: Floats, rows: Ints | None, horizon: int) -> Floats:
    """Those of a direct model's overlapping errors, from lag 0. ``rows`` are their periods."""
    n = len(residuals)
    if rows is not None and horizon > 1:
        residuals = np.bincount(rows - rows[0], residuals).astype(float)
    ends = len(residuals) - np.arange(min(horizon, n))
    return np.array([residuals[-end:] @ residuals[:end] for end in ends]) / n


def own_variance(ar: Floats, overlap: Floats, steps: int) -> Floats:
    """Error variance by step. A direct model's errors overlap, which counts past its horizon."""
    psi = response(ar, steps)
    with np.errstate(over="ignore", invalid="ignore"):
        increments = psi**2 * overlap[0]
        for lag in range(1, min(len(overlap), steps)):
            increments[lag:] += 2 * psi[lag:] * psi[:-lag] * overlap[lag]
        return np.maximum(np.cumsum(increments), overlap[0])


@dataclass(frozen=True)
class Projection:
    """A predictor's own autoregression, which stands in for it from period ``first`` on."""

    series: int
    first: int
    ar: Floats
    residuals: Floats
    """By period, NaN where there is none."""
    level: int | None = None
    """The row of the levels, if the series is their difference."""

    def push(self, equation: Equation, length: int) -> Floats:
        """What a unit shock to the predictor adds to the right-hand side, period by period."""
        effect = response(self.ar, length)
        push = np.convolve(effect, equation.polynomial(self.series))[:length]
        if self.level is not None:
            push += np.convolve(np.cumsum(effect), equation.polynomial(self.level))[:length]
        return push


def project(
    values: Floats, series: int, start: int, period: int | None, skipped: Ints
) -> Projection | None:
    """Fill in the end of one series from an autoregression with a constant, its order by AIC.

    It is estimated without the ``skipped`` periods. None means that the history is too short.
    """
    own = values[series : series + 1]
    first = int(np.flatnonzero(~np.isnan(own[0])).max(initial=-1)) + 1
    most = min(automatic_lags(max(first - start, 0), period), (first - start - 3) // 3)
    if most < 1:
        return None
    terms = np.column_stack([np.zeros(most, dtype=np.intp), np.arange(1, most + 1)])
    rows = np.setdiff1d(np.arange(start + most, first), skipped[:, None] + np.arange(most + 1))
    rows = rows[~np.isnan(gather(own, terms, rows).sum(axis=0) + own[0, rows])]
    if len(rows) < most + 3:
        return None
    problem = Problem(own, rows, np.ones((1, len(rows))), terms, most, most, centred=True)
    order = criteria.aic_order(problem)[0] if np.ptp(problem.columns([0])) else 0
    solution = least_squares(problem, np.arange(order))
    ar, residuals = np.append(0.0, solution.beta), np.full(own.shape[1], np.nan)
    residuals[rows] = problem.y - solution.always[0] - solution.beta @ problem.columns(range(order))
    own[0, first:] = recur(ar, np.full(own.shape[1] - first, solution.always[0]), own[0, :first])
    return Projection(series, first, ar, residuals)


def shock_covariances(
    projections: Sequence[Projection], residuals: Floats, rows: Ints, lags: int
) -> Floats:
    """For j below ``lags``, the covariances of all shocks with those j periods earlier.

    The target comes first. Its covariances with itself are counted elsewhere, and are zero here.
    A direct model's error holds the predictors' shocks since its origin, hence the lags.
    """
    length = max([rows[-1] + 1, *(len(p.residuals) for p in projections)])
    shocks = np.full((1 + len(projections), length), np.nan)
    shocks[0, rows] = residuals
    for i, projection in enumerate(projections, start=1):
        shocks[i, : len(projection.residuals)] = projection.residuals
    seen = ~np.isnan(shocks)
    shocks = np.where(seen, shocks, 0.0) / np.sqrt(seen.sum(axis=1, keepdims=True))
    covariances = np.zeros((min(lags, length), len(shocks), len(shocks)))
    covariances[0] = shocks @ shocks.T
    for lag in range(1, len(covariances)):
        covariances[lag, 0] = shocks[:, :-lag] @ shocks[0, lag:]
    covariances[:, 0, 0] = 0.0
    return covariances


def projected_variance(
    equation: Equation,
    projections: Sequence[Projection],
    covariances: Floats,
    origin: int,
    steps: int,
) -> Floats:
    """What forecasting the predictors adds to the variance, their shared shocks included."""
    ar, earliest = equation.polynomial(0), min(origin, *(p.first for p in projections))
    pushes = [p.push(equation, origin + steps - earliest) for p in projections]
    echoes = covariances[:, 0, 1:].T.copy()  # of each predictor's shock, in the target's later ones
    echoes[:, 0] = 0.0
    firsts = np.array([origin, *(p.first for p in projections)])

    def effects(impulses: Sequence[Floats] | Floats, skipped: int) -> Floats:
        return np.array([response(ar, steps, impulse[skipped:]) for impulse in impulses])

    own, usual, usual_echo = response(ar, steps), effects(pushes, 0), effects(echoes, 0)
    variance = np.zeros(steps)
    settled = max(int(firsts.max()), origin)
    for period in range(earliest, min(settled + 1, origin + steps)):
        pushed, echoed, delay = usual, usual_echo, period - origin
        if delay < 0:  # the target is known up to the origin, so an earlier shock acts from there
            pushed, echoed = effects(pushes, -delay), effects(echoes, -delay)
        reach = steps - max(delay, 0)
        loads = np.vstack([own, pushed])[:, :reach] * (firsts <= period)[:, None]
        share = np.einsum("ik,ik->k", loads, covariances[0] @ loads)
        share += 2 * np.einsum("ik,ik->k", loads[1:], echoed[:, :reach])
        # From ``settled`` on, every period's shocks act alike.
        variance[max(delay, 0) :] += np.cumsum(share) if period == settled else share
    return variance
