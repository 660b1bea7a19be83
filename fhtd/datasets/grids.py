"""Tables with a row for each year and a column for each month or quarter, and their like."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fhtd._spelling import spelt
from fhtd.datasets import keys, times, weeks
from fhtd.datasets.numbers import is_missing
from fhtd.datasets.table import Table
from fhtd.dates.months import month_named
from fhtd.dates.spellings import parse_dates, span_of

_PARTS = {"M": 12, "Q": 4}
_WIDEST = 200  # columns of a grid, with its totals and flags
_SPLIT_YEAR = re.compile(r"\d{4}[-/](\d\d|\d{4})\b.*")


def _years(table: Table) -> list[int] | None:
    """Each row's year, the first of the two in 2014-15. None if the rows are not years."""
    if not all(span_of(text) == "year" or _SPLIT_YEAR.fullmatch(text) for text in table.dates):
        return None
    try:
        dates = parse_dates(table.dates)
    except ValueError:
        return None
    return dates.year.tolist() if (dates.month == 1).all() else None


def _columns(names: list[str]) -> tuple[str, dict[int, int]] | None:
    """Whether columns are months (M) or quarters (Q), and the number of each. All must be there."""
    seasons = [keys.is_season(name) for name in names]
    for of_seasons in (False, True):  # DJF beside January is a mean of other columns
        parts = {
            j: keys.part_of_year(name) or ""
            for j, name in enumerate(names)
            if seasons[j] == of_seasons
        }
        for kind, count in _PARTS.items():
            numbered = {j: int(part[1:]) for j, part in parts.items() if part[:1] == kind}
            if len(numbered) == len(set(numbered.values())) == count:
                return kind, numbered
    return None


def _first_of_the_year(table: Table, order: list[int]) -> int:
    """The month or quarter with which a row begins, if the labels settle which year each is in."""
    split = bool(_SPLIT_YEAR.fullmatch(table.dates[0]))
    wraps = order[0] != 1 and (np.diff(order) % len(order) == 1).all()
    if wraps and not split:
        raise ValueError(
            "Its columns run across the turn of a year, and its rows name one year only. Label "
            "the rows like 2014-15, or put the columns in the calendar's order."
        )
    if split and not wraps:
        raise ValueError(
            f"Its rows are fiscal years ({table.dates[0]}), and its columns do not say when "
            "those begin. Name the columns by month, in the fiscal year's order."
        )
    return order[0] if wraps else 1


def as_one_series(table: Table) -> Table | None:
    """The monthly or quarterly series that a grid holds, or None if the table is no grid."""
    years = _years(table)
    found = _columns(table.names)
    if years is None or found is None:
        return None
    kind, numbered = found
    first = _first_of_the_year(table, list(numbered.values()))
    periods = [(year + (part < first), part) for year in years for part in numbered.values()]
    columns = list(numbered)
    cells = table.cells[:, columns].reshape(-1, 1)
    whole = replace(
        table,
        date_label="",
        names=[table.title or "value"],
        dates=[f"{year}{kind}{part}" for year, part in periods],
        cells=cells,
        lines=np.broadcast_to(table.lines, table.cells.shape)[:, columns].reshape(-1, 1),
        labelled={},
    )
    order = sorted(range(len(periods)), key=periods.__getitem__)
    filled = [place for place, i in enumerate(order) if not is_missing(cells[i, 0])] or [0]
    return whole.rows(order[filled[0] : filled[-1] + 1])


def may_be_one(names: list[str]) -> bool:
    """Whether these are the columns of a grid, or several name months, alone or as a last label."""
    labels = [name.rpartition(" / ")[2] for name in names]
    months = {month_named(label) for label in labels} - {None}
    return len(months) >= 3 or (len(names) <= _WIDEST and _columns(labels) is not None)


def caution(table: Table) -> str:
    """The remark on a table that is read as annual series, though its columns look like months."""
    if not may_be_one(table.names) or _years(table) is None:
        return ""
    remedy = "If they are months or quarters, give each row a date like 2019-06 in a long table."
    if found := _columns(table.names):
        code = found[0]
        remedy = f"For the one series that they make, give {spelt('frequency', code)}."
    return f"Each of its columns is read as an annual series. {remedy}"


def caution_on_other_grids(frame: pd.DataFrame) -> str:
    """The remark on series whose names look like parts of their rows, such as a day's hours."""
    names, index = list(frame.columns), frame.index
    if len(names) > _WIDEST or not index.is_normalized:
        return ""
    numbers = sorted(int(name) for name in names if len(name) <= 2 and name.isdecimal())
    is_monthly = (index.day == 1).all()
    is_annual = is_monthly and (index.month == 1).all()
    if is_annual and weeks.part_a_year(names):
        parts, columns = "weeks", "year and week"
    elif is_annual and numbers == list(range(1, 13)):
        parts, columns = "months", "year and month"
    elif is_monthly and numbers == list(range(1, 32)):
        parts, columns = "days", "year, month and day"
    elif not is_monthly and times.part_a_day(names):
        parts, columns = "times of day", "date and time"
    else:
        return ""
    return (
        f"It is read as {len(names)} series, whose names look like {parts}. If they are one "
        f"series, give each value a row, with columns headed {columns}."
    )
