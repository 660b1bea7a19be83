"""The LASSO and its two adaptive forms, with glmnet's conventions and scikit-learn's solver."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd.methods import records
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection.design import Floats, Ints, Problem, partial_out, triangle
from fhtd.selection.forward import ROUNDING, check_start
from fhtd.selection.subsets import Factor

_TAUS = np.linspace(0.1, 2, 15)
_N_PENALTIES = 100
_MIN_PENALTIES = 5  # glmnet never stops before this many
_TOP = 1e4  # LARS compares penalties with an absolute tolerance, so the largest is scaled to this


@dataclass(frozen=True)
class _Choice:
    """Nonzero terms, their coefficients and penalties on the standardised scale, and BIC."""

    terms: Ints
    beta: Floats
    shrinkage: Floats
    bic: float


def linear_model() -> Any:
    """scikit-learn's solvers, or an error that names the extra."""
    return _checks.optional_import("sklearn.linear_model", "scikit-learn", "lasso")


def _solve(x: Floats, y: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Penalties at falling shares of the largest, and the solution at each (one a column)."""
    largest = float(np.abs(x @ y).max(initial=0.0)) / len(y)
    if largest == 0:
        return np.zeros(len(shares)), np.zeros((len(x), len(shares)))
    solver, scale = linear_model(), _TOP / largest
    grid, target = _TOP * shares, scale * y
    with warnings.catch_warnings():
        # LARS warns when it passes over a collinear column. What matters is checked below.
        warnings.filterwarnings("ignore", module="sklearn")
        knots, _, path = solver.lars_path(
            x.T, target, method="lasso", alpha_min=grid[-1], max_iter=20 * len(y)
        )
    # The path is linear between its knots.
    beta = np.zeros((len(x), len(grid)))
    for i in np.flatnonzero(path.any(axis=1)):
        beta[i] = np.interp(-grid, -knots, path[i])
    # A term that leaves the path is left at rounding error, not at zero.
    beta[np.abs(beta) < 1e-12 * np.abs(beta).max(axis=1, keepdims=True)] = 0.0
    gradient = np.abs(x @ (target - beta[:, -1] @ x)).max() / len(y)
    if gradient > 1.01 * grid[-1]:
        beta = solver.lasso_path(x.T, target, alphas=grid, tol=1e-8, max_iter=100_000)[1]
    return largest * shares, beta / scale


class _Standardised:
    """The dense problem: deterministic terms projected out, columns of unit standard deviation."""

    def __init__(self, problem: Problem) -> None:
        cells = problem.n * len(problem.terms)
        if cells > _checks.MAX_DENSE_CELLS:
            raise ValueError(
                f"The LASSO forms the whole lagged matrix: {cells:,} cells, above the limit of "
                f"{_checks.MAX_DENSE_CELLS:,}. Use fewer lags or series, or a greedy method."
            )
        self.problem = problem
        raw = problem.columns(range(len(problem.terms)))
        self.y = partial_out(problem.always, problem.y)
        self.x = partial_out(problem.always, raw)
        # Without an intercept glmnet still scales by the spread about the mean.
        spread = self.x.std(axis=1)
        varies = spread > ROUNDING * np.abs(raw).max(axis=1)
        self.usable, self.scale = np.flatnonzero(varies), np.where(varies, spread, np.inf)
        self.x /= self.scale[:, None]

    def _bic(self, x: Floats, y: Floats, path: Floats, n_free: int) -> Floats:
        """BIC along a path, as far as glmnet would follow it."""
        n = self.problem.n
        active = path.any(axis=1)
        rss = np.square(y - path[active].T @ x[active]).sum(axis=1)
        size = np.count_nonzero(path, axis=0) + n_free
        return (n * np.log(rss / n) + math.log(n) * size)[: _path_end(1 - rss / (self.y @ self.y))]

    def best(self, terms: Ints, weights: Floats) -> _Choice:
        """The BIC choice along the path. A weight of zero leaves a term unpenalised."""
        free = weights == 0
        x, y = self.x[terms[~free]], self.y
        relative = weights[~free] / weights[~free].min(initial=np.inf)
        x /= relative[:, None]
        if free.any():
            x, y = partial_out(self.x[terms[free]], x), partial_out(self.x[terms[free]], y)
        # The second stage runs on the whole matrix with the other terms barred, so it counts them.
        smallest = 1e-4 if self.problem.n >= len(self.usable) else 1e-2
        penalties, path = _solve(x, y, np.geomspace(1, smallest, _N_PENALTIES))
        bic = self._bic(x, y, path, int(free.sum()))
        best = int(bic.argmin())
        beta, shrinkage = np.zeros((2, len(terms)))
        beta[~free], shrinkage[~free] = path[:, best] / relative, penalties[best] * relative
        if free.any():
            rest = self.y - beta @ self.x[terms]
            beta[free] = np.linalg.lstsq(self.x[terms[free]].T, rest, rcond=None)[0]
        chosen = beta != 0
        return _Choice(terms[chosen], beta[chosen], shrinkage[chosen], float(bic[best]))

    def adapt(self, first: _Choice) -> _Choice:
        """A second LASSO on the first one's terms, weighted by their coefficients."""
        if not len(first.terms):
            return first
        sizes = np.abs(first.beta / self.scale[first.terms])
        return min((self.best(first.terms, sizes**-tau) for tau in _TAUS), key=lambda s: s.bic)

    def equation(self, choice: _Choice) -> Shrunken:
        """Undo the standardising."""
        problem = self.problem
        terms = records.in_order(problem, choice.terms)
        order = np.searchsorted(choice.terms, terms)
        beta = choice.beta[order] / self.scale[terms]
        stacked = np.vstack([problem.always, problem.y - beta @ problem.columns(terms)])
        always = Factor(triangle(stacked.T), [], problem.n).fit().always
        return Shrunken(problem.terms[terms], beta, always, shrinkage=choice.shrinkage[order])


def _path_end(explained: Floats) -> int:
    """How many penalties glmnet would visit, given the share of deviance explained at each."""
    done = (explained > 0.999) | (np.diff(explained, prepend=0.0) < 1e-5 * explained)
    done[: _MIN_PENALTIES - 1] = False
    return int(done.argmax()) + 1 if done.any() else len(done)


def select(problem: Problem, options: MethodOptions) -> tuple[Solution, Trace]:
    """Run ``lasso``, ``alasso`` or ``ar-alasso``."""
    linear_model()
    check_start(problem, range(problem.q))
    dense = _Standardised(problem)
    weights = np.ones(len(dense.usable))
    if options.method == "ar-alasso":
        weights[dense.usable < problem.q] = 0.0
    choice = dense.best(dense.usable, weights)
    if options.method != "lasso":
        choice = dense.adapt(choice)
    fit = dense.equation(choice)
    return fit, Trace(problem.n, len(dense.usable), cut_short=fit.n_parameters > 0.8 * problem.n)


@dataclass(frozen=True, kw_only=True)
class Shrunken(Solution):
    """LASSO coefficients, with each term's penalty on the standardised scale."""

    shrinkage: Floats

    def reestimate(self, problem: Problem) -> Solution:
        """Solve again on the same terms with the same penalties. A coefficient may become zero."""
        dense = _Standardised(problem)
        terms, beta = np.arange(len(self.terms)), np.zeros(len(self.terms))
        x = dense.x / self.shrinkage[:, None] * self.shrinkage.min(initial=np.inf)
        largest = np.abs(x @ dense.y).max(initial=0.0) / problem.n
        if largest > (penalty := self.shrinkage.min(initial=np.inf)):
            path = _solve(x, dense.y, np.array([penalty / largest]))[1]
            beta = path[:, 0] * penalty / self.shrinkage
        return dense.equation(_Choice(terms, beta, self.shrinkage, math.nan))
