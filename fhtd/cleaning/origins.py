"""What is known at one origin of a rolling study."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fhtd.cleaning.window import Window
from fhtd.formula.expressions import Formula, differs
from fhtd.inputs.columns import refuse_infinite
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats


@dataclass(frozen=True, eq=False)
class Origin:
    """A window, and what a forecast from it may read.

    Attributes
    ----------
    ahead
        All the data set's rows, from the window's first period to the target date.
    formula
        The formula, as it learnt from the window.
    withheld
        The fixed regressors whose last values are not yet published, and so are missing.
    """

    window: Window
    ahead: Floats
    formula: Formula | None
    withheld: tuple[int, ...] = ()

    def as_published(self, settings: Settings) -> Dataset:
        """A data set of its own, in which only the fixed regressors are known past the origin."""
        dataset = self.window.dataset
        stop = self.window.values.shape[1]
        values = self.ahead.copy()
        length = values.shape[1]
        ends = np.full(len(values), length)
        ends[: dataset.n_series] = settings.ends(dataset, stop)
        readers = dataset.target_column.readers
        for row, lag, delay in _fixed_regressors(dataset, settings):
            ends[row] = stop if readers and (lag or row in readers) else length
            if row in self.withheld:
                ends[row] = stop - delay
        for row in range(dataset.n_series):  # a variable is known for as long as all its terms are
            variables = [v for v in dataset.sources([row]) if v not in dataset.target_column.rows]
            ends[variables] = np.minimum(ends[variables], ends[row])
        ends[dataset.target_column.rows] = stop
        values[np.arange(length) >= ends[:, None]] = np.nan
        calendar = dataset.calendar.cut(self.window.offset, self.window.offset + length)
        return replace(dataset, calendar=calendar, values=values, formula=self.formula)


def _fixed_regressors(dataset: Dataset, settings: Settings) -> list[tuple[int, int, int]]:
    """Each fixed regressor with its lag and its delay."""
    delays = settings.fixed_delays or np.zeros(dataset.n_fixed, dtype=int).tolist()
    return list(zip(dataset.fixed, settings.fixed_lags, delays, strict=True))


def read_before_publication(dataset: Dataset, settings: Settings) -> dict[int, int]:
    """The lagged fixed regressors that a forecast would read too early, with their delays.

    One with a lag under the horizon is another matter: the user says that it is known in advance.
    """
    if not any(settings.fixed_delays):
        return {}
    readers = dataset.target_column.readers
    return {
        row: delay
        for row, lag, delay in _fixed_regressors(dataset, settings)
        if delay and lag < settings.horizon + delay and (lag >= settings.horizon or row in readers)
    }


def _on_the_windows_scale(learnt: Formula, values: Floats, stop: int, dataset: Dataset) -> Floats:
    """The target after a window's end, as the transform that the window learnt gives it."""
    longer = values.copy()
    learnt.fill(longer, [TARGET])
    seen = ~np.isnan(values[TARGET, :stop] + longer[TARGET, :stop])
    before = values[:1, :stop][:, seen]
    after = longer[:1, :stop][:, seen]
    if not differs(after, before).any():
        return longer[TARGET, stop:]
    # A term such as I(y - y.mean()) has learnt again from the later rows.
    line = np.polynomial.Polynomial.fit(after[0], before[0], 1)
    if differs(line(after), before).any():
        raise ValueError(
            f"{dataset.names[TARGET]} is computed from the whole sample, so later values have no "
            "place on a window's scale. Compute the target as a column, or use center() or "
            "standardize()."
        )
    return np.asarray(line(longer[TARGET, stop:]))


def _relearn(
    dataset: Dataset, formula: Formula, settings: Settings, values: Floats, stop: int
) -> Formula:
    """Compute the terms that learn from the data again, in ``values``, from what is published."""
    ends = settings.ends(dataset, stop)
    for row, lag, delay in _fixed_regressors(dataset, settings):
        if lag >= settings.horizon:
            ends[row] -= delay
    learnt = formula.relearn(values[:, :stop], everything=False, ends=ends)
    # These are taken as known at the target date, and read past the origin.
    first_known = dataset.fixed.start if settings.causal else dataset.predictors.start
    ends[first_known:] += settings.horizon
    if early := [row for row in formula.learning if ends[row] > stop]:
        later = values.copy()
        learnt.fill(later, early, ends)
        values[early, stop:] = later[early, stop:]
    dataset.derive(values)
    if TARGET in formula.learning:
        values[TARGET, stop:] = _on_the_windows_scale(learnt, values, stop, dataset)
    return learnt


def cut(dataset: Dataset, settings: Settings, target: int, length: int | None) -> Origin:
    """The window of ``length`` periods, or of all, from which a target is forecast.

    It holds what a model that was built on just those periods would hold.
    """
    stop = target - settings.horizon + 1
    first = 0 if length is None else stop - length
    length = stop - first
    values = dataset.values[:, first : target + 1]
    formula = dataset.formula
    if formula and formula.learning:
        values = values.copy()
        formula = _relearn(dataset, formula, settings, values, length)
        refuse_infinite(values, dataset.names, dataset.calendar.index[first:])
    for block in dataset.faster:
        if own := block.in_window(dataset.calendar, first, stop):
            values = values.copy()
            values[list(own)] = [series[first : target + 1] for series in own.values()]
    withheld = read_before_publication(dataset, settings)
    if withheld:
        values = values.copy()
        for row, delay in withheld.items():
            values[row, max(length - delay, 0) :] = np.nan
    uncut = None
    if first and dataset.warm_up.any():
        uncut = values[: dataset.n_series, :length]
        values = values.copy()
        start = values[:, : dataset.warm_up.max()]
        start[np.arange(start.shape[1]) < dataset.warm_up[:, None]] = np.nan
    window = Window(dataset, values[: dataset.n_series, :length], first, uncut)
    return Origin(window, values, formula, tuple(withheld))
