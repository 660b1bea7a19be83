"""Reading a file of dated series."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from fhtd import _checks, _files
from fhtd.datasets import cells, choice, frames, numbers, quick, shapes
from fhtd.datasets.choice import FrequencyCode
from fhtd.datasets.labels import FLAG_NAME
from fhtd.datasets.table import Table, Texts
from fhtd.datasets.workbooks import Workbook
from fhtd.dates.spellings import looks_like_date, parse_dates, read_dates
from fhtd.inputs.columns import refuse_duplicates

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Contents(NamedTuple):
    """The series, the labelled rows under the header, and the order of day and month, if any."""

    frame: pd.DataFrame
    labelled: dict[str, list[str]]
    dayfirst: bool | None


def _index(found: Table, dayfirst: bool | None) -> tuple[pd.DatetimeIndex, bool | None]:
    index, dayfirst = read_dates(found.dates, dayfirst)
    for row in np.flatnonzero(index.duplicated())[:1]:
        first = int((index == index[row]).argmax())
        raise ValueError(
            f"Lines {found.line(first)} and {found.line(row)} have the duplicate date "
            f"{found.dates[row]}. Keep one row a period, or add a column of labels that tells the "
            "series apart."
        )
    return index, dayfirst


def _respells(column: Texts, index: pd.DatetimeIndex) -> bool:
    """Whether a column of numbers gives the period of each of some rows again."""
    if len(column) < 2 or not all(map(looks_like_date, column)):
        return False
    try:
        dates = parse_dates(column.tolist())
    except ValueError:
        return False
    periods = choice.frequency_of(index).ordinals
    return bool(dates.is_unique and (periods(dates) == periods(index[: len(dates)])).all())


def _series(found: Table, index: pd.DatetimeIndex) -> tuple[list[str], list[str]]:
    """The names of all columns but those of labels, flags and dates, and remarks on those."""
    words, dates = [], []
    for j, (name, column) in enumerate(zip(found.names, found.cells.T, strict=True)):
        if numbers.is_number(column[0]) and not FLAG_NAME.search(name):
            dates += [j] * _respells(column, index)
            continue
        texts = [text for text in pd.unique(column) if not numbers.is_missing(text)]
        if FLAG_NAME.search(name):
            words += [j] * (not texts or not all(map(numbers.is_number, texts)))
        elif texts and not any(map(numbers.is_number, texts)):
            words.append(j)
    if len(words) + len(dates) == len(found.names):
        raise ValueError("It has no column of numbers beside its dates. Add the series.")
    remarks = [
        f"Left out, as they {why}: {_checks.listing(found.names[j] for j in own)}."
        for why, own in [("hold only text", words), ("repeat the dates", dates)]
        if own
    ]
    unused = {*words, *dates}
    return [name for j, name in enumerate(found.names) if j not in unused], remarks


def _positions(found: Table, names: list[str]) -> list[int]:
    position = {name: j for j, name in enumerate(found.names)}
    for name in sorted(set(names) - position.keys()):
        raise ValueError(_checks.unknown("column", name, found.names))
    asked = set(names)
    refuse_duplicates([name for name in found.names if name in asked], "The header")
    return [position[name] for name in names]


def _table(
    content: bytes,
    *,
    columns: list[str] | None,
    encoding: str | None,
    sheet: str | int | None,
    frequency: str | None,
    dayfirst: bool | None,
) -> tuple[Table, str]:
    """The table to read, and its separator. The kind of file is told from its content."""
    separator = ""
    if content.startswith(_WORKBOOKS):
        tables = choice.from_workbook(Workbook(content), sheet, frequency, dayfirst)
    elif sheet is not None:
        raise ValueError("It is not a workbook, so it has no sheets. Leave sheet out.")
    else:
        frame = frames.read(content)
        grid = cells.read(content, encoding) if frame is None else frames.as_cells(frame)
        tables, separator = shapes.find(grid), grid.separator
    holding = [table for table in tables if set(columns or ()) <= set(table.names)]
    return choice.choose(holding or tables, frequency, dayfirst), separator


@_checks.suggesting
def read_labelled(
    file: _files.File,
    /,
    *,
    columns: Iterable[str] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    frequency: FrequencyCode | None = None,
) -> Contents:
    """:func:`read_series`, with the labelled rows under the header, such as FRED-MD's codes."""
    dayfirst = None if dayfirst is None else _checks.flag(dayfirst, "dayfirst")
    decimal = None if decimal is None else _checks.choice(decimal, "decimal mark", (".", ","))
    if frequency is not None:
        _checks.choice(frequency, "frequency", get_args(FrequencyCode))
    columns = [columns] if isinstance(columns, str) else columns
    asked = None if columns is None else list(map(str, columns))
    content = _files.read(file)
    fast = quick.read(content, dayfirst, decimal) if encoding is None and sheet is None else None
    if fast and frequency not in (None, choice.code_of(choice.frequency_of(fast.index))):
        fast = None
    try:
        if fast:
            found, index, dayfirst, separator = fast.head, fast.index, fast.dayfirst, ""
        else:
            found, separator = _table(
                content,
                columns=asked,
                encoding=encoding,
                sheet=sheet,
                frequency=frequency,
                dayfirst=dayfirst,
            )
            index, dayfirst = _index(found, dayfirst)
        wanted, remarks = _series(found, index) if asked is None else (asked, [])
        used = _positions(found, wanted)
        names = [found.names[j] for j in used]
        if fast:
            values = fast.values if names == found.names else fast.values[:, used]
        else:
            values, flags = numbers.parse(
                found.cells[:, used],
                separator,
                decimal,
                lambda i, j: (
                    f"column {names[j]!r}, {found.dates[i]}, line {found.line(i, used[j])}"
                ),
            )
            remarks += [f"The flags after {flags} numbers were left out."] * bool(flags)
    except ValueError as error:
        raise ValueError(f"Cannot read {_files.name_of(file)}. {error}") from None
    for remark in (*found.remarks, *remarks):
        _checks.warn(remark, UserWarning)
    frame = pd.DataFrame(values, index.rename(found.date_label or "date"), names, copy=False)
    frame = frame if index.is_monotonic_increasing else frame.sort_index()
    frame.index = pd.DatetimeIndex(frame.index, freq="infer")
    labelled = {label: [row[j] for j in used] for label, row in found.labelled.items()}
    return Contents(frame, labelled, dayfirst)


@_checks.suggesting
def read_series(
    path: _files.File,
    *,
    columns: Iterable[str] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    frequency: FrequencyCode | None = None,
) -> pd.DataFrame:
    """Read a file of dated series as a frame of floats, indexed by date, oldest first.

    It may be text, an xlsx, xls or ods workbook, or a Stata or Parquet file. The kind, encoding,
    separator, decimal mark, layout and spelling of dates are found from its content. A month,
    quarter or year is dated by its first day. Whatever is left out gets a warning, and what the
    file leaves in doubt is an error that names the argument to give.

    Parameters
    ----------
    path
        A path or an open file.
    columns
        The series to read. By default all but those of flags, labels and dates.
    dayfirst
        Whether 01/06/2019 is in June. By default, whichever reading gives a regular series.
    decimal
        The decimal mark, ``"."`` or ``","``.
    encoding
        Needed only for a code page other than Windows-1252.
    sheet
        A workbook's sheet, by name or position. By default the one with dated rows.
    frequency
        ``"A"``, ``"Q"``, ``"M"``, ``"W"`` or ``"D"`` chooses among a file's tables, and makes one
        series of a grid of years by months. By default the first of the finest tables is read.

    Returns
    -------
    pandas.DataFrame
        One series a column.

    Examples
    --------
    >>> import io
    >>> text = "geo,time,value\\nAT,2020Q1,1.5\\nBE,2020Q1,2.5\\nAT,2020Q2,1.6\\nBE,2020Q2,2.6"
    >>> fhtd.datasets.read_series(io.StringIO(text))["BE"].tolist()
    [2.5, 2.6]
    """
    return read_labelled(
        path,
        columns=columns,
        dayfirst=dayfirst,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        frequency=frequency,
    ).frame
