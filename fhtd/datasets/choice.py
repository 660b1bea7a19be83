"""Choosing among a file's sheets and tables."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Literal

import pandas as pd

from fhtd import _checks
from fhtd.datasets import shapes
from fhtd.datasets.table import Table
from fhtd.datasets.workbooks import Workbook
from fhtd.dates.frequency import Frequency, infer
from fhtd.dates.spellings import parse_dates, span_of

FrequencyCode = Literal["A", "Q", "M", "W", "D"]
_CODES = {"annual": "A", "quarterly": "Q", "monthly": "M", "weekly": "W", "daily": "D"}
_DAYS = {"month": 30.44, "day": 1.0, "business": 1.0, "microsecond": 1 / 86_400e6}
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


def choose(tables: list[Table], frequency: str | None, dayfirst: bool | None) -> Table:
    """The first table of the frequency asked for, or of the finest, with a remark on others."""
    grids = [shapes.from_grid(table) for table in tables]
    if frequency in ("M", "Q"):
        tables = [grid or table for grid, table in zip(grids, tables, strict=True)]
    elif frequency is None and grids[0] and len(tables) == 1:
        code = code_of(_frequency(grids[0], dayfirst))
        remark = (
            f"Each of its columns is read as an annual series. For the one series that they make, "
            f"give frequency={code!r} (--frequency {code})."
        )
        return replace(tables[0], remarks=(*tables[0].remarks, remark))
    if frequency is None and len(tables) == 1:
        return tables[0]
    kinds = [_frequency(table, dayfirst) for table in tables]
    fitting = [i for i, kind in enumerate(kinds) if frequency in (None, code_of(kind))]
    if not fitting:
        held = _checks.listing(dict.fromkeys(map(str, kinds)))
        raise ValueError(
            f"Its data are {held}, and frequency is {frequency!r}. Read those, and resample them."
        )

    def described(i: int) -> str:
        return f"{kinds[i]} from line {tables[i].line(0)} ({_checks.listing(tables[i].names, 1)})"

    best = min(fitting, key=lambda i: kinds[i].step * _DAYS[kinds[i].unit])
    if not (others := [described(i) for i in fitting if i != best]):
        return tables[best]
    way = (
        "frequency= (--frequency)"
        if len({kinds[i] for i in fitting}) > 1
        else "columns= (--columns)"
    )
    remark = (
        f"It holds several tables. Read: {described(best)}, and not: {_checks.listing(others)}. "
        f"Choose with {way}."
    )
    return replace(tables[best], remarks=(*tables[best].remarks, remark))


def from_workbook(
    book: Workbook, sheet: str | int | None, frequency: str | None, dayfirst: bool | None
) -> list[Table]:
    """The tables of the sheet asked for, or of the only one with data of that frequency."""
    if isinstance(sheet, int):
        sheet = book.names[_checks.integer(sheet, "sheet", 0, len(book.names) - 1)]
    if sheet is not None:
        return shapes.find(book.sheet(_checks.choice(sheet, "sheet", book.names)))
    sheets = {name: book.sheet(name) for name in book.names}
    found: dict[str, list[Table]] = {}
    errors: list[tuple[int, ValueError]] = []
    for name, cells in sheets.items():
        try:
            found[name] = shapes.find(cells)
        except ValueError as error:
            errors.append((len(cells.rows), error))
    sizes = {name: max(len(table.dates) for table in own) for name, own in found.items()}
    names = [name for name, size in sizes.items() if size == max(sizes.values()) or size > 10]
    # A long sheet that cannot be read matters more than a stray date in a sheet of notes.
    if errors and (not names or (sizes[names[0]] < 3 and max(n for n, _ in errors) > 10)):
        raise max(errors, key=lambda item: item[0])[1]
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
            "sheet= (--sheet)."
        )
    return found[names[0]]
