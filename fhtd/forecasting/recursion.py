"""Running an equation forward, and the variance of the errors that this makes. Arrays only."""

from __future__ import annotations

import numpy as np

from fhtd.estimation.equation import Equation
from fhtd.inputs.dataset import TARGET
from fhtd.selection.design import Floats, Ints
from fhtd.terms.catalogue import is_autoregressive


def recur(ar: Floats, forcing: Floats, past: Floats | None = None) -> Floats:
    """``out[t] = forcing[t] + ar[1] out[t-1] + ...``, after ``past`` or else after zeros.

    SciPy's ``lfilter`` would also read the lags whose coefficient is 0, which may be missing.
    """
    lags = np.flatnonzero(ar[1:]) + 1
    order = len(ar) - 1
    weights = ar[lags]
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


def needed(equation: Equation, periods: Ints, first: int) -> Ints:
    """Those of some consecutive periods whose predictions the ones from ``first`` on rest on."""
    wanted = periods >= first
    lags = np.flatnonzero(equation.ar)
    if wanted.all():
        return periods
    for i in reversed(range(len(periods))):
        if wanted[i]:
            wanted[i - lags[lags <= i]] = True
    return periods[wanted]


def path(equation: Equation, values: Floats, origin: int, end: int) -> Floats:
    """Predict the periods from ``origin`` to ``end``, each from the predictions before it."""
    rows = np.arange(origin, end + 1)
    others = np.ones(len(equation.params), dtype=bool)
    others[equation.n_deterministic :] = ~is_autoregressive(equation.terms)
    forcing = equation.params[others] @ equation.regressors(values, rows)[others]
    return recur(equation.ar, forcing, values[TARGET, :origin])


def autocovariances(residuals: Floats, rows: Ints | None, horizon: int) -> Floats:
    """The autocovariances of a direct model's errors, from lag 0. ``rows`` are their periods."""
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
