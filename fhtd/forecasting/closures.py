"""Passing over the periods in which a business is closed, so that they cost no other row.

A closed period is blank or zero in the data. Without those rows the data are what they would be if
the user had left them out.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fhtd.dates import opening
from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import MICROSECONDS_A_DAY, Frequency
from fhtd.display.notes import Note
from fhtd.forecasting.adjustment import FEWEST_OBSERVATIONS
from fhtd.inputs.dataset import TARGET, Dataset, lengthened
from fhtd.selection.design import Floats, Ints
from fhtd.terms.prepared import Prepared

_DAYS_A_WEEK = 7
_FEWEST_TURNS = 3  # days, weeks or years in which a time must have been zero, to count as closed
_MOST_ZEROS = 0.1  # of the open periods. With more, a zero is a value like any other.


def _cycle_length(frequency: Frequency) -> int:
    """The periods of the week, or of the year, over which closures repeat. 0 if there is none."""
    return (
        (frequency.season or 0) if frequency.unit == "month" else opening.periods_a_week(frequency)
    )


def _times(calendar: Calendar, length: int) -> Ints:
    """Each row's place in the week or the year."""
    if calendar.frequency.unit == "month":
        return calendar.ordinals % length
    return opening.clock(calendar.index, 7 * MICROSECONDS_A_DAY // length) % length


def _is_always_zero(y: Floats, times: Ints) -> NDArray[np.bool_]:
    """By row, whether the target has next to always been zero at that time."""
    zeros, others = (np.bincount(times, which) for which in (y == 0, y > 0))
    return np.asarray((zeros >= _FEWEST_TURNS) & (others <= _MOST_ZEROS * zeros))[times]


def _zeros_of_closure(dataset: Dataset, length: int) -> NDArray[np.bool_]:
    """Where the target is zero at a time that is always so, or in daily data on a holiday."""
    y = dataset.values[TARGET, : dataset.stop]
    is_zero = y == 0
    if not is_zero.any() or np.nanmin(y) < 0:
        return np.zeros(len(y), dtype=bool)
    times = _times(dataset.calendar, length)[: len(y)]
    is_shut = _is_always_zero(y, times)
    if length > _DAYS_A_WEEK and dataset.calendar.frequency.unit != "month":
        is_shut |= _is_always_zero(y, times % (length // _DAYS_A_WEEK))  # a few nights show it
    if not is_shut.any() or is_shut.all() or is_zero[~is_shut].mean() > _MOST_ZEROS:
        return np.zeros(len(y), dtype=bool)
    return is_zero if length == _DAYS_A_WEEK else is_zero & is_shut


def _are_open(calendar: Calendar, seen: Ints, length: int) -> NDArray[np.bool_] | None:
    """Whether each row is at a time that usually has a value. None if every time has."""
    if calendar.frequency.unit == "month":
        is_open = ~opening.is_mostly_absent(calendar.ordinals[seen], length)
    else:
        is_open = opening.Opening.of(calendar.index[seen], calendar.frequency).week
    return None if is_open.all() or not is_open.any() else is_open[_times(calendar, length)]


def open_periods(model: Prepared, horizon: int) -> Ints | None:
    """The periods that are not closed, up to the first such at the horizon. None if all are open.

    A period is closed if the target is blank or zero, as it usually is at that time of the week or
    the year. Beside such times, so is a holiday: a period in which the predictors are blank too.
    """
    dataset = model.dataset
    calendar, stop = dataset.calendar, dataset.stop
    if dataset.faster or not (length := _cycle_length(calendar.frequency)):
        return None
    if calendar.frequency.unit == "day" and model.settings.period != calendar.frequency.season:
        return None  # a period that is given counts the closed days too, so those must stay
    is_zero = _zeros_of_closure(dataset, length)
    # A difference is blank on the day after a closure too, so ask the column that it comes from.
    column = dataset.target_column.rows[0] if dataset.warm_up[TARGET] else TARGET
    is_empty = is_zero | np.isnan(dataset.values[column, :stop])
    seen = np.flatnonzero(~is_empty)
    if len(seen) < FEWEST_OBSERVATIONS or not is_empty[seen[0] :].any():
        return None
    is_open = _are_open(calendar.through(stop + horizon + length), seen, length)
    if is_open is None:
        return None
    is_closed = ~is_open
    is_closed[:stop] &= is_empty
    is_closed[:stop] |= is_zero
    if calendar.frequency.unit != "month":
        is_closed[:stop] |= is_empty & np.isnan(dataset.values[dataset.predictors, :stop]).all(0)
    if not is_closed[seen[0] :].any():
        return None
    periods = np.flatnonzero(~is_closed)
    needed = np.searchsorted(periods, max(stop - 1 + horizon, len(calendar) - 1))
    return periods[: needed + 1]


def are_zeros(dataset: Dataset, periods: Ints) -> bool:
    """Whether the periods that are not among these open ones are mostly zero, and not blank."""
    closed = np.setdiff1d(np.arange(periods[0], dataset.stop), periods)
    return bool(2 * (dataset.values[TARGET, closed] == 0).sum() > len(closed))


def values_on(open_dataset: Dataset, values: Floats, periods: Ints) -> Floats:
    """Values in the open periods, with each difference taken across the closed ones."""
    values = lengthened(values, int(periods[-1]) + 1)[:, periods]
    computed = values.copy()
    open_dataset.compute(computed, np.flatnonzero(open_dataset.warm_up).tolist())
    return computed


def on_periods(dataset: Dataset, periods: Ints) -> Dataset:
    """The data set without its closed periods."""
    frequency = dataset.calendar.frequency
    if frequency.unit == "day":
        frequency = Frequency("business")
    calendar = Calendar(dataset.calendar.labels(int(periods[-1]) + 1)[periods], frequency)
    dataset = replace(dataset, calendar=calendar)
    return replace(dataset, values=values_on(dataset, dataset.values, periods))


def notes(dataset: Dataset, periods: Ints, horizon: int) -> list[Note]:
    """How many periods were passed over, and what a closed step of the path shows."""
    past = np.setdiff1d(np.arange(dataset.stop), periods)
    ahead = np.setdiff1d(dataset.stop + np.arange(horizon), periods)
    is_zero = are_zeros(dataset, periods)
    kind = "periods of zero" if is_zero else "blank periods"
    text = f"{len(past):,} {kind} are taken as closed, and lags pass over them."
    if not np.isnan(dataset.values[TARGET + 1 : dataset.n_series, past]).all():
        text += " The other series' values in those periods are not used."
    if len(ahead):
        first = dataset.calendar.label(ahead[0])
        text += f" Steps of the path that are closed: {len(ahead):,}, from {first}. "
        if is_zero:
            text += "Their forecasts are zero."
        else:
            text += (
                "Each repeats the next open period's forecast, so leave them out of any sum, or "
                "drop the blank rows to get the open periods alone."
            )
    return [Note(text)]
