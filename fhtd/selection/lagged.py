"""The lagged matrix, as an operator that is never formed."""

from __future__ import annotations

from collections.abc import Sequence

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
    n = len(rows)
    if len(terms) * n < 4000 or rows[-1] - rows[0] != n - 1:
        return data[terms[:, :1], rows - terms[:, 1:]]
    # On consecutive rows a column is one run of its series, which is copied much faster.
    shape = (len(data), data.shape[1] - n + 1, n)
    runs = np.lib.stride_tricks.as_strided(data, shape, (*data.strides, data.strides[1]))
    return runs[terms[:, 0], rows[0] - terms[:, 1]]


class LaggedMatrix:
    """Products with the matrix whose columns are ``data[series, rows - lag]``.

    X'v for every lag of every series is one product of the raw series with a thin matrix of
    shifted copies of v. A subclass may multiply each row by ``scale``.
    """

    scale: Floats | None = None

    def __init__(self, data: Floats, terms: Ints, rows: Ints) -> None:
        series, lags = terms.T
        first, last = (series.min(), series.max()) if len(terms) else (0, -1)
        self.data = data[first : last + 1, : rows[-1] + 1]
        self.rows = rows
        self.terms = terms - (first, 0)
        used = np.bincount(lags) > 0
        distinct = np.flatnonzero(used)
        self.lags = distinct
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
        if not len(self.terms):
            return np.empty((len(vectors), 0))
        shifted = self._shifted(vectors if self.scale is None else vectors * self.scale)
        return self.of_terms(self.multiply(shifted, self.data))

    def multiply(self, shifted: Floats, data: Floats) -> Floats:
        """The products of shifted vectors with raw series, as vector by series by lag."""
        count = len(shifted) // self._width
        if count > 1 or not self._blocks:
            return (shifted @ data.T).reshape(count, self._width, len(data)).transpose(0, 2, 1)
        if len(self._blocks) == 1:
            return (data @ shifted.T)[None]
        raw = np.empty((1, len(data), self._width))
        for block in self._blocks:
            np.matmul(data[block], shifted.T, out=raw[0, block])
        return raw

    def of_terms(self, raw: Floats) -> Floats:
        """The result of :meth:`multiply`, as vector by term."""
        flat = raw.reshape(len(raw), -1)
        return flat if isinstance(self._cells, slice) else flat[:, self._cells]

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


def _common_series(matrices: Sequence[LaggedMatrix]) -> tuple[Floats, list[int]] | None:
    """If the matrices read nearly the same periods of one array: those periods, and each offset."""
    first = matrices[0].data
    if first.base is None or any(
        m.data.base is not first.base or m.data.strides != first.strides for m in matrices
    ):
        return None
    offsets, parts = np.divmod(
        [m.data.ctypes.data - first.ctypes.data for m in matrices], first.strides[1]
    )
    length = max(offset + m.data.shape[1] for offset, m in zip(offsets, matrices, strict=True))
    if parts.any() or offsets.min() < 0 or length > 1.5 * first.shape[1]:
        return None
    whole = np.lib.stride_tricks.as_strided(first, (len(first), length), writeable=False)
    return np.ascontiguousarray(whole), offsets.tolist()


class BatchedLaggedMatrix:
    """Matrices with the same terms, each of which multiplies a vector of its own.

    Neighbouring windows of one data set share a single product with the raw series, which BLAS
    does several times as fast as a thin product for each.
    """

    def __init__(self, matrices: Sequence[LaggedMatrix]) -> None:
        self._first = matrices[0]
        common = _common_series(matrices) if len(matrices) > 1 else (self._first.data, [0])
        self._data = common[0] if common else None
        offsets = common[1] if common else [0] * len(matrices)
        length = max(o + m.data.shape[1] for o, m in zip(offsets, matrices, strict=True))
        lags, n = self._first.lags, max(len(m.rows) for m in matrices)
        # Each vector is laid along the time axis, and its shifted copies are views of that line.
        lines = np.zeros((len(matrices), length + lags[-1] + 1))
        self._places = np.full((len(matrices), n), lines.size - 1)
        self._scales = np.ones((len(matrices), n)) if self._first.scale is not None else None
        for i, (offset, matrix) in enumerate(zip(offsets, matrices, strict=True)):
            self._places[i, : len(matrix.rows)] = i * lines.shape[1] + offset + matrix.rows
            if self._scales is not None:
                self._scales[i, : len(matrix.rows)] = matrix.scale
        shape, strides = (len(lines), lags[-1] + 1, length), (*lines.strides, lines.strides[1])
        self._line, self._views = (
            lines.ravel(),
            np.ndarray(shape, float, lines, 0, strides)[:, lags[0] :],
        )
        self._lags = None if lags[-1] - lags[0] < len(lags) else lags - lags[0]
        self._shifted = np.empty((len(lines), len(lags), length))
        self._stacked = self._shifted.reshape(-1, length)
        self._pairs = [
            (m, shifted_copies[:, : m.data.shape[1]])
            for m, shifted_copies in zip(matrices, self._shifted, strict=True)
        ]

    def products(self, vectors: Floats) -> Floats:
        """X'v for each matrix and its row of ``vectors``, which is padded with zeros."""
        first, shifted = self._first, self._shifted
        self._line[self._places] = vectors if self._scales is None else vectors * self._scales
        shifted[:] = self._views if self._lags is None else self._views[:, self._lags]
        if self._data is not None:
            return first.of_terms(first.multiply(self._stacked, self._data))
        raws = [
            matrix.multiply(shifted_copies, matrix.data) for matrix, shifted_copies in self._pairs
        ]
        return first.of_terms(np.concatenate(raws))
