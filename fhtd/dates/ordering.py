"""Checking that numbered rows are in the order of time."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import is_dated, show
from fhtd.dates.frequency import is_regular
from fhtd.dates.spellings import looks_like_date, parse_dates

_TIME_NAME = re.compile(r"date|year|yyyymm(dd)?", re.IGNORECASE)


def _as_dates(column: pd.Series) -> pd.Index | None:
    """The column's known values as dates, or None if they are something else."""
    known = column.dropna()
    kind = pd.api.types.infer_dtype(known)
    if kind == "categorical":
        return _as_dates(known.astype(object))
    try:
        if kind in ("datetime64", "datetime", "date"):
            return pd.DatetimeIndex(known)
        if kind == "period":
            return pd.PeriodIndex(known)
        if kind == "string" and all(looks_like_date(text.strip()) for text in known):
            return parse_dates(known.tolist())
    except ValueError:
        return None
    return None


def _error(name: object, owner: str, before: object, after: object) -> ValueError:
    return ValueError(
        f"The rows of {owner} are not in the order of time: column {name!r} goes from "
        f"{show(before)} to {show(after)}, so lags would be wrong. Make it the index with "
        f"set_index({name!r}). If several countries or units are stacked, keep one, or pivot them "
        "to columns."
    )


def check_row_order(frame: pd.DataFrame, owner: str) -> None:
    """Refuse numbered rows whose column of dates tells another story."""
    if is_dated(frame.index) or len(frame) < 2:
        return
    order, errors = np.argsort(frame.index.to_numpy(), kind="stable"), []
    for i, (name, dtype) in enumerate(zip(frame.columns, frame.dtypes, strict=True)):
        if pd.api.types.is_numeric_dtype(dtype):
            if isinstance(name, str) and _TIME_NAME.fullmatch(name):
                values = frame.iloc[order, i].dropna()
                for at in np.flatnonzero(np.diff(values.to_numpy(dtype=float)) < 0)[:1]:
                    if values.min() >= 1000:
                        errors.append(_error(name, owner, *values.iloc[at : at + 2].tolist()))
        elif (dates := _as_dates(frame.iloc[order, i])) is not None and dates.nunique() > 1:
            backwards = np.flatnonzero(dates[1:] <= dates[:-1])
            if len(backwards):
                errors.append(_error(name, owner, *dates[backwards[0] : backwards[0] + 2]))
                continue
            if len(dates) == len(frame) and not is_regular(dates):
                _checks.warn(
                    f"The dates in column {name!r} are not evenly spaced, but {owner} is read as "
                    f"consecutive periods. set_index({name!r}) shows where a row is missing.",
                    UserWarning,
                )
            return  # one column confirms the order; the others may date something else
    if errors:
        raise errors[0]
