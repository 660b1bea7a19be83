"""Forecasts to beat: an autoregression of the order that AIC picks, and the last value."""

from __future__ import annotations

import numpy as np

from fhtd.methods import records
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection import criteria
from fhtd.selection.design import Problem
from fhtd.selection.forward import check_start


def ar_aic(problem: Problem, options: MethodOptions) -> tuple[Solution, Trace]:
    """The first 1..q candidate lags, by AIC on the common sample. Predictors are ignored."""
    order, aic = criteria.aic_order(problem)
    lags = list(range(problem.n_ar))
    check_start(problem, lags[:order])
    trace = Trace(
        problem.n,
        0,
        path=problem.terms[lags],
        fates=records.path_fates(lags, order, lags[:order]),
        criterion=aic,
        penalty=2.0,
    )
    return records.least_squares(problem, lags[:order]), trace


def last_value(problem: Problem, earlier: Solution | None = None) -> Solution:
    """The equation y[t] = y[t - horizon]."""
    return Solution(np.array([[0, problem.horizon]]), np.ones(1), np.zeros(len(problem.always)))


def random_walk(problem: Problem, options: MethodOptions) -> tuple[Solution, Trace]:
    """The last value seen, with no drift."""
    return last_value(problem), Trace(problem.n, 0)
