"""A large, clean text file at the speed of pandas' own reader.

The first lines go through the usual search for the layout. If they are one plain table, pandas
reads the rest strictly. Anything that it does not take sends the whole file the usual way, so this
changes no result and no message.
"""

from __future__ import annotations

import functools
import io
import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from fhtd.datasets import attributes, cells, clock_changes, grids, numbers, shapes
from fhtd.datasets.table import Table
from fhtd.dates.spellings import looks_like_date, read_dates, span_of
from fhtd.selection.design import Floats

SMALL = 200_000  # bytes below which there is nothing to gain
_HEAD_BYTES, _FEWEST_LINES, _MOST_LINES = 20_000, 6, 60
_MISSING = sorted({spelt for text in numbers.MISSING for spelt in (text, text.upper())} | {"NaN"})


class Quick(NamedTuple):
    """The file's first rows as a table, and all of its dates and values."""

    head: Table
    index: pd.DatetimeIndex
    values: Floats
    dayfirst: bool | None


@functools.cache
def _exact() -> dict[str, str]:
    """What pandas needs to round each number correctly. Older releases do not by default."""
    texts = [repr(0.1 + i / 7) for i in range(50)]
    rounded = pd.read_csv(io.StringIO("\n".join(texts)), header=None)[0].tolist()
    return {} if rounded == list(map(float, texts)) else {"float_precision": "round_trip"}


def _head(content: bytes) -> bytes:
    ends = re.finditer(rb"\n", content)
    for count, end in enumerate(ends, start=1):
        if count >= _MOST_LINES or (count >= _FEWEST_LINES and end.end() > _HEAD_BYTES):
            return content[: end.end()]
    raise ValueError


def _read(content: bytes, dayfirst: bool | None, decimal: str | None) -> Quick | None:
    grid = cells.from_text(_head(content).decode("utf-8-sig"))
    (head,) = shapes.find(grid)
    first = grid.rows[start := grid.lines.index(head.line(0))]
    column = first.index(head.dates[0])
    whole = (
        head.cells.shape == (len(grid.rows) - start, len(first) - 1) and head.lines.shape[1] == 1
    )
    texts = head.cells.ravel().tolist()
    # Only a whole column shows whether one with such a name holds flags.
    whole = (
        whole
        and not any(map(attributes.may_be_one, head.names))
        and not grids.may_be_one(head.names)
    )
    if (
        not whole
        or head.remarks
        or any(looks_like_date(text) and not numbers.is_number(text) for text in head.cells[0])
    ):
        return None
    mark = decimal or numbers.decimal_mark(texts[:2000], grid.separator, str)
    if any(text.lower() in ("true", "false") for text in head.cells[0]):
        return None  # pandas would make numbers of them
    frame = pd.read_csv(
        io.BytesIO(content),
        sep=grid.separator,
        header=None,
        skiprows=head.line(0) - 1,
        index_col=column,
        # Naming any type halves pandas' speed, so it is done only for dates such as 1871.10.
        dtype={column: object} if numbers.is_number(head.dates[0]) else None,
        na_values=_MISSING,
        keep_default_na=False,
        decimal=mark,
        skipinitialspace=True,
        **_exact(),
    )
    dates = frame.index
    numeric = all(kind.kind in "fi" for kind in set(frame.dtypes))
    if frame.shape[1] != len(head.names) or not numeric:
        return None
    values = frame.to_numpy(dtype=float)
    del frame
    if (blank := dates.isna()).any():
        if not np.isnan(values[blank]).all():
            return None
        dates, values = dates[~blank], values[~blank]
    if dates.inferred_type != "string" or np.isinf(values).any():
        return None
    if len(set(map(span_of, [*dates[:: 1 + len(dates) // 200], dates[-1]]))) > 1:
        return None
    index, dayfirst = read_dates(dates.tolist(), dayfirst)
    if clock_changes.duplicates(index).any():
        return None
    return Quick(head, index, values, dayfirst)


def read(content: bytes, dayfirst: bool | None, decimal: str | None) -> Quick | None:
    """None if the file is small, or anything but one clean table in UTF-8."""
    if len(content) < SMALL or b"\0" in content:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # mixed columns are sent back
            return _read(content, dayfirst, decimal)
    except ValueError:
        return None
