"""The answer to any question about a term.

Users speak of variables, the columns of their data. The search speaks of keys: each term is a pair
of a series' number and a lag. Only the catalogue translates. The code above this package hands keys
and series' numbers on, and never works out what one stands for.
"""

from __future__ import annotations

import enum
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhtd.formula.expressions import differs
from fhtd.formula.syntax import Name
from fhtd.inputs.dataset import TARGET, Dataset, TargetColumn
from fhtd.inputs.naming import named_rows
from fhtd.selection.design import Floats, Ints


class Role(enum.Enum):
    TARGET = "target"
    PREDICTOR = "predictor"
    FIXED = "fixed"


class Term(NamedTuple):
    """One column of a regression: a lag of the series that is called ``name``."""

    label: str
    role: Role
    name: Name
    series: int
    lag: int


def series_of(terms: Ints) -> Ints:
    """The series that each term is a lag of."""
    return terms[:, 0]


def lags_of(terms: Ints) -> Ints:
    return terms[:, 1]


def is_autoregressive(terms: Ints) -> NDArray[np.bool_]:
    """Which terms are lags of the target."""
    return np.asarray(terms[:, 0] == TARGET)


def other_series(terms: Ints) -> list[int]:
    """The distinct series of some terms, in order, without the target."""
    return sorted(set(terms[:, 0].tolist()) - {TARGET})


class Catalogue:
    """The series of one data set: their names and roles, and the variables that they read."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset

    @property
    def target(self) -> Name:
        return self._dataset.names[TARGET]

    @property
    def target_column(self) -> TargetColumn:
        """The variable behind the target, and the series that are built from it."""
        return self._dataset.target_column

    @property
    def series(self) -> range:
        """Every series that a term can be a lag of."""
        return range(self._dataset.n_series)

    @cached_property
    def all_names(self) -> list[str]:
        """The names of all series and variables."""
        return list(map(str, self._dataset.names))

    def name(self, series: int) -> Name:
        return self._dataset.names[series]

    def names(self, series: Iterable[int]) -> list[Name]:
        return [self._dataset.names[one] for one in series]

    def labels(self, terms: Ints) -> list[str]:
        return self._dataset.labels(terms)

    def role(self, series: int) -> Role:
        if series == TARGET:
            return Role.TARGET
        return Role.PREDICTOR if series <= self._dataset.n_predictors else Role.FIXED

    def describe(self, terms: Ints) -> list[Term]:
        return [
            Term(label, self.role(series), self.name(series), series, lag)
            for label, (series, lag) in zip(self.labels(terms), terms.tolist(), strict=True)
        ]

    def named(self, names: Any, argument: str) -> list[int]:
        """The predictors that an argument names. diff(x) stands for x."""
        return sorted({self.level(series) for series in named_rows(self._dataset, names, argument)})

    def level(self, series: int) -> int:
        """The user's own series behind one: its levels if the model differenced it, or itself."""
        return self._dataset.level_of.get(series, series)

    def levels(self, terms: Ints) -> list[int]:
        """The user's own series behind some terms, in order, without the target."""
        return sorted({self.level(series) for series in other_series(terms)})

    @cached_property
    def _changes(self) -> dict[int, int]:
        return {level: change for change, level in self._dataset.level_of.items()}

    def changes(self, series: int) -> int | None:
        """The series of a predictor's differences, if the model has one."""
        return self._changes.get(series)

    def parent(self, series: int) -> int | None:
        """The series whose difference, period by period, this one is."""
        found = (block.parents.get(series) for block in self._dataset.blocks)
        return next((parent for parent in found if parent is not None), None)

    def holders(self, series: Iterable[int]) -> dict[str, list[int]]:
        """The variables of the target's calendar that some series read, and their places."""
        found: dict[str, list[int]] = {}
        for place in self._dataset.sources(list(series)):
            found.setdefault(self.all_names[place], []).append(place)
        return found

    def variables(self, series: int) -> set[str]:
        """The variables that a series reads."""
        return set(self._dataset.variables(series))

    @cached_property
    def predictor_variables(self) -> set[str]:
        """The variables that some predictor reads."""
        return set(self.holders(self._dataset.predictors))

    def linked(self, series: Iterable[int], variables: set[str]) -> list[int]:
        """Those series that read one of these variables, or one that is read along with them."""
        reads = {one: self.variables(one) for one in series}
        while True:
            found = [one for one, read in reads.items() if read & variables]
            wider = variables.union(*(reads[one] for one in found))
            if wider == variables:
                return found
            variables = wider

    def compute(self, values: Floats, series: Sequence[int]) -> None:
        """Work out some series in ``values`` from the variables there."""
        self._dataset.compute(values, series)

    def learns(self, series: int) -> bool:
        """Whether a series may depend on statistics of the sample, as center(x) does."""
        formula = self._dataset.formula
        return formula is not None and series in formula.learning

    def lags_of_target(self, terms: Ints) -> Ints:
        """For terms that are built from the target: how old its newest value is that each reads."""
        delays = {series: self._response_time(series) for series in other_series(terms)}
        return np.array([lag + delays[series] for series, lag in terms.tolist()], dtype=np.intp)

    def _response_time(self, series: int) -> int:
        """The periods that a series takes to answer a change in the target, as y.shift(1) does."""
        dataset = self._dataset
        places = self.target_column.rows
        if series in places:
            return 0
        history = dataset.values[places[0], : dataset.stop]
        delays = []
        for at in (dataset.stop // 2, 3 * dataset.stop // 4):
            for value in (np.nanmin(history), np.nanmax(history)):
                changed = dataset.values.copy()
                changed[places, at] = value
                dataset.compute(changed, [series])
                moved = differs(changed[series : series + 1], dataset.values[series : series + 1])
                delays += np.flatnonzero(moved[at:])[:1].tolist()
        return min(delays, default=0)
