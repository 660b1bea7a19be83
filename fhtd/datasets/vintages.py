"""Data as they would have stood at an earlier date."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fhtd.dates.calendar import Calendar, is_dated, show
from fhtd.dates.frequency import stamps
from fhtd.inputs import frequencies
from fhtd.inputs.polars_data import to_pandas
from fhtd.selection.design import Ints


def _ends(calendar: Calendar) -> pd.DatetimeIndex:
    """The last day of each period, and of the one after the last."""
    index = calendar.labels(len(calendar) + 1)
    if isinstance(index, pd.PeriodIndex) or calendar.frequency.unit != "month":
        return stamps(index)
    months = (calendar.frequency.ordinals(index) + 1) * calendar.frequency.step
    return pd.DatetimeIndex(months.astype("datetime64[M]") - np.timedelta64(1, "D"))


def _lengths(frame: pd.DataFrame) -> Ints:
    """One past each column's last value."""
    seen = frame.notna().to_numpy()
    return np.where(seen.any(axis=0), len(frame) - seen[::-1].argmax(axis=0), 0)


def _cut(frame: pd.DataFrame, ends: Ints, today: int, then: int, longest: float) -> pd.DataFrame:
    """Keep each value that had been out by ``then``. Times are counted in the finest periods."""
    # A period that has ended and is not out today shows the least delay that a series can have.
    delays = (today + 1 - ends[_lengths(frame)]).clip(0)
    delays[delays > longest] = 0
    is_out = ends[:-1, None] + delays <= then
    return frame.where(is_out)[is_out.any(axis=1)]


def as_of(data: Any, date: Any) -> Any:
    """The data as they would have stood at an earlier date, with today's ragged edge.

    Each series keeps its distance from the latest one. Values are not restored to their first
    estimates, so this is no substitute for a vintage.

    Parameters
    ----------
    data : pandas.DataFrame, pandas.Series or list of those
        Dated series, of one frequency or of several.
    date : str or date
        Where the latest series of the finest frequency is to end, such as ``"2023-11"``.

    Returns
    -------
    pandas.DataFrame, pandas.Series or list of those
        Shorter copies, in the form that was given.

    Raises
    ------
    ValueError
        If the data have no dates, or ``date`` lies outside them.

    See Also
    --------
    fhtd.ForecastPath.news : Why a forecast changed since then.

    Examples
    --------
    >>> str(fhtd.datasets.as_of(load_macro(), "2008Q2").index[-1])
    '2008Q2'
    """
    data = to_pandas(data, "data")
    frames = [frame.sort_index() for frame in frequencies.frames_of(data, "data")]
    if not all(is_dated(frame.index) for frame in frames):
        raise ValueError("data has no dates. Give it an index of dates or periods.")
    calendars = [Calendar.of(frame.index, "data") for frame in frames]
    finest = min(calendars, key=lambda calendar: calendar.frequency.days)
    ends = [finest.frequency.ordinals(_ends(calendar)) for calendar in calendars]
    today = max(
        times[max(_lengths(frame).max() - 1, 0)]
        for frame, calendar, times in zip(frames, calendars, ends, strict=True)
        if calendar.frequency == finest.frequency
    )
    then = finest.ordinal(date, "date", last=True)
    if not finest.ordinals[0] <= then <= today:
        raise ValueError(
            f"date is {date}, outside the data, which run from {finest.label(0)} to "
            f"{show(finest.index[-1])}. Give a date between those."
        )
    longest = frequencies.DISCONTINUED_DAYS / finest.frequency.days
    given = list(data) if frequencies.several(data) else [data]
    cut = [
        _cut(frame, times, today, then, longest) for frame, times in zip(frames, ends, strict=True)
    ]
    cut = [
        c.iloc[:, 0].rename(g.name) if isinstance(g, pd.Series) else c
        for c, g in zip(cut, given, strict=True)
    ]
    return cut if frequencies.several(data) else cut[0]
