"""Choosing among a file's sheets and tables."""

from __future__ import annotations

import contextlib
from typing import Literal

import pandas as pd

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.datasets import grids, shapes
from fhtd.datasets.table import Table
from fhtd.datasets.workbooks import Workbook
from fhtd.dates.frequency import Frequency, infer
from fhtd.dates.spellings import parse_dates, span_of

FrequencyCode = Literal["A", "Q", "M", "W", "D"]
_CODES = {"annual": "A", "quarterly": "Q", "monthly": "M", "weekly": "W", "daily": "D"}
_STRAY_DATES = 10  # a sheet with no more dated rows, beside a longer one, is taken for notes
_MONTHS = {"year": 12, "half": 6, "quarter": 3}


def frequency_of(index: pd.Index) -> Frequency:
    ordered = index.unique().sort_values()
    return infer(ordered) if len(ordered) > 1 else Frequency("month")


def code_of(frequency: Frequency) -> str:
    return _CODES.get(str(frequency).removeprefix("business-"), "")


def _frequency(table: Table, dayfirst: bool | None) -> Frequency:
    span, *others = {span_of(text) for text in table.dates[:24]}
    if not others and (months := _MONTHS.get(span)):
        return Frequency("month", months)
    return frequency_of(parse_dates(table.dates, dayfirst))


def other_frequency(held: list[Frequency], wanted: str | None) -> ValueError:
    kinds = _checks.listing(dict.fromkeys(map(str, held)))
    return ValueError(
        f"Its data are {kinds}, and frequency is {wanted!r}. Read those, and resample them."
    )


def choose(tables: list[Table], frequency: str | None, dayfirst: bool | None) -> Table:
    """The first table of the frequency asked for, or of the finest, with a remark on others."""
    if frequency in ("M", "Q"):
        tables = [grids.as_one_series(table) or table for table in tables]
    elif frequency is None:
        tables = [table.noting(grids.caution(table)) for table in tables]
    if frequency is None and len(tables) == 1:
        return tables[0]
    kinds = [_frequency(table, dayfirst) for table in tables]
    fitting = [i for i, kind in enumerate(kinds) if frequency in (None, code_of(kind))]
    if not fitting:
        raise other_frequency(kinds, frequency)

    def described(i: int) -> str:
        return f"{kinds[i]} from line {tables[i].line(0)} ({_checks.listing(tables[i].names, 1)})"

    best = min(fitting, key=lambda i: kinds[i].days)
    if not (others := [described(i) for i in fitting if i != best]):
        return tables[best]
    way = spelt("frequency") if len({kinds[i] for i in fitting}) > 1 else spelt("columns")
    remark = (
        f"It holds several tables. Read: {described(best)}, and not: {_checks.listing(others)}. "
        f"Choose with {way}."
    )
    return tables[best].noting(remark)


def _sheets_with_data(book: Workbook, names: list[str]) -> dict[str, list[Table]]:
    """The tables of each of these sheets that has more than a stray date or two."""
    found: dict[str, list[Table]] = {}
    errors: list[tuple[int, ValueError]] = []
    for name in names:
        cells = book.sheet(name)
        try:
            found[name] = shapes.find(cells)
        except ValueError as error:
            errors.append((len(cells.rows), error))
    sizes = {name: max(len(table.dates) for table in tables) for name, tables in found.items()}
    longest = max(sizes.values(), default=0)
    if errors:
        rows, cause = max(errors, key=lambda item: item[0])
        # A long sheet that cannot be read matters more than a stray date in a sheet of notes.
        if not found or (longest < 3 and rows > _STRAY_DATES):
            raise cause
    return {name: found[name] for name in found if sizes[name] >= min(longest, _STRAY_DATES + 1)}


def from_workbook(
    book: Workbook, sheet: str | int | None, frequency: str | None, dayfirst: bool | None
) -> list[Table]:
    """The tables of the sheet asked for, or of the only visible one with data of that frequency."""
    if isinstance(sheet, int):
        sheet = book.names[_checks.integer(sheet, "sheet", 0, len(book.names) - 1)]
    if sheet is not None:
        return shapes.find(book.sheet(_checks.choice(sheet, "sheet", book.names)))
    visible = [name for name in book.names if name not in book.hidden] or book.names
    try:
        found = _sheets_with_data(book, visible)
    except ValueError as error:
        if len(visible) == len(book.names):
            raise
        raise ValueError(
            f"{error} Its hidden sheets ({_checks.listing(sorted(book.hidden))}) are read only "
            f"if named with {spelt('sheet')}."
        ) from None
    names = list(found)
    if len(names) > 1 and frequency:
        fitting = []
        for name in names:
            with contextlib.suppress(ValueError):
                choose(found[name], frequency, dayfirst)
                fitting.append(name)
        names = fitting or names
    if len(names) != 1:
        raise ValueError(
            f"Several sheets hold dated rows: {_checks.listing(names)}. Choose one with "
            f"{spelt('sheet')}."
        )
    return found[names[0]]
