"""A text file as rows of text cells."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from dataclasses import dataclass
from typing import Any

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.dates.spellings import looks_like_date

_DATE_COLUMNS = 40  # the separator is judged by the dates among this many first columns
_SAMPLE_LINES = 300
_MISREAD = re.compile(r"[^\x00-\x7f]{3,20}|[\xc2\xc3][^\x00-\x7f]")  # unlike any western word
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
            if name != candidates[0] and (odd := _MISREAD.search(text, 0, 1_000_000)):
                _checks.warn(
                    f"The file is not UTF-8, and was read as Windows-1252, which gives {odd[0]!r}. "
                    f"If that is wrong, name its code page with {spelt('encoding')}.",
                    UserWarning,
                )
            return text
    raise ValueError(f"It is not {encoding or 'plain'} text. Save it as CSV in UTF-8, or as xlsx.")


def _dated_rows(rows: list[list[str]]) -> int:
    return sum(
        len(row) > 1 and any(looks_like_date(cell.strip()) for cell in row[:_DATE_COLUMNS])
        for row in rows
    )


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that sets dates apart. A comma comes last, since numbers hold commas too."""

    def score(separator: str) -> int:
        try:
            rows = list(itertools.islice(_reader(text, separator), _SAMPLE_LINES))
        except csv.Error:
            return 0
        # Dates across the columns are all in one row, which the others then match in width.
        across = [
            len(row)
            for row in rows
            if sum(looks_like_date(c.strip()) for c in row[:_DATE_COLUMNS]) > 1
        ]
        matching = sum(len(row) == across[0] for row in rows) if across else 0
        return max(_dated_rows(rows), matching)

    text = text[:1_000_000]
    best = max("\t;|,", key=score)
    if score(best):
        return best
    return " " if score(" ") else max("\t;|,", key=text.count)  # so that a refusal quotes one cell


def from_text(text: str) -> Cells:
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


def read(content: bytes, encoding: str | None) -> Cells:
    text = _decode(content, encoding)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text[:200], re.IGNORECASE):
        raise ValueError("It is a web page or XML, whatever its name says. Save it as CSV or xlsx.")
    return from_text(text)
