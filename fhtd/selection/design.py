"""The regression problem, with its lagged matrix as an operator that is never formed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Positions = Sequence[int] | Ints

BLOCK_CELLS = 1 << 16  # a block of series this large stays in cache
_BATCH_COLUMNS = 96  # wider products gain nothing
_BATCH_CELLS = 1 << 18  # keeps their memory small beside the data's


def blocks(count: int, width: int) -> list[slice]:
    """Split ``count`` rows of ``width`` values into cache-sized runs."""
    size = max(1, BLOCK_CELLS // max(width, 1))
    return [slice(start, start + size) for start in range(0, count, size)]


def _small_products(count: int, length: int, width: int) -> list[slice]:
    """Runs of series that OpenBLAS multiplies without first copying them, by its own size limits.

    That is twice as fast while the data fit in cache. Beyond that there are none.
    """
    size = min(1200, 10**6 // length) // max(width, 1)
    if size < 8 or count * length > 1 << 20:
        return []
    return [slice(start, start + size) for start in range(0, count, size)]


def gather(data: Floats, terms: Ints, rows: Ints) -> Floats:
    """Form some lagged columns. Each (series, lag) term becomes one *row* of the result."""
    return data[terms[:, :1], rows - terms[:, 1:]]


class LaggedMatrix:
    """Products with the matrix whose columns are ``data[series, rows - lag]``.

    X'v for every lag of every series is one product of the raw series with a thin matrix of
    shifted copies of v.
    """

    def __init__(self, data: Floats, terms: Ints, rows: Ints) -> None:
        series, lags = terms.T
        first, last = (series.min(), series.max()) if len(terms) else (0, -1)
        self.data = data[first : last + 1, : rows[-1] + 1]
        self.rows = rows
        self.terms = terms - (first, 0)
        used = np.bincount(lags) > 0
        distinct = np.flatnonzero(used)
        self._width = len(distinct)
        self._blocks = _small_products(len(self.data), self.data.shape[1], self._width)
        cells = (series - first) * self._width + (np.cumsum(used) - 1)[lags]
        whole = np.array_equal(cells, np.arange(len(self.data) * self._width))
        self._cells: slice | Ints = slice(None) if whole else cells
        self._starts = rows[0] - distinct if rows[-1] - rows[0] == len(rows) - 1 else None
        self._places = rows - distinct[:, None]

    def _shifted(self, vectors: Floats) -> Floats:
        count, n = vectors.shape
        out = np.zeros((count, self._width, self.data.shape[1]))
        if self._starts is None:
            out[:, np.arange(self._width)[:, None], self._places] = vectors[:, None]
        else:
            for i, start in enumerate(self._starts.tolist()):
                out[:, i, start : start + n] = vectors
        return out.reshape(count * self._width, self.data.shape[1])

    def batches(self, count: int) -> list[slice]:
        """Runs of vectors that are worth multiplying together."""
        columns = min(_BATCH_COLUMNS, _BATCH_CELLS // max(len(self.data), 1))
        size = max(1, columns // max(self._width, 1))
        return [slice(start, start + size) for start in range(0, count, size)]

    def products(self, vectors: Floats) -> Floats:
        """X'v for each row v of ``vectors``, as one row of the result."""
        count, height = len(vectors), len(self.data)
        shifted = self._shifted(vectors)
        if count == 1 and self._blocks:
            raw = np.empty((1, height, self._width))
            for block in self._blocks:
                np.matmul(self.data[block], shifted.T, out=raw[0, block])
        else:
            raw = (shifted @ self.data.T).reshape(count, self._width, height).transpose(0, 2, 1)
        return raw.reshape(count, height * self._width)[:, self._cells]

    def squared_norms(self) -> Floats:
        """The sum of squares of every column."""
        return self._weighted_squares(np.ones(len(self.rows)))

    def _weighted_squares(self, weights: Floats) -> Floats:
        window = self._shifted(weights[None]).T
        out = np.empty((len(self.data), self._width))
        for block in blocks(*self.data.shape):
            out[block] = np.square(self.data[block]) @ window
        return out.ravel()[self._cells]

    def column(self, position: int) -> Floats:
        """One column."""
        series, lag = self.terms[position].tolist()
        if self._starts is None:
            return self.data[series, self.rows - lag]
        return self.data[series, self.rows[0] - lag : self.rows[-1] - lag + 1]

    def columns(self, positions: Positions) -> Floats:
        """Several columns, as rows."""
        return gather(self.data, self.terms[positions], self.rows)


@dataclass(frozen=True)
class Problem:
    """A regression of series 0 on terms that always stay and on lagged candidates.

    Attributes
    ----------
    data
        One series a row, the target first. Gaps hold any finite number; no term reads them.
    rows
        The periods of the regression sample.
    always
        Deterministic terms and fixed regressors on those periods, one a row.
    terms
        The candidates as (series, lag): AR lags, lags of integrated predictors, then the rest.
        A term's position in this array is its name throughout the selection code.
    n_ar, q
        How many AR lags there are, and how many terms start in the model.
    centred
        Whether ``always`` spans a constant.
    horizon
        How far ahead the regression looks.
    depths
        For a dense method, how many consecutive lags of each series it may read, from the first
        candidate. 0 marks a predictor in levels, whose differences are there too.
    """

    data: Floats
    rows: Ints
    always: Floats
    terms: Ints
    n_ar: int
    q: int
    centred: bool
    horizon: int = 1
    depths: Ints | None = None

    @property
    def n(self) -> int:
        return len(self.rows)

    @cached_property
    def y(self) -> Floats:
        return self.data[0, self.rows]

    def columns(self, positions: Positions) -> Floats:
        """The given terms on the regression sample, one a row."""
        return gather(self.data, self.terms[np.asarray(positions, dtype=np.intp)], self.rows)

    def matrix(self, first: int) -> LaggedMatrix:
        """The terms from position ``first`` on, as an operator."""
        return LaggedMatrix(self.data, self.terms[first:], self.rows)

    def regressors(self, positions: Positions) -> Floats:
        """The terms that always stay, followed by the given ones."""
        return np.concatenate([self.always, self.columns(positions)])

    def on_rows(self, part: slice) -> Problem:
        """The same problem on part of the sample."""
        return replace(self, rows=self.rows[part], always=self.always[:, part])

    def with_constant(self) -> Problem:
        """The same problem with every column centred."""
        if self.centred:
            return self
        always = np.concatenate([self.always, np.ones((1, self.n))])
        return replace(self, always=always[independent(always)], centred=True)


def triangle(matrix: Floats) -> Floats:
    """R of the QR factorisation."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def partial_out(known: Floats, x: Floats) -> Floats:
    """What is left of ``x``, or of each of its rows, after regression on the rows of ``known``."""
    basis = np.linalg.qr(known.T)[0]
    return x - (x @ basis) @ basis.T


def independent(columns: Floats) -> list[int]:
    """Positions of the rows of ``columns`` that the rows before them do not span."""
    keep = np.flatnonzero(columns.any(axis=1)).tolist()
    while len(keep) > 1:
        chosen = columns[keep]
        pivots = np.zeros(len(keep))
        pivots[: columns.shape[1]] = np.abs(np.diag(triangle(chosen.T)))
        spanned = np.flatnonzero(pivots <= 1e-12 * np.linalg.norm(chosen, axis=1))
        if not len(spanned):
            break
        del keep[spanned[0]]
    return keep
