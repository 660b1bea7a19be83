"""The average of many small models, for forecasting.

The method is described, with the reasons for each part, in docs/method.md.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fhtd.methods import records, validation
from fhtd.methods.records import Clipped, MethodOptions, Overview, Trace
from fhtd.selection.clipping import bounds_of
from fhtd.selection.design import (
    Floats,
    Ints,
    Positions,
    Problem,
    blocks,
    gather,
    independent,
    partial_out,
    triangle,
)
from fhtd.selection.forward import ROUNDING, Search, advance, check_start
from fhtd.selection.subsets import Factor
from fhtd.selection.volatility import row_scale
from fhtd.selection.weighted import Weighted

# docs/method.md has the reasons. The values were chosen on FRED-MD targets before 2010.
_PATHS = 5
_STEPS = 6  # of each path
_MOST_STEPS = 20  # the first path goes on while its steps are beyond doubt
_SUMS = (3, 6)  # a quarter and half a year of months
_TEMPER = 5.0  # a model's weight is proportional to RSS^-5
_FADE = 0.3  # at horizon h the picks' models have weight h^-0.3, and the starting model the rest


@dataclass(frozen=True)
class Blend:
    """The nested models behind an average. Positions are those of the fit's terms.

    Attributes
    ----------
    started
        The terms that every model holds.
    picks
        One row a pick: its path, its first term, and how many consecutive terms it sums.
    weights
        For each pick, the weight of the model that ends with it.
    n_candidates
        How many candidates the picks were chosen among.
    """

    started: Ints
    picks: Ints
    weights: Floats
    n_candidates: int

    def paths(self) -> list[Ints]:
        """The numbers of the picks on each path."""
        return [np.flatnonzero(self.picks[:, 0] == path) for path in np.unique(self.picks[:, 0])]

    @property
    def sizes(self) -> Ints:
        """How many picks each model holds."""
        return np.arange(1, len(self.picks) + 1) - np.searchsorted(
            self.picks[:, 0], self.picks[:, 0]
        )

    @property
    def used_up(self) -> float:
        """The degrees of freedom: a pick among P overfits as log P terms chosen in advance do."""
        picks = float(self.weights @ self.sizes)
        return len(self.started) + picks * math.log(max(self.n_candidates, math.e))

    def series_weights(self, terms: Ints) -> dict[int, float]:
        """The total weight of the models that hold each predictor."""
        totals = {series: 1.0 for series in terms[self.started, 0].tolist() if series}
        for path in self.paths():
            series, firsts = np.unique(terms[self.picks[path, 1], 0], return_index=True)
            for one, first in zip(series.tolist(), firsts, strict=True):
                totals[one] = totals.get(one, 0.0) + float(self.weights[path[first:]].sum())
        return totals


@dataclass(frozen=True, kw_only=True)
class Average(Clipped):
    """The mean of the models in ``blend``."""

    blend: Blend

    def reestimate(self, problem: Problem) -> Average:
        """Keep the models, and work out the bounds, the weights and the coefficients again."""
        scale = _scale(problem, self.blend.started)
        again = _estimate(problem, np.arange(len(self.terms)), self.blend, scale)
        return replace(again, held_out_ratio=self.held_out_ratio)

    def is_crowded_in(self, problem: Problem) -> bool:
        """Whether its picks use up so much of the sample that its residuals mislead."""
        return validation.is_crowded(self.blend.used_up - len(self.blend.started), problem)

    @property
    def size(self) -> int:
        return len(self.blend.started) + int(self.blend.sizes.max(initial=0))

    @property
    def n_parameters(self) -> int:
        """The mean over the models."""
        picks = round(float(self.blend.weights @ self.blend.sizes))
        return len(self.always) + len(self.blend.started) + picks

    def facts(self) -> list[tuple[str, str]]:
        return [("Models averaged", str(len(self.blend.weights)))]

    def overview(self) -> Overview:
        return Overview("Series in the average", "weight", self.blend.series_weights(self.terms))

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return super().from_state({**state, "blend": Blend(**state["blend"])})


def _bounds(problem: Problem, positions: Ints) -> tuple[Ints, Floats]:
    """The series among some sorted terms, and each one's median -/+ 4 interquartile ranges."""
    series, firsts = np.unique(problem.terms[positions, 0], return_index=True)
    bounds = np.empty((len(series), 2))
    for block in blocks(len(series), problem.n):
        bounds[block] = bounds_of(problem.columns(positions[firsts[block]]))
    return series, bounds


def _clipped(problem: Problem) -> Problem:
    """The problem that the search sees: predictors clipped and, given a constant, centred."""
    series, bounds = _bounds(problem, np.arange(problem.q, len(problem.terms)))
    limits = np.tile([-np.inf, np.inf], (len(problem.data), 1))
    limits[series] = bounds
    data = np.clip(problem.data, limits[:, :1], limits[:, 1:])
    if problem.centred:
        first = np.unique(problem.terms[problem.q :, 0], return_index=True)[1] + problem.q
        centres = np.zeros((len(data), 1))
        centres[series] = gather(data, problem.terms[first], problem.rows[:1])
        data -= centres
    return replace(problem, data=data)


def _scale(problem: Problem, started: Positions) -> Floats:
    """The rows' weights, from the residuals of the starting model."""
    check_start(problem, [int(term) for term in started])
    return row_scale(partial_out(problem.regressors(started), problem.y), problem.horizon)


class _Paths:
    """One problem's paths, each of which is barred from the clear picks of those before it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, q = problem, problem.q
        self.scale = _scale(problem, range(q))
        self.weighted = Weighted.of(_clipped(problem), self.scale, _SUMS)
        spare = (problem.n - len(problem.always) - q) // 4
        self.start = Search(self.weighted, range(q), min(_MOST_STEPS + 1, spare))
        self.log_n, self.log_p = math.log(problem.n), math.log(max(self.start.n_candidates, 1))
        self.barred = np.zeros(len(problem.data), dtype=bool)
        self.found: list[tuple[int, int, int]] = []

    def begin(self) -> Search:
        self.search, q = self.start.fork(), self.problem.q
        self.search.bar(q + np.flatnonzero(self.barred[self.weighted.terms[q:, 0]]))
        return self.search

    def _gains(self) -> list[float]:
        rss = self.search.history
        return [self.problem.n * math.log(a / b) for a, b in itertools.pairwise(rss)]

    def in_doubt(self) -> bool:
        """Whether the last step is past the usual number, and not beyond doubt."""
        return len(self.search.path) > _STEPS and self._gains()[-1] < 2 * (
            self.log_n + 2 * self.log_p
        )

    def end(self, number: int) -> None:
        """Keep the path, and bar the series of the picks that a mild criterion would keep."""
        gains, weighted = self._gains()[: len(self.search.path) - self.in_doubt()], self.weighted
        clear = int(np.cumsum(np.array([0.0, *gains]) - self.log_n - self.log_p / 2).argmax())
        path = self.search.path[: len(gains)]
        self.barred[weighted.terms[path[: max(clear, 1)], 0]] = True
        self.found += [(number, weighted.sources[pick], weighted.lengths[pick]) for pick in path]


def _term_bounds(problem: Problem, terms: Ints, started: Ints) -> Floats:
    """The range of each term. Those that started in the model are not clipped."""
    chosen = np.setdiff1d(np.arange(len(terms)), started)
    series, limits = _bounds(problem, terms[chosen])
    bounds = np.tile([-np.inf, np.inf], (len(terms), 1))
    bounds[chosen] = limits[np.searchsorted(series, problem.terms[terms[chosen], 0])]
    return bounds


def _nested_models(r: Floats, base: int, blend: Blend, n: int) -> tuple[Floats, Floats]:
    """The coefficients (one column a pick) and RSS of the model that ends with each pick.

    ``r`` is the factor of the ``base`` columns that every model holds, the picks, and the target.
    """
    models = np.zeros((base + len(blend.picks), len(blend.picks)))
    rss = np.ones(len(blend.picks))
    norms = np.linalg.norm(r, axis=0)
    for path in blend.paths():
        used = np.concatenate([np.arange(base), base + path])
        part = triangle(r[:, [*used, -1]])
        if len(part) <= len(used) or (np.abs(part.diagonal()[:-1]) <= ROUNDING * norms[used]).any():
            used = used[independent(r[:, used].T)]  # on new data, a pick may have become redundant
            part = triangle(r[:, [*used, -1]])
        nested = np.cumsum(np.linalg.inv(part[:-1, :-1]) * part[:-1, -1], axis=1)
        sizes = np.searchsorted(used, base + path, side="right")
        models[np.ix_(used, path)] = np.column_stack([np.zeros(len(used)), nested])[:, sizes]
        rss[path] = Factor(part, used.tolist(), n).nested_rss()[sizes]
    return models, rss


def _estimate(problem: Problem, terms: Ints, blend: Blend, scale: Floats) -> Average:
    """Weighted least squares for every nested model, and the weighted mean of the coefficients."""
    k = len(problem.always)
    base = k + len(blend.started)
    bounds = _term_bounds(problem, terms, blend.started)
    columns = np.clip(problem.columns(terms), bounds[:, :1], bounds[:, 1:])
    offsets = np.arange(len(terms)) - blend.picks[:, 1:2]
    sums = ((offsets >= 0) & (offsets < blend.picks[:, 2:])).astype(float)
    stacked = np.vstack([problem.always, columns[blend.started], sums @ columns, problem.y])
    r = triangle((stacked * scale).T)
    models, rss = _nested_models(r, base, blend, problem.n)
    weights = (rss.min(initial=np.inf) / rss) ** _TEMPER
    weights *= problem.horizon**-_FADE / (weights.sum() or 1.0)
    mean = models @ weights
    mean[:base] += (1 - weights.sum()) * np.linalg.solve(r[:base, :base], r[:base, -1])
    beta = mean[base:] @ sums
    beta[blend.started] = mean[k:base]
    blend = replace(blend, weights=weights)
    inflation = records.inflation_of(k + blend.used_up, problem.n, problem.horizon)
    return Average(
        problem.terms[terms], beta, mean[:k], blend=blend, bounds=bounds, inflation=inflation
    )


def fit_all(problems: Sequence[Problem]) -> list[tuple[Average, Trace]]:
    """Run several short forward paths over different series, and average their models."""
    runs = list(map(_Paths, problems))
    for number in range(_PATHS):
        advance([run.begin() for run in runs], _STEPS + (number == 0))
        going = runs if number == 0 else []
        for steps in range(_STEPS + 2, _MOST_STEPS + 1):
            going = [run for run in going if not run.in_doubt()]
            advance([run.search for run in going], steps)
        for run in runs:
            run.end(number)
    return [_average(run.problem, run.found, run.scale) for run in runs]


def select(problems: Sequence[Problem], options: MethodOptions) -> list[tuple[Average, Trace]]:
    """The average for each problem, with its error variance checked where that is in doubt."""
    return validation.checked_fits(problems, fit_all, Average.is_crowded_in)


def _average(
    problem: Problem, found: list[tuple[int, int, int]], scale: Floats
) -> tuple[Average, Trace]:
    q = problem.q
    picks = np.array(found, dtype=np.intp).reshape(-1, 3)
    used = {*range(q), *(term + i for _, term, length in picks.tolist() for i in range(length))}
    terms = records.in_order(problem, list(used))
    place = {term: i for i, term in enumerate(terms.tolist())}
    picks[:, 1] = [place[term] for term in picks[:, 1].tolist()]
    n_candidates = len(problem.terms) - q
    started = np.array([place[term] for term in range(q)], dtype=np.intp)
    blend = Blend(started, picks, np.empty(0), n_candidates)
    return _estimate(problem, terms, blend, scale), Trace(problem.n, n_candidates)
