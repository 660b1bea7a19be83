"""Series that are told apart by columns of labels: long tables, and rows with dates across."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.datasets import attributes, clock_changes, numbers, times
from fhtd.datasets.attributes import FLAG_NAME, VALUE_NAME
from fhtd.datasets.keys import PART_LABELS
from fhtd.datasets.table import Table, Texts, left_out
from fhtd.datasets.weeks import WEEK_LABEL
from fhtd.dates.spellings import parse_dates, span_of

_CODE_NAME = re.compile(
    r".*(?<![a-z])(id|code|no|key|fips)|country|state|firm|region", re.IGNORECASE
)


_LONG = 1.2  # rows a date, below which repeated dates are mistakes and not further series
_MOST_CELLS_A_ROW = 3  # numbers that spread a table more thinly than this are no labels
_FEWEST_ROWS = 3  # nor are those whose series would have fewer values
_PARTS_OF_YEAR = {4: "quarter", 12: "month", 52: "week", 53: "week"}
_MOST_PARTS = 366
_SHORTER_PARTS = {31: "day", 48: "period", 96: "period"}


def _codes(column: np.ndarray) -> np.ndarray:
    return np.asarray(pd.factorize(column, use_na_sentinel=False)[0])


def _groups(columns: list[np.ndarray], length: int) -> np.ndarray:
    """One number for each combination of codes."""
    joint = np.zeros(length, dtype=np.intp)
    for codes in columns:
        joint = _codes(joint * (codes.max(initial=0) + 1) + codes)
    return joint


def _count(columns: list[np.ndarray], length: int) -> int:
    return int(_groups(columns, length).max(initial=-1)) + 1


def _names(labels: Texts) -> list[str]:
    return [" / ".join(filter(None, row)) for row in labels.tolist()]


def row_names(labels: Texts, headers: list[str]) -> list[str]:
    """A name for each row, from the labels that vary. Notes count only if they must."""
    varying = [j for j in range(labels.shape[1]) if len(set(labels[:, j])) > 1]
    filled = [j for j in range(labels.shape[1]) if labels[:, j].any()]
    plain = [j for j in varying if not FLAG_NAME.search(headers[j])]
    worded = [j for j in plain if not all(map(numbers.is_number, filter(None, labels[:, j])))]
    for columns in (
        (worded, plain, varying)
        if len(labels) > 1
        else ([j for j in filled if not FLAG_NAME.search(headers[j])][:3],)
    ):
        if len(set(names := _names(labels[:, columns]))) == len(names):
            break
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(
            f"Two of its rows have the same labels ({twice or 'none'}). Give each series a name, "
            "on the left of its values."
        )
    return [name or "value" for name in names]


def _label_columns(names: list[str], codes: dict[int, np.ndarray], dates: np.ndarray) -> list[int]:
    """Those that tell series apart: not the same for a whole date, and steady within a series."""
    n = len(dates)
    codes = {
        j: column for j, column in codes.items() if _count([dates, column], n) > dates.max() + 1
    }
    flags = [j for j in codes if FLAG_NAME.search(names[j])]
    for j in [*flags, *(j for j in reversed(codes) if j not in flags)]:
        rest = [column for i, column in codes.items() if i != j]
        needed = _count([dates, *rest], n) < _count([dates, *codes.values()], n)
        if not needed and (j in flags or _count(rest, n) < _count(list(codes.values()), n)):
            del codes[j]
    return list(codes)


def _most_series(dates: np.ndarray) -> float:
    """The most series that numbers may make of a table, if they are to pass for labels."""
    return float(len(dates) * min(_MOST_CELLS_A_ROW / (dates.max() + 1), 1 / _FEWEST_ROWS))


def _numbered_labels(
    numbered: dict[int, np.ndarray], labels: list[np.ndarray], dates: np.ndarray
) -> list[int]:
    """The columns of numbers, such as a store's, that tell apart the rows that ``labels`` do not.

    Unlike a value, such a number comes again at most dates.
    """
    n = len(dates)

    def tell_apart(chosen: list[int]) -> bool:
        return _count([dates, *labels, *(numbered[j] for j in chosen)], n) == n

    def dates_a_number(j: int) -> float:
        return _count([dates, numbered[j]], n) / _count([numbered[j]], n)

    chosen = [j for j, codes in numbered.items() if codes.max() < _most_series(dates)]
    if not tell_apart(chosen):
        return []
    for j in sorted(chosen, key=lambda j: (dates_a_number(j), -j)):
        if tell_apart(rest := [i for i in chosen if i != j]):
            chosen = rest
    return chosen


class LongLayout(NamedTuple):
    """How a long table turns into one column a series.

    Attributes
    ----------
    values, labels
        The columns that hold the numbers, and those that tell the series apart.
    series, rows
        The number of each row's combination of labels, and the row of the wide table that it goes
        to. That is one a date, but two for an hour that came twice.
    remark
        On the other columns, if they hold anything of their own.
    """

    values: list[int]
    labels: list[int]
    series: np.ndarray
    rows: np.ndarray
    remark: str

    @property
    def first_rows(self) -> np.ndarray:
        """The first row of each combination of labels."""
        return np.unique(self.series, return_index=True)[1]

    @property
    def dated_by(self) -> np.ndarray:
        """For each row of the wide table, a row of the long one that has its date."""
        return np.unique(self.rows, return_index=True)[1]

    def names(self, labels: Texts, headers: list[str]) -> list[str]:
        """The series' names, given the labels in ``first_rows`` and the table's headers."""
        if len(self.values) == 1:
            return _names(labels)
        ends = [f" / {headers[j]}" if headers[j] else "" for j in self.values]
        return [name + end for name in _names(labels) for end in ends]


def long_layout(
    names: list[str],
    columns: Sequence[np.ndarray],
    numeric: list[int],
    dates: np.ndarray,
    doubled: np.ndarray,
) -> LongLayout | None:
    """The layout of a table whose ``dates``, as codes, repeat. None if no labels explain that.

    The rows that are ``doubled`` by a change of the clocks say nothing about the labels.
    """
    n = len(dates)
    named = [j for j in numeric if VALUE_NAME.fullmatch(names[j])]
    values = named[:1] or [j for j in numeric if not _CODE_NAME.fullmatch(names[j])]
    codes = {j: _codes(columns[j]) for j in range(len(names)) if j not in values}
    usual, usual_dates = {j: codes[j][~doubled] for j in codes}, _codes(dates[~doubled])
    further = []
    if _count([usual_dates, *usual.values()], len(usual_dates)) < len(usual_dates):
        numbered = {j: _codes(columns[j][~doubled]) for j in values}
        further = _numbered_labels(numbered, list(usual.values()), usual_dates)
        codes |= {j: _codes(columns[j]) for j in further}
        usual |= {j: numbered[j] for j in further}
        values = [j for j in values if j not in further]
    labels = _label_columns(names, dict(sorted(usual.items())), usual_dates)
    worded = [j for j in labels if j not in numeric]
    if _count([usual_dates, *(usual[j] for j in worded)], len(usual_dates)) == len(usual_dates):
        labels = worded
    series = _groups([codes[j] for j in labels], n)
    if further and series.max() >= _most_series(dates):
        return None
    if doubled.any():
        is_second = doubled & pd.Index(_groups([dates, series], n)).duplicated()
        dates = _codes(2 * dates + is_second)
    # A remark on one of two rows for a date does not make it a series.
    labelled = any(not FLAG_NAME.search(names[j]) for j in labels)
    n_dates = int(dates.max()) + 1
    if not values or not labelled or _count([dates, series], n) < n or n < _LONG * n_dates:
        return None
    cells = n_dates * (int(series.max()) + 1) * len(values)
    _checks.integer(cells, "The number of dates times series", 0, _checks.MAX_DENSE_CELLS // 5)
    varying = [
        names[j] for j in codes if j not in labels and _count([dates, codes[j]], n) > n_dates
    ]
    return LongLayout(values, labels, series, dates, left_out("are not the values", varying))


def _without_attributes(table: Table, numeric: list[int], index: pd.DatetimeIndex) -> Table:
    """A long table without its numeric columns that are no values, such as the year again."""
    constant = attributes.constant_attributes(table.names, lambda j: table.cells[:, j])
    repeats = [
        j for j in numeric if attributes.repeats_dates(table.names[j], table.cells[:, j], index)
    ]
    kept = [j for j in range(len(table.names)) if j not in constant + repeats]
    shorter = replace(table, names=[table.names[j] for j in kept], cells=table.cells[:, kept])
    return shorter.noting(left_out("repeat the dates", [table.names[j] for j in repeats]))


def _numeric(table: Table) -> list[int]:
    return [j for j in range(len(table.names)) if numbers.mostly_numbers(table.cells[:, j])]


def dates_as_labels(headers: list[str], labels: Texts, *, annual: bool) -> str:
    """The remark on columns of labels that seem to be a part of the date."""
    for name, column in zip(headers, labels.T, strict=True):
        if annual and any(label.fullmatch(name) for label in PART_LABELS.values()):
            return (
                f"Column {name!r} is read as labels of annual series, since it does not name "
                "months or quarters in a known way. If it should, number them from 1."
            )
        if not annual and times.are_all_hours(column):
            return (
                f"Column {name!r} is read as labels of series. If it holds hours, head it 'hour'."
            )
        if times.HOUR_LABEL.fullmatch(name) or WEEK_LABEL.fullmatch(name):
            return (
                f"Column {name!r} is read as labels of series, since it makes no date with the "
                "others. If it should, write days beside times like 13:00, or years beside weeks "
                "from 1 to 53."
            )
        if not all(map(str.isdecimal, set(column))):
            continue
        counts = set(map(int, set(column)))
        part = (_PARTS_OF_YEAR if annual else _SHORTER_PARTS).get(len(counts))
        if part and counts == set(range(1, len(counts) + 1)):
            return (
                f"Column {name!r} is read as labels of series. If it is a part of the date, head "
                f"it {part!r}."
            )
        if annual and max(counts) <= _MOST_PARTS and not _CODE_NAME.fullmatch(name):
            return (
                f"Column {name!r} is read as labels of annual series. If it counts the parts of a "
                "year, write whole dates such as 2019-07-01 instead."
            )
    return ""


def from_long(table: Table) -> Table:
    """One column for each combination of labels. A table that is not long comes back as it is."""
    dates = _codes(np.array(table.dates, dtype=object))
    numeric = _numeric(table)
    if dates.max() + 1 == len(dates):
        sdmx = [j for j in numeric if table.names[j].upper() == "OBS_VALUE"][:1]
        if not sdmx:
            return table
        return replace(table, names=[table.names[sdmx[0]]], cells=table.cells[:, sdmx], labelled={})
    try:
        index = parse_dates(list(dict.fromkeys(table.dates)))[dates]
    except ValueError:  # it is reported once the table is chosen, if the user's options leave it so
        long, doubled = table, np.zeros(len(dates), dtype=bool)
    else:
        long, doubled = _without_attributes(table, numeric, index), clock_changes.doubled(index)
    numeric = _numeric(long)
    dummies = [j for j, column in enumerate(long.cells.T) if numbers.is_dummy(column)]
    layout = long_layout(long.names, list(long.cells.T), sorted(numeric + dummies), dates, doubled)
    if layout is None:
        return table
    shape = (layout.rows.max() + 1, layout.series.max() + 1, len(layout.values))
    cells = np.full(shape, "", dtype=object)
    cells[layout.rows, layout.series] = long.cells[:, layout.values]
    lines = np.zeros(shape, dtype=np.intp)
    lines[layout.rows, layout.series] = long.lines[:, :1]
    first = long.cells[layout.first_rows][:, layout.labels]
    of_values = list(long.names)
    if len(main := [j for j in layout.values if j not in dummies]) == 1:
        of_values[main[0]] = ""  # beside dummies, the one value still needs no name of its own
    wide = replace(
        long,
        names=layout.names(first, of_values),
        dates=[long.dates[i] for i in layout.dated_by],
        cells=cells.reshape(shape[0], -1),
        lines=lines.reshape(shape[0], -1),
        labelled={},
    )
    headers, annual = [long.names[j] for j in layout.labels], span_of(long.dates[0]) == "year"
    return wide.noting(layout.remark, dates_as_labels(headers, first, annual=annual))
