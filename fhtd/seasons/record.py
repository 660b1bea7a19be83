"""A season as it is taken out of a series and put back into its forecasts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fhtd.selection.design import Floats, Ints


class Pattern(NamedTuple):
    """One cycle's effect by period, and the share of the noise that estimating it takes up.

    ``shared`` are the periods that have only a share of a peak, whose date is in doubt.
    """

    effects: Floats
    uncertainty: float
    shared: tuple[int, ...] = ()


def confidence(pvalue: float, level: float) -> float:
    """From 0 at twice a test's level to 1 at a fifth of it, so that no season arrives at once."""
    return min(max(math.log10(2 * level / max(pvalue, 1e-300)), 0.0), 1.0)


@dataclass(frozen=True, eq=False)
class Season:
    """What is added to a series in each period, or to its log if it is ``multiplicative``.

    ``uncertainty`` is the share by which estimating it widens the intervals. ``shared`` is as in
    ``Pattern``.
    """

    cycles: tuple[float, ...]
    effects: Floats
    multiplicative: bool
    uncertainty: float
    shared: tuple[int, ...] = ()

    def factors(self, periods: Ints) -> Floats:
        """By how much the season scales a change in some periods."""
        return np.exp(self.effects[periods]) if self.multiplicative else np.ones(len(periods))

    def taken_out(self, values: Floats) -> Floats:
        """A series without its season. It has no values past the periods that the season has."""
        effects = np.pad(self.effects[: len(values)], (0, max(len(values) - len(self.effects), 0)))
        return values / np.exp(effects) if self.multiplicative else values - effects

    def put_back(self, values: Floats, periods: Ints) -> Floats:
        if self.multiplicative:
            return values * self.factors(periods)
        return values + self.effects[periods]

    def description(self) -> str:
        kind = "A multiplicative" if self.multiplicative else "An additive"
        lengths = " and ".join(f"{round(cycle, 2):g}" for cycle in self.cycles)
        return f"{kind} season of {lengths} periods is taken out and put back"
