"""A cycle with an effect for each place: a month of the year, a weekday, an hour of the day.

As in a classical decomposition, an effect is the mean deviation from a centred moving average.
Nearer cycles count for more as far as the season is seen to drift, and an extreme counts in full
only if it returns at the same place.
"""

from __future__ import annotations

import numpy as np
from scipy.special import fdtrc, softmax

from fhtd.dates.seasons import Cycle
from fhtd.seasons.record import Pattern, confidence
from fhtd.seasons.taming import lone_shifts, shifts, spread_of
from fhtd.selection.design import Floats, Ints

_PASSES = 3  # of trend, season and outliers in turn, as in X-11
_CUT_FROM_PLACE = 4.0  # standard deviations from its place's median
_END_WEIGHT = 0.25  # of the half cycle at each end, where the moving average is extrapolated
_FEW_CYCLES = 5  # from this many, a median at each place is safe from a step
_TESTED_CYCLES = 10  # seasons come and go, so the test reads no more than these
_TESTED_ROWS = 500  # but it reads at least these of a cycle that is shorter than a year
_DISCOUNTS = (1.0, 0.9, 0.75, 0.6)  # of a cycle's weight, for each year or week of distance
_HOURS_A_DAY = 24
_ROUNDING = 1e-10  # of the series' range, below which a deviation is none


def rows_a_turn(places: Ints) -> int:
    """How many places usually have a value."""
    counts = np.bincount(places)
    return int((counts > counts.max() / 4).sum())


def _trend(values: Floats, span: int) -> Floats:
    """The centred moving average of one cycle, continued in a straight line at each end."""
    kernel = np.ones(span) if span % 2 else np.convolve(np.ones(span), [0.5, 0.5])
    inner = np.convolve(values, kernel / span, "valid")
    reach = min(span, len(inner) - 1)
    ahead = np.arange(1, span // 2 + 1) / max(reach, 1)
    before = inner[0] - (inner[reach] - inner[0]) * ahead[::-1]
    after = inner[-1] + (inner[-1] - inner[-1 - reach]) * ahead
    return np.concatenate([before, inner, after])


def _means(values: Floats, places: Ints, weights: Floats | None = None) -> Floats:
    """By row, the mean of the values at its place."""
    weights = np.ones(len(values)) if weights is None else weights
    return np.bincount(places, weights * values)[places] / np.bincount(places, weights)[places]


def _medians(values: Floats, places: Ints) -> Floats:
    ordered = values[np.lexsort((values, places))]
    counts = np.bincount(places)
    starts = (counts.cumsum() - counts)[places]
    return (ordered[starts + (counts[places] - 1) // 2] + ordered[starts + counts[places] // 2]) / 2


def _excess(deviations: Floats, places: Ints) -> Floats:
    """By how much each value passes the usual range of its place. Two cycles cannot show that."""
    limit = _CUT_FROM_PLACE * spread_of(deviations - _means(deviations, places))
    gaps = deviations - _medians(deviations, places)
    return np.where(np.bincount(places)[places] > 2, gaps - gaps.clip(-limit, limit), 0.0)


def _deviations(values: Floats, places: Ints, span: int, weights: Floats) -> Floats:
    """The values less their trend, and less the excess of any outlier."""
    season = np.zeros(len(values))
    tame = values
    for _ in range(_PASSES):
        trend = _trend(tame - season, span)
        tame = values - _excess(values - trend, places)
        season = _means(tame - trend, places, weights)
        season -= season.mean()
    return tame - trend


def _test(deviations: Floats, places: Ints, span: int) -> tuple[float, float]:
    """The F ratio of a fixed season and its p-value, once the noise's persistence is filtered."""
    noise = deviations - _means(deviations, places)
    rho = noise[1:] @ noise[:-1] / (noise @ noise or 1.0)
    filtered, places = deviations[1:] - rho * deviations[:-1], places[1:]
    season = _means(filtered, places)
    explained, left = np.square(season - season.mean()).sum(), np.square(filtered - season).sum()
    count = len(np.unique(places)) - 1
    freedom = (len(noise) - 1 - count) * (1 - 1 / span) - 1  # the trend takes a row in each cycle
    if freedom < 1 or not explained:
        return 0.0, 1.0
    ratio = explained / count / max(left / freedom, _ROUNDING * explained / count)
    return ratio, float(fdtrc(count, freedom, ratio))


def _predicts(deviations: Floats, places: Ints) -> bool:
    """Whether each value is nearer to its place's mean in the other cycles than to zero.

    The hours of one day share its weather, which the F test takes for a pattern of the week.
    """
    counts = np.bincount(places)[places]
    others = (np.bincount(places, deviations)[places] - deviations) / np.maximum(counts - 1, 1)
    return bool(np.square(deviations - others).sum() < deviations @ deviations)


def _discounted(table: Floats, discount: float) -> Floats:
    """For each row of a table, the sum of all rows, discounted by their distance."""
    from scipy.signal import lfilter

    both = lfilter([1.0], [1.0, -discount], np.stack([table, table[::-1]]), axis=1)
    return np.asarray(both[0] + both[1, ::-1] - table)


def _drifting(sums: Floats, weights: Floats, pace: float) -> tuple[Floats, float]:
    """The effects by turn and place, and the share that a value has in its own effect.

    Each discount counts by how well it predicts every cycle from the others.
    """
    seen = weights > 0
    tables, misfits, shares = [], [], []
    for discount in np.power(_DISCOUNTS, pace):
        total, weight = _discounted(sums, discount), _discounted(weights, discount)
        tables.append(total / np.where(weight > 0, weight, 1.0))
        others = (total - sums)[seen] / np.maximum((weight - weights)[seen], _ROUNDING)
        misfits.append(weights[seen] @ (sums[seen] / weights[seen] - others) ** 2)
        shares.append(np.mean(weights[seen] / weight[seen]))
    logs = np.log(np.maximum(misfits, _ROUNDING * np.sum(sums**2)))
    likelihoods = softmax(-seen.sum() / 2 * logs)
    return np.tensordot(likelihoods, tables, 1), float(likelihoods @ shares)


def find(values: Floats, cycle: Cycle, level: float) -> Pattern | None:
    """The pattern of some values, which are NaN where unknown, in every row of the cycle."""
    rows = np.flatnonzero(~np.isnan(values))
    places = cycle.places[rows]
    span = rows_a_turn(places)
    if span < 2 or len(rows) < 2 * span:
        return None
    weights = np.ones(len(rows))
    weights[: span // 2] = weights[-(span // 2) :] = _END_WEIGHT
    centred = values[rows] - values[rows].mean()
    if len(rows) < _FEW_CYCLES * span:
        centred -= lone_shifts(centred, places)
    deviations = _deviations(centred, places, span, weights)
    jumps = shifts(centred - _medians(deviations, places))
    # Jumps that come in every cycle are no accidents, and without them any series would repeat.
    if 0 < np.count_nonzero(np.diff(jumps)) <= len(rows) / span:
        deviations = _deviations(centred - jumps, places, span, weights)
    if np.abs(deviations).max() <= _ROUNDING * np.ptp(values[rows]):
        return None
    recent = slice(-max(_TESTED_CYCLES * span, _TESTED_ROWS * (cycle.length not in (4, 12))), None)
    ratio, pvalue = _test(deviations[recent], places[recent], span)
    if not (share := confidence(pvalue, level) * max(1 - 1 / max(ratio, 1.0), 0.0)):
        return None
    if cycle.length > _HOURS_A_DAY and not _predicts(deviations, places):
        return None
    turns = cycle.turns.clip(cycle.turns[rows].min(), cycle.turns[rows].max())
    turns = turns - turns.min()
    sums, totals = np.zeros((2, turns.max() + 1, int(cycle.length)))
    np.add.at(sums, (turns[rows], places), weights * deviations)
    np.add.at(totals, (turns[rows], places), weights)
    table, own_share = _drifting(sums, totals, cycle.pace)
    counts = totals.sum(axis=0)
    table -= (table @ counts / counts.sum())[:, None] * (counts > 0)
    return Pattern(share * table[turns, cycle.places], share * own_share)
