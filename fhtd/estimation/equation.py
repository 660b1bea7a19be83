"""A fitted equation on arrays: selecting it, estimating it again and evaluating it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fhtd.inputs import regression as samples
from fhtd.inputs.deterministic import Deterministic
from fhtd.inputs.regression import Layout, Sample
from fhtd.inputs.settings import Spec
from fhtd.inputs.window import Window
from fhtd.methods.records import Fit, Options, Trace
from fhtd.methods.table import METHODS
from fhtd.selection.design import Floats, Ints, gather
from fhtd.selection.forward import DegenerateError


@dataclass(frozen=True, eq=False)
class Equation:
    """Coefficients in statsmodels' order: deterministic terms, lags, fixed regressors.

    ``rows`` are the periods of the regression sample.
    """

    fit: Fit
    layout: Layout
    rows: Ints

    @cached_property
    def terms(self) -> Ints:
        """The (series, lag) of every coefficient after the deterministic ones."""
        return np.concatenate([self.fit.terms, self.layout.fixed])

    @cached_property
    def n_deterministic(self) -> int:
        return len(self.fit.always) - len(self.layout.fixed)

    @cached_property
    def params(self) -> Floats:
        always, k = self.fit.always, self.n_deterministic
        return np.concatenate([always[:k], self.fit.beta, always[k:]])

    def polynomial(self, series: int) -> Floats:
        """One series' coefficients by lag, from lag 0."""
        own = self.terms[:, 0] == series
        weights = self.params[self.n_deterministic :][own]
        return np.bincount(self.terms[own, 1], weights, minlength=1).astype(float)

    def regressors(self, values: Floats, rows: Ints, clip: bool = True) -> Floats:
        """The right-hand side at some periods, one term a row."""
        lagged = gather(values, self.terms, rows)
        if clip and self.fit.bounds is not None:
            chosen = lagged[: len(self.fit.terms)]
            np.clip(chosen, self.fit.bounds[:, :1], self.fit.bounds[:, 1:], out=chosen)
        return np.concatenate([self.layout.deterministic.at(rows), lagged])

    def predict(self, values: Floats, row: int) -> float:
        """The right-hand side's value at one period."""
        return float(self.params @ self.regressors(values, np.array([row]))[:, 0])

    def residuals(self, values: Floats) -> Floats:
        return values[0, self.rows] - self.params @ self.regressors(values, self.rows)


def _equation(fit: Fit, sample: Sample) -> Equation:
    return Equation(fit, sample.layout, sample.problem.rows + sample.layout.start)


def select(window: Window, spec: Spec, sample: Sample, options: Options) -> tuple[Equation, Trace]:
    """Run a method on a window's sample."""
    if options.method == "random-walk":  # it has no other terms, and its lag need be no candidate
        layout = sample.layout
        bare = replace(layout, deterministic=Deterministic("n", None, 0), fixed=layout.fixed[:0])
        sample = samples.restrict(window, spec, bare, np.array([[0, spec.horizon]]), None)
    try:
        fit, trace = METHODS[options.method].select(sample.problem, options)
    except DegenerateError as error:
        raise samples.explain(error, window) from None
    return _equation(fit, sample), trace


def carry_over(
    window: Window, spec: Spec, layout: Layout, fit: Fit, method: str, estimate: bool
) -> Equation:
    """The same terms on another window, with the same coefficients or new estimates."""
    sample = samples.restrict(window, spec, layout, fit.terms, fit.size if estimate else None)
    try:
        return _equation(
            METHODS[method].reestimate(sample.problem, fit) if estimate else fit, sample
        )
    except DegenerateError as error:
        raise samples.explain(error, window) from None
