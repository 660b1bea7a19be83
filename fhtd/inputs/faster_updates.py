"""Joining new values of faster variables to a data set."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import Calendar, is_dated
from fhtd.dates.frequency import earlier_labels, is_regular, stamps
from fhtd.inputs import frequencies, holidays
from fhtd.inputs.columns import Columns, as_frame, names_of, refuse_infinite
from fhtd.inputs.dataset import TARGET, Dataset, FasterBlock, known_length, lengthened, place
from fhtd.inputs.polars_data import to_pandas


def _variables(data: Dataset) -> list[str]:
    return [str(data.names[row]) for row in data.sources(data.predictors)]


def _as_dated(dataset: Dataset, data: Any) -> list[Any]:
    """An argument's frames. A list of a faster variable's values goes on from its last one."""
    if frequencies.several(data):
        return list(data)
    if not isinstance(data, Mapping):
        return [data]
    rest = dict(data)
    dated = []
    for fast in (block.data for block in dataset.faster):
        for name in [name for name in rest if str(name) in _variables(fast)]:
            values = rest.pop(name)
            if not isinstance(values, pd.Series):
                first = known_length(fast.values[fast.places[str(name)][0]])
                values = np.atleast_1d(values)
                values = pd.Series(values, fast.calendar.labels(first + len(values))[first:])
            dated.append(values.to_frame(name))
    return [rest, *dated] if rest else dated


def _by_period(frame: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Slower values that stand in some of a faster frame's rows, with a row for each period."""
    frame = frame.dropna(how="all").sort_index()
    if frame.empty:
        return frame
    rows = calendar.containing(frame.index)
    before = max(-int(rows[0]), 0)
    labels = earlier_labels(calendar.index, calendar.frequency, before)
    labels = labels.append(calendar.labels(max(int(rows[-1]) + 1, 0)))
    labels = labels[before + rows[0] : before + rows[-1] + 1]
    return frame.groupby(rows).last().reindex(range(rows[0], rows[-1] + 1)).set_axis(labels)


def _is_sparse(frame: pd.DataFrame, calendar: Calendar) -> bool:
    """Whether a frame is faster than a calendar, and no column has two values in one period."""
    if not frame.isna().any(axis=None) or not frequencies.is_faster(frame, calendar):
        return False
    return bool((frame.groupby(calendar.containing(frame.index)).count() <= 1).all(axis=None))


def _parted(dataset: Dataset, data: Any, owner: str) -> tuple[Any, pd.DataFrame | None]:
    """One frame's columns for the target's calendar, and those of faster variables."""
    fast_names = {name for block in dataset.faster for name in _variables(block.data)}
    is_frame = isinstance(data, pd.DataFrame) or (
        isinstance(data, pd.Series) and data.name is not None
    )
    if not is_frame or not (fast_names or is_dated(data.index)):
        return data, None
    frame = as_frame(data, owner, "x")[0]
    frequency = frequencies.frequency_of(frame.index)
    if frequency == dataset.calendar.frequency:
        return data, None
    target = dataset.target_column.name
    if (copy := frequencies.faster_name(target, frequency)) in fast_names:
        frame = frame.rename(columns={target: copy})
    names = list(map(str, names_of(frame)))
    slow = frame.loc[:, [name in dataset.places for name in names]]
    if not fast_names and not _is_sparse(slow, dataset.calendar):
        return data, None
    if frequency is not None:
        slow = _by_period(slow, dataset.calendar)
    fast = frame.loc[:, [name in fast_names for name in names]]
    return slow if slow.size else None, fast if fast.size else None


def split(dataset: Dataset, given: Mapping[str, Any]) -> tuple[dict[str, Any], list[pd.DataFrame]]:
    """The arguments' data for the target's calendar, one frame an entry, and the faster frames."""
    slow: dict[str, Any] = {}
    fast = []
    for owner, data in given.items():
        if data is None:
            continue
        data = to_pandas(data, owner)
        parts = [_parted(dataset, item, owner) for item in _as_dated(dataset, data)]
        fast += [frame for _, frame in parts if frame is not None]
        items = [item for item, _ in parts if item is not None]
        if len(items) > 1:
            items.sort(
                key=lambda item: dataset.target_column.name not in getattr(item, "columns", ())
            )
        slow.update({f"{owner}[{i}]" if i else owner: item for i, item in enumerate(items)})
    return slow, fast


def _own_rows(frame: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Variables of a calendar, without the blank rows that others brought to their frame."""
    if not frequencies.is_faster(frame, calendar) and is_regular(frame.index):
        return frame
    given = frame.dropna(how="all")
    return given.set_axis(stamps(given.index)) if is_dated(given.index) else given


def _with_columns(data: Dataset, frames: list[pd.DataFrame], *, keep_old: bool) -> Dataset:
    """A faster data set with the variables in some frames, whose series are not yet computed."""
    data = holidays.as_given(data)
    calendar = data.calendar
    frames = [own for frame in frames if (own := _own_rows(frame, calendar)).size]
    if frames and not keep_old:
        frames = list(map(frequencies.without_absent_days, frames))
        calendar = Calendar.of(frequencies.joined(frames, "exog").index, "exog")
    for frame in frames:
        data.calendar.check_comparable(
            frame.index, f"The frame of {_checks.listing(frame.columns, 2)}"
        )
        calendar = calendar.through(int(calendar.positions(frame.index).max()) + 1)
    values = lengthened(data.values if keep_old else data.values[:, :0], len(calendar))
    values[TARGET] = 0.0
    for frame in frames:
        columns = Columns.of(frame, "exog")
        refuse_infinite(columns.values, columns.names, frame.index)
        given = np.full((len(columns.names), len(calendar)), np.nan)
        place(given, slice(None), columns.values, calendar.positions(frame.index))
        for name, series in zip(columns.names, given, strict=True):
            rows = data.places[str(name)]
            values[rows] = np.where(np.isnan(series), values[rows], series)
    return holidays.bridged(replace(data, calendar=calendar, values=values))


def updated_blocks(
    dataset: Dataset, frames: list[pd.DataFrame], *, keep_old: bool, relearn: bool = False
) -> list[FasterBlock]:
    """The data set's faster blocks on these frames, in addition to their old values or in place."""
    found = []
    for block in dataset.faster:
        names = _variables(block.data)
        parts = [frame.loc[:, [str(name) in names for name in names_of(frame)]] for frame in frames]
        data = _with_columns(block.data, [part for part in parts if part.size], keep_old=keep_old)
        if relearn and data.formula:
            data = replace(data, formula=data.formula.relearn(data.values))
        data.compute(data.values, data.predictors)
        found.append(block.on(data))
    return found
