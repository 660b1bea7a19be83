"""Numbers as people write them, with one convention for a whole file."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd._spelling import spelt
from fhtd.selection.design import Floats

MISSING = frozenset(
    {"", ".", "..", "...", "\u2026", ":", "-", "--", "\u2013", "\u2014", "(-)"}
    | {
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "(na)",
        "(n/a)",
        "<na>",
        "#n/a",
        "#na",
        "#nv",
        "nan",
        "null",
        "nd",
    }
    | {"(d)", "(s)", "(x)", "[x]", "[c]", "[z]", "[u]", "---", "n.d.", "n/d", "n/e"}
    | {"not available", "not applicable", "no data reported", "withheld"}
)
_MISSING_PATTERN = re.compile(r"\*+|#n/a .*", re.IGNORECASE)  # NASA's stars; Bloomberg's reasons
_ABSENT_AMONG_NUMBERS = "X"  # the CDC's mark, which elsewhere is a name or a label
_TRUTHS = {"true": "1", "false": "0"}
_SPACES = " '\u2019\u00a0\u202f\u2009"


class NumberCell(str):
    """The text of a cell that its file stores as a number, so that no convention applies to it."""

    __slots__ = ()


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    body = rf"(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)"
    return re.compile(rf"[-+\u2212]?{body}(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CLEAN = {
    point: str.maketrans({"\u2212": "-", point: ".", **dict.fromkeys(group + _SPACES)})
    for point, group in (".,", ",.")
}


# A currency sign before a number; after it a percent sign, a multiple, or a statistician's flag.
_DRESSED = re.compile(
    r"([-+\u2212]?)[$\u20ac\u00a3]? ?(.*?[\d:])"
    r"(?:\s?[%\u20ac]|([KMB])|(\s+(?!bn)[bcdefinprsuz]{1,3}|[per]|\s*\([a-zA-Z]{1,2}\)|\s*\*+))?"
)
_MULTIPLES = {"K": "e3", "M": "e6", "B": "e9"}


def _undressed(text: str) -> tuple[str, bool]:
    """The bare number or mark of absence, and whether a flag came after it."""
    if len(text) > 60 or (text[-1:].isdigit() and text.lstrip("-+")[:1].isdigit()):
        return text, False
    match = _DRESSED.fullmatch(text)
    return (
        (match[1] + match[2] + _MULTIPLES.get(match[3], ""), bool(match[4]))
        if match
        else (text, False)
    )


def is_number(text: str) -> bool:
    """Whether text is a number in either convention."""
    bare = _undressed(text)[0] if text else text
    return bool(_PATTERNS["."].fullmatch(bare) or _PATTERNS[","].fullmatch(bare))


def is_missing(text: str) -> bool:
    """Whether text is a mark of absence."""
    if text.lower() in MISSING or _MISSING_PATTERN.fullmatch(text):
        return True
    return _undressed(text)[0] == ":"


def is_dummy(cells: np.ndarray) -> bool:
    """Whether a column holds True or False, and nothing else but marks of absence."""
    first = next((text for text in cells if text and not is_missing(text)), "")
    if first.lower() not in _TRUTHS:
        return False
    return all(text.lower() in _TRUTHS or is_missing(text) for text in pd.unique(cells))


def _with_dummies_as_numbers(cells: np.ndarray) -> np.ndarray:
    if dummies := [j for j, column in enumerate(cells.T) if is_dummy(column)]:
        cells = cells.copy()
    for j in dummies:
        cells[:, j] = [_TRUTHS.get(text.lower(), "") for text in cells[:, j]]
    return cells


def mostly_numbers(cells: np.ndarray) -> bool:
    """Whether most of the cells that hold anything are numbers, judged on a sample."""
    filled = cells[cells != ""]
    sample = [text for text in filled[:: 1 + len(filled) // 100] if not is_missing(text)]
    sample = sample or [text for text in pd.unique(filled)[:100] if not is_missing(text)]
    return 2 * sum(map(is_number, sample)) > len(sample)


def decimal_mark(texts: list[str], separator: str, where: Callable[[str], str]) -> str:
    """The mark that more cells insist on. Where none does, 1,234 and 1.234 could be either."""
    point, comma = _PATTERNS["."].fullmatch, _PATTERNS[","].fullmatch
    if separator in (",", "", " ") and not any("," in text for text in texts):
        return "."
    votes = sum(bool(point(text)) - bool(comma(text)) for text in texts)
    if votes:
        return "." if votes > 0 else ","
    for text in texts:
        doubtful = "." if separator == ";" else "," if separator != "," else None
        if doubtful and doubtful in text and point(text) and comma(text):
            raise ValueError(
                f"Is {text!r} ({where(text)}) a decimal or thousands? The file does not settle it. "
                f"Give its decimal mark, '.' or ',', with {spelt('decimal')}."
            )
    return "," if separator == ";" else "."


def _stored_numbers(cells: np.ndarray) -> tuple[NDArray[np.bool_], Floats]:
    """Which cells the file stores as numbers, and their values."""
    stored = np.frompyfunc(type, 1, 1)(cells) == NumberCell
    return stored, cells[stored].astype(float)


def _parse_text(
    cells: np.ndarray, separator: str, decimal: str | None, place: Callable[[int, int], str]
) -> tuple[Floats, int]:
    codes, distinct = pd.factorize(cells.ravel())
    pairs = [_undressed(text) if text else (text, False) for text in distinct.tolist()]
    texts = [text for text, _ in pairs]

    def where(text: str) -> str:
        return place(*divmod(int((codes == texts.index(text)).argmax()), cells.shape[1]))

    mark = decimal or decimal_mark(texts, separator, where)
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        if _PATTERNS[mark].fullmatch(text):
            values[i] = float(text.translate(_CLEAN[mark]))
        if math.isfinite(values[i]) or text == _ABSENT_AMONG_NUMBERS:
            continue
        if not is_missing(text) and not is_missing(distinct[i]):
            kind = f"number with the decimal mark {mark!r}" if is_number(text) else "finite number"
            raise not_a_number(distinct[i], where(text), kind)
    flagged = np.array([flag for _, flag in pairs], dtype=bool) & ~np.isnan(values)
    return values[codes].reshape(cells.shape), int(flagged[codes].sum())


def not_a_number(text: str, where: str, kind: str = "finite number") -> ValueError:
    return ValueError(
        f"{text[:40]!r} ({where}) is not a {kind}. Correct it, leave it blank if it is unknown, "
        f"or leave the column out with {spelt('columns')}."
    )


def parse(
    cells: np.ndarray, separator: str, decimal: str | None, place: Callable[[int, int], str]
) -> tuple[Floats, int]:
    """A table of cells as numbers, and how many had a flag. ``place(row, column)`` names a cell."""
    cells = _with_dummies_as_numbers(cells)
    if separator:
        return _parse_text(cells, separator, decimal, place)
    stored, known = _stored_numbers(cells)
    values, flags = _parse_text(np.where(stored, "", cells), separator, decimal, place)
    values[stored] = known
    return values, flags
