"""Forecasts from a series' own history: the mean of a damped trend, Theta and a plain drift."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtrit

from fhtd.forecasting import adaptive
from fhtd.selection.design import Floats, Ints
from fhtd.selection.volatility import MAD_TO_SD

_LONGEST = 300  # periods that are read. Smoothing has forgotten the earlier ones.
_WILD = 5.0  # robust standard deviations, beyond which a change is cut before it can start a trend
_PRIOR_ERRORS = 10.0  # the model's own variance counts as this many independent errors
_RECENT = 0.85  # how an error's weight in the recent variance falls each period
_OPTIMISM = 4.0  # parameters, each of which flatters the past errors as a fitted drift does
_DOUBT = 0.6  # the standard deviation of the future drift, as a share of the past one
_HEAVIEST_TAILS = 4  # degrees of freedom
_LIGHTEST_TAILS = 8
_ALPHAS = np.linspace(0.05, 1, 20)


def _model(y: Floats) -> Any:
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    return ETSModel(y, trend="add", damped_trend=True)


def _tamed(y: Floats, skipped: Ints, limits: tuple[float, float]) -> Floats:
    """The recent history, less its gaps and its wild or skipped changes. It ends where y does."""
    seen = np.flatnonzero(~np.isnan(y))
    periods = np.arange(seen[0], len(y))[-_LONGEST:]
    changes = np.diff(np.interp(periods, seen, y[seen])).clip(*limits)
    changes[np.isin(periods[1:], [*skipped, *(skipped + 1)])] = 0.0
    return y[seen[-1]] - np.append(changes[::-1].cumsum()[::-1], 0.0)


def _levels(y: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Simple exponential smoothing from the best starting level: the levels and the errors."""
    from scipy.signal import lfilter

    levels = lfilter([alpha], [1, alpha - 1], y)
    memory = (1 - alpha) ** np.arange(len(y) + 1)
    errors = y - np.append(0, levels[:-1])
    start = errors @ memory[:-1] / (memory[:-1] @ memory[:-1])
    return levels + start * memory[1:], errors - start * memory[:-1]


def _drift(changes: Floats) -> float:
    """The mean change, times t^2 / (t^2 + 1) for its t-ratio: a doubtful drift counts for less."""
    mean = float(changes.mean())
    return mean**3 / (mean**2 + float(changes.var()) / len(changes)) if mean else 0.0


@dataclass(frozen=True, eq=False)
class Smoothing:
    """The parameters of the three models, for the series less ``centre`` and over ``scale``.

    Attributes
    ----------
    damped
        statsmodels' parameters of the damped trend.
    alpha, slope
        The smoothing constant of the Theta method, and the slope of the series' straight line.
    drift
        The mean change, shrunk towards zero.
    limits, skipped
        The range that changes are cut to, and the periods whose changes are passed over.
    """

    centre: float
    scale: float
    damped: Floats
    alpha: float
    slope: float
    drift: float
    limits: tuple[float, float]
    skipped: Ints

    @classmethod
    def of(cls, y: Floats, skipped: Ints) -> Smoothing:
        changes = np.diff(y[~np.isnan(y)][-_LONGEST:])
        usual = float(np.median(changes))
        spread = MAD_TO_SD * float(np.median(np.abs(changes - usual))) or np.inf
        limits = usual - _WILD * spread, usual + _WILD * spread
        tamed = _tamed(y, skipped, limits)
        scale = float(np.sqrt(np.mean(np.diff(tamed) ** 2))) or 1.0
        z = (tamed - tamed[-1]) / scale
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # a likelihood that is flat still gives a usable model
            damped = _model(z).fit(disp=False, return_params=True)
        alpha = min(_ALPHAS, key=lambda alpha: np.square(_levels(z, alpha)[1]).sum())
        slope = np.polyfit(np.arange(len(z)), z, 1)[0]
        return cls(
            float(tamed[-1]),
            scale,
            np.asarray(damped),
            float(alpha),
            float(slope),
            _drift(np.diff(z)),
            limits,
            skipped,
        )

    def run(self, y: Floats) -> Run:
        """The models' states on a series."""
        z = (_tamed(y, self.skipped, self.limits) - self.centre) / self.scale
        with np.errstate(all="ignore"):
            states = np.asarray(_model(z)._smooth(self.damped)[1])
        return Run(self, z, states[:, 0], states[:, 1], _levels(z, self.alpha)[0])


@dataclass(frozen=True, eq=False)
class Run:
    """A standardised series, with the damped model's level and trend, and Theta's level."""

    model: Smoothing
    z: Floats
    level: Floats
    trend: Floats
    theta_level: Floats

    def _ahead(self, horizon: int) -> Floats:
        """The forecast of so many periods on, from every origin."""
        model = self.model
        damping = np.sum(model.damped[2] ** np.arange(1, horizon + 1))
        # Theta is simple smoothing with half the line's slope (Hyndman and Billah, 2003).
        lead = horizon - 1 + (1 - (1 - model.alpha) ** np.arange(1, len(self.z) + 1)) / model.alpha
        theta = self.theta_level + model.slope / 2 * lead
        return (self.level + damping * self.trend + theta + self.z + horizon * model.drift) / 3

    def forecast(self, horizon: int) -> float:
        return float(self.model.centre + self.model.scale * self._ahead(horizon)[-1])

    def errors(self, horizon: int) -> Floats:
        """The errors at past origins, oldest first, which end at the last observation."""
        return self.model.scale * (self.z[horizon:] - self._ahead(horizon)[:-horizon])

    def responses(self, steps: int) -> Floats:
        """How much of a shock is left after 0, 1, ... periods."""
        alpha, beta, phi = self.model.damped[:3]
        lasting = (alpha + beta * np.cumsum(phi ** np.arange(1, steps)) + self.model.alpha + 1) / 3
        return np.append(1.0, lasting)

    def quantiles(self, horizon: int) -> Floats:
        """The quantiles of the error, at ``adaptive.SCORES``.

        The variance is that of the past errors, drawn towards the model's own where they are few,
        and raised if the latest were the largest. To it is added the doubt about the drift.
        """
        n = len(self.z)
        squares = self.errors(1) ** 2
        modelled = squares.mean() * np.sum(self.responses(horizon) ** 2)
        errors = self.errors(horizon)
        count = len(errors) / horizon
        variance = (np.sum(errors**2) / horizon + _PRIOR_ERRORS * modelled) / (
            count + _PRIOR_ERRORS
        )
        recent = np.average(squares, weights=_RECENT ** np.arange(len(squares))[::-1])
        if recent > squares.mean():
            variance *= recent / squares.mean()
        variance *= 1 + _OPTIMISM * (horizon + 1) / n
        variance += (_DOUBT * horizon * self.model.drift * self.model.scale) ** 2
        df = np.clip(n / horizon, _HEAVIEST_TAILS, _LIGHTEST_TAILS)
        return np.asarray(stdtrit(df, ndtr(adaptive.SCORES)) * math.sqrt(variance * (df - 2) / df))
