"""The predictors' future: using all that is given of it, and forecasting the rest."""

from __future__ import annotations

import numpy as np

from fhtd.cleaning.origins import read_before_publication
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting.autoregressions import Autoregression, Projection, autoregression
from fhtd.forecasting.feedback import Feedback, compute_ahead
from fhtd.inputs.dataset import TARGET, known_length
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import Role, lags_of, other_series, series_of


def _fit(fitted: FittedModel, series: Floats, until: int, name: object) -> Autoregression:
    periods = range(fitted.equation.layout.start, until)
    model = autoregression(series, periods, fitted.settings.period, fitted.skipped)
    if model is None:
        raise ValueError(f"{name!r} has too short a history to forecast. Give its future values.")
    return model


def _project_variable(fitted: FittedModel, values: Floats, places: list[int]) -> Projection:
    """Forecast a variable after its last value, and in any holes among the given future values."""
    catalogue = fitted.catalogue
    variable = values[places[0]]
    since = known_length(fitted.dataset.values[places[0], : fitted.dataset.stop])
    until = known_length(variable)
    has_holes = np.isnan(variable[since:until]).any()
    changes = catalogue.changes(places[0])
    if has_holes and changes is not None and changes not in fitted.equation.layout.left_out:
        differences = np.diff(variable, prepend=np.nan)
        model = _fit(fitted, differences, since, catalogue.name(places[0])).in_levels()
    else:
        model = _fit(fitted, variable, since if has_holes else until, catalogue.name(places[0]))
    unknown = model.fill(variable, since)
    values[places] = np.where(unknown, variable, values[places])
    return Projection(places[0], unknown, model.ar, model.residuals, places=tuple(places))


def _project_variables(
    fitted: FittedModel, values: Floats, holders: dict[str, list[int]], last: int
) -> list[Projection]:
    projections = []
    for places in holders.values():
        places = sorted(places, key=lambda place: -known_length(values[place]))
        since = known_length(fitted.dataset.values[places[0], : fitted.dataset.stop])
        np.copyto(copies := values[places], values[places[0]], where=np.isnan(copies))
        values[places, since:] = copies[:, since:]
        if np.isnan(values[places[0], since : last + 1]).any():
            projections.append(_project_variable(fitted, values, places))
    return projections


def _first_lacking(fitted: FittedModel, values: Floats, series: int, last: int) -> int | None:
    """The first period past its history in which a series is needed and has no value."""
    terms = fitted.equation.terms
    newest = last - lags_of(terms)[series_of(terms) == series].min()
    since = known_length(fitted.values[series, : fitted.dataset.stop])
    lacking = np.flatnonzero(np.isnan(values[series, since : newest + 1]))
    return since + int(lacking[0]) if len(lacking) else None


def _may_forecast(fitted: FittedModel) -> set[str]:
    """The predictors' variables, and those of lagged fixed regressors that are published late."""
    catalogue = fitted.catalogue
    late = read_before_publication(fitted.dataset, fitted.settings)
    return (catalogue.predictor_variables | set(catalogue.holders(late))) - catalogue.variables(
        TARGET
    )


def _to_compute(fitted: FittedModel, values: Floats, used: list[int], last: int) -> list[int]:
    """The series that must follow from their variables, and not from their own autoregressions.

    That is so where a value is given which the series could not use without others, and for a
    fixed regressor that reads a predictor's variable.
    """
    catalogue = fitted.catalogue
    variables: set[str] = set()
    for series in used:
        lacking = _first_lacking(fitted, values, series, last)
        if lacking is None:
            continue
        holders = catalogue.holders([series])
        given = (
            max(known_length(values[place]) for places in holders.values() for place in places)
            if holders
            else 0
        )
        if catalogue.role(series) is Role.FIXED:
            variables |= holders.keys() & _may_forecast(fitted)
        elif given > max(lacking, fitted.dataset.stop):
            variables |= holders.keys()
    return catalogue.linked(used, variables) if variables else []


def from_variables(
    fitted: FittedModel, values: Floats, last: int, feedback: Feedback | None
) -> tuple[list[Projection], set[int]]:
    """Forecast the variables that some series need. Also returns the series that are dealt with."""
    catalogue = fitted.catalogue
    linked = feedback.linked if feedback else []
    projections = _project_variables(fitted, values, feedback.partners, last) if feedback else []
    used = [series for series in other_series(fitted.equation.terms) if series not in linked]
    if computed := _to_compute(fitted, values, used, last):
        allowed = _may_forecast(fitted)
        holders = {
            name: places for name, places in catalogue.holders(computed).items() if name in allowed
        }
        projections += _project_variables(fitted, values, holders, last)
        compute_ahead(catalogue, values, computed, fitted.dataset.stop)
    return projections, {*linked, *computed}


def _project_series(fitted: FittedModel, values: Floats, series: int, *, clip: bool) -> Projection:
    """Forecast a series after its last value. If it is a difference, its levels follow."""
    equation = fitted.equation
    if clip and equation.ranges is not None:
        values[series] = values[series].clip(
            *equation.ranges[series_of(equation.terms) == series][0]
        )
    first = known_length(values[series])
    model = _fit(fitted, values[series], first, fitted.catalogue.name(series))
    unknown = model.fill(values[series], first)
    level = fitted.catalogue.parent(series)
    if level is not None:
        values[level, first:] = values[level, first - 1] + values[series, first:].cumsum()
    return Projection(series, unknown, model.ar, model.residuals, level)


def from_series(
    fitted: FittedModel, values: Floats, last: int, done: set[int], *, lagged_fixed: bool
) -> list[Projection]:
    """Forecast each of the other predictors whose values run out too early, by itself.

    With ``lagged_fixed``, as in an error-correction model, so are the lagged fixed regressors.
    """
    catalogue = fitted.catalogue
    terms = fitted.equation.terms
    wanted = set(other_series(fitted.equation.lags))
    if lagged_fixed:
        fixed = fitted.equation.layout.fixed
        wanted.update(other_series(fixed[lags_of(fixed) > 0]))
    wanted -= done
    families: dict[int, list[int]] = {}
    for series in wanted:  # levels are forecast through their differences
        changes = catalogue.changes(series)
        through = changes is not None and catalogue.parent(changes) == series
        through = through and changes not in fitted.equation.layout.left_out
        families.setdefault(changes if through and changes else series, []).append(series)
    projections = []
    for series, family in sorted(families.items()):
        lag = lags_of(terms)[np.isin(series_of(terms), family)].min()
        if np.isnan(values[series, last - lag :]).all():
            projections.append(_project_series(fitted, values, series, clip=series in wanted))
    return projections
