"""Finding the season of a series by the calendar, before any of its values is called an outlier."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fhtd.dates.seasons import Cycle
from fhtd.seasons import places as by_place
from fhtd.seasons import year as by_date
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats, regress

_SMALLEST_SHARE = 0.02  # of its neighbours' mean. A smaller value stands for zero, and has no log.
_NEIGHBOURS = 13
_SEASONAL_PART = 0.03  # the weight of the changes that a season could explain, beside the others


def _net_of_controls(y: Floats, controls: Floats, cycles: Sequence[Cycle]) -> Floats:
    """The series without the effects of some regressors, which may have a season themselves.

    The effects are read from the changes that are unusual for their place. Only where a regressor
    has next to none, as a dummy for December has not, do the usual ones decide.
    """
    if not len(controls):
        return y
    changes = np.diff(np.vstack([controls, y]))
    rows = np.flatnonzero(~np.isnan(changes.sum(axis=0)))
    if len(rows) <= len(controls) + 1:
        return y
    changes = changes[:, rows] - changes[:, rows].mean(axis=1, keepdims=True)
    counted = [cycle for cycle in cycles if cycle.days is None]
    if counted:
        places = counted[-1].places[rows + 1]
        sums = np.array([np.bincount(places, one)[places] for one in changes])
        usual = sums / np.bincount(places)[places]
        changes = np.hstack([changes - usual, _SEASONAL_PART * usual])
    effects = regress(changes[:-1], changes[-1])[0] @ controls
    return y - np.nan_to_num(effects - np.nanmean(effects))


def _has_a_log(y: Floats) -> bool:
    seen = y[~np.isnan(y)]
    around = np.convolve(np.pad(seen, _NEIGHBOURS // 2, "edge"), np.ones(_NEIGHBOURS), "valid")
    return bool(seen.min() > 0 and (seen > _SMALLEST_SHARE * around / _NEIGHBOURS).all())


def _season(
    y: Floats, cycles: Sequence[Cycle], level: float, multiplicative: bool
) -> Season | None:
    """Each cycle in turn, in what the shorter ones leave."""
    effects = np.zeros(len(cycles[0].places))
    lengths, uncertainty = [], 0.0
    shared: tuple[int, ...] = ()
    for cycle in cycles:
        finder = by_place if cycle.days is None else by_date
        if pattern := finder.find(y - effects[: len(y)], cycle, level):
            effects = effects + pattern.effects
            shared += pattern.shared
            lengths.append(cycle.length)
            uncertainty = max(uncertainty, pattern.uncertainty)
    return Season(tuple(lengths), effects, multiplicative, uncertainty, shared) if lengths else None


def _misfit(y: Floats, season: Season | None) -> float:
    """The log of the mean size of the changes that a season leaves, allowing for its estimation."""
    adjusted = y if season is None else y - season.effects[: len(y)]
    changes = np.diff(adjusted[~np.isnan(adjusted)])
    size = np.abs(changes - np.median(changes)).mean() + 1e-12 * np.nanstd(y)
    return float(np.log(size) + (season.uncertainty if season else 0.0))


def find(y: Floats, controls: Floats, cycles: Sequence[Cycle], level: float) -> Season | None:
    """The season of a series, which is NaN where it is unknown or to be passed over, or None.

    ``controls`` are other regressors by period, whose effects are no part of the season. The
    cycles may run past the series, and so does the season. ``level`` is that of its tests.
    """
    if not cycles or not np.nanstd(y):
        return None
    net = _net_of_controls(y, controls, cycles)
    additive = _season(net, cycles, level, multiplicative=False)
    if not _has_a_log(y):
        return additive
    logs = _net_of_controls(np.log(y), controls, cycles)
    multiplicative = _season(logs, cycles, level, multiplicative=True)
    if additive is None and multiplicative is None:
        return None
    # The mean log is the Jacobian, which puts the two likelihoods in the series' own units.
    if _misfit(logs, multiplicative) + np.nanmean(np.log(y)) < _misfit(net, additive):
        return multiplicative
    return additive


def keeps_its_lag(cycle: Cycle, length: int) -> bool:
    """Whether each place comes round after the same number of rows, which a holiday undoes."""
    places = cycle.places[:length]
    span = by_place.rows_a_turn(places)
    return cycle.days is None and bool((places[span:] == places[:-span]).all())
