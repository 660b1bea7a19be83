"""Stationary panels of predictors. Each is called as ``panel(rng, n_series, length)``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d
from scipy.signal import lfilter

from fhtd import _checks
from fhtd.selection.design import Floats
from fhtd.simulate.shocks import Garch

Panel = Callable[[np.random.Generator, int, int], Floats]


@dataclass(frozen=True)
class CommonFactor:
    """``x[t] = persistence x[t-1] + loading common[t] + own[t]``, with standard normal shocks.

    Parameters
    ----------
    persistence : float
        Each series' AR coefficient.
    loading : float
        The weight of the common shock.
    """

    persistence: float = 0.5
    loading: float = 0.7

    def __post_init__(self) -> None:
        _checks.real(self.loading, "loading", -np.inf)
        if not abs(_checks.real(self.persistence, "persistence", -np.inf)) < 1:
            raise ValueError(f"persistence must lie between -1 and 1, not {self.persistence:g}.")

    def __call__(self, rng: np.random.Generator, n_series: int, length: int) -> Floats:
        shocks = rng.standard_normal((n_series, length))
        shocks += self.loading * rng.standard_normal(length)
        return lfilter([1.0], [1.0, -self.persistence], shocks)


def banded_arma(rng: np.random.Generator, n_series: int, length: int) -> Floats:
    """The paper's example 4.2: ARMA(2,1) series whose t(13) shocks spill over to neighbours."""
    band = 0.6 ** np.abs(np.arange(-7, 8))
    shocks = convolve1d(rng.standard_t(13, (n_series, length)), band, axis=0, mode="constant")
    return lfilter([1.0, 0.7], [1.0, -0.1, 0.7], shocks)


def arch_moving_average(rng: np.random.Generator, n_series: int, length: int) -> Floats:
    """The paper's supplement: odd and even series each share an ARCH(1) factor."""
    x = rng.standard_normal((n_series, length))
    for first, weights in enumerate([[0.8, 0.1], [0.2, 0.6]]):
        x[first::2] = lfilter(weights, [1.0, 0.0], x[first::2] + Garch(1.0, 0.2).draw(rng, length))
    return x
