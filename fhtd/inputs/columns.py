"""The user's series, frames and arrays as named rows of floats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import as_index, show
from fhtd.formula.syntax import Name
from fhtd.selection.design import Floats, blocks

_LARGEST = 1e100  # squares and their sums must stay finite


def as_name(label: Hashable) -> Name:
    """Whole numbers and text stay as they are; any other column label becomes text."""
    if isinstance(label, int | np.integer) and not isinstance(label, bool):
        return int(label)
    return str(label)


def names_of(frame: pd.DataFrame) -> list[Name]:
    """A frame's column names."""
    return [label if type(label) is str else as_name(label) for label in frame.columns.tolist()]


def refuse_duplicates(names: Sequence[Name], owner: str) -> None:
    """Names must differ even as text, since labels are text."""
    if len(set(map(str, names))) < len(names):
        twice = [repr(name) for name, count in Counter(map(str, names)).items() if count > 1]
        raise ValueError(
            f"{owner} has duplicate column names: {_checks.listing(twice)}. Rename or drop them."
        )


def as_frame(data: Any, owner: str, stem: str) -> tuple[pd.DataFrame, bool]:
    """A frame with a checked index, and whether the user gave that index."""
    if isinstance(data, Mapping):
        labelled = any(isinstance(value, pd.Series) for value in data.values())
        data = pd.DataFrame(dict(data))
    else:
        labelled = isinstance(data, pd.Series | pd.DataFrame)
    if isinstance(data, pd.Series):
        unnamed = stem if stem == "y" else f"{stem}0"
        data = data.to_frame(unnamed if data.name is None else as_name(data.name))
    elif not isinstance(data, pd.DataFrame):
        masked = isinstance(data, np.ma.MaskedArray)
        array = data.astype(float).filled(np.nan) if masked else np.asarray(data)
        if array.ndim not in (1, 2):
            raise TypeError(
                f"{owner} must be a Series, a DataFrame or an array of one or two dimensions, "
                f"not {type(data).__name__} of shape {array.shape}."
            )
        array = array[:, None] if array.ndim == 1 else array
        names = [f"{stem}{i}" for i in range(array.shape[1])]
        data = pd.DataFrame(array, columns=["y"] if names == ["y0"] else names, copy=False)
    index = as_index(data.index, owner)
    if index is not data.index:
        data = data.copy(deep=False)
        data.index = index
    return data, labelled


def _as_numbers(column: pd.Series, name: Name) -> Floats:
    if column.dtype == object:
        column = column.where(column.notna(), np.nan).infer_objects()
    kinds = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    kind = pd.api.types.infer_dtype(column)
    if kind in kinds:
        return column.to_numpy(dtype=float, na_value=np.nan)
    if kind in ("datetime64", "datetime", "date", "period"):
        raise ValueError(f"Column {name!r} holds dates. Make it the index: set_index({name!r}).")
    present = column.dropna().astype(object)
    if present.empty:
        return np.full(len(column), np.nan)
    odd = pd.to_numeric(present.astype(str), errors="coerce").isna().to_numpy()
    at = int((odd if odd.any() else present.map(lambda v: isinstance(v, str)).to_numpy()).argmax())
    what = "text" if isinstance(present.iloc[at], str) else f"{kind} values"
    raise ValueError(
        f"Column {name!r} holds {what} ({present.iloc[at]!r} at {show(present.index[at])}). "
        "Convert it with pd.to_numeric, turn categories into numbers with pd.get_dummies, "
        "or drop it."
    )


def refuse_infinite(values: Floats, names: Sequence[Name], index: pd.Index) -> None:
    """Refuse infinities, and values too large to square."""
    for block in blocks(*values.shape):
        part = values[block]
        if not part.size or (part.min() > -_LARGEST and part.max() < _LARGEST):
            continue
        places = np.argwhere(np.abs(part) >= _LARGEST)
        if len(places):
            row, at = places[0]
            remedy = "Replace infinite values, with NaN if unknown."
            if np.isfinite(part[row, at]):
                remedy = "Rescale it."
            name = names[block.start + row]
            raise ValueError(f"Column {name!r} is {part[row, at]} at {show(index[at])}. {remedy}")


@dataclass(frozen=True, eq=False)
class Columns:
    """Named series, one a row of ``values``, which may be a view of the user's data."""

    names: list[Name]
    values: Floats
    index: pd.Index
    owner: str

    @classmethod
    def of(cls, frame: pd.DataFrame, owner: str, wanted: Sequence[Name] | None = None) -> Columns:
        """Check and convert a frame's columns, or those of ``wanted`` that it has."""
        names = names_of(frame)
        if wanted is not None:
            texts = set(map(str, wanted))
            used = [i for i, name in enumerate(names) if str(name) in texts]
            if len(used) < len(names):
                frame, names = frame.iloc[:, used], [names[i] for i in used]
        refuse_duplicates(names, owner)
        dtypes = set(frame.dtypes.tolist())
        if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in dtypes):
            values = frame.to_numpy(dtype=float).T
        else:
            values = np.array([_as_numbers(frame.iloc[:, i], n) for i, n in enumerate(names)])
        return cls(names, values, frame.index, owner)
