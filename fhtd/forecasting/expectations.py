"""What a series' own past leads one to expect of it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from fhtd.cleaning.unit_roots import may_be_integrated
from fhtd.dates.calendar import Calendar
from fhtd.dates.seasons import Cycle, cycles_of
from fhtd.forecasting.autoregressions import Autoregression, autoregression
from fhtd.inputs.dataset import known_length, lengthened
from fhtd.inputs.lag_rules import automatic_lags
from fhtd.seasons import finding as seasons
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats, Ints

_SEASON_LEVEL = 1e-4  # strict, because most predictors come seasonally adjusted


def looks_integrated(series: Floats, skipped: Ints) -> bool:
    """Whether a series may have a unit root, judged without the skipped periods."""
    kept = np.where(np.isin(np.arange(len(series)), skipped), np.nan, series)
    return bool(may_be_integrated(kept[None])[0])


def own_model(series: Floats, skipped: Ints | None = None) -> Autoregression:
    """An autoregression of a series, in its changes if it may be integrated, written in levels.

    A series that is too short for one is taken for a random walk.
    """
    seen = np.flatnonzero(~np.isnan(series))
    skipped = seen[:0] if skipped is None else skipped
    changes = np.diff(series, prepend=np.nan)
    periods = range(seen[0], seen[-1] + 1) if len(seen) else range(0)
    if looks_integrated(series, skipped):
        model = autoregression(changes, periods, None, np.union1d(skipped, skipped + 1))
        model = model and model.in_levels()
    else:
        model = autoregression(series, periods, None, skipped)
    return model or Autoregression(0.0, np.array([0.0, 1.0]), changes)


def extended(series: Floats, length: int, model: Autoregression | None = None) -> Floats:
    """The series up to a length, with what is expected of it after its last value."""
    model = model or own_model(series)
    first = known_length(series)
    latest = np.maximum.accumulate(np.where(np.isnan(series[:first]), 0, np.arange(first)))
    bridged = lengthened(series[latest][None], length)[0]
    if first:
        model.fill(bridged, first)
    bridged[:first] = series[:first]
    return bridged


def own_season(series: Floats, cycles: list[Cycle]) -> Season:
    """A series' season, if it has a clear one that its own lags cannot reach, or a flat one."""
    series = series[: known_length(series)]
    found = None
    if len(series) and any(cycle.length > automatic_lags(len(series), None) for cycle in cycles):
        found = seasons.find(series, np.empty((0, len(series))), cycles, _SEASON_LEVEL)
    return found or Season((), np.zeros(0), False, 0.0)


def expected(
    values: Floats, wanted: NDArray[np.bool_], calendar: Calendar, open_periods: Ints | None
) -> Floats:
    """Some series, one a row, with the ``wanted`` values after their last ones forecast."""
    values = values.copy()
    cycles = cycles_of(calendar, calendar.frequency.season)
    periods = np.arange(len(calendar)) if open_periods is None else open_periods
    for row in np.flatnonzero(wanted.any(axis=1)):
        own = periods[periods <= np.flatnonzero(wanted[row])[-1]]
        season = own_season(values[row], cycles)
        ahead = extended(season.taken_out(values[row])[own], len(own))
        if season.cycles:
            ahead = season.put_back(ahead, own)
        values[row, own] = np.where(wanted[row, own], ahead, values[row, own])
    return values
