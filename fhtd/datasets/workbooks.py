"""The sheets of an xlsx, xls or ods workbook as rows of cells."""

from __future__ import annotations

import datetime
import importlib.util
import io
import math
import warnings
from typing import Any

import pandas as pd

from fhtd import _checks, _files
from fhtd.datasets import packing
from fhtd.datasets.cells import Cells
from fhtd.datasets.numbers import NumberCell

Rows = list[list[Any]]

_DRIFT = datetime.timedelta(milliseconds=50)


def _without_drift(moment: datetime.datetime) -> datetime.datetime:
    """Hours that a sheet makes by adding 1/24 again and again come out as 02:59:59.995."""
    minute = (moment + _DRIFT).replace(second=0, microsecond=0)
    return minute if abs(moment - minute) <= _DRIFT else moment


def as_cell(value: Any) -> str:
    """A typed value as a cell. A number keeps its type, and a date gets an unambiguous spelling."""
    if isinstance(value, datetime.datetime):
        if value.microsecond:
            value = _without_drift(value)
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):  # how a time of day is often stored
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, int | float):
        if math.isnan(value):
            return ""
        return NumberCell(repr(float(value)).removesuffix(".0")) if math.isfinite(value) else "inf"
    return str(value).strip()


def _has_only_openpyxl() -> bool:
    """openpyxl is slower and reads only xlsx, but an install that has it must keep working."""
    find = importlib.util.find_spec
    return find("python_calamine") is None and find("openpyxl") is not None


class _Openpyxl:
    """A workbook's sheet names, which of them are hidden, and their rows, by openpyxl."""

    def __init__(self, content: bytes) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are unused
            with pd.ExcelFile(io.BytesIO(content), engine="openpyxl") as file:
                self._frames = pd.read_excel(file, None, header=None, dtype=object, na_filter=False)
                self.hidden = {s.title for s in file.book.worksheets if s.sheet_state != "visible"}
        self.names = list(self._frames)

    def rows(self, name: str) -> Rows:
        return list(self._frames[name].to_numpy().tolist())


class _Calamine:
    """A workbook's sheet names, which of them are hidden, and their rows, by calamine."""

    def __init__(self, content: bytes) -> None:
        import python_calamine as calamine

        self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names = list(self._book.sheet_names)
        visible = calamine.SheetVisibleEnum.Visible
        self.hidden = {s.name for s in self._book.sheets_metadata if s.visible != visible}

    def rows(self, name: str) -> Rows:
        return list(self._book.get_sheet_by_name(name).to_python(skip_empty_area=False))


def _early_date(days: float, epoch: datetime.datetime) -> datetime.datetime:
    """Day 0 is the last of 1899, because Excel counts a 29 February 1900 that never was."""
    if days == 0 and epoch.year == 1899:
        return datetime.datetime(1899, 12, 31)
    return epoch + datetime.timedelta(seconds=round(days * 86_400))


class Workbook:
    """A workbook, whose sheets are read when they are asked for."""

    def __init__(self, content: bytes) -> None:
        self._is_xlsx = content[:2] == b"PK" and b"opendocument" not in content[:200]
        self._open: type[_Openpyxl | _Calamine] = _Openpyxl
        if not (self._is_xlsx and _has_only_openpyxl()):
            _checks.optional_import("python_calamine", "python-calamine", "excel")
            self._open = _Calamine
        self._content = content
        self._lines: dict[int, int] = {}
        try:
            if content[:2] == b"PK":
                self._content, self._lines = packing.closed_up(content)
            self._book = self._open(self._content)
        except _files.TooLargeError:
            raise
        except Exception as error:  # the zip, XML and workbook layers each have their own errors
            raise ValueError(
                "It is not a whole workbook, or it is encrypted. Unpack it, or save it again."
            ) from error
        self.names = self._book.names
        self.hidden = self._book.hidden

    def _restore_early_dates(self, name: str, rows: Rows) -> None:
        """A date before 1900 is a negative count of days, which arrives as a time of day."""
        places = [
            (i, j)
            for i, row in enumerate(rows)
            if datetime.time in map(type, row)
            for j, value in enumerate(row)
            if isinstance(value, datetime.time)
        ]
        if not places or not self._is_xlsx:
            return
        plain, epoch = packing.without_formats(self._content)
        days = self._open(plain).rows(name)
        # Where a column holds times of day, 0 is midnight.
        of_times = {j for i, j in places if isinstance(days[i][j], float) and days[i][j] > 0}
        for i, j in places:
            if isinstance(days[i][j], int | float) and j not in of_times:
                rows[i][j] = _early_date(days[i][j], epoch)
        for row, counts in zip(rows, days, strict=False):
            for j in of_times:  # 24:00 is day 1, which arrives as a date
                is_typed = isinstance(row[j], datetime.date | datetime.time)
                if is_typed and isinstance(counts[j], int | float) and 0 <= counts[j] <= 1:
                    row[j] = datetime.timedelta(days=counts[j])

    def sheet(self, name: str) -> Cells:
        """The rows of a sheet that are not blank."""
        try:
            typed = self._book.rows(name)
            self._restore_early_dates(name, typed)
        except Exception as error:
            raise ValueError(f"Its sheet {name!r} is damaged. Save the workbook again.") from error
        rows = []
        lines = []
        for line, row in enumerate(typed, start=1):
            if row.count("") < len(row) and any(cells := list(map(as_cell, row))):
                rows.append(cells)
                lines.append(self._lines.get(line, line))
        return Cells(rows, lines, "")
