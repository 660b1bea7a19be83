"""Choosing controls for post-double selection.

A table of tests runs hundreds of forward searches over the same candidates. So these work on the
candidates' cross-products, each row of which is computed once, when its candidate is first picked.
The squares lose digits, which a choice of controls can afford: every test is then estimated by QR.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fhtd.selection import criteria
from fhtd.selection.design import Floats, Ints, Problem, partial_out
from fhtd.selection.forward import Search

_AT_A_TIME = 3  # a search ends once this many steps have brought no gain
_MOST_STEPS = 30
_SPANNED = 1e-11  # the share of a squared length below which cross-products hold only rounding
_CACHED_CELLS = 20_000_000


class ControlSearch(NamedTuple):
    """A search for the candidates that explain ``response``, beside the terms ``given``.

    The response is a candidate's position, or None for the target. ``overlap`` multiplies the
    price of a control, where the response's errors overlap.
    """

    response: int | None
    given: list[int]
    overlap: float = 1.0


def overlap_of(problem: Problem) -> float:
    """How much the overlap of the starting model's errors can inflate a term's evidence."""
    errors = partial_out(problem.regressors(range(problem.q)), problem.y)
    return criteria.overlap(errors, problem.horizon)


class CrossProducts:
    """The cross-products of a problem's candidates and response, net of its starting terms."""

    def __init__(self, problem: Problem, response: Floats | None = None) -> None:
        self.problem = problem
        self.start = Search(problem, range(problem.q), 0, y=response)
        self._rows: dict[int, Floats] = {}

    def rows(self, candidates: list[int]) -> Floats:
        """The products of some candidates, counted from the first, with all of them."""
        if len(self._rows) * len(self.start.xu) > _CACHED_CELLS:
            self._rows.clear()
        if new := sorted(set(candidates) - self._rows.keys()):
            remainders = self.start.remainders([self.problem.q + i for i in new])
            self._rows.update(zip(new, self.start.matrix.products(remainders), strict=True))
        return np.array([self._rows[i] for i in candidates])


class _Searches:
    """Several forward searches side by side, as Cholesky factors of the cross-products.

    ``factors[i, k]`` holds each candidate's coordinate along the kth pick of search i.
    """

    def __init__(self, products: CrossProducts, responses: list[int | None], room: int) -> None:
        start = products.start
        self.products = products
        self.xu = np.array([start.xu if r is None else products.rows([r])[0] for r in responses])
        self.rss = np.array(
            [start.rss if r is None else self.xu[i, r] for i, r in enumerate(responses)]
        )
        self.least_rss = _SPANNED * self.rss
        self.left = np.tile(start.left, (len(responses), 1))
        self.least_left = _SPANNED * np.nan_to_num(start.left, posinf=0.0)
        self.factors = np.empty((len(responses), room, len(start.xu)))
        self.gains = np.empty((len(responses), room))
        self.size = 0

    def best(self) -> Ints:
        """Each search's best candidate, or -1 if none is left or nothing is left to explain."""
        scores = self.xu**2 / self.left
        picks = (scores >= (1 - _SPANNED) * scores.max(axis=1, keepdims=True)).argmax(axis=1)
        useful = (scores[np.arange(len(picks)), picks] > 0) & (self.rss > self.least_rss)
        return np.where(useful, picks, -1)

    def add(self, picks: Ints) -> None:
        """Add one candidate to each search. -1 adds nothing, and nor does one that is spanned."""
        each = np.arange(len(picks))
        lengths = np.sqrt(np.where(picks < 0, np.inf, self.left[each, picks]))
        earlier = self.factors[:, : self.size]
        factor = self.products.rows(picks.clip(0).tolist())
        factor -= (earlier[each, :, picks][:, None] @ earlier)[:, 0]
        factor /= lengths[:, None]
        gains = self.xu[each, picks] / lengths
        self.factors[:, self.size] = factor
        self.gains[:, self.size] = gains
        self.size += 1
        self.xu -= gains[:, None] * factor
        self.left -= factor**2
        self.left[each[picks >= 0], picks[picks >= 0]] = np.inf
        self.left[self.left <= self.least_left] = np.inf
        self.rss = np.maximum(self.rss - gains**2, self.least_rss)

    def trimmed(self, i: int, first: int, picks: list[int], rss: float) -> list[int]:
        """Those of a search's picks, from step ``first`` on, that BIC keeps beside the others."""
        if len(picks) < 2:
            return picks
        steps = slice(first, first + len(picks))
        inverse = np.linalg.inv(np.triu(self.factors[i, steps][:, picks]))
        rise = (inverse @ self.gains[i, steps]) ** 2 / np.square(inverse).sum(axis=1)
        n = self.products.problem.n
        return criteria.trim(picks, n * np.log1p(rise / rss), math.log(n))


def _started(products: CrossProducts, requests: Sequence[ControlSearch], room: int) -> _Searches:
    """The searches once each holds its given terms."""
    q = products.problem.q
    given = np.full((len(requests), max(len(request.given) for request in requests)), -1)
    for row, request in zip(given, requests, strict=True):
        row[: len(request.given)] = np.array(request.given, dtype=np.intp) - q
    responses = [None if r.response is None else r.response - q for r in requests]
    searches = _Searches(products, responses, given.shape[1] + room)
    for picks in given.T:
        searches.add(picks)
    return searches


def select_controls(
    products: CrossProducts, requests: Sequence[ControlSearch], barred: Sequence[int]
) -> list[int]:
    """The positions of the controls that any search finds, at a price of log n + 2 log P each."""
    problem = products.problem
    if len(problem.terms) == problem.q:
        return []
    # Half the degrees of freedom are left for the final regression, however many controls help.
    room = (problem.n - len(problem.always) - problem.q) // (2 * len(requests))
    room = min(max(room, 1), _MOST_STEPS)
    searches = _started(products, requests, room)
    searches.left[:, np.array(barred, dtype=np.intp) - problem.q] = np.inf
    first = searches.size
    price = math.log(problem.n) + 2 * math.log(max(products.start.n_candidates, 1))
    prices = price * np.array([request.overlap for request in requests])
    history = [searches.rss]
    path: list[Ints] = []
    best = np.zeros(len(requests), dtype=np.intp)
    going = np.ones(len(requests), dtype=bool)
    while going.any() and len(path) < room:
        for _ in range(min(_AT_A_TIME, room - len(path))):
            path.append(np.where(going, searches.best(), -1))
            searches.add(path[-1])
            history.append(searches.rss)
        best = (problem.n * np.log(history) + np.outer(range(len(history)), prices)).argmin(axis=0)
        going &= best > len(path) - _AT_A_TIME
    chosen = set()
    for i, steps in enumerate(best):
        picks = [int(step[i]) for step in path[:steps]]
        chosen.update(searches.trimmed(i, first, picks, history[steps][i]))
    return sorted(problem.q + pick for pick in chosen)
