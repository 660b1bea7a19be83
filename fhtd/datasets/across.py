"""Tables whose dates run along a row, with one series in each row beneath."""

from __future__ import annotations

import re

import numpy as np

from fhtd.datasets import headers, keys, labels, numbers, spread
from fhtd.datasets.keys import Key
from fhtd.datasets.table import Table, Texts, left_out

_HEADER_ROWS = 40
_ABOUT_A_SERIES = re.compile(r"\b(start|end|updated?|released?|publication)\b", re.IGNORECASE)


def dates_across(grid: Texts) -> Key | None:
    """The first row, or pair of rows, that holds dates with numbers beneath them."""
    found = []
    for key in spread.all_keys(grid[:_HEADER_ROWS].T):
        columns, last = np.flatnonzero(key.dated), max(key.columns)
        beneath = grid[last + 1 : last + 200, columns].ravel()
        several = key.count >= 0.9 * len(columns) and key.count >= (
            2 if key.plain or not last else 3
        )
        about_series = _ABOUT_A_SERIES.search(key.texts[0]) or headers.is_tag(key.texts[0])
        if several and not about_series and numbers.mostly_numbers(beneath):
            found.append(key)
    return (
        keys.best([key for key in found if min(key.columns) <= min(found[0].columns) + 1])
        if found
        else None
    )


def belongs_to_a_column(key: Key, down: list[Key]) -> bool:
    """Whether the row is one of a table of dates, or only names its columns, as vintages do."""
    first, below = key.dated.index(True), max(key.columns) + 1
    for candidate in down:
        rows = sum(candidate.dated[below:])
        if (
            candidate.dated[below - 1]
            and candidate.count > 2
            and sum(candidate.dated[: below - 1]) + rows >= 2
        ):
            return True
        # Two or three plain numbers under a date are its values, whatever they look like.
        credible = (
            candidate.plain or candidate.labelled or min(candidate.columns) < first or rows > 3
        )
        if (
            credible
            and min(candidate.columns) <= first
            and rows > 1
            and candidate.count >= 0.9 * rows
        ):
            return rows >= 0.5 * sum(map(bool, candidate.texts[below:]))
    return False


def _split_labels(cells: Texts, titles: list[str]) -> tuple[Texts, list[str]]:
    r"""Eurostat packs its labels into one column, under a header such as unit,geo\time."""
    if len(titles) == 1 and "\\" in titles[0]:
        names = titles[0].partition("\\")[0].split(",")
        parts = [cell.split(",") for cell in cells[:, 0]]
        if all(len(part) == len(names) for part in parts):
            return np.array(parts, dtype=object), names
    return cells, titles


def tables(grid: Texts, lines: list[int], key: Key) -> list[Table]:
    """One table, and one more under each repeat of the row of dates."""
    columns, header = np.flatnonzero(key.dated), max(key.columns)
    before, dates = slice(columns[0]), grid[header, columns]
    starts = [i for i in range(header, len(grid)) if (grid[i, columns] == dates).all()]
    found = []
    for start, stop in zip(starts, [*starts[1:], len(grid)], strict=True):
        rows = [i for i in range(start + 1, stop) if any(map(numbers.is_number, grid[i, columns]))]
        if not rows:
            continue
        has_numbers = [any(map(numbers.is_number, column)) for column in grid[rows].T]
        key.refuse_unread_months(has_numbers.__getitem__, range(grid.shape[1]))
        titles = grid[min(key.columns), before].tolist()
        names = labels.row_names(*_split_labels(grid[rows, before], titles))
        others = [j for j in range(columns[0], grid.shape[1]) if not key.dated[j]]
        loose = [key.texts[j] or f"column {j + 1}" for j in others if has_numbers[j]]
        found.append(
            Table(
                date_label="",
                names=names,
                dates=[key.texts[j] for j in columns],
                cells=grid[rows][:, columns].T,
                lines=np.broadcast_to(np.array(lines)[rows], (len(columns), len(rows))),
            ).noting(key.remark, left_out("are not dates", loose))
        )
    return found
