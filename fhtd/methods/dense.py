"""What the methods that use every predictor share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.methods.records import Clipped, Overview, Solution
from fhtd.selection.clipping import bounds_of
from fhtd.selection.design import Floats, Ints, Problem, gather

_LISTED = 15


def spans_of(problem: Problem) -> Ints:
    """For the target and each predictor: the series, its first lag, and how many may be read."""
    series, firsts = np.unique(problem.terms[:, 0], return_index=True)
    depths = np.ones_like(series) if problem.depths is None else problem.depths[series]
    started = (firsts >= problem.n_ar) & (firsts < problem.q)
    spans = np.column_stack([series, problem.terms[firsts, 1], depths])
    return spans[(depths > 0) & ~started]


def span_terms(spans: Ints) -> Ints:
    """Every (series, lag) that the spans hold."""
    terms = np.repeat(spans[:, :2], spans[:, 2], axis=0)
    terms[:, 1] += np.arange(len(terms)) - np.repeat(
        np.cumsum(spans[:, 2]) - spans[:, 2], spans[:, 2]
    )
    return terms


def clipped_predictors(problem: Problem, spans: Ints) -> tuple[Floats, Floats]:
    """Each span's series, clipped and moved so that period t holds its first lag; the bounds."""
    if (cells := 3 * len(spans) * problem.n) > _checks.MAX_DENSE_CELLS:
        raise ValueError(
            f"This method holds {cells:,} cells, above the limit of {_checks.MAX_DENSE_CELLS:,}. "
            f"Use fewer series or rows, or {spelt('method', 'average')}."
        )
    periods = np.arange(problem.rows[-1] + 1)
    moved = np.zeros((len(spans), len(periods)))
    for lag in np.unique(spans[:, 1]).tolist():
        at_lag = spans[:, 1] == lag
        moved[at_lag, lag:] = problem.data[spans[at_lag, 0], : len(periods) - lag]
    bounds = bounds_of(moved[:, problem.rows])
    return np.clip(moved, bounds[:, :1], bounds[:, 1:], out=moved), bounds


def merged(parts: list[tuple[Ints, Floats]]) -> tuple[Ints, Floats]:
    """The sum of several sets of (terms, coefficients), sorted by term."""
    terms = np.concatenate([terms for terms, _ in parts])
    base = int(terms[:, 1].max(initial=0)) + 1
    keys, places = np.unique(terms[:, 0] * base + terms[:, 1], return_inverse=True)
    beta = np.bincount(places, np.concatenate([beta for _, beta in parts]), len(keys))
    return np.column_stack(np.divmod(keys, base)), beta.astype(float)


def bounds_by_term(problem: Problem, terms: Ints, series: Ints, bounds: Floats) -> Floats:
    """Each term's range, which is unlimited for a series that is not among ``series``."""
    table = np.tile([-np.inf, np.inf], (len(problem.data), 1))
    table[series] = bounds
    return table[terms[:, 0]]


def explained(problem: Problem, solution: Solution) -> Floats:
    """What a solution's terms and coefficients give on the problem's rows."""
    columns = gather(problem.data, solution.terms, problem.rows)
    if (ranges := solution.ranges) is not None:
        np.clip(columns, ranges[:, :1], ranges[:, 1:], out=columns)
    return solution.beta @ columns + solution.always @ problem.always


@dataclass(frozen=True, kw_only=True)
class Dense(Clipped):
    """An equation in very many clipped terms.

    Attributes
    ----------
    spans, started
        What :func:`spans_of` gave, and the terms that started in the model.
    influence
        For each predictor among the spans, the standard deviation of its part of the forecast.
    freedom
        The degrees of freedom that the fit uses up.
    """

    spans: Ints
    started: Ints
    influence: Floats
    freedom: float

    @property
    def size(self) -> int:
        return len(self.started)

    @property
    def n_parameters(self) -> int:
        return round(self.freedom)

    def facts(self) -> list[tuple[str, str]]:
        return [("Effective parameters", f"{self.freedom:.1f}")]

    def overview(self) -> Overview:
        series, total = self.spans[self.spans[:, 0] > 0, 0], self.influence.sum() or 1.0
        shares = dict(zip(series.tolist(), (self.influence / total).tolist(), strict=True))
        return Overview("Series that move the forecast most", "share", shares, most=_LISTED)
