"""The columns of a panel: which are its targets, and which cannot even be read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd._spelling import named
from fhtd.dates.frequency import Frequency
from fhtd.dates.ordering import check_row_order
from fhtd.formula.syntax import Name
from fhtd.inputs import frequencies, sparse
from fhtd.inputs.columns import Columns, as_name, names_of, refuse_duplicates, refuse_infinite
from fhtd.inputs.polars_data import to_pandas

_NAMING_PREDICTORS = ("order", "delays", "keep", "integrated", "difference")
_SLOWEST, _DAILY, _WEEKDAYS = Frequency("month", 12), Frequency("day"), Frequency("business")


def _fault(frame: pd.DataFrame) -> str:
    """Why some columns are not all finite numbers, or nothing if they are."""
    try:
        columns = Columns.of(frame, "data")
        refuse_infinite(columns.values, columns.names, frame.index)
    except ValueError as error:
        return str(error)
    return ""


def _faults(frame: pd.DataFrame) -> dict[Name, str]:
    """Halving finds a few faulty columns among thousands without reading each alone."""
    if not (fault := _fault(frame)):
        return {}
    if not (half := frame.shape[1] // 2):
        return {names_of(frame)[0]: fault}
    return _faults(frame.iloc[:, :half]) | _faults(frame.iloc[:, half:])


def chosen(names: list[Name], targets: Any) -> list[Name]:
    """The names that the argument ``targets`` asks for, in its order."""
    if targets is None:
        return names
    known = {str(name): name for name in names}
    asked = list(targets) if np.iterable(targets) and not isinstance(targets, str) else [targets]
    if not asked:
        raise ValueError(f"{named('targets')} is empty. Name a column, or leave it out for all.")
    for target in asked:
        if str(as_name(target)) not in known:
            raise ValueError(f"In {named('targets')}: {_checks.unknown('column', target, names)}")
    return list(dict.fromkeys(known[str(as_name(target))] for target in asked))


def _by_frequency(frames: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """A frame for each frequency, the fastest first, whether they came apart or in one."""
    groups: dict[Frequency | None, list[pd.DataFrame]] = {}
    for frame in frames:
        for part in sparse.unpacked(frame, _SLOWEST):
            groups.setdefault(frequencies.frequency_of(part.index), []).append(part)
    if _DAILY in groups:  # beside it, a series of weekdays is one with blank weekends
        groups[_DAILY] += map(frequencies.without_absent_days, groups.pop(_WEEKDAYS, []))
    order = sorted(groups, key=lambda frequency: frequency.days if frequency else np.inf)
    return [frequencies.joined(groups[frequency], "data") for frequency in order]


def read(data: Any, targets: Any) -> tuple[list[pd.DataFrame], list[Name], dict[Name, str]]:
    """A frame of numbers for each frequency, the targets, and the other columns' faults."""
    data = to_pandas(data, "data")
    if not isinstance(data, pd.DataFrame | Mapping) and not frequencies.several(data):
        raise TypeError(f"data must be a DataFrame or a list of them, not {type(data).__name__}.")
    frames = frequencies.frames_of(data, "data")
    names = [name for frame in frames for name in names_of(frame)]
    if not names:
        raise ValueError("data has no columns. Give a column for each series.")
    refuse_duplicates(names, "data")
    for frame in frames:
        check_row_order(frame, "data")
    faults = {name: fault for frame in frames for name, fault in _faults(frame).items()}
    if faults:
        frames = [one.loc[:, [name not in faults for name in names_of(one)]] for one in frames]
    frames = [frame for frame in frames if frame.shape[1]]
    return _by_frequency(frames), chosen(names, targets), faults


def readable_by(frames: list[pd.DataFrame], name: Name) -> tuple[list[pd.DataFrame], list[Name]]:
    """The frames that a target may read, and the slower series, which cannot be its predictors."""
    stop = 1 + next(i for i, frame in enumerate(frames) if name in names_of(frame))
    return frames[:stop], [slower for frame in frames[stop:] for slower in names_of(frame)]


def options_without(names: Sequence[Name], options: Mapping[str, Any]) -> dict[str, Any]:
    """A panel's options for a model in which some series, such as its target, are no predictors."""
    own, absent = dict(options), set(map(str, names))
    for option in options.keys() & _NAMING_PREDICTORS:
        value = options[option]
        if isinstance(value, Mapping):
            own[option] = {key: one for key, one in value.items() if str(key) not in absent}
        elif option not in ("order", "delays") and value is not None:
            if isinstance(value, str) or not np.iterable(value):
                own[option] = None if str(value) in absent else value
            else:
                own[option] = [name for name in value if str(name) not in absent]
    return own
