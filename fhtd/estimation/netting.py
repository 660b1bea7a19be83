"""Taking the effects of known regressors out of the target, before a direct model is fitted."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhtd.cleaning import gaps
from fhtd.inputs.dataset import TARGET
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Solution
from fhtd.methods.table import METHODS, Method
from fhtd.selection import interventions
from fhtd.selection.design import Floats, Ints, gather, partial_out
from fhtd.selection.forward import COLLINEAR
from fhtd.selection.interventions import Forms
from fhtd.terms.catalogue import Catalogue, is_autoregressive, lags_of, series_of
from fhtd.terms.known_effects import KnownEffects
from fhtd.terms.regression import Regression, restrict
from fhtd.terms.sample import spoilt_lags_of


class Netted(NamedTuple):
    """A regression whose problem lacks some known regressors, and their first effects."""

    regression: Regression
    impacts: Floats = np.empty(0)

    def restored(self, solution: Solution) -> Solution:
        """The problem's solution with those effects back among the terms that always stay."""
        effects = self.regression.layout.effects
        if effects is None:
            return solution
        places = effects.positions - np.arange(len(effects.positions))
        return replace(solution, always=np.insert(solution.always, places, self.impacts))


def _unrepeated(regression: Regression, positions: Ints) -> Ints:
    """Those of some regressors whose previous value the terms that always stay do not span.

    A trend's or a season's is spanned, and for those a direct model is right as it stands.
    """
    always = regression.problem.always
    known = regression.layout.known_regressors(regression.cleaned.window.values, positions)
    before = np.nan_to_num(known[:, (regression.rows - 1).clip(0)])
    found = np.zeros(len(positions), dtype=bool)
    while True:
        left = partial_out(np.delete(always, positions[found], axis=0), before)
        wider = found | (np.linalg.norm(left, axis=1) > COLLINEAR * np.linalg.norm(before, axis=1))
        wider |= ~before.any(axis=1)
        if (wider == found).all():
            return positions[found]
        found = wider


def _known_fixed(regression: Regression) -> Ints:
    """The positions of the fixed regressors that are read after the origin."""
    layout = regression.layout
    if not len(layout.fixed):
        return np.empty(0, dtype=np.intp)
    readers = Catalogue(regression.cleaned.window.dataset).target_column.readers
    is_late = lags_of(layout.fixed) < regression.problem.horizon
    is_late &= ~np.isin(series_of(layout.fixed), readers)
    return _unrepeated(regression, len(layout.deterministic.names) + np.flatnonzero(is_late))


def known_in_advance(regression: Regression) -> Ints:
    """The positions of the breaks, and of the fixed regressors that are read after the origin."""
    return np.append(regression.layout.deterministic.break_positions, _known_fixed(regression))


def _found_breaks(regression: Regression, positions: Ints) -> NDArray[np.bool_]:
    """Which of some terms the search chose. It chose them as terms of the autoregression."""
    deterministic = regression.layout.deterministic
    is_found = np.array([not one.is_given for one in deterministic.breaks], dtype=bool)
    return np.isin(positions, deterministic.break_positions[is_found])


def _one_step_lags(terms: Ints, horizon: int) -> Ints:
    """A direct model's terms, as they are at one step."""
    return np.column_stack([series_of(terms), (lags_of(terms) - horizon + 1).clip(0)])


def _sparse_terms(regression: Regression) -> Ints:
    """The terms that FHTD-plus selects at one step, with the target's last value."""
    problem = regression.problem
    terms = _one_step_lags(problem.terms, problem.horizon)
    last = terms[: min(problem.n_ar, 1)]
    one_step = replace(problem, terms=terms, horizon=1, depths=None)
    window, start = regression.cleaned.window, regression.layout.start
    if window.gaps:  # the rows were chosen for longer lags, and these may read a blank
        rows = gaps.usable_rows(window, terms, start, regression.rows, drop=True)[0]
        one_step = one_step.on_rows(np.flatnonzero(np.isin(regression.rows, rows)))
        if one_step.n <= len(problem.always) + problem.q + 1:
            return last
    ((solution, _),) = METHODS["fhtd-plus"].select_all([one_step], MethodOptions("fhtd-plus"))
    return np.unique(np.concatenate([last, solution.terms]), axis=0)


def one_step(regression: Regression, positions: Ints, terms: Ints) -> interventions.OneStep:
    """The data of a one-step regression on some terms, with the known regressors set apart."""
    values = regression.cleaned.window.values
    rows = regression.rows
    lags = lags_of(terms[is_autoregressive(terms)])
    known = regression.layout.known_regressors(values, positions)
    controls = gather(values, terms[~is_autoregressive(terms)], rows)
    controls = controls[~np.isnan(controls).all(axis=1)]  # new data need not hold them
    others = np.vstack([np.delete(regression.problem.always, positions, axis=0), controls])
    past = (values[TARGET] + known.sum(axis=0))[rows - lags[:, None]]
    usable = ~np.isnan(others.sum(axis=0) + past.sum(axis=0))
    return interventions.OneStep(
        np.nan_to_num(values[TARGET]),
        np.nan_to_num(known),
        interventions.previous_values(known),
        rows[usable],
        lags,
        others[:, usable],
    )


def _autoregression(regression: Regression, positions: Ints) -> interventions.OneStep:
    """The one-step regression without the predictors, which costs no search."""
    problem = regression.problem
    own = _one_step_lags(problem.terms[: problem.n_ar], problem.horizon)
    return one_step(regression, positions, own)


def _at_one_step(regression: Regression, settings: Settings, terms: Ints) -> Regression:
    """The regression on some one-step terms, with the rows that a one-step fit has."""
    layout = regression.layout
    kept = _one_step_lags(layout.kept, settings.horizon)
    spoilt = layout.spoilt_lags
    if len(spoilt):
        moved = spoilt[spoilt >= settings.horizon] - settings.horizon + 1
        spoilt = np.union1d(moved, spoilt_lags_of(regression.cleaned, layout.fixed, 1))
    hold_back = max(layout.hold_back - settings.horizon + 1, 0)
    layout = replace(layout, kept=kept, spoilt_lags=spoilt, hold_back=hold_back)
    return restrict(regression.cleaned, settings.at(1), layout, terms, size=None)


def _net(
    regression: Regression, positions: Ints, terms: Ints, data: interventions.OneStep, forms: Forms
) -> Netted:
    """Estimate the effects in these forms on one-step data, and take them out of the target."""
    problem = regression.problem
    delayed = forms.delayed if forms.delayed.any() else None
    impacts, ar, _ = interventions.estimate(
        interventions.with_delays(data, forms.delayed), forms.builds_up
    )
    centres = (
        problem.always[positions].mean(axis=1) if problem.centred else np.zeros(len(positions))
    )
    effects = KnownEffects(positions, forms.builds_up, centres, ar, terms, delayed)
    known = regression.layout.known_regressors(regression.cleaned.window.values, positions)
    net = problem.data.copy()
    net[TARGET] -= (impacts @ effects.unit_paths(known))[regression.layout.start :]
    problem = replace(problem, data=net, always=np.delete(problem.always, positions, axis=0))
    layout = replace(regression.layout, effects=effects)
    return Netted(replace(regression, problem=problem, layout=layout), impacts)


def net_of(regression: Regression, positions: Ints) -> Netted:
    """The regression without the effects of some terms, each in the form that fits best."""
    if not len(positions):
        return Netted(regression)
    terms = _sparse_terms(regression)
    data = one_step(regression, positions, terms)
    forms = interventions.choose_forms(data, _found_breaks(regression, positions))
    return _net(regression, positions, terms, data, forms)


def _net_as_stated(
    regression: Regression, settings: Settings, positions: Ints, terms: Ints
) -> Netted:
    """The regression without the effects that a plain one-step regression on some terms has."""
    data = one_step(_at_one_step(regression, settings, terms), positions, terms)
    forms = Forms(np.ones(len(positions), dtype=bool), np.zeros(len(positions)))
    return _net(regression, positions, terms, data, forms)


def _own_terms(regression: Regression, settings: Settings, options: MethodOptions) -> Ints:
    """The terms that a method selects at one step."""
    candidates = _one_step_lags(regression.problem.terms, settings.horizon)
    problem = _at_one_step(regression, settings, candidates).problem
    problem = replace(problem, q=regression.problem.q)
    ((solution, _),) = METHODS[options.method].select_all([problem], options)
    return solution.terms


def _for_one_step(regression: Regression, positions: Ints, method: Method) -> Netted:
    """The stated regression, less any breaks that the method cannot hold, unless it is rejected."""
    breaks = regression.layout.deterministic.break_positions
    required = breaks if method.models_changes else breaks[:0]
    is_open = len(required) < len(positions) and not _found_breaks(regression, positions).all()
    if is_open and interventions.rejects_stated_form(_autoregression(regression, positions)):
        return net_of(regression, positions)
    return net_of(regression, required)


def _for_ols(
    regression: Regression, positions: Ints, settings: Settings, options: MethodOptions
) -> Netted:
    """Carry the one-step equation's effects forward, unless that could apply a step again.

    A dummy moves too seldom to show that its stated form is safe, or to fit many lags to.
    """
    data = _autoregression(regression, positions)
    if interventions.are_dummies(data).any() or interventions.rejects_stated_form(data):
        return net_of(regression, positions)
    terms = _own_terms(regression, settings, options)
    return _net_as_stated(regression, settings, positions, terms)


def for_forecast(regression: Regression, settings: Settings, options: MethodOptions) -> Netted:
    """The regression without the effects that a method's forecasts would get wrong."""
    method = METHODS[options.method]
    if method.own_terms or (settings.horizon == 1 and not method.adapts_effects):
        return Netted(regression)
    positions = known_in_advance(regression)
    if not len(positions):
        return Netted(regression)
    if settings.horizon == 1:
        return _for_one_step(regression, positions, method)
    if method.is_ols:
        return _for_ols(regression, positions, settings, options)
    return net_of(regression, positions)


def again(regression: Regression, settings: Settings, *, is_ols: bool) -> Netted:
    """Estimate the effects in a regression's layout on its own data, in the same forms."""
    effects = regression.layout.effects
    if effects is None:
        return Netted(regression)
    positions, terms = effects.positions, effects.controls
    data = one_step(regression, positions, terms)
    if is_ols and effects.builds_up.all() and not interventions.are_dummies(data).any():
        return _net_as_stated(regression, settings, positions, terms)
    delayed = np.zeros(len(positions)) if effects.delayed is None else effects.delayed
    return _net(regression, positions, terms, data, Forms(effects.builds_up, delayed))


def misstated(regression: Regression) -> Ints:
    """The positions of the known regressors, if the data reject the form that was stated."""
    positions = known_in_advance(regression)
    if len(positions) and interventions.rejects_stated_form(_autoregression(regression, positions)):
        return positions
    return positions[:0]
