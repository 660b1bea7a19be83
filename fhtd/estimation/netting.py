"""Taking the effects of known regressors out of the target, before a direct model is fitted."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhtd.inputs.dataset import TARGET
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Solution
from fhtd.methods.table import METHODS, Method
from fhtd.selection import interventions
from fhtd.selection.design import Floats, Ints, Problem, gather, partial_out
from fhtd.selection.forward import COLLINEAR
from fhtd.terms.catalogue import Catalogue, is_autoregressive, lags_of, series_of
from fhtd.terms.known_effects import KnownEffects
from fhtd.terms.regression import Regression


class Netted(NamedTuple):
    """A regression whose problem lacks some known regressors, and their first effects."""

    regression: Regression
    impacts: Floats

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
    readers = Catalogue(regression.cleaned.window.dataset).target_column.readers
    is_late = lags_of(layout.fixed) < regression.problem.horizon
    is_late &= ~np.isin(series_of(layout.fixed), readers)
    return _unrepeated(regression, len(layout.deterministic.names) + np.flatnonzero(is_late))


def known_in_advance(regression: Regression) -> Ints:
    """The positions of the breaks, and of the fixed regressors that are read after the origin."""
    return np.append(regression.layout.deterministic.break_positions, _known_fixed(regression))


def _positions(regression: Regression, settings: Settings, method: Method) -> Ints:
    """The terms to net. In a single OLS fit, fixed regressors stay as they were stated."""
    layout = regression.layout
    is_direct = settings.horizon > 1
    if len(regression.problem.always) != len(layout.deterministic.names) + len(layout.always):
        return np.empty(0, dtype=np.intp)
    if len(layout.fixed) and (settings.in_path or (is_direct and not method.is_ols)):
        return known_in_advance(regression)
    if settings.in_path or is_direct or _models_changes(method):
        return layout.deterministic.break_positions
    return np.empty(0, dtype=np.intp)


def _models_changes(method: Method) -> bool:
    """The ridge models the change in the target, and would add a step to it in every period."""
    return method.depth >= 2


def _found_breaks(regression: Regression, positions: Ints) -> NDArray[np.bool_]:
    """Which of some terms the search chose. It chose them as terms of the autoregression."""
    deterministic = regression.layout.deterministic
    is_found = np.array([not one.is_given for one in deterministic.breaks], dtype=bool)
    return np.isin(positions, deterministic.break_positions[is_found])


def _one_step_terms(problem: Problem) -> Ints:
    """The terms that FHTD-plus selects at one step, with the target's last value."""
    terms = problem.terms.copy()
    terms[:, 1] = (lags_of(terms) - problem.horizon + 1).clip(0)
    one_step = replace(problem, terms=terms, horizon=1, depths=None)
    ((solution, _),) = METHODS["fhtd-plus"].select_all([one_step], MethodOptions("fhtd-plus"))
    return np.unique(np.concatenate([terms[: min(problem.n_ar, 1)], solution.terms]), axis=0)


def _one_step(regression: Regression, positions: Ints, terms: Ints) -> interventions.OneStep:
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
        np.nan_to_num(values[TARGET]), np.nan_to_num(known), rows[usable], lags, others[:, usable]
    )


def _net(
    regression: Regression, positions: Ints, terms: Ints, builds_up: NDArray[np.bool_] | None
) -> Netted:
    problem = regression.problem
    data = _one_step(regression, positions, terms)
    if builds_up is None:
        builds_up = interventions.choose_forms(data, _found_breaks(regression, positions))
    impacts, ar, _ = interventions.estimate(data, builds_up)
    centres = (
        problem.always[positions].mean(axis=1) if problem.centred else np.zeros(len(positions))
    )
    effects = KnownEffects(positions, builds_up, centres, ar, terms)
    known = regression.layout.known_regressors(regression.cleaned.window.values, positions)
    net = problem.data.copy()
    net[TARGET] -= (impacts @ effects.unit_paths(known))[regression.layout.start :]
    problem = replace(problem, data=net, always=np.delete(problem.always, positions, axis=0))
    layout = replace(regression.layout, effects=effects)
    return Netted(replace(regression, problem=problem, layout=layout), impacts)


def net_of(regression: Regression, positions: Ints) -> Netted:
    """The regression with the effects of the terms at these positions taken out of its target."""
    if not len(positions):
        return Netted(regression, np.empty(0))
    return _net(regression, positions, _one_step_terms(regression.problem), None)


def for_method(regression: Regression, settings: Settings, method: Method) -> Netted:
    """The regression without the effects that this method would get wrong."""
    netted = net_of(regression, _positions(regression, settings, method))
    effects = netted.regression.layout.effects
    # At one step, an effect that builds up is the plain regression's.
    if (
        effects is not None
        and effects.builds_up.all()
        and settings.horizon == 1
        and not _models_changes(method)
    ):
        return Netted(regression, np.empty(0))
    return netted


def again(regression: Regression) -> Netted:
    """Estimate the effects in a regression's layout on its own data, in the same forms."""
    effects = regression.layout.effects
    if effects is None:
        return Netted(regression, np.empty(0))
    return _net(regression, effects.positions, effects.controls, effects.builds_up)
