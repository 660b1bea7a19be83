"""A model's variables as dated series, and its data with other values of them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fhtd.dates.calendar import Calendar
from fhtd.inputs.dataset import Dataset, lengthened, place
from fhtd.selection.design import Floats
from fhtd.terms.subperiods import Subperiods, blocks_of, usual_count


class Variable(NamedTuple):
    """One column of the user's data, on its own calendar."""

    calendar: Calendar
    values: Floats

    def on(self, calendar: Calendar) -> Floats:
        """The values in the periods of another calendar of the same frequency."""
        values = np.full((1, len(calendar)), np.nan)
        place(values, slice(None), self.values[None], calendar.positions(self.calendar.index))
        return values[0]


def variables_of(dataset: Dataset) -> dict[str, Variable]:
    """Every variable that a series reads, the target's first."""
    found: dict[str, Variable] = {}
    for series in range(dataset.n_series):
        data, row = dataset.faster_series.get(series, (dataset, series))
        for source in data.sources([row]):
            found.setdefault(str(data.names[source]), Variable(data.calendar, data.values[source]))
    return found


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


def own_series(dataset: Dataset, name: str, values: Floats) -> Floats:
    """Values of a variable as the model takes it, such as its log, on the variable's calendar."""
    data = next((b.data for b in dataset.faster if name in b.data.places), dataset)
    alone = [row for row in data.predictors if data.variables(row) == [name]]
    return _with_values(data, name, values).values[alone[0]] if alone else values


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


def length_through(dataset: Dataset, variable: Variable, length: int) -> int:
    """How many of a variable's own periods reach past the target's first ``length``."""
    count = (
        usual_count(variable.calendar.frequency, dataset.calendar.frequency)
        if dataset.faster
        else 1
    )
    if count == 1:
        return max(length, len(variable.values))
    last = int(dataset.calendar.containing(variable.calendar.index[-1:])[0])
    return len(variable.values) + max(length - last, 0) * (count + 4)


def is_faster(dataset: Dataset, name: str) -> bool:
    return name not in dataset.places
