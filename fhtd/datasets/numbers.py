"""Numbers as people write them, with one convention for a whole file."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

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
    | {"(d)", "(s)", "(x)"}
)
_SPACES = " '\u2019\u00a0\u202f\u2009"


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    body = rf"(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)"
    return re.compile(rf"[-+\u2212]?{body}(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CLEAN = {
    point: str.maketrans({"\u2212": "-", point: ".", **dict.fromkeys(group + _SPACES)})
    for point, group in (".,", ",.")
}


def is_number(text: str) -> bool:
    """Whether text is a number in either convention."""
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def _decimal_mark(texts: list[str], separator: str, where: Callable[[str], str]) -> str:
    """The mark that more cells insist on. Where none does, 1,234 and 1.234 could be either."""
    point, comma = _PATTERNS["."].fullmatch, _PATTERNS[","].fullmatch
    if separator in (",", "") and not any("," in text for text in texts):
        return "."
    votes = sum(bool(point(text)) - bool(comma(text)) for text in texts)
    if votes:
        return "." if votes > 0 else ","
    for text in texts:
        doubtful = "." if separator == ";" else "," if separator != "," else None
        if doubtful and doubtful in text and point(text) and comma(text):
            raise ValueError(
                f"Is {text!r} ({where(text)}) a decimal or thousands? The file does not settle it. "
                "Give its decimal mark with decimal='.' or ',' (--decimal)."
            )
    return "," if separator == ";" else "."


def parse(
    cells: np.ndarray, separator: str, decimal: str | None, place: Callable[[int, int], str]
) -> Floats:
    """Convert a table of text. ``place(row, column)`` names a cell for a message."""
    codes, distinct = pd.factorize(cells.ravel())
    texts = distinct.tolist()

    def where(text: str) -> str:
        return place(*divmod(int((codes == texts.index(text)).argmax()), cells.shape[1]))

    mark = decimal or _decimal_mark(texts, separator, where)
    matches, clean, values = _PATTERNS[mark].fullmatch, _CLEAN[mark], np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        if matches(text) and math.isfinite(value := float(text.translate(clean))):
            values[i] = value
        elif text.lower() not in MISSING:
            kind = f"number with the decimal mark {mark!r}" if is_number(text) else "finite number"
            raise ValueError(
                f"{text[:40]!r} ({where(text)}) is not a {kind}. Correct it, leave it blank if it "
                "is unknown, or leave the column out with columns= (--columns)."
            )
    return values[codes].reshape(cells.shape)
