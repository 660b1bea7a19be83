"""Which of a model's series are built from its target, as an error-correction term is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fhtd.formula.expressions import differs
from fhtd.formula.syntax import PLACEHOLDER
from fhtd.inputs.dataset import Dataset
from fhtd.selection.design import Ints


@dataclass(frozen=True)
class TargetColumn:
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

    @classmethod
    def of(cls, dataset: Dataset) -> TargetColumn:
        expressions = dataset.formula.expressions if dataset.formula else ()
        left = [code for e in expressions if e.outputs == (0,) for code in e.factors]
        name = str(dataset.names[int(PLACEHOLDER.findall(left[0])[0]) if left else 0])
        rows = [
            row
            for row, other in enumerate(dataset.names)
            if str(other) == name and dataset.sources([row]) == [row]
        ]
        others = range(1, dataset.n_series) if len(rows) > 1 or left else ()
        return cls(name, rows, [row for row in others if set(dataset.sources([row])) & set(rows)])

    def lags(self, dataset: Dataset, terms: Ints) -> Ints:
        """How old the newest value of the column is that each of these readers' terms uses."""
        delays = {row: self._delay(dataset, row) for row in set(terms[:, 0].tolist())}
        return np.array([lag + delays[row] for row, lag in terms.tolist()], dtype=np.intp)

    def _delay(self, dataset: Dataset, row: int) -> int:
        """The periods that a series takes to answer a change in the column, as y.shift(1) does."""
        if row in self.rows:
            return 0
        own = dataset.values[self.rows[0], : dataset.stop]
        delays = []
        for at in (dataset.stop // 2, 3 * dataset.stop // 4):
            for value in (np.nanmin(own), np.nanmax(own)):
                changed = dataset.values.copy()
                changed[self.rows, at] = value
                dataset.compute(changed, [row])
                moved = differs(changed[row : row + 1], dataset.values[row : row + 1])
                delays += np.flatnonzero(moved[at:])[:1].tolist()
        return min(delays, default=0)
