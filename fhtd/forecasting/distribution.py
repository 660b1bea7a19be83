"""The joint distribution of a path's forecasts, and draws from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fhtd.forecasting import adaptive
from fhtd.selection.design import Floats

_EVEN_DRAWS = 100  # from this many on, a step's draws are spread evenly
_ROUNDING = 1e-12  # an eigenvalue of a correlation matrix below this is zero


def _symmetric_root(correlation: Floats) -> Floats:
    """The one square root that does not depend on which eigenvectors LAPACK returns."""
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray((vectors * np.sqrt(np.where(values > _ROUNDING, values, 0.0))) @ vectors.T)


@dataclass(frozen=True, eq=False)
class Distribution:
    """The forecasts by step, their errors' quantiles at ``adaptive.SCORES``, and correlations."""

    mean: Floats
    quantiles: Floats
    correlation: Callable[[], Floats]

    def draw(self, count: int, seed: int | None) -> Floats:
        """Whole paths, one a column, joined by a normal copula.

        Each step's draws are spread evenly over its distribution, so their mean is the forecast.
        """
        shocks = np.random.default_rng(seed).standard_normal((len(self.mean), count))
        scores = _symmetric_root(self.correlation()) @ shocks
        if count >= _EVEN_DRAWS:
            even = ndtri((np.arange(count) + 0.5) / count)
            np.put_along_axis(scores, np.argsort(scores, axis=1), even, axis=1)
        return self.mean[:, None] + adaptive.at_scores(self.quantiles, scores)
