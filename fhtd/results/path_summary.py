"""The summary of a forecast path."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fhtd.dates.calendar import show
from fhtd.display.cells import number
from fhtd.display.figures import period_labels
from fhtd.display.notes import Note, shortened
from fhtd.display.tables import Report, Table, facts
from fhtd.forecasting.forecast import Forecast
from fhtd.inputs.dataset import TARGET
from fhtd.methods.table import METHODS

_DAY = re.compile(r"\d{4}-\d\d-\d\d")


def _counts(source: Forecast) -> tuple[int, int]:
    """The predictors and the observations: of the first regression, if there is one."""
    if not source.fits:
        parts = source.contributions()[0][:, source.dataset.predictors]
        nobs = np.count_nonzero(~np.isnan(source.dataset.values[TARGET]))
        return int(parts.any(axis=0).sum()), int(nobs)
    first = source.fits[0]
    n_predictors = first.equation.layout.n_series if first.method.uses_predictors else 0
    return n_predictors, len(first.equation.rows)


def _in_periods(note: Note | str, labels: dict[str, str]) -> Note | str:
    """A note whose list names its dates as the table does."""
    if isinstance(note, str):
        return note
    items = (_DAY.sub(lambda day: labels.get(day[0], day[0]), item) for item in note.items)
    return replace(note, items=tuple(items))


def summary(
    source: Forecast,
    history: pd.Series,
    mean: pd.Series,
    bands: pd.DataFrame,
    intervals: str,
    notes: list[Note | str],
    title: str | None,
) -> Report:
    """``bands`` are the 95% and 68% bounds, in order."""
    n_predictors, nobs = _counts(source)
    index, frequency = history.index.append(mean.index), source.dataset.calendar.frequency
    last, *dates = period_labels(index[len(history) - 1 :], frequency)
    if frequency.unit == "month":
        labels = dict(zip(map(show, index), period_labels(index, frequency), strict=True))
        notes = [_in_periods(note, labels) for note in notes]
    header = facts(
        title or "Forecast Path",
        [
            ("Dep. Variable", mean.name),
            ("Last observed", last),
            ("Last value", number(history.iloc[-1]) or "not observed"),
        ],
        [
            ("Method", METHODS[source.method].title),
            ("Predictors", n_predictors),
            ("No. Observations", nobs),
        ],
    )
    rows = [
        (date, *map(number, (forecast, *bounds)))
        for date, forecast, bounds in zip(dates, mean, bands.to_numpy(), strict=True)
    ]
    table = Table(rows, ["", "forecast", "2.5%", "16%", "84%", "97.5%"])
    about_bands = source.about_bands(intervals)
    return Report([header, table], shortened([source.description(), about_bands, *notes]))
