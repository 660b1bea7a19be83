"""The one way to a forecast. Paths, studies and races call this, and know no method by name."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fhtd.display.notes import Note
from fhtd.forecasting import adaptive, closures
from fhtd.forecasting.adjustment import blank_regressors, warn_of_too_few_cycles
from fhtd.forecasting.contract import Forecaster, Request
from fhtd.forecasting.forecast import Forecast
from fhtd.forecasting.windows import NO_TERMS, Cell, Windows
from fhtd.methods.records import MethodOptions
from fhtd.methods.table import METHODS
from fhtd.selection.design import Ints
from fhtd.terms.prepared import Prepared


def forecaster_of(method: str) -> Forecaster:
    """The forecaster that a method's row of the table names."""
    return importlib.import_module(f"{__package__}.{METHODS[method].forecaster}").FORECASTER


class Opened(NamedTuple):
    """A request without its closed periods. The other fields are those of ``Forecast``."""

    request: Request
    of_steps: Ints
    periods: Ints | None
    zero_steps: tuple[int, ...]
    notes: list[Note]


def opened(request: Request) -> Opened:
    """The request as its forecaster gets it."""
    given = request.model
    dataset = given.dataset
    horizons = np.array(request.horizons)
    method = METHODS[request.options.method]
    periods, notes = None, []
    is_zero = np.zeros(len(horizons), dtype=bool)
    if method.takes_out_season:
        warn_of_too_few_cycles(given)
        periods = closures.open_periods(given, horizons[-1])
    if periods is not None:
        when_open = closures.on_periods(dataset, periods)
        model = Prepared(when_open, given.settings.for_new_fit(when_open))
        notes = closures.notes(given, periods, horizons[-1])
        if closures.are_zeros(dataset, periods):
            is_zero = ~np.isin(dataset.stop - 1 + horizons, periods)
        horizons = np.searchsorted(periods, dataset.stop - 1 + horizons) + 1 - model.dataset.stop
        request = replace(request, model=model)
    if not method.own_terms:
        notes += blank_regressors(request.model, beyond_lags=not method.is_ols)
    horizons, of_steps = np.unique(horizons, return_inverse=True)
    request = replace(request, horizons=tuple(horizons.tolist()))
    return Opened(request, of_steps, periods, tuple(np.flatnonzero(is_zero).tolist()), notes)


def forecast(request: Request) -> Forecast:
    """Have the method's forecaster forecast each horizon, on the periods that are open."""
    given, method = request.model, request.options.method
    request, of_steps, periods, zero_steps, notes = opened(request)
    answer = forecaster_of(method).fit(request)
    return Forecast(
        given.dataset,
        given.settings.at(1),
        method,
        np.array(request.horizons),
        of_steps,
        tuple(answer.members),
        (*notes, *answer.notes),
        periods,
        zero_steps,
    )


def _cell(made: Forecast, intervals: str) -> Cell:
    errors = made.distribution(intervals)
    return Cell(
        float(errors.mean[0]),
        se=float(adaptive.standard_deviations(errors.quantiles)[0]),
        quantiles=errors.quantiles[0] if intervals == "adaptive" else None,
        terms=made.fits[0].equation.lags if made.fits else NO_TERMS,
    )


def one_by_one(windows: Windows, options: MethodOptions) -> Iterator[Cell]:
    """Give each window's data just what a path would do with them."""
    settings = windows.settings
    selected = None
    for i in range(len(windows.origins)):
        since = i - i % windows.reselect_every
        with windows.blaming(i):
            model = Prepared(windows.published(i), settings.at(1))
            request = Request(model, (settings.horizon,), options, shared=windows.shared)
            if selected is not None and since < i:
                shift = windows.shift(i, since)
                if selected.open_periods is not None:  # its members count only those
                    shift = int(np.searchsorted(selected.open_periods, shift))
                request = replace(request, earlier=selected.members, shift=shift)
            made = forecast(request)
            cell = _cell(made, windows.intervals)
        if since == i:
            selected = made
        yield cell


def backtest(windows: Windows, options: MethodOptions, iterated: bool) -> Iterator[Cell]:
    """A method's forecast from each window."""
    batch = forecaster_of(options.method).batch
    return one_by_one(windows, options) if batch is None else batch(windows, options, iterated)
