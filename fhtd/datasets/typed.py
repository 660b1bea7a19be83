"""Series from a frame whose columns have types. Numbers and dates never pass through text."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from fhtd.datasets import (
    attributes,
    clock_changes,
    frames,
    grids,
    keys,
    labels,
    numbers,
    spread,
    times,
)
from fhtd.datasets.cells import Cells
from fhtd.datasets.codes import best_key
from fhtd.datasets.table import Texts, left_out
from fhtd.datasets.workbooks import as_cell
from fhtd.dates.calendar import show
from fhtd.dates.frequency import follows_the_clock
from fhtd.dates.spellings import looks_like_date, read_dates, span_of
from fhtd.selection.design import Floats

_DATES = ("datetime64", "datetime", "date", "period")
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")
_DATE_COLUMNS = 40  # untyped dates are sought among this many first columns, and by their names
_FIRST_YEAR = 1000
_MOST_CELLS = 5_000_000  # for the rare layouts, which are read cell by cell


class Found(NamedTuple):
    """The series in a frame, each still a column of its own type, and what was left out."""

    index: pd.DatetimeIndex
    names: list[str]
    columns: list[pd.Series]
    remarks: list[str]
    dayfirst: bool | None


def _kind(column: pd.Series | pd.Index) -> str:
    if column.dtype == np.float64:  # nearly every column, so it is spared the inference
        return "floating"
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _kind(column.dtype.categories)
    return str(pd.api.types.infer_dtype(column))


def _cells(column: pd.Series) -> Texts:
    codes, distinct = pd.factorize(column)
    if _kind(column) == "period":
        distinct = _as_dates(pd.Series(distinct))
    return np.array([*map(as_cell, distinct.tolist()), ""], dtype=object)[codes]


def _as_dates(column: pd.Series) -> pd.DatetimeIndex:
    """A period is dated by its first day, also a fiscal one, and a zoned day by its local date."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(column.dtype.categories.dtype)
    if _kind(column) == "period":
        return pd.PeriodIndex(column).start_time
    dates = pd.DatetimeIndex(column)
    if dates.tz is None:
        return dates
    within_days = dates.unique().tz_localize(None).normalize().has_duplicates
    local, utc = dates.tz_localize(None), dates.tz_convert("UTC")
    return utc if within_days and not follows_the_clock(local, utc) else local


def _named_columns(frame: pd.DataFrame) -> tuple[list[str], list[pd.Series]]:
    """The index's levels and then the columns. Unnamed numbers in the index are not among them."""
    names = [
        " ".join(map(str, label)).strip() if isinstance(label, tuple) else as_cell(label)
        for label in frame.columns
    ]
    columns = [column for _, column in frame.items()]
    for level in reversed(range(frame.index.nlevels)):
        values = frame.index.get_level_values(level)
        if values.name is not None or _kind(values) != "integer":
            names.insert(0, "date" if values.name is None else str(values.name))
            columns.insert(0, pd.Series(values))
    return names, columns


class _Dates(NamedTuple):
    """Each row's date, and the columns that it comes from."""

    index: pd.DatetimeIndex
    columns: tuple[int, ...]
    dayfirst: bool | None = None
    remark: str = ""


def _typed_dates(names: list[str], columns: list[pd.Series]) -> _Dates | None:
    """The column of dates that tells the rows apart best, as a release date does not."""
    counts = {j: column.nunique() for j, column in enumerate(columns) if _kind(column) in _DATES}
    if not counts or (max(counts.values()) < 2 <= len(columns[0])):
        return None
    good = [j for j, count in counts.items() if count > keys.AS_GOOD * max(counts.values())]
    if len(good) > 1 and not any(_as_dates(columns[j].dropna()).is_normalized for j in good):
        good = times.without_ends({j: names[j] for j in good})
    best = max(good, key=lambda j: bool(keys.DATE_LABEL.fullmatch(names[j])))
    return _Dates(_as_dates(columns[best]).rename(names[best]), (best,))


def _could_date(name: str, column: pd.Series) -> bool:
    if _kind(column) not in _NUMBERS:
        return True
    first = column.dropna()[:1].tolist()
    is_named = attributes.may_be_one(name) or spread.names_a_part(name)
    return bool(first) and (is_named or looks_like_date(as_cell(first[0])))


def _spelt_dates(
    names: list[str], columns: list[pd.Series], dayfirst: bool | None
) -> _Dates | None:
    """Dates that are text, numbers such as 201906, or parts in several columns."""
    tried = [
        j
        for j, name in enumerate(names)
        if (j < _DATE_COLUMNS or keys.DATE_LABEL.fullmatch(name)) and _could_date(name, columns[j])
    ]
    if not tried:
        return None
    cells = np.column_stack([_cells(columns[j]) for j in tried])
    grid = np.vstack([np.array([names[j] for j in tried], dtype=object), cells])
    if not (candidates := spread.all_keys(grid)):
        return None
    key = best_key(candidates, grid)
    if not all(key.dated[1:]) or len(set(map(span_of, set(key.texts[1:])))) > 1:
        return None
    codes, distinct = pd.factorize(np.array(key.texts[1:], dtype=object))
    dates, dayfirst = read_dates(distinct.tolist(), dayfirst)
    name = names[tried[key.columns[0]]] if len(key.columns) == 1 else "date"
    used = tuple(tried[j] for j in key.columns)
    return _Dates(dates[codes].rename(name), used, dayfirst, key.remark)


def _dates(names: list[str], columns: list[pd.Series], dayfirst: bool | None) -> _Dates | None:
    """Typed dates, unless they repeat and another column gives the time of day; or spelt ones."""
    typed = _typed_dates(names, columns)
    if typed is None:
        return _spelt_dates(names, columns, dayfirst)
    heads = ([name, *_cells(column.iloc[:2])] for name, column in zip(names, columns, strict=True))
    if typed.index.is_unique or not any(map(times.may_hold_times, heads)):
        return typed
    spelt = _spelt_dates(names, columns, dayfirst)
    is_finer = spelt and len(spelt.columns) > 1 and spelt.index.nunique() > typed.index.nunique()
    return spelt if is_finer else typed


def _holds_numbers(column: pd.Series) -> bool:
    if _kind(column) in _NUMBERS:
        return True
    if _kind(column) in _DATES:
        return False
    texts = pd.unique(_cells(column))
    return any(map(numbers.is_number, texts)) or numbers.is_dummy(texts)


def _repeats_dates(name: str, column: pd.Series, index: pd.DatetimeIndex) -> bool:
    (first,) = np.asarray(column.array[:1]).tolist()
    if not (attributes.may_be_one(name) or looks_like_date(as_cell(first))):
        return False
    # The first rows rule out nearly every series, and spare it the trip through text.
    return all(
        attributes.repeats_dates(name, _cells(part), index) for part in (column.iloc[:100], column)
    )


def _without(found: Found, unwanted: list[int], why: str) -> Found:
    kept = [j for j in range(len(found.names)) if j not in unwanted]
    return found._replace(
        names=[found.names[j] for j in kept],
        columns=[found.columns[j] for j in kept],
        remarks=[*found.remarks, left_out(why, [found.names[j] for j in unwanted])],
    )


def _without_attributes(found: Found) -> Found:
    """Leave out row numbers, the dates in another spelling, and constant attributes."""
    pairs = list(enumerate(zip(found.names, found.columns, strict=True)))
    counters = [j for j, (name, column) in pairs if attributes.counts_rows(name, column.array)]
    repeats = [j for j, (name, column) in pairs if _repeats_dates(name, column, found.index)]
    constant = attributes.constant_attributes(found.names, lambda j: found.columns[j].array)
    return _without(found, sorted({*counters, *repeats, *constant}), "are not series")


def series_only(found: Found) -> Found:
    """Leave out every column that is no series."""
    words = [
        j
        for j, column in enumerate(found.columns)
        if not (_holds_numbers(column) or column.isna().all())
    ]
    return _without_attributes(_without(found, words, "hold only text"))


def _from_long(found: Found, content: bytes) -> Found | None:
    """One column for each combination of labels, or None if no labels explain the repeats."""
    found = _without_attributes(found)
    dates = pd.factorize(found.index)[0]
    columns = list(found.columns)
    numeric = [j for j, column in enumerate(columns) if _holds_numbers(column)]
    for j in list(numeric):
        # A labelled number that never changes with the date names a series, as a country does.
        if columns[j].nunique() <= np.bincount(dates).max():
            worded = frames.value_labels(content, found.names[j])
            if worded is not None and len(worded) == len(dates) and len(numeric) > 1:
                columns[j] = worded
                numeric.remove(j)
    arrays, doubled = [column.array for column in columns], clock_changes.doubled(found.index)
    layout = labels.long_layout(found.names, arrays, numeric, dates, doubled)
    if layout is None:
        return None
    first = np.column_stack([_cells(columns[j].iloc[layout.first_rows]) for j in layout.labels])
    index = found.index[layout.dated_by]
    rows = np.full((len(first), len(index)), -1)
    rows[layout.series, layout.rows] = np.arange(len(dates))
    values = [columns[j].to_numpy() for j in layout.values]
    return found._replace(
        index=index,
        names=layout.names(first, found.names),
        columns=[
            pd.Series(column[places]).where(places >= 0) for places in rows for column in values
        ],
        remarks=[
            *found.remarks,
            layout.remark,
            labels.dates_as_labels([found.names[j] for j in layout.labels], first, annual=False),
        ],
    )


def _could_be_years(index: pd.Index) -> bool:
    """Whether unnamed row numbers are large enough to be dates, if nothing else dates the rows."""
    return index.name is None and _kind(index) == "integer" and index.min() >= _FIRST_YEAR


def _is_grid(index: pd.DatetimeIndex, names: list[str]) -> bool:
    return bool((index.month == 1).all()) and grids.may_be_one(names)


def find(frame: pd.DataFrame, content: bytes, dayfirst: bool | None) -> Found | None:
    """The columns of a frame with one date a row, or of a long one. None for any other layout."""
    names, columns = _named_columns(frame)
    if frame.empty:
        return None
    dates = _dates(names, columns, dayfirst)
    if dates is None and _could_be_years(frame.index):
        dates = _spelt_dates(["date"], [pd.Series(frame.index)], dayfirst)
        dates = dates and dates._replace(columns=())
    if dates is None or dates.index.hasnans or _is_grid(dates.index, names):
        return None
    others = [j for j in range(len(names)) if j not in dates.columns]
    found = Found(
        dates.index,
        [names[j] for j in others],
        [columns[j] for j in others],
        [dates.remark],
        dates.dayfirst,
    )
    if not clock_changes.duplicates(found.index).any():
        return found
    wide = _from_long(found, content)
    return None if wide is None or _is_grid(wide.index, wide.names) else wide


def values(found: Found, used: list[int], decimal: str | None) -> tuple[Floats, int]:
    """Some columns as floats, one a column, and how many of those that were text had a flag."""
    table = np.empty((len(found.index), len(used)), order="F")

    def place(row: int, j: int) -> str:
        return f"column {found.names[used[j]]!r}, {show(found.index[row])}"

    text = [j for j, source in enumerate(used) if _kind(found.columns[source]) not in _NUMBERS]
    for j in sorted(set(range(len(used))) - set(text)):
        table[:, j] = found.columns[used[j]].to_numpy(dtype=float, na_value=np.nan)
        if np.isinf(table[:, j]).any():
            raise numbers.not_a_number("inf", place(int(np.isinf(table[:, j]).argmax()), j))
    if not text:
        return table, 0
    cells = np.column_stack([_cells(found.columns[used[j]]) for j in text])
    table[:, text], flags = numbers.parse(cells, "", decimal, lambda i, j: place(i, text[j]))
    return table, flags


def as_cells(frame: pd.DataFrame) -> Cells:
    """A frame as a sheet would hold it, for the rare layouts, such as dates across."""
    if frame.size > _MOST_CELLS:
        raise ValueError(
            "It has no column that dates every row, or its dates repeat with no labels to tell "
            "the series apart. Give it one column of dates, and one column a series."
        )
    names, columns = _named_columns(frame)
    if _could_be_years(frame.index) and grids.may_be_one(names):
        names.insert(0, "year")
        columns.insert(0, pd.Series(frame.index))
    rows = np.column_stack([_cells(column) for column in columns]).tolist() if columns else []
    return Cells([names, *rows], list(range(1, len(rows) + 2)), "")
