"""Hansen, Lunde and Nason's model confidence set, from arch."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from fhtd import _checks

_DRAWS = 2000
_SAME = 1e-9  # errors that differ by less, relatively, are rounding apart


class ConfidenceSet(list[Hashable]):
    """The labels of the methods that cannot be told from the best.

    Attributes
    ----------
    pvalues
        Each method's p-value. The set holds those above ``alpha``.
    """

    pvalues: pd.Series


def confidence_set(errors: pd.DataFrame, overlap: int, alpha: float) -> ConfidenceSet:
    """On squared errors, by a seeded stationary bootstrap. Identical methods count as one."""
    bootstrap = _checks.optional_import("arch.bootstrap", "arch", "arch")
    if len(errors) < 2 * overlap + 8:
        raise ValueError(
            f"{len(errors)} forecasts are too few for a model confidence set. Make more."
        )
    sizes = np.abs(errors.to_numpy())
    largest = sizes.max(axis=0)
    # Each pair is compared on its own scale, so that one wild entrant leaves the others distinct.
    gaps = np.abs(sizes[:, :, None] - sizes[:, None]).max(axis=0)
    same = gaps <= _SAME * np.maximum.outer(largest, largest)
    losses = np.square(sizes / (np.median(largest) or largest.max() or 1.0))
    distinct, twin = np.unique(same.argmax(axis=0), return_inverse=True)
    pvalues = np.ones(len(distinct))
    if len(distinct) > 1:
        block = max(int(len(losses) ** 0.5), overlap)
        test = bootstrap.MCS(losses[:, distinct], alpha, _DRAWS, block, seed=0)
        test.compute()
        pvalues = test.pvalues["Pvalue"].sort_index().to_numpy()
    inside = ConfidenceSet(errors.columns[pvalues[twin] > alpha])
    inside.pvalues = pd.Series(pvalues[twin], errors.columns, name="pvalue")
    return inside
