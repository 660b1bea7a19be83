"""Matching the user's own forecasts to a study's targets."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import Calendar, is_dated, show
from fhtd.inputs.columns import Columns, as_frame
from fhtd.inputs.polars_data import to_pandas
from fhtd.selection.design import Floats


def matched(forecasts: Any, targets: Calendar, label: Hashable) -> Floats:
    """The forecast for each target's period. Others are passed over."""
    owner = f"The forecasts of {label!r}"
    forecasts = to_pandas(forecasts, owner, targets.index)
    if not isinstance(forecasts, pd.Series | pd.DataFrame):
        raise TypeError(
            f"{owner} must be a Series indexed by target date, not {type(forecasts).__name__}."
        )
    frame = as_frame(forecasts, owner, "x")[0]
    if frame.shape[1] != 1:
        raise ValueError(f"{owner} have {frame.shape[1]} columns. Add one at a time.")
    if is_dated(frame.index) != is_dated(targets.index):
        raise ValueError(
            f"{owner} and the targets have different kinds of index. Use the targets'."
        )
    coarser = isinstance(frame.index, pd.PeriodIndex) and len(frame)
    if coarser:
        targets.check_comparable(frame.index[:1], owner)
    periods = pd.Index(targets.frequency.ordinals(frame.index))
    if periods.has_duplicates:
        at = periods.duplicated().argmax()
        raise ValueError(
            f"{owner} have two values for the period of {show(frame.index[at])}, and the targets "
            f"are {targets.frequency}. Keep one a period."
        )
    values = pd.Series(Columns.of(frame, owner).values[0], periods).reindex(targets.ordinals)
    if len(absent := targets.index[~np.isfinite(values.to_numpy())]):
        raise ValueError(
            f"{owner} lack {_checks.listing(map(show, absent))}. Date each by its target, or cut "
            "the study to their dates with between()."
        )
    return values.to_numpy()
