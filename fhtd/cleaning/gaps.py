"""Which periods can be used, given where values are missing."""

from __future__ import annotations

import statistics

import numpy as np

from fhtd._spelling import spelt
from fhtd.cleaning.window import Window
from fhtd.display.notes import Note, listed
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.inputs.lag_rules import LagRule
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Ints, gather

_DIFFERENCING = 2  # the rows that differencing costs


def incomplete(window: Window, predictors: Ints) -> list[int]:
    """The predictors that have a gap, end early, or start after most of the others."""
    formula, length = window.dataset.formula, window.values.shape[1]
    start = max(window.first(0), formula.warm_up if formula else 0)
    firsts = {series: max(window.first(series), start) for series in window.gappy(predictors)}
    starts = [start] * (len(predictors) - len(firsts)) + [f for f in firsts.values() if f < length]
    usual = statistics.median_low(starts or [start])
    near = sorted(first for first in starts or [start] if first <= usual + _DIFFERENCING)
    latest = min(near[-1 - len(near) // 10], length - 1)  # no row is given up for a few series
    return [
        series
        for series, first in firsts.items()
        if first > latest or (window.gaps[series] >= first).sum() < length - first
    ]


def common_start(window: Window, series: Ints) -> tuple[int, list[Note]]:
    """The first period by which all the series have begun, and a note on those that begin late."""
    firsts = {s: window.first(s) for s in window.gappy(series)}
    for s, first in firsts.items():
        if first == window.values.shape[1]:
            raise ValueError(
                f"Column {window.name(s)!r} has no values from {window.date(0)} to "
                f"{window.date(first - 1)}. Drop it, or pass {spelt('missing', 'drop-columns')}."
            )
    late = sorted((s for s in firsts if firsts[s]), key=lambda s: -firsts[s])
    if not late:
        return 0, []
    start, changes = firsts[late[0]], window.dataset.level_of
    return start, listed(
        f"The data are used from {window.date(start)}. Series that start late, with the rows that "
        "they cost",
        (f"{window.name(s)} ({firsts[s]})" for s in late if s not in changes),
    )


def never_lagged(dataset: Dataset, settings: Settings) -> list[int]:
    """The series that are not needed in the rows that serve only as lags.

    They are the target, if its past enters only through other terms as in diff(y) ~ L(y, 1), and
    a difference that is taken at lag 0 alone.
    """
    if not dataset.formula:
        return []
    series = [TARGET] if not settings.ar and dataset.target_column.readers else []
    if not settings.causal and settings.horizon == 1 and settings.delays is None:
        for row in dataset.predictors:
            if dataset.warm_up[row] and settings.rules[settings.rule_of[row - 1]] == LagRule(
                "", (0,)
            ):
                series.append(row)
    return series


def earlier_start(
    window: Window, settings: Settings, series: Ints, start: int, hold_back: int
) -> int:
    """The start of some series, moved back as far as those that are never lagged allow."""
    unlagged = never_lagged(window.dataset, settings)
    if not unlagged:
        return start
    return max(common_start(window, np.setdiff1d(series, unlagged))[0], start - hold_back)


def usable_rows(
    window: Window, terms: Ints, start: int, rows: Ints, *, drop: bool
) -> tuple[Ints, list[Note]]:
    """Those of the periods where the target and every term are known, and notes."""
    if not window.gaps or not len(rows):
        return rows, []
    terms = np.vstack([[0, 0], terms[np.isin(terms[:, 0], list(window.gaps))]])
    keep, early, holed = np.ones(len(rows), dtype=bool), [], []
    for series in window.gappy(np.unique(terms[:, 0])):
        of_series, seen = terms[terms[:, 0] == series], window.gaps[series]
        known = ~np.isnan(gather(window.values, of_series, rows)).any(axis=0)
        if known.all():
            continue
        keep &= known
        seen = seen[np.searchsorted(seen, start) :]
        holes = np.flatnonzero(np.diff(seen, prepend=start - 1) > 1)
        if not len(holes):
            early.append(f"{window.name(series)} ({(~known).sum()})")
        elif drop:
            holed.append(f"{window.name(series)} ({(~known).sum()})")
        else:
            needed = (rows - of_series[:, 1:]).ravel()
            date = window.date(needed[np.isnan(window.values[series, needed])].min())
            also = ""
            if series in window.dataset.predictors:
                also = (
                    f", {spelt('missing', 'drop-columns')} to drop such predictors, or "
                    f"{spelt('missing', 'fill')}"
                )
            raise ValueError(
                f"Column {window.name(series)!r} is missing (NaN) at {date}. Fill the gap, or pass "
                f"{spelt('missing', 'drop')} to drop the rows that need it{also}."
            )
    return rows[keep], [
        *listed("Series that end early, with the rows that they cost", early),
        *listed("Series with gaps, with the rows dropped after lagging", holed),
    ]


def new_start(
    window: Window, settings: Settings, needed: list[int], candidates: Ints, hold_back: int
) -> int:
    """Where to start an earlier model's terms: as a new fit would, among the series at hand."""
    length, formula = window.values.shape[1], window.dataset.formula
    if not length:
        raise ValueError(f"The new data hold no value of {window.name(0)!r}. Check the column.")
    present = [series for series in candidates.tolist() if window.first(series) < length]
    series = np.union1d(needed, present).astype(np.intp)
    start = common_start(window, series)[0]
    if formula and settings.missing != "fill":
        start = max(start, formula.warm_up)
    return earlier_start(window, settings, series, start, hold_back)
