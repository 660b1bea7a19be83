"""A fitted equation on arrays: selecting it, estimating it again and evaluating it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fhtd.inputs import regression as regressions
from fhtd.inputs.cleaning import Cleaned
from fhtd.inputs.deterministic import Deterministic
from fhtd.inputs.layout import Layout
from fhtd.inputs.regression import Regression
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.methods.table import METHODS
from fhtd.selection.design import Floats, Ints, gather
from fhtd.selection.forward import DegenerateError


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

    def predict(self, values: Floats, row: int) -> float:
        """The right-hand side's value at one period."""
        return float(self.params @ self.regressors(values, np.array([row]))[:, 0])

    def residuals(self, values: Floats) -> Floats:
        return values[0, self.rows] - self.params @ self.regressors(values, self.rows)


def select(
    regression: Regression, settings: Settings, options: MethodOptions
) -> tuple[Equation, Trace]:
    """Run a method on a window's regression."""
    method = METHODS[options.method]
    if not method.uses_predictors:
        regression = regression.without_kept()
    if method.depth:
        regression = regressions.deepen(regression, settings, method.depth)
    if method.own_terms:
        layout = regression.layout
        bare = replace(layout, deterministic=Deterministic("n", None, 0), fixed=layout.fixed[:0])
        terms = method.own_terms(settings.horizon)
        regression = regressions.restrict(regression.cleaned, settings, bare, terms, size=None)
    try:
        solution, trace = method.select(regression.problem, options)
    except DegenerateError as error:
        raise regressions.explain(error, regression.cleaned.window) from None
    return Equation(solution, regression.layout, regression.rows), trace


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
