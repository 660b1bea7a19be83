"""The regressions of neighbouring windows, which have most of their set-up in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fhtd.inputs import gaps
from fhtd.inputs.cleaning import Cleaned
from fhtd.inputs.regression import Regression, resolve
from fhtd.inputs.settings import Settings
from fhtd.inputs.window import Window
from fhtd.selection import screen
from fhtd.selection.design import Ints


def _distinct(windows: Sequence[Window], settings: Settings) -> Ints | None:
    """The complete predictors, if none repeats others on the periods that the windows share.

    What is independent on those periods is independent on each window. None means that every
    window must look for itself, as it must if it transforms or cleans its own values.
    """
    first, last, dataset = windows[0], windows[-1], windows[0].dataset
    cleans = settings.exclude or settings.outliers == "drop" or settings.missing == "fill"
    learns = dataset.formula and not all(own.local for own in dataset.formula.expressions)
    if (
        cleans
        or learns
        or gaps.corrects_errors(dataset, settings)
        or dataset.differenced
        or settings.delays is not None
    ):
        return None
    whole = dataset.values[
        : 1 + dataset.n_predictors, first.offset : last.offset + last.values.shape[1]
    ]
    series = np.flatnonzero(~np.isnan(whole.sum(axis=1)))
    shared = whole[:, last.offset - first.offset : first.values.shape[1]]
    longest = max(window.values.shape[1] for window in windows)
    if 0 not in series or not screen.as_thorough(len(series), shared.shape[1], longest):
        return None
    # With the means taken out, more series are found to repeat, never fewer.
    repeats = screen.redundant(shared, series, slice(None), True, lambda *_: True)
    return None if repeats else series[1:]


def resolve_all(windows: Sequence[Window], settings: Settings) -> list[Regression]:
    """What :func:`resolve` gives for each of some windows, in the order of time."""
    distinct, dataset = _distinct(windows, settings), windows[0].dataset
    first = resolve(windows[0], settings, distinct=distinct)
    # Without gaps or anything to decide, only the values differ from window to window.
    plain = distinct is not None and len(distinct) == dataset.n_predictors
    plain = plain and not (dataset.n_fixed or settings.keep or settings.ar.automatic == "aic")
    made, own = [first], first.cleaned
    for window in windows[1:]:
        if plain and window.values.shape == windows[0].values.shape:
            cleaned = Cleaned(window, window.values, own.ends, own.skipped, own.outliers)
            problem = replace(first.problem, data=window.values)
            made.append(Regression(problem, first.layout, cleaned, first.survey))
        else:
            made.append(resolve(window, settings, distinct=distinct))
    return made
