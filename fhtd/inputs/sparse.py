"""Frames in which slower series stand in only some rows, as a quarter's value in one month's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fhtd.dates.frequency import Frequency, Ordinals, is_regular, stamps
from fhtd.inputs.frequencies import frequency_of, joined

_MONTHLY, _WEEKLY = Frequency("month"), Frequency("day", 7)
_PERIODS = {1: "M", 3: "Q", 12: "Y"}  # by the months between two values
_FEWEST = 4  # values that show a spacing


def _spacing(months: Ordinals, weeks: Ordinals) -> Frequency | None:
    """The frequency of values in these months and weeks, if it is weekly or slower."""
    if len(months) < _FEWEST:
        return None
    for frequency, periods in ((_MONTHLY, months), (_WEEKLY, weeks)):
        gaps = np.diff(np.sort(periods))
        if gaps.min() > 0:
            step = int(np.gcd.reduce(gaps))
            if frequency == _MONTHLY and step in (3, 12):
                return Frequency("month", step)
            return frequency if np.median(gaps) == 1 else None
    return None


def slower_columns(frame: pd.DataFrame) -> dict[Frequency, list[int]]:
    """The positions of the columns that are slower than their frame, by their own frequency."""
    seen = frame.notna().to_numpy()
    gappy = np.flatnonzero(2 * seen.sum(axis=0) <= len(frame) + 1).tolist()
    found: dict[Frequency, list[int]] = {}
    if not gappy or (of_frame := frequency_of(frame.index)) is None:
        return found
    dates = stamps(frame.index)
    months, weeks = _MONTHLY.ordinals(dates), _WEEKLY.ordinals(dates)
    for column in gappy:
        own = _spacing(months[seen[:, column]], weeks[seen[:, column]])
        if own and of_frame.is_faster_than(own):
            found.setdefault(own, []).append(column)
    return found


def thinned(column: pd.DataFrame, frequency: Frequency) -> pd.DataFrame:
    """One slower column, with a row for each of its own periods."""
    given = column.dropna().sort_index()
    of_frame = frequency_of(column.index)
    if of_frame and of_frame.unit == "month" and is_regular(column.index):
        months = _MONTHLY.ordinals(column.index) - _MONTHLY.ordinals(given.index[:1])
        slow = column[months % frequency.step == 0]
        if isinstance(slow.index, pd.PeriodIndex):
            return slow.set_axis(slow.index.asfreq(_PERIODS[frequency.step]))
        return slow
    dates, rows = stamps(given.index), frequency.ordinals(given.index)
    count = rows[-1] - rows[0] + 1
    if frequency == _WEEKLY:
        index = pd.date_range(end=dates[-1], periods=count, freq="7D", name=dates.name)
    else:
        period = _PERIODS[frequency.step]
        index = pd.period_range(dates[0], periods=count, freq=period, name=dates.name)
    return given.set_axis(index[rows - rows[0]]).reindex(index)


def unpacked(frame: pd.DataFrame, slowest: Frequency, target: Any = None) -> list[pd.DataFrame]:
    """A frame as one for each frequency in it, up to the target's, whose dates label its own."""
    groups = {
        frequency: columns
        for frequency, columns in slower_columns(frame).items()
        if not slowest.is_faster_than(frequency)
    }
    if not groups:
        return [frame]
    parts = []
    for frequency, columns in groups.items():
        columns = sorted(columns, key=lambda column: frame.columns[column] != target)
        parts.append(joined([thinned(frame.iloc[:, [c]], frequency) for c in columns], "data"))
    slow = [column for columns in groups.values() for column in columns]
    rest = frame.iloc[:, np.setdiff1d(np.arange(frame.shape[1]), slow)]
    if not is_regular(rest.index):  # the slower series brought rows of their own
        rest = rest.dropna(how="all")
    return [*parts, rest] if rest.size else parts


def targets_frequency(column: pd.DataFrame, options: Mapping[str, Any]) -> Frequency | None:
    """The frequency of a sparse target, or None if it is to be modelled in its frame's rows.

    That is meant if the rows that need a blank are to be dropped, and every lag skips the blanks.
    """
    own = next(iter(slower_columns(column)), None)
    lags, of_frame = options["lags"], own and frequency_of(column.index)
    if not own or not of_frame or options["missing"] not in ("drop", "fill"):
        return own
    rows = round(own.days / of_frame.days)
    if isinstance(lags, str):
        return own
    skips = all(lag % rows == 0 for lag in lags) if np.iterable(lags) else not lags
    return None if skips else own
