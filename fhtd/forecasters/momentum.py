"""What the pooled method reads of a series: its recent changes, on a scale common to all series.

Arrays have a row for each series and a column for each period. Nothing in a period depends on a
later one. docs/evidence.md says which data chose the constants.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fhtd.selection.design import Floats, Ints

Flags = NDArray[np.bool_]

USUAL_LAGS = (1, 2)
_CLIP = 4.0  # times the mean size of the earlier changes
GROSS = 10.0  # of those, which is the 8 standard deviations that make an outlier elsewhere
_FEWEST_CHANGES = 3  # before which a series has no scale to go by
_ROUNDING = 1e-13  # of a value, below which a change is none
_QUIET = 0.1  # of the long-run size, below which a change is next to nothing
NEGLIGIBLE = 1e-6  # of a series' other changes, below which one is none
DRIFT = 0  # its place among the features
# The gains of exponential averages, each per quarter.
_LIMIT_GAIN = 0.03
_SCALE_GAIN = 0.12
_MOMENTUM_GAINS = (0.5, 0.25, 0.1, 0.03, 0.005)
_LEVEL_GAIN = 0.05
_PERSISTENCE_GAIN = 0.02
_SIGNAL_GAINS = (1.0, 0.5, 0.2)
N_AVERAGES = len(_SIGNAL_GAINS)
_VOLATILITY_GAINS = (0.3, 0.01)
_GAP_UNIT = 10.0  # scales, in which the level's gap is about as large as the other features
_DOUBTFUL_DRIFT = 1.75  # the t-ratio at which half of the drift is believed
_DOUBTFUL_REVERSION = 0.4  # the speed of return to the mean at which half of it is believed
_FLOOR = 0.1  # the share of the long-run size of a change in the scale
_YOUNG = 3.0  # the number of changes at which half of their autocorrelation is believed
_PRIOR_DRIFT = 0.8  # the share of the believed drift that carries on


def lagged(values: Floats, lag: int) -> Floats:
    """Each series so many periods earlier, and zero before it begins."""
    return np.hstack([np.zeros((len(values), lag)), values])[:, : values.shape[1]]


def over(values: Floats | Ints, sizes: Floats | Ints) -> Floats:
    """A ratio that is zero where there is nothing to divide by."""
    return np.asarray(values / np.where(sizes > 0, sizes, np.inf))


def lengths_of(values: Floats) -> Ints:
    """One past each series' last value."""
    is_known = ~np.isnan(values)
    return np.where(is_known.any(axis=1), values.shape[1] - is_known[:, ::-1].argmax(axis=1), 0)


def has_gaps(values: Floats) -> Flags:
    """Whether each series has a blank between two of its values."""
    is_known = ~np.isnan(values)
    return np.asarray(is_known.sum(axis=1) < lengths_of(values) - is_known.argmax(axis=1))


def discounted(values: Floats, gain: float) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter([gain], [1.0, gain - 1], values))


def prior(n_lags: int, horizon: int) -> Floats:
    """The coefficients of ``Momentum.features`` before any evidence."""
    others = np.zeros(2 * (len(_MOMENTUM_GAINS) + 3 + n_lags))
    # Of a gap that will close, half does so at once, and all in the end: h / (h + 1) in h periods.
    return np.concatenate([[_PRIOR_DRIFT, -1 / (horizon + 1)], others])


@dataclass(frozen=True, eq=False)
class Momentum:
    """Some series without their seasons, which are NaN where they are unknown.

    ``pace`` multiplies every gain, and ``excluded`` are the periods whose values are not read.
    """

    given: Floats
    pace: float
    excluded: Ints

    @cached_property
    def levels(self) -> Floats:
        levels = self.given.copy()
        levels[:, self.excluded] = np.nan
        return levels

    @cached_property
    def _latest(self) -> Ints:
        """The last period so far that has a value, or the first period."""
        periods = np.arange(self.levels.shape[1])
        return np.maximum.accumulate(np.where(np.isnan(self.levels), 0, periods), axis=1)

    @cached_property
    def _held(self) -> Floats:
        return np.take_along_axis(self.levels, self._latest, axis=1)

    @cached_property
    def _changes(self) -> Floats:
        """After blanks, the mean change across them. After an excluded period, none."""
        changes = np.full_like(self.levels, np.nan)
        spans = np.arange(1, changes.shape[1]) - self._latest[:, :-1]
        changes[:, 1:] = (self.levels[:, 1:] - self._held[:, :-1]) / spans
        changes[:, self.excluded[self.excluded + 1 < changes.shape[1]] + 1] = np.nan
        changes[np.abs(changes) <= _ROUNDING * np.abs(self.levels)] = 0.0
        return changes

    @cached_property
    def _is_seen(self) -> Flags:
        return ~np.isnan(self._changes)

    @cached_property
    def changes(self) -> Floats:
        return np.where(self._is_seen, self._changes, 0.0)

    @cached_property
    def count(self) -> Ints:
        """How many changes there have been."""
        return self._is_seen.cumsum(axis=1)

    @cached_property
    def _weights(self) -> dict[float, Floats]:
        return {}

    def _average(self, values: Floats, gain: float) -> Floats:
        """An exponential average of the periods that have a change, corrected for its start."""
        if gain not in self._weights:
            weights = discounted(self._is_seen.astype(float), self.pace * gain)
            self._weights[gain] = np.where(weights > 0, weights, np.inf)
        return discounted(values, self.pace * gain) / self._weights[gain]

    @cached_property
    def _mean_size(self) -> Floats:
        return self._average(np.abs(self.changes), _LIMIT_GAIN)

    @cached_property
    def _earlier_size(self) -> Floats:
        """The mean size of the changes before each, standstills aside, or else infinity."""
        size = lagged(over(self._mean_size, self._share_moving(_LIMIT_GAIN)), 1)
        return np.where((size > 0) & (self.count > _FEWEST_CHANGES), size, np.inf)

    @cached_property
    def clipped(self) -> Floats:
        limit = _CLIP * self._earlier_size
        return self.changes.clip(-limit, limit)

    @property
    def is_outlier(self) -> Flags:
        return np.abs(self.changes) > GROSS * self._earlier_size

    @cached_property
    def _long_run_size(self) -> Floats:
        return self._average(np.abs(self.clipped), _VOLATILITY_GAINS[1])

    @cached_property
    def scale(self) -> Floats:
        """The recent size of a change. A series that stands still keeps some of its old one."""
        recent = self._average(np.abs(self.clipped), _SCALE_GAIN)
        return recent + _FLOOR * (self._long_run_size - recent)

    @property
    def is_origin(self) -> Flags:
        """Where a forecast could have been made."""
        return ~np.isnan(self.levels) & (self.scale > 0) & (self.count >= _FEWEST_CHANGES)

    def _twice_under(self, limit: Floats) -> Flags:
        is_small = self._is_seen & (np.abs(self.changes) <= limit)
        return is_small & (lagged(is_small.astype(float), 1) > 0)

    @property
    def is_quiet(self) -> Flags:
        """Where the last two changes were next to nothing, as those of a rate at its floor are."""
        return self._twice_under(_QUIET * self._long_run_size)

    @cached_property
    def _is_moving(self) -> Flags:
        """Where a series is not at a standstill, which is two periods with no change at all."""
        return self._is_seen & ~self._twice_under(NEGLIGIBLE * self._mean_size)

    def _share_moving(self, gain: float) -> Floats:
        return self._average(self._is_moving.astype(float), gain)

    def stillness(self) -> Floats:
        """The share of the recent periods that were a pause, after which a move is to be expected.

        A standstill counts for less as it outlasts all the earlier ones.
        """
        length = self.count - np.maximum.accumulate(self.count * self._is_moving, axis=1)
        longest = np.maximum.accumulate(length, axis=1)
        earlier = np.maximum.accumulate(longest * self._is_moving, axis=1)
        return (1 - self._share_moving(_SCALE_GAIN)) * np.minimum((earlier + 1) / (length + 1), 1)

    @cached_property
    def revival(self) -> Floats:
        """By how much the scale understates the changes of a series that is moving again."""
        now, recent, long_run = map(
            self._share_moving, (_MOMENTUM_GAINS[0], _SCALE_GAIN, _VOLATILITY_GAINS[1])
        )
        return np.maximum(over(now, recent + _FLOOR * (long_run - recent)), 1.0)

    def memory(self) -> Floats:
        """Weights that fall with a period's distance from each series' last value."""
        ages = lengths_of(self.given)[:, None] - np.arange(self.given.shape[1])
        return np.asarray((1 - self.pace * _LIMIT_GAIN) ** ages.clip(0))

    def _persistence(self) -> Floats:
        """The uncentred autocorrelation of the changes: near 1 for prices, 0 for exchange rates."""
        changes = over(self.clipped, self.scale)
        products = self._average(changes * lagged(changes, 1), _PERSISTENCE_GAIN)
        ratio = over(products, self._average(changes**2, _PERSISTENCE_GAIN))
        return ratio * self.count / (self.count + _YOUNG)

    def _believed(self, drift: Floats) -> Floats:
        """The drift, shrunk by how easily noise could have made it."""
        drift, gain = over(drift, self.scale), _MOMENTUM_GAINS[-1]
        standard = over(self.clipped, self.scale)
        mean = self._average(standard, gain)
        variance = np.maximum(self._average(standard**2, gain) - mean**2, 0.0)
        evidence = (self.count * mean**2) ** 2
        return drift * over(evidence, evidence + (_DOUBTFUL_DRIFT**2 * variance) ** 2)

    def _gap(self) -> Floats:
        """How far the level stands from its own average."""
        gain, is_known = self.pace * _LEVEL_GAIN, ~np.isnan(self.levels)
        first = np.take_along_axis(self.levels, is_known.argmax(axis=1)[:, None], axis=1)
        total = discounted(np.where(is_known, self.levels - first, 0.0), gain)
        gap = self._held - first - over(total, discounted(is_known.astype(float), gain))
        return np.where(self.count > 0, gap, 0.0)

    def _closing(self, gap: Floats) -> Floats:
        """The part of the gap that the series' past suggests will close."""
        change, usual_gap = (
            self._average(np.abs(one) * self._is_seen, _PERSISTENCE_GAIN)
            for one in (self.clipped, gap)
        )
        # In an autoregression with root r, a change has 2 (1 - r) times the level's variance.
        speed = over(change, usual_gap) ** 2 / 2 * self.count / (self.count + _YOUNG)
        return over(gap, self.scale) * speed**2 / (speed**2 + _DOUBTFUL_REVERSION**2)

    def features(self, lags: Sequence[int]) -> Floats:
        """Series by feature by period, each over the scale.

        The first two are the drift and the gap that will close. The rest come twice: as they are,
        and times the persistence.
        """
        averages = [self._average(self.clipped, gain) for gain in _MOMENTUM_GAINS]
        recent = np.where(self._is_seen, self.clipped, averages[0])
        excess, gap = self.changes - self.clipped, self._gap()
        columns = [*averages, excess, lagged(excess, 1), gap / _GAP_UNIT]
        columns += [lagged(recent, lag - 1) for lag in lags]
        features = np.empty((len(recent), 2 + 2 * len(columns), recent.shape[1]))
        features[:, DRIFT], features[:, 1] = self._believed(averages[-1]), self._closing(gap)
        inverse, persistence = over(np.ones(1), self.scale), self._persistence()
        for i, column in enumerate(columns, start=2):
            features[:, i] = column * inverse
            features[:, i + len(columns)] = features[:, i] * persistence
        return features

    def signals(self, lags: Sequence[int], *, averaged: bool) -> Floats:
        """Series by signal by period: growth beyond the usual, at some lags and then averaged.

        A period without a value brings no surprise, so a series that has ended fades away.
        """
        usual = self._average(self.clipped, _MOMENTUM_GAINS[-2])
        surprises = over(self.clipped - usual, self.scale * self.revival) * self._is_seen
        signals = np.empty((len(usual), len(lags) + averaged * N_AVERAGES, usual.shape[1]))
        for i, lag in enumerate(lags):
            signals[:, i] = lagged(surprises, lag - 1)
        for i, gain in enumerate(_SIGNAL_GAINS if averaged else (), start=len(lags)):
            signals[:, i] = discounted(surprises, self.pace * gain)
        return signals

    def volatility(self) -> Floats:
        """Series by measure by period: 1, and the latest and long-run sizes over the scale."""
        latest = self._average(np.abs(self.changes), _VOLATILITY_GAINS[0])
        ratios = [over(size, self.scale) for size in (latest, self._long_run_size)]
        logs = [np.log((1 + ratio) / 2) for ratio in ratios]
        return np.stack([np.ones(latest.shape), *logs], axis=1)
