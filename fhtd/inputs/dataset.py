"""All of a model's series on one calendar."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import Calendar, show
from fhtd.dates.frequency import Ordinals
from fhtd.formula.expressions import Formula
from fhtd.inputs.columns import Columns, Name, as_frame, refuse_infinite
from fhtd.selection.design import Floats, Ints


@dataclass(frozen=True, eq=False)
class Dataset:
    """The model's own copy of the data, with NaN where a value is unknown.

    ``values`` has one series a row: the target, the predictors, the fixed regressors, and last the
    raw columns that a formula's expressions read. It may run past the target's last value.
    The last predictors are the differences of the rows in ``differenced``.
    """

    calendar: Calendar
    names: Sequence[Name]
    values: Floats
    n_predictors: int
    n_fixed: int
    formula: Formula | None = None
    differenced: tuple[int, ...] = ()

    @property
    def n_series(self) -> int:
        """The rows that a model can use."""
        return 1 + self.n_predictors + self.n_fixed

    @cached_property
    def stop(self) -> int:
        """One past the target's last value."""
        return int(np.flatnonzero(~np.isnan(self.values[0])).max(initial=-1)) + 1

    @cached_property
    def _computed(self) -> dict[int, tuple[int, ...]]:
        expressions = self.formula.expressions if self.formula else ()
        inputs = {row: e.inputs for e in expressions for row in e.outputs}
        return inputs | {row: inputs.get(level, (level,)) for row, level in self.level_of.items()}

    @property
    def difference_rows(self) -> slice:
        return slice(1 + self.n_predictors - len(self.differenced), 1 + self.n_predictors)

    @cached_property
    def level_of(self) -> dict[int, int]:
        """For each row of differences, the row of its levels."""
        return dict(enumerate(self.differenced, start=self.difference_rows.start))

    def with_differences(self, rows: Sequence[int]) -> list[int]:
        """Some rows, and their differences."""
        return [*rows, *(row for row, level in self.level_of.items() if level in rows)]

    def count(self, series: Ints) -> int:
        """How many of the user's predictors some rows stand for."""
        if not self.differenced:
            return len(series)
        return len({self.level_of.get(row, row) for row in series.tolist()})

    def difference(self, values: Floats) -> None:
        """Work out the rows of differences in ``values``."""
        if self.differenced:
            values[self.difference_rows] = np.diff(values[list(self.differenced)], prepend=np.nan)

    def sources(self, rows: Sequence[int] | range) -> list[int]:
        """The rows, filled straight from the user's columns, that these rows come from."""
        return sorted({source for row in rows for source in self._computed.get(row, (row,))})

    def compute(self, values: Floats, rows: Sequence[int]) -> None:
        """Work out those of the given rows of ``values`` that come from other rows."""
        if self.formula:
            self.formula.fill(values, {self.level_of.get(row, row) for row in rows})
        wanted = set(rows)
        if pairs := [pair for pair in self.level_of.items() if wanted.intersection(pair)]:
            changes, levels = np.array(pairs).T
            values[changes] = np.diff(values[levels], prepend=np.nan)

    def labels(self, terms: Ints) -> list[str]:
        """Name (series, lag) pairs as statsmodels does."""
        return [
            f"{self.names[series]}" + (f".L{lag}" if lag or series <= self.n_predictors else "")
            for series, lag in terms.tolist()
        ]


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


def _align(calendar: Calendar, columns: Columns, own: int) -> tuple[Calendar, Ordinals]:
    """The row of each of the columns' periods, on a calendar long enough to hold them."""
    index = columns.index
    if index.equals(calendar.index):
        return calendar, np.arange(len(index))
    calendar.check_comparable(index, columns.owner)
    calendar = calendar.following(index)
    rows = calendar.positions(index)
    inside = np.sort(rows[(rows >= 0) & (rows < own)])
    if not len(inside):
        covers = f"{show(index.min())} to {show(index.max())}" if len(index) else "nothing"
        raise ValueError(
            f"{columns.owner} covers {covers} and endog {calendar.label(0)} to "
            f"{calendar.label(own - 1)}: they share no period. Check their indexes."
        )
    gaps = np.flatnonzero(np.diff(inside) > 1)
    if len(gaps) and calendar.frequency.unit != "business":
        raise ValueError(
            f"{columns.owner} has no row for {calendar.label(int(inside[gaps[0]]) + 1)}. "
            "Add the missing rows, as NaN with missing='drop' if the values are unknown."
        )
    length = min(int(rows.max()) + 1, own + _checks.MAX_FORECAST_STEPS)
    return Calendar(calendar.labels(max(length, len(calendar))), calendar.frequency), rows


def from_frames(endog: Any, exog: Any, fixed: Any) -> Dataset:
    """Align the constructor's data by period, on the dates of ``endog``."""
    parts = [Columns.of(frame, owner) for owner, frame in _frames(endog, exog, fixed).items()]
    calendar = Calendar.of(parts[0].index, "endog")
    own, placements = len(calendar), []
    for part in parts:
        calendar, rows = _align(calendar, part, own)
        placements.append(rows)
    names = [name for part in parts for name in part.names]
    values, start = np.empty((len(names), len(calendar))), 0
    for part, rows in zip(parts, placements, strict=True):
        block = slice(start, start := start + len(part.names))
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
