"""Forecast errors whose spread follows recent volatility, and whose tails are their own.

A distribution is held as its quantiles at the normal scores in ``SCORES``.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from fhtd import _checks
from fhtd.estimation.equation import Equation
from fhtd.inputs.dataset import TARGET
from fhtd.selection.design import Floats, Ints

Intervals = Literal["normal", "adaptive"]
SCORES = np.linspace(-4, 4, 33)

_DECAY = 0.85  # at one step; the memory grows with the root of the horizon
_RECENT = 0.7  # the share of the variance that follows recent errors, at one step
_FADE = 0.3  # at horizon h that share is multiplied by h^-0.3
_MEDIAN_SQUARE = 0.455  # the median of a squared standard normal
_FLOOR = 0.1  # of the mean square, below which the median is not believed
_CAP = 9.0  # one error counts for at most this many times the current variance
_PRIOR = 50.0  # Student's t with 6 degrees of freedom counts as this many independent errors
_LEVELS = ndtr(SCORES)
_STUDENT = stdtrit(6, _LEVELS) * np.sqrt(4 / 6)
_NODES = np.linspace(-6, 6, 241)
_DENSITY = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


class Errors(NamedTuple):
    """The distribution of a forecast's error, and the past errors on their own dates' scales."""

    quantiles: Floats
    standardised: Floats


def checked(intervals: Any) -> str:
    return str(_checks.choice(intervals, "kind of intervals", get_args(Intervals)))


def _variances(squares: Floats, usual: float, horizon: int) -> Floats:
    """The variance of the forecast made after each number of errors, from none to all."""
    gain, share = (1 - _DECAY) / horizon**0.5, _RECENT * horizon**-_FADE
    recent, path = usual, [usual]
    for square in squares.tolist():
        recent += gain * (min(square, _CAP * (usual + share * (recent - usual))) - recent)
        path.append(recent)
    return usual + share * (np.array(path) - usual)


def _shape(errors: Floats, horizon: int) -> Floats:
    """The errors' own quantiles, drawn towards Student's t, and with a mean of zero."""
    n, ordered = len(errors), np.sort(errors)
    observed = np.interp(_LEVELS, np.arange(1, n + 1) / (n + 1), ordered)
    student = _STUDENT * np.sqrt(np.mean(np.minimum(errors**2, np.sort(errors**2)[-1 - n // 200])))
    unseen = ndtr(-np.abs(SCORES)) * (n + 1) < 1  # the sample says nothing of these tails
    observed = np.where(unseen & (np.abs(student) > np.abs(observed)), student, observed)
    trust = n / (n + _PRIOR * horizon)
    shape = np.sort(trust * observed + (1 - trust) * student)
    return shape - at_scores(shape[None], _NODES)[0] @ _DENSITY


def _ongoing(equation: Equation, values: Floats, stop: int) -> Floats:
    """The errors since the last row of the regression. A crisis that was left out still counts."""
    rows: Ints = np.arange(equation.rows[-1] + 1, stop)
    errors = values[TARGET, rows] - equation.evaluate(values, rows)
    return errors[~np.isnan(errors)]


def error_distribution(
    equation: Equation, values: Floats, residuals: Floats, *, stop: int, horizon: int, kind: str
) -> Errors:
    """The error distribution of the forecast which is made once the target has ``stop`` periods."""
    n, solution, rows = len(residuals), equation.solution, equation.rows
    if kind == "normal":
        size = np.sqrt(np.mean(residuals**2))
        return Errors(SCORES * size * np.sqrt(solution.variance_ratio), residuals / size)
    squares = residuals**2
    # Where the target mostly stands still the median is next to nothing, hence the floor.
    usual = max(
        float(np.median(squares)) / _MEDIAN_SQUARE,
        _FLOOR * float(np.minimum(squares, np.sort(squares)[-1 - n // 50]).mean()),
    )
    usual = usual or float(squares.mean())
    ongoing = _ongoing(equation, values, stop) ** 2 if rows[-1] + 1 < stop else squares[:0]
    variances = _variances(np.concatenate([squares, ongoing]), usual, horizon)
    standardised = residuals / np.sqrt(variances[np.searchsorted(rows, rows - horizon, "right")])

    optimism = solution.optimism(n, horizon, equation.layout.n_exogenous)
    return Errors(_shape(standardised, horizon) * np.sqrt(variances[-1] * optimism), standardised)


def at_scores(quantiles: Floats, scores: Floats) -> Floats:
    """Each row's quantile at normal scores, which are shared or have one row a distribution."""
    place = (scores - SCORES[0]) / (SCORES[1] - SCORES[0]) + np.zeros((len(quantiles), 1))
    below = place.astype(np.intp).clip(0, len(SCORES) - 2)
    low, high = (np.take_along_axis(quantiles, below + side, axis=1) for side in (0, 1))
    return low + (place - below) * (high - low)


def at_levels(quantiles: Floats, levels: Any) -> Floats:
    """Each row's quantiles at some probabilities."""
    return at_scores(quantiles, ndtri(np.asarray(levels, dtype=float)))


def standard_deviations(quantiles: Floats) -> Floats:
    return np.sqrt(at_scores(quantiles, _NODES) ** 2 @ _DENSITY)


def of_kind(quantiles: Floats, kind: str) -> Floats:
    """Some errors' quantiles, or for normal intervals those of a normal with their variance."""
    if kind == "normal":
        return standard_deviations(quantiles)[:, None] * SCORES
    return quantiles
