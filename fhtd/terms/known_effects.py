"""The effects of fixed regressors and dated dummies, as a direct model takes them over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fhtd.selection.design import Floats, Ints
from fhtd.selection.interventions import previous_values


@dataclass(frozen=True, eq=False)
class KnownEffects:
    """What a one-step model found. ``selection.interventions`` says why it is asked.

    Attributes
    ----------
    positions
        The regressors, among the deterministic terms followed by the fixed ones.
    builds_up
        For each, whether its effect passes through the lags. If not, it acts in the level.
    centres
        What is taken from each before it is passed through the lags, so that it brings no drift.
    ar, controls
        The one-step model's AR coefficients from lag 0, and all its lagged terms.
    delayed
        For each, its push a period later over its first.
    """

    positions: Ints
    builds_up: NDArray[np.bool_]
    centres: Floats
    ar: Floats
    controls: Ints
    delayed: Floats | None = None

    def unit_paths(self, known: Floats) -> Floats:
        """Each regressor's effect on the target by period, for a first effect of 1."""
        from scipy.signal import lfilter

        paths = np.nan_to_num(known - self.centres[:, None])
        if self.delayed is not None:
            paths += self.delayed[:, None] * previous_values(known - self.centres[:, None])
        polynomial = np.append(1.0, -self.ar[1:])
        if self.builds_up.any():
            paths[self.builds_up] = lfilter([1.0], polynomial, paths[self.builds_up])
        return paths
