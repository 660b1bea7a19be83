"""Predictors that come in levels: their differences, and which of them need those."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fhtd.inputs.dataset import Dataset
from fhtd.selection.design import Floats, blocks

_STATIONARY_BELOW = -3.96  # a series is differenced unless the evidence against it is strong


def with_differences(dataset: Dataset, levels: tuple[int, ...]) -> Dataset:
    """The data set with the differences of some predictors, as its last predictors."""
    if not levels:
        return dataset
    split, count, names = 1 + dataset.n_predictors, len(levels), list(dataset.names)
    values = np.empty((len(dataset.values) + count, dataset.values.shape[1]))
    values[:split], values[split + count :] = dataset.values[:split], dataset.values[split:]
    longer = replace(
        dataset,
        names=[*names[:split], *(f"diff({names[row]})" for row in levels), *names[split:]],
        values=values,
        n_predictors=dataset.n_predictors + count,
        formula=dataset.formula and dataset.formula.with_room(split, count),
        differenced=levels,
    )
    longer.difference(values)
    return longer


def _dickey_fuller(values: Floats) -> Floats:
    """Each series' t-ratio in the regression with a constant and one lagged change."""
    changes = np.diff(values)
    columns = np.array([changes[:, 1:], values[:, 1:-1], changes[:, :-1]])
    seen = ~np.isnan(columns).any(axis=0)
    n = seen.sum(axis=1)
    columns = np.where(seen, columns, 0.0)
    with np.errstate(all="ignore"):
        columns -= (columns.sum(axis=2) / n)[:, :, None]
        columns *= seen
        s = np.einsum("ist,jst->ijs", columns, columns)
        s = s[:2, :2] - np.nan_to_num(s[:2, 2:] * s[2:, :2] / s[2, 2])
        ratio = s[0, 1] * np.sqrt((n - 3) / np.maximum(s[0, 0] * s[1, 1] - s[0, 1] ** 2, 0.0))
    return np.where((n > 8) & (s[1, 1] > 0), np.nan_to_num(ratio), -np.inf)


def look_integrated(values: Floats) -> NDArray[np.bool_]:
    """Which rows may have a unit root. Missing values are passed over."""
    ratios = [_dickey_fuller(values[block]) for block in blocks(*values.shape)]
    return np.concatenate([np.empty(0), *ratios]) >= _STATIONARY_BELOW
