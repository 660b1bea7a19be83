"""The few strong predictors of a short sample: selected at one step, and kept at every other.

A selection at each step would find a predictor at one and lose it at the next, and the path would
zigzag.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fhtd.estimation import equation as equations
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasters.direct import fit_step
from fhtd.methods.records import MethodOptions
from fhtd.selection.design import Ints
from fhtd.terms.catalogue import is_autoregressive, lags_of, other_series, series_of
from fhtd.terms.prepared import Prepared
from fhtd.terms.sample import UnfittableError

METHOD = "fhtd-plus"


def first_step(model: Prepared) -> FittedModel | None:
    """FHTD-plus, if it finds a predictor. It tries again with one lag of each, on more rows."""
    if len(model.candidates) == model.regression.problem.n_ar:
        return None
    found = fit_step(model, 1, METHOD)
    settings = model.settings
    if settings.ar.automatic and not other_series(found.equation.lags):
        one_lag = replace(settings, ar=replace(settings.ar, automatic="").including([1]))
        found = fit_step(Prepared(model.dataset, one_lag, model), 1, METHOD)
    return found if other_series(found.equation.lags) else None


def _reached(candidates: Ints, chosen: Ints, horizon: int) -> Ints:
    """The candidates through which the one-step terms act, so many steps on.

    Lag l acts again in each period on the way, as lags l to l + horizon - 1. A lag of the target
    acts through all the shorter ones too.
    """
    is_same = series_of(candidates)[:, None] == series_of(chosen)
    later = lags_of(candidates)[:, None] - lags_of(chosen)
    is_reached = (later < horizon) & ((later >= 0) | is_autoregressive(chosen))
    return np.flatnonzero((is_same & is_reached).any(axis=1))


def later_step(model: Prepared, first: FittedModel, horizon: int) -> FittedModel:
    """OLS on the terms that the first step's selection implies at a horizon."""
    direct = Prepared(model.dataset, first.settings.at(horizon), model)
    direct.refuse_reading_the_target()
    problem = direct.regression.problem
    terms = problem.terms[_reached(problem.terms, first.equation.lags, horizon)]
    if len(problem.always) + len(terms) >= problem.n:
        raise UnfittableError("Too few rows for the predictors that the first step selected.")
    n_ar = int(is_autoregressive(terms).sum())
    regression = replace(
        direct.regression, problem=replace(problem, terms=terms, n_ar=n_ar, q=n_ar)
    )
    options = MethodOptions("ols")
    chosen = equations.select(regression, direct.settings, options)
    return FittedModel(model.dataset, direct.settings, options, Covariance(), *chosen, is_step=True)
