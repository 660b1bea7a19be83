"""A problem with weighted rows, whose candidates include sums of consecutive lags."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fhtd.selection.design import Floats, Ints, Positions, Problem
from fhtd.selection.lagged import LaggedMatrix
from fhtd.selection.sums import Sums, summed


class _WeightedMatrix(LaggedMatrix):
    """The lags and then each block of sums, with every row multiplied by ``scale``."""

    scale: Floats

    def __init__(self, problem: Weighted, first: int) -> None:
        n_lags = int((problem.lengths == 1).sum())
        super().__init__(problem.data, problem.terms[first:n_lags], problem.rows)
        self.scale = problem.scale
        self._lengths = problem.lengths[first:]
        self._sums = [replace(block, starts=block.starts - first) for block in problem.sums]
        self.terms = self.terms[problem.sources[first:] - first]

    def of_terms(self, raw: Floats) -> Floats:
        of_lags = super().of_terms(raw)
        return np.concatenate([of_lags, *(block.products(of_lags) for block in self._sums)], axis=1)

    def squared_norms(self) -> Floats:
        weights = self.scale**2
        of_sums = (b.squared_norms(self.data, self.terms, self.rows, weights) for b in self._sums)
        return np.concatenate([self._weighted_squares(weights), *of_sums])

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
    sums: tuple[Sums, ...]

    @classmethod
    def of(cls, problem: Problem, scale: Floats, lengths: tuple[int, ...]) -> Weighted:
        """Add, for each predictor, the sums of its first few lags."""
        groups = [np.arange(len(problem.terms))]
        sums = tuple(Sums.of(problem.terms, problem.q, length) for length in lengths)
        groups += [block.starts for block in sums]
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
            sums=sums,
        )

    @cached_property
    def y(self) -> Floats:
        return self.data[0, self.rows] * self.scale

    def columns(self, positions: Positions) -> Floats:
        chosen = np.asarray(positions, dtype=np.intp)
        return summed(self.data, self.terms[chosen], self.lengths[chosen], self.rows) * self.scale

    def matrix(self, first: int) -> LaggedMatrix:
        return _WeightedMatrix(self, first)
