"""Finding the dates at which the target makes a gross, isolated move."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import bdtrc

from fhtd.selection.design import Floats, Ints
from fhtd.selection.volatility import MAD_TO_SD

LIMIT = 8.0  # in robust standard deviations
_LOCAL_LIMIT = 3.0  # in those of the periods nearby
_NEAR = 24  # the local scale comes from this many periods on each side
_MOST_LAGS = 24
_SPARE_ROWS = 15  # beyond the regressors, without which a robust scale means little
_FEWEST_MOVES = 10
_OWN_DUMMY = 0.9  # the leverage at which a date is fitted by a dummy of its own
_IRREGULAR = 0.6  # dummies that change in a larger share of the periods are seasons
_RARE = 0.1  # and those that change in no more than this share mark events
_BY_CHANCE = 1e-3  # outliers that meet a regressor's moves with a smaller chance are its effect
_FEWEST_EPISODES = 3
_ECHO = 0.25  # an error under this share of an earlier outlier's echo is part of that echo


def _spread(errors: Floats) -> float:
    return MAD_TO_SD * float(np.median(np.abs(errors - np.median(errors))))


def _local_spread(errors: Floats, at: Ints) -> Floats:
    """Where volatility is high for years on end, a large error is no outlier."""
    width = min(2 * _NEAR + 1, len(errors))
    runs = sliding_window_view(np.abs(errors), width)
    return MAD_TO_SD * np.median(runs[np.clip(at - _NEAR, 0, len(runs) - 1)], axis=1)


def _first_causes(errors: Floats, limits: Floats, periods: Ints, ar: Floats) -> Ints:
    """Leave out the large errors that only echo an earlier one, through the lags.

    The earlier one may have been a spike or a shift in level, and each leaves its own echo.
    """
    echoes = np.zeros((2, periods[-1] + len(ar) + 1))
    shapes = np.array([-ar, -np.cumsum(ar) + 1])
    causes = []
    for period, error, limit in zip(periods.tolist(), errors, limits, strict=True):
        left = error - echoes[:, period]
        if np.abs(left).min() > max(limit, _ECHO * np.abs(echoes[:, period]).max()):
            causes.append(period)
            echoes[:, period + 1 : period + len(ar)] += left[:, None] * shapes[:, 1:]
    return np.array(causes, dtype=np.intp)


def _robust_errors(columns: Floats, y: Floats, calm: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Every row's error from a fit on the calm rows, and the coefficients after the constant.

    ``columns`` are centred and scaled in place.
    """
    if calm.sum() < max(len(columns) + 10, len(y) / 3):
        calm = np.ones(len(y), dtype=bool)
    columns[1:] -= columns[1:].mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(columns, axis=1)
    lengths[lengths == 0] = 1.0
    columns /= lengths[:, None]
    target = y - y.mean()
    beta = np.linalg.lstsq(columns.T[calm], target[calm], rcond=1e-12)[0]
    return target - columns.T @ beta, (beta / lengths)[1:]


def _without_own_dummy(large: Ints, always: Floats) -> Ints:
    """A date with a dummy of its own is already dealt with."""
    if not len(large) or len(always) < 2:
        return large
    basis, weights, _ = np.linalg.svd(always.T, full_matrices=False)
    leverage = np.square(basis[large][:, weights > 1e-10]).sum(axis=1)
    return large[leverage < _OWN_DUMMY]


def _switches(fixed: Floats, most: float) -> Ints:
    """The periods at which some dummy changes, among those that do so in at most this share."""
    changes = np.nan_to_num(np.diff(fixed, prepend=fixed[:, :1])) != 0
    is_dummy = np.array([len(np.unique(row[~np.isnan(row)])) == 2 for row in fixed], dtype=bool)
    marked = changes[is_dummy & (changes.mean(axis=1) <= most)].any(axis=0)
    return np.flatnonzero(marked & (marked.mean() <= most))


def _spikes_at_steps(y: Floats, fixed: Floats) -> Ints:
    """Where a regressor makes its only move, and the target's is undone in the next period."""
    moves = np.nan_to_num(np.diff(fixed, prepend=fixed[:, :1])) != 0
    steps = np.flatnonzero(moves[moves.sum(axis=1) == 1, :-1].any(axis=0))
    steps = steps[~moves[:, steps + 1].any(axis=0)]
    return steps[np.abs(y[steps + 1] - y[steps - 1]) < _ECHO * np.abs(y[steps] - y[steps - 1])]


def _jumps(changes: Floats, limit: float, seasons: Floats) -> NDArray[np.bool_]:
    """Which changes are beyond a limit from the median: that of all, and that of their season."""
    is_jump = np.abs(changes - np.median(changes)) > limit
    for in_season in seasons[seasons[:, is_jump].any(axis=1)] == 1:
        own = changes[in_season]
        is_jump[in_season] &= np.abs(own - np.median(own)) > limit
    return is_jump


def _is_cause(moves: NDArray[np.bool_], causes: Ints) -> bool:
    """Whether large errors meet a regressor's moves in too many separate episodes for chance.

    The errors of one crisis count once, if the regressor did not stand still between them.
    """
    met = causes[moves[causes]]
    episodes = len(np.unique(np.cumsum(~moves[1:] & ~moves[:-1])[met - 1]))
    chance = bdtrc(episodes - 1, episodes + len(causes) - len(met), moves.mean())
    return bool(episodes >= _FEWEST_EPISODES and chance < _BY_CHANCE)


def _effects(causes: Ints, fixed: Floats) -> Ints:
    """The large errors that come with one regressor's moves too often for chance.

    Its effect is then not linear, as with a deep discount, but those rows show the most of it.
    """
    moves = np.nan_to_num(np.diff(fixed, prepend=fixed[:, :1])) != 0
    is_cause = np.array([_is_cause(row, causes) for row in moves], dtype=bool)
    return causes[moves[is_cause][:, causes].any(axis=0)]


def find(y: Floats, lags: list[int], seasons: Floats, fixed: Floats) -> Ints:
    """The periods whose error from an autoregression is beyond 8 robust standard deviations.

    ``y`` is NaN where it is unknown or excluded. The other regressors are given by period. A
    move that comes with a change in a fixed dummy is its effect, unless the dummy is a step and
    the move does not last.
    """
    used = np.array(lags[:_MOST_LAGS] or [1])
    rows = np.arange(used[-1], len(y))
    always = np.concatenate([seasons, fixed])
    columns = np.vstack([np.ones(len(rows)), always[:, rows], y[rows - used[:, None]]])
    known = ~np.isnan(columns.sum(axis=0) + y[rows] + y[rows - 1])
    rows = rows[known]
    columns = columns[:, known]
    changes = y[rows] - y[rows - 1]
    moving = changes != 0  # a rate that mostly stands still has a robust scale of zero
    if len(rows) < len(columns) + _SPARE_ROWS or moving.sum() < _FEWEST_MOVES:
        return rows[:0]
    size = _spread(changes[moving]) or float(np.median(np.abs(changes[moving])))
    jumps = rows[_jumps(changes, LIMIT * size, seasons[:, rows])]
    spikes = np.intersect1d(jumps, _spikes_at_steps(y, fixed))
    if len(jumps):
        # A dummy's effect may take some periods to build up.
        following = _switches(fixed, _RARE)[:, None] + used
        jumps = np.setdiff1d(jumps, np.append(_switches(fixed, _IRREGULAR), following))
        jumps = np.union1d(jumps, spikes)
    calm = ~np.isin(rows, jumps[:, None] + np.append(0, used))
    errors, beta = _robust_errors(columns, y[rows], calm)
    usual = max(_spread(errors[moving]), 1e-9 * size)
    large = np.flatnonzero(np.abs(errors) > LIMIT * usual)
    large = _without_own_dummy(large, columns[: 1 + len(always)])
    limits = np.maximum(LIMIT * usual, _LOCAL_LIMIT * _local_spread(errors, large))
    gross = np.abs(errors[large]) > limits
    if not gross.any():
        return rows[:0]
    ar = np.bincount(used, beta[-len(used) :]).astype(float)
    causes = _first_causes(errors[large[gross]], limits[gross], rows[large[gross]], ar)
    causes = np.setdiff1d(causes, np.setdiff1d(_switches(fixed, _RARE), spikes))
    return np.setdiff1d(causes, _effects(causes, fixed))
