"""Least squares on subsets of a few terms, from one QR factor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fhtd.selection.design import Floats, Positions, Problem, triangle


@dataclass(frozen=True)
class SubsetFit:
    """One least-squares fit. ``always`` and ``beta`` are the two parts of its coefficients."""

    always: Floats
    beta: Floats
    rss: float
    rise: Floats
    """How much RSS would rise if each term alone were left out."""


class Factor:
    """The triangular factor of [always, terms, y], which serves every subset of those terms.

    Only NumPy's linear algebra is used here: SciPy ships a second BLAS, and alternating between
    two thread pools is slower than either.
    """

    def __init__(self, r: Floats, terms: Sequence[int], n: int) -> None:
        self.r = r
        self.terms = list(terms)
        self.n = n
        self.k = r.shape[1] - len(self.terms) - 1

    @cached_property
    def _column(self) -> dict[int, int]:
        return {term: self.k + i for i, term in enumerate(self.terms)}

    @classmethod
    def of(cls, problem: Problem, terms: Positions, scale: Floats | None = None) -> Factor:
        """Factorise the given terms of a problem, each period multiplied by ``scale``."""
        stacked = np.concatenate([problem.always, problem.columns(terms), problem.y[None]])
        if scale is not None:
            stacked *= scale
        return cls(triangle(stacked.T), [int(t) for t in terms], problem.n)

    def nested_rss(self) -> Floats:
        """RSS with the first 0, 1, ... of the terms."""
        return np.cumsum(self.r[::-1, -1] ** 2)[::-1][self.k :]

    def leading(self, count: int) -> Factor:
        """The factor of the first few terms, which needs no new factorisation."""
        size = self.k + count
        r, rest = self.r[: size + 1, : size + 1].copy(), self.r[size:, -1]
        r[:size, -1], r[-1, -1] = self.r[:size, -1], math.sqrt(rest @ rest)
        return Factor(r, self.terms[:count], self.n)

    def subset(self, terms: Sequence[int]) -> Factor:
        """The factor of some of the terms, in the order given."""
        if list(terms) == self.terms[: len(terms)]:
            return self.leading(len(terms))
        columns = [*range(self.k), *(self._column[term] for term in terms), -1]
        return Factor(triangle(self.r[:, columns]), terms, self.n)

    def fit(self, terms: Sequence[int] | None = None) -> SubsetFit:
        """Fit some of the terms, or all of them."""
        r = self.r if terms is None else self.subset(terms).r
        inverse = np.linalg.inv(r[:-1, :-1])
        coefficients = inverse @ r[:-1, -1]
        rise = coefficients**2 / np.einsum("ij,ij->i", inverse, inverse)
        k = self.k
        return SubsetFit(coefficients[:k], coefficients[k:], float(r[-1, -1] ** 2), rise[k:])
