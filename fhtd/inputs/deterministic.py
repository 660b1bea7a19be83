"""Constants, trends and seasonal dummies, at any row."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fhtd import _checks
from fhtd.dates.calendar import NOWHERE, Calendar, is_dated
from fhtd.selection.design import Floats, Ints

_TRENDS = ("const", "trend", "trend_squared")


@dataclass(frozen=True)
class Deterministic:
    """The terms of ``DeterministicProcess``, with the trend at 1 and season 1 in row ``origin``."""

    trend: str
    period: int | None
    origin: int

    @property
    def names(self) -> list[str]:
        seasons = range(1 + ("c" in self.trend), (self.period or 0) + 1)
        return [
            *map(_TRENDS.__getitem__, self._powers),
            *(f"s({s},{self.period})" for s in seasons),
        ]

    @property
    def _powers(self) -> range:
        return range("c" not in self.trend, 1 + self.trend.count("t"))

    @property
    def spans_constant(self) -> bool:
        return "c" in self.trend or self.period is not None

    def at(self, rows: Ints) -> Floats:
        """The terms at any rows, also before the origin, one term a row."""
        time, powers = rows - self.origin, self._powers
        seasons = np.arange("c" in self.trend, self.period or 0)
        if len(seasons) * len(rows) > _checks.MAX_SEASONAL_CELLS:
            raise ValueError(
                f"period={self.period} makes {len(seasons):,} seasonal dummies on {len(rows):,} "
                f"rows, above the limit of {_checks.MAX_SEASONAL_CELLS:,} cells. Use a shorter "
                "period, or a few sines and cosines as fixed regressors."
            )
        values = np.empty((len(powers) + len(seasons), len(rows)))
        for i, power in enumerate(powers):
            values[i] = (time + 1.0) ** power if power else 1.0
        if self.period:
            values[len(powers) :] = time % self.period == seasons[:, None]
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
