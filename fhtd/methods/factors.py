"""Principal components of the predictors beside the AR lags: the diffusion-index forecast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fhtd.methods import dense
from fhtd.methods.dense import Dense
from fhtd.methods.records import MethodOptions, Trace, inflation_of
from fhtd.selection import criteria
from fhtd.selection.design import Floats, Ints, Problem, gather, regress
from fhtd.selection.forward import ROUNDING, check_start

_COMPONENTS = 4


@dataclass(frozen=True, kw_only=True)
class Factors(Dense):
    """OLS on ``started`` and on ``count`` components, written out in the predictors."""

    count: int

    def reestimate(self, problem: Problem) -> Factors:
        return _estimate(problem, self.spans, self.started)

    def facts(self) -> list[tuple[str, str]]:
        return [("Principal components", str(self.count))]


def _loadings(standardised: Floats, count: int) -> Floats:
    """The first components' weights on the series, one a row, by the smaller eigenproblem."""
    wide = len(standardised) > standardised.shape[1]
    x = standardised
    values, vectors = np.linalg.eigh(x.T @ x if wide else x @ x.T)
    leading = vectors[:, values > 1e-10 * values.max(initial=0.0)].T[::-1][:count]
    return leading @ x.T if wide else leading


def _estimate(problem: Problem, spans: Ints, started: Ints) -> Factors:
    values, bounds = dense.clipped_predictors(problem, spans)
    values, k = values[:, problem.rows], len(problem.always)
    means, sizes = values.mean(axis=1), values.std(axis=1)
    sizes[sizes <= ROUNDING * np.abs(means)] = np.inf
    count = min(_COMPONENTS, (problem.n - k - len(started)) // 4)
    loadings = _loadings((values - means[:, None]) / sizes[:, None], count) / sizes
    lagged = gather(problem.data, started, problem.rows)
    columns = np.vstack([problem.always, lagged, loadings @ values])
    coefficients, rank = regress(columns, problem.y)
    always, of_lags, of_factors = np.split(coefficients, [k, k + len(started)])
    terms, beta = dense.merged([(started, of_lags), (spans[:, :2], of_factors @ loadings)])
    return Factors(
        terms,
        beta,
        always,
        spans=spans,
        started=started,
        bounds=dense.bounds_by_term(problem, terms, spans[:, 0], bounds),
        influence=np.abs(of_factors @ loadings) * values.std(axis=1),
        freedom=float(rank),
        inflation=inflation_of(rank, problem.n, problem.horizon),
        count=len(loadings),
    )


def select(problem: Problem, options: MethodOptions) -> tuple[Factors, Trace]:
    """The AR order is AIC's, and each predictor enters at its first candidate lag."""
    chosen = [*range(criteria.aic_order(problem)[0]), *range(problem.n_ar, problem.q)]
    check_start(problem, chosen)
    spans = dense.spans_of(problem)
    solution = _estimate(problem, spans[spans[:, 0] > 0], problem.terms[chosen])
    return solution, Trace(problem.n, len(problem.terms) - problem.q)
