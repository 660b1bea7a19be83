"""Closing up a workbook's vast empty stretches before it is read.

The reader makes room for every cell up to the last, so one far note would cost gigabytes. A row
or column is taken out only if it is empty throughout, so that no cell moves against another.
"""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fhtd import _files

_CELL = re.compile(rb'(<(?:\w+:)?c\s[^>]*?\br=["\'])([A-Z]+)(\d+)')
_ROW = re.compile(rb'(<(?:\w+:)?row\s[^>]*?\br=["\'])(\d+)')
_SIZE = re.compile(rb"<(?:\w+:)?dimension\b[^>]*/>")
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table-(row|cell)(?=[\s/>])[^>]*>")
_ODS_REPEAT = re.compile(rb'(number-(?:columns|rows)-repeated=["\'])(\d+)')
_LONGEST_GAP = 3  # still parts one table from the next
_SPARE_CELLS = 100_000  # so few empty cells cost nothing
_SPARSE = 20  # cells of room for each cell in use, above which a sheet is closed up
_BYTES_A_CELL = 8

Parts = dict[str, bytes]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""


def _closed_up(used: Iterable[int]) -> dict[int, int]:
    """New numbers for the rows or columns in use, with each long gap cut to a short one."""
    places = {0: 0}
    last = 0
    for number in sorted(used):
        places[number] = places[last] + min(number - last, _LONGEST_GAP)
        last = number
    return places


def _close_up_xlsx(parts: Parts) -> dict[int, int] | None:
    """Renumber the cells in place. Returns each row's original number, or None if none moved."""
    sheets = [name for name in parts if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
    cells = [match[1:] for name in sheets for match in _CELL.findall(parts[name])]
    numbers = {letters: _column_number(letters) for letters in {cell[0] for cell in cells}}
    used = {int(row) for row in {cell[1] for cell in cells}}
    room = max(used, default=0) * max(numbers.values(), default=0)
    if room < _SPARSE * len(cells) + _SPARE_CELLS:
        return None
    rows = _closed_up(used)
    columns = _closed_up(numbers.values())
    for name in sheets:
        text = _SIZE.sub(b"", parts[name])
        text = _ROW.sub(lambda m: m[1] + b"%d" % rows.get(int(m[2]), 1), text)
        parts[name] = _CELL.sub(
            lambda m: m[1] + _letters(columns[numbers[m[2]]]) + b"%d" % rows[int(m[3])], text
        )
    return {new: old for old, new in rows.items()}


class _Run(NamedTuple):
    """An ods tag, which stands for ``length`` equal rows, or as many cells from ``column`` on."""

    tag: re.Match[bytes]
    row: int
    column: int
    length: int

    @property
    def is_row(self) -> bool:
        return self.tag[1] == b"row"

    @property
    def is_filled(self) -> bool:
        return not self.is_row and (b"value" in self.tag[0] or not self.tag[0].endswith(b"/>"))


def _ods_runs(content: bytes) -> list[_Run]:
    runs = []
    row = column = 0
    for tag in _ODS_TAG.finditer(content):
        repeat = _ODS_REPEAT.search(tag[0])
        count = int(repeat[2]) if repeat else 1
        if tag[1] == b"row":
            row += 1
            column = 0
            runs.append(_Run(tag, row, 0, count))
        else:
            runs.append(_Run(tag, row, column, count))
            column += count
    return runs


def _close_up_ods(content: bytes) -> bytes:
    """Shorten the runs of empty rows, and of cells in columns that every row leaves empty."""
    runs = _ods_runs(content)
    filled = [run for run in runs if run.is_filled]
    filled_rows = {run.row for run in filled}
    heights = {run.row: run.length for run in runs if run.is_row}
    cells = sum(run.length * heights.get(run.row, 1) for run in filled)
    _files.check_unpacked_size(cells * _BYTES_A_CELL)

    # Between two neighbouring edges of runs, columns are all alike: filled somewhere, or not.
    edges = np.unique([[0, 0], *([run.column, run.column + run.length] for run in runs)])
    depth = np.zeros(len(edges), dtype=np.intp)
    np.add.at(depth, np.searchsorted(edges, [run.column for run in filled]), 1)
    np.add.at(depth, np.searchsorted(edges, [run.column + run.length for run in filled]), -1)
    widths = np.diff(edges)
    widths = np.where(depth.cumsum()[:-1] > 0, widths, np.minimum(widths, _LONGEST_GAP))
    place = dict(zip(edges.tolist(), [0, *widths.cumsum().tolist()], strict=True))

    def shortened(run: _Run) -> bytes:
        if not run.is_row:
            count = place[run.column + run.length] - place[run.column]
        elif run.row in filled_rows:
            count = run.length
        else:
            count = min(run.length, _LONGEST_GAP)
        return (
            _ODS_REPEAT.sub(rb"\g<1>%d" % count, run.tag[0]) if count < run.length else run.tag[0]
        )

    tags = map(shortened, runs)
    return _ODS_TAG.sub(lambda _: next(tags), content)


def _unpacked(content: bytes) -> Parts:
    with _files.archive(content) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _packed(parts: Parts) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def closed_up(content: bytes) -> tuple[bytes, dict[int, int]]:
    """An xlsx or ods archive without its vast gaps, and the original number of each moved row."""
    parts = _unpacked(content)
    if "content.xml" in parts:
        parts["content.xml"] = _close_up_ods(parts["content.xml"])
        return _packed(parts), {}
    if not {"xl/workbook.xml", "xl/workbook.bin"} & parts.keys():
        raise zipfile.BadZipFile
    lines = _close_up_xlsx(parts)
    if lines is None:
        return content, {}
    return _packed(parts), lines


def without_formats(content: bytes) -> tuple[bytes, datetime.datetime]:
    """An xlsx archive in which dates are plain counts of days, and the day that they count from."""
    parts = _unpacked(content)
    parts["xl/styles.xml"] = b"<styleSheet></styleSheet>"
    from_1904 = re.search(rb'date1904=["\'](1|true)', parts.get("xl/workbook.xml", b""))
    epoch = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    return _packed(parts), epoch
