"""Telling the names of the columns from the titles, units and other metadata around them."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from typing import NamedTuple

from fhtd.datasets import numbers
from fhtd.datasets.keys import DATE_LABEL
from fhtd.datasets.table import Texts
from fhtd.dates.spellings import looks_like_date

CODE_LABELS = ("transform", "tcode", "factors")
_METADATA = re.compile(
    r"(pre)?units?\b.*|.*multiplier|scale|magnitude|currency|decimals|.*\bupdated?\b.*|.*\brelease\b.*"
    r"|.*\bnotes?|comments?|sources?\b.*|frequency|(series |data )?type|publication.*|seasonal.*"
    r"|base (year|period)|(series )?(start|end)( date)?|no\. obs|collection.*|time format.*"
    r"|einheit|dimension|quelle|stand vom"
)
_TITLE = re.compile(
    r"(series |variable )?(title|name)|series|variable|description|indicator|\.desc"
)
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|%.*|per ?cent.*|index(,? .*=.*)?|.*= ?100|[$\u20ac\u00a3].*"
    r"|(in )?(thousand|million|billion)s?( of .*| .{1,4})?",
    re.IGNORECASE,
)
_CODE = re.compile(r"\S*[A-Za-z]\S*")
_CURRENCY = re.compile(r"(usd|eur|gbp|jpy)( .*|/.*)?", re.IGNORECASE)


def label_of(cell: str) -> str:
    return cell.lower().rstrip(": ")


def is_tag(key: str) -> bool:
    """Whether a row's first cell is a tag such as Haver's .DESC or .T1."""
    return bool(re.fullmatch(r"\.[A-Za-z][\w ]{0,20}", key))


def is_metadata(key: str) -> bool:
    """Whether a row's first cell says that the row describes the series."""
    return label_of(key) in CODE_LABELS or is_tag(key) or bool(_METADATA.fullmatch(label_of(key)))


class Header(NamedTuple):
    """The main row among those that were offered, the last that names anything, and the names."""

    row: int
    last: int
    date_label: str
    names: list[str]


def _faults(names: list[str], used: list[bool]) -> int:
    """How many columns with values have no name, or share theirs."""
    counts = Counter(name for name, has in zip(names, used, strict=True) if has)
    return sum(count for name, count in counts.items() if not name or count > 1)


def _joined(rows: list[list[str]]) -> list[str]:
    """An upper cell spans the blanks on its right, as a merged cell does, over named columns."""
    names = [" ".join(cell.split()) for cell in rows[-1]]
    for row in reversed(rows[:-1]):
        spanning = ""
        for j, cell in enumerate(row):
            spanning = " ".join(cell.split()) or (spanning if names[j] else "")
            names[j] = f"{spanning} {names[j]}".strip()
    return names


def _describes(
    key: str, row: list[str], units: tuple[re.Pattern[str], ...], *, under_names: bool
) -> bool:
    """Whether a row holds units, or values whose date is not understood, and so no names."""
    cells = [cell for cell in row if cell]
    numeric = all(numbers.is_number(cell) or looks_like_date(cell) for cell in cells)
    if numeric and (re.search(r"\d", key) or under_names):
        return True
    return sum(any(unit.fullmatch(cell) for unit in units) for cell in cells) > len(cells) / 2


def _best_titled(keys: list[str], rows: list[int]) -> int:
    """The row of names: one that is called a title, or else one with no key, or else the last."""
    titles = [i for i in rows if _TITLE.fullmatch(label_of(keys[i]))]
    unkeyed = [i for i in rows if not keys[i]]
    return (titles or unkeyed or rows[-1:])[0]


def _main_row(keys: list[str], rows: list[list[str]], used: list[bool]) -> int | None:
    filled = [sum(bool(cell) for cell, has in zip(row, used, strict=True) if has) for row in rows]

    def describes(i: int, units: tuple[re.Pattern[str], ...]) -> bool:
        under_names = i > 0 and filled[i - 1] >= filled[i] and not DATE_LABEL.fullmatch(keys[i])
        return _describes(keys[i], rows[i], units, under_names=under_names)

    named = [i for i, row in enumerate(rows) if any(row) and not is_metadata(keys[i])]
    named = named or [
        i for i, row in enumerate(rows) if any(row) and label_of(keys[i]) not in CODE_LABELS
    ]
    offered = [i for i in named if not describes(i, (_UNIT,))]
    if dated := [
        i for i in named if DATE_LABEL.fullmatch(keys[i]) and 2 * filled[i] >= max(filled) - 1
    ]:
        above = [i for i in offered if i < dated[-1] and filled[i] >= filled[dated[-1]]]
        return dated[-1] if dated[-1] in offered or not above or len(rows[0]) == 1 else above[-1]
    offered = offered or [i for i in named if not re.search(r"\d", keys[i])]
    if not offered:
        return None
    nearest = offered[-1]
    if nearest == max(i for i, row in enumerate(rows) if any(row)):
        # Currencies are names in a table of exchange rates, and units under other names.
        twin = len(offered) > 1 and filled[offered[-2]] >= filled[nearest] and not keys[nearest]
        return offered[-2] if twin and describes(nearest, (_UNIT, _CURRENCY)) else nearest
    most = max(filled[i] for i in offered)
    return _best_titled(keys, [i for i in offered if filled[i] == most])


def _repeats(names: list[str], used: list[bool]) -> bool:
    """Whether columns with values share a name."""
    given = [name for name, has in zip(names, used, strict=True) if has and name]
    return len(set(given)) < len(given)


def _told_apart(
    keys: list[str], rows: list[list[str]], main: int, used: list[bool]
) -> list[str] | None:
    """Names that differ, by another row of the header. Codes serve alone, as Haver's do."""
    named = [has and bool(name) for name, has in zip(rows[main], used, strict=True)]
    others = [i for i in range(len(rows)) if i != main and label_of(keys[i]) not in CODE_LABELS]
    for i in others:
        is_code = map(_CODE.fullmatch, itertools.compress(rows[i], named))
        is_about = _METADATA.fullmatch(label_of(keys[i]))
        if all(is_code) and not is_about and not _faults(rows[i], named):
            return [code or name for code, name in zip(rows[i], rows[main], strict=True)]
    joined = (
        [f"{a} {b}".strip() for a, b in zip(rows[main], rows[i], strict=True)] for i in others
    )
    return next((names for names in joined if not _repeats(names, used)), None)


def find(keys: list[str], cells: Texts, used: list[bool]) -> Header | None:
    """The header among the rows above a table. ``used`` says which columns hold values.

    Further rows are joined to it for as long as that gives more columns a name of their own.
    """
    rows = cells.tolist()
    # Haver's tags stand over its periods, and the dates may be in the next column.
    if sum(map(is_tag, cells[:, :1].ravel())) > sum(map(is_tag, keys)):
        keys, used = cells[:, 0].tolist(), [False, *used[1:]]
    main = _main_row(keys, rows, used) if rows else None
    if main is None:
        return None
    chosen, names = [main], rows[main]
    while _faults(names, used):
        for row in (chosen[-1] + 1, chosen[0] - 1):
            if 0 <= row < len(rows) and label_of(keys[row]) not in CODE_LABELS:
                wider = sorted([*chosen, row])
                joined = _joined([rows[i] for i in wider])
                if _faults(joined, used) < _faults(names, used):
                    chosen, names = wider, joined
                    break
        else:
            break
    if _repeats(names, used):
        names = _told_apart(keys, rows, main, used) or names
    label = keys[main] if not _TITLE.fullmatch(label_of(keys[main])) else ""
    return Header(main, chosen[-1], label, names)


def title(keys: list[str], cells: Texts) -> str:
    """What the lines above a table call its series."""
    for pattern in (_TITLE, re.compile(r"series id")):
        for key, row in zip(keys, cells.tolist(), strict=True):
            if pattern.fullmatch(label_of(key)) and any(row):
                return str(next(filter(None, row)))
    return ""
