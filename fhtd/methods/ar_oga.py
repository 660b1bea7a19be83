"""AR-OGA-3: the orthogonal greedy algorithm on the residual of a long autoregression."""

from __future__ import annotations

import numpy as np

from fhtd.methods import records
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection import criteria, tuning
from fhtd.selection.design import Floats, Problem, independent
from fhtd.selection.forward import Search
from fhtd.selection.subsets import Factor


def _search(problem: Problem, max_steps: int) -> tuple[Search, list[int]]:
    """The search, and those of its picks that add something to the AR lags."""
    started = list(range(problem.q))
    autoregression = Search(problem, started, max_steps)
    search = Search(
        problem.with_constant(), [], autoregression.room, stepwise=False, y=autoregression.residual
    )
    search.bar(autoregression.collinear)
    search.n_candidates = autoregression.n_candidates
    path = search.run().path
    offset = len(problem.always) + problem.q
    free = independent(problem.regressors(started + path))
    return search, [path[i - offset] for i in free if i >= offset]


def select(problem: Problem, options: MethodOptions) -> tuple[Solution, Trace]:
    """Pick predictors without adjusting them for the AR lags; trim them, then the lags."""
    training, c, loss = problem, options.c, None
    if options.tune:
        training, held_out = tuning.split(problem, options.tune)
    search, path = _search(training, options.max_steps)
    q, started = problem.q, list(range(problem.q))
    factor = Factor.of(training, started + path)

    def stages(c: float) -> tuple[float, Floats, int, Floats, list[int]]:
        penalty = criteria.hdic_penalty(c, options.eta, search.n_candidates)
        hdic = criteria.along_path(factor, q, penalty)
        steps = 1 + int(hdic[1:].argmin()) if path else 0
        kept = path[:steps]
        if steps > 1:
            losses = criteria.drop_one_loss(factor.fit(started + kept), training.n)
            kept = criteria.trim(kept, losses[q:], penalty)
        losses = criteria.drop_one_loss(factor.fit(started + kept), training.n)[:q]
        return penalty, hdic, steps, losses, criteria.trim(started, losses, penalty) + kept

    if options.tune:
        c, _, loss = tuning.choose(
            factor, held_out, options.tune.c, [np.nan], lambda c, _: [tuple(stages(c)[-1])]
        )
    penalty, hdic, steps, losses, terms = stages(c)
    trace = Trace(
        training.n,
        search.n_candidates,
        path=problem.terms[path],
        fates=records.path_fates(path, steps, terms),
        criterion=hdic,
        started=problem.terms[:q].copy(),
        started_fates=records.path_fates(started, q, terms),
        started_sizes=losses,
        collinear=problem.terms[search.collinear],
        cut_short=search.cut_short(steps),
        penalty=penalty,
        c=c,
        loss=loss,
    )
    return records.least_squares(problem, terms), trace
