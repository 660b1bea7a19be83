"""Numbers such as 2001 to 2060 beside a column of dates: are they years, or the codes of stores?

Beside years, the dates are stamps of when the rows were fetched, and tell no rows apart. A file
seldom proves which it is, so a remark says what was chosen.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fhtd.datasets import numbers
from fhtd.datasets.keys import Key, best
from fhtd.datasets.table import Texts

_TIME_WORD = re.compile(
    r"date|time|period|month|qu?a?r?te?r|year|y[ry]|fy|jahr|jaar|[年년]|^(t|obs)$"
    r"|(?<![a-z])(ann|a[nñ]o)",
    re.IGNORECASE,
)
_EDITION_WORD = re.compile(
    r"releas|vintage|publi|updat|revis|download|modif|extract", re.IGNORECASE
)
_FEWEST_DATES = 3


def _may_be_codes(key: Key) -> bool:
    """Whether bare numbers repeat under a header that says nothing of time, as stores' do."""
    if key.plain or key.labelled or 2 * key.count > sum(key.dated):
        return False
    return bool(key.header) and not _TIME_WORD.search(key.header)


def _may_date_the_rows(key: Key) -> bool:
    """Whether several dates are called so, or seem so and are not those of editions."""
    if key.count < _FEWEST_DATES:
        return False
    if key.labelled:
        return True
    return bool(key.plain or _TIME_WORD.search(key.header)) and not _EDITION_WORD.search(key.header)


def _count_distinct(columns: Sequence[Texts]) -> int:
    return len(set(zip(*columns, strict=True)))


def _are_needed(dates: Key, codes: Key, grid: Texts) -> bool:
    """Whether the codes and all other labels leave two dates or more to a series, on average.

    A label is a column of words, or of numbers with about as few values as a code has rows.
    """
    rows = np.flatnonzero(np.logical_and(dates.dated, codes.dated))
    if not len(rows):
        return False
    own, stamps = (np.array(key.texts, dtype=object)[rows] for key in (codes, dates))
    others = np.delete(grid[rows], dates.columns + codes.columns, axis=1).T
    most = 2 * max(Counter(own).values())
    labels = [one for one in others if len(set(one)) <= most or not numbers.mostly_numbers(one)]
    series = _count_distinct([own, *labels])
    return _count_distinct([own, *labels, stamps]) >= 2 * series


def _noting_doubt(chosen: Key, other: Key) -> Key:
    remark = (
        f"The rows are dated by {chosen.header!r}, though {other.header!r} could date them "
        "too. To settle it, head the right column 'date' or 'year', and remove any other dates "
        "or put a letter before each code."
    )
    return replace(chosen, remark=f"{chosen.remark} {remark}".lstrip())


def best_key(candidates: list[Key], grid: Texts) -> Key:
    """The key that tells a grid's rows apart best, unless its numbers only look like years."""
    first = best(candidates)
    rivals = list(filter(_may_date_the_rows, candidates)) if _may_be_codes(first) else []
    if not rivals:
        return first
    dates = best(rivals)
    are_needed = _are_needed(dates, first, grid)
    if dates.labelled and are_needed:
        return dates
    if dates.labelled or (dates.plain and are_needed):
        return _noting_doubt(dates, first)
    return _noting_doubt(first, dates)
