"""A text file or workbook as rows of text cells."""

from __future__ import annotations

import codecs
import csv
import datetime
import io
import itertools
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fhtd import _checks, _files
from fhtd.dates.spellings import looks_like_date

DATE_COLUMNS = 12  # the dates are looked for among this many first columns
_SAMPLE_LINES = 300
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Cells:
    """The rows that are not blank, their line numbers, and the separator ("" in a workbook)."""

    rows: list[list[str]]
    lines: list[int]
    separator: str


def _decode(content: bytes, encoding: str | None) -> str:
    marked = [name for mark, name in _MARKS if content.startswith(mark)]
    head = content[:2000]
    if encoding is not None:
        candidates = [encoding]
    elif marked:
        candidates = marked[:1]
    elif head.count(0) > len(head) / 4:
        candidates = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        candidates = ["utf-8", "cp1252", "latin-1"]
    for name in candidates:
        try:
            text = content.decode(name).lstrip("\ufeff").rstrip("\x1a")
        except LookupError:
            raise ValueError(f"Unknown encoding {name!r}. Give one such as 'cp1252'.") from None
        except UnicodeError:
            continue
        if "\0" not in text:
            return text
    raise ValueError(f"It is not {encoding or 'plain'} text. Save it as CSV in UTF-8, or as xlsx.")


def _dated_rows(rows: list[list[str]]) -> int:
    return sum(
        len(row) > 1 and any(looks_like_date(cell.strip()) for cell in row[:DATE_COLUMNS])
        for row in rows
    )


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that sets dates apart. A comma comes last, since numbers hold commas too."""

    def score(separator: str) -> int:
        try:
            return _dated_rows(list(itertools.islice(_reader(text, separator), _SAMPLE_LINES)))
        except csv.Error:
            return 0

    return max("\t;|,", key=score)


def _from_text(text: str) -> Cells:
    separator = _separator(text)
    reader, rows, lines, line = _reader(text, separator), [], [], 1
    try:
        for row in reader:
            if reader.line_num > line:  # a quoted cell ran over several lines
                swallowed = [part for cell in row for part in cell.splitlines()[1:]]
                if _dated_rows([part.split(separator) for part in swallowed]):
                    raise csv.Error
            if any(cells := [cell.strip() for cell in row]):
                rows.append(cells)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"Line {line} has a quote that is never closed, or an overlong cell. Correct it."
        ) from None
    return Cells(rows, lines, separator)


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if pd.isna(value) else str(value).strip()


def _from_workbook(content: bytes, sheet: str | int | None) -> Cells:
    _checks.optional_import("openpyxl", "openpyxl", "excel")
    try:
        _files.archive(content).close()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are unused
            book = pd.read_excel(
                io.BytesIO(content),
                None,
                header=None,
                dtype=object,
                engine="openpyxl",
                na_filter=False,
            )
    except _files.TooLargeError:
        raise
    except Exception as error:  # the zip, XML and workbook layers each have their own errors
        raise ValueError("It is not a whole xlsx workbook. Unpack it, or save it again.") from error
    sheets = {
        name: [list(map(_as_text, row)) for row in frame.to_numpy().tolist()]
        for name, frame in book.items()
    }
    if sheet is None:
        counts = {name: _dated_rows(rows[:_SAMPLE_LINES]) for name, rows in sheets.items()}
        most = max(counts.values(), default=0)
        names = [name for name, count in counts.items() if count == most or count > 10]
        if len(names) > 1 and most:
            raise ValueError(
                f"Several sheets hold dated rows: {_checks.listing(names)}. Choose one with sheet= "
                "(--sheet)."
            )
        sheet = names[0] if names else ""
    elif isinstance(sheet, int):
        sheet = list(sheets)[_checks.integer(sheet, "sheet", 0, len(sheets) - 1)]
    rows = sheets[_checks.choice(sheet, "sheet", list(sheets))]
    lines = [line for line, row in enumerate(rows, start=1) if any(row)]
    return Cells([rows[line - 1] for line in lines], lines, "")


def read(content: bytes, encoding: str | None, sheet: str | int | None) -> Cells:
    """The kind of file is told from its content, not from its name."""
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("It is an old xls or an encrypted workbook. Save it as xlsx or CSV.")
    if sheet is not None:
        raise ValueError("It is not a workbook, so it has no sheets. Leave sheet out.")
    return _from_text(_decode(content, encoding))
