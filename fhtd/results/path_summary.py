"""The summary of a forecast path."""

from __future__ import annotations

import pandas as pd

from fhtd.dates.calendar import show
from fhtd.display.cells import number
from fhtd.display.notes import Note, shortened
from fhtd.display.tables import Report, Table, facts
from fhtd.estimation.fitted import FittedModel

_INTERVALS = {
    "adaptive": (
        "The intervals follow recent volatility, have the tails of past errors, and allow for "
        "estimation and selection. They do not foresee a break."
    ),
    "normal": "The intervals are normal, with the average variance of each model's sample.",
}


def summary(
    first: FittedModel,
    history: pd.Series,
    mean: pd.Series,
    bands: pd.DataFrame,
    intervals: str,
    notes: list[Note | str],
    title: str | None,
) -> Report:
    """``first`` is the model of the first step, and ``bands`` the 95% and 68% bounds, in order."""
    header = facts(
        title or "Forecast Path",
        [
            ("Dep. Variable", mean.name),
            ("Last observed", show(history.index[-1])),
            ("Last value", number(history.iloc[-1])),
        ],
        [
            ("Method", first.method.title),
            ("Predictors", first.equation.layout.n_series * first.method.uses_predictors),
            ("No. Observations", len(first.equation.rows)),
        ],
    )
    rows = [(show(date), *map(number, (mean[date], *own))) for date, *own in bands.itertuples()]
    table = Table(rows, ["", "forecast", "2.5%", "16%", "84%", "97.5%"])
    about = f"Each step has its own direct model. {_INTERVALS[intervals]}"
    return Report([header, table], shortened([about, *notes]))
