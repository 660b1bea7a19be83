"""Dates that are spread over columns: a year beside a month or a week, a day beside a time."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from fhtd.datasets import times, weeks
from fhtd.datasets.keys import AS_GOOD, PART_LABELS, Key, part_of_year, sampled, single
from fhtd.datasets.table import Texts
from fhtd.dates.spellings import looks_like_date

_YEAR = re.compile(r"[12]\d{3}(\.0+|[年년])?")
_YEAR_LABEL = re.compile(
    r"((iso|mmwr|epi)[_ ]?)?year|yr|yyyy|jahr|ann[eé]e|a[nñ]n?o|jaar|年份?|년|[년연]도",
    re.IGNORECASE,
)
_DAY_LABEL = re.compile(r"day|dd|dy|tag|jour|d[ií]a|giorno|dag|日|일", re.IGNORECASE)
_DAY = re.compile(r"(0?[1-9]|[12]\d|3[01])(\.0|[日일])?")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?( ?Z)?$| 12:00(:00)? AM$")
_HEAD = 40  # rows in which a column's header is sought
_NEAR = 10  # columns on each side of a date in which its time is sought


def names_a_part(name: str) -> bool:
    """Whether a header could stand over a week, a day or a time of day."""
    labels = (weeks.WEEK_LABEL, _DAY_LABEL, times.MINUTE_LABEL)
    return times.is_label(name) or any(label.fullmatch(name) for label in labels)


def _label(grid: Texts, column: int, is_label: Callable[[str], object]) -> str:
    """A column's header of some kind, or "" if it has none."""
    return next(filter(is_label, grid[:_HEAD, column]), "")


def _parts(grid: Texts, column: int) -> list[str | None] | None:
    """Each row's month or quarter, if that is what a column holds. Bare numbers need a header."""
    texts = [text.removesuffix(".0") for text in grid[:, column].tolist()]
    if len(distinct := set(texts)) > 60:
        return None
    kinds = (k for k, label in PART_LABELS.items() if any(map(label.fullmatch, texts[:_HEAD])))
    kind = next(kinds, None)
    counted = [int(text) for text in distinct if text.isdecimal() and len(text) <= 2]
    has_totals = kind == "M" and max(counted, default=0) == 13
    if kind == "" and max(counted, default=0) > 13:
        return None  # such periods are weeks, perhaps, and not months
    if kind == "":
        kind = "Q" if max(counted, default=0) == 4 else "M" if max(counted, default=0) > 4 else None
    known = {text: part_of_year(text) for text in distinct}
    if kind:
        known.update({t: f"{kind}{int(t)}" for t in distinct if t.isdecimal() and len(t) <= 2})
    if has_totals:
        known["13"] = ""
    parts = [known[text] for text in texts]
    found = sum(part is not None for part in parts)
    return parts if found >= max(0.5 * sum(map(bool, texts)), 1) and any(parts) else None


def _running_years(grid: Texts, column: int) -> list[str]:
    """Each row's year, or "". Years may be written only where they change."""
    years, current = [], ""
    for text in grid[:, column].tolist():
        if text:
            current = text[:4] if _YEAR.match(text) and looks_like_date(text) else ""
        years.append(current)
    return years


def _holds_days(grid: Texts, column: int) -> bool:
    """Whether a column is headed as days of the month and holds them. "dy" may be a yield."""
    if not _label(grid, column, _DAY_LABEL.fullmatch):
        return False
    cells = [text for text in sampled(grid[:, column : column + 1])[:, 0] if text]
    return 2 * sum(bool(_DAY.fullmatch(text)) for text in cells) >= len(cells)


def _joined(grid: Texts, year: int, part: int, parts: list[str | None]) -> Key | None:
    """Years with their months or quarters. A column of days is found by its header."""
    days = [j for j in range(grid.shape[1]) if _holds_days(grid, j)]
    texts = []
    for i, (current, own) in enumerate(zip(_running_years(grid, year), parts, strict=True)):
        if not current or own is None:
            text = grid[i, year]
            texts.append(f"{text} {grid[i, part]}".strip() if current else text or grid[i, part])
        elif days and own[:1] == "M":
            day = grid[i, days[0]].removesuffix(".0").rstrip("日일")
            texts.append(f"{current}-{own[1:]}-{day}")
        else:
            texts.append(current + own)
    known = {text: looks_like_date(text) for text in set(texts)}
    dated = [known[text] for text in texts]
    return (
        Key((year, part, *days[:1]), texts, dated, labelled=True, plain=True)
        if any(dated)
        else None
    )


def _beside_years(grid: Texts) -> Iterator[tuple[int, int]]:
    """Each column of years with each that may part them: the next, or any if they are labelled."""
    sample = sampled(grid)
    for year in range(grid.shape[1]):
        filled = [text for text in sample[:, year] if text]
        if not filled or sum(bool(_YEAR.fullmatch(text)) for text in filled) < len(filled) / 3:
            continue
        labelled = any(map(_YEAR_LABEL.fullmatch, filled[:20]))
        near = (
            range(grid.shape[1])
            if labelled
            else range(max(year - 1, 0), min(year + 2, grid.shape[1]))
        )
        yield from ((year, part) for part in near if part != year)


def _composite(grid: Texts, pairs: list[tuple[int, int]]) -> Iterator[Key]:
    """Years with a column of months or quarters."""
    for year, part in pairs:
        if (parts := _parts(grid, part)) and (key := _joined(grid, year, part, parts)):
            yield key


def _weekly(grid: Texts, pairs: list[tuple[int, int]], others: list[Key]) -> Key | None:
    """Weeks by their year and number, unless the rows have dates that are as fine."""
    for columns in [*pairs, *((j,) for j in range(min(grid.shape[1], _HEAD)))]:
        label = _label(grid, columns[-1], weeks.WEEK_LABEL.fullmatch)
        cells = grid[:, columns[-1]]
        if len(columns) == 1:
            found = weeks.with_years(cells.tolist(), label)
        elif label or any(map(weeks.names_itself, cells[:_HEAD])):
            found = list(map(weeks.in_year, _running_years(grid, columns[0]), cells))
        else:
            continue
        distinct = list(dict.fromkeys(filter(None, found)))
        rivals = [key.count for key in others if key.columns != columns]
        if AS_GOOD * len(distinct) > max(rivals, default=1):
            days, remark = weeks.first_days(distinct, label)
            rows = zip(found, grid[:, columns].tolist(), strict=True)
            texts = [days[week] if week else " ".join(row).strip() for week, row in rows]
            dated = [week is not None for week in found]
            return Key(columns, texts, dated, labelled=True, plain=True, remark=remark)
    return None


def _running_days(key: Key) -> list[str]:
    """Each row's day, or "". It may be written only where it changes, or with a time of 0:00."""
    bare = {text: _MIDNIGHT.sub("", text) for text in set(itertools.compress(key.texts, key.dated))}
    if not all(":" not in day and looks_like_date(f"{day} 00:00") for day in bare.values()):
        return []
    days, current = [], ""
    for text in key.texts:
        current = bare.get(text, "") if text else current
        days.append(current)
    return days


def _timed(grid: Texts, key: Key, column: int, near: list[int]) -> Key | None:
    """Days with the times of day in a column. One ``near`` it may add the minutes, or AM and PM."""
    minutes = [j for j in near if _label(grid, j, times.MINUTE_LABEL.fullmatch)]
    halves = [j for j in near if times.names_halves(sampled(grid[:, j : j + 1])[:, 0])][:1]
    days, cells = _running_days(key), grid[:, column].tolist()
    rows = list(zip(days, cells, strict=False))
    if halves and (joined := times.with_halves(rows, grid[:, halves[0]])):
        rows = joined
    else:
        halves = []
    found = times.read((row for row in rows if all(row)), _label(grid, column, times.is_label))
    if found is None:
        return None
    seconds = [found.seconds.get(row) for row in rows]
    minutes = [] if any(time % 3600 for time in found.seconds.values()) else minutes[:1]
    for j in minutes:
        seconds = list(map(times.with_minutes, seconds, grid[:, j]))
    texts, offsets = [], times.offsets(cell for _, cell in found.seconds)
    for text, (day, cell), time in zip(key.texts, rows, seconds, strict=True):
        if time is not None:
            texts.append(f"{day} {times.as_text(time)}{offsets.get(cell, '')}")
        else:
            texts.append(f"{text} {cell or 'with no time'}" if day and text else text)
    dated = [time is not None for time in seconds]
    columns = (*key.columns, column, *minutes, *halves)
    return Key(columns, texts, dated, labelled=True, plain=True, remark=found.remark)


def _with_times(grid: Texts, key: Key) -> Key | None:
    """Days with the nearest column of times, if a day has several. Of start and end, the start."""
    first, last = min(key.columns), max(key.columns)
    near = [*range(first, min(last + _NEAR, grid.shape[1])), *range(max(first - _NEAR, 0), first)]
    near = [j for j in near if j not in key.columns]
    above = max(key.dated.index(True) - 1, 0)
    headers = {j: grid[above, j] for j in near if times.may_hold_times(grid[:_HEAD, j])}
    for column in dict.fromkeys([*times.without_ends(headers), *headers]):
        timed = _timed(grid, key, column, near)
        if timed and timed.count > key.count:
            return timed
    return None


def all_keys(grid: Texts) -> list[Key]:
    """Everything that could date the rows, from the left."""
    pairs = list(_beside_years(grid))
    found = [key for column in range(grid.shape[1]) if (key := single(grid, column))]
    found += _composite(grid, pairs)
    if weekly := _weekly(grid, pairs, found):
        found = [*(key for key in found if key.columns != weekly.columns), weekly]
    else:
        finest = max((key.count for key in found), default=0)
        timed = (_with_times(grid, key) for key in found)
        found += [key for key in timed if key and key.count > finest]
    return sorted(found, key=lambda key: (min(key.columns), len(key.columns)))
