"""A fitted equation on arrays: selecting it, estimating it again and evaluating it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fhtd.cleaning.published import Cleaned, clean
from fhtd.cleaning.window import Window
from fhtd.dates.seasons import warn_if_rows_slip
from fhtd.estimation import netting
from fhtd.inputs.dataset import TARGET
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.methods.table import METHODS, Method
from fhtd.selection.design import Floats, Ints, gather
from fhtd.selection.forward import DegenerateError
from fhtd.terms import moving
from fhtd.terms.catalogue import lags_of, series_of
from fhtd.terms.depth import deepen
from fhtd.terms.deterministic import Deterministic
from fhtd.terms.known_effects import KnownEffects
from fhtd.terms.layout import Layout
from fhtd.terms.regression import Regression, SpannedError, restrict
from fhtd.terms.sample import explain

_MANY_TERMS = 64  # from here on, forming every column costs more than a product for each lag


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
        if (of_solution := self.solution.ranges) is None:
            return None
        ranges = np.tile([-np.inf, np.inf], (len(self.terms), 1))
        ranges[: len(of_solution)] = of_solution
        ranges[: len(self._order)] = ranges[self._order]
        return ranges

    def polynomial(self, series: int) -> Floats:
        """One series' coefficients by lag, from lag 0."""
        chosen = series_of(self.terms) == series
        weights = self.params[self.n_deterministic :][chosen]
        return np.bincount(lags_of(self.terms)[chosen], weights, minlength=1).astype(float)

    @property
    def ar(self) -> Floats:
        """The coefficients of the target's own lags, from lag 0."""
        return self.polynomial(TARGET)

    def regressors(self, values: Floats, rows: Ints, *, clip: bool = True) -> Floats:
        """The right-hand side at some periods, one term a row."""
        lagged = gather(values, self.terms, rows)
        if clip and self.ranges is not None:
            np.clip(lagged, self.ranges[:, :1], self.ranges[:, 1:], out=lagged)
        columns = np.concatenate([self.layout.deterministic.at(rows), lagged])
        if self.layout.effects is not None:
            self._put_effects(self.layout.effects, columns, values, rows)
        return columns

    def _put_effects(
        self, effects: KnownEffects, columns: Floats, values: Floats, rows: Ints
    ) -> None:
        """Give each known regressor, as its column, the part of its effect that the lags lack."""
        paths = effects.unit_paths(self.layout.known_regressors(values, effects.positions))
        lags = np.flatnonzero(self.ar)
        left = paths[:, rows] - self.ar[lags] @ paths[:, rows - lags[:, None]]
        is_fixed = effects.positions >= self.n_deterministic
        places = np.where(is_fixed, effects.positions + len(self.lags), effects.positions)
        columns[places] = np.where(np.isnan(columns[places]), np.nan, left)

    def evaluate(self, values: Floats, rows: Ints) -> Floats:
        """The right-hand side's value at some periods."""
        if min(len(self.terms), len(rows)) < _MANY_TERMS or self.layout.effects is not None:
            return self.params @ self.regressors(values, rows)
        deterministic = self.params[: self.n_deterministic] @ self.layout.deterministic.at(rows)
        return deterministic + self._sum_of_lags(values, rows)

    def _sum_of_lags(self, values: Floats, rows: Ints) -> Floats:
        """The terms' part of the right-hand side, by one product for each lag and not each term."""
        series, firsts, of_series = np.unique(
            series_of(self.terms), return_index=True, return_inverse=True
        )
        lags, of_lag = np.unique(lags_of(self.terms), return_inverse=True)
        weights = np.zeros((len(lags), len(series)))
        np.add.at(weights, (of_lag, of_series), self.params[self.n_deterministic :])
        read = values[series, : rows.max() + 1]
        if self.ranges is not None:
            np.clip(read, self.ranges[firsts, :1], self.ranges[firsts, 1:], out=read)
        absent = np.isnan(read)
        read[absent] = 0.0
        sums = weights @ read
        if len(gappy := np.flatnonzero(absent.any(axis=1))):
            sums[(weights[:, gappy] != 0) @ absent[gappy]] = np.nan
        return np.take_along_axis(sums, rows - lags[:, None], axis=1).sum(axis=0)

    def predict(self, values: Floats, row: int) -> float:
        """The right-hand side's value at one period."""
        return float(self.params @ self.regressors(values, np.array([row]))[:, 0])

    def residuals(self, values: Floats) -> Floats:
        return values[TARGET, self.rows] - self.evaluate(values, self.rows)


def for_method(regression: Regression, settings: Settings, method: Method) -> Regression:
    """The regression with the terms and rows that a method reads."""
    if not method.uses_predictors:
        regression = regression.without_kept()
    if method.depth:
        regression = deepen(regression, settings, method.depth)
    if method.counts_rows:
        calendar = regression.cleaned.window.dataset.calendar
        warn_if_rows_slip(calendar, settings.period, "the seasonal naive method")
    if method.own_terms:
        layout = regression.layout
        bare = replace(layout, deterministic=Deterministic("n", None, 0), fixed=layout.fixed[:0])
        terms = method.own_terms(settings.horizon, settings.period)
        regression = restrict(regression.cleaned, settings, bare, terms, size=None)
    return regression


def select_all(
    given: Sequence[Regression],
    settings: Settings,
    options: MethodOptions,
    *,
    as_stated: bool = False,
) -> list[tuple[Equation, Trace]]:
    """Run a method on several windows' regressions, side by side if it can.

    Known effects are first taken out as a forecast needs, unless the regression is ``as_stated``.
    """
    method = METHODS[options.method]
    given = [for_method(regression, settings, method) for regression in given]
    try:
        netted = [
            netting.Netted(one) if as_stated else netting.for_forecast(one, settings, options)
            for one in given
        ]
        chosen = method.select_all([one.regression.problem for one in netted], options)
    except DegenerateError as error:
        raise explain(error, given[0].cleaned.window) from None
    return [
        (Equation(one.restored(solution), one.regression.layout, one.regression.rows), trace)
        for one, (solution, trace) in zip(netted, chosen, strict=True)
    ]


def select(
    regression: Regression, settings: Settings, options: MethodOptions, *, as_stated: bool = False
) -> tuple[Equation, Trace]:
    """Run a method on a window's regression."""
    return select_all([regression], settings, options, as_stated=as_stated)[0]


def carry_over(
    cleaned: Cleaned, settings: Settings, layout: Layout, solution: Solution, *, estimate: bool
) -> Equation:
    """The same terms on another window, with the same coefficients or new estimates."""
    size = solution.size if estimate else None
    regression = restrict(cleaned, settings, layout, solution.terms, size=size)
    if estimate:
        try:
            netted = netting.again(regression, settings, is_ols=solution.is_ols)
            regression = netted.regression
            solution = netted.restored(solution.reestimate(regression.problem))
        except DegenerateError as error:
            raise explain(error, cleaned.window) from None
    return Equation(solution, regression.layout, regression.rows)


def on_later_window(
    old: Equation, window: Window, settings: Settings, shift: int
) -> Equation | None:
    """An earlier window's terms, estimated on this one. None if one of them has to be dropped."""
    cleaned = clean(window, settings)
    layout = moving.onto_later_window(old.layout, old.lags, cleaned, settings, shift)
    if layout is None:
        return None
    try:
        return carry_over(cleaned, settings, layout, old.solution, estimate=True)
    except SpannedError:  # a break or a dummy has left the window
        return None
