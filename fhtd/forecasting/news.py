"""Why a forecast changed: each variable's new and revised values.

The later path's models are given the earlier data, and then each variable's later values. A value
that the earlier data lacked starts as what was expected of it, so only its surprise is news.
"""

from __future__ import annotations

import itertools
from functools import partial

import numpy as np

from fhtd.forecasting import expectations
from fhtd.forecasting.forecast import Forecast
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.selection.design import Floats
from fhtd.terms import variables
from fhtd.terms.catalogue import Catalogue
from fhtd.terms.revisions import Revision

Names = frozenset[str]


def check_comparable(later: Dataset, earlier: Dataset) -> None:
    if Catalogue(later).target != Catalogue(earlier).target:
        raise ValueError(
            f"earlier is a path of {Catalogue(earlier).target}, and this one of "
            f"{Catalogue(later).target}. Give a path of the same target."
        )
    later.calendar.check_comparable(earlier.calendar.index, "earlier")
    last = earlier.calendar.index[earlier.stop - 1 : earlier.stop]
    if later.calendar.positions(last)[0] >= later.stop:
        raise ValueError("earlier has later values of the target. Call earlier.news(path) instead.")


def _batches(reads: list[Names], names: Names) -> list[Names]:
    """Some variables in a few batches, such that no series reads two of one batch."""
    partners: dict[str, set[str]] = {name: set() for name in names}
    for read in reads:
        for name in read & names:
            partners[name] |= read
    batches: list[set[str]] = []
    for name in sorted(names):
        free = next((batch for batch in batches if batch.isdisjoint(partners[name])), None)
        if free is None:
            batches.append({name})
        else:
            free.add(name)
    return list(map(frozenset, batches))


def _turns(batches: list[Names], done: Names) -> list[tuple[Names, Names, float]]:
    """Each batch, the variables that are brought up to date before it, and that turn's weight.

    The batches go forwards and then backwards, so two variables of one term share its news evenly.
    """
    orders = [batches, batches[::-1]] if len(batches) > 1 else [batches]
    return [
        (batch, before, 1 / len(orders))
        for order in orders
        for batch, before in zip(
            order, itertools.accumulate(order, frozenset.union, initial=done), strict=False
        )
    ]


def _trajectory(later: Forecast, values: Floats) -> Floats:
    return np.append(values[TARGET, : later.dataset.stop], later.forecasts(values))


def effects(later: Forecast, earlier: Forecast, forecasts: Floats) -> dict[str, Floats]:
    """By variable, how its news moves the target's history and then the later path's forecasts.

    ``forecasts`` are the earlier path's. The predictors' effects add up, so one pass gives them
    all. A variable of the target or of a fixed regressor moves the adjusted target, and goes alone.
    """
    dataset, catalogue = later.dataset, later.model.catalogue
    expect = partial(expectations.expected, open_periods=later.open_periods)
    revision = Revision.of(dataset, earlier.dataset, forecasts, expect)
    reads = [revision.changed & catalogue.variables(series) for series in catalogue.series]
    alone = reads[TARGET].union(*(reads[series] for series in dataset.fixed))
    together = revision.changed - alone
    found = {name: np.zeros(dataset.stop + later.steps) for name in variables.variables_of(dataset)}
    for batch, done, weight in _turns(_batches(reads, together), frozenset()):
        moves = later.moves(revision.with_news_of(done), revision.with_news_of(done | batch))
        for series, read in enumerate(reads):
            for name in read & batch:
                found[name][dataset.stop :] += weight * moves[:, series]
    for batch, done, weight in _turns([frozenset([name]) for name in sorted(alone)], together):
        before, after = (_trajectory(later, revision.with_news_of(s)) for s in (done, done | batch))
        (name,) = batch
        found[name] += weight * np.nan_to_num(after - before)
    return found
