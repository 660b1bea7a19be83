"""Seasonal dummies."""

from __future__ import annotations

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.selection.design import Floats, Ints


def seasonal_dummies(time: Ints, period: int | None, first: int = 0) -> Floats:
    """One row for each season from ``first`` on, with season 0 at time 0. None gives no rows."""
    seasons = np.arange(first, period or 0)
    if len(seasons) * len(time) > _checks.MAX_SEASONAL_CELLS:
        raise ValueError(
            f"{spelt('period', period)} makes {len(seasons):,} seasonal dummies on {len(time):,} "
            f"rows, above the limit of {_checks.MAX_SEASONAL_CELLS:,} cells. Use a shorter "
            "period, or a few sines and cosines as fixed regressors."
        )
    return (time % (period or 1) == seasons[:, None]).astype(float)
