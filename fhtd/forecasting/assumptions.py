"""Reading a scenario's values: which variable and period each is for, and whether it can be so."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.cleaning.unit_roots import may_be_integrated
from fhtd.dates.calendar import Calendar, is_dated
from fhtd.display.figures import period_labels
from fhtd.forecasting import foresight
from fhtd.forecasting.forecast import Forecast
from fhtd.inputs import frequencies
from fhtd.inputs.columns import Columns, as_frame, refuse_infinite
from fhtd.inputs.dataset import known_length
from fhtd.inputs.naming import matching
from fhtd.inputs.polars_data import to_pandas
from fhtd.selection.design import Floats, Ints
from fhtd.terms import variables
from fhtd.terms.variables import Variable

_FAR = 0.5  # of a range's width, beyond its ends. For 200 normal values, 5.5 standard deviations.
_USUAL = (0.05, 0.95)  # the quantiles that a warning gives as the usual range


class Assumed(NamedTuple):
    """By variable and on its own calendar, the assumed values and those that the path has read.

    The other periods are NaN. ``doubts`` are sentences for the user.
    """

    values: dict[str, Floats]
    known: dict[str, Floats]
    doubts: list[str]


def _columns(exog: Any) -> list[tuple[Any, Any]]:
    exog = to_pandas(exog, "exog")
    if isinstance(exog, Mapping):
        return list(exog.items())
    if not isinstance(exog, pd.DataFrame | pd.Series) and not frequencies.several(exog):
        raise TypeError(
            f"exog must be a dict such as {{'oil': [80, 90]}}, or dated, not {type(exog).__name__}."
        )
    return [item for frame in frequencies.frames_of(exog, "exog") for item in frame.items()]


def _label(calendar: Calendar, period: int) -> str:
    return period_labels(calendar.labels(period + 1)[period:], calendar.frequency)[0]


def _periods(name: str, calendar: Calendar, index: pd.Index, values: Floats) -> Ints:
    """The variable's period for each date. It may stand in some rows of a faster frame."""
    frequency, own = frequencies.frequency_of(index), calendar.frequency
    if frequency and is_dated(calendar.index):
        if frequency.is_faster_than(own) and np.isnan(values).any():
            periods = calendar.containing(index)
            if pd.Index(periods[~np.isnan(values)]).is_unique:
                return periods
        if frequency.is_faster_than(own) or own.is_faster_than(frequency):
            raise ValueError(
                f"exog[{name!r}] is {frequency}, and in the model's data {name} is {own}. Give it "
                f"{own} values, with NaN for any period that is left free."
            )
    calendar.check_comparable(index, f"exog[{name!r}]")
    return calendar.positions(index)


def _read(name: str, calendar: Calendar, given: Any, first: int) -> tuple[Ints, Floats]:
    """The periods and the values that are given. Undated ones start at ``first``."""
    frame, dated = as_frame(given if np.ndim(given) else [given], f"exog[{name!r}]", "x")
    if frame.shape[1] != 1:
        raise ValueError(f"exog[{name!r}] has {frame.shape[1]} columns. Give it one.")
    (values,) = Columns.of(frame.set_axis([name], axis=1), "exog").values
    refuse_infinite(values[None], [name], frame.index)
    periods = first + np.arange(len(frame))
    if dated:
        periods = _periods(name, calendar, frame.index, values)
    return periods[~np.isnan(values)], values[~np.isnan(values)]


def _placed(
    source: Forecast, name: str, variable: Variable, given: Any
) -> tuple[Floats, list[str]]:
    """A variable's assumed values by period, and a word on any that are not used."""
    dataset, calendar = source.dataset, variable.calendar
    is_faster = variables.is_faster(dataset, name)
    start = foresight.first_unpublished(source, name) if is_faster else dataset.stop
    periods, values = _read(name, calendar, given, start)
    first = min(start, known_length(variable.values))  # the past is what it was
    length = variables.length_through(dataset, name, dataset.stop + source.steps)
    span = f"{_label(calendar, first)} to {_label(calendar, length - 1)}"
    is_used = (periods >= first) & (periods < length)
    if source.open_periods is not None:
        is_open = np.isin(periods, source.open_periods)
        if is_used.any() and not (is_used & is_open).any():
            raise ValueError(
                f"exog has values of {name!r} only in closed periods, such as "
                f"{_label(calendar, periods[is_used][0])}. Give some for the open ones."
            )
        is_used &= is_open
    if not is_used.any():
        remedy = f"Give some from {span}" if first < length else "It is known to the path's end"
        raise ValueError(
            f"exog has no value of {name!r} in the periods of the path. {remedy}, or make a path "
            "of more steps."
        )
    placed = np.full(length, np.nan)
    placed[periods[is_used]] = values[is_used]
    # A frame may well repeat the history, and that is no assumption.
    is_past = (periods >= 0) & (periods < first)
    repeats = is_past & np.isclose(variable.values.take(periods, mode="clip"), values, 1e-6, 0)
    unused = {
        "in the past and differ from the data, which stay as they are": is_past & ~repeats,
        "after the path's last step": periods >= length,
        "in no open period of the data": ~is_used & ~is_past & (periods < length),
    }
    return placed, [
        f"Not used: {which.sum()} of the values given for {name}, which fall {where}. A scenario "
        f"can set it from {span}."
        for where, which in unused.items()
        if which.any()
    ]


def _beyond(values: Floats, history: Floats, margin: float) -> Any:
    """Which values lie outside the range of a history, widened by some share of itself."""
    low, high = np.nanmin(history), np.nanmax(history)
    slack = margin * (high - low) + 1e-9 * max(abs(low), abs(high))
    return (values < low - slack) | (values > high + slack)


def _far_values(name: str, variable: Variable, assumed: Floats) -> Iterator[str]:
    """A word on the first value that is far from all that the variable has been.

    A series that wanders or trends may leave its range, so it is judged by its pace.
    """
    seen = np.flatnonzero(~np.isnan(variable.values))
    periods = np.flatnonzero(~np.isnan(assumed))
    before = seen[seen < periods[0]]
    if len(before) < 2:
        return
    history, values = variable.values[seen], assumed[periods]
    is_far = _beyond(values, history, _FAR)
    if may_be_integrated(variable.values[None])[0]:
        pace = np.diff(values, prepend=variable.values[before[-1]])
        pace /= np.diff(periods, prepend=before[-1])
        past_pace = np.diff(history) / np.diff(seen)
        is_far = _beyond(values, history, 0.0) & _beyond(pace, past_pace, _FAR)
    if is_far.any():
        low, high = np.quantile(history, _USUAL)
        last = variable.values[before[-1]]
        yield (
            f"{name} is assumed to be {values[is_far][0]:.6g} in "
            f"{_label(variable.calendar, periods[is_far][0])}, far outside its history: its usual "
            f"range is {low:.4g} to {high:.4g}, and its last value {last:.4g}. Give values in "
            "the units of the data, which may be changes or logs."
        )


def _refuse_new_categories(name: str, assumed: Floats, levels: Floats) -> None:
    if len(new := np.setdiff1d(assumed[~np.isnan(assumed)], levels)):
        raise ValueError(
            f"exog gives {name} the value {new[0]:g}, which is none of its categories. Choose "
            f"among {_checks.listing(f'{level:g}' for level in levels)}."
        )


def read(source: Forecast, exog: Any) -> Assumed:
    """The values that ``exog`` assumes, in the order of the variables' names."""
    known = variables.variables_of(source.dataset)
    del known[source.model.catalogue.target_column.name]
    given = {}
    for key, column in _columns(exog):
        name = matching(key, known)
        if name is None:
            raise ValueError(f"In exog: {_checks.unknown('predictor', key, known)}")
        if name in given:
            raise ValueError(f"exog gives {name!r} twice. Keep one.")
        given[name] = column
    if not given:
        raise ValueError("exog is empty. Give a predictor's values, as in {'oil': [80, 90]}.")
    assumed = Assumed({}, {}, [])
    for name in sorted(given):
        variable = known[name]._replace(values=foresight.known(source, name))
        values, unused = _placed(source, name, variable, given[name])
        levels = variables.categories(variables.holder(source.dataset, name)).get(name)
        if levels is not None:
            _refuse_new_categories(name, values, levels)
        assumed.values[name] = values
        assumed.known[name] = variable.values
        assumed.doubts.extend([*_far_values(name, variable, values), *unused])
    return assumed
