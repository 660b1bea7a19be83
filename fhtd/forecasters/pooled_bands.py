"""The pooled method's intervals: each series has its own width, and all share their tails."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, stdtrit

from fhtd.forecasters.momentum import GROSS, Flags, over
from fhtd.forecasting import adaptive
from fhtd.selection.design import Floats

# The power of the horizon with which bands widen beyond what the data show: between a random
# walk's 0.5, and the 1 of a drift that is in doubt.
GROWTH = 0.75
_SMALL = 0.2  # scales, added to an error so that its log is not ruled by those near zero
_PRIOR = np.array([0.0, 0.5, 0.5])  # the coefficients of Momentum.volatility before any evidence
_MOST_VOLATILITY = 1.0  # of each measure, at which changes are about four times the scale
_PRIOR_ERRORS = 10.0  # as which those count, and so does the size of error that they imply
_OWN_ERRORS = 5.0  # at which half of a series' own width is believed
_STUDENT_ERRORS = 30.0  # as which Student's t counts in the shape
_OPTIMISM = 4.0  # parameters, each of which flatters the past errors as a fitted drift does
_LEVELS = 2 * ndtr(np.abs(adaptive.SCORES)) - 1  # of an error's size, at each score
_STUDENT = stdtrit(6, (1 + _LEVELS) / 2) / 0.918  # with 6 degrees of freedom and a mean size of 1


def _shape(sizes: Floats, horizon: int) -> Floats:
    """Symmetric quantiles from the sizes of some errors, drawn towards Student's t."""
    n = len(sizes)
    prior = _PRIOR_ERRORS * horizon
    quantiles = student = _STUDENT * (sizes.sum() + prior) / (n + prior)
    if n:
        observed = np.interp(_LEVELS, np.arange(1, n + 1) / (n + 1), np.sort(sizes))
        is_unseen = (n + 1) * _LEVELS > n  # the sample says nothing of these tails
        observed = np.where(is_unseen, np.maximum(observed, student), observed)
        # Overlapping errors are worth one independent error in each horizon.
        quantiles = quantiles + (observed - quantiles) * n / (n + _STUDENT_ERRORS * horizon)
    optimism = 1 + _OPTIMISM * horizon / (n + horizon + 3)
    return np.asarray(np.sign(adaptive.SCORES) * quantiles * np.sqrt(optimism))


def _are_ordinary(logs: Floats, is_scored: Flags) -> Flags:
    """The errors that are not gross for their series. The others say nothing of another's."""
    usual = over((logs * is_scored).sum(axis=1), is_scored.sum(axis=1))
    return is_scored & (logs < usual[:, None] + np.log(GROSS))


def _log_widths(
    logs: Floats, is_taught: Flags, volatility: Floats, teachers: slice, horizon: int
) -> Floats:
    """The regression on volatility. Past a bound the prior holds, so no one shock decides it."""
    bounded = np.minimum(volatility, _MOST_VOLATILITY)
    measures = bounded[teachers] * is_taught[teachers, None]
    gram = (measures @ bounded[teachers].transpose(0, 2, 1)).sum(axis=0)
    total = (measures @ logs[teachers, :, None]).sum(axis=0)[:, 0]
    ridge = _PRIOR_ERRORS * horizon * np.eye(len(_PRIOR))
    learnt = np.linalg.solve(gram + ridge, total - gram @ _PRIOR)
    return np.asarray(_PRIOR @ volatility + learnt @ bounded)


def fit(
    errors: Floats, is_scored: Flags, volatility: Floats, n_teachers: int, horizon: int
) -> tuple[Floats, Floats]:
    """The width by series and period, and the quantiles at ``adaptive.SCORES`` for a width of 1."""
    sizes = np.abs(errors) / horizon**0.5
    logs, teachers = np.log(sizes + _SMALL), slice(n_teachers)
    is_taught = _are_ordinary(logs, is_scored)
    fitted = _log_widths(logs, is_taught, volatility, teachers, horizon)
    offsets = (np.minimum(logs - fitted, np.log(GROSS)) * is_scored).sum(axis=1)
    offsets /= is_scored.sum(axis=1) + _OWN_ERRORS * horizon**0.5
    widths = np.exp(fitted + offsets[:, None])
    shape = _shape((sizes / widths)[teachers][is_taught[teachers]], horizon)
    return widths * horizon**0.5, shape


def least_widths(changes: Floats, memory: Floats, shape: Floats) -> Floats:
    """The widths at which errors have the mean square of each series' changes over a horizon.

    ``memory`` weights the changes, which are NaN where unknown.
    """
    weights = memory * ~np.isnan(changes)
    squares = over((weights * np.nan_to_num(changes) ** 2).sum(axis=1), weights.sum(axis=1))
    return np.asarray(np.sqrt(squares) / adaptive.standard_deviations(shape[None]))
