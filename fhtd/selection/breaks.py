"""The search for steps and impulses at unknown dates, together with the lagged predictors.

Every row offers a step and an impulse. Their columns are never formed: X'v is a cumulative sum of
v for the steps, and v itself for the impulses. So the cost grows linearly in the rows.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fhtd.selection.design import Floats, Ints, Problem, independent

# The prices in n log RSS, times log n. Impulses are independent, so chance finds more of them.
PRICE_OF_STEP = 3.0
_PRICE_OF_IMPULSE = 3.5
_PATIENCE = 12  # steps past the best model. A rise and a later fall may only pay together.
_MOST_TERMS = 40
_ROWS_PER_TERM = 4
SHORTEST_REGIME = 3  # rows. At either end of the sample, fewer are told by impulses.
_PLAUSIBLE = 7.35  # the 95% point of the likelihood ratio for a step's date (Siegmund, 1988)
_SPANNED = 1e-9  # the share of a column's squares that is left when the others span it
_EXACT = 1e-12  # the share of RSS that is left in an exact fit


class Found(NamedTuple):
    """A break, with its date and the range of plausible ones as positions among the rows."""

    is_step: bool
    row: int
    first: int
    last: int


def _prices(n: int, n_lags: int) -> Floats:
    """What each candidate must pay. A predictor's lag pays BIC's price, and for the search."""
    log_n = math.log(n)
    of_lag = log_n + 2 * math.log(max(n_lags, 1))
    return np.repeat([PRICE_OF_STEP * log_n, _PRICE_OF_IMPULSE * log_n, of_lag], [n, n, n_lags])


class _Candidates:
    """The steps, the impulses and then the predictors' lags, net of the terms that always stay."""

    def __init__(self, problem: Problem) -> None:
        self.n = n = problem.n
        self._lags = problem.matrix(problem.q)
        stay = problem.regressors(range(problem.q))
        self._basis = np.linalg.qr(stay[independent(stay)].T)[0].T
        self.degrees = n - len(self._basis)
        y = self._net(problem.y)
        self.rss = float(y @ y)
        products = self._products(np.vstack([y, self._basis]))
        squares = np.concatenate([np.arange(n, 0.0, -1), np.ones(n), self._lags.squared_norms()])
        self.with_y = products[0]
        self.squares = squares - (products[1:] ** 2).sum(axis=0)
        self.floor = _SPANNED * squares
        self.floor[:SHORTEST_REGIME] = self.floor[n - SHORTEST_REGIME + 1 : n] = np.inf
        self.prices = _prices(n, len(squares) - 2 * n)
        self._gram: dict[int, Floats] = {}

    def _net(self, column: Floats) -> Floats:
        return column - (self._basis @ column) @ self._basis

    def _products(self, vectors: Floats) -> Floats:
        from_each_row_on = np.cumsum(vectors[:, ::-1], axis=1)[:, ::-1]
        return np.hstack([from_each_row_on, vectors, self._lags.products(vectors)])

    def _column(self, term: int) -> Floats:
        if term >= 2 * self.n:
            return self._lags.column(term - 2 * self.n)
        rows = np.arange(self.n)
        return (rows >= term if term < self.n else rows == term - self.n).astype(float)

    def gram(self, terms: list[int]) -> Floats:
        """The products of some terms with every candidate, one term a row."""
        for term in terms:
            if term not in self._gram:
                self._gram[term] = self._products(self._net(self._column(term))[None])[0]
        return np.array([self._gram[term] for term in terms]).reshape(-1, len(self.squares))


class _Model:
    """Least squares on some candidates, and what it would be with a term more, less or swapped."""

    def __init__(self, candidates: _Candidates, terms: list[int]) -> None:
        self.candidates = candidates
        self.terms = terms
        gram = candidates.gram(terms)
        inverse = np.linalg.inv(gram[:, terms])
        self._loadings = inverse @ gram
        self._variances = inverse.diagonal()
        self._beta = inverse @ candidates.with_y[terms]
        self._with_errors = candidates.with_y - self._beta @ gram
        self._squares = candidates.squares - np.einsum("ij,ij->j", gram, self._loadings)
        self.rss = candidates.rss - float(self._beta @ candidates.with_y[terms])
        self._price = float(candidates.prices[terms].sum())
        self.criterion = float(self._misfit(self.rss)) + self._price

    def _misfit(self, rss: Floats | float) -> Floats:
        candidates = self.candidates
        return candidates.degrees * np.log(np.maximum(rss, _EXACT * candidates.rss))

    def _falls(self, with_errors: Floats, squares: Floats) -> Floats:
        """The fall in RSS from each candidate, or -1 for one that the model spans."""
        is_free = squares > self.candidates.floor
        return np.where(is_free, with_errors**2 / np.where(is_free, squares, 1.0), -1.0)

    def larger(self) -> _Model | None:
        falls = self._falls(self._with_errors, self._squares)
        best = int(falls.argmax())
        return _Model(self.candidates, [*self.terms, best]) if falls[best] > 0 else None

    def smaller(self) -> _Model:
        rss = self.rss + self._beta**2 / self._variances
        worst = int((self._misfit(rss) - self.candidates.prices[self.terms]).argmin())
        return _Model(self.candidates, self.terms[:worst] + self.terms[worst + 1 :])

    def replacements(self) -> Floats:
        """The criterion if term i gives way to candidate j."""
        weights = self._loadings / self._variances[:, None]
        falls = self._falls(
            self._with_errors + self._beta[:, None] * weights,
            self._squares + self._loadings * weights,
        )
        rss = (self.rss + self._beta**2 / self._variances)[:, None] - falls
        prices = self._price - self.candidates.prices[self.terms, None] + self.candidates.prices
        return np.where(falls < 0, np.inf, self._misfit(rss) + prices)

    def swapped(self) -> _Model:
        """The model once no term can be replaced by a better one."""
        if not self.terms:
            return self
        criteria = self.replacements()
        place, term = divmod(int(criteria.argmin()), criteria.shape[1])
        if term in self.terms:
            return self
        other = _Model(self.candidates, [*self.terms[:place], term, *self.terms[place + 1 :]])
        return other.swapped() if other.criterion < self.criterion else self


def _forward(candidates: _Candidates) -> tuple[_Model, _Model]:
    """The best model on the forward path, and the last."""
    best = last = _Model(candidates, [])
    most = min(_MOST_TERMS, candidates.degrees // _ROWS_PER_TERM)
    while len(last.terms) < min(len(best.terms) + _PATIENCE, most):
        if last.rss <= _EXACT * candidates.rss or (larger := last.larger()) is None:
            break
        last = larger
        if last.criterion < best.criterion:
            best = last
    return best, last


def _backward(best: _Model, model: _Model) -> _Model:
    """The best model, as terms are dropped and, at each size, swapped."""
    while model.terms and len(model.terms) > len(best.terms) - _PATIENCE:
        model = model.swapped()
        if model.criterion < best.criterion:
            best = model
        model = model.smaller()
    return best


def _dated(criteria: Floats, row: int, neighbours: Ints) -> Found:
    """A step at the median of its date's likelihood, which errs less than the mode does.

    Each step keeps to its own side of the midpoints between it and its neighbours.
    """
    rows = np.arange(len(criteria))
    is_nearest = (np.abs(rows - row) < np.abs(rows - neighbours[:, None])).all(axis=0)
    ratios = np.where(is_nearest, criteria - criteria[row], np.inf)
    likelihood = np.cumsum(np.exp(-(ratios - ratios.min()) / 2))
    median = int(np.searchsorted(likelihood, likelihood[-1] / 2))
    plausible = np.append(rows[ratios <= _PLAUSIBLE], median)
    return Found(True, median, int(plausible.min()), int(plausible.max()))


def search(problem: Problem) -> list[Found]:
    """The breaks of the model that has the lowest criterion, in the order of time."""
    candidates = _Candidates(problem)
    if candidates.rss <= _EXACT * float(np.var(problem.y)) * problem.n or not candidates.rss:
        return []
    model = _backward(*_forward(candidates))
    n = problem.n
    steps = np.array([term for term in model.terms if term < n], dtype=np.intp)
    criteria = model.replacements()[:, :n] if len(steps) else np.empty((0, n))
    found = []
    for i, term in enumerate(model.terms):
        if term < n:
            found.append(_dated(criteria[i], term, steps[steps != term]))
        elif term < 2 * n:
            found.append(Found(False, term - n, term - n, term - n))
    return sorted(found, key=lambda one: (one.row, not one.is_step))
