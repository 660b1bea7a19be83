"""The block of faster predictors: each becomes one series on the target's calendar.

The change in a quarter's average is a weighted sum of five monthly changes, with weights 1, 2, 3, 2
and 1 over 3 (Mariano and Murasawa, 2003). With k sub-periods the weights rise to 1 and fall again
in steps of 1 / k. The sum stops at the last sub-period that is published, and does so in every past
period too, so that a model is estimated on just what it will be given.

Quarters differ in their weeks and days, and a holiday has no weight. So each sum is scaled to the
weight of a usual period: otherwise it would move with the calendar, by the level of the series.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.cleaning import filling
from fhtd.dates.calendar import NOWHERE, Calendar
from fhtd.dates.frequency import Frequency, earlier_labels
from fhtd.display.notes import Note, listed
from fhtd.inputs import holidays, timing
from fhtd.inputs.dataset import Dataset, lengthened, place
from fhtd.inputs.frequencies import DISCONTINUED_DAYS
from fhtd.inputs.settings import Settings
from fhtd.inputs.sources import Sources
from fhtd.selection.design import Floats, Ints

_LONGER = 4  # sub-periods by which a period may exceed the usual count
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
    @lru_cache(maxsize=8)  # every window of a study asks for the same one
    def of(cls, fast: Calendar, slow: Calendar, through: int) -> _Grid:
        """The data's sub-periods, and any further ones up to the end of period ``through``."""
        most = usual_count(fast.frequency, slow.frequency) + _LONGER
        last = int(slow.containing(fast.index[-1:])[0])
        labels = fast.labels(len(fast) + (max(through - last, 0) + 2) * most)
        # The data may begin inside a period, whose earlier sub-periods still have their places.
        period = slow.containing(earlier_labels(labels, fast.frequency, most).append(labels))
        period = period[period <= max(through, last)]
        positions = np.arange(len(period))
        return cls(
            period[most:],
            (positions - np.searchsorted(period, period) + 1)[most:],
            (np.searchsorted(period, period, "right") - positions)[most:],
        )

    @classmethod
    def usual(cls, count: int) -> _Grid:
        """One period of so many sub-periods."""
        place = np.arange(1, count + 1)
        return cls(np.zeros(count, dtype=np.intp), place, place[::-1])

    @property
    def starts(self) -> Ints:
        """The first sub-period at hand in each period."""
        return np.flatnonzero(np.diff(self.period, prepend=self.period[0] - 1))

    def before(self, period: int | Ints) -> Ints:
        """How many sub-periods come before a period."""
        return np.asarray(np.searchsorted(self.period, period))

    def sums(self, values: Floats, current: Floats, carried: Floats) -> Floats:
        """For each period, its own values and those of the one before, with these weights."""
        own, earlier = (
            np.add.reduceat(np.where(weights > 0, values * weights, 0.0), self.starts, axis=-1)
            for weights in (current, carried)
        )
        if self.place[0] > 2:  # only a period's first sub-period has no weight in the next
            earlier[..., 0] = np.nan
        own[..., 0] = np.nan
        own[..., 1:] += earlier[..., :-1]
        return own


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
        Whether those that were not stated come from where the data end.
    fills
        Whether a blank sub-period is filled, so that its neighbours can be used.
    exclude
        As in ``Settings``. The sub-periods of those periods have no say in how a blank is filled.
    """

    data: Dataset
    series: tuple[int, ...]
    count: int
    delays: Ints
    reads_delays: bool
    fills: bool = False
    exclude: tuple[tuple[int, int], ...] = ()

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

    def _weights(self, grid: _Grid, delay: int) -> tuple[Floats, Floats]:
        """Each sub-period's weight in its own period's sum, and in the next one's."""
        carried = (grid.place - 1) / (grid.place + grid.from_end - 1)
        published = grid.place <= -delay if delay < 0 else grid.from_end > delay % self.count
        return np.where(published, 1 - carried, 0.0), carried

    def _usual_weights(self, delay: int) -> Floats:
        """The total weight of a usual period in its own sum, and in the next one's."""
        return np.sum(self._weights(_Grid.usual(self.count), delay), axis=1)

    def unit_response(self, series: int) -> tuple[int, Floats]:
        """The series of a predictor's levels, and its weights on a rise of 1 for one period."""
        if series in self.level_of:
            return self.level_of[series], np.array([1.0, -1.0])
        return series, self._usual_weights(int(self.delays[self.series.index(series)]))

    def _grid(self, calendar: Calendar, stop: int = 0) -> _Grid:
        return _Grid.of(self.data.calendar, calendar, max(len(calendar) - 1, stop))

    def _due(self, grid: _Grid, stop: int) -> Ints:
        late = grid.before(stop - self.whole_delays) - self.delays % self.count
        early = np.minimum(grid.before(stop) - self.delays, grid.before(stop + 1))
        return np.where(self.delays < 0, early, late).clip(0)

    def due(self, calendar: Calendar, stop: int) -> Ints:
        """How many sub-periods of each predictor are published once the target has ``stop``."""
        return self._due(self._grid(calendar, stop), stop)

    @cached_property
    def _lengths(self) -> Ints:
        """One past each predictor's last value."""
        seen = ~np.isnan(self.data.values[self.data.predictors])
        return np.where(seen.any(axis=1), seen.shape[1] - seen[:, ::-1].argmax(axis=1), 0)

    @cached_property
    def _first_holes(self) -> Ints:
        """Each predictor's first blank after a value, or else the end of the data."""
        seen = ~np.isnan(self.data.values[self.data.predictors])
        is_hole = ~seen & np.logical_or.accumulate(seen, axis=1)
        return np.where(is_hole.any(axis=1), is_hole.argmax(axis=1), seen.shape[1])

    def _closed(self, rows: Ints, length: int, due: Ints | None) -> NDArray[np.bool_]:
        """Some predictors' holidays. A few last days that are due and blank are taken for one."""
        closed = holidays.closed_days(self.data, (rows + 1).tolist(), length)
        if due is not None and holidays.is_daily(self.data.calendar.frequency):
            for own, known, end in zip(closed, self._lengths[rows], due, strict=True):
                if end - known <= holidays.LONGEST_HOLIDAY:
                    own[known:end] = True
        return closed

    def _sums(self, grid: _Grid, values: Floats, closed: NDArray[np.bool_], rows: Ints) -> Floats:
        """Each period's weighted sum of some predictors' values, at the weight of a usual one."""
        sums = np.empty((len(rows), len(grid.starts)))
        for delay in np.unique(self.delays[rows]).tolist():
            alike = self.delays[rows] == delay
            is_open = ~closed[alike] if closed.any() else True
            weights = [own * is_open for own in self._weights(grid, delay)]
            total = grid.sums(np.ones(len(grid.period)), *weights)
            scale = self._usual_weights(delay).sum() / np.where(total > 0, total, np.nan)
            sums[alike] = scale * grid.sums(values[alike], *weights)
        return sums

    def _excluded(self, calendar: Calendar, grid: _Grid) -> NDArray[np.bool_]:
        """Which sub-periods fall in an excluded period."""
        is_named = np.zeros(len(calendar), dtype=bool)
        for first, last in self.exclude:
            is_named |= (calendar.ordinals >= first) & (calendar.ordinals <= last)
        return np.isin(grid.period, np.flatnonzero(is_named))

    def _series(
        self, calendar: Calendar, rows: Ints, stop: int | None, first: int | None = None
    ) -> Floats:
        """Some predictors on the target's calendar. Blanks are filled from period ``first`` on."""
        grid = self._grid(calendar, stop or 0)
        values = lengthened(self.data.values[rows + 1], len(grid.period))
        due = None if stop is None else self._due(grid, stop)[rows]
        closed = self._closed(rows, len(grid.period), due)
        if first is None or due is None:
            sums = self._sums(grid, values, closed, rows)
        else:
            ignored = closed | (self._excluded(calendar, grid) & ~np.isnan(values))
            filled = filling.after_first_value(values, ignored, int(grid.before(first)), due)
            for change, level in self.data.level_of.items():  # the move across a blank is known
                if level - 1 in rows:
                    filled[rows == change - 1, 1:] = np.diff(filled[rows == level - 1])
            sums = self._sums(grid, filled, closed, rows)
            # A sum of nothing but filled values is a gap, which counts against its series.
            sums[self._sums(grid, 1.0 * ~np.isnan(values), closed, rows) == 0] = np.nan
        series = np.full((len(rows), len(calendar)), np.nan)
        place(series, slice(None), sums, grid.period[grid.starts])
        return series

    def _to_fill(self, calendar: Calendar, stop: int) -> Ints:
        """The predictors that have a blank to fill, with their differences."""
        if not self.fills:
            return np.empty(0, dtype=np.intp)
        rows = np.flatnonzero(self._first_holes < self.due(calendar, stop)) + 1
        return np.unique(np.array(self.data.with_differences(rows.tolist()), dtype=np.intp)) - 1

    def aggregated(self, calendar: Calendar, stop: int | None = None, first: int = 0) -> Floats:
        series = self._series(calendar, np.arange(len(self.series)), stop)
        if stop is not None and len(rows := self._to_fill(calendar, stop)):
            series[rows] = self._series(calendar, rows, stop, first)
        return series

    def partly_filled(self, calendar: Calendar, stop: int) -> NDArray[np.bool_]:
        partly = np.zeros((len(self.series), len(calendar)), dtype=bool)
        if len(rows := self._to_fill(calendar, stop)):
            unfilled, filled = (self._series(calendar, rows, stop, first) for first in (None, 0))
            partly[rows] = np.isnan(unfilled) & ~np.isnan(filled)
        return partly

    def in_window(self, calendar: Calendar, first: int, stop: int) -> dict[int, Floats]:
        if self.data.formula and self.data.formula.learning:
            grid = self._grid(calendar, stop)
            start, values = int(grid.before(first)), self.data.values.copy()
            ends = np.append(0, self._due(grid, stop) - start)
            self.data.formula.relearn(values[:, start:], everything=False, ends=ends)
            self.data.derive(values)
            block = self.on(replace(self.data, values=values))
            return dict(zip(self.series, block.aggregated(calendar, stop, first), strict=True))
        if not len(rows := self._to_fill(calendar, stop)):
            return {}
        series = self._series(calendar, rows, stop, first)
        return {self.series[row]: own for row, own in zip(rows, series, strict=True)}

    def ragged_delays(self, dataset: Dataset) -> Ints:
        """The delays by where each series ends. For a discontinued one that is a gap, so 0."""
        grid = self._grid(dataset.calendar, dataset.stop)
        delays = grid.before(dataset.stop) - self._lengths
        is_discontinued = delays * self.data.calendar.frequency.days > DISCONTINUED_DAYS
        # A whole period counts as a usual one, however many sub-periods it had.
        last = (self._lengths - 1).clip(0)
        late = (dataset.stop - 1 - grid.period[last]) * self.count + grid.from_end[last] - 1
        return np.where(
            is_discontinued | (self._lengths == 0), 0, np.where(delays > 0, late, delays)
        )

    def delays_now(self, dataset: Dataset, settings: Settings) -> Ints:
        """Each predictor's delay: as stated in the settings, or else by where it ends."""
        stated, ragged = dict(settings.stated_delays), self.ragged_delays(dataset).tolist()
        if not stated:
            return np.array(ragged)
        pairs = zip(self.series, ragged, strict=True)
        return np.array([timing.delay_of(dataset, series, stated, own) for series, own in pairs])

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
    most = block.count
    if (delays < -most).any():  # this period may be longer than usual
        grid = _Grid.of(block.data.calendar, dataset.calendar, dataset.stop)
        most = max(int((grid.period == dataset.stop).sum()), most)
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


def _over_holidays(data: Dataset) -> Dataset:
    """Faster data whose terms are computed across any holidays."""
    data = holidays.bridged(data)
    if data.closed is None or data.formula is None:
        return data
    return replace(data, formula=data.formula.relearn(data.values))


def _refuse_closed_days(data: Dataset, calendar: Calendar) -> None:
    """Hours on a day that a target of business days lacks belong to none of its periods."""
    if calendar.frequency.unit != "business":
        return
    if (outside := calendar.containing(data.calendar.index) == NOWHERE).any():
        raise ValueError(
            f"{_checks.listing(data.names[row] for row in data.predictors)} runs through "
            f"{data.calendar.label(int(outside.argmax()))}, when the target has no period. "
            "Resample it to the target's days."
        )


def attached(sources: Sources) -> Dataset:
    """The data set with a block for each faster frequency, whose delays are not yet known."""
    dataset = sources.dataset
    first = dataset.fixed.start - sum(data.n_predictors for data in sources.faster)
    blocks = []
    for data in map(_over_holidays, sources.faster):
        _refuse_closed_days(data, dataset.calendar)
        series = tuple(range(first, first + data.n_predictors))
        count = usual_count(data.calendar.frequency, dataset.calendar.frequency)
        blocks.append(Subperiods(data, series, count, np.zeros(len(series), dtype=np.intp), False))
        first += data.n_predictors
    return replace(dataset, faster=tuple(blocks)) if blocks else dataset


def blocks_of(dataset: Dataset) -> list[Subperiods]:
    return [block for block in dataset.faster if isinstance(block, Subperiods)]


def count_due(dataset: Dataset, series: int) -> int:
    """How many sub-periods of a faster series its delay lets the model read."""
    block = next(block for block in blocks_of(dataset) if series in block.series)
    return int(block.due(dataset.calendar, dataset.stop)[block.series.index(series)])


def offer(dataset: Dataset, settings: Settings) -> tuple[Dataset, Settings]:
    """Cut each faster series at its delay: as stated in the settings, or else where it ends."""
    if not dataset.faster:
        return dataset, settings
    blocks = []
    for block in blocks_of(dataset):
        fills = settings.missing == "fill"
        block = replace(block, reads_delays=True, fills=fills, exclude=settings.exclude)
        blocks.append(_within_the_next_period(block, dataset, block.delays_now(dataset, settings)))
    return _with_blocks(dataset, settings, blocks)


def with_delays_read_again(dataset: Dataset, settings: Settings) -> tuple[Dataset, Settings]:
    """The data set and settings that the same arguments would give on these rows."""
    settings = settings.for_new_fit(dataset)
    blocks = [
        _within_the_next_period(block, dataset, block.delays_now(dataset, settings))
        if block.reads_delays
        else block
        for block in blocks_of(dataset)
    ]
    return _with_blocks(dataset, settings, blocks) if blocks else (dataset, settings)


def with_whole_periods(dataset: Dataset) -> Dataset:
    """The data set with sums of every sub-period, whichever of them are published in time."""
    blocks = []
    for block in blocks_of(dataset):
        whole = np.where(block.delays < 0, -block.count - _LONGER, block.whole_delays * block.count)
        blocks.append(replace(block, delays=whole))
    return dataset.with_faster(blocks)


def newer_than_used(dataset: Dataset, settings: Settings) -> list[int]:
    """The predictors that now run further than they did when their delays were read."""
    newer = []
    if settings.reads_delays and settings.delays is not None:
        now = np.asarray(settings.for_new_fit(dataset).delays)
        earlier = np.flatnonzero(now < settings.delays) + 1
        newer += [series for series in earlier.tolist() if series not in dataset.faster_series]
    for block in blocks_of(dataset):
        if block.reads_delays:
            further = np.maximum(block.delays_now(dataset, settings), -block.count) < block.delays
            newer += np.array(block.series)[further].tolist()
    return [series for series in newer if series not in dataset.level_of]
