"""What fixed dummies say about the periods in which a business is closed."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from fhtd.dates.off_season import Flags, count_spells, has_other_dates
from fhtd.inputs.dataset import TARGET, lengthened
from fhtd.selection.design import Floats
from fhtd.terms.prepared import Prepared

MOST_ZEROS = 0.1  # of the open periods. With more, a zero is a value like any other.
_STRAY_SALES = 0.02  # the share of the periods that are marked closed that may have sold something
_MISSED_DAYS = 7  # of an off season, on average, that its dummy may have left unmarked
_BY_CHANCE = 0.01  # a dummy whose periods were all zero with a smaller chance marks closures


def _marks(model: Prepared, length: int) -> Iterator[tuple[Flags, Flags]]:
    """For each level of each fixed dummy, the periods that have it, and those with the other."""
    fixed = lengthened(model.dataset.values[model.dataset.fixed], length)[:, :length]
    for dummy, lag in zip(fixed, model.settings.fixed_lags, strict=True):
        if not lag and len(levels := np.unique(dummy[~np.isnan(dummy)])) == 2:
            yield dummy == levels[0], dummy == levels[1]
            yield dummy == levels[1], dummy == levels[0]


def _have_marked(model: Prepared, is_closed: Flags, slack: float) -> Iterator[tuple[Flags, Flags]]:
    """The dummies' levels that marked all past closures but ``slack``, and hardly any sale."""
    stop = model.dataset.stop
    y, was_closed = model.dataset.values[TARGET, :stop], is_closed[:stop]
    for is_marked, is_unmarked in _marks(model, len(is_closed)):
        sales = np.count_nonzero(np.nan_to_num(y[is_marked[:stop]]))
        met, missed = (np.sum(was_closed & which[:stop]) for which in (is_marked, is_unmarked))
        if sales < _STRAY_SALES * met and missed <= slack:
            yield is_marked, is_unmarked


def _following(marks: Iterable[tuple[Flags, Flags]], is_closed: Flags, stop: int) -> Flags:
    """Of several dummies, any one can announce a change."""
    is_changed = np.zeros(len(is_closed), dtype=bool)
    for is_marked, is_unmarked in marks:
        is_changed[stop:] |= np.where(is_closed, is_unmarked, is_marked)[stop:]
    return is_closed ^ is_changed


def as_announced(model: Prepared, is_closed: Flags) -> Flags:
    """Leave the future of some closures to a dummy that has always marked them."""
    return _following(_have_marked(model, is_closed, 0), is_closed, model.dataset.stop)


def off_season_as_announced(model: Prepared, is_off: Flags) -> Flags:
    """Leave the future of an off season to a dummy that has marked it, mostly to the day.

    It may have missed a week for each, such as the weekends that adjoin it.
    """
    stop, calendar = model.dataset.stop, model.dataset.calendar
    y, was_off = model.dataset.values[TARGET, :stop], is_off[:stop]
    slack = count_spells(was_off) * _MISSED_DAYS / calendar.frequency.days
    marks = [
        (is_marked, is_unmarked)
        for is_marked, is_unmarked in _have_marked(model, is_off, slack)
        if not has_other_dates(is_marked[:stop], y, was_off, calendar)
    ]
    return _following(marks, is_off, stop)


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
    was_closed = actual[:stop].copy()
    if np.nanmin(y) == 0 and np.mean(y[~was_closed] == 0) <= MOST_ZEROS:
        was_closed |= y == 0
    is_known = was_closed | ~np.isnan(y)
    for (has_level, _), is_shut in itertools.product(_marks(model, len(is_closed)), (False, True)):
        is_marked = has_level & (usual == is_shut)
        past = was_closed[is_marked[:stop] & is_known]
        if not len(past) or (past == is_shut).any():
            continue
        others = y[~is_marked[:stop] & ~usual[:stop] & ~np.isnan(y)]
        if is_shut or _chance_of_zero(others) ** len(past) < _BY_CHANCE:
            is_closed[is_marked & np.append(is_known, ~is_past[stop:])] = not is_shut
    return is_closed
