"""The plain table that every layout comes down to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from fhtd import _checks

Texts = NDArray[np.object_]


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """A rectangle of text: one row a date, and one column a name.

    Attributes
    ----------
    lines
        The line of the file that each cell comes from, or each row's as one column.
    labelled
        The rows between the header and the first date, such as FRED-MD's codes.
    title
        What the file calls its one series, if it says.
    remarks
        What was left out on the way, which becomes warnings if this table is the one chosen.
    """

    date_label: str
    names: list[str]
    dates: list[str]
    cells: Texts
    lines: NDArray[np.intp]
    labelled: dict[str, list[str]] = field(default_factory=dict)
    title: str = ""
    remarks: tuple[str, ...] = ()

    def line(self, row: int, column: int = 0) -> int:
        return int(self.lines[row, min(column, self.lines.shape[1] - 1)])

    def noting(self, *remarks: str) -> Table:
        """The table with further remarks. Empty ones are passed over."""
        return replace(self, remarks=(*self.remarks, *filter(None, remarks)))

    def rows(self, chosen: list[int]) -> Table:
        dates = [self.dates[i] for i in chosen]
        return replace(self, dates=dates, cells=self.cells[chosen], lines=self.lines[chosen])


def rectangle(rows: list[list[str]], width: int) -> Texts:
    """Rows of any length, padded or cut to one width."""
    cells = np.full((len(rows), width), "", dtype=object)
    for i, row in enumerate(rows):
        cells[i, : len(row)] = row[:width]
    return cells


def left_out(why: str, names: Sequence[object]) -> str:
    """The remark on some columns that are not read, or "" if there are none."""
    return f"Left out, as they {why}: {_checks.listing(names)}." if names else ""
