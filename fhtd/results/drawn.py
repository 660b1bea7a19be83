"""A path's numbers after its transforms, which are read from drawn paths."""

from __future__ import annotations

import bisect
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fhtd.display.figures import period_labels
from fhtd.forecasting.distribution import Distribution
from fhtd.forecasting.forecast import Forecast
from fhtd.inputs.dataset import TARGET
from fhtd.results.transforms import Transform, transformed
from fhtd.selection.design import Floats, Ints

_DRAWS = 10_000  # behind the figures of a transformed path
_CELLS = 2_000_000  # that are transformed at once


@dataclass(frozen=True, eq=False)
class Drawn:
    """A forecast's distribution, and the functions that its paths go through.

    ``past_shift`` is added to the target's history, to give that of an earlier vintage.
    """

    source: Forecast
    errors: Distribution
    transforms: tuple[Transform, ...]
    past_shift: Floats | float = 0.0

    @cached_property
    def dates(self) -> pd.Index:
        """Those of the history, and then of the forecasts."""
        dataset = self.source.dataset
        return dataset.calendar.labels(dataset.stop + self.source.steps)

    @property
    def index(self) -> pd.Index:
        """The dates of the forecasts."""
        return self.dates[self.source.dataset.stop :]

    @property
    def observed(self) -> Floats:
        dataset = self.source.dataset
        return dataset.values[TARGET, : dataset.stop] + self.past_shift

    @property
    def blanks(self) -> Ints:
        """The open periods after the target's first value in which it has none."""
        is_blank = np.isnan(self.observed)
        blanks = np.flatnonzero(is_blank & np.logical_or.accumulate(~is_blank))
        periods = self.source.open_periods
        return blanks if periods is None else np.intersect1d(blanks, periods)

    @property
    def bridged(self) -> Floats:
        """The target's history with a straight line across each blank."""
        seen = np.flatnonzero(~np.isnan(self.observed))
        return np.interp(np.arange(len(self.observed)), seen, self.observed[seen])

    def _blank_read_at(self, period: int) -> int | None:
        """The latest blank that leaves the transform undefined in a period, if blanks do."""
        whole = np.append(self.observed, self.errors.mean)

        def is_defined_without_blanks_before(end: int) -> bool:
            trial = np.append(self.bridged[:end], whole[end:])
            return bool(
                np.isfinite(transformed(self.transforms, trial[:, None], self.dates)[period, 0])
            )

        ends = range(len(self.observed) + 1)
        end = bisect.bisect_left(ends, True, key=is_defined_without_blanks_before)
        return end - 1 if 0 < end < len(ends) else None

    def undefined_at(self, period: int) -> ValueError:
        """The error for a period in which the transform has no value."""
        labels = period_labels(self.dates, self.source.dataset.calendar.frequency)
        if (blank := self._blank_read_at(period)) is not None:
            return ValueError(
                f"The function is undefined at {labels[period]}, because it reads "
                f"{self.source.model.catalogue.target} for {labels[blank]}, which is blank. Fill "
                "that value in the data, or have the function fill it, as y.interpolate() does."
            )
        return ValueError(
            f"The function is undefined at {labels[period]} on some paths. It may use that date "
            "and earlier ones, and must accept any value that the target could take."
        )

    def moved(self, shift: Floats, past_shift: Floats | float = 0.0) -> Drawn:
        """The same fan around other forecasts."""
        errors = replace(self.errors, mean=self.errors.mean + shift)
        return replace(self, errors=errors, past_shift=self.past_shift + past_shift)

    def after_history(self, paths: Floats) -> Floats:
        """The history and each of some paths, joined and put through the transforms."""
        observed = self.observed
        history = np.broadcast_to(observed[:, None], (len(observed), paths.shape[1]))
        return transformed(self.transforms, np.vstack([history, paths]), self.dates)

    def draw(self, count: int, seed: int | None) -> Floats:
        """Transformed paths, one a column."""
        draws = self.errors.draw(count, seed)
        size = max(_CELLS // len(self.dates), 1)
        for start in range(0, count if self.transforms else 0, size):
            part = slice(start, start + size)
            draws[:, part] = self.after_history(draws[:, part])[-len(draws) :]
        undefined = ~np.isfinite(draws).all(axis=1)
        if undefined.any():
            raise self.undefined_at(len(self.observed) + int(undefined.argmax()))
        return draws

    @cached_property
    def sample(self) -> Floats:
        return self.draw(_DRAWS, 0)

    @property
    def mean(self) -> Floats:
        return self.sample.mean(axis=1) if self.transforms else self.errors.mean

    @property
    def history(self) -> pd.Series:
        stop = self.source.dataset.stop
        return pd.Series(self.after_history(self.errors.mean[:, None])[:stop, 0], self.dates[:stop])
