"""The bounds test's distributions for a model with steps, by simulation.

A step lets a random walk look like a series that returns to a moving mean, so the published bounds
are too low. As for those bounds, the target is a random walk, and the predictors are first white
noise and then independent random walks. The rows, lags and dated terms are the model's own.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fhtd.results.bounds_tables import LEVELS, Bounds, as_bounds
from fhtd.selection.breaks import PRICE_OF_STEP, SHORTEST_REGIME
from fhtd.selection.design import Floats, Ints, independent

DRAWS = 4000  # the 5% bound of t then has a standard error of about 0.03
_BATCH = 250
_SEED = 0
_LONGEST = 400  # rows. Longer samples are thinned, since the distributions have settled by then.
_FURTHER_STEPS = 3  # that a draw may find, beyond as many as the model has
_SPANNED = 1e-9  # the share of a step's squares that is left when the other terms span it


@dataclass(frozen=True, eq=False)
class Design:
    """The test's regression, without its data.

    Attributes
    ----------
    free, restricted
        The terms that are the same in every draw, one a row: those that are not tested, and are.
    changes, levels
        The lagged changes and the lagged levels, as (series, lag). The target's level is last.
    n_found
        How many steps a search found. They are not among ``free``: each draw finds its own.
    """

    rows: Ints
    free: Floats
    restricted: Floats
    changes: Ints
    levels: Ints
    n_found: int

    @property
    def _key(self) -> tuple[object, ...]:
        arrays = self.rows, self.free, self.restricted, self.changes, self.levels
        return self.n_found, *(array.tobytes() for array in arrays)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self._key == other._key


def _thinned(design: Design) -> Design:
    """A shorter sample, with each step at the same share of it."""
    n = len(design.rows)
    length = _LONGEST + 4 * len(design.free)  # many dummies must not use up the rows
    if n <= length:
        return design
    kept = np.linspace(0, n - 1, length).astype(np.intp)
    return replace(
        design,
        rows=np.arange(length),
        free=design.free[:, kept],
        restricted=design.restricted[:, kept],
        changes=design.changes[:0],
    )


def _draw(design: Design, shocks: Floats, *, integrated: bool) -> Floats:
    """By draw, term and row: the lagged changes, the tested terms, and the target's change."""
    levels = shocks.cumsum(axis=2)
    if not integrated:
        levels[:, 1:] = shocks[:, 1:]
    changes = np.diff(levels, prepend=0.0)
    rows = design.rows + shocks.shape[2] - 1 - design.rows[-1]

    def lagged(values: Floats, terms: Ints) -> Floats:
        series = np.searchsorted(np.sort(design.levels[:, 0]), terms[:, :1])  # the target is first
        return values[:, series, rows - terms[:, 1:]]

    restricted = np.broadcast_to(design.restricted, (len(shocks), *design.restricted.shape))
    parts = [lagged(changes, design.changes), restricted, lagged(levels, design.levels)]
    return np.concatenate([*parts, changes[:, :1, rows]], axis=1)


def _factor(columns: Floats) -> Floats:
    """For each draw, the transpose of R in the QR factorisation of its terms."""
    return np.asarray(np.linalg.cholesky(columns @ columns.transpose(0, 2, 1)))


def _from_each_row_on(vectors: Floats) -> Floats:
    """The products of some vectors with a step at every row."""
    return np.cumsum(vectors[..., ::-1], axis=-1)[..., ::-1]


def _net(vectors: Floats, basis: Floats) -> Floats:
    return vectors - (vectors @ basis.swapaxes(-1, -2)) @ basis


def _best_steps(columns: Floats, free: Floats, count: int) -> tuple[Floats, Floats]:
    """A forward search in each draw: its steps in order, and RSS after each.

    ``free`` is an orthonormal basis, of which ``columns`` are already net.
    """
    draws, _, n = columns.shape
    factor = _factor(columns)
    basis = np.linalg.inv(factor) @ columns
    basis, errors = basis[:, :-1], basis[:, -1]
    lengths = np.arange(n, 0.0, -1)
    squares = lengths - (_from_each_row_on(free) ** 2).sum(axis=0)
    squares = squares - (_from_each_row_on(basis) ** 2).sum(axis=1)
    squares[:, :SHORTEST_REGIME] = squares[:, n - SHORTEST_REGIME + 1 :] = 0.0
    steps, rss = np.empty((draws, count, n)), np.empty((draws, count))
    for i in range(count):
        falls = _from_each_row_on(errors) ** 2 / np.where(squares > _SPANNED * n, squares, np.inf)
        steps[:, i] = _net(1.0 * (np.arange(n) >= falls.argmax(axis=1)[:, None]), free)
        new = _net(steps[:, i : i + 1], basis)
        new /= np.linalg.norm(new, axis=2, keepdims=True)
        basis = np.concatenate([basis, new], axis=1)
        errors = _net(errors[:, None], new)[:, 0]
        squares -= _from_each_row_on(new[:, 0]) ** 2
        rss[:, i] = (errors**2).sum(axis=1)
    return steps, rss


def _statistics(columns: Floats, n_tested: int, degrees: int) -> Floats:
    """F and t of each draw. The last row of the factor holds each term's share of the target."""
    shares = _factor(columns)[:, -1]
    ratios = shares[:, -1 - n_tested : -1] / shares[:, -1:] * math.sqrt(degrees)
    return np.array([np.mean(ratios**2, axis=1), ratios[:, -1]])


def _after_search(columns: Floats, free: Floats, design: Design, degrees: int) -> Floats:
    """F and t beside as many steps as the model found, and any more that pay the search's price."""
    n_tested = len(design.restricted) + len(design.levels)
    most = max(min(design.n_found + _FURTHER_STEPS, degrees // 4), design.n_found)
    steps, rss = _best_steps(columns, free, most)
    counts = np.arange(1, most + 1)
    criteria = degrees * np.log(rss) + PRICE_OF_STEP * math.log(len(design.rows)) * counts
    best = design.n_found + criteria[:, design.n_found - 1 :].argmin(axis=1)
    statistics = np.empty((2, len(columns)))
    for count in np.unique(best).tolist():
        chosen = best == count
        with_steps = np.concatenate([steps[chosen, :count], columns[chosen]], axis=1)
        statistics[:, chosen] = _statistics(with_steps, n_tested, degrees - count)
    return statistics


@lru_cache(maxsize=16)  # a report asks for the same test several times
def _null(design: Design) -> Floats:
    """By order of integration, then F and t, then draw."""
    free = np.linalg.qr(design.free[independent(design.free)].T)[0].T
    n_tested = len(design.restricted) + len(design.levels)
    degrees = len(design.rows) - len(free) - len(design.changes) - n_tested
    length = int(np.ptp(design.rows) + design.changes[:, 1].max(initial=0)) + 3
    rng = np.random.default_rng(_SEED)
    statistics = np.empty((2, 2, DRAWS))
    for first in range(0, DRAWS, _BATCH):
        shocks = rng.standard_normal((_BATCH, len(design.levels), length))
        for out, integrated in zip(statistics, (False, True), strict=True):
            columns = _net(_draw(design, shocks, integrated=integrated), free)
            out[:, first : first + _BATCH] = (
                _after_search(columns, free, design, degrees)
                if design.n_found
                else _statistics(columns, n_tested, degrees)
            )
    return statistics


def bounds(f: float, t: float, design: Design) -> tuple[Bounds, Bounds]:
    """The bounds and p-values of F, and those of t. The same design gives the same bounds."""
    of_f, of_t = _null(_thinned(design)).swapaxes(0, 1)
    shares = np.array(LEVELS) / 100
    # The sample counts as one more draw, so that no p-value is 0.
    return (
        as_bounds(np.quantile(of_f, shares, axis=1).T, ((of_f >= f).sum(1) + 1) / (DRAWS + 1)),
        as_bounds(np.quantile(of_t, 1 - shares, axis=1).T, ((of_t <= t).sum(1) + 1) / (DRAWS + 1)),
    )
