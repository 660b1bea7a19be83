"""FHTD-plus: FHTD's forward path, then a search for the best subset under a calibrated penalty.

The method is described, with the reasons for each part, in docs/method.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fhtd.methods import records
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection import criteria
from fhtd.selection.design import Floats, Problem, independent, partial_out
from fhtd.selection.exchange import eliminate, evidence, improve
from fhtd.selection.forward import COLLINEAR, Search, advance
from fhtd.selection.subsets import Factor
from fhtd.selection.volatility import conditional_variance

_ROUNDS = 3
_FURTHER_STEPS = 8
_MAX_NEIGHBOURS = 24
_FIRST_PREDICTOR = 2.0  # the extra price of having any predictor at all


def _overlap(problem: Problem, terms: list[int]) -> Floats:
    """How much a direct model's overlapping errors inflate each term's squared t-ratio."""
    if problem.horizon == 1:
        return np.ones(len(terms))
    columns = np.vstack([problem.columns(terms), problem.y])
    left = partial_out(problem.regressors(range(problem.q)), columns)
    left /= np.maximum(np.linalg.norm(left, axis=1, keepdims=True), np.finfo(float).tiny)
    lags = range(1, min(problem.horizon, problem.n))
    correlations = np.array([np.einsum("ij,ij->i", left[:, j:], left[:, :-j]) for j in lags])
    return np.maximum(1 + 2 * correlations[:, -1] @ correlations[:, :-1], 1)


class _Pool:
    """The few dozen terms among which the model is sought, with their prices."""

    def __init__(self, problem: Problem, terms: list[int], penalty: float) -> None:
        self.problem, self.penalty = problem, penalty
        terms = list(dict.fromkeys(terms))[: problem.n - len(problem.always) - 1]
        self.factor = Factor.of(problem, terms)
        r = self.factor.r[:-1, :-1]
        if (np.abs(np.diag(r)) <= COLLINEAR * np.linalg.norm(r, axis=0)).any():
            k = self.factor.k
            self.factor = self.factor.subset([terms[i - k] for i in independent(r.T) if i >= k])
        self._overlap = dict(zip(terms, _overlap(problem, terms).tolist(), strict=True))

    def prices(self, terms: list[int], surcharge: float = 0.0) -> Floats:
        """Longer AR lags cost a little more, which settles near-ties between neighbours."""
        problem, positions = self.problem, np.array(terms)
        ar = np.log(problem.n * max(problem.q, 1) ** 2 * (1.0 + positions))
        predictor = self.penalty * np.array([self._overlap[term] for term in terms])
        return np.where(positions < problem.q, ar, predictor) + surcharge

    def best(self) -> list[int]:
        """Eliminate predictors, then AR lags, then exchange terms of both kinds."""
        factor, q = self.factor, self.problem.q
        predictors = eliminate(factor, q, self.prices(factor.terms))[q:]
        lags_last = factor.subset([*predictors, *range(q)])
        return self.polish(eliminate(lags_last, len(predictors), self.prices(lags_last.terms)))

    def polish(self, model: list[int], surcharge: float = 0.0) -> list[int]:
        return improve(self.factor, model, self.prices(self.factor.terms, surcharge))

    def strengths(self, model: list[int]) -> tuple[Floats, Floats]:
        """Each term's squared t-ratio, and the evidence for it."""
        fit, df = self.factor.fit(model), self.problem.n - self.factor.k - len(model)
        return df * fit.rise / fit.rss, evidence(1 + fit.rise / fit.rss, df)

    def lag_losses(self, model: list[int]) -> Floats:
        """The change in n log RSS from moving each starting term alone into or out of the model."""
        n, q = self.problem.n, self.problem.q
        absent = [term for term in range(q) if term not in model]
        r = self.factor.subset(model + absent).r
        size, losses = self.factor.k + len(model), np.zeros(q)
        left, residual = r[size:, size:-1], r[size:, -1]
        share = (residual @ left) ** 2 / np.square(left).sum(axis=0) / (residual @ residual)
        losses[absent] = -n * np.log1p(-share)
        for term, value in zip(
            model, criteria.drop_one_loss(self.factor.fit(model), n), strict=True
        ):
            if term < q:
                losses[term] = value
        return losses

    def weight_by_volatility(self, model: list[int]) -> bool:
        """Switch to weighted least squares if the model's residuals cluster."""
        problem, fit = self.problem, self.factor.fit(model)
        residuals = problem.y - np.append(fit.always, fit.beta) @ problem.regressors(model)
        variance = conditional_variance(residuals, problem.horizon)
        if variance is not None:
            self.factor = Factor.of(problem, self.factor.terms, 1 / np.sqrt(variance))
        return variance is not None


def _neighbours(problem: Problem, predictors: list[int]) -> list[int]:
    """The adjacent lags of the same series, which a greedy path often confuses with these."""
    near = [
        other
        for term in predictors
        for other in (term - 1, term + 1)
        if problem.q <= other < len(problem.terms)
        and problem.terms[other, 0] == problem.terms[term, 0]
        and other not in predictors
    ]
    return near[:_MAX_NEIGHBOURS]


def _explore(search: Search, penalty: float) -> tuple[_Pool, list[int]]:
    """Go forward again from the best subset so far, until its predictors settle."""
    problem, q = search.problem, search.problem.q
    started, factor = list(range(q)), search.factor()
    predictors = eliminate(factor, q, np.full(len(factor.terms), penalty))[q:]
    for _ in range(_ROUNDS):
        size = len(predictors)
        if len(search.path) >= search.n_candidates:
            further = search.path
        elif set(predictors) == set(search.path[:size]) and size < len(search.path):
            further = search.path[size : size + _FURTHER_STEPS]
        else:
            further = Search(problem, started + predictors, _FURTHER_STEPS).run().path
        near = [t for t in _neighbours(problem, predictors) if t not in search.collinear]
        pool = _Pool(problem, started + predictors + further + near, penalty)
        model = pool.best()
        before, predictors = predictors, [term for term in model if term >= q]
        if set(predictors) <= set(before):
            break
    return pool, model


def select(problems: Sequence[Problem], options: MethodOptions) -> list[tuple[Solution, Trace]]:
    """Run FHTD-plus on each problem."""
    searches = [Search(problem, range(problem.q), options.max_steps) for problem in problems]
    advance(searches)
    return list(map(_finish, searches))


def _finish(search: Search) -> tuple[Solution, Trace]:
    problem = search.problem
    n, q = problem.n, problem.q
    penalty = math.log(n * max(search.n_candidates, 1) ** 2)
    pool, model = _explore(search, penalty)
    if pool.weight_by_volatility(model):
        model = pool.best()

    # log n is the price that suits effects of about one standard deviation. Where the clear effects
    # are much larger than that, a borderline one is more likely to be chance.
    t_squared, scores = pool.strengths(model)
    is_predictor = np.array(model, dtype=int) >= q
    clear = t_squared[is_predictor & (scores > 2 * penalty)]
    surcharge = float(np.clip(np.log(clear / n).mean(), 0, math.log(n))) if len(clear) else 0.0
    if surcharge and (scores < pool.prices(model, surcharge)).any():
        model = pool.polish(model, surcharge)
    elif is_predictor.sum() == 1 and scores[is_predictor][0] < penalty + _FIRST_PREDICTOR:
        pool.penalty += _FIRST_PREDICTOR
        model = pool.polish(model)

    path, started = search.path, list(range(q))
    criterion = criteria.along_path(search.factor(), q, penalty)
    needed = max((step for step, term in enumerate(path, start=1) if term in model), default=0)
    trace = Trace(
        n,
        search.n_candidates,
        path=problem.terms[path],
        fates=records.path_fates(path, max(int(criterion.argmin()), needed), model),
        criterion=criterion,
        started=problem.terms[:q].copy(),
        started_fates=records.path_fates(started, q, model),
        started_sizes=pool.lag_losses(model),
        collinear=problem.terms[search.collinear],
        cut_short=search.cut_short(sum(term >= q for term in model)),
        penalty=pool.penalty + surcharge,
    )
    return records.least_squares(problem, model), trace
