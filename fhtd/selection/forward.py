"""The greedy forward search that FHTD and its relatives share."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence

import numpy as np

from fhtd.selection.design import Floats, Ints, Problem, blocks
from fhtd.selection.lagged import BatchedLaggedMatrix
from fhtd.selection.subsets import Factor

ROUNDING = 1e-12  # a remainder this small, relative to the raw values, is rounding error
COLLINEAR = 1e-9  # a candidate with less than this share of its length left is skipped
_STALE = 1e-7  # a downdated squared norm below this share of its last exact value is recomputed
_FAR_FROM_ZERO = 1e-5  # variance over mean square below which the series are centred first
_OWN_STATE = (
    "terms",
    "path",
    "collinear",
    "basis",
    "r",
    "xu",
    "left",
    "stale",
    "residual",
    "history",
)
_LAST_DEGREES = 10  # of freedom, among which an exact fit can come about by chance
_TIE = 1 - 1e-11  # scores this close are equal, and the earlier candidate wins


class DegenerateError(ValueError):
    """The target is fitted exactly, or the terms that must start in the model are collinear."""

    def __init__(self, reason: str, terms: Ints) -> None:
        super().__init__(reason, terms)
        self.reason = reason
        self.terms = terms


def check_factor(problem: Problem, factor: Factor) -> None:
    """Refuse a factor whose terms are collinear or fit the target exactly."""
    squares = factor.r * factor.r
    spanned = squares.diagonal() <= ROUNDING**2 * squares.sum(axis=0)
    if spanned[-1]:
        raise DegenerateError("exact", problem.terms[factor.terms])
    if spanned.any():
        raise DegenerateError("collinear", problem.terms[factor.terms][spanned[factor.k : -1]][:1])


def check_start(problem: Problem, terms: Sequence[int]) -> None:
    """Refuse terms that are collinear or that fit the target exactly."""
    check_factor(problem, Factor.of(problem, terms))


class Search:
    """A model that grows by one candidate at a time.

    The model is held as an orthonormal basis. Each new basis vector costs one product with the
    lagged matrix, which updates both X'u and the squared length of what is left of each candidate.
    :func:`advance` takes the steps, and ``history`` holds the RSS from before the first.


    For each candidate, ``xu`` is its product with the residual and ``left`` the squared length of
    what the basis leaves of it, which is computed afresh once it falls to ``stale``. ``r`` is the
    triangular factor. These arrays are shared with the batch that the search steps in.

    Parameters
    ----------
    problem
        The regression.
    start
        The terms that the model starts with.
    room
        The most terms that will be added.
    first
        Terms from this position on are candidates. By default, those after the AR lags.
    stepwise
        True ranks by ``|x'u| / ||what is left of x||``; False by ``|x'u| / ||x||``, as OGA does.
    y
        A response to use in place of the problem's.
    """

    def __init__(
        self,
        problem: Problem,
        start: Sequence[int],
        room: int,
        *,
        first: int | None = None,
        stepwise: bool = True,
        y: Floats | None = None,
    ) -> None:
        self.problem = problem
        self.first = problem.q if first is None else first
        self.terms = list(start)
        self.path: list[int] = []
        self.collinear: list[int] = []

        self.is_stuck = False
        self._start_basis(problem.y if y is None else y, room)
        self._start_candidates()
        self.fixed_norms = None if stepwise else self.left.copy()

    def _start_basis(self, y: Floats, room: int) -> None:
        problem = self.problem
        columns = problem.regressors(self.terms)
        self.size = size = len(columns)
        self.room = max(0, min(room, len(problem.terms) - self.first, problem.n - size - 1))
        basis, r = np.linalg.qr(columns.T)
        self.basis = np.empty((size + self.room, problem.n))
        self.basis[:size] = basis.T
        self.r = np.zeros((size + self.room + 1, size + self.room + 1))
        self.r[:size, :size] = r
        self.r[:size, -1], self.residual = self._project(y)
        self.rss = float(self.residual @ self.residual)
        self.history = [self.rss]
        self.exact_rss = ROUNDING**2 * float(y @ y)
        check_factor(problem, self.factor())

    def _start_candidates(self) -> None:
        problem = self.problem
        self.raw_matrix = problem.matrix(self.first)
        self.matrix = matrix = copy.copy(self.raw_matrix)
        raw = spread = matrix.squared_norms()
        vectors = np.vstack([np.ones(problem.n), self.residual, self.basis[: self.size]])
        sums, self.xu, explained = self._opening_products(vectors)
        self._negligible = (0.01 * ROUNDING) ** 2 * raw
        self.stale = _STALE * raw
        self.left = raw - explained
        if problem.centred:
            spread = raw - sums**2 / problem.n
            if (spread < _FAR_FROM_ZERO * raw).any():
                means = np.zeros(len(matrix.data))
                means[matrix.terms[:, 0]] = sums / problem.n
                matrix.data = matrix.data - means[:, None]
                spread = matrix.squared_norms()
                _, self.xu, explained = self._opening_products(vectors)
                self.stale, self.left = _STALE * spread, spread - explained
        self._negligible = np.maximum(self._negligible, COLLINEAR**2 * spread)
        self.stale = np.maximum(self.stale, self._negligible)
        self.is_behind, self.rss_at_xu = False, self.rss
        self.bar([term for term in self.terms if term >= self.first])
        self.recompute_stale()
        self.n_candidates = len(raw) - len(self.collinear)

    def _opening_products(self, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        """X'v for the first two vectors, and the summed squares of X'v over the rest."""
        leading: list[Floats] = []
        explained = np.zeros(len(self.matrix.terms))
        for batch in self.matrix.batches(len(vectors)):
            products = self.matrix.products(vectors[batch])
            wanted = 2 - len(leading)
            leading.extend(row.copy() for row in products[:wanted])
            explained += np.einsum("ij,ij->j", products[wanted:], products[wanted:])
        return leading[0], leading[1], explained

    def _project(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Coordinates in the basis and the remainder, orthogonalised twice."""
        basis = self.basis[: self.size]
        coordinates = vectors @ basis.T
        remainder = vectors - coordinates @ basis
        correction = remainder @ basis.T
        remainder -= correction @ basis
        return coordinates + correction, remainder

    def recompute_stale(self) -> None:
        """Compute afresh the lengths that subtraction has left without their digits."""
        stale = (self.left <= self.stale).nonzero()[0]
        for block in blocks(len(stale), self.problem.n):
            chosen = stale[block]
            _, remainder = self._project(self.matrix.columns(chosen))
            self.left[chosen] = left = np.einsum("ij,ij->i", remainder, remainder)
            self.xu[chosen] = remainder @ self.residual
            self.stale[chosen] = np.maximum(_STALE * left, self._negligible[chosen])
            spanned = chosen[left <= self._negligible[chosen]]
            self.left[spanned] = np.inf
            self.collinear.extend((spanned + self.first).tolist())

    def bar(self, terms: Sequence[int] | Ints) -> None:
        """Keep these candidates from being picked."""
        self.left[np.asarray(terms, dtype=np.intp) - self.first] = np.inf

    def run(self, steps: int | None = None) -> Search:
        """Take steps until there are ``steps`` in the path, or no room is left."""
        advance([self], steps)
        return self

    def cut_short(self, steps: int) -> bool:
        """Whether a model of this many picks ends the path while candidates remain untried."""
        return 0 < self.room <= steps and self.room < self.n_candidates

    def remainders(self, terms: Sequence[int]) -> Floats:
        """What the model so far leaves of some candidates, one a row."""
        return self._project(self.matrix.columns(np.array(terms) - self.first))[1]

    def fork(self) -> Search:
        """An independent copy that shares the data."""
        twin = copy.copy(self)
        for name in _OWN_STATE:
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def factor(self) -> Factor:
        """The QR factor of the model so far."""
        size = self.size
        r = self.r[: size + 1, [*range(size), -1]]
        r[-1, -1] = math.sqrt(self.rss)
        return Factor(r, self.terms, self.problem.n)


class _Batch:
    """Searches of one shape, in lock-step. Their arrays become rows of stacked ones."""

    def __init__(self, searches: list[Search]) -> None:
        self.searches = searches
        self.size, self.first = searches[0].size, searches[0].first
        self.matrices = BatchedLaggedMatrix([search.matrix for search in searches])
        self.xu, self.left, self.stale = map(self._stack, ("xu", "left", "stale"))
        self.basis, self.r = self._stack("basis"), self._stack("r")
        self.residual = self._stack("residual")[:, None]
        self.r_across, self.residual_across = (
            a.transpose(0, 2, 1) for a in (self.r, self.residual)
        )
        stepwise = searches[0].fixed_norms is None
        self.fixed_norms = None if stepwise else self._stack("fixed_norms")

    def _stack(self, name: str) -> Floats:
        """A window with fewer rows than the others is padded with zeros."""
        arrays = [getattr(search, name) for search in self.searches]
        if len(arrays) == 1:
            return np.asarray(arrays[0][None])
        stack = np.zeros((len(arrays), *arrays[0].shape[:-1], max(a.shape[-1] for a in arrays)))
        for search, array, row in zip(self.searches, arrays, stack, strict=True):
            view, used = row[..., : array.shape[-1]], self.size if name == "basis" else None
            view[:used] = array[:used]
            setattr(search, name, view)
        return stack

    def _catch_up(self) -> None:
        """Apply the basis vector that was added since the candidates were last scored."""
        product = self.matrices.products(self.basis[:, self.size - 1])
        self.xu -= self.r[:, self.size - 1, -1:] * product
        product *= product
        self.left -= product
        stale = np.count_nonzero(self.left <= self.stale)
        for search in self.searches:
            search.is_behind = False
            if search.rss < _STALE * search.rss_at_xu:
                search.xu[:] = search.matrix.products(search.residual[None])[0]
                search.rss_at_xu = search.rss
            if stale:
                search.recompute_stale()

    def _best(self) -> list[int]:
        """Each search's best candidate, or -1. A stepwise score is the fall in RSS."""
        scores = self.xu * self.xu
        if self.fixed_norms is None:
            scores /= self.left
        else:
            scores /= self.fixed_norms
            scores[np.isinf(self.left)] = 0.0
        best = np.maximum.reduce(scores, axis=1, keepdims=True)
        picks = (scores >= _TIE * best).argmax(axis=1).tolist()
        return [pick if scores[i, pick] > 0 else -1 for i, pick in enumerate(picks)]

    def step(self) -> bool:
        """Add each search's best candidate. If one is stuck, mark it and add none."""
        searches, size, basis = self.searches, self.size, self.basis[:, : self.size]
        if searches[0].is_behind:
            self._catch_up()
        picks = self._best()
        for search, pick in zip(searches, picks, strict=True):
            if pick < 0:
                search.is_stuck = True
                return False
            search.basis[size] = search.raw_matrix.column(pick)
        vectors, across = self.basis[:, size : size + 1], basis.transpose(0, 2, 1)
        coordinates = vectors @ across
        vectors -= coordinates @ basis
        correction = vectors @ across  # once is not enough for orthogonality
        vectors -= correction @ basis
        np.add(coordinates, correction, out=self.r_across[:, size : size + 1, :size])
        length, gain = self.r[:, size : size + 1, size : size + 1], self.r[:, size : size + 1, -1:]
        vectors /= np.sqrt(vectors @ vectors.transpose(0, 2, 1), out=length)
        residual = self.residual - np.matmul(vectors, self.residual_across, out=gain) * vectors
        sums = (residual @ residual.transpose(0, 2, 1)).ravel().tolist()
        for i, search in enumerate(searches):
            if sums[i] <= search.exact_rss:
                # Among many candidates the last few degrees of freedom vanish by chance alone.
                if search.problem.n - size > _LAST_DEGREES or sums[i] < 1e-16 * search.rss:
                    terms = search.problem.terms[[*search.path, picks[i] + self.first]]
                    raise DegenerateError("exact", terms)
                search.is_stuck = True
                return False
        self.residual[:], self.size = residual, size + 1
        for i, search in enumerate(searches):
            search.left[picks[i]], term = np.inf, picks[i] + self.first
            search.rss, search.size, search.is_behind = sums[i], size + 1, True

            search.terms.append(term)
            search.path.append(term)
            search.history.append(sums[i])
        return True


def _alike(a: Search, b: Search) -> bool:
    def shape(s: Search) -> tuple[object, ...]:
        return (
            s.size,
            s.room,
            len(s.path),
            s.first,
            s.is_behind,
            type(s.problem),
            s.fixed_norms is None,
        )

    return shape(a) == shape(b) and (
        a.problem.terms is b.problem.terms or np.array_equal(a.problem.terms, b.problem.terms)
    )


def advance(searches: Sequence[Search], steps: int | None = None) -> None:
    """Take each search on until it has ``steps`` in its path, or can add no candidate.

    Searches of the same shape go side by side, and one search alone is the simplest such batch.
    """

    def to_go(search: Search) -> int:
        room = search.room if steps is None else min(steps, search.room)
        return 0 if search.is_stuck else room - len(search.path)

    while going := [search for search in searches if to_go(search) > 0]:
        batch = _Batch([going[0], *(search for search in going[1:] if _alike(going[0], search))])
        for _ in range(to_go(going[0])):
            if not batch.step():
                break
