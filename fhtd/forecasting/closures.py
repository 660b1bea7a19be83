"""Passing over the periods in which a business is closed, so that they cost no other row.

A closed period is blank or zero in the data. Without those rows the data are what they would be if
the user had left them out, so every form gives the same forecasts.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fhtd.dates import opening
from fhtd.dates.calendar import Calendar, is_dated
from fhtd.dates.frequency import MICROSECONDS_A_DAY, Frequency
from fhtd.display.notes import Note
from fhtd.inputs.dataset import TARGET, Dataset, lengthened
from fhtd.selection.design import Floats, Ints

_FEWEST_WEEKS = 3  # in which a time must have been zero, before that is taken for a closure
_MOST_ZEROS = 0.1  # of the open periods. With more, a zero is a value like any other.


def _zeros_of_closure(dataset: Dataset, week: int) -> NDArray[np.bool_]:
    """Where the target is zero at a time of the week that is always so, or on a holiday."""
    y = dataset.values[TARGET, : dataset.stop]
    is_zero = y == 0
    if not is_zero.any() or np.nanmin(y) < 0:
        return np.zeros(len(y), dtype=bool)
    times = opening.clock(dataset.calendar.index[: len(y)], 7 * MICROSECONDS_A_DAY // week) % week
    zeros, others = (np.bincount(times, which, week) for which in (is_zero, y > 0))
    is_shut = ((zeros >= _FEWEST_WEEKS) & (others <= _MOST_ZEROS * zeros))[times]
    if not is_shut.any() or is_shut.all() or is_zero[~is_shut].mean() > _MOST_ZEROS:
        return np.zeros(len(y), dtype=bool)
    return is_zero if week == 7 else is_zero & is_shut


def open_periods(dataset: Dataset, horizon: int) -> Ints | None:
    """The periods that are not closed, up to the first such at the horizon. None if all are open.

    A period is closed if the target is blank or zero, as it usually is at that time of the week. On
    a calendar with such times, so is a holiday: a period in which the predictors are blank too.
    """
    calendar, stop = dataset.calendar, dataset.stop
    if dataset.faster or not is_dated(calendar.index):
        return None
    if not (week := opening.periods_a_week(calendar.frequency)):
        return None
    is_zero = _zeros_of_closure(dataset, week)
    is_empty = is_zero | np.isnan(dataset.values[TARGET, :stop])
    seen = np.flatnonzero(~is_empty)
    if len(seen) < 2 or not is_empty[seen[0] :].any():
        return None
    longer = calendar.through(stop + horizon + week)
    hours = opening.Opening.of(longer.index[seen], calendar.frequency)
    if hours.is_always_open:
        return None
    is_closed = ~hours.is_open(longer.index)
    is_closed[:stop] &= is_empty
    is_closed[:stop] |= is_zero | np.isnan(dataset.values[: dataset.predictors.stop, :stop]).all(
        axis=0
    )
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
