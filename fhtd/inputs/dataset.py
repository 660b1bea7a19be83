"""All of a model's series on one calendar."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.dates.calendar import Calendar, show
from fhtd.dates.frequency import Ordinals
from fhtd.formula.expressions import Formula
from fhtd.formula.syntax import PLACEHOLDER, Name
from fhtd.inputs.columns import Columns, as_frame, refuse_infinite
from fhtd.selection.design import Floats, Ints

TARGET = 0  # the series that holds the target


class SeriesBlock(Protocol):
    """Predictors that a model derives from others, as it does their differences."""

    @property
    def level_of(self) -> Mapping[int, int]:
        """For each of the block's series that is a difference, the series of its levels."""

    @property
    def parents(self) -> Mapping[int, int]:
        """For each of the block's series that is computed from another, that other."""

    def compute(self, values: Floats, series: Collection[int] | None = None) -> None:
        """Write the block's series into ``values``: all, or those that go with the given ones."""

    def warm_up(self, lost: Ints) -> None:
        """Write into ``lost`` how many first periods each of the block's series lacks."""


class FasterBlock(SeriesBlock, Protocol):
    """Predictors that are made from variables on a faster calendar, which the block holds."""

    @property
    def data(self) -> Dataset:
        """The faster series and their variables."""

    @property
    def series(self) -> tuple[int, ...]:
        """The model's series for each predictor of ``data``."""

    def on(self, data: Dataset) -> FasterBlock:
        """The same block on other values of its variables."""

    def aggregated(self, calendar: Calendar, stop: int | None = None) -> Floats:
        """The block's series on the target's calendar, once the target has ``stop`` periods."""

    def partly_filled(self, calendar: Calendar, stop: int) -> NDArray[np.bool_]:
        """For each of those series and each period, whether it holds a value that was filled."""

    def in_window(self, calendar: Calendar, first: int, stop: int) -> dict[int, Floats]:
        """The series that learn from the data or are filled, as just these periods give them."""


class TargetColumn(NamedTuple):
    """The user's column behind the target: the first that the left side names.

    Attributes
    ----------
    rows
        The rows of the data set that hold this column as it was given.
    readers
        The predictors and fixed regressors that are this column, or are computed from it.
    """

    name: str
    rows: list[int]
    readers: list[int]


@dataclass(frozen=True, eq=False)
class Dataset:
    """The model's own copy of the data, with NaN where a value is unknown.

    ``values`` has one series a row: the target, the predictors, the fixed regressors, and last the
    variables that a formula's expressions read. It may run past the target's last value. Some
    predictors belong to ``blocks``, which compute them from others, or to ``faster`` ones.
    In the daily data of such a block, ``closed`` marks each variable's holidays.
    """

    calendar: Calendar
    names: Sequence[Name]
    values: Floats
    n_predictors: int
    n_fixed: int
    formula: Formula | None = None
    blocks: tuple[SeriesBlock, ...] = ()
    faster: tuple[FasterBlock, ...] = ()
    closed: NDArray[np.bool_] | None = None

    @property
    def n_series(self) -> int:
        """The rows that a model can use."""
        return 1 + self.n_predictors + self.n_fixed

    @property
    def predictors(self) -> range:
        return range(1, 1 + self.n_predictors)

    @property
    def fixed(self) -> range:
        return range(1 + self.n_predictors, self.n_series)

    @cached_property
    def stop(self) -> int:
        """One past the target's last value."""
        return known_length(self.values[TARGET])

    @cached_property
    def incomplete(self) -> Ints:
        """The series that lack a value in some period, or would at the start of a window."""
        gappy = np.isnan(self.values[: self.n_series].sum(axis=1))
        return np.flatnonzero(gappy | (self.warm_up[: self.n_series] > 0))

    @cached_property
    def _inputs(self) -> dict[int, tuple[int, ...]]:
        expressions = self.formula.expressions if self.formula else ()
        inputs = {row: e.inputs for e in expressions for row in e.outputs}
        for block in self.blocks:
            inputs |= {row: inputs.get(of, (of,)) for row, of in block.parents.items()}
        return inputs | {row: () for block in self.faster for row in block.series}

    @cached_property
    def level_of(self) -> dict[int, int]:
        """For each series of differences, the series of its levels."""
        blocks = (*self.blocks, *self.faster)
        return {change: level for block in blocks for change, level in block.level_of.items()}

    @cached_property
    def warm_up(self) -> Ints:
        """How many first periods each series loses to its own definition, as a difference does."""
        lost = np.zeros(len(self.names), dtype=np.intp)
        if self.formula:
            for row, count in self.formula.lost_periods().items():
                lost[row] = count
        for block in (*self.faster, *self.blocks):
            block.warm_up(lost)
        return lost

    @cached_property
    def target_column(self) -> TargetColumn:
        expressions = self.formula.expressions if self.formula else ()
        left = [code for e in expressions if e.outputs == (TARGET,) for code in e.factors]
        name = str(self.names[int(PLACEHOLDER.findall(left[0])[0]) if left else TARGET])
        namesakes = [row for row, other in enumerate(self.names) if str(other) == name]
        rows = [row for row in namesakes if self.sources([row]) == [row]]
        others = range(1, self.n_series) if len(rows) > 1 or left else ()
        readers = [row for row in others if set(self.sources([row])) & set(rows)]
        return TargetColumn(name, rows, readers)

    def with_differences(self, rows: Sequence[int]) -> list[int]:
        """Some series, and their differences."""
        return [*rows, *(row for row, level in self.level_of.items() if level in rows)]

    def count(self, series: Ints) -> int:
        """How many of the user's predictors some series stand for."""
        if not self.level_of:
            return len(series)
        return len({self.level_of.get(row, row) for row in series.tolist()})

    def sources(self, rows: Sequence[int] | range) -> list[int]:
        """The rows, filled straight from the user's variables, that these rows come from."""
        return sorted({source for row in rows for source in self._inputs.get(row, (row,))})

    @cached_property
    def faster_series(self) -> dict[int, tuple[Dataset, int]]:
        """For each series that is made from faster data: those data, and its row there."""
        return {
            series: (block.data, row)
            for block in self.faster
            for series, row in zip(block.series, block.data.predictors, strict=True)
        }

    @cached_property
    def spanning_two_periods(self) -> list[int]:
        """The series that also read the period before: differences, and sums of faster data."""
        return sorted({*self.level_of, *self.faster_series})

    @cached_property
    def partly_filled(self) -> NDArray[np.bool_]:
        """For each series and period, whether it is a sum in which some value was filled."""
        filled = np.zeros((self.n_series, len(self.calendar)), dtype=bool)
        for block in self.faster:
            filled[list(block.series)] = block.partly_filled(self.calendar, self.stop)
        return filled

    def variables(self, series: int) -> list[str]:
        """The names of the user's variables that a series reads."""
        data, row = self.faster_series.get(series, (self, series))
        return [str(data.names[source]) for source in data.sources([row])]

    @cached_property
    def places(self) -> dict[str, list[int]]:
        """The rows that hold each variable of this calendar."""
        found: dict[str, list[int]] = {}
        for row in self.sources(range(self.n_series)):
            found.setdefault(str(self.names[row]), []).append(row)
        return found

    def with_faster(self, blocks: Sequence[FasterBlock]) -> Dataset:
        """The data set with the series of these blocks, on a calendar long enough for them."""
        if not blocks:
            return self
        last = max(self.calendar.containing(block.data.calendar.index[-1:])[0] for block in blocks)
        calendar = self.calendar.through(min(last + 1, self.stop + _checks.MAX_FORECAST_STEPS))
        values = lengthened(self.values, len(calendar))
        for block in blocks:
            values[list(block.series)] = block.aggregated(calendar, self.stop)
        return replace(self, calendar=calendar, values=values, faster=tuple(blocks))

    def derive(self, values: Floats) -> None:
        """Work out the blocks' series in ``values``."""
        for block in self.blocks:
            block.compute(values)

    def compute(self, values: Floats, rows: Sequence[int]) -> None:
        """Work out those of the given rows of ``values`` that come from other rows."""
        if self.formula:
            self.formula.fill(values, {self.level_of.get(row, row) for row in rows})
        for block in self.blocks:
            block.compute(values, set(rows))

    def labels(self, terms: Ints) -> list[str]:
        """Name (series, lag) pairs as statsmodels does: a fixed regressor's lag 0 is not shown."""
        return [
            f"{self.names[series]}.L{lag}"
            if lag or series <= self.n_predictors
            else str(self.names[series])
            for series, lag in terms.tolist()
        ]

    def with_target(self, name: str, target: Floats) -> Dataset:
        """The data set with another target, which is a variable of its own."""
        values = self.values.copy()
        values[TARGET] = target
        formula = self.formula
        if formula:
            others = tuple(e for e in formula.expressions if e.outputs != (TARGET,))
            formula = replace(formula, expressions=others)
        return replace(self, names=[name, *self.names[1:]], values=values, formula=formula)

    def with_room(self, names: Sequence[Name]) -> Dataset:
        """The data set with further predictors of these names, which have no values yet."""
        split = 1 + self.n_predictors
        values = np.empty((len(self.values) + len(names), self.values.shape[1]))
        values[:split] = self.values[:split]
        values[split : split + len(names)] = np.nan
        values[split + len(names) :] = self.values[split:]
        closed = self.closed
        if closed is not None:
            closed = np.insert(closed, [split] * len(names), False, axis=0)
        return replace(
            self,
            names=[*self.names[:split], *names, *self.names[split:]],
            values=values,
            n_predictors=self.n_predictors + len(names),
            formula=self.formula and self.formula.with_room(split, len(names)),
            closed=closed,
        )


def place(values: Floats, targets: slice | list[int], source: Floats, rows: Ordinals) -> None:
    """Copy the periods of ``source`` to those ``rows`` of ``values`` that exist."""
    if len(rows) and rows[0] >= 0 and rows[-1] < values.shape[1] and (np.diff(rows) == 1).all():
        values[targets, rows[0] : rows[-1] + 1] = source
    else:
        inside = (rows >= 0) & (rows < values.shape[1])
        values[np.arange(len(values))[targets, None], rows[inside]] = source[:, inside]


def _frames(endog: Any, exog: Any, fixed: Any) -> dict[str, pd.DataFrame]:
    """Each argument that has columns, as a frame."""
    given = {"endog": as_frame(endog, "endog", "y")}
    if (width := given["endog"][0].shape[1]) != 1:
        raise ValueError(f"endog must be one series, not {width} columns. Select one.")
    for owner, stem, data in (("exog", "x", exog), ("fixed", "z", fixed)):
        if data is not None and (frame := as_frame(data, owner, stem))[0].shape[1]:
            given[owner] = frame
    return share_index(given)


def share_index(given: Mapping[str, tuple[pd.DataFrame, bool]]) -> dict[str, pd.DataFrame]:
    """Give the frames that were made from arrays the index of the first pandas argument."""
    indexes = [frame.index for frame, labelled in given.values() if labelled]
    index = indexes[0] if indexes else given["endog"][0].index
    for owner, (array, labelled) in given.items():
        if not labelled:
            if len(array) != len(index):
                raise ValueError(
                    f"{owner} has {len(array)} rows and the other data have {len(index)}. "
                    "Give arrays of equal length, or pandas data with dates."
                )
            array.index = index
    return {owner: frame for owner, (frame, _) in given.items()}


def _align(calendar: Calendar, columns: Columns, target_length: int) -> tuple[Calendar, Ordinals]:
    """The row of each of the columns' periods, on a calendar long enough to hold them."""
    index = columns.index
    if index.equals(calendar.index):
        return calendar, np.arange(len(index))
    calendar.check_comparable(index, columns.owner)
    calendar = calendar.following(index)
    rows = calendar.positions(index)
    inside = np.sort(rows[(rows >= 0) & (rows < target_length)])
    if not len(inside):
        covers = f"{show(index.min())} to {show(index.max())}" if len(index) else "nothing"
        raise ValueError(
            f"{columns.owner} covers {covers} and endog {calendar.label(0)} to "
            f"{calendar.label(target_length - 1)}: they share no period. Check their indexes."
        )
    gaps = np.flatnonzero(np.diff(inside) > 1)
    if len(gaps) and calendar.frequency.unit != "business":
        raise ValueError(
            f"{columns.owner} has no row for {calendar.label(int(inside[gaps[0]]) + 1)}. "
            f"Add the missing rows, as NaN with {spelt('missing', 'drop')} if the values are "
            "unknown."
        )
    length = min(int(rows.max()) + 1, target_length + _checks.MAX_FORECAST_STEPS)
    return Calendar(calendar.labels(max(length, len(calendar))), calendar.frequency), rows


def from_frames(endog: Any, exog: Any, fixed: Any) -> Dataset:
    """Align the constructor's data by period, on the dates of ``endog``."""
    parts = [Columns.of(frame, owner) for owner, frame in _frames(endog, exog, fixed).items()]
    calendar = Calendar.of(parts[0].index, "endog")
    target_length, placements = len(calendar), []
    for part in parts:
        calendar, rows = _align(calendar, part, target_length)
        placements.append(rows)
    names = [name for part in parts for name in part.names]
    values, start = np.empty((len(names), len(calendar))), 0
    for part, rows in zip(parts, placements, strict=True):
        block = slice(start, start + len(part.names))
        start = block.stop
        if len(rows) != len(calendar) or rows.min() < 0 or rows.max() >= len(calendar):
            values[block] = np.nan
        place(values, block, part.values, rows)
    refuse_infinite(values, names, calendar.index)
    _refuse_namesakes(names, values)
    sizes = {part.owner: len(part.names) for part in parts}
    return Dataset(calendar, names, values, sizes.get("exog", 0), sizes.get("fixed", 0))


def _refuse_namesakes(names: Sequence[Name], values: Floats) -> None:
    """One series may be given twice, but one name may not stand for two series."""
    if len(set(map(str, names))) == len(names):
        return
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        other = first.setdefault(str(name), row)
        if other != row and (np.abs(values[row] - values[other]) > 0).any():
            raise ValueError(
                f"Two different series among endog, exog and fixed have the duplicate name "
                f"{name!r}. Rename one."
            )


def lengthened(values: Floats, length: int) -> Floats:
    longer = np.full((len(values), max(length, values.shape[1])), np.nan)
    longer[:, : values.shape[1]] = values
    return longer


def known_length(series: Floats) -> int:
    """One past a series' last value."""
    return int(np.flatnonzero(~np.isnan(series)).max(initial=-1)) + 1
