"""Sorting the user's frames by frequency: the target's own, and each that is faster."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import Calendar, is_dated
from fhtd.dates.frequency import Frequency, infer
from fhtd.formula.syntax import Name
from fhtd.inputs import holidays
from fhtd.inputs.columns import as_frame, names_of, refuse_duplicates

DISCONTINUED_DAYS = 366  # a series that ends earlier than this has stopped, and is not merely late


def several(data: Any) -> bool:
    """Whether an argument is a list of frames or series."""
    kinds = pd.DataFrame | pd.Series
    return (
        isinstance(data, list | tuple) and len(data) > 0 and all(isinstance(d, kinds) for d in data)
    )


def frames_of(data: Any, owner: str) -> list[pd.DataFrame]:
    """Each frame of a list, or the one frame, with its index checked."""
    items = list(data) if several(data) else [data]
    stems = [f"x{i}_" if i else "x" for i in range(len(items))]
    return [as_frame(item, owner, stem)[0] for item, stem in zip(items, stems, strict=True)]


def frequency_of(index: pd.Index) -> Frequency | None:
    """None if the index is numbered, or too short to tell."""
    if isinstance(index, pd.PeriodIndex) and 0 < len(index) < 3:
        index = pd.period_range(index[0], periods=3)
    if not is_dated(index) or index.nunique() < 3:
        return None
    return infer(index.unique().sort_values())


def is_faster(frame: pd.DataFrame, calendar: Calendar) -> bool:
    frequency = frequency_of(frame.index)
    return frequency is not None and frequency.is_faster_than(calendar.frequency)


def joined(frames: Sequence[pd.DataFrame], owner: str) -> pd.DataFrame:
    """Frames of one frequency side by side, by period, however each is dated."""
    if len(frames) == 1:
        return frames[0]
    calendars = [Calendar.of(frame.index, owner) for frame in frames]
    calendar = min(calendars, key=lambda one: one.ordinals[0])
    parts = []
    for frame in frames:
        calendar.check_comparable(frame.index, owner)
        calendar = calendar.following(frame.index)
        rows = calendar.positions(frame.index)
        calendar = calendar.through(int(rows.max()) + 1)
        parts.append(frame.set_axis(rows)[rows >= 0])
    whole = pd.concat([part.reindex(range(len(calendar))) for part in parts], axis=1)
    refuse_duplicates(names_of(whole), owner)
    return whole.set_axis(calendar.index)


def without_absent_days(frame: pd.DataFrame) -> pd.DataFrame:
    """A faster frame. If it is daily, a day without a value has a blank row, however it came."""
    return holidays.on_every_day(frame) if holidays.is_daily(frequency_of(frame.index)) else frame


def by_frequency(
    frames: Sequence[pd.DataFrame], calendar: Calendar, owner: str
) -> tuple[list[pd.DataFrame], list[pd.DataFrame]]:
    """The frames that are not faster than a calendar, and one frame for each faster frequency."""
    others = []
    faster: dict[Frequency | None, list[pd.DataFrame]] = {}
    for frame in frames:
        if is_faster(frame, calendar):
            frame = without_absent_days(frame)
            faster.setdefault(frequency_of(frame.index), []).append(frame)
        else:
            others.append(frame)
    return others, [joined(group, owner) for group in faster.values()]


def refuse_slower(frame: pd.DataFrame, calendar: Calendar) -> None:
    frequency = frequency_of(frame.index)
    if frequency is not None and calendar.frequency.is_faster_than(frequency):
        raise ValueError(
            f"{_checks.listing(names_of(frame))} is {frequency} and the target is "
            f"{calendar.frequency}. A predictor cannot be slower than the target. Repeat each "
            "value from the period in which it was published, with reindex(..., method='ffill'), "
            "or resample the target."
        )


def faster_name(name: Name, frequency: object) -> str:
    """What a faster copy of the target's column is called."""
    return f"{name} ({frequency})"
