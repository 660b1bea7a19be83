"""Distributions of errors and of the shocks that drive predictors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fhtd import _checks
from fhtd.selection.design import Floats


@dataclass(frozen=True)
class Normal:
    """Independent normal shocks with standard deviation ``scale``.

    Parameters
    ----------
    scale : float
        What each shock is multiplied by.
    """

    scale: float = 1.0

    def __post_init__(self) -> None:
        _checks.real(self.scale, "scale")

    def draw(self, rng: np.random.Generator, length: int) -> Floats:
        """One series of shocks.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of random numbers.
        length : int
            The number of periods.

        Returns
        -------
        numpy.ndarray
            ``length`` shocks.
        """
        return self.scale * rng.standard_normal(length)


@dataclass(frozen=True)
class StudentT:
    """Independent t shocks with ``df`` degrees of freedom, times ``scale``; not standardised.

    Parameters
    ----------
    df : float
        The degrees of freedom.
    scale : float
        What each shock is multiplied by.
    """

    df: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        _checks.real(self.df, "df", 1.0)
        _checks.real(self.scale, "scale")

    def draw(self, rng: np.random.Generator, length: int) -> Floats:
        """One series of shocks.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of random numbers.
        length : int
            The number of periods.

        Returns
        -------
        numpy.ndarray
            ``length`` shocks.
        """
        return self.scale * rng.standard_t(self.df, length)


@dataclass(frozen=True)
class Garch:
    """GARCH(1,1) shocks, with variance ``omega + alpha e[t-1]^2 + beta variance[t-1]``.

    The recursion starts at the unconditional variance, so ``alpha + beta`` must be below 1.

    Parameters
    ----------
    omega : float
        The constant of the variance.
    alpha : float
        The weight of the last squared shock.
    beta : float
        The weight of the last variance.
    """

    omega: float
    alpha: float
    beta: float = 0.0

    def __post_init__(self) -> None:
        for name in ("omega", "alpha", "beta"):
            _checks.real(getattr(self, name), name)
        if self.alpha + self.beta >= 1:
            raise ValueError(
                f"alpha + beta is {self.alpha + self.beta:g}; a finite variance needs less than 1."
            )

    def draw(self, rng: np.random.Generator, length: int) -> Floats:
        """One series of shocks.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of random numbers.
        length : int
            The number of periods.

        Returns
        -------
        numpy.ndarray
            ``length`` shocks.
        """
        variance = self.omega / (1 - self.alpha - self.beta)
        shocks = []
        for z in rng.standard_normal(length).tolist():
            shocks.append(z * variance**0.5)
            variance = self.omega + (self.alpha * z * z + self.beta) * variance
        return np.array(shocks)


Shocks = Normal | StudentT | Garch
