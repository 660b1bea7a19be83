"""Why a forecast changed: each variable's new and revised values, and estimating again.

The later path's models are given the earlier data, and then each variable's later values in turn.
A value that the earlier data lacked starts as what was expected of it, so only its surprise is
news.
"""

from __future__ import annotations

import numpy as np

from fhtd.forecasting import expectations
from fhtd.forecasting.forecast import Forecast
from fhtd.inputs.dataset import TARGET, Dataset, known_length
from fhtd.selection.design import Floats
from fhtd.terms import variables
from fhtd.terms.catalogue import Catalogue


def _as_it_was(before: variables.Variable, now: variables.Variable) -> Floats:
    """A variable's earlier values, with expectations for those that came out since."""
    values = before.on(now.calendar)
    length = known_length(now.values)
    if known_length(values) < length:
        values = expectations.extended(values, len(values))
    return np.where(np.isnan(values) | np.isnan(now.values), now.values, values)


def _check_comparable(later: Dataset, earlier: Dataset) -> None:

    if Catalogue(later).target != Catalogue(earlier).target:
        raise ValueError(
            f"earlier is a path of {Catalogue(earlier).target}, and this one of "
            f"{Catalogue(later).target}. Give a path of the same target."
        )
    later.calendar.check_comparable(earlier.calendar.index, "earlier")
    offset = int(later.calendar.positions(earlier.calendar.index[:1])[0])
    if offset + earlier.stop > later.stop:
        raise ValueError("earlier has later values of the target. Call earlier.news(path) instead.")


def _earlier_target(later: Dataset, earlier: Dataset, forecasts: Floats) -> Floats:
    """The target's history as it was, and then the earlier forecasts of what has come out since."""
    values = np.append(earlier.values[TARGET, : earlier.stop], forecasts)
    before = variables.Variable(earlier.calendar.through(len(values)).cut(0, len(values)), values)
    now = later.values[TARGET, : later.stop]
    known = before.on(later.calendar)[: later.stop]
    return np.where(np.isnan(known) | np.isnan(now), now, known)


def trajectories(later: Forecast, earlier: Forecast, forecasts: Floats) -> tuple[list[str], Floats]:
    """The variables, and the target's history and forecasts before and after each one's news.

    ``forecasts`` are the earlier path's. The result has a column more than there are variables.
    """
    dataset = later.model.dataset
    _check_comparable(dataset, earlier.model.dataset)
    now = variables.variables_of(dataset)
    before = variables.variables_of(earlier.model.dataset)
    target = later.model.catalogue.target_column.name
    history = _earlier_target(dataset, earlier.model.dataset, forecasts)

    def trajectory(data: Dataset, history: Floats) -> Floats:
        values = data.values.copy()
        values[TARGET, : len(history)] = history
        return np.append(history, later.forecasts(values))

    # From the later data backwards, so that a variable without news is never touched.
    columns = [trajectory(dataset, dataset.values[TARGET, : dataset.stop])]
    names = [*(name for name in now if name != target), target]
    data = dataset
    for name in names[::-1]:
        was = now[name].values
        if name in before and before[name].calendar.frequency == now[name].calendar.frequency:
            was = _as_it_was(before[name], now[name])
        changed = not np.array_equal(was, now[name].values, equal_nan=True)
        if changed:
            data = variables.with_variable(data, name, was)
        columns.append(trajectory(data, history) if changed or name == target else columns[-1])
    return names, np.column_stack(columns[::-1])
