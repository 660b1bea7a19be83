"""Stata and Parquet files, which hold a frame and not text."""

from __future__ import annotations

import io

import pandas as pd

from fhtd import _checks
from fhtd.datasets.cells import Cells
from fhtd.datasets.workbooks import as_text


def read(content: bytes) -> pd.DataFrame | None:
    """The file's frame, with any index as columns. None if it is neither kind."""
    stata = content[:11] == b"<stata_dta>" or (
        content[1:3] in (b"\1\1", b"\2\1") and 102 <= content[0] <= 115
    )
    if not stata and content[:4] != b"PAR1":
        return None
    if not stata:
        _checks.optional_import("pyarrow", "pyarrow", "parquet")
    try:
        frame = (pd.read_stata if stata else pd.read_parquet)(io.BytesIO(content))
    except Exception as error:  # each layer of the two readers has its own errors
        raise ValueError(f"It is not a whole {'Stata' if stata else 'Parquet'} file.") from error
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = [" ".join(map(str, parts)).strip() for parts in frame.columns]
    counted = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if frame.index.names == [None] and not (counted and frame.index.min() < 1000):
        frame = frame.rename_axis("date")
    return frame if frame.index.names == [None] else frame.reset_index(allow_duplicates=True)


def as_cells(frame: pd.DataFrame) -> Cells:
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[as_text(float(v) if isinstance(v, bool) else v) for v in row] for row in values]
    return Cells([list(map(as_text, frame.columns)), *rows], list(range(1, len(rows) + 2)), "")
