"""The sheets of an xlsx, xls or ods workbook as rows of text cells."""

from __future__ import annotations

import datetime
import importlib.util
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from fhtd import _checks, _files
from fhtd.datasets.cells import Cells

_CELL = re.compile(rb'(<(?:\w+:)?c\s[^>]*?\br=["\'])([A-Z]+)(\d+)')
_ROW = re.compile(rb'(<(?:\w+:)?row\s[^>]*?\br=["\'])(\d+)')
_SIZE = re.compile(rb"<(?:\w+:)?dimension\b[^>]*/>")
_EMPTY_CELL = rb"<table:table-cell\b[^>]*/>\s*"
_EMPTY_COLUMNS = re.compile(
    rb'(<table:table-cell\b[^>]*number-columns-repeated=")\d{3,}(?="[^>]*/>)'
)
_EMPTY_ROWS = re.compile(
    rb'(number-rows-repeated=")\d{3,}(?="[^>]*(?:/>|>\s*(?:%b)*</table:table-row>))' % _EMPTY_CELL
)


def as_text(value: Any) -> str:
    """A cell as a text file would hold it."""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    return str(value).strip()


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""


def _closed_up(used: Iterable[int]) -> dict[int, int]:
    """New numbers for the rows or columns in use, with each long gap cut to a short one."""
    places, last = {0: 0}, 0
    for number in sorted(used):
        places[number], last = places[last] + min(number - last, 3), number
    return places


def _compact(content: bytes) -> tuple[bytes, dict[int, int]]:
    """The archive without vast empty stretches, and the original number of each row that moved.

    The reader makes room for every cell up to the last, so one far note would cost gigabytes.
    """
    with _files.archive(content) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & parts.keys():
        raise zipfile.BadZipFile
    lines: dict[int, int] = {}
    if "content.xml" in parts:
        parts["content.xml"] = _EMPTY_ROWS.sub(
            rb"\g<1>2", _EMPTY_COLUMNS.sub(rb"\g<1>2", parts["content.xml"])
        )
    else:
        sheets = [name for name in parts if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        cells = [match[1:] for name in sheets for match in _CELL.findall(parts[name])]
        numbers = {letters: _column_number(letters) for letters in {cell[0] for cell in cells}}
        used = {int(row) for row in {cell[1] for cell in cells}}
        if max(used, default=0) * max(numbers.values(), default=0) < 20 * len(cells) + 100_000:
            return content, {}
        rows, columns = _closed_up(used), _closed_up(numbers.values())
        for name in sheets:
            text = _ROW.sub(
                lambda m: m[1] + b"%d" % rows.get(int(m[2]), 1), _SIZE.sub(b"", parts[name])
            )
            parts[name] = _CELL.sub(
                lambda m: m[1] + _letters(columns[numbers[m[2]]]) + b"%d" % rows[int(m[3])], text
            )
        lines = {new: old for old, new in rows.items()}
    with zipfile.ZipFile(smaller := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return smaller.getvalue(), lines


def _has_only_openpyxl() -> bool:
    """openpyxl is slower and reads only xlsx, but an install that has it must keep working."""
    find = importlib.util.find_spec
    return find("python_calamine") is None and find("openpyxl") is not None


def _by_openpyxl(content: bytes) -> dict[str, list[list[Any]]]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are unused
        book = pd.read_excel(
            io.BytesIO(content), None, header=None, dtype=object, engine="openpyxl", na_filter=False
        )
    return {name: frame.to_numpy().tolist() for name, frame in book.items()}


class Workbook:
    """A sheet is read when it is asked for."""

    def __init__(self, content: bytes) -> None:
        calamine, xlsx = None, content[:2] == b"PK" and b"opendocument" not in content[:200]
        if not (xlsx and _has_only_openpyxl()):
            calamine = _checks.optional_import("python_calamine", "python-calamine", "excel")
        self._rows: Callable[[str], list[list[Any]]]
        try:
            content, self._lines = _compact(content) if content[:2] == b"PK" else (content, {})
            if calamine is None:
                sheets = _by_openpyxl(content)
                self.names, self._rows = list(sheets), sheets.__getitem__
            else:
                book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
                self.names = list(book.sheet_names)
                self._rows = lambda n: book.get_sheet_by_name(n).to_python(skip_empty_area=False)
        except _files.TooLargeError:
            raise
        except Exception as error:  # the zip, XML and workbook layers each have their own errors
            raise ValueError(
                "It is not a whole workbook, or it is encrypted. Unpack it, or save it again."
            ) from error

    def sheet(self, name: str) -> Cells:
        try:
            found = self._rows(name)
        except Exception as error:
            raise ValueError(f"Its sheet {name!r} is damaged. Save the workbook again.") from error
        rows, lines = [], []
        for line, row in enumerate(found, start=1):
            if row.count("") < len(row) and any(cells := list(map(as_text, row))):
                rows.append(cells)
                lines.append(self._lines.get(line, line))
        return Cells(rows, lines, "")
