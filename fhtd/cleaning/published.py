"""A window as a fit may see it: without what is unpublished, and with its gaps filled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fhtd.cleaning import filling, outliers
from fhtd.cleaning.window import Window
from fhtd.dates.seasons import seasonal_dummies
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats, Ints


def excluded(window: Window, settings: Settings) -> Ints:
    """The periods of the window that ``exclude`` names."""
    if not settings.exclude:
        return np.empty(0, dtype=np.intp)
    periods = window.ordinals
    first, last = np.array(settings.exclude).T[:, :, None]
    return np.flatnonzero(((periods >= first) & (periods <= last)).any(axis=0))


def given_steps(window: Window, settings: Settings) -> Ints:
    """The periods of the window that ``breaks`` names."""
    if not settings.steps:
        return np.empty(0, dtype=np.intp)
    periods = window.ordinals
    places = np.unique(np.searchsorted(periods, settings.steps))
    return places[(places > 0) & (places < len(periods))]


def find_outliers(window: Window, settings: Settings) -> Ints:
    """The target's gross outliers outside ``exclude``. They do not depend on the horizon."""
    y, first = window.values[0].copy(), window.first(0)
    y[excluded(window, settings)] = np.nan
    periods = np.arange(len(y))
    fixed = window.values[window.dataset.fixed.start :]
    lagged = np.full(fixed.shape, np.nan)
    for i, lag in enumerate(settings.fixed_lags):
        lagged[i, lag:] = fixed[i, : max(len(y) - lag, 0)]
    steps = periods >= given_steps(window, settings)[:, None]
    lagged = np.vstack([lagged[~np.isnan(lagged).all(axis=1)], steps])
    seasons = seasonal_dummies(periods, settings.period if settings.seasonal else None)
    lags = settings.ar.including(range(1, settings.usual_lags(len(y) - first) + 1)).lags
    lags = lags if settings.ar.automatic or not settings.ar else settings.ar.lags
    return outliers.find(y, list(lags), seasons, lagged)


def fillable(window: Window) -> Ints:
    """The predictors, less those that are built from the target."""
    dataset = window.dataset
    return np.setdiff1d(np.arange(1, 1 + dataset.n_predictors), dataset.target_column.readers)


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A window made ready for a regression.

    Attributes
    ----------
    window
        Gaps are filled if that was asked for. In place of what is not yet published, which no
        candidate reads, stands the last published value.
    published
        The values before that, with NaN for what is not yet published.
    ends
        How many periods of each series are published.
    skipped, outliers
        The periods that estimation leaves out, and those of them that were found as outliers.
    fillers
        The model that fills each series.
    """

    window: Window
    published: Floats
    ends: Ints
    skipped: Ints
    outliers: Ints
    fillers: Floats | None = None

    @property
    def carriers(self) -> list[int]:
        """The series that carry a skipped period's values into the next.

        Sums of faster data count only where dates are excluded: an outlier is the target's alone.
        """
        dataset = self.window.dataset
        is_named = len(self.skipped) > len(self.outliers)
        return dataset.spanning_two_periods if is_named else list(dataset.level_of)

    def evidence(self, series: Ints) -> Floats:
        """The values that a decision about some series may rest on."""
        values = self.published[series]
        values[:, self.skipped] = np.nan
        if len(named := np.setdiff1d(self.skipped, self.outliers)):
            spans_two = np.isin(series, self.window.dataset.spanning_two_periods)
            values[np.ix_(spans_two, np.isin(np.arange(values.shape[1]), named + 1))] = np.nan
        values[:, : self.window.first(0)] = np.nan
        return values


def clean(window: Window, settings: Settings) -> Cleaned:
    """Apply ``exclude``, ``outliers``, ``delays`` and ``missing="fill"`` to one window."""
    length = window.values.shape[1]
    skipped = excluded(window, settings)
    found = skipped[:0]
    if settings.outliers == "drop":
        found = find_outliers(window, settings)
        skipped = np.union1d(skipped, found)
    if settings.delays is None and settings.missing != "fill":
        return Cleaned(window, window.values, np.full(len(window.values), length), skipped, found)
    ends = settings.ends(window.dataset, length).clip(0, length)
    late = np.flatnonzero(ends < length)
    unpublished = np.arange(length) >= ends[late, None]
    published = window.values.copy()
    published[late] = np.where(unpublished, np.nan, published[late])
    cleaned = Cleaned(window, published, ends, skipped, found)
    values = published.copy()
    if settings.missing == "fill":
        fillers = filling.fillers(cleaned.evidence(np.arange(len(values))))
        series = fillable(window)
        filling.fill(values, series, fillers[series], ends[series])
        cleaned = replace(cleaned, fillers=fillers)
    values[late] = np.where(unpublished, values[late, ends[late] - 1, None], values[late])
    return replace(cleaned, window=Window(window.dataset, values, window.offset))


def completed(window: Window, settings: Settings, fillers: Floats | None, values: Floats) -> Floats:
    """``values``, which may run past the window, with the gaps that a fit on it filled."""
    if fillers is None:
        return values
    dataset = window.dataset
    values = values.copy()
    series = fillable(window)
    ends = settings.ends(dataset, window.values.shape[1])
    filling.fill(values, series, fillers[series], ends[series])
    if dataset.blocks:  # a future level follows on from a filled one
        derived = values.copy()
        dataset.derive(derived)
        np.copyto(values, derived, where=np.isnan(values))
    return values
