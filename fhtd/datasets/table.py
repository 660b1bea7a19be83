"""Finding the table among a file's rows: its dates, its header, and what lies around it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from fhtd.datasets import numbers
from fhtd.datasets.cells import DATE_COLUMNS, Cells
from fhtd.dates.spellings import looks_like_date

CODE_LABELS = ("transform", "tcode", "factors")
_DATE_LABEL = re.compile(
    r"(sas|observation[_ ]?)?dates?|time([_ ]?period)?|period|month|quarter|year|datum",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]{4}")


@dataclass(frozen=True)
class Table:
    """A rectangle of text. ``labelled`` holds the rows between the header and the first date."""

    date_label: str
    names: list[str]
    dates: list[str]
    rows: list[list[str]]
    lines: list[int]
    labelled: dict[str, list[str]]


def _label(cell: str) -> str:
    return cell.lower().rstrip(": ")


def _date_column(rows: list[list[str]]) -> int:
    """The first column that is mostly dates. Bare numbers such as 1987 count for less."""
    sample, scores = [row for row in rows[:1000] if len(row) > 1], []
    for column in range(DATE_COLUMNS):
        cells = [row[column] for row in sample if column < len(row)]
        scores.append(sum(1 if numbers.is_number(c) else 3 for c in cells if looks_like_date(c)))
    if not max(scores):
        raise ValueError(
            "It has no column of dates with values beside them. Give one row a period, dated like "
            "2019-06-01, 2019M06 or 2019Q2, not by a spreadsheet's serial numbers."
        )
    return next(column for column, score in enumerate(scores) if score > max(scores) / 2)


class _Finder:
    def __init__(self, cells: Cells) -> None:
        self.rows, self.lines = cells.rows, cells.lines
        self.column = column = _date_column(cells.rows)
        self.keys = [row[column] if column < len(row) else "" for row in cells.rows]
        self.dated = list(map(looks_like_date, self.keys))

    def others(self, i: int) -> list[str]:
        return self.rows[i][: self.column] + self.rows[i][self.column + 1 :]

    def has_numbers(self, i: int) -> bool:
        return any(map(numbers.is_number, self.others(i)))

    def not_a_date(self, i: int) -> ValueError:
        return ValueError(
            f"Line {self.lines[i]} has {self.keys[i][:40]!r} where a date should be. Write it like "
            "2019-06-01, or remove the line."
        )

    def header(self) -> int:
        """Above the first values: the row that labels the dates, or else the nearest."""
        rows = range(len(self.rows))
        first = next((i for i in rows if self.dated[i] and self.has_numbers(i)), None)
        if first is None:
            first = self.dated.index(True)
        above = [i for i in reversed(range(first)) if not self.dated[i] and any(self.others(i))]
        above = [i for i in above if _label(self.keys[i]) not in CODE_LABELS]
        width = len(self.rows[first]) - [*map(bool, self.rows[first])][::-1].index(True)
        for i in above[:20]:
            if _DATE_LABEL.fullmatch(self.keys[i]) and any(self.rows[i][width - 1 :]):
                return i
        if not above:
            raise ValueError(
                f"It has no header above line {self.lines[first]}. Add the columns' names."
            )
        if self.keys[above[0]][:1].isdigit() and self.has_numbers(above[0]):
            raise self.not_a_date(above[0])
        return above[0]

    def body(self, header: int) -> range:
        """The dated rows. A row of numbers without a date is never passed over."""
        later = range(header + 1, len(self.rows))
        dated = [i for i in later if self.dated[i] and len(self.rows[i]) > 1]
        last = max((i for i in dated if any(self.others(i))), default=dated[-1])
        while last + 1 in later and self.dated[last + 1] and len(self.rows[last + 1]) > 1:
            last += 1
        body = range(dated[0], last + 1)
        for i in later:
            if not self.dated[i] and (
                i in body or (self.has_numbers(i) and not _WORD.search(self.keys[i]))
            ):
                raise self.not_a_date(i)
        return body


def _is_counter(cells: list[str]) -> bool:
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))


def find(cells: Cells) -> Table:
    """Drop titles, footnotes, empty columns and an unnamed column of row numbers."""
    finder = _Finder(cells)
    header = finder.header()
    body, names = finder.body(header), finder.others(header)

    def padded(i: int) -> list[str]:
        row = finder.others(i)
        return row + [""] * (len(names) - len(row))

    rows = list(map(padded, body))
    for i, row in zip(body, rows, strict=True):
        if any(row[len(names) :]):
            raise ValueError(
                f"Line {cells.lines[i]} has more cells than the header on line "
                f"{cells.lines[header]}. Name every column, and quote numbers that hold the "
                "separator."
            )
    kept = [j for j, name in enumerate(names) if name]
    for j in sorted(set(range(len(names))) - set(kept)):
        if any(column := [row[j] for row in rows]) and not _is_counter(column):
            raise ValueError(
                f"Column {j + 1 + (j >= finder.column)} has values but no name on line "
                f"{cells.lines[header]}. Name it or remove it."
            )
    return Table(
        finder.keys[header],
        [names[j] for j in kept],
        [finder.keys[i] for i in body],
        [[row[j] for j in kept] for row in rows],
        [cells.lines[i] for i in body],
        {
            _label(finder.keys[i]): [row[j] for row in [padded(i)] for j in kept]
            for i in range(header + 1, body[0])
        },
    )
