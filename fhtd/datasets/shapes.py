"""The layouts that a file may have, each of which gives the same plain tables.

* dates down a column or several, in tables that may be stacked or side by side (``down``)
* dates across a row (``across``)
* years, quarters and months mixed in one table
* a long table of date, labels and value (``labels``)
* a grid of years by months or quarters (``grids``)
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from fhtd.datasets import across, down, labels, spread
from fhtd.datasets.cells import Cells
from fhtd.datasets.table import Table, rectangle
from fhtd.dates.months import LANGUAGES
from fhtd.dates.spellings import looks_like_date, span_of


def _by_span(table: Table) -> Iterator[Table]:
    """Years, halves and quarters that are listed among finer dates are tables of their own."""
    spans = {text: span_of(text) for text in set(table.dates)}
    kinds = dict.fromkeys(spans[text] for text in table.dates)
    # Among 1990.75 and 1991.25, 1991 is a first quarter.
    decimals = all(re.fullmatch(r"\d{4}([.,]\d+)?", text) for text in spans)
    if len(kinds) == 1 or decimals:
        yield table
        return
    for kind in kinds:
        yield table.rows([i for i, text in enumerate(table.dates) if spans[text] == kind])


def _no_table(cells: Cells) -> ValueError:
    """Why nothing was found, judged by a line in the middle, past any titles."""
    if not any(map(any, cells.rows)):
        return ValueError("It is empty. Download or save it again.")
    middle = len(cells.rows) // 2
    first, *others = [cell for cell in cells.rows[middle] if cell] or [""]
    if len(cells.rows) == 1:
        return ValueError(f"It has only one line, which starts {first[:60]!r}. Add the data.")
    if not others:
        cause = f"holds only {first[:60]!r}. Part the cells with commas, semicolons or tabs"
    elif looks_like_date(first):
        cause = f"starts with {first!r}, but its column does not run as dates do"
    else:
        cause = f"starts with {first[:60]!r}, which is not a date"
    return ValueError(
        "It has no column of dates with values beside them, and no row of dates with values "
        f"beneath: line {cells.lines[middle]} {cause}. Write dates like 2019-06-01, 2019M06 or "
        "2019Q2, not as a spreadsheet's serial numbers, and head a column of years with 'year'. "
        f"Names of months are read in {', '.join(LANGUAGES)}."
    )


def find(cells: Cells) -> list[Table]:
    """Every table of dated series among a file's cells."""
    width = max(
        (len(row) - [*map(bool, row)][::-1].index(True) for row in cells.rows if any(row)),
        default=0,
    )
    grid = rectangle(cells.rows, max(width, min(max(map(len, cells.rows), default=0), 2)))
    candidates = spread.all_keys(grid) if grid.shape[1] > 1 else []
    row = across.dates_across(grid) if grid.shape[1] > 1 else None
    if row and not across.belongs_to_a_column(row, candidates):
        found = across.tables(grid, cells.lines, row)
    else:
        found = down.tables(grid, cells, candidates) if candidates else []
    if not found:
        raise _no_table(cells)
    return [labels.from_long(part) for table in found for part in _by_span(table)]
