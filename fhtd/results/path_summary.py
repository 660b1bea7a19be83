"""The summary of a forecast path."""

from __future__ import annotations

import pandas as pd

from fhtd.dates.calendar import show
from fhtd.display.cells import number
from fhtd.display.notes import Note, shortened
from fhtd.display.tables import Report, Table, facts
from fhtd.forecasting.blend import BlendedPath
from fhtd.forecasting.paths import PathModel
from fhtd.methods.table import METHODS

_FROM_PAST_ERRORS = (
    "The intervals come from the errors at past origins, drawn towards the smoothing model's where "
    "those are few. They do not foresee a break."
)
_INTERVALS = {
    "adaptive": (
        "The intervals follow recent volatility, have the tails of past errors, and allow for "
        "estimation and selection. They do not foresee a break."
    ),
    "normal": "The intervals are normal, with the average variance of each model's sample.",
}


def summary(
    source: PathModel,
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
    about_bands = _INTERVALS[intervals]
    if isinstance(source, BlendedPath) and source.smoothing is not None:
        about_bands = _FROM_PAST_ERRORS
    return Report([header, table], shortened([source.description(), about_bands, *notes]))
