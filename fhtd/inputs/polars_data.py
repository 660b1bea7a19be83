"""The frames and series of polars, as the pandas data that the rest of the package reads."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fhtd.dates.calendar import as_index
from fhtd.dates.spellings import looks_like_date
from fhtd.inputs.columns import refuse_duplicates

_DATE_NAME = re.compile(r"date|time|period|year|yyyymm(dd)?", re.IGNORECASE)
_NUMBER = re.compile(r"[\d.,]+")


def is_polars(data: Any) -> bool:
    """Whether this is a frame or series of polars. None can be, unless the user imported it."""
    pl = sys.modules.get("polars")
    return pl is not None and isinstance(data, pl.DataFrame | pl.LazyFrame | pl.Series)


def _values(column: Any) -> Any:
    """A column as an array, with NaN for null. ``to_pandas`` would need pyarrow."""
    pl, dtype = sys.modules["polars"], column.dtype
    if dtype in (pl.Date, pl.Datetime):
        dates = pd.DatetimeIndex(column.to_numpy()).as_unit("us")
        zone = getattr(dtype, "time_zone", None)
        return (dates.tz_localize("UTC").tz_convert(zone) if zone else dates).array
    if dtype.is_integer() or dtype == pl.Boolean:
        # Only signed integers can date rows. One that is too large becomes null, and so a float.
        whole = column.cast(pl.Int64, strict=False) if dtype.is_integer() else column
        if not whole.null_count():
            return whole.to_numpy()
    if dtype.is_numeric() or dtype in (pl.Boolean, pl.Null):
        return column.cast(pl.Float64).to_numpy()
    return np.fromiter(column.to_list(), dtype=object, count=len(column))


def _holds_dates(name: str, values: Any) -> bool:
    """Typed dates and dates as text do. Numbers do only if their name says so, and none repeats."""
    if values.dtype.kind == "M":
        return True
    is_named = bool(_DATE_NAME.fullmatch(name))
    if values.dtype.kind == "i":
        is_named = is_named and len(np.unique(values)) == len(values)
        return is_named and all(looks_like_date(str(number)) for number in values)
    if pd.api.types.infer_dtype(values) != "string":
        return False
    texts = [text.strip() for text in pd.unique(values[pd.notna(values)])]
    return all(map(looks_like_date, texts)) and (is_named or not all(map(_NUMBER.fullmatch, texts)))


def _date_column(columns: dict[str, Any]) -> str | None:
    """The column of dates that tells the rows apart best, as a release date does not."""

    def merit(name: str) -> tuple[int, bool, bool]:
        values = columns[name]
        return len(pd.unique(values)), values.dtype.kind != "i", bool(_DATE_NAME.fullmatch(name))

    dated = [name for name, values in columns.items() if _holds_dates(name, values)]
    return max(dated, key=merit) if dated and len(columns) > 1 else None


def _converted(data: Any, owner: str) -> Any:
    """A frame with dates is indexed by them. Other rows have no labels, like those of an array."""
    pl = sys.modules["polars"]
    if isinstance(data, pl.Series):
        return {data.name: _values(data)} if data.name else _values(data)
    frame = data.collect() if isinstance(data, pl.LazyFrame) else data
    columns = {column.name: _values(column) for column in frame.get_columns()}
    name = _date_column(columns)
    if name is None:
        return columns
    index = pd.Index(columns.pop(name), name=name)
    if index.dtype.kind == "i" and index.astype(str).str.len().max() > len("yyyy"):
        index = index.astype(str)  # 201906 is a month, while years stay numbers
    return pd.DataFrame(columns, index=as_index(index, owner))


def _indexed(rows: Any, index: pd.Index, owner: str) -> pd.DataFrame | pd.Series:
    """Rows without labels, on the index of the data that they go with."""
    data = pd.DataFrame(rows) if isinstance(rows, dict) else pd.Series(rows)
    if len(data) != len(index):
        raise ValueError(
            f"{owner} has {len(data)} rows and no dates, and the data that it goes with have "
            f"{len(index)}. Give a frame that includes the date column."
        )
    return data.set_axis(index)


def _from_list(items: list[Any], owner: str) -> Any:
    """A list of frames. Those without dates share the first dates given, or become one table."""
    converted = [to_pandas(item, owner) for item in items]
    if (index := first_index(converted)) is not None:
        return [to_pandas(item, owner, index) for item in items]
    columns = [
        column
        for i, rows in enumerate(converted)
        for column in (rows.items() if isinstance(rows, dict) else [(f"x{i}", rows)])
    ]
    refuse_duplicates([name for name, _ in columns], owner)
    if len({len(values) for _, values in columns}) > 1:
        raise ValueError(
            f"The frames in {owner} differ in length, and have no dates. Give each its date column."
        )
    return dict(columns)


def _as_entry(data: Any, owner: str) -> Any:
    """One variable's values in a dict, whose key is its name."""
    converted = _converted(data, owner)
    if isinstance(converted, np.ndarray | pd.api.extensions.ExtensionArray):
        return converted
    names = list(converted)
    if len(names) != 1:
        raise ValueError(f"{owner} must be one series, not {len(names)} columns. Select one.")
    return converted[names[0]]


def first_index(data: Any) -> pd.Index | None:
    """The index of pandas data, or of the first such data in a list."""
    items = data if isinstance(data, list | tuple) else [data]
    return next((item.index for item in items if isinstance(item, pd.DataFrame | pd.Series)), None)


def to_pandas(data: Any, owner: str, index: pd.Index | None = None) -> Any:
    """An argument with its polars data converted, also in a list or a dict. All else is untouched.

    A frame is indexed by its date column. Data without one take ``index``, if that is given, and
    otherwise become a dict of name to array.
    """
    if is_polars(data):
        converted = _converted(data, owner)
        if index is None or isinstance(converted, pd.DataFrame):
            return converted
        return _indexed(converted, index, owner)
    if isinstance(data, list | tuple) and any(map(is_polars, data)):
        return _from_list(list(data), owner)
    if isinstance(data, Mapping) and any(map(is_polars, data.values())):
        return {
            name: _as_entry(value, f"{owner}[{name!r}]") if is_polars(value) else value
            for name, value in data.items()
        }
    return data
