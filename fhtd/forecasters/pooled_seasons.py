"""The seasons of a whole panel. A quick test spares the finder the series that plainly have none.

What a series teaches the others is read with an additive season, since a multiplicative one would
let a shift in its units move their forecasts. Its own forecast has whichever fits better.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from fhtd import _parallel
from fhtd.dates.seasons import Cycle
from fhtd.forecasters.momentum import NEGLIGIBLE, Flags, Momentum, lengths_of, over
from fhtd.forecasting.contract import Request
from fhtd.seasons import finding as finder
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats, Ints

_QUICK_LEVEL = 2.0  # times the finder's level, at which it begins to take a season out
_TESTED_CYCLES = 10  # seasons come and go, so the quick test reads no more than these
_TESTED_ROWS = 120  # of a cycle that is not a year of months or quarters, it reads at least these
_TOGETHER = 25  # series that go to one worker


class Seasons(NamedTuple):
    """One series' additive season and its best one, which may be the same object, or None."""

    additive: Season | None
    best: Season | None


def _pvalues(read: Momentum, cycle: Cycle) -> Floats:
    """An F test of whether each series' latest changes differ by their place in a cycle."""
    span = max(_TESTED_CYCLES * cycle.length, _TESTED_ROWS * (cycle.length not in (4, 12)))
    is_read = (np.diff(read.count, prepend=0) > 0) & (read.count > read.count[:, -1:] - span)
    series, periods = np.nonzero(is_read)
    changes, width = read.changes[is_read], int(cycle.length)
    # Changes are cut at a size that a peak in every cycle stays under, and a lone outlier does not.
    sizes = over(np.bincount(series, np.abs(changes), len(is_read)), is_read.sum(axis=1))
    changes = over(changes, sizes[series]).clip(-max(width, 4), max(width, 4))
    cells, size = series * width + cycle.places[periods], len(is_read) * width
    counts = np.bincount(cells, minlength=size).reshape(-1, width)
    sums = np.bincount(cells, changes, size).reshape(-1, width)
    n, places = counts.sum(axis=1), np.count_nonzero(counts, axis=1)
    by_place = over(sums**2, counts).sum(axis=1)
    explained = by_place - over(sums.sum(axis=1) ** 2, n)
    left = np.bincount(series, changes**2, len(is_read)) - by_place
    ratio = explained.clip(0) * (n - places) / (np.maximum(left, 1e-9) * (places - 1).clip(1))
    return np.asarray(fdtrc((places - 1).clip(1), (n - places).clip(1), ratio))


def _may_have_one(read: Momentum, cycles: Sequence[Cycle], level: float) -> Flags:
    suspects = np.zeros(len(read.given), dtype=bool)
    for cycle in cycles:
        if cycle.days is None:
            suspects |= _pvalues(read, cycle) < _QUICK_LEVEL * level
        else:  # a year of days or weeks has no quick test, and cannot show in less than one year
            suspects |= read.count[:, -1] > cycle.length
    return suspects & read.changes.any(axis=1)


def _of_one(y: Floats, cycles: Sequence[Cycle], level: float) -> Seasons:
    no_controls = np.empty((0, len(y)))
    best = finder.find(y, no_controls, cycles, level)
    if np.nanmin(y) <= 0 or (best is not None and not best.multiplicative):
        return Seasons(best, best)
    return Seasons(finder.find(y - np.nanmean(y), no_controls, cycles, level), best)


def _of_some(
    chunk: range, levels: Floats, lengths: Ints, cycles: Sequence[Cycle], level: float
) -> list[Seasons]:
    return [_of_one(levels[i, : lengths[i]], cycles, level) for i in chunk]


def find(
    read: Momentum, is_sought: Flags, cycles: Sequence[Cycle], level: float, request: Request
) -> dict[int, Seasons]:
    """By row, the seasons of the series that may have one. The request says on which workers."""
    rows = np.flatnonzero(is_sought & _may_have_one(read, cycles, level))
    shared = read.levels[rows], lengths_of(read.given[rows]), cycles, level
    tasks = [(chunk, *shared) for chunk in _parallel.chunks(len(rows), _TOGETHER)]
    done = _parallel.run_tasks(
        _of_some, tasks, unit="season", n_jobs=request.n_jobs, progress=request.progress
    )
    return dict(zip(rows.tolist(), (one for some in done for one in some), strict=True))


def without(season: Season | None, y: Floats) -> Floats:
    """A series less its season, if it has one.

    An exact season leaves changes that are only rounding. They become none, since on the series'
    own scale they would teach the others as much as real ones.
    """
    if season is None:
        return y
    adjusted, seen = season.taken_out(y), np.flatnonzero(~np.isnan(y))
    if not season.multiplicative:
        is_real = np.abs(np.diff(adjusted[seen])) > NEGLIGIBLE * np.ptp(season.effects)
        latest = np.maximum.accumulate(np.where(np.append(True, is_real), seen, 0))
        adjusted[seen] = adjusted[latest]
    return adjusted
