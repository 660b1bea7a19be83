"""How a path moves if some variables take assumed values.

The gap between a variable's assumed path and its expected one is turned into the shocks of its own
autoregression that would bring it about. The target then answers each shock, from the same period
on, as it has in the past. So other variables respond too, and the baseline is the path's own.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.cleaning.unit_roots import may_be_integrated
from fhtd.forecasting import expectations
from fhtd.forecasting.forecast import Forecast
from fhtd.inputs import frequencies
from fhtd.inputs.columns import Columns, as_frame, refuse_infinite
from fhtd.inputs.dataset import TARGET, Dataset, known_length, lengthened, place
from fhtd.inputs.naming import matching
from fhtd.inputs.polars_data import to_pandas
from fhtd.selection.design import Floats, Ints, regress
from fhtd.terms import variables
from fhtd.terms.catalogue import Catalogue
from fhtd.terms.deterministic import Deterministic
from fhtd.terms.prepared import Prepared

_SPARE_ROWS = 8


class Shocks(NamedTuple):
    """A variable by the target's periods: its series, its past shocks, and the assumed ones."""

    series: Floats
    past: Floats
    assumed: Floats


def _columns(exog: Any) -> dict[Any, Any]:
    exog = to_pandas(exog, "exog")
    if isinstance(exog, Mapping):
        return dict(exog)
    if not isinstance(exog, pd.DataFrame | pd.Series) and not frequencies.several(exog):
        raise TypeError(
            f"exog must be a dict such as {{'oil': [80, 90]}}, or dated, not {type(exog).__name__}."
        )
    return {
        name: column
        for frame in frequencies.frames_of(exog, "exog")
        for name, column in frame.items()
    }


def _placed(
    dataset: Dataset, name: str, variable: variables.Variable, given: Any, length: int
) -> Floats:
    """Assumed values on their variable's calendar, and NaN in its other periods."""
    first = known_length(variable.values) if variables.is_faster(dataset, name) else dataset.stop
    frame, dated = as_frame(given if np.ndim(given) else [given], f"exog[{name!r}]", "x")
    columns = Columns.of(frame.set_axis([name], axis=1), "exog")
    refuse_infinite(columns.values, [name], frame.index)
    rows = first + np.arange(len(frame))
    if dated:
        variable.calendar.check_comparable(frame.index, f"exog[{name!r}]")
        rows = variable.calendar.positions(frame.index)
    values = np.full((1, variables.length_through(dataset, variable, length)), np.nan)
    place(values, slice(None), columns.values, rows)
    values[0, : min(first, known_length(variable.values))] = np.nan  # the past is what it was
    if np.isnan(values).all():
        raise ValueError(
            f"exog has no value of {name!r} in the periods of the path. Give some from "
            f"{variable.calendar.label(first)} on."
        )
    return values[0]


def assumed_values(dataset: Dataset, exog: Any, length: int) -> dict[str, Floats]:
    """Each named variable's assumed values, for a path that ends after ``length`` periods."""
    known = variables.variables_of(dataset)
    del known[Catalogue(dataset).target_column.name]
    assumed = {}
    for key, given in _columns(exog).items():
        name = matching(key, known)
        if name is None:
            raise ValueError(f"In exog: {_checks.unknown('predictor', key, known)}")
        assumed[name] = _placed(dataset, name, known[name], given, length)
    if not assumed:
        raise ValueError("exog is empty. Give a predictor's values, as in {'oil': [80, 90]}.")
    return assumed


def _shocks_for(gaps: Floats, ar: Floats) -> tuple[Floats, Floats]:
    """The shocks that bring about these gaps, and the gaps with each NaN left to run on."""
    gaps = gaps.copy()
    shocks = np.zeros(len(gaps))
    first = int(np.isnan(gaps).argmin())
    gaps[:first] = 0.0
    for t in range(first, len(gaps)):
        carried = ar[1 : t + 1] @ gaps[:t][::-1][: len(ar) - 1]
        if np.isnan(gaps[t]):
            gaps[t] = carried
        shocks[t] = gaps[t] - carried
    return shocks, gaps


def _shocks(dataset: Dataset, name: str, assumed: Floats, length: int, skipped: Ints) -> Shocks:
    known = variables.variables_of(dataset)[name].values
    is_faster = variables.is_faster(dataset, name)
    series = variables.own_series(dataset, name, known)
    model = expectations.own_model(series, None if is_faster else skipped)
    whole = np.where(np.isnan(assumed), expectations.extended(known, len(assumed)), assumed)
    gaps = variables.own_series(dataset, name, whole) - expectations.extended(
        series, len(assumed), model
    )
    if not np.isfinite(gaps[~np.isnan(assumed)]).all():
        raise ValueError(
            f"The formula's term in {name!r} is undefined at the assumed values. Check them."
        )
    shocks, gaps = _shocks_for(np.where(np.isnan(assumed), np.nan, gaps), model.ar)
    if is_faster:
        if may_be_integrated(series[None])[0]:
            series, gaps = np.diff(series, prepend=np.nan), np.diff(gaps, prepend=0.0)
        series, gaps = (
            variables.in_whole_periods(dataset, name, s, length) for s in (series, gaps)
        )
        model = expectations.own_model(series, skipped)
        shocks = _shocks_for(np.nan_to_num(gaps), model.ar)[0]
    return Shocks(
        *(lengthened(one[None], length)[0, :length] for one in (series, model.residuals, shocks))
    )


def _response(model: Prepared, y: Floats, shocks: list[Shocks], horizon: int) -> Floats:
    """The target's response to each variable's shock, so many periods on: a local projection.

    The shocks in between are regressors too, which takes their noise out.
    """
    order = model.settings.usual_lags(len(y))
    rows = np.arange(order, len(y) - horizon)
    before = rows - np.arange(1, order + 1)[:, None]
    ahead = rows + np.arange(horizon + 1)[:, None]
    between = np.concatenate([one.past[ahead] for one in shocks])
    past = [y[before], *(one.series[before[:2]] for one in shocks)]
    columns = np.vstack([Deterministic.of(model.settings, 0).at(rows), *past, between])
    used = ~np.isnan(columns.sum(axis=0) + y[ahead].sum(axis=0))
    if used.sum() < len(columns) + _SPARE_ROWS:
        raise ValueError(
            f"Too few rows: {used.sum()} cannot show a response {horizon} periods on. Use a path "
            "of fewer steps, or a scenario of fewer variables."
        )
    params, _ = regress(columns[:, used], y[ahead[-1, used]])
    return params[-len(between) :: horizon + 1]


def shift(source: Forecast, assumed: dict[str, Floats]) -> Floats:
    """By how much each step's forecast moves. A fixed regressor acts through the equations."""
    model = source.model
    dataset = model.dataset
    length = dataset.stop + source.steps
    skipped = source.fits[0].skipped if source.fits else np.empty(0, dtype=np.intp)
    changed = dataset
    shocks = []
    for name, values in assumed.items():
        if name in model.catalogue.predictor_variables or variables.is_faster(dataset, name):
            shocks.append(_shocks(dataset, name, values, length, skipped))
        else:
            known = lengthened(variables.variables_of(dataset)[name].values[None], len(values))[0]
            changed = variables.with_variable(
                changed, name, np.where(np.isnan(values), known, values)
            )
    moves = np.zeros(length)
    moves[dataset.stop :] = source.forecasts(changed.values) - source.forecasts(dataset.values)
    if shocks:
        y = dataset.values[TARGET, : dataset.stop].copy()
        y[skipped] = np.nan
        future = np.array([one.assumed for one in shocks])
        first = int(future.any(axis=0).argmax()) if future.any() else length
        for horizon in range(length - first):
            moves[horizon:] += _response(model, y, shocks, horizon) @ future[:, : length - horizon]
    return moves[dataset.stop :]
