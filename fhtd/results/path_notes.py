"""What the reader of a forecast path should know before trusting it."""

from __future__ import annotations

import numpy as np

from fhtd.cleaning import outliers
from fhtd.cleaning.published import excluded
from fhtd.cleaning.window import Window
from fhtd.display.notes import listed
from fhtd.forecasters.evidence import growth
from fhtd.forecasting.forecast import Forecast
from fhtd.inputs.dataset import TARGET
from fhtd.results import clipping
from fhtd.results.notes import Notes, about_data, about_path
from fhtd.seasons.taming import spread_of
from fhtd.selection.design import Floats

_GROWN = 3.0  # times its early level, from which a series' growth has bent its path
_EVIDENCE = 10.0  # the likelihood ratio for a steady rate of growth
_SURE = 2.0  # the t-ratio of that rate


def _remedy(forecast: Forecast, function: str, inverse: str) -> str:
    target = forecast.model.catalogue.target
    return f"Forecast np.{function}({target}), and use transform({inverse})"


def _grows_exponentially(y: Floats) -> bool:
    tenth = max(len(y) // 10, 1)
    if y.min() <= 0 or y[-tenth:].mean() < _GROWN * y[:tenth].mean():
        return False
    ratio, t_ratio = growth(y)
    return ratio > _EVIDENCE and t_ratio > _SURE


def _what_cannot_be_right(forecast: Forecast, lower: Floats) -> Notes:
    """The first of three signs that a linear model does not suit the target, with its remedy."""
    y = forecast.dataset.values[TARGET]
    y = y[~np.isnan(y)]
    if set(np.unique(y)) == {0, 1}:
        return [
            "The target is 0 or 1. Read a forecast as a rough probability, which can leave that "
            "range, and pass over the intervals. For a true probability, use a logit or a probit."
        ]
    if _grows_exponentially(y):
        return [
            "The target grows exponentially, which a linear model of its level follows poorly. "
            f"{_remedy(forecast, 'log', 'np.exp')} for the level."
        ]
    if y.min() >= 0 and lower.min() < -1e-9 * y.max():
        date = forecast.dataset.calendar.label(forecast.dataset.stop + int((lower < 0).argmax()))
        remedy = ("log", "np.exp") if y.min() > 0 else ("sqrt", "np.square")
        return [
            f"The 95% interval goes below zero at {date}, though the target has never been "
            f"negative. {_remedy(forecast, *remedy)} to keep it above."
        ]
    return []


def _ends_wildly(forecast: Forecast) -> bool:
    """Whether the last value is left out of the estimates, or else is far from the one before."""
    if forecast.fits:
        return forecast.open_dataset.stop - 1 in forecast.fits[0].skipped
    dataset = forecast.open_dataset
    if dataset.stop - 1 in excluded(Window.of(dataset), forecast.settings):
        return True
    y = forecast.members[-1].adjustment.taken_out(dataset.values[:, : dataset.stop])[TARGET]
    changes = np.diff(y[~np.isnan(y)])
    spread = spread_of(changes)
    return bool(spread and abs(changes[-1] - np.median(changes)) > outliers.LIMIT * spread)


def _about_last_value(forecast: Forecast) -> Notes:
    if not _ends_wildly(forecast):
        return []
    dataset = forecast.open_dataset
    return [
        f"The last value, of {dataset.calendar.label(dataset.stop - 1)}, is an outlier or is "
        "excluded, but the path starts from it. If it was a passing accident, make it blank and "
        "forecast one step more."
    ]


def _about_shared_peaks(forecast: Forecast) -> Notes:
    dataset = forecast.open_dataset
    seasons = [one.adjustment.season for one in forecast.members if one.adjustment.season]
    shared = [period for one in seasons[:1] for period in one.shared if period >= dataset.stop]
    return [
        *listed(
            "The past cannot tell whether a yearly peak falls in these periods",
            map(dataset.calendar.label, shared),
            "Each has a share of it, and the intervals do not allow for that. If you know its "
            "date, give a dummy as a fixed regressor.",
        )
    ]


def notes(forecast: Forecast, lower: Floats) -> Notes:
    """The notes of a path whose 95% intervals have these lower ends."""
    made: Notes = list(forecast.notes)
    if fits := forecast.fits:
        made += [*about_path(fits, forecast.method), *about_data(fits[0])]
    made += clipping.notes([one for member in forecast.members for one in member.component.fits])
    made += [*_about_last_value(forecast), *_about_shared_peaks(forecast)]
    return [*made, *_what_cannot_be_right(forecast, lower)]
