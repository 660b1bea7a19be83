"""Passing over the periods in which a business is closed, so that they cost no other row.

A closed period is blank in the data. Without those rows the data are what they would be if the
user had left them out, so both forms give the same forecasts.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fhtd.dates import opening
from fhtd.dates.calendar import Calendar, is_dated
from fhtd.dates.frequency import Frequency
from fhtd.display.notes import Note
from fhtd.inputs.dataset import TARGET, Dataset, lengthened
from fhtd.selection.design import Floats, Ints


def open_periods(dataset: Dataset, horizon: int) -> Ints | None:
    """The periods that are not closed, up to the first such at the horizon. None if all are open.

    A period is closed if the target is blank and the business is shut at that time of the week. On
    a calendar with such times, so is a holiday: a period in which the predictors are blank too.
    """
    calendar, stop = dataset.calendar, dataset.stop
    is_blank = np.isnan(dataset.values[TARGET, :stop])
    seen = np.flatnonzero(~is_blank)
    if len(seen) < 2 or dataset.faster or not is_blank[seen[0] :].any():
        return None
    if not is_dated(calendar.index) or not (week := opening.periods_a_week(calendar.frequency)):
        return None
    longer = calendar.through(stop + horizon + week)
    hours = opening.Opening.of(longer.index[seen], calendar.frequency)
    if hours.is_always_open:
        return None
    is_closed = ~hours.is_open(longer.index)
    is_closed[:stop] &= is_blank
    is_closed[:stop] |= np.isnan(dataset.values[: dataset.predictors.stop, :stop]).all(axis=0)
    if not is_closed[seen[0] :].any():
        return None
    periods = np.flatnonzero(~is_closed)
    needed = np.searchsorted(periods, max(stop - 1 + horizon, len(calendar) - 1))
    return periods[: needed + 1]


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
    text = f"{len(past):,} blank periods are taken as closed, and lags pass over them."
    if not np.isnan(dataset.values[: dataset.n_series, past]).all():
        text += " The other series' values in those periods are not used."
    if len(ahead):
        text += (
            f" So are {len(ahead):,} steps of the path, from {dataset.calendar.label(ahead[0])}. "
            "Each repeats the next open period's forecast, so leave them out of any sum, or drop "
            "the blank rows to get the open periods alone."
        )
    return [Note(text)]
