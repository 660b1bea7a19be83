"""The longer lags that a dense method reads."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fhtd.inputs.regression import Regression, causes, reach_of, too_few
from fhtd.inputs.settings import Settings
from fhtd.selection.design import independent


def _has_holes(regression: Regression, series: int) -> bool:
    """Whether a series is missing at a date that estimation does not skip anyway."""
    window, skipped = regression.cleaned.window, regression.cleaned.skipped
    absent = np.isnan(window.values[series])
    absent[: regression.layout.start] = absent[skipped] = False
    if series in window.dataset.level_of:
        absent[skipped[skipped + 1 < len(absent)] + 1] = False
    return bool(absent.any())


def deepen(regression: Regression, settings: Settings, depth: int) -> Regression:
    """The regression for a method that reads up to a year of lags from each series' first.

    A predictor with one candidate lag keeps just that. A series with gaps, or any series in a
    short sample, keeps the candidates that follow its first without a break.
    """
    problem, layout, cleaned = regression.problem, regression.layout, regression.cleaned
    window, terms = cleaned.window, problem.terms
    depth = min(depth, 4 if settings.period == 4 else depth)
    series, firsts, counts = np.unique(terms[:, 0], return_index=True, return_counts=True)
    first_lags, own = terms[firsts, 1], np.zeros(window.dataset.n_series, dtype=np.intp)
    own[series] = first_lags - firsts
    unbroken = terms[:, 1] - np.arange(len(terms)) == own[terms[:, 0]]
    available = np.bincount(terms[unbroken, 0], minlength=len(own))[series]
    wanted = depth + (series == 0) * (depth > 1)  # a year's change takes one lag more
    holed = [s for s in window.gappy(series) if _has_holes(regression, s)]
    short = problem.n < 3 * depth + len(problem.always) + problem.q
    limited = np.isin(series, holed) | ((counts == 1) & (series > 0)) | short
    depths = np.zeros(len(own), dtype=np.intp)
    depths[series] = np.where(limited, np.minimum(available, wanted), wanted)
    depths[[level for row, level in window.dataset.level_of.items() if depths[row]]] = 0

    ends = np.column_stack([series, first_lags + np.maximum(depths[series] - 1, 0)])
    hold_back, reach = max(layout.hold_back, int(ends[:, 1].max(initial=0))), layout.reach
    usable = regression.rows >= layout.start + hold_back
    if len(reach):
        further = reach_of(window, ends, settings.horizon)
        reach = np.union1d(reach, np.arange(first_lags.min(initial=hold_back), further[-1] + 1))
        usable &= ~np.isin(regression.rows, cleaned.skipped[:, None] + reach)
    if (have := int(usable.sum())) < (need := len(problem.always) + problem.q + 2):
        raise too_few(window, have, need, hold_back, causes(cleaned, settings))
    always = problem.always[:, usable]
    if not usable.all() and len(always) > 1 and len(independent(always)) < len(always):
        # A fixed regressor, such as a dummy, lives in the rows that would go.
        depths[series] = np.minimum(depths[series], available)
        return replace(regression, problem=replace(problem, depths=depths))
    problem = replace(problem, rows=problem.rows[usable], always=always, depths=depths)
    return replace(
        regression, problem=problem, layout=replace(layout, hold_back=hold_back, reach=reach)
    )
