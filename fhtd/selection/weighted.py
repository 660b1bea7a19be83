"""A problem with weighted rows, whose candidates include sums of consecutive lags."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fhtd.selection.design import Floats, Ints, Positions, Problem, blocks, gather
from fhtd.selection.lagged import LaggedMatrix


def runs(terms: Ints, first: int, length: int) -> Ints:
    """Where, from ``first`` on, a series' candidates begin with ``length`` consecutive lags."""
    starts = first + np.flatnonzero(np.diff(terms[first:, 0], prepend=-1))
    starts = starts[starts + length <= len(terms)]
    return starts[(terms[starts + length - 1] == terms[starts] + (0, length - 1)).all(axis=1)]


def summed(data: Floats, terms: Ints, lengths: Ints, rows: Ints) -> Floats:
    """For each term, the sum of ``length`` lags from its own on."""
    out = gather(data, terms, rows)
    for extra in range(1, int(lengths.max(initial=1))):
        longer = lengths > extra
        out[longer] += gather(data, terms[longer] + (0, extra), rows)
    return out


class _WeightedMatrix(LaggedMatrix):
    """A sum's product is the sum of its lags' products, so the sums cost next to nothing."""

    scale: Floats

    def __init__(self, problem: Weighted, first: int) -> None:
        self._n_plain = int((problem.lengths[first:] == 1).sum())
        super().__init__(problem.data, problem.terms[first : first + self._n_plain], problem.rows)
        self.scale, self._lengths = problem.scale, problem.lengths[first:]
        sources = problem.sources[first:] - first
        self.terms = self.terms[sources]
        self._sums = [
            sources[self._lengths == length, None] + np.arange(length)
            for length in np.unique(self._lengths[self._n_plain :])
        ]

    def _of_terms(self, raw: Floats) -> Floats:
        plain = super()._of_terms(raw)
        sums = (plain[:, parts.T].sum(axis=1) for parts in self._sums)
        return np.concatenate([plain, *sums], axis=1)

    def squared_norms(self) -> Floats:
        norms = [self._weighted_squares(self.scale**2)]
        for parts in self._sums:
            series, lags = self.terms[parts[:, 0]].T
            out = np.empty(len(parts))
            for lag in np.unique(lags).tolist():
                own = np.flatnonzero(lags == lag)
                window = np.zeros(self.data.shape[1])
                window[self.rows - lag] = self.scale**2
                for block in blocks(len(own), len(window)):
                    values = self.data[series[own[block]]].ravel()
                    # No row that is used reaches back into the series before it.
                    total = values.copy()
                    for extra in range(1, parts.shape[1]):
                        total[extra:] += values[:-extra]
                    out[own[block]] = np.square(total).reshape(-1, len(window)) @ window
            norms.append(out)
        return np.concatenate(norms)

    def column(self, position: int) -> Floats:
        length = self._lengths[position]
        if length == 1:
            return super().column(position) * self.scale
        series, lag = self.terms[position].tolist()
        return (
            self.data[series][self.rows - np.arange(lag, lag + length)[:, None]].sum(axis=0)
            * self.scale
        )

    def columns(self, positions: Positions) -> Floats:
        chosen = summed(self.data, self.terms[positions], self._lengths[positions], self.rows)
        return chosen * self.scale


@dataclass(frozen=True, kw_only=True)
class Weighted(Problem):
    """Each row is multiplied by ``scale``, and term i sums ``lengths[i]`` lags.

    ``sources[i]`` is the position of its first lag in the original problem.
    """

    scale: Floats
    lengths: Ints
    sources: Ints

    @classmethod
    def of(cls, problem: Problem, scale: Floats, lengths: tuple[int, ...]) -> Weighted:
        """Add, for each predictor, the sums of its first few lags."""
        groups = [np.arange(len(problem.terms))]
        groups += [runs(problem.terms, problem.q, length) for length in lengths]
        sources = np.concatenate(groups)
        return cls(
            problem.data,
            problem.rows,
            problem.always * scale,
            problem.terms[sources],
            problem.n_ar,
            problem.q,
            centred=False,
            scale=scale,
            lengths=np.repeat([1, *lengths], list(map(len, groups))),
            sources=sources,
        )

    @cached_property
    def y(self) -> Floats:
        return self.data[0, self.rows] * self.scale

    def columns(self, positions: Positions) -> Floats:
        chosen = np.asarray(positions, dtype=np.intp)
        return summed(self.data, self.terms[chosen], self.lengths[chosen], self.rows) * self.scale

    def matrix(self, first: int) -> LaggedMatrix:
        return _WeightedMatrix(self, first)
