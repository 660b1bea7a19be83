"""The year in daily or weekly data: smooth waves, and the peaks and edges that return.

A year has too many places to give each its own effect. The number of waves is chosen in an
autoregression, so that neither a trend nor a unit root passes for a season.
"""

from __future__ import annotations

import numpy as np
from scipy.special import bdtrc, fdtrc, stdtr

from fhtd.dates.seasons import DAYS_A_YEAR, Cycle
from fhtd.seasons import edges
from fhtd.seasons.edges import DAYS, most_of
from fhtd.seasons.record import Pattern, confidence
from fhtd.seasons.taming import shifts, spread_of
from fhtd.selection.design import Floats, Ints, independent

_MOST_YEARS = 10  # seasons drift, so older ones are not read
_MOST_HARMONICS = 42  # the shortest wave is then nine days
_AR_LAGS = 3
_CHOICES = 5  # independent tests, which choosing the number of harmonics is worth in simulations
_MEDIAN_ROWS = (9, 29)  # of the running median: two months of weeks, or one of days
_PEAK_LEVEL = 1e-3  # the chance of any false peak, if the noise has Student's tails
_TAILS = 4  # degrees of freedom
_CUT_FROM_MEDIAN = 6.0  # robust standard deviations from the running median
_RIDGE = 1e-9  # for each row, so that a wave which vanishes on these dates gets no weight


def _running_median(values: Floats, is_daily: bool) -> Floats:
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(values, _MEDIAN_ROWS[is_daily], mode="mirror"))


def _chances(scores: Floats) -> Floats:
    """By column, the chance that noise is as far from zero, on one side, in most of the years."""
    count = (~np.isnan(scores)).sum(axis=0)
    most = most_of(count)
    chances = np.ones(scores.shape[1])
    for sign in (1, -1):
        ordered = -np.sort(np.where(np.isnan(scores), np.inf, -sign * scores), axis=0)
        reached = np.take_along_axis(ordered, np.minimum(most, len(scores))[None] - 1, axis=0)[0]
        chance = bdtrc(most - 1, np.maximum(count, 2), stdtr(_TAILS, -reached))
        chances = np.minimum(chances, np.where(count >= 2, chance, 1.0))
    return chances


def _peaks(gaps: Floats, scale: float, cycle: Cycle, width: int) -> tuple[Floats, Ints]:
    """By day of the year, the effect of each run of ``width`` days that stands out year on year.

    Also returns the days that may or may not belong to one.
    """
    # A run that begins late in December reaches into the next year.
    years, starts = np.divmod((cycle.turns * DAYS + cycle.places)[:, None] - np.arange(width), DAYS)
    table = np.full((np.ptp(years) + 1, DAYS), np.nan)
    table[years - years.min(), starts] = gaps[:, None]
    chances = _chances(table / scale) * 2 * DAYS / width
    found = np.flatnonzero(chances < 2 * _PEAK_LEVEL)
    means = np.nanmean(table[:, found], axis=0)
    is_taken = np.zeros(DAYS, dtype=bool)
    effects = np.zeros(DAYS)
    doubtful = []
    for i in np.argsort(-np.abs(means), kind="stable"):
        if is_taken[(found[i] + np.arange(width)) % DAYS].any():
            continue
        # Runs that hold the same rows fit alike. The data cannot choose, so each has its share.
        alike = found[means == means[i]]
        alike = alike[np.abs((alike - found[i] + DAYS // 2) % DAYS - DAYS // 2) < width]
        days = ((alike[:, None] + np.arange(width)) % DAYS).ravel()
        size = means[i] * confidence(chances[found[i]], _PEAK_LEVEL)
        counts = np.bincount(days, minlength=DAYS)
        effects += size * counts / len(alike)
        doubtful += days[counts[days] < len(alike)].tolist()
        is_taken[days] = True
    return effects, np.array(doubtful, dtype=np.intp)


def _waves(count: int, days: Floats | Ints) -> Floats:
    """The cosine and the sine of each of the year's first harmonics, one a row."""
    angles = 2 * np.pi * np.outer(np.arange(1, count + 1), days) / DAYS_A_YEAR
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(days))


def _solve(columns: Floats, y: Floats) -> Floats:
    gram = columns @ columns.T + _RIDGE * len(y) * np.eye(len(columns))
    return np.asarray(np.linalg.solve(gram, columns @ y), dtype=float)


class _Autoregression:
    """A standardised series on a trend and its lags, to which waves are added."""

    def __init__(self, y: Floats, days: Ints) -> None:
        self.y, self.days = y, days
        self.rows = np.arange(_AR_LAGS, len(y))
        self.lagged = self.rows - np.arange(1, _AR_LAGS + 1)[:, None]
        self.trend = np.vander((days[self.rows] - days.mean()) / np.ptp(days), 2).T
        self.base = np.vstack([self.trend, y[self.lagged]])

    def choose(self, most: int) -> tuple[int, float]:
        """The number of harmonics that AICc picks, and the p-value of an F test of them."""
        n, size = len(self.rows), len(self.base)
        most = min(most, (n - size - 3) // 2)
        basis = np.linalg.qr(self.base[independent(self.base)].T)[0]
        columns = np.vstack([_waves(most, self.days[self.rows]), self.y[self.rows]])
        columns -= (columns @ basis) @ basis.T
        gram = columns @ columns.T
        total = gram[-1, -1]
        if most < 1 or not total > 0:
            return 0, 1.0
        # The Cholesky factor orthogonalises the waves in order, which gives every nested fit.
        factor = np.linalg.cholesky(gram[:-1, :-1] + _RIDGE * n * np.eye(2 * most))
        gains = np.linalg.solve(factor, gram[:-1, -1]) ** 2
        rss = np.maximum(total - gains.cumsum()[1::2], 1e-12 * total)
        added = 2 * np.arange(1, most + 1)
        best = int((n * np.log(rss) + 2 * (size + added) * n / (n - size - added - 1)).argmin())
        freedom = n - size - added[best]
        ratio = (total / rss[best] - 1) * freedom / added[best]
        return best + 1, _CHOICES * float(fdtrc(added[best], freedom, ratio))

    def coefficients(self, count: int) -> Floats:
        """Those of the waves in the level, by least squares on data filtered by the lags."""
        waves = _waves(count, self.days)
        ar = _solve(np.vstack([self.base, waves[:, self.rows]]), self.y[self.rows])
        ar = ar[len(self.trend) : len(self.base)]
        columns = np.vstack([waves[:, self.rows] - ar @ waves[:, self.lagged], self.trend])
        return _solve(columns, self.y[self.rows] - ar @ self.y[self.lagged])[: len(waves)]


def _bridged(effects: Floats, places: Ints, seen: Ints, width: int) -> Floats:
    """Waves run wild in a part of the year that never has a value, so draw a line across it."""
    days, reach = np.arange(DAYS), max(width, 7)
    apart = np.abs((days[:, None] - days + 182) % DAYS - 182)
    is_far = apart[:, np.unique(places[seen])].min(axis=1) > reach
    is_hole = (apart[:, is_far] <= reach).any(axis=1)[places]  # up to the days that have values
    line = np.interp(places[is_hole], places[seen], effects[seen], period=DAYS)
    effects[is_hole] = line
    return effects


def find(values: Floats, cycle: Cycle, level: float) -> Pattern | None:
    """The pattern of some values, which are NaN where unknown, in every row of the cycle."""
    assert cycle.days is not None
    width = round(DAYS_A_YEAR / cycle.length)
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[cycle.days[rows] > cycle.days[rows[-1]] - _MOST_YEARS * DAYS_A_YEAR]
    if np.ptp(cycle.days[rows]) + 2 * width < 2 * DAYS or len(rows) < 4 * _MEDIAN_ROWS[0]:
        return None
    y = values[rows]
    gaps = y - _running_median(y, is_daily=width == 1)
    # A series that trends often equals its running median, so its changes give a scale too.
    scale = max(spread_of(gaps), spread_of(np.diff(y)) / np.sqrt(2))
    if not (scale := scale or 1e-6 * float(np.std(y))):
        return None
    peaks, doubtful = _peaks(gaps, scale, cycle.on(rows), width)
    effects = peaks[cycle.places]
    gaps -= effects[rows]
    y = y - effects[rows] - (gaps - gaps.clip(-_CUT_FROM_MEDIAN * scale, _CUT_FROM_MEDIAN * scale))
    jumps = shifts(y)
    steps, n_steps = edges.find(y, jumps, cycle.on(rows), width)
    effects, y = effects + steps[cycle.places], y - jumps
    size = np.count_nonzero(peaks) / width + n_steps
    if spread := np.std(y):
        model = _Autoregression((y - y.mean()) / spread, cycle.days[rows])
        count, pvalue = model.choose(int(min(cycle.length // 2, _MOST_HARMONICS)))
        if share := confidence(pvalue, level):
            smooth = share * spread * model.coefficients(count) @ _waves(count, cycle.days)
            effects = effects + _bridged(smooth, cycle.places, rows, width)
            size += share * 2 * count
    shared = tuple(np.flatnonzero(np.isin(cycle.places, doubtful)).tolist())
    return Pattern(effects, size / len(rows), shared) if size else None
