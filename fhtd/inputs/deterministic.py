"""Constants, trends and seasonal dummies, at any row."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from fhtd.inputs.calendar import NOWHERE, Calendar, is_dated
from fhtd.selection.design import Floats, Ints

_POWERS = {"trend": 1, "trend_squared": 2}


@lru_cache(maxsize=16)
def _one_cycle(trend: str, period: int | None) -> tuple[list[str], Floats]:
    """statsmodels' terms over one seasonal cycle, one a row."""
    if period is None and trend in ("n", "c"):  # the usual cases need not import statsmodels
        return ["const"] * (trend == "c"), np.ones((int(trend == "c"), 1))
    from statsmodels.tsa.deterministic import DeterministicProcess

    frame = DeterministicProcess(
        pd.RangeIndex(4 * (period or 1)),  # on too few rows it would drop the trends
        constant="c" in trend,
        order=trend.count("t"),
        seasonal=period is not None,
        period=period,
    ).in_sample()
    return list(frame.columns), frame.to_numpy()[: period or 1].T


@dataclass(frozen=True)
class Deterministic:
    """The terms of ``DeterministicProcess``, with the trend at 1 and season 1 in row ``origin``."""

    trend: str
    period: int | None
    origin: int

    @property
    def names(self) -> list[str]:
        return list(_one_cycle(self.trend, self.period)[0])

    @property
    def spans_constant(self) -> bool:
        return "c" in self.trend or self.period is not None

    def at(self, rows: Ints) -> Floats:
        """The terms at any rows, also before the origin, one term a row."""
        names, cycle = _one_cycle(self.trend, self.period)
        time = rows - self.origin
        values = cycle[:, time % cycle.shape[1]]
        for i, name in enumerate(names):
            if name in _POWERS:
                values[i] = (time + 1.0) ** _POWERS[name]
        return values

    def moved(self, old: Calendar, new: Calendar) -> Deterministic:
        """The same terms for other data: each date keeps its trend value and its season."""
        if self.trend in ("n", "c") and self.period is None:
            return self
        comparable = is_dated(old.index) == is_dated(new.index) and old.frequency == new.frequency
        first = int(old.positions(new.index[:1])[0]) if comparable else NOWHERE
        if first == NOWHERE:
            raise ValueError(
                f"The model's data are {old.frequency} and the new data ({new.frequency}) "
                "do not line up with them, so trends and seasons cannot carry over. "
                "Give the same kind of index, or pass reselect=True."
            )
        return replace(self, origin=self.origin - first)
