"""The regression problem, and the linear algebra that methods share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fhtd.selection.lagged import Floats, Ints, LaggedMatrix, Positions, blocks, gather

__all__ = [
    "Floats",
    "Ints",
    "Positions",
    "Problem",
    "blocks",
    "gather",
    "independent",
    "partial_out",
    "regress",
    "triangle",
]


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

    def on_data(self, data: Floats) -> Problem:
        """The same problem on other values of its series."""
        return Problem(
            data,
            self.rows,
            self.always,
            self.terms,
            self.n_ar,
            self.q,
            self.centred,
            self.horizon,
            self.depths,
        )

    def on_rows(self, part: slice | Ints) -> Problem:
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


def regress(columns: Floats, y: Floats) -> tuple[Floats, int]:
    """Least squares on the rows of ``columns``, and their rank. A redundant one gets no weight."""
    beta, used = np.zeros(len(columns)), independent(columns)
    basis, r = np.linalg.qr(columns[used].T)
    beta[used] = np.linalg.solve(r, y @ basis)
    return beta, len(used)
