"""Reading a file of dated series."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fhtd import _checks, _files
from fhtd.datasets import cells, numbers, table
from fhtd.dates.spellings import read_dates
from fhtd.inputs.columns import refuse_duplicates


def _index(found: table.Table, dayfirst: bool | None) -> tuple[pd.DatetimeIndex, bool | None]:
    index, dayfirst = read_dates(found.dates, dayfirst)
    for row in np.flatnonzero(index.duplicated())[:1]:
        first = int((index == index[row]).argmax())
        raise ValueError(
            f"Lines {found.lines[first]} and {found.lines[row]} have the duplicate date "
            f"{found.dates[row]}. Keep one row a period, with the whole date in one column."
        )
    return index.rename(found.date_label or "date"), dayfirst


def _numeric(found: table.Table) -> list[str]:
    """The names of all columns but those of words, such as remarks."""
    words = []
    for j, name in enumerate(found.names):
        if not any(character.isdigit() for row in found.rows for character in row[j]) and any(
            row[j].lower() not in numbers.MISSING for row in found.rows
        ):
            words.append(name)
    if len(words) == len(found.names):
        raise ValueError("It has no column of numbers beside its dates. Add the series.")
    if words:
        _checks.warn(f"Left out, as they hold only text: {_checks.listing(words)}.", UserWarning)
    return [name for name in found.names if name not in words]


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
) -> tuple[pd.DataFrame, dict[str, list[str]], bool | None]:
    """The series, and the labelled rows under the header, such as FRED-MD's codes."""
    dayfirst = None if dayfirst is None else _checks.flag(dayfirst, "dayfirst")
    decimal = None if decimal is None else _checks.choice(decimal, "decimal mark", (".", ","))
    content = _files.read(file)
    try:
        grid = cells.read(content, encoding, sheet)
        found = table.find(grid)
        wanted = _numeric(found) if columns is None else columns
        wanted = [wanted] if isinstance(wanted, str) else wanted
        position = {name: j for j, name in enumerate(found.names)}
        names = list(map(str, wanted))
        for name in sorted(set(names) - position.keys()):
            raise ValueError(_checks.unknown("column", name, found.names))
        asked = set(names)
        refuse_duplicates([name for name in found.names if name in asked], "The header")
        used = [position[name] for name in names]
        values = numbers.parse(
            np.array(found.rows, dtype=object)[:, used],
            grid.separator,
            decimal,
            lambda i, j: f"column {names[j]!r}, {found.dates[i]}, line {found.lines[i]}",
        )
        index, dayfirst = _index(found, dayfirst)
        frame = pd.DataFrame(values, index, names).sort_index()
    except ValueError as error:
        raise ValueError(f"Cannot read {_files.name_of(file)}. {error}") from None
    frame.index = pd.DatetimeIndex(frame.index, freq="infer")
    return frame, {label: [row[j] for j in used] for label, row in found.labelled.items()}, dayfirst


@_checks.suggesting
def read_series(
    path: _files.File,
    *,
    columns: Iterable[str] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file as a frame of floats, indexed by date, oldest first.

    The encoding, separator, decimal mark, header and spelling of dates are found from the file.
    Titles and footnotes are skipped. A month, quarter or year is dated by its first day. What the
    file leaves in doubt is an error that names the argument to give.

    Parameters
    ----------
    path
        A path or an open file.
    columns
        The series to read. By default all. One with no digit in it is left out, with a warning.
    dayfirst
        Whether 01/06/2019 is in June. By default, whichever reading gives a regular series.
    decimal
        The decimal mark, ``"."`` or ``","``.
    encoding
        Needed only for a code page other than Windows-1252.
    sheet
        A workbook's sheet, by name or position. By default the one with dated rows.

    Returns
    -------
    pandas.DataFrame
        One series a column.
    """
    return read_labelled(
        path, columns=columns, dayfirst=dayfirst, decimal=decimal, encoding=encoding, sheet=sheet
    )[0]
