"""The table of a horse race."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Literal

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import show
from fhtd.display.cells import STARS, decimal, in_one_format, marked, number, stars
from fhtd.display.tables import Report, Table
from fhtd.evaluation import summary as single
from fhtd.evaluation.results import RollingResults, record_of

Studies = Mapping[tuple[Hashable, int], RollingResults]
Loss = Literal["absolute", "squared"]
# For each metric: its name in words, and the loss of the test behind its stars, if it has one.
METRICS: dict[str, tuple[str, Loss | None]] = {
    "rmse": ("RMSE", "squared"),
    "rmse_ratio": ("RMSE", "squared"),
    "mean_abs_error": ("mean absolute error", "absolute"),
    "median_abs_error": ("median absolute error", None),
    "mase": ("MASE", None),
    "quantile_score": ("scaled quantile score", None),
    "interval_score": ("95% interval score", None),
    "coverage": ("coverage of the 95% intervals", None),
}
_ALPHA = 0.1
_DAGGER = "\u2020"


def _confidence_sets(studies: Studies) -> tuple[list[list[Hashable]], str]:
    try:
        sets = [list(study.model_confidence_set(_ALPHA)) for study in studies.values()]
    except (ImportError, ValueError) as error:
        return [[] for _ in studies], f"The model confidence set is not marked. {error}"
    return sets, f"{_DAGGER} In the {1 - _ALPHA:.0%} model confidence set, on squared errors."


def _marks(
    studies: Studies, labels: pd.Index, loss: Loss | None
) -> tuple[list[list[str]], list[str]]:
    """The stars and dagger of each cell, against the first label, and what they mean."""
    marks = [["" for _ in labels] for _ in studies]
    if loss is None:
        return marks, []
    notes = [
        f"{STARS} Two-sided Diebold-Mariano tests against {labels[0]}, on {loss} errors, with "
        "fixed smoothing."
    ]
    for row, study in zip(marks, studies.values(), strict=True):
        for i, label in enumerate(labels):
            test = study.diebold_mariano(label, labels[0], loss=loss, fixed_smoothing=True)
            row[i] = stars(test.pvalue)
    if loss == "squared":
        sets, about_sets = _confidence_sets(studies)
        notes.append(about_sets)
        for row, inside in zip(marks, sets, strict=True):
            for i in labels.get_indexer(inside):
                row[i] += _DAGGER
    return marks, notes


def _design(studies: Studies) -> str:
    records = [record_of(study) for study in studies.values()]
    dates = (record["actual"].index for record in records)
    spans = dict.fromkeys(f"{len(d)} from {show(d[0])} to {show(d[-1])}" for d in dates)
    first = records[0]
    targets = _checks.listing(spans, 3, "; ")
    if first.get("stride", 1) > 1:
        targets += f", one in {first['stride']}"
    windows = "expanding" if first["window"] is None else "rolling"
    if first["reselect_every"] > 1:
        windows += f", with selection at every {first['reselect_every']}"
    return f"Targets: {targets}. Windows are {windows}."


def _cautions(studies: Studies) -> list[str]:
    """What makes the comparison less sure than it looks."""
    notes = []
    swayed = {key: found for key, one in studies.items() if (found := single.heaviest(one.errors))}
    if swayed:
        (target, horizon), worst = max(swayed.items(), key=lambda item: item[1].share)
        note = f"For {target} at h = {horizon}, {worst}"
        if len(swayed) > 1:
            note += f" A few targets weigh as heavily in {len(swayed)} rows in all."
        notes.append(f"{note} {single.how_to_cut()}")
    records = [record_of(study) for study in studies.values()]
    outliers = {date for record in records for date in record.get("kept_outliers", [])}
    notes += single.about_outliers(sorted(outliers))
    for target in dict.fromkeys(target for target, _ in studies):
        own = (record_of(study) for key, study in studies.items() if key[0] == target)
        lost = sorted({date for record in own for date in record.get("lost", [])})
        notes += [f"{target}, at some horizon: {note}" for note in single.about_lost(lost)]
    if any(record["conditional"] for record in records):
        notes.append(single.CONDITIONAL)
    return notes


def _rows_of_ratios(values: pd.DataFrame, marks: list[list[str]]) -> list[list[object]]:
    """The first column as it is, the others over it, and geometric means over several targets."""
    benchmark = values.iloc[:, 0]
    ratios = values.div(benchmark.where(benchmark > 0), axis="index")
    firsts = in_one_format([number(value) for value in benchmark])
    rows: list[list[object]] = []
    for i, key in enumerate(values.index):
        cells = [firsts[i], *map(decimal, ratios.iloc[i, 1:])]
        rows.append([*key, *map(marked, cells, marks[i])])
    if len(values.index.unique("target")) > 1:
        means = np.exp(np.log(ratios.where(ratios > 0)).groupby("horizon", sort=False).mean())
        for horizon, _, *others in means.itertuples():
            rows.append(["Geometric mean", horizon, "", *map(decimal, others)])
    return rows


def summary(studies: Studies, values: pd.DataFrame, metric: str, title: str | None) -> Report:
    """``values`` has a row for each target and horizon, and the benchmark in its first column."""
    words, loss = METRICS[metric]
    marks, about_marks = _marks(studies, values.columns, loss)
    if metric == "coverage":
        rows = [[*key, *map(decimal, shares)] for key, *shares in values.itertuples()]
        about = f"A cell is the {words}."
    else:
        rows = _rows_of_ratios(values, marks)
        about = (
            f"The first column is the {words} of {values.columns[0]}, and the others are ratios "
            "to it."
        )
    headers = ["Target", "h", *map(str, values.columns)]
    table = Table(rows, headers, title or "Forecast Accuracy Out of Sample")
    return Report([table], [f"{about} {_design(studies)}", *about_marks, *_cautions(studies)])
