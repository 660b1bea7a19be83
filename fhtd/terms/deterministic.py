"""Constants, trends, seasonal dummies and breaks, at any row."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fhtd.dates.calendar import NOWHERE, Calendar, is_dated
from fhtd.dates.seasons import seasonal_dummies
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats, Ints
from fhtd.terms import breaks as dated
from fhtd.terms.breaks import Break

_TRENDS = ("const", "trend", "trend_squared")
_POWERS = {"n": (), "c": (0,), "t": (1,), "ct": (0, 1), "ctt": (0, 1, 2)}


@dataclass(frozen=True)
class Deterministic:
    """The terms of ``DeterministicProcess``, with the trend at 1 and season 1 in row ``origin``.

    The breaks come last.
    """

    trend: str
    period: int | None
    origin: int
    breaks: tuple[Break, ...] = ()

    @classmethod
    def of(cls, settings: Settings, origin: int) -> Deterministic:
        return cls(settings.trend, settings.period if settings.seasonal else None, origin)

    @property
    def names(self) -> list[str]:
        trends = [_TRENDS[power] for power in _POWERS[self.trend]]
        seasons = range(self._first_season, self.period or 0)
        dummies = [f"s({season + 1},{self.period})" for season in seasons]
        return [*trends, *dummies, *(one.name for one in self.breaks)]

    @property
    def break_positions(self) -> Ints:
        count = len(self.names)
        return np.arange(count - len(self.breaks), count)

    @property
    def _first_season(self) -> int:
        """A constant stands in for the first season's dummy."""
        return 1 if "c" in self.trend else 0

    @property
    def spans_constant(self) -> bool:
        return "c" in self.trend or self.period is not None

    def at(self, rows: Ints) -> Floats:
        """The terms at any rows, also before the origin, one term a row."""
        time = rows - self.origin
        powers = _POWERS[self.trend]
        values = np.ones((len(powers), len(rows)))
        for i, power in enumerate(powers):
            if power:
                values[i] = (time + 1.0) ** power
        if self.period:
            values = np.vstack([values, seasonal_dummies(time, self.period, self._first_season)])
        if self.breaks:
            values = np.vstack([values, dated.columns(self.breaks, rows)])
        return values

    def earlier_by(self, shift: int) -> Deterministic:
        """The same terms in a window that begins ``shift`` periods later."""
        breaks = tuple(one.earlier_by(shift) for one in self.breaks)
        return replace(self, origin=self.origin - shift, breaks=breaks)

    def moved(self, old: Calendar, new: Calendar) -> Deterministic:
        """The same terms for other data: each date keeps its trend value, season and break."""
        if self.trend in ("n", "c") and self.period is None and not self.breaks:
            return self
        comparable = is_dated(old.index) == is_dated(new.index) and old.frequency == new.frequency
        first = int(old.positions(new.index[:1])[0]) if comparable else NOWHERE
        if first == NOWHERE:
            raise ValueError(
                f"The model's data are {old.frequency} and the new data ({new.frequency}) "
                "do not line up with them, so trends, seasons and breaks cannot carry over. "
                "Give the same kind of index, or pass reselect=True."
            )
        return self.earlier_by(first)
