"""Keeping users' text as text in HTML, LaTeX, CSV and plots."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from html import escape

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # after a line break, a bracket would be read as a length
        "]": "{]}",
        "*": "{*}",
    }
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|-inf|-")


def one_line(text: object) -> str:
    """Text with line breaks and terminal controls made harmless."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", str(text))


def html(text: str) -> str:
    """A notebook would typeset the text between two dollar signs of one element."""
    return escape(text).replace("$", "<span>$</span>")


def latex(text: str) -> str:
    return text.translate(_LATEX)


def mathtext(text: object) -> str:
    """Text that matplotlib shows as it is."""
    return one_line(text).replace("$", r"\$")


def _inert(cell: object) -> object:
    risky = isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{cell}" if risky and not _NUMBER.fullmatch(str(cell).strip()) else cell


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which no cell can be taken for a spreadsheet formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_inert(cell) for cell in row] for row in rows)
    return out.getvalue()
