"""Models to compare with: the stated one, an autoregression by AIC, and the last value."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fhtd.methods import records
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection import criteria
from fhtd.selection.design import Ints, Problem
from fhtd.selection.forward import check_factor, check_start
from fhtd.selection.subsets import Factor


def ols(problem: Problem, options: MethodOptions) -> tuple[Solution, Trace]:
    """Every candidate stays."""
    terms = range(len(problem.terms))
    if len(problem.always) + len(terms) >= problem.n:
        raise ValueError(
            f"Too few rows: method 'ols' keeps all {len(terms)} candidates, and there are "
            f"{problem.n} rows. Use fewer, or a method that selects."
        )
    check_start(problem, terms)
    return records.least_squares(problem, np.array(terms)), Trace(problem.n, len(terms) - problem.q)


def ar_aic(problem: Problem, options: MethodOptions) -> tuple[Solution, Trace]:
    """The first 1..q candidate lags, by AIC on the common sample. Predictors are ignored."""
    lags = list(range(problem.n_ar))
    factor = Factor.of(problem, lags)
    order, aic = criteria.aic_order(problem, factor)
    chosen = factor.leading(order)
    check_factor(problem, chosen)
    params = np.asarray(np.linalg.solve(chosen.r[:-1, :-1], chosen.r[:-1, -1]), dtype=float)
    trace = Trace(
        problem.n,
        0,
        path=problem.terms[: problem.n_ar].copy(),
        fates=records.path_fates(lags, order, lags[:order]),
        criterion=aic,
        penalty=2.0,
    )
    return records.LeastSquares(trace.path[:order], params[chosen.k :], params[: chosen.k]), trace


@dataclass(frozen=True)
class LastValue(Solution):
    """The equation y[t] = y[t - lag]."""

    def reestimate(self, problem: Problem) -> Solution:
        return self

    def optimism(self, n: int, horizon: int, n_candidates: int) -> float:
        return 1.0


def last_value(horizon: int, season: int | None) -> Ints:
    """The random walk's one term."""
    return np.array([[0, horizon]])


def last_of_the_season(horizon: int, season: int | None) -> Ints:
    """The latest value that is known from the same place in the season, if there is a season."""
    return np.array([[0, math.ceil(horizon / (season or 1)) * (season or 1)]])


def random_walk(problem: Problem, options: MethodOptions) -> tuple[Solution, Trace]:
    """The last value seen, with no drift."""
    return LastValue(problem.terms, np.ones(1), np.empty(0)), Trace(problem.n, 0)
