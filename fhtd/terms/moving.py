"""Laying an earlier regression's terms over other data, or over a later window."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fhtd.cleaning import gaps
from fhtd.cleaning.published import Cleaned
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Ints
from fhtd.terms.candidates import unusable, users_predictors
from fhtd.terms.layout import Layout


def series_to_supply(dataset: Dataset, layout: Layout) -> list[int]:
    """The series that a new selection needs: all but those that the earlier one left out."""
    return np.setdiff1d(np.arange(dataset.n_series), layout.left_out).tolist()


def onto_other_data(
    layout: Layout, before: Dataset, cleaned: Cleaned, settings: Settings, needed: list[int]
) -> Layout:
    """Start where a new fit would, while each date keeps its trend value and its season."""
    window = cleaned.window
    # A series that was skipped for repeating others has still decided where the fit began.
    predictors = users_predictors(before)
    has_lags = np.array([bool(rule) for rule in settings.rules])[settings.rule_of[predictors - 1]]
    usable = np.setdiff1d(predictors[has_lags], unusable(cleaned, settings, predictors))
    offered = np.array(series_to_supply(before, layout))
    if settings.missing != "drop-columns":
        offered = np.union1d(offered, usable)
    return replace(
        layout,
        start=gaps.new_start(window, settings, needed, offered, layout.hold_back),
        deterministic=layout.deterministic.moved(before.calendar, window.dataset.calendar),
        notes=(),
    )


def onto_later_window(
    layout: Layout, lags: Ints, cleaned: Cleaned, settings: Settings, shift: int
) -> Layout | None:
    """The layout ``shift`` periods on, or None if the window drops a series that ``lags`` read."""
    dataset = cleaned.window.dataset
    if cleaned.window.gaps:
        dropped = unusable(cleaned, settings, users_predictors(dataset))
        if np.isin(lags[:, 0], dataset.with_differences(dropped)).any():
            return None
    lost = min(layout.start, int(dataset.warm_up.max()))
    start = max(layout.start - shift, lost)
    deterministic = replace(layout.deterministic.earlier_by(shift), origin=start)
    return replace(layout, start=start, deterministic=deterministic)
