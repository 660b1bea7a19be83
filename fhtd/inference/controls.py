"""Choosing controls for post-double selection, with the forward search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fhtd.selection import criteria
from fhtd.selection.design import Floats, Problem, partial_out
from fhtd.selection.forward import Search, advance

_AT_A_TIME = 3  # a search ends once this many steps have brought no gain
_MOST_STEPS = 30


class ControlSearch(NamedTuple):
    """Which candidates explain ``response``, beside the starting model and the terms ``given``?

    ``overlap`` multiplies the price of a control, where the response's errors overlap.
    """

    response: Floats
    given: list[int]
    overlap: float = 1.0


def overlap_of(problem: Problem) -> float:
    """That of the starting model's errors."""
    errors = partial_out(problem.regressors(range(problem.q)), problem.y)
    return criteria.overlap(errors, problem.horizon)


def opening(problem: Problem, given: int, response: Floats | None = None) -> Search:
    """The search that all requests start from, with room for ``given`` terms and the controls."""
    return Search(problem, range(problem.q), given + _MOST_STEPS, y=response)


def answers(
    start: Search, requests: Sequence[ControlSearch], barred: Sequence[int]
) -> list[list[int]]:
    """The controls for each request, in the order picked, at a price of log n + 2 log P each."""
    problem, searches = start.problem, []
    price = math.log(problem.n) + 2 * math.log(max(start.n_candidates, 1))
    for request in requests:
        searches.append(search := start.fork(request.response))
        search.bar(barred)
        search.queue = list(request.given)
    for size in {len(request.given) for request in requests}:
        advance(
            [s for s, own in zip(searches, requests, strict=True) if len(own.given) == size], size
        )

    def best(i: int) -> int:
        given, rss = len(requests[i].given), np.array(searches[i].history)
        steps = np.arange(max(len(rss) - given, 1))
        misfit = problem.n * np.log(rss[-len(steps) :])
        return int((misfit + price * requests[i].overlap * steps).argmin())

    # Half the degrees of freedom are left for the final regression, however many controls help.
    most = (problem.n - len(problem.always) - problem.q) // (2 * len(requests))
    going, taken = list(range(len(searches))), 0
    while going and taken < (limit := min(max(most, 1), _MOST_STEPS)):
        taken = min(taken + _AT_A_TIME, limit)
        for size in {len(requests[i].given) for i in going}:
            advance([searches[i] for i in going if len(requests[i].given) == size], size + taken)
        going = [i for i in going if best(i) > taken - _AT_A_TIME]
    chosen = []
    for i, (search, request) in enumerate(zip(searches, requests, strict=True)):
        picks = search.path[len(request.given) :][: best(i)]
        if len(picks) > 1:
            fit = search.factor().leading(problem.q + len(request.given) + len(picks)).fit()
            losses = criteria.drop_one_loss(fit, problem.n)[-len(picks) :]
            picks = criteria.trim(picks, losses, math.log(problem.n))
        chosen.append(picks)
    return chosen
