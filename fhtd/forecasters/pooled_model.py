"""One target's share of a pooled fit, which is all that its path keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fhtd.estimation.fitted import FittedModel
from fhtd.forecasters.momentum import Momentum, over
from fhtd.forecasters.pooled_idle import mean_level
from fhtd.forecasting import adaptive
from fhtd.forecasting.contract import Errors
from fhtd.inputs.dataset import TARGET
from fhtd.selection.design import Floats, Ints

_LARGEST_SCORE = 4.0  # one wild date must not decide a correlation
_PRIOR_ORIGINS = 10.0  # as which a random walk's correlations count
_ABOUT_BANDS = {
    "adaptive": (
        "The intervals follow recent volatility, and have the tails of all the series' past "
        "errors. They do not foresee a break."
    ),
    "normal": "The intervals are normal, and follow recent volatility.",
}


@dataclass(frozen=True, eq=False)
class Pooled:
    """Linear forecasts of the target's change over its scale, from its features and all signals.

    Attributes
    ----------
    series, ends
        The rows of the data set that it reads, the target first, and how many periods of each.
    given, seasons
        Their values up to the origin, and what is taken from those before signals are read.
        That is NaN for a wild value, which is passed over.
    pace, excluded, lags, signal_lags, averaged
        As in ``pooling.Design``.
    coefficients, weights
        By horizon: those of the features, and those of each series' signals.
    scale, own, pushes
        What ``given`` makes of the scale, and by horizon of the features and each series' signals.
        Only a series that has other values is read again.
    drift
        The target's usual change in a period. Its own part of a forecast is what goes beyond that.
    is_intermittent
        Whether the target is forecast by its recent mean instead.
    """

    horizons: Ints
    series: Ints
    ends: Ints
    given: Floats
    seasons: Floats
    pace: float
    excluded: Ints
    lags: tuple[int, ...]
    signal_lags: tuple[int, ...]
    averaged: bool
    coefficients: Floats
    weights: Floats
    scale: float
    own: Floats
    pushes: Floats
    quantiles: Floats
    drift: float = 0.0
    is_intermittent: bool = False

    name: ClassVar[str] = "pooled"
    fits: ClassVar[Sequence[FittedModel]] = ()

    def _read(self, values: Floats) -> Momentum:
        return Momentum(values, self.pace, self.excluded)

    def _read_target(self, values: Floats) -> Momentum:
        return self._read(np.where(np.isnan(self.seasons[:1]), np.nan, values[:1]))

    def _changes(self, values: Floats, horizons: Ints) -> Floats:
        """Each forecast less the last value, horizon by series that is read."""
        scale, own, pushes = self.scale, self.own, self.pushes.copy()
        stop = self.given.shape[1]
        now = values[self.series, :stop]
        now[np.arange(stop) >= self.ends[:, None]] = np.nan
        is_other = ((now != self.given) & ~(np.isnan(now) & np.isnan(self.given))).any(axis=1)
        if is_other.any():
            read = self._read(now[is_other] - self.seasons[is_other])
            signals = read.signals(self.signal_lags, averaged=self.averaged)[:, :, -1]
            pushes[:, is_other] = np.einsum("hsk,sk->hs", self.weights[:, is_other], signals)
        if is_other[TARGET]:
            read = self._read_target(now)
            scale, own = read.scale[0, -1], self.coefficients @ read.features(self.lags)[0, :, -1]
            if self.is_intermittent:
                own = own + over(mean_level(read.levels[0], self.pace)[0] - now[0, -1], scale)
        pushes[:, TARGET] += own
        return np.asarray(scale * pushes[np.searchsorted(self.horizons, horizons)])

    def means(self, values: Floats, horizons: Ints) -> Floats:
        last = values[TARGET, self.given.shape[1] - 1]
        return np.asarray(last + self._changes(values, horizons).sum(axis=1))

    def parts(self, values: Floats, horizons: Ints) -> tuple[Floats, Floats]:
        parts = np.zeros((len(horizons), len(values)))
        parts[:, self.series] = self._changes(values, horizons)
        usual = self.drift * horizons.astype(float)
        parts[:, TARGET] -= usual
        return parts, usual

    def _correlation(self, horizons: Ints) -> Floats:
        """That of the target's errors from past origins, drawn towards a random walk's."""
        if self.is_intermittent:
            return np.eye(len(horizons))
        of_a_walk = np.sqrt(
            np.minimum.outer(horizons, horizons) / np.maximum.outer(horizons, horizons)
        )
        read = self._read_target(self.given)
        y, origins = read.levels[0], np.flatnonzero(read.is_origin[0, : -horizons[-1]])
        errors = over(y[origins + horizons[:, None]] - y[origins], read.scale[0, origins])
        coefficients = self.coefficients[np.searchsorted(self.horizons, horizons)]
        errors -= coefficients @ read.features(self.lags)[0][:, origins]
        errors = errors[:, ~np.isnan(errors).any(axis=0)]
        if not errors.any(axis=1).all():
            return np.asarray(of_a_walk)
        errors /= np.sqrt(np.mean(errors**2, axis=1, keepdims=True))
        errors = errors.clip(-_LARGEST_SCORE, _LARGEST_SCORE)
        errors /= np.linalg.norm(errors, axis=1, keepdims=True)
        share = errors.shape[1] / (errors.shape[1] + _PRIOR_ORIGINS * horizons[-1] ** 0.5)
        return np.asarray(of_a_walk + share * (errors @ errors.T - of_a_walk))

    def errors(self, values: Floats, horizons: Ints, kind: str) -> Errors:
        quantiles = self.quantiles[np.searchsorted(self.horizons, horizons)]
        return Errors(adaptive.of_kind(quantiles, kind), lambda: self._correlation(horizons))

    def about_bands(self, kind: str) -> str:
        return _ABOUT_BANDS[kind]
