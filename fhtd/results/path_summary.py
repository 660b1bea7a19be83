"""The summary of a forecast path."""

from __future__ import annotations

import pandas as pd

from fhtd.dates.calendar import show
from fhtd.display.cells import number
from fhtd.display.notes import Note, shortened
from fhtd.display.tables import Report, Table, facts
from fhtd.forecasting.forecast import Forecast
from fhtd.methods.table import METHODS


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
    n_predictors = 0
    nobs = int(history.count())
    if source.fits:
        first = source.fits[0]
        nobs = len(first.equation.rows)
        if first.method.uses_predictors:
            n_predictors = first.equation.layout.n_series
    header = facts(
        title or "Forecast Path",
        [
            ("Dep. Variable", mean.name),
            ("Last observed", show(history.index[-1])),
            ("Last value", number(history.iloc[-1])),
        ],
        [
            ("Method", METHODS[source.method].title),
            ("Predictors", n_predictors),
            ("No. Observations", nobs),
        ],
    )
    rows = [
        (show(date), *map(number, (mean[date], *bounds))) for date, *bounds in bands.itertuples()
    ]
    table = Table(rows, ["", "forecast", "2.5%", "16%", "84%", "97.5%"])
    about_bands = source.about_bands(intervals)
    return Report([header, table], shortened([source.description(), about_bands, *notes]))
