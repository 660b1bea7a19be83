"""The pooled method's regressions: of all series together, of each alone, and on the others.

Each horizon has its own. The outcome is the mean change per period, over the series' scale.
docs/panels.md has the method, and docs/evidence.md says which data chose the constants.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fhtd.forecasters import momentum, pooled_bands
from fhtd.forecasters.momentum import Flags, Momentum, over
from fhtd.selection.design import Floats, Ints

# Ridge penalties, each times the root of the horizon.
_POOLED_PENALTY = 10.0
_OWN_PENALTY = 60.0
_CROSS_PENALTY = 8.0  # for each signal
_FEW_ERRORS = 50.0  # independent ones in the whole pool, at which its penalty is doubled
_FEWEST_SIGNALS = 30  # as which fewer are counted, so that a handful is not trusted more
_REWEIGHTINGS = 2  # steps from the prior towards least absolute deviations
_SMALL_ERROR = 0.4  # scales, below which an error counts by its square
_LARGE_ERROR = 2.0  # scales, at which one is cut before the other series may explain it
_LARGE_FEATURES = 8.0  # the length of a row's features from which its weight falls
_CELLS = 50_000  # of the series that are worked on at once, so that they stay in the cache


@dataclass(frozen=True, eq=False)
class Design:
    """How series are read. The first ``len(offers)`` of them teach, and the rest only learn.

    Attributes
    ----------
    pace, excluded, lags
        As in ``Momentum``, and the lags of a series' own changes among its features.
    signal_lags, averaged, offers
        The signals, and which of them each series that teaches offers to all.
    """

    pace: float
    excluded: Ints
    lags: tuple[int, ...]
    signal_lags: tuple[int, ...]
    averaged: bool
    offers: Flags
    drops_outliers: bool


class Step(NamedTuple):
    """One horizon's fit, by series. Changes are over the whole horizon, in units of the scale.

    Attributes
    ----------
    coefficients, loadings
        Those of the features, and those of the signals as ``Signals.weights`` reads them.
    own, cross
        The change after the last value that each of those forecasts.
    widths, shape
        The quantiles of the errors are their product.
    """

    coefficients: Floats
    loadings: Floats
    own: Floats
    cross: Floats
    widths: Floats
    shape: Floats


@dataclass(frozen=True, eq=False)
class Signals:
    """The standardised signals by period, on which every series' residuals are regressed."""

    values: Floats
    sizes: Floats

    @property
    def _is_wide(self) -> bool:
        return len(self.values) > self.values.shape[1]

    @cached_property
    def _products(self) -> Floats:
        """Of the periods or of the signals, whichever are fewer."""
        return self.values.T @ self.values if self._is_wide else self.values @ self.values.T

    def regress(self, residuals: Floats, horizon: int, origins: Ints) -> tuple[Floats, Floats]:
        """The loadings of a ridge regression for each series, and its fit at that one's origin."""
        count = max(np.count_nonzero(self.sizes), _FEWEST_SIGNALS)
        penalty, n = _CROSS_PENALTY * horizon**0.5 * count, self.values.shape[1] - horizon
        if self._is_wide:
            products, right, at = self._products[:n, :n], residuals[:, :n], self._products[:n]
        else:
            products = self._products - self.values[:, n:] @ self.values[:, n:].T
            right, at = residuals[:, :n] @ self.values[:, :n].T, self.values
        loadings = np.linalg.solve(products + penalty * np.eye(len(products)), right.T).T
        return loadings, np.einsum("sk,ks->s", loadings, at[:, origins])

    def weights(self, loadings: Floats) -> Floats:
        """One series' coefficients on the standardised signals."""
        return self.values[:, : len(loadings)] @ loadings if self._is_wide else loadings


@dataclass(frozen=True, eq=False)
class Fit:
    """Each horizon's step, and each series' scale and drift per period at its last value."""

    steps: dict[int, Step]
    scales: Floats
    drifts: Floats
    signals: Signals


class _Rows(NamedTuple):
    """What the regressions read, by series and period."""

    levels: Floats
    scale: Floats
    features: Floats
    volatility: Floats
    is_quiet: Flags
    stillness: Floats
    revival: Floats
    memory: Floats
    weights: Floats
    n_changes: Ints
    skipped: Ints  # how many dates so far were excluded
    outliers: Ints  # and how many were outliers to leave out


def _blocks(values: Floats) -> list[slice]:
    size = max(_CELLS // values.shape[1], 1)
    return [slice(first, first + size) for first in range(0, len(values), size)]


def _rows_of(read: Momentum, design: Design) -> _Rows:
    features = read.features(design.lags)
    leverage = np.einsum("skt,skt->st", features, features) / _LARGE_FEATURES**2
    skipped = np.isin(np.arange(read.given.shape[1]), design.excluded).cumsum()
    return _Rows(
        read.levels,
        read.scale,
        features,
        read.volatility(),
        read.is_quiet,
        read.stillness(),
        read.revival,
        read.memory(),
        read.is_origin / np.sqrt(1 + leverage),
        read.count,
        np.broadcast_to(skipped, read.given.shape),
        (read.is_outlier & design.drops_outliers).cumsum(axis=1),
    )


def _read(levels: Floats, design: Design) -> tuple[_Rows, Signals]:
    """Every series' rows, and the signals of those that teach."""
    whole: list[np.ndarray] = []
    for block in _blocks(levels):
        read = Momentum(levels[block], design.pace, design.excluded)
        parts = [
            *_rows_of(read, design),
            read.signals(design.signal_lags, averaged=design.averaged),
        ]
        whole = whole or [np.empty((len(levels), *one.shape[1:]), one.dtype) for one in parts]
        for out, part in zip(whole, parts, strict=True):
            out[block] = part
    rows, signals = _Rows(*whole[:-1]), whole[-1][: len(design.offers)]
    squares = np.einsum("skt,skt->sk", signals, signals) * design.offers
    # A signal that is all rounding, as a straight line's is, must not be blown up.
    sizes = np.sqrt(over(squares, rows.n_changes[: len(signals), -1:])).ravel()
    sizes[sizes < 1e-6] = 0.0
    return rows, Signals(over(signals.reshape(-1, levels.shape[1]), sizes[:, None]), sizes)


def _ahead(values: Floats | Ints, horizon: int) -> Floats:
    """The change over the next periods, and NaN where the data end before that."""
    changes = np.full(values.shape, np.nan)
    changes[:, :-horizon] = values[:, horizon:] - values[:, :-horizon]
    return changes


def _moments(
    features: Floats, outcomes: Floats, weights: Floats, start: Floats, horizon: int
) -> tuple[Floats, Floats]:
    """Each series' X'WX and X'Wy, with weights that fall as the errors from a start grow."""
    size = features.shape[1]
    grams, sums = np.empty((len(features), size, size)), np.empty((len(features), size))
    for block in _blocks(outcomes):
        x, y = features[block], outcomes[block]
        # Least squares with weights of 1 / |error| is a step towards least absolute deviations.
        robust = weights[block] / np.sqrt(horizon * (y - start @ x) ** 2 + _SMALL_ERROR**2)
        weighted = x * robust[:, None]
        grams[block] = weighted @ x.transpose(0, 2, 1)
        sums[block] = (weighted @ y[:, :, None])[:, :, 0]
    return grams, sums


def _coefficients(
    rows: _Rows, outcomes: Floats, weights: Floats, design: Design, horizon: int
) -> Floats:
    """The pool's are drawn towards the prior, and each series' own towards the pool's."""
    pooled = prior = momentum.prior(len(design.lags), horizon)
    ridge, teachers = horizon**0.5 * np.eye(len(prior)), slice(len(design.offers))
    # A pool of a few overlapping errors would take one swing of a random walk for a law.
    caution = 1 + _FEW_ERRORS * horizon / (np.count_nonzero(weights[teachers]) + 1)
    penalty = caution * _POOLED_PENALTY * ridge
    for _ in range(_REWEIGHTINGS):
        grams, sums = _moments(rows.features, outcomes, weights, pooled, horizon)
        gram, total = grams[teachers].sum(axis=0), sums[teachers].sum(axis=0)
        pooled = prior + np.linalg.solve(gram + penalty, total - gram @ prior)
    left = (sums - grams @ pooled)[:, :, None]
    return np.asarray(pooled + np.linalg.solve(grams + _OWN_PENALTY * ridge, left)[:, :, 0])


def _at(values: Floats | Ints, origins: Ints) -> Floats:
    """Each series' values in its own period."""
    return np.asarray(values[np.arange(len(values)), ..., origins])


def _bands(
    rows: _Rows, errors: Floats, is_scored: Flags, design: Design, origins: Ints, horizon: int
) -> tuple[Floats, Floats]:
    """Each series' width at its last value, and the shape that all share."""
    # In a standstill the scale withers, and an error over it is either nothing or enormous.
    widths, shape = pooled_bands.fit(
        errors, is_scored & ~rows.is_quiet, rows.volatility, len(design.offers), horizon
    )
    # The scale is itself an estimate, from as many changes as the series has had.
    widths = _at(widths, origins) * np.sqrt(1 + 1 / _at(rows.n_changes, origins).clip(1))
    widths *= _at(rows.revival, origins)
    # So far as a series has stood still, it may move again as it did before.
    changes = np.where(_ahead(rows.skipped, horizon) == 0, _ahead(rows.levels, horizon), np.nan)
    least = over(pooled_bands.least_widths(changes, rows.memory, shape), _at(rows.scale, origins))
    return np.maximum(widths, _at(rows.stillness, origins) * least), shape


def _step(rows: _Rows, signals: Signals, design: Design, origins: Ints, horizon: int) -> Step:
    outcomes = over(_ahead(rows.levels, horizon), horizon * rows.scale)
    is_scored = (rows.weights > 0) & ~np.isnan(outcomes) & (_ahead(rows.skipped, horizon) == 0)
    outcomes[~is_scored] = 0.0
    # The bands have their own rule for outliers, which holds whatever the option.
    is_fitted = is_scored & (_ahead(rows.outliers, horizon) == 0)
    coefficients = _coefficients(rows, outcomes, rows.weights * is_fitted, design, horizon)
    fitted = (coefficients[:, None] @ rows.features)[:, 0]
    residuals, limit = outcomes - fitted, _LARGE_ERROR / horizon**0.5
    loadings, cross = signals.regress(residuals.clip(-limit, limit) * is_fitted, horizon, origins)
    widths, shape = _bands(rows, horizon * residuals, is_scored, design, origins, horizon)
    return Step(
        horizon * coefficients,
        horizon * loadings,
        horizon * _at(fitted, origins),
        horizon * cross,
        widths,
        shape,
    )


def _carried_on(step: Step, latest: Floats, design: Design, reach: int, horizon: int) -> Step:
    """A step that is too far ahead to be learnt: the last that can be, and then the prior."""
    n_lags = len(design.lags)
    further = horizon * momentum.prior(n_lags, horizon) - reach * momentum.prior(n_lags, reach)
    return step._replace(
        coefficients=step.coefficients + further,
        own=step.own + latest @ further,
        widths=step.widths * (horizon / reach) ** pooled_bands.GROWTH,
    )


def fit(levels: Floats, design: Design, horizons: Sequence[int]) -> Fit:
    """The steps of some series, each from its own last value. They must have no season."""
    rows, signals = _read(levels, design)
    origins = momentum.lengths_of(levels) - 1
    reach = max(int(rows.n_changes[:, -1].max()) // 2, 1)
    learnt = {
        horizon: _step(rows, signals, design, origins, horizon)
        for horizon in {min(horizon, reach) for horizon in horizons}
    }
    latest = _at(rows.features, origins)
    steps = {
        h: learnt[h] if h <= reach else _carried_on(learnt[reach], latest, design, reach, h)
        for h in horizons
    }
    scales = _at(rows.scale, origins)
    return Fit(steps, scales, scales * latest[:, momentum.DRIFT], signals)
