"""Granger tests by post-double selection, on arrays. docs/inference.md describes the method."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fhtd.inference import controls
from fhtd.inference.effects import Effects, NotIdentifiedError, PartialRegression
from fhtd.inputs.lag_rules import LagRule
from fhtd.selection.design import Ints, independent
from fhtd.selection.forward import DegenerateError
from fhtd.terms.catalogue import lags_of
from fhtd.terms.inference_design import InferenceDesign
from fhtd.terms.lags import terms_of
from fhtd.terms.prepared import Prepared
from fhtd.terms.sample import explain

_SPARE_ROWS = 5
# How often a true null is rejected at 5%, by the horizon over the rows, when the tested series is a
# random walk whose shocks are correlated -0.9 with the target's. From tests.benchmarks.inference.
_SIZE_IF_PERSISTENT = {0.0: 0.05, 0.01: 0.085, 0.02: 0.092, 0.04: 0.133, 0.08: 0.135, 0.16: 0.183}
_TOLERATED_SIZE = 0.075


def on_the_past(model: Prepared) -> Prepared:
    """The model without the lag 0 that ``causal=False`` adds, which is no test and no control.

    That lag stays where a delay moves it into the past, or the series is published that far ahead.
    """
    settings = model.settings
    if settings.causal:
        return model
    past = [LagRule(rule.automatic, tuple(filter(None, rule.lags))) for rule in settings.rules]
    whole = [rule.including([0]) if rule.automatic else rule for rule in settings.rules]
    delays = np.zeros_like(settings.rule_of) if settings.delays is None else settings.delays
    is_known = (delays > 0) | (delays <= -settings.horizon)
    rule_of = settings.rule_of + len(past) * is_known
    settings = replace(settings, causal=True, rules=(*past, *whole), rule_of=rule_of)
    return Prepared(model.dataset, settings)


def _no_terms() -> Ints:
    return np.empty((0, 2), dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Finding:
    """One test. Without ``effects`` the series is not identified, and ``spanned_by`` says why.

    Attributes
    ----------
    extra
        How many further lags of integrated series are among the controls.
    unobserved
        How many rows were left out because a regressor's value there was filled in.
    size
        How often the test may reject a true null at 5%, where that is well above 5%.
    """

    series: list[int]
    tested: Ints
    effects: Effects | None = None
    controls: Ints = field(default_factory=_no_terms)
    nobs: int = 0
    extra: int = 0
    unobserved: int = 0
    size: float | None = None
    spanned_by: tuple[int, ...] = ()

    @property
    def numbers(self) -> tuple[float, float, float, float]:
        """The F statistic, its p-value, the sum of the coefficients, and its standard error."""
        if (found := self.effects) is None:
            return np.nan, np.nan, np.nan, np.nan
        error = float(np.sqrt(max(found.covariance.sum(), 0.0)))
        return found.statistic, found.pvalue, float(found.params.sum()), error


class _Tested(NamedTuple):
    """The positions to test, all the series' positions, and the further lags that stay untested."""

    positions: list[int]
    all_positions: list[int]
    extra: Ints


def _tested(design: InferenceDesign, series: list[int]) -> _Tested:
    """Toda and Yamamoto add a lag for each unit root.

    For a differenced series, the level before its last difference does the same, and leaves a
    level effect among what is tested.
    """
    tested: list[int] = []
    everything: list[int] = []
    extra = [_no_terms()]
    for one in series:
        positions = design.positions(one)
        order = design.order_of_integration(one)
        everything += positions
        if (changes := design.changes(one)) is not None:
            positions = design.positions(changes)
            order = max(order, 1)
            everything += positions
        tested += positions
        if positions:
            longest = int(lags_of(design.problem.terms[positions]).max())
            extra.append(terms_of([one], list(range(longest + 1, longest + 1 + order))))
    return _Tested(tested, everything, np.concatenate(extra))


class Tester:
    """Tests on one model, which share their searches' cross-products."""

    def __init__(self, design: InferenceDesign) -> None:
        self.design = design
        self.problem = design.problem

    @cached_property
    def _overlap(self) -> float:
        return controls.overlap_of(self.problem)

    @cached_property
    def _products(self) -> controls.CrossProducts:
        try:
            return controls.CrossProducts(self.problem)
        except DegenerateError as error:
            raise explain(error, self.design.regression.cleaned.window) from None

    def _controls(self, tested: _Tested, required: list[int]) -> list[int]:
        """The controls for the target, and for each tested lag given the other tested lags."""
        problem = self.problem
        held = problem.regressors([*range(problem.q), *required, *tested.positions])
        if len(independent(held)) < len(held):
            return []
        requests = [controls.ControlSearch(None, required, self._overlap)]
        for term in tested.positions:
            others = [other for other in tested.positions if other != term]
            requests.append(controls.ControlSearch(term, required + others))
        return controls.select_controls(self._products, requests, tested.all_positions + required)

    def _size(self, tested: _Tested, nobs: int) -> float | None:
        if self.problem.horizon == 1 or not len(tested.extra):
            return None
        shares, sizes = zip(*_SIZE_IF_PERSISTENT.items(), strict=True)
        size = float(np.interp(self.problem.horizon / nobs, shares, sizes))
        return size if size > _TOLERATED_SIZE else None

    def _estimate(self, series: list[int], tested: _Tested, chosen: list[int]) -> Finding:
        """Regress on the rows where every regressor was observed.

        A value that was filled in is no control: what it lacks would pass to the tested series.
        """
        design = self.design
        problem = self.problem
        lags = problem.terms[tested.positions]
        terms = np.concatenate([problem.terms[chosen], tested.extra])
        rows = design.regression.rows
        others = np.vstack([problem.regressors(chosen), design.columns(tested.extra, rows)])
        known = ~np.isnan(others.sum(axis=0))
        used = known & design.observed(np.concatenate([terms, lags]), rows).all(axis=0)
        k = len(problem.always)
        try:
            regression = PartialRegression(
                others[:, used], problem.columns(tested.positions)[:, used]
            )
        except NotIdentifiedError as error:
            spanning = design.catalogue.levels(terms[[i - k for i in error.others if i >= k]])
            return Finding(series, lags, spanned_by=tuple(s for s in spanning if s not in series))
        if regression.fits_exactly(problem.y[used]):
            exact = DegenerateError("exact", np.concatenate([terms[problem.q :], lags]))
            raise explain(exact, design.regression.cleaned.window)
        return Finding(
            series,
            lags,
            regression.effects(problem.y[used], problem.horizon),
            controls=terms[[i - k for i in regression.used if i >= k + problem.q]],
            nobs=len(regression.periods),
            extra=len(tested.extra),
            unobserved=int(known.sum() - used.sum()),
            size=self._size(tested, len(regression.periods)),
        )

    def _without_spanned(self, tested: _Tested) -> _Tested:
        """Within a block, a lag that the others span adds no restriction."""
        further = self.design.columns(tested.extra, self.design.regression.rows)
        columns = np.vstack([further, self.problem.columns(tested.positions)])
        free = independent(columns[:, ~np.isnan(further.sum(axis=0))])
        kept = [tested.positions[i - len(further)] for i in free if i >= len(further)]
        return tested._replace(positions=kept)

    def test(self, series: list[int]) -> Finding:
        """Test that all the lags of these series are zero."""
        problem = self.problem
        tested = _tested(self.design, series)
        for group in self.design.identities:
            if group & set(series) and (partners := group - set(series)):
                lags = problem.terms[tested.positions]
                return Finding(series, lags, spanned_by=tuple(sorted(partners)))
        required = [term for term in self.design.required if term not in tested.all_positions]
        n_others = len(problem.always) + problem.q + len(required)
        if problem.n < n_others + len(tested.positions) + len(tested.extra) + _SPARE_ROWS:
            raise ValueError(
                f"Too few rows: {problem.n} cannot test {len(tested.positions)} lags beside "
                f"{n_others} other terms. Test fewer series at once, or use fewer lags."
            )
        if len(series) > 1:
            tested = self._without_spanned(tested)
        chosen = [*range(problem.q), *required, *self._controls(tested, required)]
        return self._estimate(series, tested, chosen)


def findings(chunk: range, tester: Tester, series: list[int]) -> list[Finding]:
    """The test of each of some series by itself."""
    return [tester.test([series[i]]) for i in chunk]
