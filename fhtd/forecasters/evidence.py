"""How much weight a sample gives to each member of ``auto``.

A regression is judged at one step, where errors do not overlap and rows are most. So one lucky fit
cannot take the weight at one step and lose it at the next. docs/evidence.md names the data that
chose the constants.
"""

from __future__ import annotations

import math

import numpy as np

from fhtd.estimation import equation as equations
from fhtd.estimation import netting
from fhtd.estimation.fitted import FittedModel
from fhtd.methods.table import METHODS
from fhtd.selection.design import Floats, independent
from fhtd.terms.prepared import Prepared

_LOG_EVIDENCE = (10.0, 40.0)  # the likelihood ratios between which the log takes over
_SURE_GROWTH = (6.0, 12.0)  # the t-ratios between which growth goes from doubtful to sure
_OWN_DUMMY = 1e-3  # a row with less freedom than this is fitted by a dummy of its own
MOST_WEIGHT = 0.99  # of a newcomer, so that its weight can still fade with the horizon
_PRIOR_SD = 0.2  # of a weight
_CHANCE = 5.0  # the squared t-ratio that a weight must pass, for each selected term
_IDLE = 1e-3  # of its largest value, below which a series stands at zero


def ramp(value: float, ends: tuple[float, float]) -> float:
    """0 up to the first end and 1 from the second, with a straight line between them."""
    return float(np.interp(value, ends, (0.0, 1.0)))


def is_intermittent(y: Floats) -> bool:
    """Whether a series is mostly at zero, and one value above that says little of the next."""
    seen = y[~np.isnan(y)]
    is_busy = seen > _IDLE * seen.max()
    if seen.min() < 0 or not 0 < is_busy.mean() < 0.5:
        return False
    centred = is_busy - is_busy.mean()
    return bool(centred[1:] @ centred[:-1] < 0.5 * (centred @ centred))


def steadiness(changes: Floats) -> float:
    """What some changes are worth as independent ones. A drift that wanders is less sure."""
    centred = changes - changes.mean()
    rho = max(float(centred[1:] @ centred[:-1] / (centred @ centred or 1.0)), 0.0)
    return (1 - rho) / (1 + rho)


def growth(y: Floats) -> tuple[float, float]:
    """The likelihood ratio of growth at a steady rate over that by a steady amount, and its t."""
    seen = y[~np.isnan(y)]
    if len(seen) < 3 or seen.min() <= 0 or not np.diff(seen).std():
        return 0.0, 0.0
    logs = np.log(seen)
    rates = np.diff(logs)
    spread = max(float(rates.std()), 1e-12)
    # The mean log is the Jacobian, which puts the two likelihoods in the series' own units.
    ratio = 2 * len(rates) * (math.log(np.diff(seen).std() / spread) - logs[1:].mean())
    return ratio, rates.mean() * math.sqrt(len(rates) * steadiness(rates)) / spread


def for_the_log(y: Floats) -> float:
    """From 0 to 1, the share of the smoothing that is of the log.

    Compounding a rate that does not last is the worst of errors, so the growth must be sure.
    """
    ratio, t_ratio = growth(y)
    return ramp(ratio, _LOG_EVIDENCE) * ramp(t_ratio, _SURE_GROWTH)


def held_out_errors(model: Prepared, fitted: FittedModel) -> Floats:
    """By period, a one-step method's errors in blocks of rows that it did not see, or NaN."""
    method = METHODS[fitted.options.method]
    regression = Prepared(model.dataset, fitted.settings, model).regression
    regression = equations.for_method(regression, fitted.settings, method)
    regression = netting.for_forecast(regression, fitted.settings, fitted.options).regression
    errors = np.full(model.dataset.stop, np.nan)
    errors[regression.rows] = method.held_out_errors(regression.problem, fitted.options)
    return errors


def left_out(columns: Floats, residuals: Floats) -> Floats:
    """Each row's error when a regression is estimated without it, or NaN if it cannot be."""
    basis = np.linalg.qr(columns[independent(columns)].T)[0]
    freedom = 1 - np.square(basis).sum(axis=1)  # one less the leverage
    return residuals / np.where(freedom > _OWN_DUMMY, freedom, np.nan)


def left_out_errors(fitted: FittedModel) -> Floats:
    """By period, an OLS fit's error when the same terms are estimated without that row, or NaN."""
    errors = np.full(fitted.dataset.stop, np.nan)
    errors[fitted.equation.rows] = left_out(fitted.estimation[:-1], fitted.estimation_residuals)
    return errors


def best_weight(ours: Floats, theirs: Floats) -> tuple[float, float]:
    """The weight on a newcomer that would have left the least error, and that weight's variance.

    The errors are by period, and NaN where there is none. This is Bates and Granger's combination.
    """
    is_shared = ~np.isnan(ours + theirs)
    ours, gaps = ours[is_shared], (ours - theirs)[is_shared]
    if len(gaps) < 3 or not gaps @ gaps:
        return 0.0, math.inf
    weight = float(gaps @ ours / (gaps @ gaps))
    left = ours - weight * gaps
    # The larger of the usual and White's variance: one crisis that was caught proves little.
    spread = max(float(np.mean(left**2) * (gaps @ gaps)), float(np.sum((gaps * left) ** 2)))
    return weight, float(spread / (gaps @ gaps) ** 2) + 1e-12


def weight_near(prior: float, ours: Floats, theirs: Floats) -> float:
    """A newcomer's best weight, drawn towards a prior one as far as it is in doubt."""
    best, variance = best_weight(ours, theirs)
    weight = prior + (best - prior) * _PRIOR_SD**2 / (_PRIOR_SD**2 + variance)
    return min(max(weight, 0.0), MOST_WEIGHT)


def weight_beyond_chance(ours: Floats, theirs: Floats, picks: int) -> float:
    """The best weight of a newcomer with so many selected terms, less what chance gives those."""
    best, variance = best_weight(ours, theirs)
    if best <= 0:
        return 0.0
    return min(best, MOST_WEIGHT) * max(1 - _CHANCE * picks * variance / best**2, 0.0)


def mixed(ours: Floats, theirs: Floats, weight: float) -> Floats:
    """The errors of a weighted mean, and ours where the newcomer has none."""
    return ours + weight * np.nan_to_num(theirs - ours)
