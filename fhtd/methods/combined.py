"""A weighted mean of ``average`` and ``ridge``, which is still one linear equation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fhtd.methods import average, dense, ridge, validation
from fhtd.methods.average import Average
from fhtd.methods.dense import Dense
from fhtd.methods.records import MethodOptions, Trace
from fhtd.selection.design import Floats, Ints, Problem, gather

_FADE = 0.4  # at horizon h the average has the weight h^-0.4 / 2
_RISK = 0.005  # the most that the ridge may add to the error variance, by the sample's evidence
_DOUBT = 0.6  # times h^2 / n: the part of that evidence that overlapping errors could fake


@dataclass(frozen=True, kw_only=True)
class Combined(Dense):
    """``sparse`` is the average, and ``weight`` its share."""

    sparse: Average
    weight: float

    def reestimate(self, problem: Problem) -> Combined:
        sparse = self.sparse.reestimate(replace(problem, terms=self.sparse.terms))
        again = _combine(problem, sparse, self.spans, self.started)
        return replace(again, held_out_ratio=self.held_out_ratio)

    @property
    def size(self) -> int:
        return self.sparse.size

    def facts(self) -> list[tuple[str, str]]:
        weights = f"{self.weight:.2f}, {1 - self.weight:.2f}"
        return [*super().facts(), ("Weights of average, ridge", weights)]

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return super().from_state({**state, "sparse": Average.from_state(state["sparse"])})


def _influence(problem: Problem, sparse: Average, series: Ints) -> Floats:
    """The standard deviation of each of these predictors' part of the average."""
    columns = gather(problem.data, sparse.terms, problem.rows).clip(*sparse.bounds.T[:, :, None])
    sizes = np.zeros(len(problem.data))
    used, firsts = np.unique(sparse.terms[:, 0], return_index=True)
    if len(used):
        sizes[used] = np.add.reduceat(sparse.beta[:, None] * columns, firsts).std(axis=1)
    return sizes[series]


def _combine(problem: Problem, sparse: Average, spans: Ints, started: Ints) -> Combined:
    wide, residuals = ridge.estimate(problem, spans, started)
    sparse_errors = problem.y - dense.explained(problem, sparse)
    # Where a few strong terms explain most of the target, the ridge cannot keep up.
    excess = (
        wide.inflation
        * (residuals @ residuals)
        / (sparse.inflation * (sparse_errors @ sparse_errors))
        - 1
    )
    excess -= min(_DOUBT * problem.horizon**2 / problem.n, 0.5)
    share = 1 - problem.horizon**-_FADE / 2
    share = min(share, math.sqrt(_RISK / excess)) if excess > 0 else share

    def mix(of_sparse: Any, of_wide: Any) -> Any:
        return (1 - share) * of_sparse + share * of_wide

    terms, beta = dense.merged(
        [(sparse.terms, (1 - share) * sparse.beta), (wide.terms, share * wide.beta)]
    )
    clipped = np.concatenate([sparse.terms, wide.terms])[:, 0]
    bounds = np.concatenate([sparse.bounds, wide.bounds])
    return Combined(
        terms,
        beta,
        mix(sparse.always, wide.always),
        spans=spans,
        started=started,
        bounds=dense.bounds_by_term(problem, terms, clipped, bounds),
        influence=mix(_influence(problem, sparse, spans[spans[:, 0] > 0, 0]), wide.influence),
        freedom=mix(sparse.n_parameters, wide.freedom),
        inflation=mix(sparse.inflation, wide.inflation),
        sparse=sparse,
        weight=1 - share,
    )


def _fit_all(problems: Sequence[Problem]) -> list[tuple[Combined, Trace]]:
    return [
        (_combine(problem, sparse, dense.spans_of(problem), problem.terms[: problem.q]), trace)
        for problem, (sparse, trace) in zip(problems, average.fit_all(problems), strict=True)
    ]


def select(problems: Sequence[Problem], options: MethodOptions) -> list[tuple[Combined, Trace]]:
    """Run both methods on the same rows, and check the error variance where that is in doubt."""
    return validation.checked_fits(
        problems, _fit_all, lambda solution, problem: solution.sparse.is_crowded_in(problem)
    )
