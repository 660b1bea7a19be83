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

from fhtd.datasets import across, down, keys, labels
from fhtd.datasets.cells import Cells
from fhtd.datasets.table import Table, rectangle
from fhtd.dates.months import LANGUAGES
from fhtd.dates.spellings import span_of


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


def find(cells: Cells) -> list[Table]:
    """Every table of dated series among a file's cells."""
    width = max(
        (len(row) - [*map(bool, row)][::-1].index(True) for row in cells.rows if any(row)),
        default=0,
    )
    grid = rectangle(cells.rows, max(width, min(max(map(len, cells.rows), default=0), 2)))
    candidates = keys.keys(grid) if grid.shape[1] > 1 else []
    row = across.dates_across(grid) if grid.shape[1] > 1 else None
    if row and not across.belongs_to_a_column(row, candidates):
        found = across.tables(grid, cells.lines, row)
    else:
        found = down.tables(grid, cells.lines, candidates) if candidates else []
    if not found:
        raise ValueError(
            "It has no column of dates with values beside them, and no row of dates with values "
            "beneath. Write dates like 2019-06-01, 2019M06 or 2019Q2, not as a spreadsheet's "
            "serial numbers, and head a column of years with 'year'. Names of months are read in "
            f"{', '.join(LANGUAGES)}."
        )
    return [labels.from_long(part) for table in found for part in _by_span(table)]
