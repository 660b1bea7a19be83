"""The run of periods that one fit may see."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fhtd.inputs.dataset import Dataset
from fhtd.selection.design import Floats, Ints


@dataclass(frozen=True, eq=False)
class Window:
    """Consecutive periods of a data set's series, the first of which is its row ``offset``.

    A difference has no value in a window's first period, since that would come from before the
    window. ``uncut`` is then the data set's own view of these periods, which still has it.
    """

    dataset: Dataset
    values: Floats
    offset: int = 0
    uncut: Floats | None = None

    @property
    def is_unchanged(self) -> bool:
        """Whether every value that the window has is the data set's own."""
        values = self.values if self.uncut is None else self.uncut
        return bool(np.may_share_memory(values, self.dataset.values))

    def has_gaps_of(self, other: Window) -> bool:
        """Whether two windows have the same shape, and miss values in the same places."""
        if self.values.shape != other.values.shape or self.gaps.keys() != other.gaps.keys():
            return False
        return all(np.array_equal(seen, other.gaps[series]) for series, seen in self.gaps.items())

    @classmethod
    def of(cls, dataset: Dataset) -> Window:
        """Everything up to the target's last value."""
        return cls(dataset, dataset.values[: dataset.n_series, : dataset.stop])

    @property
    def ordinals(self) -> Ints:
        """The window's periods, as the calendar numbers them."""
        return self.dataset.calendar.ordinals[self.offset :][: self.values.shape[1]]

    def date(self, row: int) -> str:
        return self.dataset.calendar.label(self.offset + int(row))

    def name(self, series: int) -> str:
        return str(self.dataset.names[series])

    @cached_property
    def gaps(self) -> dict[int, Ints]:
        """For each series with missing values, the periods where it is observed."""
        if self.is_unchanged:  # only the series that have a gap somewhere need be looked at
            suspects = self.dataset.incomplete
            gappy = suspects[np.isnan(self.values[suspects].sum(axis=1))].tolist()
        else:
            gappy = np.flatnonzero(np.isnan(self.values.sum(axis=1))).tolist()
        return {series: np.flatnonzero(~np.isnan(self.values[series])) for series in gappy}

    def gappy(self, series: Ints) -> list[int]:
        """Those of the given series that have missing values."""
        return series[np.isin(series, list(self.gaps))].tolist() if self.gaps else []

    def first(self, series: int) -> int:
        """The first observed period, or the length of the window if there is none."""
        seen = self.gaps.get(series)
        return 0 if seen is None else int(seen[0]) if len(seen) else self.values.shape[1]

    def filled(self, start: int) -> Floats:
        """The values from ``start`` on, with zeros in the gaps."""
        values = self.values[:, start:]
        gappy = [s for s, seen in self.gaps.items() if (seen >= start).sum() < values.shape[1]]
        if not gappy:  # neighbouring windows that are views of one array share their products
            return values if self.uncut is None else self.uncut[:, start:]
        values = values.copy()
        values[gappy] = np.nan_to_num(values[gappy])
        return values
