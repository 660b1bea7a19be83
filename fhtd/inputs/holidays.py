"""Daily predictors on days when they have no value, whether those are blank or absent.

Such a series keeps its last value over a holiday, so that a difference spans it. The day is marked
as closed, and has no weight when the series is summed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd.dates.frequency import MAX_CLOSURE_DAYS, Frequency, stamps
from fhtd.inputs.dataset import Dataset

LONGEST_HOLIDAY = 4  # days in a row, as at Easter


def is_daily(frequency: Frequency | None) -> bool:
    return frequency in (Frequency("day"), Frequency("business"))


def works_weekends(frame: pd.DataFrame) -> bool:
    return bool(frame[stamps(frame.index).day_of_week >= 5].notna().any(axis=None))


def on_every_day(frame: pd.DataFrame) -> pd.DataFrame:
    """A daily frame with a row for each day, or for each weekday if no weekend has a value."""
    dates = stamps(frame.index).normalize()
    if dates.has_duplicates:  # its calendar will name them
        return frame
    days = pd.date_range(dates.min(), dates.max(), name=dates.name)
    return frame.set_axis(dates).reindex(
        days if works_weekends(frame) else days[days.day_of_week < 5]
    )


def closed_days(data: Dataset, rows: list[int], length: int) -> NDArray[np.bool_]:
    """For some series and the first days of their calendar: whether a variable was closed."""
    closed = np.zeros((len(rows), length), dtype=bool)
    if data.closed is not None:
        marked = data.closed[:, :length]
        closed[:, : marked.shape[1]] = [marked[data.sources([row])].any(axis=0) for row in rows]
    return closed


def bridged(data: Dataset) -> Dataset:
    """A faster data set with its variables, but not yet its terms, carried over holidays."""
    frequency = data.calendar.frequency
    if not is_daily(frequency):
        return data
    rows = data.sources(data.predictors)
    days, places = data.calendar.ordinals, np.arange(len(data.calendar))
    seen = ~np.isnan(data.values[rows])
    before = np.maximum.accumulate(np.where(seen, places, -1), axis=1)
    after = np.minimum.accumulate(np.where(seen, places, len(days))[:, ::-1], axis=1)[:, ::-1]
    longest = MAX_CLOSURE_DAYS if frequency.unit == "business" else LONGEST_HOLIDAY + 1
    is_short = days.take(after, mode="clip") - days[before] <= longest
    closed = np.zeros(data.values.shape, dtype=bool)
    closed[rows] = ~seen & (before >= 0) & (after < len(days)) & is_short
    if not closed.any():
        return replace(data, closed=None)
    values = data.values.copy()
    values[rows] = np.take_along_axis(values[rows], np.where(closed[rows], before, places), axis=1)
    return replace(data, values=values, closed=closed)


def as_given(data: Dataset) -> Dataset:
    """The reverse of :func:`bridged`: the variables are blank on their holidays."""
    if data.closed is None:
        return data
    values = data.values.copy()
    values[:, : data.closed.shape[1]][data.closed] = np.nan
    return replace(data, values=values, closed=None)
