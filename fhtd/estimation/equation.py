"""A fitted equation on arrays: selecting it, estimating it again and evaluating it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fhtd.inputs import regression as regressions
from fhtd.inputs.cleaning import Cleaned
from fhtd.inputs.depth import deepen
from fhtd.inputs.deterministic import Deterministic
from fhtd.inputs.layout import Layout
from fhtd.inputs.regression import Regression
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.methods.table import METHODS, Method
from fhtd.selection.design import Floats, Ints, gather
from fhtd.selection.forward import DegenerateError

_MANY_TERMS = 64


@dataclass(frozen=True, eq=False)
class Equation:
    """Coefficients in statsmodels' order: deterministic terms, lags, fixed regressors.

    ``rows`` are the periods of the regression sample.
    """

    solution: Solution
    layout: Layout
    rows: Ints

    @cached_property
    def _order(self) -> Ints:
        """Where the sorted lags come from, among the solution's terms and then the kept ones."""
        if not len(self.layout.kept):
            return np.arange(len(self.solution.terms))
        return np.lexsort(np.concatenate([self.solution.terms, self.layout.kept]).T[::-1])

    @cached_property
    def lags(self) -> Ints:
        """The selected and the kept (series, lag) pairs, sorted."""
        return np.concatenate([self.solution.terms, self.layout.kept])[self._order]

    @cached_property
    def terms(self) -> Ints:
        """The (series, lag) of every coefficient after the deterministic ones."""
        return np.concatenate([self.lags, self.layout.fixed])

    @cached_property
    def n_deterministic(self) -> int:
        return len(self.solution.always) - len(self.layout.fixed) - len(self.layout.kept)

    @cached_property
    def params(self) -> Floats:
        always, k = self.solution.always, self.n_deterministic
        split = k + len(self.layout.fixed)
        lags = np.concatenate([self.solution.beta, always[split:]])[self._order]
        return np.concatenate([always[:k], lags, always[k:split]])

    @cached_property
    def ranges(self) -> Floats | None:
        """The range that each of ``terms`` is clipped to, if any is."""
        if (own := self.solution.ranges) is None:
            return None
        ranges = np.tile([-np.inf, np.inf], (len(self.terms), 1))
        ranges[: len(own)] = own
        ranges[: len(self._order)] = ranges[self._order]
        return ranges

    def polynomial(self, series: int) -> Floats:
        """One series' coefficients by lag, from lag 0."""
        own = self.terms[:, 0] == series
        weights = self.params[self.n_deterministic :][own]
        return np.bincount(self.terms[own, 1], weights, minlength=1).astype(float)

    def regressors(self, values: Floats, rows: Ints, *, clip: bool = True) -> Floats:
        """The right-hand side at some periods, one term a row."""
        lagged = gather(values, self.terms, rows)
        if clip and self.ranges is not None:
            np.clip(lagged, self.ranges[:, :1], self.ranges[:, 1:], out=lagged)
        return np.concatenate([self.layout.deterministic.at(rows), lagged])

    def evaluate(self, values: Floats, rows: Ints) -> Floats:
        """The right-hand side's value at some periods."""
        if len(self.terms) < _MANY_TERMS or len(rows) < _MANY_TERMS:
            return self.params @ self.regressors(values, rows)
        # One product for each lag, in place of a column for each term.
        series, firsts, of_series = np.unique(
            self.terms[:, 0], return_index=True, return_inverse=True
        )
        lags, of_lag = np.unique(self.terms[:, 1], return_inverse=True)
        weights, k = np.zeros((len(lags), len(series))), self.n_deterministic
        np.add.at(weights, (of_lag, of_series), self.params[k:])
        own = values[series, : rows.max() + 1]
        if self.ranges is not None:
            np.clip(own, self.ranges[firsts, :1], self.ranges[firsts, 1:], out=own)
        if (absent := np.isnan(own)).any():
            own[absent] = 0.0
        sums = weights @ own
        if len(gappy := np.flatnonzero(absent.any(axis=1))):
            sums[(weights[:, gappy] != 0) @ absent[gappy]] = np.nan
        lagged = np.take_along_axis(sums, rows - lags[:, None], axis=1).sum(axis=0)
        return self.params[:k] @ self.layout.deterministic.at(rows) + lagged

    def predict(self, values: Floats, row: int) -> float:
        """The right-hand side's value at one period."""
        return float(self.params @ self.regressors(values, np.array([row]))[:, 0])

    def residuals(self, values: Floats) -> Floats:
        return values[0, self.rows] - self.evaluate(values, self.rows)


def _for_method(regression: Regression, settings: Settings, method: Method) -> Regression:
    if not method.uses_predictors:
        regression = regression.without_kept()
    if method.depth:
        regression = deepen(regression, settings, method.depth)
    if method.own_terms:
        layout = regression.layout
        bare = replace(layout, deterministic=Deterministic("n", None, 0), fixed=layout.fixed[:0])
        terms = method.own_terms(settings.horizon)
        regression = regressions.restrict(regression.cleaned, settings, bare, terms, size=None)
    return regression


def select_all(
    given: Sequence[Regression], settings: Settings, options: MethodOptions
) -> list[tuple[Equation, Trace]]:
    """Run a method on several windows' regressions, side by side if it can."""
    method = METHODS[options.method]
    given = [_for_method(regression, settings, method) for regression in given]
    try:
        chosen = method.select_all([regression.problem for regression in given], options)
    except DegenerateError as error:
        raise regressions.explain(error, given[0].cleaned.window) from None
    return [
        (Equation(solution, regression.layout, regression.rows), trace)
        for regression, (solution, trace) in zip(given, chosen, strict=True)
    ]


def select(
    regression: Regression, settings: Settings, options: MethodOptions
) -> tuple[Equation, Trace]:
    """Run a method on a window's regression."""
    return select_all([regression], settings, options)[0]


def carry_over(
    cleaned: Cleaned, settings: Settings, layout: Layout, solution: Solution, *, estimate: bool
) -> Equation:
    """The same terms on another window, with the same coefficients or new estimates."""
    size = solution.size if estimate else None
    regression = regressions.restrict(cleaned, settings, layout, solution.terms, size=size)
    try:
        solution = solution.reestimate(regression.problem) if estimate else solution
    except DegenerateError as error:
        raise regressions.explain(error, cleaned.window) from None
    return Equation(solution, regression.layout, regression.rows)
