"""Percentile-t bands for local projections, from a wild bootstrap of a small VAR.

With a persistent shock, a projection many periods ahead is biased and its t-ratio far from normal.
The remedy is that of Montiel Olea and Plagborg-Møller (2021), with Kilian's (1998) correction of
the VAR's own bias.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fhtd.selection.design import Floats, partial_out

_DRAWS = 400
_BIAS_DRAWS = 100
_SHRINK = np.linspace(1, 0, 21)  # the shares of the bias that are tried, until the VAR is stable


class System(NamedTuple):
    """The data of the VAR, one series a row, ordered so that each may respond to the earlier.

    Attributes
    ----------
    current, lagged
        The series, and their lags: all the series at lag 1, then at lag 2, and so on.
    always, trends
        The terms that always stay, and the constant and trend that stand for them in the draws.
    shock, target
        The positions of those two among the series.
    """

    current: Floats
    lagged: Floats
    always: Floats
    trends: Floats
    shock: int
    target: int


def _companion(slopes: Floats) -> Floats:
    size, width = slopes.shape
    return np.vstack([slopes, np.eye(width - size, width)])


def _innovations(system: System, slopes: Floats) -> tuple[Floats, Floats]:
    """What the lags leave of the series: its trend, and its residuals."""
    left = system.current - slopes @ system.lagged
    return left - partial_out(system.trends, left), partial_out(system.always, left)


def _simulate(system: System, slopes: Floats, draws: int, seed: int) -> tuple[Floats, Floats]:
    """Draws of the series, and of their lags with the trends: draw by period by column."""
    drift, residuals = _innovations(system, slopes)
    size, n = residuals.shape
    order = slopes.shape[1] // size
    # Each orthogonal shock gets signs of its own. One sign a period would leave the products of
    # the residuals as they are, and so the impact of the shock the same in every draw.
    shocks, mixing = np.linalg.qr(residuals.T)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (draws, n, size))
    series = np.empty((draws, order + n, size))
    series[:, :order] = system.lagged[:, 0].reshape(order, size)[::-1]
    series[:, order:] = drift.T + (signs * shocks) @ mixing
    oldest_first = slopes.reshape(size, order, size)[:, ::-1].reshape(size, -1).T
    for t in range(n):
        series[:, order + t] += series[:, t : order + t].reshape(draws, -1) @ oldest_first
    if len(system.trends) and not np.ptp(system.trends[0]):
        series -= series.mean(axis=1, keepdims=True)  # keeps the cross-products well conditioned
    lags = [series[:, order - lag : -lag] for lag in range(1, order + 1)]
    trends = np.broadcast_to(system.trends.T, (draws, *system.trends.T.shape))
    return series[:, order:], np.concatenate([*lags, trends], axis=2)


def _radius(slopes: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(_companion(slopes))).max())


def _slopes(system: System) -> Floats:
    """The VAR's coefficients, less as much of their bias as leaves it stable."""
    net = partial_out(system.always, system.lagged)
    slopes = np.linalg.lstsq(net.T, system.current.T, rcond=None)[0].T.astype(float)
    if _radius(slopes) >= 1:
        return slopes
    current, regressors = _simulate(system, slopes, _BIAS_DRAWS, seed=1)
    across = regressors.transpose(0, 2, 1)
    again = np.linalg.solve(across @ regressors, across @ current)[:, : len(net)]
    bias = again.mean(axis=0).T - slopes
    return next(slopes - share * bias for share in _SHRINK if _radius(slopes - share * bias) < 1)


def _true_response(system: System, slopes: Floats, steps: int) -> Floats:
    residuals = _innovations(system, slopes)[1]
    shock = partial_out(residuals[: system.shock], residuals[system.shock])
    state = np.zeros(slopes.shape[1])
    state[: len(residuals)] = residuals @ shock / (shock @ shock)
    response = []
    for _ in range(steps + 1):
        response.append(state[system.target])
        state = _companion(slopes) @ state
    return np.array(response)


def _projection(x: Floats, gram: Floats, y: Floats) -> tuple[Floats, Floats]:
    """In each draw, the coefficient of the last column and its robust standard error."""
    last = np.zeros(gram.shape[:2])
    last[:, -1] = 1.0
    solved = np.linalg.solve(gram, np.stack([(y[:, None] @ x)[:, 0], last], axis=2))
    fitted, weights = (solved.transpose(0, 2, 1) @ x.transpose(0, 2, 1)).transpose(1, 0, 2)
    scores = weights * (y - fitted)
    return solved[:, -1, 0], np.sqrt(np.einsum("ij,ij->i", scores, scores))


def t_ratios(system: System, steps: int, *, cumulative: bool) -> Floats:
    """Draws of each horizon's t-ratio about the true response, sorted: horizon by draw."""
    scale = system.current.std(axis=1, keepdims=True)
    lagged = system.lagged / np.tile(scale, (len(system.lagged) // len(scale), 1))
    system = system._replace(current=system.current / scale, lagged=lagged)
    slopes = _slopes(system)
    truth = _true_response(system, slopes, steps)
    current, past = _simulate(system, slopes, _DRAWS, seed=0)
    x = np.concatenate([past, current[:, :, : system.shock + 1]], axis=2)
    gram = x.transpose(0, 2, 1) @ x
    n = x.shape[1]
    total = np.zeros((_DRAWS, n))
    ratios = np.zeros((steps + 1, _DRAWS))
    for horizon in range(steps + 1):
        response = current[:, horizon:, system.target]
        total = total[:, : n - horizon] + response
        if horizon or system.target > system.shock:  # otherwise the response is known exactly
            estimates, errors = _projection(
                x[:, : n - horizon], gram, total if cumulative else response
            )
            true = truth[: horizon + 1].sum() if cumulative else truth[horizon]
            ratios[horizon] = (estimates - true) / errors
        last = x[:, n - horizon - 1]
        gram -= last[:, :, None] * last[:, None]
    return np.sort(ratios, axis=1)
