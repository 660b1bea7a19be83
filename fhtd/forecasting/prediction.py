"""Predictions by date: which values they need, and where those come from."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd._spelling import named
from fhtd.dates.calendar import Calendar
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import autoregressions, complaints, future, recursion
from fhtd.forecasting.autoregressions import Projection
from fhtd.forecasting.feedback import Feedback
from fhtd.forecasting.sensitivity import Sensitivity, loaded_variance
from fhtd.inputs import faster_updates, updates
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.updates import Supplied
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import other_series


class Predicted(NamedTuple):
    """Predictions by date, their error variances on demand, and how many precede the origin."""

    mean: pd.Series
    variance: Callable[[], Floats]
    n_static: int


class _Sources(NamedTuple):
    """The arguments that hold data, whether predictors are to be forecast, and the dates.

    ``dataset`` is the model's, with any values of faster variables that were given.
    """

    supplied: list[Supplied]
    automatic: bool
    calendar: Calendar
    dataset: Dataset


def _sources(
    fitted: FittedModel, past: dict[str, Any], later: dict[str, Any], fill: Any
) -> _Sources:
    dataset = fitted.dataset
    automatic = fill is not None and bool(_checks.choice(fill, "value of fill", ["auto"]))
    given = {}
    for owner, data in {**past, **later}.items():
        if not isinstance(data, str):
            given[owner] = data
        elif owner.startswith("fixed"):
            raise ValueError("Fixed regressors are not forecast. Give their future values.")
        else:
            automatic = bool(_checks.choice(data, f"value of {owner}", ["auto"]))
    slow, fast = faster_updates.split(dataset, given)
    if fast:
        dataset = dataset.with_faster(faster_updates.updated_blocks(dataset, fast, keep_old=True))
    supplied = []
    for owner, data in slow.items():
        is_past = owner.partition("[")[0] in past
        supplied.append(Supplied(data, owner, 0 if is_past else dataset.stop, is_past))
    calendar = updates.following(dataset, supplied, holidays=dataset.calendar.has_holidays)
    return _Sources(supplied, automatic, calendar, dataset)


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
    projections: list[Projection],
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
        covariances = autoregressions.shock_covariances(projections, current, equation.rows, lags)
    if feedback or any(projection.places for projection in projections):
        loads = Sensitivity(fitted, values[:, : last + 1], origin, projections).loads(feedback)
        return loaded_variance(loads, overlap, covariances)
    variance = recursion.own_variance(equation.ar, overlap, count)
    if projections:
        variance += autoregressions.projected_variance(
            equation, projections, covariances, origin, count
        )
    return variance


def _given_values(
    fitted: FittedModel, sources: _Sources, last: int, feedback: Feedback | None
) -> Floats:
    """The data with all that was supplied of the variables that the equation reads."""
    series = other_series(fitted.equation.terms)
    if feedback:
        series += [place for places in feedback.partners.values() for place in places]
    return updates.for_prediction(
        sources.dataset, sources.calendar, sources.supplied, series, last + 1
    )


def _predict(
    fitted: FittedModel, sources: _Sources, first: int, last: int, origin: int
) -> Predicted:
    """Predict from the data up to ``origin``, and from the predictions themselves after it."""
    equation = fitted.equation
    static = np.arange(max(first, equation.rows[0]), min(origin, last + 1))
    dynamic = np.arange(origin, last + 1)
    feedback = Feedback.of(fitted) if len(dynamic) else None
    automatic = sources.automatic and len(dynamic) > 0
    values = _given_values(fitted, sources, last, feedback)
    if automatic:
        complaints.check_scenario(fitted, sources.supplied, values)
    values = fitted.completed(values)
    mean = np.full(last + 1, np.nan)
    mean[static] = equation.evaluate(values, static)
    projections, done = (
        future.from_variables(fitted, values, last, feedback) if automatic else ([], set())
    )
    if sources.supplied or sources.dataset is not fitted.dataset:
        complaints.warn_of_clipping(fitted, values, np.append(static, dynamic))
    if automatic:
        projections += future.from_series(fitted, values, last, done, lagged_fixed=bool(feedback))
    if feedback:
        feedback.forget(values, origin)
    if len(dynamic):
        needed = dynamic if feedback else recursion.needed(equation, dynamic, first)
        complaints.refuse_gaps(fitted, sources.calendar, values, needed, origin, sources.supplied)
        run = feedback.path if feedback else functools.partial(recursion.path, equation)
        mean[origin:] = run(values, origin, last)

    def variance() -> Floats:
        one_step = equation.solution.variance_ratio * np.mean(fitted.estimation_residuals**2)
        out = np.where(np.isnan(mean), np.nan, one_step)
        if len(dynamic):
            out[origin:] = _variance_ahead(fitted, values, projections, feedback, origin, last)
        return out[first:]

    dated = pd.Series(mean[first:], index=sources.calendar.labels(last + 1)[first:])
    return Predicted(dated, variance, origin - first)


def step_count(calendar: Calendar, stop: int, steps: Any) -> int:
    """The number of steps, given as such or as the last date."""
    if isinstance(steps, int | float | np.number):
        return _checks.integer(steps, "steps", 1, _checks.MAX_FORECAST_STEPS)
    count = calendar.locate(steps, "steps", stop, last=True) + 1 - stop
    if count < 1:
        raise ValueError(
            f"{named('steps')} is {steps}, but forecasts begin on {calendar.label(stop)}. Use "
            "predict."
        )
    return _checks.integer(count, "steps", 1, _checks.MAX_FORECAST_STEPS)
