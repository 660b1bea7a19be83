"""The direct models of neighbouring windows, which share their searches and use no pandas."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from fhtd import _checks
from fhtd.cleaning.published import completed
from fhtd.estimation import equation as equations
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import adaptive, prediction
from fhtd.forecasting.windows import Cell, Windows
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Trace
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import Catalogue, lags_of, series_of

Chosen = tuple[Equation, Trace]


def _select(
    windows: Windows, due: Sequence[int], options: MethodOptions, settings: Settings
) -> list[Chosen]:
    """All the windows together or, if that fails, one by one to find which is to blame."""
    if len(due) > 1:
        with contextlib.suppress(ValueError, ArithmeticError):
            return equations.select_all(windows.together(due, settings), settings, options)
    chosen = []
    for i in due:
        with windows.blaming(i):
            chosen.append(equations.select(windows.regression(i, settings), settings, options))
    return chosen


def _predict(windows: Windows, equation: Equation, values: Floats) -> float:
    mean = equation.predict(values, values.shape[1] - 1)
    if np.isnan(mean):
        terms = equation.terms
        absent = terms[np.isnan(values[series_of(terms), -1 - lags_of(terms)])]
        labels = Catalogue(windows.dataset).labels(absent)
        raise ValueError(f"{_checks.listing(labels)} is missing. Fill it in.")
    return mean


def _cell(
    windows: Windows, i: int, options: MethodOptions, settings: Settings, chosen: Chosen
) -> Cell:
    origin, (equation, trace) = windows.origins[i], chosen
    values = completed(origin.window, settings, equation.layout.fillers, origin.ahead)
    residuals = equation.residuals(values)
    usual = math.sqrt(equation.solution.variance_ratio * (residuals @ residuals) / len(residuals))
    if settings.horizon < windows.settings.horizon or origin.withheld:
        # Values on the way to the target must be forecast too.
        fitted = FittedModel(
            origin.as_published(settings), settings, options, Covariance(), *chosen
        )
        made = prediction.ahead(fitted, windows.settings.horizon, "auto", None)
        mean, se = float(made.mean.iloc[-1]), float(np.sqrt(made.variance()[-1]))
    else:
        mean, se = _predict(windows, equation, values), usual
    quantiles = None
    if windows.intervals == "adaptive":
        stop = origin.window.values.shape[1]
        errors = adaptive.error_distribution(
            equation, values, residuals, stop=stop, horizon=settings.horizon, kind="adaptive"
        )
        quantiles = errors.quantiles * (se / usual)
        se = float(adaptive.standard_deviations(quantiles[None])[0])
    return Cell(mean, se, quantiles, equation.lags, trace.c, trace.d, trace.saturated(options))


def cells(windows: Windows, options: MethodOptions, iterated: bool) -> Iterator[Cell]:
    """Each window's forecast. Between selections, the latest terms are estimated again."""
    settings = windows.settings.at(1) if iterated else windows.settings
    due = range(0, len(windows.origins), windows.reselect_every)
    selected = dict(zip(due, _select(windows, due, options, settings), strict=True))
    latest = 0
    for i, origin in enumerate(windows.origins):
        with windows.blaming(i):
            chosen = selected.get(i)
            if chosen is None:
                old, trace = selected[latest]
                shift = windows.shift(i, latest)
                if carried := equations.on_later_window(old, origin.window, settings, shift):
                    chosen = carried, trace
                else:
                    regression = windows.regression(i, settings)
                    chosen = selected[i] = equations.select(regression, settings, options)
            latest = i if i in selected else latest
            cell = _cell(windows, i, options, settings, chosen)
        yield cell
