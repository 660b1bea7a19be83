"""The summary of a rolling study."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from fhtd.dates.calendar import show
from fhtd.display.tables import Report, Table, decimal, facts, number
from fhtd.evaluation.comparison import usual_lags


def _notes(
    record: Mapping[str, Any], first: Hashable, reasons: Mapping[Hashable, str]
) -> list[str]:
    notes = ["Coverage is the share of targets inside the 95% forecast interval."]
    if reasons:
        notes.append(
            f"Ratios and tests are against {first}. The Diebold-Mariano p-values are two-sided, "
            "for absolute and for squared loss, with the Harvey-Leybourne-Newbold correction and "
            f"{usual_lags(len(record['actual']), record['horizon'])} Newey-West lags. For nested "
            "models, use clark_west()."
        )
    notes += [
        f"No test of {label} against {first}: {why}." for label, why in reasons.items() if why
    ]
    if record["conditional"]:
        notes.append(
            "The forecasts take as known the fixed regressors, and any lag 0 of a predictor, that "
            "fall after their origin."
        )
    return notes


def summary(
    record: Mapping[str, Any], accuracy: pd.DataFrame, reasons: Mapping[Hashable, str]
) -> Report:
    """``reasons`` says, for each method after the first, why it has no test, if it has none."""
    actual, every, window = record["actual"], record["reselect_every"], record["window"]
    header = facts(
        "Rolling Forecast Evaluation",
        [
            ("Dep. Variable", actual.name),
            ("First target", show(actual.index[0])),
            ("Last target", show(actual.index[-1])),
            ("No. Forecasts", len(actual)),
        ],
        [
            ("Horizon", record["horizon"]),
            ("Window", "expanding" if window is None else f"rolling, {window} rows"),
            ("Selection", "every window" if every == 1 else f"every {every} windows"),
        ],
    )
    sizes = [
        (label, *map(number, row[:3]), decimal(row[3]), f"{row[-1]:.1%}")
        for label, *row in accuracy.itertuples()
    ]
    headers = ["", "RMSE", "Mean abs. error", "Median abs. error", "RMSE ratio", "Coverage"]
    tables = [header, Table(sizes, headers)]
    if reasons:
        pvalues = accuracy[["dm_pvalue_absolute", "dm_pvalue_squared"]].iloc[1:]
        tests = [(label, *(decimal(p) or "-" for p in row)) for label, *row in pvalues.itertuples()]
        title = f"Diebold-Mariano p-values against {accuracy.index[0]}"
        tables.append(Table(tests, ["", "Absolute loss", "Squared loss"], title))
    return Report(tables, _notes(record, accuracy.index[0], reasons))
