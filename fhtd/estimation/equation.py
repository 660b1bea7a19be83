"""A fitted equation on arrays: selecting it, estimating it again and evaluating it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fhtd.inputs import regression as regressions
from fhtd.inputs.deterministic import Deterministic
from fhtd.inputs.regression import Layout, Regression
from fhtd.inputs.settings import Settings
from fhtd.inputs.window import Window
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
    def terms(self) -> Ints:
        """The (series, lag) of every coefficient after the deterministic ones."""
        return np.concatenate([self.solution.terms, self.layout.fixed])

    @cached_property
    def n_deterministic(self) -> int:
        return len(self.solution.always) - len(self.layout.fixed)

    @cached_property
    def params(self) -> Floats:
        always, k = self.solution.always, self.n_deterministic
        return np.concatenate([always[:k], self.solution.beta, always[k:]])

    def polynomial(self, series: int) -> Floats:
        """One series' coefficients by lag, from lag 0."""
        own = self.terms[:, 0] == series
        weights = self.params[self.n_deterministic :][own]
        return np.bincount(self.terms[own, 1], weights, minlength=1).astype(float)

    def regressors(self, values: Floats, rows: Ints, *, clip: bool = True) -> Floats:
        """The right-hand side at some periods, one term a row."""
        lagged = gather(values, self.terms, rows)
        if clip and (ranges := self.solution.ranges) is not None:
            chosen = lagged[: len(self.solution.terms)]
            np.clip(chosen, ranges[:, :1], ranges[:, 1:], out=chosen)
        return np.concatenate([self.layout.deterministic.at(rows), lagged])

    def predict(self, values: Floats, row: int) -> float:
        """The right-hand side's value at one period."""
        return float(self.params @ self.regressors(values, np.array([row]))[:, 0])

    def residuals(self, values: Floats) -> Floats:
        return values[0, self.rows] - self.params @ self.regressors(values, self.rows)


def _equation(solution: Solution, regression: Regression) -> Equation:
    return Equation(solution, regression.layout, regression.problem.rows + regression.layout.start)


def select(
    window: Window, settings: Settings, regression: Regression, options: MethodOptions
) -> tuple[Equation, Trace]:
    """Run a method on a window's sample."""
    method = METHODS[options.method]
    if method.own_terms:
        layout = regression.layout
        bare = replace(layout, deterministic=Deterministic("n", None, 0), fixed=layout.fixed[:0])
        terms = method.own_terms(settings.horizon)
        regression = regressions.restrict(window, settings, bare, terms, size=None)
    try:
        solution, trace = method.select(regression.problem, options)
    except DegenerateError as error:
        raise regressions.explain(error, window) from None
    return _equation(solution, regression), trace


def carry_over(
    window: Window, settings: Settings, layout: Layout, solution: Solution, *, estimate: bool
) -> Equation:
    """The same terms on another window, with the same coefficients or new estimates."""
    size = solution.size if estimate else None
    regression = regressions.restrict(window, settings, layout, solution.terms, size=size)
    try:
        return _equation(
            solution.reestimate(regression.problem) if estimate else solution, regression
        )
    except DegenerateError as error:
        raise regressions.explain(error, window) from None
