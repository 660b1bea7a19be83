"""What fixed dummies say about the periods in which a business is closed."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fhtd.dates.off_season import Flags, are_sales
from fhtd.inputs.dataset import TARGET, lengthened
from fhtd.selection.design import Floats
from fhtd.terms.prepared import Prepared

MOST_ZEROS = 0.1  # of the open periods. With more, a zero is a value like any other.
_STRAY_SALES = 0.02  # the share of the periods that are marked closed that may have sold something
_BY_CHANCE = 0.01  # a dummy whose periods were all zero with a smaller chance marks closures


class Mark(NamedTuple):
    """The periods in which a fixed dummy has one level, and those in which it has the other."""

    name: str
    is_marked: Flags
    is_unmarked: Flags


def marks(model: Prepared, length: int) -> Iterator[Mark]:
    """Each level of each fixed dummy that has no lag."""
    dataset = model.dataset
    fixed = lengthened(dataset.values[dataset.fixed], length)[:, :length]
    for row, dummy, lag in zip(dataset.fixed, fixed, model.settings.fixed_lags, strict=True):
        if not lag and len(levels := np.unique(dummy[~np.isnan(dummy)])) == 2:
            name = str(model.catalogue.name(row))
            yield Mark(name, dummy == levels[0], dummy == levels[1])
            yield Mark(name, dummy == levels[1], dummy == levels[0])


def marks_of_closure(model: Prepared, is_closed: Flags) -> list[Mark]:
    """Those that have marked some of these closures, and hardly any sale."""
    stop = model.dataset.stop
    has_sold = np.nan_to_num(model.dataset.values[TARGET, :stop]) != 0
    return [
        mark
        for mark in marks(model, len(is_closed))
        if has_sold[mark.is_marked[:stop]].sum()
        < _STRAY_SALES * (is_closed & mark.is_marked)[:stop].sum()
    ]


def following(trusted: Iterable[Mark], is_closed: Flags, stop: int) -> Flags:
    """The closures with their future as some dummies mark it. Any one can announce a change."""
    is_changed = np.zeros(len(is_closed), dtype=bool)
    for mark in trusted:
        is_changed[stop:] |= np.where(is_closed, mark.is_unmarked, mark.is_marked)[stop:]
    return is_closed ^ is_changed


def as_announced(model: Prepared, is_closed: Flags) -> Flags:
    """Leave the future of some closures to a dummy that has always marked them."""
    stop = model.dataset.stop
    found = marks_of_closure(model, is_closed)
    trusted = [mark for mark in found if not (is_closed & mark.is_unmarked)[:stop].any()]
    return following(trusted, is_closed, stop)


def _chance_of_zero(sales: Floats) -> float:
    """How often an open period sells nothing: the share of zeros, if some sales come near zero."""
    sold = sales[sales > 0]
    is_near = len(sold) > 0 and sold.min() <= sold.std()
    return float(np.mean(sales == 0)) if is_near else 0.0


def with_exceptions(model: Prepared, actual: Flags, usual: Flags) -> Flags:
    """Follow a fixed dummy that has always meant an exception: a holiday, or an open Sunday.

    Its effect could not be estimated from the open periods, in which it may never change.
    ``actual`` says which periods are closed, and ``usual`` which are at a time that usually is.
    """
    stop, is_closed = model.dataset.stop, actual.copy()
    y, is_past = model.dataset.values[TARGET, :stop], np.arange(len(is_closed)) < stop
    was_closed = actual[:stop] & ~(y > 0)
    if are_sales(y) and np.mean(y[~was_closed] == 0) <= MOST_ZEROS:
        was_closed |= y <= 0
    is_known = was_closed | ~np.isnan(y)
    for mark, is_shut in itertools.product(marks(model, len(is_closed)), (False, True)):
        is_marked = mark.is_marked & (usual == is_shut)
        past = was_closed[is_marked[:stop] & is_known]
        if not len(past) or (past == is_shut).any():
            continue
        others = y[~is_marked[:stop] & ~usual[:stop] & ~np.isnan(y)]
        if is_shut or _chance_of_zero(others) ** len(past) < _BY_CHANCE:
            is_closed[is_marked & np.append(is_known, ~is_past[stop:])] = not is_shut
    return is_closed
