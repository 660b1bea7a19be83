"""An equation written out as lags of the things that can move by themselves.

x, diff(x) and I(x - w) are not three causes but two, x and w. A series that shares no variable with
another stays a cause under its own name, so that np.log(x) keeps its elasticity.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fhtd import _checks
from fhtd.formula.syntax import Name
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.selection.design import Floats, Ints
from fhtd.terms.catalogue import Catalogue, other_series
from fhtd.terms.subperiods import blocks_of

Filters = dict[int, dict[int, Floats]]
"""For each series, its weights on the lags of each cause."""

_NO_LAG = np.ones(1)
_DIFFERENCE = np.array([1.0, -1.0])
_TRIALS = ((0.5, 0.3), (0.6, 1.1))  # where in the sample a variable is raised, and by how many s.d.


class Cause(NamedTuple):
    """A series that term ``positions[i]`` reads at ``lags[i]``, with the weight ``weights[i]``."""

    name: Name
    series: int
    positions: Ints
    lags: Ints
    weights: Floats

    def polynomial(self, coefficients: Floats) -> Floats:
        """Its coefficients by lag, from lag 0, given those of the terms."""
        loads = self.weights * coefficients[self.positions]
        return np.bincount(self.lags, loads, minlength=1).astype(float)

    def matrix(self, count: int) -> Floats:
        """The matrix from the coefficients of ``count`` terms to :meth:`polynomial`."""
        matrix = np.zeros((self.lags.max(initial=0) + 1, count))
        np.add.at(matrix, (self.lags, self.positions), self.weights)
        return matrix


def _responses(dataset: Dataset, places: list[int], series: list[int]) -> list[Floats]:
    """For each trial: how the variable, and then each series, answers a rise in it, by lag."""
    complete = np.flatnonzero(~np.isnan(dataset.values[series, : dataset.stop]).any(axis=0))
    if not len(complete):
        raise ValueError("The series have no period in common.")
    periods = [complete[int(share * len(complete))] for share, _ in _TRIALS]
    length = dataset.stop - max(periods)
    rows = [places[0], *series]
    responses = []
    for at, (_, size) in zip(periods, _TRIALS, strict=True):
        raised = dataset.values.copy()
        raised[places, at] += size * np.nanstd(raised[places[0]])
        dataset.compute(raised, series)
        responses.append(np.nan_to_num(raised[rows] - dataset.values[rows])[:, at : at + length])
    return responses


def _tidy(weights: Floats) -> Floats:
    """Weights without the rounding error of the trials, and without the zeros at their end."""
    whole = np.round(weights)
    weights = np.where(np.abs(weights - whole) < 1e-9 * np.abs(weights).max(), whole, weights)
    return np.trim_zeros(weights, "b")


def _through(dataset: Dataset, catalogue: Catalogue, variable: str, readers: list[int]) -> Filters:
    """The readers' weights on the variable, or on a transform of it in which all are linear."""
    places = catalogue.holders(readers)[variable]
    first, second = _responses(dataset, places, readers)
    for i, base in enumerate([places[0], *readers]):
        pointwise = first[i, 0] and second[i, 0] and not first[i, 1:].any()
        if pointwise and catalogue.variables(base) == {variable}:
            weights = first[1:] / first[i, 0]
            if np.allclose(weights, second[1:] / second[i, 0], 1e-6, 1e-9 * np.abs(weights).max()):
                return {s: {base: _tidy(w)} for s, w in zip(readers, weights, strict=True)}
    raise ValueError("They are not linear in one series.")


def _joined(dataset: Dataset, catalogue: Catalogue, group: list[int]) -> Filters:
    """Write series that share variables in terms of those, or warn that it cannot be done."""
    filters: Filters = {series: {} for series in group}
    try:
        for variable in catalogue.holders(group):
            readers = [series for series in group if variable in catalogue.variables(series)]
            for series, weights in _through(dataset, catalogue, variable, readers).items():
                filters[series].update(weights)
    except ValueError:
        _checks.warn(
            f"{_checks.listing(dict.fromkeys(catalogue.names(group)))} read the same variable, and "
            "not linearly, so its effect depends on its level. Each is shown with the others held "
            "fixed. For the whole effect, compare two forecasts.",
            UserWarning,
        )
        return {series: {series: _NO_LAG} for series in group}
    return filters


def _filters(dataset: Dataset, catalogue: Catalogue, terms: Ints) -> Filters:
    used = other_series(terms)
    roots = sorted({catalogue.parent(series) or series for series in used})
    filters: Filters = {series: {series: _NO_LAG} for series in [TARGET, *roots]}
    expressions = dataset.formula.expressions if dataset.formula else ()
    # The dummies of one category are one term of the formula.
    origin = {row: e.label for e in expressions for row in e.outputs}
    waiting = [series for series in roots if series in origin]
    while waiting:
        group = catalogue.linked(roots, catalogue.variables(waiting[0]))
        waiting = [series for series in waiting if series not in group]
        if len({origin.get(series, catalogue.name(series)) for series in group}) > 1:
            filters.update(_joined(dataset, catalogue, group))
    for series in used:
        if (parent := catalogue.parent(series)) is not None:
            filters[series] = {c: np.convolve(w, _DIFFERENCE) for c, w in filters[parent].items()}
    for block in blocks_of(dataset):
        filters.update({s: dict([block.unit_response(s)]) for s in used if s in block.series})
    return filters


def causes_of(dataset: Dataset, terms: Ints, first: int = 0) -> list[Cause]:
    """The target and then each cause, for terms whose positions count from ``first``."""
    catalogue = Catalogue(dataset)
    filters = _filters(dataset, catalogue, terms)
    series_named: dict[Name, int] = {catalogue.target: TARGET}
    entries: dict[Name, list[tuple[int, int, float]]] = {catalogue.target: []}
    for position, (series, lag) in enumerate(terms.tolist(), start=first):
        for cause, weights in filters[series].items():
            name = catalogue.name(cause)
            series_named.setdefault(name, cause)
            entries.setdefault(name, []).extend(
                (position, lag + later, weight) for later, weight in enumerate(weights) if weight
            )
    causes = []
    for name, listed in entries.items():
        table = np.array(listed, dtype=float).reshape(-1, 3)
        positions, lags = table[:, :2].astype(np.intp).T
        causes.append(Cause(name, series_named[name], positions, lags, table[:, 2]))
    return causes
