"""Series that are told apart by columns of labels: long tables, and rows with dates across."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.datasets import numbers
from fhtd.datasets.table import Table, Texts

FLAG_NAME = re.compile(
    r"flag|status|footnote|(?<![a-z])notes?(?![a-z])|comment|remark|obs_conf|symbol$|terminated",
    re.IGNORECASE,
)
_VALUE_NAME = re.compile(r"(obs(ervation)?[_ ]?)?values?(:.*)?|wert|valeur|valor", re.IGNORECASE)
_CODE_NAME = re.compile(
    r".*(?<![a-z])(id|code|no|key|fips)|country|state|firm|region", re.IGNORECASE
)


def _codes(column: Texts) -> np.ndarray:
    return np.asarray(pd.factorize(column)[0])


def _groups(columns: list[np.ndarray], length: int) -> np.ndarray:
    """One number for each combination of codes."""
    joint = np.zeros(length, dtype=np.intp)
    for codes in columns:
        joint = _codes(joint * (codes.max(initial=0) + 1) + codes)
    return joint


def _count(columns: list[np.ndarray], length: int) -> int:
    return int(_groups(columns, length).max(initial=-1)) + 1


def _names(labels: Texts) -> list[str]:
    return [" / ".join(filter(None, row)) for row in labels.tolist()]


def row_names(labels: Texts, headers: list[str]) -> list[str]:
    """A name for each row, from the labels that vary. Notes count only if they must."""
    varying = [j for j in range(labels.shape[1]) if len(set(labels[:, j])) > 1]
    filled = [j for j in range(labels.shape[1]) if labels[:, j].any()]
    plain = [j for j in varying if not FLAG_NAME.search(headers[j])]
    worded = [j for j in plain if not all(map(numbers.is_number, filter(None, labels[:, j])))]
    for columns in (
        (worded, plain, varying)
        if len(labels) > 1
        else ([j for j in filled if not FLAG_NAME.search(headers[j])][:3],)
    ):
        if len(set(names := _names(labels[:, columns]))) == len(names):
            break
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(
            f"Two of its rows have the same labels ({twice or 'none'}). Give each series a name, "
            "on the left of its values."
        )
    return [name or "value" for name in names]


def _label_columns(table: Table, values: list[int], dates: np.ndarray) -> list[int]:
    """Those that tell series apart: not the same for a whole date, and steady within a series."""
    n, codes = len(dates), {}
    for j in range(len(table.names)):
        if (
            j not in values
            and _count([dates, own := _codes(table.cells[:, j])], n) > dates.max() + 1
        ):
            codes[j] = own
    flags = [j for j in codes if FLAG_NAME.search(table.names[j])]
    for j in [*flags, *(j for j in reversed(codes) if j not in flags)]:
        rest = [own for i, own in codes.items() if i != j]
        needed = _count([dates, *rest], n) < _count([dates, *codes.values()], n)
        if not needed and (j in flags or _count(rest, n) < _count(list(codes.values()), n)):
            del codes[j]
    return list(codes)


def from_long(table: Table) -> Table:
    """One column for each combination of labels. A table that is not long comes back as it is."""
    dates, n = _codes(np.array(table.dates, dtype=object)), len(table.dates)
    numeric = [j for j in range(len(table.names)) if numbers.mostly_numbers(table.cells[:, j])]
    named = [j for j in numeric if _VALUE_NAME.fullmatch(table.names[j])]
    if dates.max() + 1 == n:
        if not named or table.names[named[0]].upper() != "OBS_VALUE":
            return table
        return replace(
            table, names=[table.names[named[0]]], cells=table.cells[:, named[:1]], labelled={}
        )
    values = named[:1] or [j for j in numeric if not _CODE_NAME.fullmatch(table.names[j])]
    labels = _label_columns(table, values, dates)
    worded = [j for j in labels if j not in numeric]
    if _count([dates, *(_codes(table.cells[:, j]) for j in worded)], n) == n:
        labels = worded
    series = _groups([_codes(table.cells[:, j]) for j in labels], n)
    # A remark on one of two rows for a date does not make it a series.
    labelled = any(not FLAG_NAME.search(table.names[j]) for j in labels)
    if not values or not labelled or _count([dates, series], n) < n or n < 1.2 * (dates.max() + 1):
        return table
    shape = (dates.max() + 1, series.max() + 1, len(values))
    _checks.integer(
        int(np.prod(shape)), "The number of dates times series", 0, _checks.MAX_DENSE_CELLS // 5
    )
    cells, lines = np.full(shape, "", dtype=object), np.zeros(shape, dtype=np.intp)
    cells[dates, series], lines[dates, series] = table.cells[:, values], table.lines[:, :1]
    names = _names(table.cells[np.unique(series, return_index=True)[1]][:, labels])
    if len(values) > 1:
        names = [f"{name} / {table.names[j]}" for name in names for j in values]
    unused = [j for j in range(len(table.names)) if j not in values + labels]
    varying = [
        table.names[j] for j in unused if _count([dates, _codes(table.cells[:, j])], n) > shape[0]
    ]
    return replace(
        table,
        names=names,
        dates=list(dict.fromkeys(table.dates)),
        cells=cells.reshape(shape[0], -1),
        lines=lines.reshape(shape[0], -1),
        labelled={},
        remarks=table.remarks
        + (f"Left out, as they are not the values: {_checks.listing(varying)}.",) * bool(varying),
    )
