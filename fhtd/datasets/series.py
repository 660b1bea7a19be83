"""Reading a file of dated series."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from fhtd import _checks, _files
from fhtd.datasets import (
    attributes,
    cells,
    choice,
    clock_changes,
    frames,
    grids,
    numbers,
    quick,
    shapes,
    typed,
)
from fhtd.datasets.attributes import FLAG_NAME
from fhtd.datasets.choice import FrequencyCode
from fhtd.datasets.table import Table, Texts, left_out
from fhtd.datasets.workbooks import Workbook
from fhtd.dates.spellings import read_dates
from fhtd.inputs.columns import refuse_duplicates
from fhtd.selection.design import Floats

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Contents(NamedTuple):
    """The series, the labelled rows under the header, and the order of day and month, if any."""

    frame: pd.DataFrame
    labelled: dict[str, list[str]]
    dayfirst: bool | None


def _refuse_fiscal_labels(index: pd.DatetimeIndex) -> None:
    """April to March under one year would put the last three months before the first."""
    steps = np.diff(12 * index.year + index.month)
    for usual in (1, 3):
        back = steps == usual - 12
        if back.any() and np.mean(steps == usual) >= 0.5 and index.is_unique:
            at = int(back.argmax())
            if index[at].year == index[at + 1].year:
                raise ValueError(
                    f"Its dates go from {index[at]:%B %Y} to {index[at + 1]:%B %Y}, as under a "
                    "fiscal year's label. Give each row its calendar year."
                )


def _index(found: Table, dayfirst: bool | None) -> tuple[pd.DatetimeIndex, bool | None]:
    index, dayfirst = read_dates(found.dates, dayfirst)
    if (duplicates := clock_changes.duplicates(index)).any():
        row = int(duplicates.argmax())
        first = int((index == index[row]).argmax())
        raise ValueError(
            f"Lines {found.line(first)} and {found.line(row)} have the duplicate date "
            f"{found.dates[row]}. Keep one row a period, or add a column of labels that tells the "
            "series apart. If further columns hold parts of the date, head them month, week, day "
            "or hour."
        )
    return index, dayfirst


def _holds_only_text(name: str, column: Texts) -> bool:
    if numbers.is_dummy(column):
        return False
    if numbers.is_number(column[0]) and not FLAG_NAME.search(name):
        return False
    texts = [text for text in pd.unique(column) if not numbers.is_missing(text)]
    if FLAG_NAME.search(name):
        return not texts or not all(map(numbers.is_number, texts))
    return bool(texts) and not any(map(numbers.is_number, texts))


def _series(found: Table, index: pd.DatetimeIndex) -> tuple[list[str], list[str]]:
    """The names of all columns but those of labels, attributes and dates, and remarks on those."""
    columns = dict(enumerate(zip(found.names, found.cells.T, strict=True)))
    words = [j for j, column in columns.items() if _holds_only_text(*column)]
    rest = [j for j in columns if j not in words]
    constant = attributes.constant_attributes(found.names, lambda j: found.cells[:, j])
    unused = {
        "hold only text": words,
        "repeat the dates": [j for j in rest if attributes.repeats_dates(*columns[j], index)],
        "describe the values": [j for j in constant if j not in words],
    }
    remarks = [left_out(why, [found.names[j] for j in places]) for why, places in unused.items()]
    gone = {j for places in unused.values() for j in places}
    return [name for j, name in enumerate(found.names) if j not in gone], remarks


def _positions(present: list[str], wanted: list[str]) -> list[int]:
    position = {name: j for j, name in enumerate(present)}
    for name in wanted:
        if name not in position:
            raise ValueError(_checks.unknown("column", name, present))
    asked = set(wanted)
    refuse_duplicates([name for name in present if name in asked], "The header")
    return [position[name] for name in wanted]


class _Request(NamedTuple):
    """The checked arguments of :func:`read_series`."""

    columns: list[str] | None
    dayfirst: bool | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    frequency: str | None


def _dated_frame(
    values: Floats,
    index: pd.DatetimeIndex,
    names: list[str],
    remarks: Iterable[str],
    *,
    flags: int = 0,
) -> pd.DataFrame:
    """The frame, oldest first. The remarks become warnings."""
    if not names:
        raise ValueError("It has no column of numbers beside its dates. Add the series.")
    _refuse_fiscal_labels(index)
    frame = pd.DataFrame(values, index, names, copy=False)
    if not index.is_monotonic_increasing:
        frame = frame.sort_index()
    frame, on_clocks = clock_changes.evened(frame)
    for remark in filter(None, dict.fromkeys([*remarks, on_clocks])):
        _checks.warn(remark, UserWarning)
    if flags:
        _checks.warn(f"The flags after {flags} numbers were left out.", UserWarning)
    frame.index = pd.DatetimeIndex(frame.index, freq="infer")
    return frame


def _from_table(
    found: Table, separator: str, request: _Request, fast: quick.Quick | None = None
) -> Contents:
    """The series of a table. With ``fast``, the table is only the first rows of the file."""
    index, dayfirst = (fast.index, fast.dayfirst) if fast else _index(found, request.dayfirst)
    names, remarks = _series(found, index) if request.columns is None else (request.columns, [])
    used = _positions(found.names, names)

    def place(i: int, j: int) -> str:
        return f"column {names[j]!r}, {found.dates[i]}, line {found.line(i, used[j])}"

    if fast:
        values = fast.values if names == found.names else fast.values[:, used]
        flags = 0
    else:
        values, flags = numbers.parse(found.cells[:, used], separator, request.decimal, place)
    index = index.rename(found.date_label or "date")
    frame = _dated_frame(values, index, names, [*found.remarks, *remarks], flags=flags)
    labelled = {label: [row[j] for j in used] for label, row in found.labelled.items()}
    return Contents(frame, labelled, dayfirst)


def _from_tables(tables: list[Table], separator: str, request: _Request) -> Contents:
    holding = [table for table in tables if set(request.columns or ()) <= set(table.names)]
    chosen = choice.choose(holding or tables, request.frequency, request.dayfirst)
    return _from_table(chosen, separator, request)


def _has_frequency(index: pd.Index, request: _Request) -> bool:
    if request.frequency is None:
        return True
    return request.frequency == choice.code_of(choice.frequency_of(index))


def _from_frame(frame: pd.DataFrame, content: bytes, request: _Request) -> Contents:
    found = typed.find(frame, content, request.dayfirst)
    if found is None:
        return _from_tables(shapes.find(typed.as_cells(frame)), "", request)
    if not _has_frequency(found.index, request):
        raise choice.other_frequency([choice.frequency_of(found.index)], request.frequency)
    if request.columns is None:
        found = typed.series_only(found)
    names = found.names if request.columns is None else request.columns
    values, flags = typed.values(found, _positions(found.names, names), request.decimal)
    series = _dated_frame(values, found.index, names, found.remarks, flags=flags)
    return Contents(series, {}, found.dayfirst)


def _read(content: bytes, request: _Request) -> Contents:
    """The kind of file is told from its content."""
    if content.startswith(_WORKBOOKS):
        book = Workbook(content)
        tables = choice.from_workbook(book, request.sheet, request.frequency, request.dayfirst)
        return _from_tables(tables, "", request)
    if request.sheet is not None:
        raise ValueError("It is not a workbook, so it has no sheets. Leave sheet out.")
    frame = frames.read(content)
    if frame is not None:
        return _from_frame(frame, content, request)
    if request.encoding is None:
        fast = quick.read(content, request.dayfirst, request.decimal)
        if fast and _has_frequency(fast.index, request):
            return _from_table(fast.head, "", request, fast)
    grid = cells.read(content, request.encoding)
    return _from_tables(shapes.find(grid), grid.separator, request)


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
    try:
        found = _read(content, _Request(asked, dayfirst, decimal, encoding, sheet, frequency))
    except ValueError as error:
        raise ValueError(f"Cannot read {_files.name_of(file)}. {error}") from None
    if frequency is None and (caution := grids.caution_on_other_grids(found.frame)):
        _checks.warn(caution, UserWarning)
    return found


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
    r"""Read a file of dated series as a frame of floats, indexed by date, oldest first.

    It may be text, an xlsx, xls or ods workbook, or a Stata or Parquet file. The kind, encoding,
    separator, decimal mark, layout and spelling of dates are found from its content. A month,
    quarter or year is dated by its first day. Whatever is left out gets a warning, and what the
    file leaves in doubt is an error that names the argument to give.

    Parameters
    ----------
    path : str, path or file
        A path or an open file.
    columns : list of str, optional
        The series to read. By default all but those of flags, labels and dates.
    dayfirst : bool, optional
        Whether 01/06/2019 is in June. By default, whichever reading gives a regular series.
    decimal : str, optional
        The decimal mark, ``"."`` or ``","``.
    encoding : str, optional
        Needed only for a code page other than Windows-1252.
    sheet : str or int, optional
        A workbook's sheet, by name or position. By default the one with dated rows.
    frequency : str, optional
        ``"A"``, ``"Q"``, ``"M"``, ``"W"`` or ``"D"`` chooses among a file's tables, and makes one
        series of a grid of years by months. By default the first of the finest tables is read.

    Returns
    -------
    pandas.DataFrame
        One series a column.

    Raises
    ------
    ValueError
        If the file holds no dated series, or leaves its reading in doubt.

    See Also
    --------
    read_fred_md : FRED-MD and FRED-QD, with their codes.

    Examples
    --------
    >>> import io
    >>> text = "geo,time,value\nAT,2020Q1,1.5\nBE,2020Q1,2.5\nAT,2020Q2,1.6\nBE,2020Q2,2.6"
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
