"""Numbers such as 2001 to 2060 beside a column of dates: are they years, or the codes of stores?

Beside years, the dates are stamps of when the rows were fetched, and tell no rows apart.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fhtd.datasets import numbers
from fhtd.datasets.keys import Key
from fhtd.datasets.table import Texts

_TIME_WORD = re.compile(
    r"date|time|period|month|qu?a?r?te?r|year|y[ry]|fy|jahr|ann|a[nñ]o|jaar|[年년]|^(t|obs)$",
    re.IGNORECASE,
)
_DAY_OR_WEEK = re.compile(r"day|week", re.IGNORECASE)
_EDITION_WORD = re.compile(
    r"releas|vintage|publi|updat|revis|download|modif|extract", re.IGNORECASE
)
_FEWEST_DATES = 3


def _header(key: Key) -> str:
    first = key.dated.index(True) if any(key.dated) else 0
    return key.texts[first - 1] if first else ""


def _may_be_codes(key: Key) -> bool:
    """Whether bare numbers repeat under a header that says nothing of time, as stores' do."""
    if key.plain or key.labelled or 2 * key.count > sum(key.dated):
        return False
    return bool(_header(key)) and not _TIME_WORD.search(_header(key))


def _count_distinct(columns: Sequence[Texts]) -> int:
    return len(set(zip(*columns, strict=True)))


def _are_needed(dates: Key, codes: Key, grid: Texts) -> bool:
    """Whether the dates tell rows apart that the codes and the other labels do not.

    A label is a column of words, or one of whole numbers with no more values than a code has rows.
    """
    rows = np.flatnonzero(np.logical_and(dates.dated, codes.dated))
    if not len(rows):
        return False
    headers = grid[rows[0] - 1]
    own, stamps = (np.array(key.texts, dtype=object)[rows] for key in (codes, dates))
    others = [
        grid[rows, j]
        for j, header in enumerate(headers)
        if j not in dates.columns + codes.columns
        and not (_TIME_WORD.search(header) or _DAY_OR_WEEK.search(header))
    ]
    most = max(Counter(own).values())
    words = [column for column in others if not numbers.mostly_numbers(column)]
    numbered = [c for c in others if len(set(c)) <= most and all(map(str.isdecimal, set(c)))]
    return all(
        _count_distinct([*labels, stamps]) > _count_distinct(labels)
        for labels in ([own, *words], *([own, *words, column] for column in numbered))
    )


def _date_the_rows(dates: Key, codes: Key, grid: Texts) -> bool:
    """Whether these are called the dates, or are needed and are not those of editions."""
    if dates.count < _FEWEST_DATES:
        return False
    if dates.labelled:
        return True
    is_edition = _EDITION_WORD.search(_header(dates))
    return dates.plain and not is_edition and _are_needed(dates, codes, grid)


def without_codes(candidates: list[Key], grid: Texts) -> list[Key]:
    """The keys of a grid, but for any whose numbers only look like years."""
    return [
        key
        for key in candidates
        if not (_may_be_codes(key) and any(_date_the_rows(one, key, grid) for one in candidates))
    ]
