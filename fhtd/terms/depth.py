"""The longer lags that a dense method reads."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fhtd.inputs.dataset import TARGET
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Ints, independent
from fhtd.terms.regression import Regression
from fhtd.terms.sample import spoilt_lags_of, too_few

_ROWS_A_LAG = 3  # with fewer spare rows for each deeper lag, a sample is short


def _has_holes(regression: Regression, series: int) -> bool:
    """Whether a series is missing at a date that estimation does not skip anyway."""
    window, skipped = regression.cleaned.window, regression.cleaned.skipped
    absent = np.isnan(window.values[series])
    absent[: regression.layout.start] = absent[skipped] = False
    if series in window.dataset.level_of:
        absent[skipped[skipped + 1 < len(absent)] + 1] = False
    return bool(absent.any())


class _Spans(NamedTuple):
    """Each series among the candidates, its first lag, its count, and how many follow unbroken."""

    series: Ints
    first_lags: Ints
    counts: Ints
    unbroken: Ints

    @classmethod
    def of(cls, terms: Ints, n_series: int) -> _Spans:
        series, firsts, counts = np.unique(terms[:, 0], return_index=True, return_counts=True)
        shift = np.zeros(n_series, dtype=np.intp)
        shift[series] = terms[firsts, 1] - firsts
        in_step = terms[:, 1] - np.arange(len(terms)) == shift[terms[:, 0]]
        unbroken = np.bincount(terms[in_step, 0], minlength=n_series)[series]
        return cls(series, terms[firsts, 1], counts, unbroken)


def _depths(regression: Regression, spans: _Spans, depth: int) -> Ints:
    """How many consecutive lags of each series are read."""
    problem = regression.problem
    window = regression.cleaned.window
    wanted = np.full(len(spans.series), depth)
    if depth > 1:
        wanted[spans.series == TARGET] += 1  # a year's change takes one lag more
    holed = [s for s in window.gappy(spans.series) if _has_holes(regression, s)]
    short = problem.n < _ROWS_A_LAG * depth + len(problem.always) + problem.q
    single = (spans.counts == 1) & (spans.series != TARGET)
    limited = np.isin(spans.series, holed) | single | short
    depths = np.zeros(window.dataset.n_series, dtype=np.intp)
    depths[spans.series] = np.where(limited, np.minimum(spans.unbroken, wanted), wanted)
    depths[[level for row, level in window.dataset.level_of.items() if depths[row]]] = 0
    return depths


def deepen(regression: Regression, settings: Settings, depth: int) -> Regression:
    """The regression for a method that reads up to a year of lags from each series' first.

    A predictor with one candidate lag keeps just that. A series with gaps, or any series in a
    short sample, keeps the candidates that follow its first without a break.
    """
    problem = regression.problem
    layout = regression.layout
    cleaned = regression.cleaned
    spans = _Spans.of(problem.terms, cleaned.window.dataset.n_series)
    depths = _depths(regression, spans, min(depth, 4) if settings.period == 4 else depth)
    last_lags = spans.first_lags + np.maximum(depths[spans.series] - 1, 0)
    hold_back = max(layout.hold_back, int(last_lags.max(initial=0)))
    usable = regression.rows >= layout.start + hold_back
    spoilt = layout.spoilt_lags
    if len(spoilt):
        deepest = np.column_stack([spans.series, last_lags])
        last = spoilt_lags_of(cleaned, deepest, settings.horizon)[-1]
        spoilt = np.union1d(spoilt, np.arange(spans.first_lags.min(initial=hold_back), last + 1))
        usable &= ~np.isin(regression.rows, cleaned.skipped[:, None] + spoilt)
    need = len(problem.always) + problem.q + 2
    if usable.sum() < need:
        raise too_few(cleaned, settings, int(usable.sum()), need, hold_back)
    always = problem.always[:, usable]
    if not usable.all() and len(always) > 1 and len(independent(always)) < len(always):
        # A fixed regressor, such as a dummy, lives in the rows that would go.
        depths[spans.series] = np.minimum(depths[spans.series], spans.unbroken)
        return replace(regression, problem=replace(problem, depths=depths))
    problem = replace(problem, rows=problem.rows[usable], always=always, depths=depths)
    layout = replace(layout, hold_back=hold_back, spoilt_lags=spoilt)
    return replace(regression, problem=problem, layout=layout)
