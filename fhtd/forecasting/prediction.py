"""Predictions by date: which values they need, and where those come from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import Calendar
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import recursion
from fhtd.forecasting.feedback import Feedback, loaded_variance
from fhtd.inputs import updates
from fhtd.inputs.target import TargetColumn
from fhtd.inputs.updates import Supplied
from fhtd.selection.design import Floats, gather


class MissingValuesError(ValueError):
    """A forecast needs values that it was not given. The arguments are which, and the remedies."""

    def __str__(self) -> str:
        return " ".join(self.args)

    @property
    def lacking(self) -> str:
        return str(self.args[0])


class Predicted(NamedTuple):
    """Predictions by date, their error variances on demand, and how many precede the origin."""

    mean: pd.Series
    variance: Callable[[], Floats]
    n_static: int


class _Sources(NamedTuple):
    """The arguments that hold data, whether predictors are to be forecast, and the dates."""

    supplied: list[Supplied]
    automatic: bool
    calendar: Calendar


def _sources(
    fitted: FittedModel, past: dict[str, Any], future: dict[str, Any], fill: Any
) -> _Sources:
    supplied = []
    automatic = fill is not None and bool(_checks.choice(fill, "value of fill", ["auto"]))
    for owner, data in {**past, **future}.items():
        if isinstance(data, str):
            if owner.startswith("fixed"):
                raise ValueError("Fixed regressors are not forecast. Give their future values.")
            automatic = bool(_checks.choice(data, f"value of {owner}", ["auto"]))
        elif data is not None:
            supplied.append(
                Supplied(
                    data,
                    owner,
                    0 if owner in past else fitted.dataset.stop,
                    overrides_history=owner in past,
                )
            )
    calendar = updates.following(
        fitted.dataset, supplied, holidays=fitted.dataset.calendar.has_holidays
    )
    return _Sources(supplied, automatic=automatic, calendar=calendar)


def _range(
    fitted: FittedModel, calendar: Calendar, start: Any, end: Any, dynamic: Any
) -> tuple[int, int, int]:
    """The first and last rows, and the row from which predictions build on predictions."""
    stop = fitted.dataset.stop
    first = 0 if start is None else calendar.locate(start, "start", stop)
    last = max(stop - 1, first) if end is None else calendar.locate(end, "end", stop, last=True)
    _checks.integer(max(last + 1 - stop, 0), "The number of steps", 0, _checks.MAX_FORECAST_STEPS)
    if last < first:
        raise ValueError(f"end ({end}) comes before start ({start}). Swap them, or go further.")
    if dynamic is None or isinstance(dynamic, bool | np.bool_):
        origin = first if dynamic else stop
    elif isinstance(dynamic, int | np.integer):
        origin = first + _checks.integer(dynamic, "dynamic", 0)
    else:
        origin = calendar.locate(dynamic, "dynamic", stop)
    return first, last, min(max(origin, int(fitted.equation.rows[0])), stop)


def _refuse_gaps(
    fitted: FittedModel,
    calendar: Calendar,
    values: Floats,
    origin: int,
    last: int,
    supplied: list[Supplied],
) -> None:
    """Name the values that the periods from ``origin`` to ``last`` need and do not have."""
    dataset, terms, rows = fitted.dataset, fitted.equation.terms, np.arange(origin, last + 1)
    periods = rows - terms[:, 1:]
    absent = np.isnan(gather(values, terms, rows)) & ((terms[:, :1] != 0) | (periods < origin))
    if not absent.any():
        return
    lacking, wants = np.unique(terms[absent.any(axis=1), 0]).tolist(), []
    for series in lacking:
        dates = periods[absent & (terms[:, :1] == series)]
        span = " to ".join(
            dict.fromkeys(calendar.label(int(d)) for d in (dates.min(), dates.max()))
        )
        own = [series, *TargetColumn.of(dataset).rows]
        sources = [dataset.names[row] for row in dataset.sources([series]) if row not in own]
        made_of = f" (from {_checks.listing(sources)})" if sources else ""
        wants.append(f"{dataset.names[series]}{made_of} for {span}")
    reach = int(absent.any(axis=0).argmax())
    how_far = "No step can be forecast without them."
    if reach:
        steps = f"{reach} step{'s' * (reach > 1)}"
        how_far = f"Without them it can go {steps}, to {calendar.label(origin + reach - 1)}."
    remedies = []
    if lacking[0] == 0:
        remedies.append("Fill the gap in the target.")
    if any(0 < series <= dataset.n_predictors for series in lacking):
        remedies.append("Pass them in exog (exog_oos in predict), or pass exog='auto'.")
        remedies += ["fill='auto' forecasts those that are not given."] * bool(supplied)
    if lacking[-1] > dataset.n_predictors:
        remedies.append("Pass the fixed regressors in fixed (fixed_oos in predict).")
    raise MissingValuesError(
        f"The forecast needs values that are missing: {_checks.listing(wants, 10, '; ')}.",
        how_far,
        *remedies,
        *(updates.coverage(dataset, item) for item in supplied),
    )


def lacking_at(fitted: FittedModel, values: Floats, row: int) -> MissingValuesError:
    """The error for a direct forecast of one period that lacks some values."""
    dataset, terms = fitted.dataset, fitted.equation.terms
    absent = terms[np.isnan(values[terms[:, 0], row - terms[:, 1]])].tolist()
    wants = (f"{dataset.names[s]} for {dataset.calendar.label(row - lag)}" for s, lag in absent)
    return MissingValuesError(
        f"The forecast needs values that are missing: {_checks.listing(wants, 10, '; ')}.",
        "Give fixed regressors in the data, in rows past the target's last value. For predictors "
        "that end early or have gaps, use delays='auto' and missing='fill'.",
    )


def _check_scenario(fitted: FittedModel, supplied: list[Supplied], values: Floats) -> None:
    """Where the rest is forecast, a misspelt or unused series would pass without a word."""
    dataset = fitted.dataset
    for item in (item for item in supplied if item.owner[:4] == "exog" and item.first):
        names, known = updates.columns_of(dataset, item), list(map(str, dataset.names))
        if unknown := [name for name in names if name not in known]:
            message = f"In {item.owner}: {_checks.unknown('predictor', unknown[0], known)}"
            if len(unknown) == len(names):
                raise ValueError(message)
            _checks.warn(f"Ignored {_checks.listing(unknown)}. {message}", UserWarning)
        used = dataset.sources(np.unique(fitted.equation.terms[:, 0]).tolist())
        rows = [row for row in used if row and known[row] in names]
        if not rows or np.isnan(values[rows, dataset.stop :]).all():
            _checks.warn(
                f"{item.owner} has no future value of a series in the model, so it changes "
                "nothing. Check its dates, and hold the series in the model with keep=.",
                UserWarning,
            )


def _projection(fitted: FittedModel, values: Floats, series: int) -> recursion.Projection:
    projection = recursion.project(
        values, series, fitted.equation.layout.start, fitted.settings.period, fitted.skipped
    )
    if projection is None:
        name = fitted.dataset.names[series]
        raise ValueError(f"{name!r} has too short a history to forecast. Give its future values.")
    return projection


def _project(
    fitted: FittedModel, values: Floats, last: int, feedback: Feedback | None
) -> list[recursion.Projection]:
    """Forecast the selected predictors whose values run out too early.

    In an error-correction model, so are the lagged fixed regressors and the columns that are
    combined with the target.
    """
    equation, projections = fitted.equation, []
    wanted = set(equation.lags[:, 0].tolist()) - {0}
    if feedback:
        wanted |= {series for series, lag in equation.layout.fixed.tolist() if lag}
        wanted -= set(feedback.linked)
        for rows in feedback.partners.values():
            if np.isnan(values[rows[0], last]):
                projections.append(_projection(fitted, values, rows[0]))
                values[rows] = values[rows[0]]
    terms, left_out = equation.terms, set(equation.layout.left_out)
    changes = {level: row for row, level in fitted.dataset.level_of.items() if row not in left_out}
    for series in sorted({changes.get(own, own) for own in wanted}):
        level = fitted.dataset.level_of.get(series)
        lag = terms[(terms[:, 0] == series) | (terms[:, 0] == level), 1].min()
        if np.isnan(values[series, last - lag :]).all():
            if equation.ranges is not None and series in wanted:
                values[series] = values[series].clip(*equation.ranges[terms[:, 0] == series][0])
            projections.append(
                projection := replace(_projection(fitted, values, series), level=level)
            )
            if level is not None:
                first = projection.first
                values[level, first:] = values[level, first - 1] + values[series, first:].cumsum()
    return projections


def between(
    fitted: FittedModel,
    start: Any,
    end: Any,
    dynamic: Any,
    exog: Any,
    exog_oos: Any,
    fixed: Any,
    fixed_oos: Any,
    *,
    fill: Any = None,
) -> Predicted:
    """Predict a range of rows."""
    sources = _sources(
        fitted, {"exog": exog, "fixed": fixed}, {"exog_oos": exog_oos, "fixed_oos": fixed_oos}, fill
    )
    return _predict(fitted, sources, *_range(fitted, sources.calendar, start, end, dynamic))


def ahead(fitted: FittedModel, steps: Any, exog: Any, fixed: Any, *, fill: Any = None) -> Predicted:
    """Predict the rows after the target's last value."""
    sources, stop = _sources(fitted, {}, {"exog": exog, "fixed": fixed}, fill), fitted.dataset.stop
    count = step_count(sources.calendar, stop, fitted.settings.horizon if steps is None else steps)
    return _predict(fitted, sources, stop, stop + count - 1, stop)


def _variance_ahead(
    fitted: FittedModel,
    values: Floats,
    projections: list[recursion.Projection],
    feedback: Feedback | None,
    origin: int,
    last: int,
) -> Floats:
    equation, horizon, count = fitted.equation, fitted.settings.horizon, last + 1 - origin
    residuals = fitted.estimation_residuals
    rows = equation.rows if fitted.estimated_on is None else None
    overlap = equation.solution.variance_ratio * recursion.autocovariances(residuals, rows, horizon)
    covariances = np.zeros((1, 1, 1))
    if projections:
        current = equation.residuals(fitted.values)
        current *= np.sqrt(np.mean(residuals**2) / np.mean(current**2))
        unseen = horizon + max(fitted.dataset.stop - min(p.first for p in projections), 0)
        lags = horizon if fitted.settings.delays is None else unseen
        covariances = recursion.shock_covariances(projections, current, equation.rows, lags)
    if feedback:
        return loaded_variance(
            feedback.loads(values[:, : last + 1], origin, projections), overlap, covariances
        )
    variance = recursion.own_variance(equation.polynomial(0), overlap, count)
    if projections:
        variance += recursion.projected_variance(equation, projections, covariances, origin, count)
    return variance


def _predict(
    fitted: FittedModel, sources: _Sources, first: int, last: int, origin: int
) -> Predicted:
    dataset, equation = fitted.dataset, fitted.equation
    supplied, automatic, calendar = sources
    series = np.unique(equation.terms[equation.terms[:, 0] > 0, 0]).tolist()
    feedback = Feedback.of(dataset, equation) if last >= origin else None
    partners = [row for rows in feedback.partners.values() for row in rows] if feedback else []
    values = updates.for_prediction(dataset, calendar, supplied, series + partners, last + 1)
    if automatic and last >= origin:
        _check_scenario(fitted, supplied, values)
    values = fitted.completed(values)

    mean = np.full(last + 1, np.nan)
    static = np.arange(max(first, equation.rows[0]), min(origin, last + 1))
    mean[static] = equation.evaluate(values, static)
    projections = _project(fitted, values, last, feedback) if automatic and last >= origin else []
    if last >= origin:
        if feedback:
            feedback.forget(values, origin)
        _refuse_gaps(fitted, calendar, values, origin, last, supplied)
        mean[origin:] = (
            feedback.path(values, origin, last)
            if feedback
            else recursion.path(equation, values, origin, last)
        )

    def variance() -> Floats:
        one_step = equation.solution.variance_ratio * np.mean(fitted.estimation_residuals**2)
        out = np.where(np.isnan(mean), np.nan, one_step)
        if last >= origin:
            out[origin:] = _variance_ahead(fitted, values, projections, feedback, origin, last)
        return out[first:]

    dated = pd.Series(mean[first:], index=calendar.labels(last + 1)[first:])
    return Predicted(dated, variance, origin - first)


def step_count(calendar: Calendar, stop: int, steps: Any) -> int:
    """The number of steps, given as such or as the last date."""
    if isinstance(steps, int | float | np.number):
        return _checks.integer(steps, "steps", 1, _checks.MAX_FORECAST_STEPS)
    count = calendar.locate(steps, "steps", stop, last=True) + 1 - stop
    if count < 1:
        raise ValueError(
            f"steps is {steps}, but forecasts begin on {calendar.label(stop)}. Use predict."
        )
    return _checks.integer(count, "steps", 1, _checks.MAX_FORECAST_STEPS)
