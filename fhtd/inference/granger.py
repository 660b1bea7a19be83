"""Granger tests by post-double selection, on arrays. docs/inference.md describes the method."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fhtd.inference import controls
from fhtd.inference.controls import ControlSearch
from fhtd.inference.effects import Effects, NotIdentifiedError, effects
from fhtd.selection.design import Ints, independent
from fhtd.selection.forward import DegenerateError, Search
from fhtd.terms.inference_design import InferenceDesign
from fhtd.terms.sample import explain


@dataclass(frozen=True, eq=False)
class Finding:
    """One test. Without ``effects`` the series is not identified, and ``spanned_by`` says why.

    ``extra`` are the further lags of integrated series, which are controls too.
    """

    series: list[int]
    tested: Ints
    effects: Effects | None = None
    controls: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.intp))
    extra: int = 0
    spanned_by: tuple[int, ...] = ()

    @property
    def df(self) -> tuple[int, int]:
        """Those of the F statistic. With cosines it is Hotelling's."""
        count, found = len(self.tested), self.effects
        if found is None:
            return count, 0
        return count, found.cosines - count + 1 if found.cosines else found.df

    @property
    def statistic(self) -> float:
        if (found := self.effects) is None:
            return np.nan
        sizes = np.sqrt(np.diag(found.covariance))
        ratios = found.params / sizes
        wald = float(ratios @ np.linalg.solve(found.covariance / np.outer(sizes, sizes), ratios))
        return wald / self.df[0] * (self.df[1] / found.cosines if found.cosines else 1.0)

    @property
    def pvalue(self) -> float:
        from scipy.special import fdtrc

        return float(fdtrc(*self.df, self.statistic)) if self.effects else np.nan

    @property
    def total(self) -> tuple[float, float]:
        """The sum of the coefficients, and its standard error."""
        if (found := self.effects) is None:
            return np.nan, np.nan
        return float(found.params.sum()), float(np.sqrt(max(found.covariance.sum(), 0.0)))


def _terms(design: InferenceDesign, series: list[int]) -> tuple[list[int], list[int], Ints]:
    """The positions to test, all the series' positions, and the further lags that stay untested.

    Toda and Yamamoto add a lag for each unit root. For a differenced series, the level before its
    last difference does the same, and leaves a level effect among what is tested.
    """
    tested, own, extra = [], [], []
    for row in series:
        changes = design.changes(row)
        tested += (lags := design.positions(row if changes is None else changes))
        own += design.positions(row) + lags * (changes is not None)
        order = max(design.order_of_integration(row), changes is not None)
        longest = design.problem.terms[lags, 1].max(initial=0)
        extra += [(row, longest + i) for i in range(1, order + 1) if lags]
    return tested, own, np.array(extra, dtype=np.intp).reshape(-1, 2)


class Tester:
    """Tests on one model, which share the start of their searches."""

    def __init__(self, design: InferenceDesign) -> None:
        self.design, self._starts = design, dict[int, Search]()

    @cached_property
    def _overlap(self) -> float:
        return controls.overlap_of(self.design.problem)

    def _controls(self, tested: list[int], own: list[int], forced: list[int]) -> list[int]:
        """Those of the target without the tested lags, and of each of these given the others."""
        problem, size = self.design.problem, len(tested) + len(forced)
        if size not in self._starts:
            self._starts[size] = controls.opening(problem, size)
        requests = [ControlSearch(problem.y, forced, self._overlap)]
        for term, column in zip(tested, problem.columns(tested), strict=True):
            requests.append(
                ControlSearch(column, forced + [other for other in tested if other != term])
            )
        found = controls.answers(self._starts[size], requests, own + forced)
        return sorted({term for picks in found for term in picks})

    def test(self, series: list[int]) -> Finding:
        design, problem = self.design, self.design.problem
        tested, own, extra = _terms(design, series)
        tied = (group - set(series) for group in design.identities if group & set(series))
        if partners := next(filter(None, tied), None):
            return Finding(series, problem.terms[tested], spanned_by=tuple(sorted(partners)))
        forced = [term for term in design.required if term not in own]
        first = len(problem.always) + problem.q + len(forced)
        if problem.n < first + len(tested) + len(extra) + 5:
            raise ValueError(
                f"Too few rows: {problem.n} cannot test {len(tested)} lags beside {first} other "
                "terms. Test fewer series at once, or use fewer lags."
            )
        chosen = [*range(problem.q), *forced]
        further = design.columns(extra, design.regression.rows)
        known = ~np.isnan(further.sum(axis=0))
        if len(series) > 1:  # within a block, a lag that the others span adds no restriction
            free = independent(np.vstack([further, problem.columns(tested)])[:, known])
            tested = [tested[i - len(extra)] for i in free if i >= len(extra)]
        try:
            if len(independent(problem.regressors(chosen + tested))) == first + len(tested):
                chosen += self._controls(tested, own, forced)
        except DegenerateError as error:
            if not len(error.terms) or error.reason != "exact":
                raise explain(error, design.regression.cleaned.window) from None
            spanning = (problem.terms[:, None] == error.terms).all(axis=2).any(axis=1)
            chosen += [
                term for term in np.flatnonzero(spanning).tolist() if term not in own + chosen
            ]
        terms = np.concatenate([problem.terms[chosen], extra])
        others = np.vstack([problem.regressors(chosen), further])[:, known]
        k = len(problem.always)
        try:
            found = effects(
                problem.y[known], others, problem.columns(tested)[:, known], problem.horizon
            )
        except NotIdentifiedError as error:
            spans = {design.catalogue.level(terms[i - k, 0]) for i in error.others if i >= k} - set(
                series
            )
            return Finding(series, problem.terms[tested], spanned_by=tuple(sorted(spans)))
        used = terms[[i - k for i in found.used if i >= k + problem.q]]
        return Finding(series, problem.terms[tested], found, used, len(extra))


def findings(chunk: range, design: InferenceDesign, series: list[int]) -> list[Finding]:
    """The test of each of some series by itself."""
    tester = Tester(design)
    return [tester.test([series[i]]) for i in chunk]
