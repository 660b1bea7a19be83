"""The table of a horse race."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import show
from fhtd.display.cells import STARS, decimal, in_one_format, marked, number, stars
from fhtd.display.tables import Report, Table
from fhtd.evaluation import summary as single
from fhtd.evaluation.results import RollingResults, record_of

Studies = Mapping[tuple[Hashable, int], RollingResults]
_ALPHA = 0.1


def _confidence_sets(studies: Studies) -> tuple[list[list[Hashable]], str]:
    try:
        sets = [list(own.model_confidence_set(_ALPHA)) for own in studies.values()]
    except (ImportError, ValueError) as error:
        return [[] for _ in studies], f"The model confidence set is not marked. {error}"
    return sets, f"\u2020 In the {1 - _ALPHA:.0%} model confidence set, on squared errors."


def _design(studies: Studies, benchmark: Hashable) -> str:
    records = [record_of(own) for own in studies.values()]
    spans = dict.fromkeys(
        f"{len(r['actual'])} from {show(r['actual'].index[0])} to {show(r['actual'].index[-1])}"
        for r in records
    )
    first = records[0]
    every, stride = first["reselect_every"], first.get("stride", 1)
    return (
        f"The first column is the RMSE of {benchmark}, and the others are ratios to it. Targets: "
        f"{_checks.listing(spans, 3, '; ')}{f', one in {stride}' * (stride > 1)}. Windows are "
        f"{'expanding' if first['window'] is None else 'rolling'}"
        + (f", with selection at every {every}." if every > 1 else ".")
    )


def summary(
    studies: Studies, rmse: pd.DataFrame, pvalues: pd.DataFrame, title: str | None
) -> Report:
    """One row for each target and horizon, and the geometric means over several targets."""
    ratios = rmse.div(rmse.iloc[:, 0].where(rmse.iloc[:, 0] > 0), axis="index")
    sets, about_sets = _confidence_sets(studies)
    rows, first = [], in_one_format([number(value) for value in rmse.iloc[:, 0]])
    for i, ((target, horizon), inside) in enumerate(zip(studies, sets, strict=True)):
        cells = [first[i], *map(decimal, ratios.iloc[i, 1:])]
        marks = (stars(p) + "\u2020" * (label in inside) for label, p in pvalues.iloc[i].items())
        rows.append([target, horizon, *map(marked, cells, marks)])
    if len({target for target, _ in studies}) > 1:
        means = np.exp(np.log(ratios.where(ratios > 0)).groupby("horizon", sort=False).mean())
        rows += [
            ["Geometric mean", h, "", *map(decimal, own[1:])] for h, *own in means.itertuples()
        ]
    headers = ["Target", "h", *map(str, rmse.columns)]
    notes = [
        _design(studies, rmse.columns[0]),
        f"{STARS} Two-sided Diebold-Mariano tests against {rmse.columns[0]}, on squared errors, "
        "with fixed smoothing.",
        about_sets,
    ]
    swayed = {key: found for key, own in studies.items() if (found := single.heaviest(own.errors))}
    if swayed:
        (target, horizon), worst = max(swayed.items(), key=lambda item: item[1].share)
        rest = f" A few targets weigh as heavily in {len(swayed)} rows in all." * (len(swayed) > 1)
        notes.append(f"For {target} at h = {horizon}, {worst}{rest} {single.how_to_cut()}")
    kept = (record_of(study).get("kept_outliers", []) for study in studies.values())
    notes += single.about_outliers(sorted({date for dates in kept for date in dates}))
    if any(record_of(own)["conditional"] for own in studies.values()):
        notes.append(single.CONDITIONAL)
    return Report([Table(rows, headers, title or "Forecast Accuracy Out of Sample")], notes)
