"""Checking the error variance of a flexible method in a short, wide sample.

With many candidates and few rows, residuals are far smaller than forecast errors, and no count of
degrees of freedom says by how much. So the method is run again without each block of rows in turn.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fhtd.methods import dense
from fhtd.methods.records import Clipped, Solution, Trace
from fhtd.selection.design import Floats, Problem, independent
from fhtd.selection.forward import DegenerateError

SolutionT = TypeVar("SolutionT", bound=Clipped)

_FOLDS = 4
_CROWDED = 0.1  # the share of the rows that selection may use up before it is checked
_LONG_SAMPLE = 130  # rows from which it never is


def is_crowded(used_up: float, problem: Problem) -> bool:
    """Whether a selection that uses up so many degrees of freedom needs the check."""
    return problem.n < _LONG_SAMPLE and used_up * math.sqrt(problem.horizon) > _CROWDED * problem.n


def held_out_errors(problem: Problem, fit: Callable[[Problem], Solution]) -> Floats:
    """Each row's error from a fit without its block of rows, or NaN if none can be made."""
    errors = np.full(problem.n, np.nan)
    for held_out in np.array_split(np.arange(problem.n), _FOLDS):
        # A row whose error overlaps a held-out one would give it away.
        distance = np.abs(problem.rows[:, None] - problem.rows[held_out]).min(
            axis=1, initial=problem.n
        )
        training = np.flatnonzero(distance >= problem.horizon)
        if len(training) < len(problem.always) + problem.q + 2:
            continue
        usable = replace(problem, always=problem.always[independent(problem.always[:, training])])
        with contextlib.suppress(DegenerateError):
            test = usable.on_rows(held_out)
            errors[held_out] = test.y - dense.explained(test, fit(usable.on_rows(training)))
    return errors


def _validated(
    solution: SolutionT, problem: Problem, fit: Callable[[Problem], Solution]
) -> SolutionT:
    """The solution with the ratio of its held-out error variance to its residual variance."""
    errors = held_out_errors(problem, fit)
    errors = errors[~np.isnan(errors)]
    if not len(errors):  # the change since the origin is the error of the plainest forecast
        errors = problem.y - problem.data[0, (problem.rows - problem.horizon).clip(0)]
    residuals = problem.y - dense.explained(problem, solution)
    return replace(solution, held_out_ratio=float(np.mean(errors**2) / np.mean(residuals**2)))


def checked_fits(
    problems: Sequence[Problem],
    fit_all: Callable[[Sequence[Problem]], list[tuple[SolutionT, Trace]]],
    is_crowded_in: Callable[[SolutionT, Problem], bool],
) -> list[tuple[SolutionT, Trace]]:
    """Fit each problem, and cross-validate the error variance of the fits that are crowded."""
    chosen = []
    for problem, (solution, trace) in zip(problems, fit_all(problems), strict=True):
        if is_crowded_in(solution, problem):
            solution = _validated(solution, problem, lambda part: fit_all([part])[0][0])
        chosen.append((solution, trace))
    return chosen
