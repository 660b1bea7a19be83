"""The greedy forward search that FHTD and its relatives share."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence

import numpy as np

from fhtd.selection.design import Floats, Ints, Problem, blocks
from fhtd.selection.subsets import Factor

ROUNDING = 1e-12  # a remainder this small, relative to the raw values, is rounding error
COLLINEAR = 1e-9  # a candidate with less than this share of its length left is skipped
_STALE = 1e-7  # a downdated squared norm below this share of its last exact value is recomputed
_FAR_FROM_ZERO = 1e-5  # variance over mean square below which the series are centred first
_TIE = 1 - 1e-11  # scores this close are equal, and the earlier candidate wins


class DegenerateError(ValueError):
    """The target is fitted exactly, or the terms that must start in the model are collinear."""

    def __init__(self, reason: str, terms: Ints) -> None:
        super().__init__(reason, terms)
        self.reason = reason
        self.terms = terms


def _check_factor(problem: Problem, factor: Factor) -> None:
    spanned = np.abs(np.diag(factor.r)) <= ROUNDING * np.linalg.norm(factor.r, axis=0)
    if spanned[-1]:
        raise DegenerateError("exact", problem.terms[factor.terms])
    if spanned.any():
        raise DegenerateError("collinear", problem.terms[factor.terms][spanned[factor.k : -1]][:1])


def check_start(problem: Problem, terms: Sequence[int]) -> None:
    """Refuse terms that are collinear or that fit the target exactly."""
    _check_factor(problem, Factor.of(problem, terms))


class Search:
    """A model that grows by one candidate at a time.

    The model is held as an orthonormal basis. Each new basis vector costs one product with the
    lagged matrix, which updates both X'u and the squared length of what is left of each candidate.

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
        self._start_basis(problem.y if y is None else y, room)
        self._start_candidates()
        self._fixed_norms = None if stepwise else self._left.copy()

    def _start_basis(self, y: Floats, room: int) -> None:
        problem = self.problem
        columns = problem.regressors(self.terms)
        self._size = size = len(columns)
        self.room = max(0, min(room, len(problem.terms) - self.first, problem.n - size - 1))
        basis, r = np.linalg.qr(columns.T)
        self._basis = np.empty((size + self.room, problem.n))
        self._basis[:size] = basis.T
        self._r = np.zeros((size + self.room + 1, size + self.room + 1))
        self._r[:size, :size] = r
        self._r[:size, -1], self.residual = self._project(y)
        self.rss = float(self.residual @ self.residual)
        self._exact = ROUNDING**2 * float(y @ y)
        _check_factor(problem, self.factor())

    def _start_candidates(self) -> None:
        problem = self.problem
        self._raw = problem.matrix(self.first)
        self._matrix = matrix = copy.copy(self._raw)
        raw = spread = matrix.squared_norms()
        vectors = np.vstack([np.ones(problem.n), self.residual, self._basis[: self._size]])
        sums, self._xu, explained = self._opening_products(vectors)
        self._negligible = (0.01 * ROUNDING) ** 2 * raw
        self._stale = _STALE * raw
        self._left = raw - explained
        if problem.centred:
            spread = raw - sums**2 / problem.n
            if (spread < _FAR_FROM_ZERO * raw).any():
                means = np.zeros(len(matrix.data))
                means[matrix.terms[:, 0]] = sums / problem.n
                matrix.data = matrix.data - means[:, None]
                spread = matrix.squared_norms()
                _, self._xu, explained = self._opening_products(vectors)
                self._stale, self._left = _STALE * spread, spread - explained
        self._negligible = np.maximum(self._negligible, COLLINEAR**2 * spread)
        self._stale = np.maximum(self._stale, self._negligible)
        self._applied, self._rss_at_xu = self._size, self.rss
        self.bar([term for term in self.terms if term >= self.first])
        self._recompute_stale()
        self.n_candidates = len(raw) - len(self.collinear)

    def _opening_products(self, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        """X'v for the first two vectors, and the summed squares of X'v over the rest."""
        leading: list[Floats] = []
        explained = np.zeros(len(self._matrix.terms))
        for batch in self._matrix.batches(len(vectors)):
            products = self._matrix.products(vectors[batch])
            wanted = 2 - len(leading)
            leading.extend(row.copy() for row in products[:wanted])
            explained += np.einsum("ij,ij->j", products[wanted:], products[wanted:])
        return leading[0], leading[1], explained

    def _project(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Coordinates in the basis and the remainder, orthogonalised twice."""
        basis = self._basis[: self._size]
        coordinates = vectors @ basis.T
        remainder = vectors - coordinates @ basis
        correction = remainder @ basis.T
        remainder -= correction @ basis
        return coordinates + correction, remainder

    def _recompute_stale(self) -> None:
        stale = (self._left <= self._stale).nonzero()[0]
        for block in blocks(len(stale), self.problem.n):
            chosen = stale[block]
            _, remainder = self._project(self._matrix.columns(chosen))
            self._left[chosen] = left = np.einsum("ij,ij->i", remainder, remainder)
            self._xu[chosen] = remainder @ self.residual
            self._stale[chosen] = np.maximum(_STALE * left, self._negligible[chosen])
            spanned = chosen[left <= self._negligible[chosen]]
            self._left[spanned] = np.inf
            self.collinear.extend((spanned + self.first).tolist())

    def _catch_up(self) -> None:
        """Apply the basis vectors that were added since the candidates were last scored."""
        for i in range(self._applied, self._size):
            product = self._matrix.products(self._basis[i : i + 1])[0]
            self._xu -= self._r[i, -1] * product
            product *= product
            self._left -= product
        self._applied = self._size
        if self.rss < _STALE * self._rss_at_xu:
            self._xu = self._matrix.products(self.residual[None])[0]
            self._rss_at_xu = self.rss
        self._recompute_stale()

    def bar(self, terms: Sequence[int] | Ints) -> None:
        """Keep these candidates from being picked."""
        self._left[np.asarray(terms, dtype=np.intp) - self.first] = np.inf

    def scores(self) -> Floats:
        """Each candidate's score. In a stepwise search, the fall in RSS that it would bring."""
        self._catch_up()
        scores = self._xu * self._xu
        if self._fixed_norms is None:
            scores /= self._left
        else:
            scores /= self._fixed_norms
            scores[np.isinf(self._left)] = 0.0
        return scores

    def step(self) -> bool:
        """Add the best candidate. False means that none could be added."""
        if len(self.path) >= self.room:
            return False
        scores = self.scores()
        best = scores.max()
        return bool(best > 0) and self.add(int((scores >= _TIE * best).argmax()) + self.first)

    def add(self, term: int) -> bool:
        """Add one candidate. False means that the sample has no residual left for it."""
        size = self._size
        coordinates, vector = self._project(self._raw.column(term - self.first))
        length = math.sqrt(vector @ vector)
        vector /= length
        gain = vector @ self.residual
        residual = self.residual - gain * vector
        rss = float(residual @ residual)
        if rss <= self._exact:
            # Among many candidates the last few degrees of freedom vanish by chance alone.
            if self.problem.n - size > 10 or rss < 1e-16 * self.rss:
                raise DegenerateError("exact", self.problem.terms[[*self.path, term]])
            return False
        self._basis[size] = vector
        self._r[:size, size] = coordinates
        self._r[size, size], self._r[size, -1] = length, gain
        self._left[term - self.first] = np.inf
        self.residual, self.rss, self._size = residual, rss, size + 1
        self.terms.append(term)
        self.path.append(term)
        return True

    def run(self, steps: int | None = None) -> Search:
        """Take steps until there are ``steps`` in the path, or no room is left."""
        while (steps is None or len(self.path) < steps) and self.step():
            pass
        return self

    def cut_short(self, steps: int) -> bool:
        """Whether a model of this many picks ends the path while candidates remain untried."""
        return 0 < self.room <= steps and self.room < self.n_candidates

    def fork(self) -> Search:
        """An independent copy that shares the data."""
        twin = copy.copy(self)
        for name in ("terms", "path", "collinear", "_basis", "_r", "_xu", "_left", "_stale"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def factor(self) -> Factor:
        """The QR factor of the model so far."""
        size = self._size
        r = self._r[: size + 1, [*range(size), -1]]
        r[-1, -1] = math.sqrt(self.rss)
        return Factor(r, self.terms, self.problem.n)
