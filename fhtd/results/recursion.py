"""Running an equation forward, and the variance of the errors that this makes. Arrays only."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fhtd.inputs.sample import automatic_lags
from fhtd.results.equation import Equation
from fhtd.selection import criteria
from fhtd.selection.design import Floats, Ints, Problem, gather
from fhtd.selection.records import least_squares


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


def own_variance(ar: Floats, residuals: Floats, horizon: int, steps: int) -> Floats:
    """Error variance by step. A direct model's errors overlap, which counts past its horizon."""
    psi, n = response(ar, steps), len(residuals)
    with np.errstate(over="ignore", invalid="ignore"):
        increments = psi**2 * (residuals @ residuals) / n
        floor = increments[0]
        for lag in range(1, min(horizon, steps, n)):
            increments[lag:] += (
                2 * psi[lag:] * psi[:-lag] * (residuals[lag:] @ residuals[:-lag]) / n
            )
        return np.maximum(np.cumsum(increments), floor)


@dataclass(frozen=True)
class Projection:
    """A predictor's own autoregression, which stands in for it from period ``first`` on."""

    series: int
    first: int
    ar: Floats
    residuals: Floats
    """By period, NaN where there is none."""


def project(values: Floats, series: int, start: int, period: int | None) -> Projection | None:
    """Fill in the end of one series from an autoregression with a constant, its order by AIC.

    None means that the series has too short a history.
    """
    own = values[series : series + 1]
    first = int(np.flatnonzero(~np.isnan(own[0])).max(initial=-1)) + 1
    most = min(automatic_lags(max(first - start, 0), period), (first - start - 3) // 3)
    if most < 1:
        return None
    terms = np.column_stack([np.zeros(most, dtype=np.intp), np.arange(1, most + 1)])
    rows = np.arange(start + most, first)
    rows = rows[~np.isnan(gather(own, terms, rows).sum(axis=0) + own[0, rows])]
    if len(rows) < most + 3:
        return None
    problem = Problem(own, rows, np.ones((1, len(rows))), terms, most, most, True)
    order = criteria.aic_order(problem)[0] if np.ptp(problem.columns([0])) else 0
    fit = least_squares(problem, np.arange(order))
    ar, residuals = np.append(0.0, fit.beta), np.full(own.shape[1], np.nan)
    residuals[rows] = problem.y - fit.always[0] - fit.beta @ problem.columns(range(order))
    own[0, first:] = recur(ar, np.full(own.shape[1] - first, fit.always[0]), own[0, :first])
    return Projection(series, first, ar, residuals)


def projected_variance(
    equation: Equation,
    projections: Sequence[Projection],
    residuals: Floats,
    residual_rows: Ints,
    origin: int,
    steps: int,
) -> Floats:
    """What forecasting the predictors adds to the variance, their shared shocks included."""
    shocks = np.array(
        [np.full_like(projections[0].residuals, np.nan), *(p.residuals for p in projections)]
    )
    shocks[0, residual_rows] = residuals
    seen = ~np.isnan(shocks)
    shocks = np.where(seen, shocks, 0.0) / np.sqrt(seen.sum(axis=1, keepdims=True))
    covariance = shocks @ shocks.T
    covariance[0, 0] = 0.0  # the target's own share is counted elsewhere

    ar, earliest = equation.polynomial(0), min(origin, *(p.first for p in projections))
    length = origin + steps - earliest
    pushes = [
        np.convolve(response(p.ar, length), equation.polynomial(p.series))[:length]
        for p in projections
    ]
    firsts = np.array([origin, *(p.first for p in projections)])
    effects = np.array([response(ar, steps), *(response(ar, steps, push) for push in pushes)])
    variance = np.zeros(steps)
    settled = max(int(firsts.max()), origin)
    for period in range(earliest, min(settled + 1, origin + steps)):
        loads, delay = effects, period - origin
        if delay < 0:  # the target is known up to the origin, so an earlier shock acts from there
            loads = np.array([effects[0], *(response(ar, steps, push[-delay:]) for push in pushes)])
        loads = loads[:, : steps - max(delay, 0)] * (firsts <= period)[:, None]
        share = np.einsum("ik,ik->k", loads, covariance @ loads)
        # From ``settled`` on, every period's shocks act alike.
        variance[max(delay, 0) :] += np.cumsum(share) if period == settled else share
    return variance
