"""Stata and Parquet files as pandas frames, with the types that the files give their columns."""

from __future__ import annotations

import contextlib
import io
import warnings

import pandas as pd

from fhtd import _checks, _files

_BYTES_A_VALUE = 8
_STATA_VERSIONS = range(102, 116)  # later ones begin with a tag


def _is_stata(content: bytes) -> bool:
    if content[:11] == b"<stata_dta>":
        return True
    return content[1:3] in (b"\1\1", b"\2\1") and content[0] in _STATA_VERSIONS


def _read_parquet(content: bytes) -> pd.DataFrame:
    """Text is read as categories, so that it takes no more room than the metadata say."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(pa.BufferReader(content))
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    count = sum(group.column(j).num_values for group in groups for j in range(group.num_columns))
    stored = sum(group.total_byte_size for group in groups)
    # Dictionaries that did not pay can add half again to the stored size of plain numbers.
    _files.check_unpacked_size(max(count * _BYTES_A_VALUE, stored * 2 // 3))
    schema = metadata.schema
    columns = (schema.column(j) for j in range(metadata.num_columns))
    text = [column.path for column in columns if column.logical_type.type == "STRING"]

    return pd.read_parquet(pa.BufferReader(content), engine="pyarrow", read_dictionary=text)


def read(content: bytes) -> pd.DataFrame | None:
    """The file's frame, with Stata's labelled values as numbers. None if it is neither kind."""
    stata = _is_stata(content)
    if not stata and content[:4] != b"PAR1":
        return None
    if not stata:
        _checks.optional_import("pyarrow", "pyarrow", "parquet")
    try:
        if stata:
            return pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        return _read_parquet(content)
    except _files.TooLargeError:
        raise
    except Exception as error:  # each layer of the two readers has its own errors
        raise ValueError(f"It is not a whole {'Stata' if stata else 'Parquet'} file.") from error


def value_labels(content: bytes, name: str) -> pd.Series | None:
    """A Stata column as its labels, or None if it has none that tell its values apart."""
    if not _is_stata(content):
        return None
    with contextlib.suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about values without a label, which stay numbers
        column = pd.read_stata(io.BytesIO(content), columns=[name])[name]
        if isinstance(column.dtype, pd.CategoricalDtype):
            return column
    return None
