"""A window as a fit may see it: without what is unpublished, and with its gaps filled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fhtd.inputs import filling, outliers
from fhtd.inputs.deterministic import Deterministic
from fhtd.inputs.layout import Layout
from fhtd.inputs.settings import Settings
from fhtd.inputs.target import TargetColumn
from fhtd.inputs.window import Window
from fhtd.selection.design import Floats, Ints


def excluded(window: Window, settings: Settings) -> Ints:
    """The periods of the window that ``exclude`` names."""
    if not settings.exclude:
        return np.empty(0, dtype=np.intp)
    periods = window.dataset.calendar.ordinals[window.offset :][: window.values.shape[1]]
    first, last = np.array(settings.exclude).T[:, :, None]
    return np.flatnonzero(((periods >= first) & (periods <= last)).any(axis=0))


def find_outliers(window: Window, settings: Settings) -> Ints:
    """The target's gross outliers outside ``exclude``. They do not depend on the horizon."""
    y, first = window.values[0].copy(), window.first(0)
    y[excluded(window, settings)] = np.nan
    periods, fixed = np.arange(len(y)), window.values[1 + window.dataset.n_predictors :]
    lagged = np.full(fixed.shape, np.nan)
    for i, lag in enumerate(settings.fixed_lags):
        lagged[i, lag:] = fixed[i, : max(len(y) - lag, 0)]
    lagged = lagged[~np.isnan(lagged).all(axis=1)]
    seasons = Deterministic("n", settings.period if settings.seasonal else None, 0)
    lags = settings.ar.including(range(1, settings.usual_lags(len(y) - first) + 1)).lags
    lags = lags if settings.ar.automatic or not settings.ar else settings.ar.lags
    return outliers.find(y, list(lags), np.concatenate([seasons.at(periods), lagged]))


def fillable(window: Window) -> Ints:
    """The predictors, less those that are built from the target."""
    dataset = window.dataset
    return np.setdiff1d(np.arange(1, 1 + dataset.n_predictors), TargetColumn.of(dataset).readers)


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

    def evidence(self, series: Ints) -> Floats:
        """The values that a decision about some series may rest on."""
        values = self.published[series]
        values[:, self.skipped] = np.nan
        values[:, : self.window.first(0)] = np.nan
        return values


def clean(window: Window, settings: Settings) -> Cleaned:
    """Apply ``exclude``, ``outliers``, ``delays`` and ``missing="fill"`` to one window."""
    dataset, length = window.dataset, window.values.shape[1]
    skipped = excluded(window, settings)
    found = find_outliers(window, settings) if settings.outliers == "drop" else skipped[:0]
    skipped = np.union1d(skipped, found) if len(found) else skipped
    fills, ends = settings.missing == "fill", settings.ends(dataset, length).clip(0, length)
    if settings.delays is None and not fills and not dataset.differenced:
        return Cleaned(window, window.values, ends, skipped, found)

    published = window.values.copy()
    published[dataset.difference_rows, :1] = np.nan  # it comes from before the window
    late = np.flatnonzero(ends < length)
    unpublished = np.arange(length) >= ends[late, None]
    published[late] = np.where(unpublished, np.nan, published[late])
    values, fillers = published.copy(), None
    if fills:
        everything, series = np.arange(len(values)), fillable(window)
        fillers = filling.fillers(
            Cleaned(window, published, ends, skipped, found).evidence(everything)
        )
        filling.fill(values, series, fillers[series], ends[series])
    values[late] = np.where(unpublished, values[late, ends[late] - 1, None], values[late])
    return Cleaned(replace(window, values=values), published, ends, skipped, found, fillers)


def completed(window: Window, settings: Settings, layout: Layout, values: Floats) -> Floats:
    """``values``, which may run past the window, with the gaps that a fit on it filled."""
    if layout.fillers is None:
        return values
    dataset, values, series = window.dataset, values.copy(), fillable(window)
    if window.offset:
        values[dataset.difference_rows, :1] = np.nan
    ends = settings.ends(dataset, window.values.shape[1])
    filling.fill(values, series, layout.fillers[series], ends[series])
    if dataset.differenced:  # a future level follows on from a filled one
        changes = values[dataset.difference_rows, 1:]
        np.copyto(changes, np.diff(values[list(dataset.differenced)]), where=np.isnan(changes))
    return values
