"""Finding a season, so that it can be taken out of a series and put back into its forecasts.

A season is a sum of sines and cosines. Their number is chosen in an autoregression, so that neither
a trend nor a unit root passes for one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from fhtd.dates.frequency import MICROSECONDS_A_DAY, Frequency
from fhtd.selection.design import Floats, Ints, independent

_DAYS_A_YEAR = 365.25
_WORKING_DAYS_A_YEAR = 261.0
_FEWEST_CYCLES = 2
_MOST_CYCLES = 10  # seasons drift, so older ones are not read
_MOST_HARMONICS = 42  # of one cycle: four hours of a week, or nine days of a year
_AR_LAGS = 3
_LEVEL = 0.05  # of the test for a season, in a short sample
_LEVEL_IF_LONG = 1e-4  # where a season changes a forecast that is known to be good without it


def usual_cycles(frequency: Frequency, period: int | None) -> list[float]:
    """The lengths of the cycles to look for, shortest first."""
    if period != frequency.season or frequency.unit in ("month", "integer", "stata-week"):
        return [float(period)] if period else []
    if frequency.unit == "microsecond":
        day = MICROSECONDS_A_DAY / frequency.step
        return [day, 7 * day] if day >= 2 else []
    if frequency.unit == "business":
        return [5.0, _WORKING_DAYS_A_YEAR]
    year = _DAYS_A_YEAR / frequency.step
    return [7.0, year] if frequency.step == 1 else [year]


def _waves(frequencies: Floats, time: Ints) -> Floats:
    """The cosine and the sine of each frequency, in cycles a period, one a row."""
    angles = 2 * np.pi * np.outer(frequencies, time)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(time))


@dataclass(frozen=True, eq=False)
class Season:
    """The waves that are added to a series, or to its log if the season is ``multiplicative``.

    ``uncertainty`` is the variance that estimating them adds, as a share of that of a change.
    """

    cycles: tuple[float, ...]
    frequencies: Floats
    coefficients: Floats
    multiplicative: bool
    uncertainty: float

    def _at(self, time: Ints) -> Floats:
        return self.coefficients @ _waves(self.frequencies, time)

    def factors(self, time: Ints) -> Floats:
        """By how much the season scales a change in some periods."""
        return np.exp(self._at(time)) if self.multiplicative else np.ones(len(time))

    def taken_out(self, values: Floats, time: Ints) -> Floats:
        return values / self.factors(time) if self.multiplicative else values - self._at(time)

    def put_back(self, values: Floats, time: Ints) -> Floats:
        return values * self.factors(time) if self.multiplicative else values + self._at(time)


class _Regression:
    """A series on its lags, a trend and any controls, to which waves are added."""

    def __init__(self, y: Floats, controls: Floats, time: Ints) -> None:
        self.y, self.controls = y, controls
        self.lags = np.arange(1, (_AR_LAGS if len(time) > 10 * _AR_LAGS else 1) + 1)
        time = time[time >= self.lags[-1]]
        past = (y + controls.sum(axis=0))[time - np.append(0, self.lags)[:, None]]
        self.time = time[~np.isnan(past.sum(axis=0))]
        self.trend = np.vander(np.linspace(-1, 1, len(self.time)), 2).T
        self.lagged = y[self.time - self.lags[:, None]]
        self.base = np.vstack([self.trend, controls[:, self.time], self.lagged])

    def nested_rss(self, held: Floats, offered: Floats) -> Floats:
        """RSS with the waves ``held``, and with each further frequency that is ``offered``."""
        base = np.vstack([self.base, _waves(held, self.time)])
        basis = np.linalg.qr(base[independent(base)].T)[0]
        columns = np.vstack([_waves(offered, self.time), self.y[self.time]])
        columns -= (columns @ basis) @ basis.T
        gram = columns @ columns.T
        total = gram[-1, -1]
        waves = gram[:-1, :-1] + 1e-9 * len(self.time) * np.eye(len(gram) - 1)  # a sine may vanish
        gains = np.linalg.solve(np.linalg.cholesky(waves), gram[:-1, -1]) ** 2
        return np.maximum(total - np.append(0, gains.cumsum())[::2], 1e-12 * total)

    def coefficients(self, frequencies: Floats) -> Floats:
        """Those of the waves in the level, by least squares on data filtered by the lags."""
        waves = _waves(frequencies, np.arange(self.time[0] - self.lags[-1], self.time[-1] + 1))
        rows = self.time - self.time[0] + self.lags[-1]
        columns = np.vstack([self.base, waves[:, rows]])
        ar = _solve(columns, self.y[self.time])[len(self.base) - len(self.lags) : len(self.base)]

        def filtered(series: Floats, at: Ints) -> Floats:
            return series[..., at] - ar @ series[..., at - self.lags[:, None]]

        columns = np.vstack([filtered(waves, rows), self.trend, filtered(self.controls, self.time)])
        return _solve(columns, filtered(self.y, self.time))[: len(waves)]


def _solve(columns: Floats, y: Floats) -> Floats:
    """Least squares by the normal equations, in which a column that vanishes gets no weight."""
    gram = columns @ columns.T
    gram.flat[:: len(gram) + 1] += 1e-9 * len(y)
    return np.asarray(np.linalg.solve(gram, columns @ y), dtype=float)


class _Choice(NamedTuple):
    cycles: tuple[float, ...]
    frequencies: Floats
    misfit: float


def _choose(regression: _Regression, cycles: list[float], level: float) -> _Choice:
    """For each cycle in turn, the harmonics that AICc picks, if an F test finds them needed."""
    n = len(regression.time)
    held = np.empty(0)
    found = []
    misfit = np.inf
    for cycle in cycles:
        size = len(regression.base) + 2 * len(held)
        offered = np.arange(1, min(cycle // 2, _MOST_HARMONICS) + 1) / cycle
        offered = offered[~np.isclose(offered[:, None], held).any(axis=1)][
            : max((n - size - 3) // 2, 0)
        ]
        if not len(offered):
            continue
        rss = regression.nested_rss(held, offered)
        if not rss[0] > 0:
            break
        added = np.append(0, np.where(offered == 0.5, 1, 2).cumsum())
        criterion = n * np.log(rss) + 2 * (size + added) * n / (n - size - added - 1)
        best = 1 + int(criterion[1:].argmin())
        df = n - size - added[best]
        if fdtrc(added[best], df, (rss[0] / rss[best] - 1) * df / added[best]) < level:
            held = np.append(held, offered[:best])
            found.append(cycle)
            misfit = criterion[best]
    return _Choice(tuple(found), held, misfit)


def find(y: Floats, controls: Floats, cycles: list[float], *, is_long: bool) -> Season | None:
    """The season of a series, which is NaN where it is unknown or to be passed over, or None.

    ``controls`` are other regressors by period, whose effects are no part of the season.
    """
    count = int((~np.isnan(y)).sum())
    cycles = [cycle for cycle in cycles if count >= _FEWEST_CYCLES * math.floor(cycle)]
    if not cycles or not np.nanstd(y):
        return None
    time = np.arange(len(y))[-math.ceil(_MOST_CYCLES * cycles[-1]) - _AR_LAGS :]
    controls = (controls - np.nanmean(controls, axis=1)[:, None]) / np.nanstd(controls, axis=1)[
        :, None
    ]
    forms = {False: y}
    if np.nanmin(y) > 0 and cycles[-1] <= 12:
        forms[True] = np.log(y)
    seasons = []
    for multiplicative, values in forms.items():
        scale = np.nanstd(values)
        regression = _Regression((values - np.nanmean(values)) / scale, controls, time)
        choice = _choose(regression, cycles, _LEVEL_IF_LONG if is_long else _LEVEL)
        if choice.cycles:
            # The likelihoods are compared in the series' own units.
            units = np.log(scale) + (values[regression.time].mean() if multiplicative else 0.0)
            coefficients = scale * regression.coefficients(choice.frequencies)
            uncertainty = len(coefficients) / len(regression.time)
            season = Season(
                choice.cycles, choice.frequencies, coefficients, multiplicative, uncertainty
            )
            seasons.append((choice.misfit + 2 * len(regression.time) * units, season))
    return min(seasons, key=lambda pair: pair[0])[1] if seasons else None
