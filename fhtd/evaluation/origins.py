"""What is known at one origin of a rolling study."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fhtd.formula.expressions import Formula, differs
from fhtd.inputs import gaps
from fhtd.inputs.columns import refuse_infinite
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.settings import Settings
from fhtd.inputs.target import TargetColumn
from fhtd.inputs.window import Window
from fhtd.selection.design import Floats


@dataclass(frozen=True, eq=False)
class Origin:
    """A window, all its rows run on to the target date, and the formula as it learnt from it."""

    window: Window
    ahead: Floats
    formula: Formula | None

    def as_published(self, settings: Settings) -> Dataset:
        """A data set of its own, in which only the fixed regressors are known past the origin."""
        dataset, offset, values = self.window.dataset, self.window.offset, self.ahead.copy()
        stop, length = self.window.values.shape[1], values.shape[1]
        ends = np.full(len(values), length)
        ends[: dataset.n_series] = settings.ends(dataset, stop)
        readers = TargetColumn.of(dataset).readers
        for row, lag in enumerate(settings.fixed_lags, start=1 + dataset.n_predictors):
            ends[row] = stop if readers and (lag or row in readers) else length
        for row in range(dataset.n_series):  # a column is known for as long as all its terms are
            columns = dataset.sources([row])
            ends[columns] = np.minimum(ends[columns], ends[row])
        values[np.arange(length) >= ends[:, None]] = np.nan
        values[dataset.difference_rows, :1] = np.nan
        calendar = dataset.calendar.cut(offset, offset + length)
        return replace(dataset, calendar=calendar, values=values, formula=self.formula)


def _on_the_windows_scale(learnt: Formula, values: Floats, stop: int, dataset: Dataset) -> Floats:
    """The target after a window's end, as the transform that the window learnt gives it."""
    longer = values.copy()
    learnt.fill(longer, [0])
    seen = ~np.isnan(values[0, :stop] + longer[0, :stop])
    own, other = values[:1, :stop][:, seen], longer[:1, :stop][:, seen]
    if not differs(other, own).any():
        return longer[0, stop:]
    # A term such as I(y - y.mean()) has learnt again from the later rows.
    line = np.polynomial.Polynomial.fit(other[0], own[0], 1)
    if differs(line(other), own).any():
        raise ValueError(
            f"{dataset.names[0]} is computed from the whole sample, so later values have no place "
            "on a window's scale. Compute the target as a column, or use center() or standardize()."
        )
    return np.asarray(line(longer[0, stop:]))


def cut(dataset: Dataset, settings: Settings, target: int, length: int | None) -> Origin:
    """The window for a target."""
    stop, formula = target - settings.horizon + 1, dataset.formula
    first = 0 if length is None else stop - length
    values = dataset.values[:, first : target + 1]
    learning = formula.learning if formula else []
    if formula and learning:
        values, ends = values.copy(), settings.ends(dataset, stop - first)
        formula = learnt = formula.relearn(values[:, : stop - first], everything=False, ends=ends)
        # These are taken as known at the target date, and read past the origin.
        ends[1 + settings.causal * dataset.n_predictors :] += settings.horizon
        if early := [row for row in learning if ends[row] > stop - first]:
            later = values.copy()
            learnt.fill(later, early, ends)
            values[early, stop - first :] = later[early, stop - first :]
        dataset.difference(values)
        if 0 in learning:
            values[0, stop - first :] = _on_the_windows_scale(learnt, values, stop - first, dataset)
        refuse_infinite(values, dataset.names, dataset.calendar.index[first:])
    # The rows that diff() uses up are lost to each window, as they are to a model built on it.
    lost = formula.warm_up if formula and first else 0
    if formula and lost and gaps.corrects_errors(dataset, settings):
        values, lost = values.copy(), 0
        formula.fill(values, [r for e in formula.expressions if e.local for r in e.outputs])
    window = Window(dataset, values[: dataset.n_series, lost : stop - first], first + lost)
    return Origin(window, values[:, lost:], formula)
