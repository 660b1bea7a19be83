"""The columns of a panel: which are its targets, and which cannot even be read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd._spelling import named
from fhtd.dates.ordering import check_row_order
from fhtd.formula.syntax import Name
from fhtd.inputs import frequencies, sparse
from fhtd.inputs.columns import Columns, as_name, names_of, refuse_duplicates, refuse_infinite
from fhtd.inputs.polars_data import to_pandas

_NAMING_PREDICTORS = ("order", "delays", "keep", "integrated", "difference")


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


def read(data: Any, targets: Any) -> tuple[list[pd.DataFrame], list[Name], dict[Name, str]]:
    """The frames less the columns that are not numbers, the targets, and those columns' faults."""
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
    if len(frames) > 1 and len({frequencies.frequency_of(frame.index) for frame in frames}) == 1:
        frames = [frequencies.joined(frames, "data")]
    return frames, chosen(names, targets), faults


def of_one_frequency(frame: pd.DataFrame, names: Sequence[Name]) -> list[Name]:
    """Those of some names whose series are not slower than the frame's rows."""
    columns = names_of(frame)
    slower = {columns[i] for found in sparse.slower_columns(frame).values() for i in found}
    return [name for name in names if name not in slower]


def options_for(target: Name, options: Mapping[str, Any]) -> dict[str, Any]:
    """A panel's options for one target, which is then no predictor for them to name."""
    own = dict(options)
    for option in options.keys() & _NAMING_PREDICTORS:
        value = options[option]
        if isinstance(value, Mapping):
            own[option] = {key: one for key, one in value.items() if str(key) != str(target)}
        elif option not in ("order", "delays") and value is not None:
            if isinstance(value, str) or not np.iterable(value):
                own[option] = None if str(value) == str(target) else value
            else:
                own[option] = [name for name in value if str(name) != str(target)]
    return own
