"""OGA-3: the orthogonal greedy algorithm, an information criterion and Trim, on all terms alike."""

from __future__ import annotations

import math

from fhtd.methods import records
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection import criteria
from fhtd.selection.design import Problem
from fhtd.selection.forward import Search


def select(problem: Problem, options: MethodOptions) -> tuple[Solution, Trace]:
    """Let the AR lags compete with the predictors, all centred whatever the trend."""
    search = Search(problem.with_constant(), [], options.max_steps, first=0, stepwise=False).run()
    factor, path = search.factor(), search.path
    penalty = math.log(problem.n) * math.log(max(search.n_candidates, 1))
    criterion = criteria.along_path(factor, 0, penalty)
    steps = 1 + int(criterion[1:].argmin()) if path else 0
    picks = path[:steps]
    losses = criteria.drop_one_loss(factor.fit(picks), problem.n)
    kept = criteria.trim(picks[:-1], losses[:-1], penalty) + picks[-1:]
    trace = Trace(
        problem.n,
        search.n_candidates,
        path=problem.terms[path],
        fates=records.path_fates(path, steps, kept),
        criterion=criterion,
        collinear=problem.terms[search.collinear],
        cut_short=search.cut_short(steps),
        penalty=penalty,
    )
    return records.least_squares(problem, kept), trace
