"""The block of sums of consecutive lags, by which a slow effect costs one coefficient."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fhtd.selection.design import Floats, Ints, blocks, gather


def summed(data: Floats, terms: Ints, lengths: Ints, rows: Ints) -> Floats:
    """For each term, the sum of ``length`` lags from its own on."""
    out = gather(data, terms, rows)
    for extra in range(1, int(lengths.max(initial=1))):
        longer = lengths > extra
        out[longer] += gather(data, terms[longer] + (0, extra), rows)
    return out


@dataclass(frozen=True, eq=False)
class Sums:
    """Sums of ``length`` consecutive lags. ``starts`` are the positions of their first lags."""

    starts: Ints
    length: int

    @classmethod
    def of(cls, terms: Ints, first: int, length: int) -> Sums:
        """One for each series, from position ``first`` on, that begins with so many in a row."""
        starts = first + np.flatnonzero(np.diff(terms[first:, 0], prepend=-1))
        starts = starts[starts + length <= len(terms)]
        unbroken = (terms[starts + length - 1] == terms[starts] + (0, length - 1)).all(axis=1)
        return cls(starts[unbroken], length)

    @cached_property
    def _parts(self) -> Ints:
        return self.starts + np.arange(self.length)[:, None]

    def products(self, of_lags: Floats) -> Floats:
        """X'v for the sums, from that for the lags. It costs next to nothing."""
        return of_lags[:, self._parts].sum(axis=1)

    def squared_norms(self, data: Floats, terms: Ints, rows: Ints, weights: Floats) -> Floats:
        """Each sum's weighted sum of squares. ``terms`` are the lags."""
        series, lags = terms[self.starts].T
        norms = np.empty(len(self.starts))
        for lag in np.unique(lags).tolist():
            alike = np.flatnonzero(lags == lag)
            window = np.zeros(data.shape[1])
            window[rows - lag] = weights
            for block in blocks(len(alike), len(window)):
                values = data[series[alike[block]]].ravel()
                # No row that is used reaches back into the series before it.
                total = values.copy()
                for extra in range(1, self.length):
                    total[extra:] += values[:-extra]
                norms[alike[block]] = np.square(total).reshape(-1, len(window)) @ window
        return norms
