"""The block of faster predictors: each becomes one series on the target's calendar.

The change in a quarter's average is a weighted sum of five monthly changes, with weights 1, 2, 3, 2
and 1 over 3 (Mariano and Murasawa, 2003). With k sub-periods the weights rise to 1 and fall again
in steps of 1 / k. The sum stops at the last sub-period that is published, and does so in every past
period too, so that a model is estimated on just what it will be given.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import Frequency
from fhtd.display.notes import Note, listed
from fhtd.inputs.dataset import Dataset, known_length, lengthened, place
from fhtd.inputs.frequencies import DISCONTINUED_DAYS
from fhtd.inputs.settings import Settings
from fhtd.inputs.sources import Sources
from fhtd.selection.design import Floats, Ints

_LEAST_COVERED = 0.85  # the share of its usual sub-periods without which a first period is partial
_UNITS = {
    "monthly": "months",
    "quarterly": "quarters",
    "weekly": "weeks",
    "daily": "days",
    "business-daily": "days",
}


def usual_count(fast: Frequency, slow: Frequency) -> int:
    """How many sub-periods a period has, or has on average."""
    return round(slow.days / fast.days)


class _Grid(NamedTuple):
    """Each sub-period's period of the target, and its place there from either end, from 1."""

    period: Ints
    place: Ints
    from_end: Ints

    @classmethod
    def of(cls, fast: Calendar, slow: Calendar, through: int) -> _Grid:
        """The data's sub-periods, and any further ones up to the end of period ``through``."""
        last = int(slow.containing(fast.index[-1:])[0])
        further = (max(through - last, 0) + 2) * (usual_count(fast.frequency, slow.frequency) + 4)
        period = slow.containing(fast.labels(len(fast) + further))
        period = period[period <= max(through, last)]
        positions = np.arange(len(period))
        return cls(
            period,
            positions - np.searchsorted(period, period) + 1,
            np.searchsorted(period, period, "right") - positions,
        )


@dataclass(frozen=True, eq=False)
class Subperiods:
    """The predictors of ``data`` as the model's series ``series``.

    Their lags are candidates, and their products those of any lagged series.

    Attributes
    ----------
    count
        The usual number of sub-periods in one of the target's periods.
    delays
        For each predictor, how many of its own periods it ends before the end of the target's
        last. With -1 it has the first sub-period of the next.
    reads_delays
        Whether those come from where the data end.
    """

    data: Dataset
    series: tuple[int, ...]
    count: int
    delays: Ints
    reads_delays: bool

    @cached_property
    def level_of(self) -> dict[int, int]:
        return {
            self.series[c - 1]: self.series[level - 1] for c, level in self.data.level_of.items()
        }

    @property
    def parents(self) -> dict[int, int]:
        return {}

    @property
    def whole_delays(self) -> Ints:
        """The delays of the block's series, in the target's periods."""
        return np.where(self.delays < 0, -1, self.delays // self.count)

    def compute(self, values: Floats, series: Collection[int] | None = None) -> None:
        """Nothing on the target's calendar changes these series."""

    def warm_up(self, lost: Ints) -> None:
        # A sum reaches into the period before, where the first sub-period has no weight.
        beyond = (self.data.warm_up[1 : 1 + len(self.series)] - 1).clip(0)
        lost[list(self.series)] = 1 + np.ceil(beyond / self.count)

    def on(self, data: Dataset) -> Subperiods:
        return replace(self, data=data)

    def _weights(self, place: Ints, from_end: Ints, delay: int) -> tuple[Floats, Floats]:
        """Each sub-period's weight in its own period's sum, and in the next one's."""
        carried = np.minimum((place - 1) / self.count, 1.0)
        published = place <= -delay if delay < 0 else from_end > delay % self.count
        return np.where(published, 1 - carried, 0.0), carried

    def unit_response(self, series: int) -> tuple[int, Floats]:
        """The series of a predictor's levels, and its weights on a rise of 1 for one period."""
        if series in self.level_of:
            return self.level_of[series], np.array([1.0, -1.0])
        place = np.arange(1, self.count + 1)
        delay = int(self.delays[self.series.index(series)])
        return series, np.sum(self._weights(place, place[::-1], delay), axis=1)

    def aggregated(self, calendar: Calendar) -> Floats:
        grid = _Grid.of(self.data.calendar, calendar, len(calendar) - 1)
        values = lengthened(self.data.values[1 : 1 + len(self.series)], len(grid.period))
        if grid.from_end[0] < _LEAST_COVERED * self.count:
            values[:, : grid.from_end[0]] = np.nan
        starts = np.flatnonzero(grid.place == 1)
        sums = np.full((len(values), len(starts)), np.nan)
        for delay in np.unique(self.delays).tolist():
            alike = self.delays == delay
            current, carried = (
                np.add.reduceat(np.where(weights > 0, values[alike] * weights, 0.0), starts, axis=1)
                for weights in self._weights(grid.place, grid.from_end, delay)
            )
            sums[alike, 1:] = current[:, 1:] + carried[:, :-1]
        series = np.full((len(values), len(calendar)), np.nan)
        place(series, slice(None), sums, grid.period[starts])
        return series

    def _end_of(self, calendar: Calendar, stop: int) -> int:
        """How many sub-periods there are up to the end of the target's first ``stop`` periods."""
        return int((_Grid.of(self.data.calendar, calendar, stop).period < stop).sum())

    def relearnt(self, calendar: Calendar, first: int, stop: int) -> Subperiods:
        data = self.data
        if not data.formula or not data.formula.learning:
            return self
        start = self._end_of(calendar, first)
        values = data.values.copy()
        ends = np.append(0, self._end_of(calendar, stop) - self.delays - start)
        data.formula.relearn(values[:, start:], everything=False, ends=ends)
        data.derive(values)
        return self.on(replace(data, values=values))

    def ragged_delays(self, dataset: Dataset) -> Ints:
        """The delays by where each series ends. For a discontinued one that is a gap, so 0."""
        lengths = np.array([known_length(self.data.values[row]) for row in self.data.predictors])
        delays = self._end_of(dataset.calendar, dataset.stop) - lengths
        return np.where(delays * self.data.calendar.frequency.days > DISCONTINUED_DAYS, 0, delays)

    def notes(self, dataset: Dataset, used: Ints) -> list[Note]:
        """How much of the period each of the series in use has."""
        frequency = str(self.data.calendar.frequency)
        unit = _UNITS.get(frequency, "sub-periods")
        series = np.array(self.series)
        notes = []
        for delay in np.unique(self.delays).tolist():
            edge = f"with {min(-delay, self.count)} of the {self.count} {unit} of the next period"
            if delay > 0:
                edge = f"that end {delay} {unit if delay > 1 else unit[:-1]} before the target"
            alike = series[(self.delays == delay) & np.isin(series, used)]
            notes += listed(
                f"{frequency.capitalize()} series {edge}", (dataset.names[s] for s in alike)
            )
        return notes


def _within_the_next_period(block: Subperiods, dataset: Dataset, delays: Ints) -> Subperiods:
    """The block with these delays. Data beyond the period after the target's last are not used."""
    grid = _Grid.of(block.data.calendar, dataset.calendar, dataset.stop)
    most = max(int((grid.period == dataset.stop).sum()), block.count)
    if (delays < -most).any():
        names = [dataset.names[s] for s in np.array(block.series)[delays < -most]]
        _checks.warn(
            f"{_checks.listing(names)} would run past {dataset.calendar.label(dataset.stop)}, the "
            "period after the target's last, and are used only to its end. Bring the target up to "
            f"date, or state {spelt('delays', -most)}.",
            UserWarning,
        )
    return replace(block, delays=np.maximum(delays, -most))


def _with_blocks(
    dataset: Dataset, settings: Settings, blocks: list[Subperiods]
) -> tuple[Dataset, Settings]:
    delays = np.zeros(dataset.n_predictors, dtype=np.intp)
    if settings.delays is not None:
        delays[:] = settings.delays
    for block in blocks:
        delays[np.array(block.series) - 1] = block.whole_delays
    return dataset.with_faster(blocks), replace(settings, delays=delays)


def attached(sources: Sources) -> Dataset:
    """The data set with a block for each faster frequency, whose delays are not yet known."""
    dataset = sources.dataset
    first = dataset.fixed.start - sum(data.n_predictors for data in sources.faster)
    blocks = []
    for data in sources.faster:
        series = tuple(range(first, first + data.n_predictors))
        count = usual_count(data.calendar.frequency, dataset.calendar.frequency)
        blocks.append(Subperiods(data, series, count, np.zeros(len(series), dtype=np.intp), False))
        first += data.n_predictors
    return replace(dataset, faster=tuple(blocks)) if blocks else dataset


def blocks_of(dataset: Dataset) -> list[Subperiods]:
    return [block for block in dataset.faster if isinstance(block, Subperiods)]


def offer(dataset: Dataset, settings: Settings) -> tuple[Dataset, Settings]:
    """Cut each faster series at its delay: as stated in the settings, or else where it ends."""
    if not dataset.faster:
        return dataset, settings
    blocks = []
    for block in blocks_of(dataset):
        if settings.delays is None or settings.reads_delays:
            block = replace(block, reads_delays=True)
            delays = block.ragged_delays(dataset)
        else:
            delays = settings.delays[np.array(block.series) - 1]
        blocks.append(_within_the_next_period(block, dataset, delays))
    return _with_blocks(dataset, settings, blocks)


def with_delays_read_again(dataset: Dataset, settings: Settings) -> tuple[Dataset, Settings]:
    """The data set and settings that the same arguments would give on these rows."""
    settings = settings.for_new_fit(dataset)
    blocks = [
        _within_the_next_period(block, dataset, block.ragged_delays(dataset))
        if block.reads_delays
        else block
        for block in blocks_of(dataset)
    ]
    return _with_blocks(dataset, settings, blocks) if blocks else (dataset, settings)


def newer_than_used(dataset: Dataset, settings: Settings) -> list[int]:
    """The predictors that now run further than they did when their delays were read."""
    newer = []
    if settings.reads_delays and settings.delays is not None:
        now = np.asarray(settings.for_new_fit(dataset).delays)
        earlier = np.flatnonzero(now < settings.delays) + 1
        newer += [series for series in earlier.tolist() if series not in dataset.faster_series]
    for block in blocks_of(dataset):
        if block.reads_delays:
            further = np.maximum(block.ragged_delays(dataset), -block.count) < block.delays
            newer += np.array(block.series)[further].tolist()
    return [series for series in newer if series not in dataset.level_of]
