"""Forecasting a predictor by its own autoregression, and what that adds to the target's error."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhtd.estimation.equation import Equation
from fhtd.forecasting.recursion import recur, response
from fhtd.inputs.dataset import TARGET
from fhtd.inputs.lag_rules import automatic_lags
from fhtd.methods.records import least_squares
from fhtd.selection import criteria
from fhtd.selection.design import Floats, Ints, Problem, gather
from fhtd.terms.lags import terms_of

_FEWEST_ROWS_A_LAG = 3


@dataclass(frozen=True)
class Projection:
    """An autoregression that stands in for a series, or for a variable, where that is unknown.

    Attributes
    ----------
    unknown
        By period, whether the value was forecast.
    residuals
        By period, NaN where there is none.
    level
        The series of the levels, if this one is their difference.
    places
        For a variable, every place in the data that holds it. The series follow from those.
    """

    series: int
    unknown: NDArray[np.bool_]
    ar: Floats
    residuals: Floats
    level: int | None = None
    places: tuple[int, ...] = ()

    @property
    def first(self) -> int:
        """The first period that was forecast."""
        return int(self.unknown.argmax())

    def push(self, equation: Equation, length: int) -> Floats:
        """What a unit shock to the predictor adds to the right-hand side, period by period."""
        effect = response(self.ar, length)
        push = np.convolve(effect, equation.polynomial(self.series))[:length]
        if self.level is not None:
            push += np.convolve(np.cumsum(effect), equation.polynomial(self.level))[:length]
        return push


class Autoregression(NamedTuple):
    """The constant, the coefficients from lag 0, and the residuals by period."""

    constant: float
    ar: Floats
    residuals: Floats

    def in_levels(self) -> Autoregression:
        """The same model for the running sum of the series."""
        ar = -np.convolve(np.append(1.0, -self.ar[1:]), [1.0, -1.0])
        ar[0] = 0.0
        return self._replace(ar=ar)

    def fill(self, series: Floats, since: int) -> NDArray[np.bool_]:
        """Forecast each missing value from ``since`` on, in place. Returns which those were."""
        unknown = np.isnan(series)
        unknown[:since] = False
        edges = np.flatnonzero(np.diff(unknown, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            series[start:stop] = recur(
                self.ar, np.full(stop - start, self.constant), series[:start]
            )
        return unknown


def autoregression(
    series: Floats, periods: range, season: int | None, skipped: Ints
) -> Autoregression | None:
    """One with a constant and its order by AIC, on some periods less the skipped ones.

    None means that the history is too short.
    """
    most = min(automatic_lags(len(periods), season), len(periods) // _FEWEST_ROWS_A_LAG - 1)
    if most < 1:
        return None
    data = series[None]
    terms = terms_of([TARGET], list(range(1, most + 1)))
    rows = np.setdiff1d(periods[most:], skipped[:, None] + np.arange(most + 1))
    rows = rows[~np.isnan(gather(data, terms, rows).sum(axis=0) + series[rows])]
    if len(rows) < most + 3:
        return None
    problem = Problem(data, rows, np.ones((1, len(rows))), terms, most, most, centred=True)
    order = criteria.aic_order(problem)[0] if np.ptp(problem.columns([0])) else 0
    solution = least_squares(problem, np.arange(order))
    residuals = np.full(len(series), np.nan)
    residuals[rows] = problem.y - solution.always[0] - solution.beta @ problem.columns(range(order))
    return Autoregression(float(solution.always[0]), np.append(0.0, solution.beta), residuals)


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


def _responses(ar: Floats, impulses: Iterable[Floats], steps: int, age: int) -> Floats:
    """The target's response to each impulse, of which ``age`` periods are already in the data."""
    return np.array([response(ar, steps, impulse[age:]) for impulse in impulses])


def projected_variance(
    equation: Equation,
    projections: Sequence[Projection],
    covariances: Floats,
    origin: int,
    steps: int,
) -> Floats:
    """What forecasting the predictors adds to the variance, their shared shocks included."""
    ar = equation.ar
    firsts = np.array([origin, *(p.first for p in projections)])
    pushes = [p.push(equation, origin + steps - firsts.min()) for p in projections]
    echoes = covariances[:, 0, 1:].T.copy()  # of each predictor's shock, in the target's later ones
    echoes[:, 0] = 0.0
    variance = np.zeros(steps)
    settled = firsts.max()  # from here on, every period's shocks act alike
    for period in range(firsts.min(), min(settled + 1, origin + steps)):
        age = max(origin - period, 0)
        delay = max(period - origin, 0)
        loads = np.vstack([response(ar, steps - delay), _responses(ar, pushes, steps - delay, age)])
        loads[firsts > period] = 0.0
        share = np.einsum("ik,ik->k", loads, covariances[0] @ loads)
        share += 2 * np.einsum("ik,ik->k", loads[1:], _responses(ar, echoes, steps - delay, age))
        variance[delay:] += np.cumsum(share) if period == settled else share
    return variance
