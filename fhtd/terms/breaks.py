"""The block of steps and impulses: at the dates that are given, and at those that are found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fhtd.cleaning.published import Cleaned, given_steps
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats, Ints

STEP, IMPULSE = "step", "impulse"


@dataclass(frozen=True)
class Break:
    """A dummy that is 1 from a period on (a step), or in that period alone (an impulse).

    Attributes
    ----------
    period, first, last
        The period of the window, and the range of plausible ones.
    dates
        Those three as they are printed. After ``apply`` they may lie outside the data.
    is_given
        Whether the user named it.
    """

    kind: str
    period: int
    first: int
    last: int
    dates: tuple[str, ...]
    is_given: bool = False

    @property
    def date(self) -> str:
        return self.dates[0]

    @property
    def name(self) -> str:
        return f"{self.kind}({self.date})"

    def earlier_by(self, shift: int) -> Break:
        """The same date in a window that begins ``shift`` periods later."""
        return replace(
            self, period=self.period - shift, first=self.first - shift, last=self.last - shift
        )


def columns(breaks: Sequence[Break], periods: Ints) -> Floats:
    """The dummies at any periods, one a row."""
    values = np.empty((len(breaks), len(periods)))
    for i, one in enumerate(breaks):
        values[i] = periods >= one.period if one.kind == STEP else periods == one.period
    return values


def given(cleaned: Cleaned, settings: Settings) -> tuple[Break, ...]:
    """The steps that the user named, as far as the window reaches them."""
    window = cleaned.window
    return tuple(
        Break(STEP, period, period, period, (window.date(period),) * 3, is_given=True)
        for period in given_steps(window, settings).tolist()
    )
