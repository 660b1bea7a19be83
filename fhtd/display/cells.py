"""Numbers as the cells of a table."""

from __future__ import annotations

import math
from collections.abc import Sequence

STARS = "* p < 0.10, ** p < 0.05, *** p < 0.01."
_MOST_DECIMALS = 7


class Cell(str):
    """A number's text, which remembers the number and any marks that follow it.

    ``value`` is None if the text must stay as it is.
    """

    value: float | None = None
    marks: str = ""


class Heading(str):
    """The first cell of a row that opens a section of a table."""


def _cell(text: str, value: float | None, marks: str = "") -> Cell:
    cell = Cell(text + marks)
    cell.value, cell.marks = value, marks
    return cell


def number(value: float | None, digits: int = 4) -> str:
    """A number with fixed decimals, or in scientific form where those would hide it."""
    if value is None or math.isnan(value):
        return ""
    plain = value == 0 or 10.0 ** (1 - digits) <= abs(value) < 1e6
    return _cell(f"{value:.{digits}f}" if plain else f"{value:.{min(digits, 3)}e}", value)


def decimal(value: float | None, digits: int = 3) -> str:
    """A number with fixed decimals, such as a p-value."""
    return "" if value is None or math.isnan(value) else _cell(f"{value:.{digits}f}", None)


def stars(pvalue: float) -> str:
    return "*" * sum(pvalue < level for level in (0.1, 0.05, 0.01))


def marked(text: str, marks: str) -> str:
    """A number with stars or other marks after it."""
    return _cell(text, getattr(text, "value", None), marks) if text else ""


def in_one_format(column: Sequence[str]) -> list[str]:
    """A column in which either every number is in scientific form, or none is."""
    numeric = [cell for cell in column if isinstance(cell, Cell) and cell.value is not None]
    sizes = [abs(cell.value) for cell in numeric if cell.value and math.isfinite(cell.value)]
    if not sizes or not any("e" in cell for cell in numeric):
        return list(column)
    decimals = max(1 - math.floor(math.log10(min(sizes))), 0)
    style = f".{decimals}f" if decimals <= _MOST_DECIMALS and max(sizes) < 1e9 else ".3e"
    return [
        _cell(f"{cell.value:{style}}", cell.value, cell.marks)
        if isinstance(cell, Cell) and cell.value is not None
        else cell
        for cell in column
    ]
