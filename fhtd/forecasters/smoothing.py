"""Forecasts from a series' own history: a damped trend, Theta, a drift and a return to the mean.

docs/method.md gives the reason for each part, and docs/evidence.md the data that chose the
constants.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit, ndtr, stdtrit

from fhtd.estimation.fitted import FittedModel
from fhtd.forecasters.evidence import steadiness
from fhtd.forecasting import adaptive
from fhtd.forecasting.contract import Errors
from fhtd.inputs.dataset import TARGET, known_length
from fhtd.selection.design import Floats, Ints
from fhtd.selection.volatility import MAD_TO_SD

_LONGEST = 300  # periods that are read. Smoothing has forgotten the earlier ones.
_CUT_CHANGE = 5.0  # robust standard deviations. A wilder change would start a trend.
_DECIMALS = 7
_FLOOR = 0.01  # of the smallest positive value
_ALPHAS = np.linspace(0.05, 1, 20)
_SURE_DRIFT = 12.0  # the t-ratio at which Theta carries on three quarters of the slope, not half
_CHANCE_OF_REVERSION = 5.0  # the likelihood ratio that a random walk passes one time in five
_PRIOR_ERRORS = 10.0  # the model's own variance counts as this many independent errors
_RECENT = 0.85  # how an error's weight in the recent variance falls each period
_OPTIMISM = 4.0  # parameters, each of which flatters the past errors as a fitted drift does
_DOUBT = 0.6  # about the future of a drift that is barely seen
_LEAST_DOUBT = 0.15  # and of one that is sure
_HEAVIEST_TAILS = 4  # degrees of freedom
_LIGHTEST_TAILS = 8
ABOUT_BANDS = (
    "The intervals come from the errors at past origins, drawn towards the model's own where "
    "those are few. They do not foresee a break."
)


def _damped_trend(y: Floats) -> Any:
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    return ETSModel(y, trend="add", damped_trend=True)


def _levels(y: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Simple exponential smoothing from the best starting level: the levels and the errors."""
    from scipy.signal import lfilter

    levels = lfilter([alpha], [1, alpha - 1], y)
    memory = (1 - alpha) ** np.arange(len(y) + 1)
    errors = y - np.append(0, levels[:-1])
    start = errors @ memory[:-1] / (memory[:-1] @ memory[:-1])
    return levels + start * memory[1:], errors - start * memory[:-1]


def _best_alpha(y: Floats) -> float:
    return float(min(_ALPHAS, key=lambda alpha: np.square(_levels(y, alpha)[1]).sum()))


def _squared_t_ratio(changes: Floats) -> float:
    mean = float(changes.mean())
    return mean**2 * len(changes) / max(float(changes.var()), 1e-12 * mean**2) if mean else 0.0


def short_sample_quantiles(
    variance: float, rows: int, horizon: int, drifting: float, doubt: float = 0.0
) -> Floats:
    """Student's quantiles, for past errors that estimation has flattered.

    ``drifting`` is the periods over which an error in the drift adds up, and ``doubt`` any further
    variance.
    """
    variance = variance * (1 + _OPTIMISM * (drifting + 1) / rows) + doubt
    df = np.clip(rows / horizon, _HEAVIEST_TAILS, _LIGHTEST_TAILS)
    return np.asarray(stdtrit(df, ndtr(adaptive.SCORES)) * math.sqrt(variance * (df - 2) / df))


def own_parts(means: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The parts of forecasts that read nothing but the target."""
    parts = np.zeros((len(means), len(values)))
    parts[:, TARGET] = means - values[TARGET, known_length(values[TARGET]) - 1]
    return parts, np.zeros(len(means))


def _no_periods() -> Ints:
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Smoothing:
    """The parameters of the models, for the series less ``centre`` and over ``scale``.

    Attributes
    ----------
    damped
        statsmodels' parameters of the damped trend.
    alpha, slope
        The smoothing constant of the Theta method, and twice the slope that it carries on.
    drift, drift_alpha
        The mean change, shrunk towards zero, and the smoothing constant of the level that drifts.
    doubt
        The standard deviation of the future drift, as a share of the past one.
    limits, skipped, usual_change
        The range that changes are cut to, the periods whose changes are passed over, and what
        takes their place.
    first, unscored
        The first period that is read, and those whose errors do not count.
    reversion, mean, root
        The weight of a first-order autoregression, its mean and its coefficient.
    is_logged
        Whether all of this is of the series' log.
    fades
        Whether a last change that is cut or skipped lasts only as far as other shocks do.
    """

    centre: float
    scale: float
    damped: Floats
    alpha: float
    slope: float
    drift: float
    limits: tuple[float, float]
    skipped: Ints
    usual_change: float = 0.0
    first: int = 0
    unscored: Ints = field(default_factory=_no_periods)
    drift_alpha: float = 1.0
    doubt: float = _DOUBT
    reversion: float = 0.0
    mean: float = 0.0
    root: float = 1.0
    is_logged: bool = False
    fades: bool = False

    fits: ClassVar[Sequence[FittedModel]] = ()

    @property
    def name(self) -> str:
        return "smoothing of the log" if self.is_logged else "smoothing"

    def tamed(self, y: Floats) -> Floats:
        """The recent history, less its gaps and wild or skipped changes. It ends where y does."""
        seen = np.flatnonzero(~np.isnan(y))
        periods = np.arange(max(seen[0], self.first), len(y))[-_LONGEST:]
        changes = np.diff(np.interp(periods, seen, y[seen])).clip(*self.limits)
        changes[np.isin(periods[1:], [*self.skipped, *(self.skipped + 1)])] = self.usual_change
        return y[seen[-1]] - np.append(changes[::-1].cumsum()[::-1], 0.0)

    def run(self, y: Floats) -> Run:
        """The models' states on a series that ends with its last value."""
        if self.is_logged:  # an earlier vintage may hold a value that has no log
            y = np.log(np.maximum(y, _FLOOR * y[y > 0].min()))
        z = (self.tamed(y) - self.centre) / self.scale
        is_scored = np.isin(np.arange(len(y))[-len(z) :], self.unscored, invert=True)
        changes = np.diff(y[-len(z) :])
        is_cut = (changes < self.limits[0]) | (changes > self.limits[1])
        return Run(self, z, is_scored, is_cut, self._accident(y) / self.scale)

    def _accident(self, y: Floats) -> float:
        """What taming took from the last change, or from the last periods if they are skipped."""
        if not self.fades:
            return 0.0
        usable = np.setdiff1d(np.flatnonzero(~np.isnan(y)), self.skipped)[-1]
        if usable < len(y) - 1:
            return float(y[-1] - y[usable] - self.usual_change * (len(y) - 1 - usable))
        change = 0.0 if len(y) - 2 in self.unscored else y[-1] - y[-2]
        return float(change - np.clip(change, *self.limits)) if change else 0.0

    def _run(self, values: Floats) -> Run:
        return self.run(values[TARGET, : known_length(values[TARGET])])

    def means(self, values: Floats, horizons: Ints) -> Floats:
        run = self._run(values)
        return np.array([run.forecast(horizon) for horizon in horizons])

    def errors(self, values: Floats, horizons: Ints, kind: str) -> Errors:
        run = self._run(values)
        quantiles = np.array([run.quantiles(horizon) for horizon in horizons])
        if self.is_logged:
            quantiles = self.means(values, horizons)[:, None] * np.expm1(quantiles)
        return Errors(adaptive.of_kind(quantiles, kind), lambda: run.correlation(horizons))

    def parts(self, values: Floats, horizons: Ints) -> tuple[Floats, Floats]:
        return own_parts(self.means(values, horizons), values)

    def about_bands(self, kind: str) -> str:
        return ABOUT_BANDS


@dataclass(frozen=True, eq=False)
class Run:
    """The models on a standardised series ``z``. ``is_scored`` marks the periods that count.

    ``is_cut`` marks the changes that were cut. ``accident`` is what taming took from the last move,
    by which it has moved all of ``z``.
    """

    model: Smoothing
    z: Floats
    is_scored: Any
    is_cut: Any
    accident: float

    @cached_property
    def _states(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The damped model's level and trend, Theta's level, and the level that drifts."""
        model = self.model
        with np.errstate(all="ignore"):
            states = np.asarray(_damped_trend(self.z).smooth(model.damped, return_raw=True)[1])
        line = model.drift * np.arange(len(self.z))
        drifting = _levels(self.z - line, model.drift_alpha)[0] + line
        return states[:, 0], states[:, 1], _levels(self.z, model.alpha)[0], drifting

    def _ahead(self, horizon: int) -> Floats:
        """The forecast of ``z`` so many periods on, from every origin."""
        model = self.model
        level, trend, theta_level, drifting = self._states
        damped = level + trend * np.sum(model.damped[2] ** np.arange(1, horizon + 1))
        # Theta is simple smoothing with half the line's slope (Hyndman and Billah, 2003).
        lead = horizon - 1 + (1 - (1 - model.alpha) ** np.arange(1, len(self.z) + 1)) / model.alpha
        theta = theta_level + model.slope / 2 * lead
        trending = (damped + theta + drifting + horizon * model.drift) / 3
        reverting = model.mean + model.root**horizon * (self.z - model.mean)
        return trending + model.reversion * (reverting - trending)

    def _in_units(self, z: Floats) -> Floats:
        values = self.model.centre + self.model.scale * z
        return np.exp(values) if self.model.is_logged else values

    def forecast(self, horizon: int) -> float:
        """The forecast from the last period. An accident there lasts as far as any shock does."""
        fading = self.accident * (1 - min(self.responses(horizon + 1)[-1], 1.0))
        return float(self._in_units(self._ahead(horizon)[-1:] - fading)[0])

    def past_errors(self) -> Floats:
        """The one-step errors in the series' units, up to the last, and NaN where none counts.

        The error of a change that was cut does not, since a rival's would be larger.
        """
        errors = self._in_units(self.z[1:]) - self._in_units(self._ahead(1)[:-1])
        return np.where(self.is_scored[1:] & ~self.is_cut, errors, np.nan)

    def errors(self, horizon: int) -> Floats:
        """The errors that count, oldest first, in logs if the model is."""
        errors = self.model.scale * (self.z[horizon:] - self._ahead(horizon)[:-horizon])
        return errors[self.is_scored[horizon:]]

    def responses(self, steps: int) -> Floats:
        """How much of a shock is left after 0, 1, ... periods."""
        model, later = self.model, np.arange(1, steps)
        alpha, beta, phi = model.damped[:3]
        trending = (alpha + beta * np.cumsum(phi**later) + model.alpha + model.drift_alpha) / 3
        return np.append(1.0, trending + model.reversion * (model.root**later - trending))

    def correlation(self, horizons: Ints) -> Floats:
        from scipy.linalg import toeplitz

        loads = np.tril(toeplitz(self.responses(horizons[-1])))[horizons - 1]
        loads /= np.linalg.norm(loads, axis=1, keepdims=True)
        return np.asarray(loads @ loads.T)

    def quantiles(self, horizon: int) -> Floats:
        """The quantiles of the error, at ``adaptive.SCORES``.

        The variance is that of the past errors, drawn towards the model's own where they are few,
        and raised if the latest were the largest. To it is added the doubt about the drift.
        """
        n = int(self.is_scored.sum())
        squares = self.errors(1) ** 2
        modelled = squares.mean() * np.sum(self.responses(horizon) ** 2)
        errors = self.errors(horizon)
        count = len(errors) / horizon  # overlapping errors are worth this many independent ones
        variance = (np.sum(errors**2) / horizon + _PRIOR_ERRORS * modelled) / (
            count + _PRIOR_ERRORS
        )
        recent = np.average(squares, weights=_RECENT ** np.arange(len(squares))[::-1])
        if recent > squares.mean():
            variance *= recent / squares.mean()
        model = self.model
        drifting = horizon * (1 - model.reversion)  # a series that reverts has no drift to doubt
        doubt = (model.doubt * drifting * model.drift * model.scale) ** 2
        doubt += (model.scale * self.accident / 2) ** 2  # it may last, or it may not
        return short_sample_quantiles(variance, n, horizon, drifting, doubt)


def _taming(y: Floats, skipped: Ints, *, cuts: bool) -> Smoothing:
    """A model that has only the fields which say how a series is read."""
    is_usable = ~np.isnan(y)
    is_usable[skipped] = False
    if is_usable.sum() < 3:  # the outliers were most of the series
        is_usable, skipped = ~np.isnan(y), skipped[:0]
    usable = np.flatnonzero(is_usable)[-_LONGEST:]
    changes = np.diff(y[usable]) / np.diff(usable)
    is_direct = np.diff(usable) == 1
    if is_direct.sum() >= 2:
        changes = changes[is_direct]
    unscored = np.flatnonzero(~is_usable)
    if is_direct.sum() >= 2:
        unscored = np.union1d(unscored, unscored + 1)
    middle = float(np.median(changes))
    spread = MAD_TO_SD * float(np.median(np.abs(changes - middle)))
    if not cuts or spread <= 1e-9 * np.abs(changes).max():
        spread = np.inf
    limits = middle - _CUT_CHANGE * spread, middle + _CUT_CHANGE * spread
    usual = float(changes.clip(*limits).mean())
    first = int(usable[0])
    return Smoothing(0.0, 1.0, np.empty(0), 1.0, 0.0, 0.0, limits, skipped, usual, first, unscored)


def _with_reversion(model: Smoothing, run: Run) -> Smoothing:
    """Add the autoregression, with a weight that rises with its likelihood ratio over the rest."""
    z, is_scored = run.z, run.is_scored[1:]
    mean = float(z[run.is_scored].mean())
    before, after = z[:-1][is_scored] - mean, z[1:][is_scored] - mean
    n, smoothed = len(after), float(np.sum((run.errors(1) / model.scale) ** 2))
    if not before @ before or not smoothed:
        return model
    root = float(before @ after / (before @ before))
    rss = float(np.sum((after - root * before) ** 2)) + 1e-12 * smoothed
    weight = expit((n * math.log(smoothed / rss) - _CHANCE_OF_REVERSION) / 2)
    root = min(root + (1 + 3 * max(root, -1 / 3)) / n, 1.0)  # Kendall's correction of the bias
    return replace(model, reversion=float(weight), mean=mean, root=max(root, -1.0))


def fit(y: Floats, skipped: Ints, *, logged: bool = False, cuts: bool = True) -> Smoothing:
    """The models of a series, or of its log. With ``cuts``, wild changes are cut first."""
    read = np.log(y) if logged else y
    model = _taming(read, skipped, cuts=cuts)
    tamed = model.tamed(read)
    scale = float(np.sqrt(np.mean(np.diff(tamed) ** 2))) or 1.0
    z = (tamed - tamed[-1]) / scale
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a likelihood that is flat still gives a usable model
        # The optimiser magnifies the last digits, which a change of units moves.
        damped = _damped_trend(z.round(_DECIMALS)).fit(disp=False, return_params=True)
    periods = np.arange(len(z))
    evidence = _squared_t_ratio(np.diff(z))
    drift = float(np.diff(z).mean()) * evidence / (evidence + 1)  # a doubtful one counts for less
    steady = evidence * steadiness(np.diff(z))
    sureness = steady**2 / (steady**2 + _SURE_DRIFT**4)
    model = replace(
        model,
        centre=float(tamed[-1]),
        scale=scale,
        damped=np.asarray(damped),
        alpha=_best_alpha(z),
        slope=float(np.polyfit(periods, z, 1)[0]) * (1 + sureness),
        drift=drift,
        drift_alpha=_best_alpha(z - drift * periods),
        doubt=_DOUBT + sureness * (_LEAST_DOUBT - _DOUBT),
        is_logged=logged,
        fades=True,
    )
    return _with_reversion(model, model.run(y))
