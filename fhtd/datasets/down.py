"""Tables whose dates run down a column, one under another or side by side."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fhtd.datasets import headers, keys, numbers
from fhtd.datasets.cells import Cells
from fhtd.datasets.codes import best_key
from fhtd.datasets.keys import Key
from fhtd.datasets.table import Table, Texts
from fhtd.dates.frequency import infer
from fhtd.dates.spellings import parse_dates, span_of

_WORD = re.compile(r"[^\W\d_]{4}")
_HEADER_ROWS = 40


def _is_counter(cells: list[str]) -> bool:
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))


@dataclass(eq=False)
class _Panel:
    """A column of dates with the columns that belong to it, as far down as the file goes."""

    key: Key
    columns: list[int]
    cells: Texts
    source: Cells

    @property
    def lines(self) -> list[int]:
        return self.source.lines

    def has_numbers(self, i: int) -> bool:
        return any(map(numbers.is_number, self.cells[i]))

    def not_a_date(self, i: int) -> ValueError:
        return ValueError(
            f"Line {self.lines[i]} has {self.key.texts[i][:40]!r} where a date should be. Write it "
            "like 2019-06-01, or remove the line."
        )

    def is_header(self, i: int) -> bool:
        words = (c for c in self.cells[i] if not numbers.is_missing(c) and not numbers.is_number(c))
        return bool(keys.DATE_LABEL.fullmatch(self.key.texts[i])) or (
            any(words) and not self.has_numbers(i)
        )

    def blocks(self) -> Iterator[list[int]]:
        """Runs of dated rows. Titles and headers part them; a row of numbers does not."""
        block: list[int] = []
        strays: list[int] = []
        for i, dated in enumerate(self.key.dated):
            if dated:
                if block and strays:
                    raise self.not_a_date(strays[0])
                block.append(i)
                strays = []
            elif block and self.has_numbers(i) and not self.is_header(i):
                strays.append(i)
            elif block and (self.key.texts[i] or self.is_header(i)):
                yield block
                block = []
        if block:
            yield block

    def stray_remarks(self, rows: range) -> tuple[str, ...]:
        """A row of numbers without a date is never passed over in silence."""
        remarks = []
        for i in rows:
            text = self.key.texts[i]
            is_about = headers.is_metadata(text) or any(map(headers.is_tag, self.cells[i, :1]))
            if not self.key.dated[i] and self.has_numbers(i) and not is_about:
                if text and not _WORD.search(text):
                    raise self.not_a_date(i)
                shown = f" ({text[:40]!r})" if text else ""
                remarks.append(f"Left out line {self.lines[i]}, whose numbers have no date{shown}.")
        return tuple(remarks)

    def refuse_shifted_cells(self, header: int, body: list[int], column: int) -> None:
        """In text, numbers past the header's end may have been pushed there from named columns.

        They are a column of their own only if several lines have them, the header is known to
        start over the dates, and no such line has a gap or a number that a comma may have split.
        """
        rows, width = self.source.rows, len(self.source.rows[header])
        longer = [
            i for i in body if len(rows[i]) > width and numbers.is_number(self.cells[i, column])
        ]
        if not self.source.separator or not longer:
            return
        is_aligned = longer[0] != body[0] or keys.DATE_LABEL.fullmatch(self.key.texts[header])
        for i in longer:
            cells = self.cells[i, : column + 1].tolist()
            joined = map(self.source.separator.join, itertools.pairwise(cells))
            is_split = any(map(numbers.is_number, joined))
            if (
                len(longer) == 1
                or not is_aligned
                or is_split
                or not all(map(numbers.is_number, cells))
            ):
                raise ValueError(
                    f"Line {self.lines[i]} has more cells than the header on line "
                    f"{self.lines[header]}: {cells[-1]!r} has no name. Name every column, and "
                    "quote numbers that hold the separator."
                )

    def named(
        self, names: list[str], cells: Texts, header: int, body: list[int]
    ) -> tuple[list[int], tuple[str, ...]]:
        """The columns that have a name, and a remark on any others that hold something."""
        kept = [j for j, name in enumerate(names) if name]
        filled = np.flatnonzero((cells != "").any(axis=0)).tolist()
        loose = [j for j in filled if not names[j] and not _is_counter(cells[:, j].tolist())]
        if not loose:
            return kept, ()
        if (after := max(kept, default=-1) + 1) in loose:
            self.refuse_shifted_cells(header, body, after)
        if not any(map(numbers.is_number, cells[:, kept].ravel())):
            for j in loose:
                for number in filter(numbers.is_number, cells[:, j]):
                    raise ValueError(
                        f"Column {self.columns[j] + 1} has values, such as {number!r}, but no "
                        f"name on line {self.lines[header]}. Name it."
                    )
        places = ", ".join(str(self.columns[j] + 1) for j in loose)
        return kept, (f"Left out, as they have no name: column {places}.",)

    def tables(self) -> Iterator[Table]:
        self.key.refuse_unread_months(self.has_numbers, range(len(self.cells)))
        blocks = list(self.blocks())
        blocks = [rows for rows in blocks if self.cells[rows].any()] or blocks[:1]
        blocks = [rows for rows in blocks if any(map(self.has_numbers, rows))] or blocks[:1]
        found: list[tuple[headers.Header, int]] = []
        for number, body in enumerate(blocks):
            top = max(blocks[number - 1][-1] + 1 if number else 0, body[0] - _HEADER_ROWS)
            above, cells = slice(top, body[0]), self.cells[body]
            used = [numbers.mostly_numbers(column) for column in cells.T]
            if header := headers.find(self.key.texts[above], self.cells[above], used):
                found.append((header, top))
            elif found:
                found.append(found[-1])  # the table goes on under a heading of its own
            else:
                raise ValueError(
                    f"It has no header above line {self.lines[body[0]]}. Add the columns' names."
                )
        for number, (body, (header, top)) in enumerate(zip(blocks, found, strict=True)):
            cells = self.cells[body]
            is_first_of_key = number == 0 or found[number - 1] is not found[number]
            following = found[number + 1] if number + 1 < len(blocks) else None
            end = len(self.cells)
            if following:
                end = (
                    blocks[number + 1][0]
                    if following is found[number]
                    else following[1] + following[0].row
                )
            between = range(top + header.last + 1, body[0]) if is_first_of_key else range(0)
            kept, remarks = self.named(header.names, cells, top + header.row, body)
            remarks += self.stray_remarks(between) + self.stray_remarks(range(body[-1] + 1, end))
            yield Table(
                date_label=header.date_label if len(self.key.columns) == 1 else "",
                names=[header.names[j] for j in kept],
                dates=[self.key.texts[i] for i in body],
                cells=cells[:, kept],
                lines=np.array(self.lines)[body, None],
                labelled={
                    headers.label_of(self.key.texts[i]): self.cells[i, kept].tolist()
                    for i in between
                },
                title=headers.title(self.key.texts[top : body[0]], self.cells[top : body[0]]),
                remarks=remarks,
            ).noting(self.key.remark)


def _same_periods(key: Key, other: Key) -> bool:
    """Whether two columns date the same rows alike, in any spellings."""
    if key.dated != other.dated:
        return False
    try:
        ours, theirs = (
            parse_dates(list(itertools.compress(k.texts, k.dated))) for k in (key, other)
        )
    except ValueError:
        return False
    return bool(ours.equals(theirs))


def _starts_a_table(grid: Texts, key: Key, before: Key) -> bool:
    """Whether further dates have series of their own, and do not only annotate the rows."""
    first, last = min(key.columns), max(key.columns)
    rows = np.flatnonzero(key.dated)
    between = grid[np.flatnonzero(before.dated), max(before.columns) + 1 : first]
    if last + 1 == grid.shape[1] or not numbers.mostly_numbers(grid[rows, last + 1]):
        return False
    if not any(map(numbers.mostly_numbers, between.T)) or key.count < 0.9 * len(rows):
        return False
    label = key.texts[rows[0] - 1] if rows[0] else ""
    if not (key.plain or key.labelled) and label:
        return False
    same = key.texts[rows[0] :] == before.texts[rows[0] :] or _same_periods(key, before)
    apart = not between[:, -1].any()
    return apart or not label or label in before.texts[: rows[0]] or (key.labelled and not same)


def _goes_on(first: Table, second: Table) -> bool:
    """Whether a table only continues the one above, as after a page break."""
    if first.names != second.names or set(first.dates) & set(second.dates):
        return False
    try:
        dates = [parse_dates(table.dates).unique().sort_values() for table in (first, second)]
    except ValueError:
        return True
    if min(map(len, dates)) < 2:
        return span_of(first.dates[0]) == span_of(second.dates[0])
    return infer(dates[0]) == infer(dates[1])


def tables(grid: Texts, source: Cells, candidates: list[Key]) -> list[Table]:
    """Every table, from the left and then from the top."""
    leading = [candidates[0]]
    for key in candidates[1:]:
        if min(key.columns) > max(leading[-1].columns) and _starts_a_table(grid, key, leading[-1]):
            leading.append(key)
    edges, found = [0, *(min(key.columns) for key in leading[1:]), grid.shape[1]], []
    for start, stop in itertools.pairwise(edges):
        of_table = [key for key in candidates if start <= min(key.columns) < stop]
        key = best_key(of_table, grid)
        columns = [j for j in range(start, stop) if j not in key.columns]
        of_part: list[Table] = []
        for table in _Panel(key, columns, grid[:, columns], source).tables():
            if of_part and _goes_on(last := of_part[-1], table):
                table = replace(
                    of_part.pop(),
                    dates=last.dates + table.dates,
                    cells=np.vstack([last.cells, table.cells]),
                    lines=np.vstack([last.lines, table.lines]),
                    remarks=last.remarks + table.remarks,
                )
            of_part.append(table)
        found += of_part
    return found
