"""Putting many paths of the target through the user's functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fhtd.selection.design import Floats

Transform = Callable[[Any], Any]


def _each(function: Transform, series: pd.Series) -> Floats:
    made = function(series.copy())
    if isinstance(made, pd.Series) and made.index.isin(series.index).all():
        made = made.reindex(series.index)
    if np.shape(made) != series.shape:
        raise ValueError(
            "The function must take a dated Series and return one on the same dates, as np.exp "
            "and lambda p: 100 * p.diff(12) do."
        )
    return np.asarray(made, dtype=float)


def _all(function: Transform, frame: pd.DataFrame) -> Floats:
    """The function of each column: at once, if it treats a frame's columns as it does a Series."""
    ends = np.column_stack([_each(function, frame.iloc[:, i]) for i in (0, -1)])
    try:
        made = np.asarray(function(frame.copy()), dtype=float)
        if made.shape == frame.shape and np.allclose(made[:, [0, -1]], ends, 1e-12, 0, True):
            return made
    except (TypeError, ValueError, AttributeError, LookupError):
        pass
    return np.column_stack([_each(function, column) for _, column in frame.items()])


def transformed(transforms: Sequence[Transform], values: Floats, dates: pd.Index) -> Floats:
    """Dated series, one a column, after each function in turn."""
    for function in transforms:
        with np.errstate(invalid="ignore", divide="ignore"):
            values = _all(function, pd.DataFrame(values, dates))
    return values
