"""Columns that describe the observations, and are no series: flags, units, and the date again."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from fhtd.datasets.keys import PART_LABELS
from fhtd.datasets.table import Texts
from fhtd.dates.frequency import infer
from fhtd.dates.spellings import looks_like_date, parse_dates

FLAG_NAME = re.compile(
    r"flag|status|footnote|(?<![a-z])notes?(?![a-z])|comment|remark|obs_conf|symbol$|terminated",
    re.IGNORECASE,
)
VALUE_NAME = re.compile(r"(obs(ervation)?[_ ]?)?values?(:.*)?|wert|valeur|valor", re.IGNORECASE)
_ATTRIBUTE_NAME = re.compile(
    r".*(?<![a-z])code|power ?code|unit[_ ]mult(iplier)?|decimals|base[_ ]per(iod)?"
    r"|reference period|(uom|scalar)_id",
    re.IGNORECASE,
)
_ROW_NUMBER_NAME = re.compile(r"index|level_0|Unnamed: 0|__index_level_0__")
_DATE_PARTS = {
    "month": PART_LABELS["M"],
    "quarter": PART_LABELS["Q"],
    "day": re.compile(r"day|dd", re.IGNORECASE),
}


def may_be_one(name: str) -> bool:
    """Whether a column of this name must be seen whole before it is taken for a series."""
    patterns = [VALUE_NAME, _ATTRIBUTE_NAME, _ROW_NUMBER_NAME, *_DATE_PARTS.values()]
    return bool(FLAG_NAME.search(name)) or any(pattern.fullmatch(name) for pattern in patterns)


def _spells_periods(column: Texts, index: pd.DatetimeIndex) -> bool:
    if not all(map(looks_like_date, column)):
        return False
    try:
        dates = parse_dates(column.tolist())
    except ValueError:
        return False

    distinct = index.unique().sort_values()
    if len(distinct) < 2 or dates.nunique() < len(distinct):
        return False
    periods = infer(distinct).ordinals
    return bool((periods(dates) == periods(index)).all())


def repeats_dates(name: str, column: Texts, index: pd.DatetimeIndex) -> bool:
    """Whether a column of numbers gives each row's period again, or its year, month or day."""
    index = index[: len(column)]
    if len(column) < 2:
        return False
    texts = np.array([text.removesuffix(".0") for text in column[:2]], dtype=object)
    for part, pattern in _DATE_PARTS.items():
        if pattern.fullmatch(name):
            given = pd.to_numeric(column, errors="coerce")
            if (given == getattr(index, part)).all():
                return True
    if not all(map(looks_like_date, texts)):
        return False
    if all(
        text.removesuffix(".0") == str(year) for text, year in zip(column, index.year, strict=True)
    ):
        return True
    return _spells_periods(column, index)


def counts_rows(name: str, column: np.ndarray) -> bool:
    """Whether a column is the row numbers that pandas wrote beside the data."""
    if not _ROW_NUMBER_NAME.fullmatch(name) or len(column) < 3:
        return False
    return bool((np.diff(pd.to_numeric(column, errors="coerce")) == 1).all())


def constant_attributes(names: list[str], column: Callable[[int], np.ndarray]) -> list[int]:
    """The columns that never change, and are named as attributes or stand beside the value."""
    values = [j for j, name in enumerate(names) if VALUE_NAME.fullmatch(name)]
    return [
        j
        for j, name in enumerate(names)
        if (_ATTRIBUTE_NAME.fullmatch(name) or (values and j not in values))
        and len(column(j)) > 1
        and len(pd.unique(column(j))) == 1
    ]
