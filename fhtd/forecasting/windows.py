"""Neighbouring windows of a rolling study, and what a forecaster makes of each."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fhtd.cleaning.origins import Origin, cut
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats, Ints
from fhtd.terms.regression import Regression, resolve, resolve_all

NO_TERMS = np.empty((0, 2), dtype=np.intp)


class Cell(NamedTuple):
    """One forecast of a study. ``quantiles`` are those of adaptive intervals."""

    mean: float
    se: float = np.nan
    quantiles: Floats | None = None
    terms: Ints = NO_TERMS
    c: float | None = None
    d: float | None = None
    saturated: bool = False


def failure(
    dataset: Dataset, settings: Settings, target: int, error: Exception, stage: str = ""
) -> ValueError:
    """An error that says which window it came from."""
    label = dataset.calendar.label
    return ValueError(
        f"The forecast of {label(target)}, from the window that ends on "
        f"{label(target - settings.horizon)}, failed{stage}. {error}"
    )


@contextlib.contextmanager
def blaming(dataset: Dataset, settings: Settings, target: int, stage: str = "") -> Iterator[None]:
    """Say in an error which window it came from."""
    try:
        yield
    except (ValueError, ArithmeticError) as error:
        raise failure(dataset, settings, target, error, stage) from error


@dataclass(frozen=True, eq=False)
class Windows:
    """The origins of some targets, in the order of time. The first is due a selection.

    ``stage`` names the entrant in errors. Entrants share ``regressions``, by window and horizon.
    The studies of a race have ``shared`` in common, which is that of each ``Request``.
    """

    dataset: Dataset
    settings: Settings
    targets: Sequence[int]
    origins: Sequence[Origin]
    reselect_every: int
    intervals: str
    stage: str = ""
    regressions: dict[tuple[int, int], Regression] = field(default_factory=dict)
    shared: dict[Any, Any] = field(default_factory=dict)

    def blaming(self, i: int) -> contextlib.AbstractContextManager[None]:
        return blaming(self.dataset, self.settings, self.targets[i], self.stage)

    def shift(self, i: int, since: int) -> int:
        """How many periods later window i begins than another."""
        return self.origins[i].window.offset - self.origins[since].window.offset

    def published(self, i: int) -> Dataset:
        """All that was out at an origin, also of series that run on past the date to forecast."""
        origin, settings, target = self.origins[i], self.settings, self.targets[i]
        lead = 0 if settings.delays is None else -int(settings.delays.min(initial=0))
        further = min(lead - settings.horizon, self.dataset.values.shape[1] - 1 - target)
        if further > 0:
            later = settings.at(settings.horizon + further)
            origin = cut(self.dataset, later, target + further, origin.window.values.shape[1])
        return origin.as_published(settings)

    def regression(self, i: int, settings: Settings) -> Regression:
        if (i, settings.horizon) not in self.regressions:
            self.regressions[i, settings.horizon] = resolve(self.origins[i].window, settings)
        return self.regressions[i, settings.horizon]

    def together(self, windows: Sequence[int], settings: Settings) -> list[Regression]:
        """Several windows' regressions, which share the work that they can."""
        keys = [(i, settings.horizon) for i in windows]
        if not all(key in self.regressions for key in keys):
            made = resolve_all([self.origins[i].window for i in windows], settings)
            self.regressions.update(zip(keys, made, strict=True))
        return [self.regressions[key] for key in keys]
