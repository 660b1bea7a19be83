"""A model's variables as dated series, and its data with other values of them."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhtd.dates.calendar import Calendar
from fhtd.inputs.dataset import Dataset, lengthened
from fhtd.selection.design import Floats, Ints
from fhtd.terms.subperiods import Subperiods, blocks_of, usual_count

_CATEGORY = re.compile(r"\bC\(\s*_column_(\d+)\s*[,)]")


class Variable(NamedTuple):
    """One column of the user's data, on its own calendar. Over ``holidays`` it keeps its value."""

    calendar: Calendar
    values: Floats
    holidays: NDArray[np.bool_]


def variables_of(dataset: Dataset) -> dict[str, Variable]:
    """Every variable that a series reads, the target's first."""
    found: dict[str, Variable] = {}
    for series in range(dataset.n_series):
        data, row = dataset.faster_series.get(series, (dataset, series))
        for source in data.sources([row]):
            closed = (
                np.zeros(len(data.calendar), bool) if data.closed is None else data.closed[source]
            )
            variable = Variable(data.calendar, data.values[source], closed)
            found.setdefault(str(data.names[source]), variable)
    return found


def holder(dataset: Dataset, name: str) -> Dataset:
    """The data of a variable's own frequency."""
    if not is_faster(dataset, name):
        return dataset
    return next(block.data for block in dataset.faster if name in block.data.places)


def categories(data: Dataset) -> dict[str, Floats]:
    """The variables of one frequency that the formula wraps in ``C()``, and their values."""
    expressions = data.formula.expressions if data.formula else ()
    codes = (code for expression in expressions for code in expression.factors)
    rows = {int(row) for code in codes for row in _CATEGORY.findall(code)}
    return {
        str(data.names[row]): np.unique(data.values[row, ~np.isnan(data.values[row])])
        for row in rows
    }


def nearest(values: Floats, levels: Floats) -> Floats:
    """Each value's nearest category. A blank stays one."""
    chosen = levels[np.abs(values[:, None] - levels).argmin(axis=1)]
    return np.where(np.isnan(values), np.nan, chosen)


def _with_values(data: Dataset, name: str, values: Floats) -> Dataset:
    calendar = data.calendar.through(len(values))
    changed = lengthened(data.values, len(calendar))
    changed[data.places[name], : len(values)] = values
    data.compute(changed, [row for row in range(data.n_series) if name in data.variables(row)])
    return replace(data, calendar=calendar, values=changed)


def with_variable(dataset: Dataset, name: str, values: Floats) -> Dataset:
    """The data set with other values of one variable, from the start of its calendar on."""
    if name in dataset.places:
        return _with_values(dataset, name, values)
    blocks = [
        block.on(_with_values(block.data, name, values)) if name in block.data.places else block
        for block in dataset.faster
    ]
    return dataset.with_faster(blocks)


def own_terms(dataset: Dataset, name: str, values: Floats) -> list[Floats]:
    """The predictors that read just one variable, such as its log, at these values of it.

    The plainest comes first, whatever the formula's order. If there is none, it is the variable.
    """
    data = holder(dataset, name)
    rows = [r for r in data.predictors if r not in data.level_of and data.variables(r) == [name]]

    def plainness(row: int) -> tuple[bool, int, int, str]:
        distinct = len(np.unique(data.values[row]))
        return row not in data.places[name], data.warm_up[row], -distinct, str(data.names[row])

    if not rows:
        return [values]
    return list(_with_values(data, name, values).values[sorted(rows, key=plainness), : len(values)])


def in_whole_periods(dataset: Dataset, name: str, series: Floats, length: int) -> Floats:
    """A series on a variable's calendar, as one value for each of the target's first periods."""
    for block in blocks_of(dataset):
        if name in block.data.places:
            calendar = block.data.calendar.through(len(series))
            data = Dataset(
                calendar, ["", name], lengthened(np.array([series, series]), len(calendar)), 1, 0
            )
            whole = Subperiods(data, (1,), block.count, np.zeros(1, dtype=np.intp), False)
            return whole.aggregated(dataset.calendar.through(length))[0, :length]
    return lengthened(series[None], length)[0, :length]


def length_through(dataset: Dataset, name: str, length: int) -> int:
    """How many of a variable's own periods there are up to the end of the target's first few."""
    if not is_faster(dataset, name):
        return length
    own = holder(dataset, name).calendar
    last = int(dataset.calendar.containing(own.index[-1:])[0])
    most = 2 * usual_count(own.frequency, dataset.calendar.frequency)
    periods = dataset.calendar.containing(own.labels(len(own) + max(length - last, 0) * most))
    return int((periods < length).sum())


def own_periods(dataset: Dataset, name: str, periods: Ints) -> Ints:
    """The periods of a variable's own calendar that fall in some of the target's."""
    if not is_faster(dataset, name):
        return periods
    containing = dataset.calendar.containing(holder(dataset, name).calendar.index)
    return np.flatnonzero(np.isin(containing, periods))


def is_faster(dataset: Dataset, name: str) -> bool:
    return name not in dataset.places
