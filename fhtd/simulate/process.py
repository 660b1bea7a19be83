"""An ARX process with any unit roots, and the draws from it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fhtd import _checks
from fhtd.model import ARXSelect
from fhtd.selection.design import Floats
from fhtd.simulate.predictors import CommonFactor, Panel
from fhtd.simulate.shocks import Normal, Shocks

Seed = int | np.random.SeedSequence | np.random.Generator | None


@dataclass(frozen=True, kw_only=True)
class Design:
    """A data-generating process, and the candidates that a method chooses among.

    ``U(B) (1 - phi_1 B - ...) y[t] = drift + sum of beta x[t - lag] + e[t]``, from zero initial
    values, where U holds the unit roots.

    Parameters
    ----------
    nobs : int
        Regression rows. A draw is longer by the longest candidate lag.
    unit_roots : sequence of complex
        Roots on the unit circle: 1, -1, or a complex number such as ``cmath.exp(0.1j)``, which
        brings its conjugate. Repeat a root to repeat its factor.
    seasonal : sequence of int
        Each period s adds the factor ``1 - B^s``.
    stationary : sequence of float
        The coefficients phi of a stationary factor.
    beta : dict
        The relevant predictors, as ``{"x1.L2": 0.5}``.
    n_series, order : int
        The number of predictors, named x1, x2, ..., and the candidate lags of each.
    lags : int, optional
        The candidate AR lags. By default floor(2 nobs^0.25), or the true order if that is longer.
    drift : float
        The constant.
    trend : str
        The deterministic terms of the fitted model.
    errors : Normal, StudentT or Garch
        :class:`Normal`, :class:`StudentT` or :class:`Garch`.
    predictors : CommonFactor or callable
        :class:`CommonFactor`, or any function ``(rng, n_series, length)`` that returns one series a
        row.
    """

    nobs: int
    unit_roots: Sequence[complex] = ()
    seasonal: Sequence[int] = ()
    stationary: Sequence[float] = ()
    beta: Mapping[str, float] = field(default_factory=dict)
    n_series: int = 0
    order: int = 4
    lags: int | None = None
    drift: float = 0.0
    trend: str = "c"
    errors: Shocks = field(default_factory=Normal)
    predictors: Panel = field(default_factory=CommonFactor)

    def __post_init__(self) -> None:
        _checks.integer(self.nobs, "nobs", 1)
        _checks.integer(self.n_series, "n_series", 0)
        _checks.integer(self.order, "order", 1, _checks.MAX_LAG)
        _checks.integer(
            self.nobs * (self.n_series + 1), "nobs x series", 1, _checks.MAX_DENSE_CELLS
        )
        _checks.real(self.drift, "drift", -np.inf)
        for name in ("unit_roots", "seasonal", "stationary"):
            if np.ndim(getattr(self, name)) != 1:
                raise TypeError(f"{name} must be a list, such as [{getattr(self, name)!r}].")
        if not isinstance(self.errors, Shocks):
            raise TypeError(f"errors must be Normal, StudentT or Garch, not {self.errors!r}.")
        if self.lags is not None:
            _checks.integer(self.lags, "lags", 0, _checks.MAX_LAG)
        self.polynomial()
        self._effects()

    def polynomial(self) -> Floats:
        """The AR polynomial's coefficients, from B^0 up.

        Returns
        -------
        numpy.ndarray
            One coefficient for each power of B.
        """
        product = np.array([1.0, *(-phi for phi in self.stationary)])
        if (np.abs(np.roots(product)) >= 1 - 1e-9).any():
            raise ValueError(
                f"stationary={list(self.stationary)} has a root on or inside the unit circle. "
                "Give unit roots in unit_roots or seasonal."
            )
        for root in map(complex, self.unit_roots):
            if not math.isclose(abs(root), 1):
                raise ValueError(f"unit_roots holds {root:g}, whose modulus is not 1.")
            real = abs(root.imag) < 1e-12
            product = np.convolve(product, [1, -root.real] if real else [1, -2 * root.real, 1])
        for period in self.seasonal:
            gap = np.zeros(_checks.integer(period, "seasonal", 1, _checks.MAX_LAG) - 1)
            product = np.convolve(product, [1, *gap, -1])
        return np.where(np.abs(product) < 1e-12, 0.0, product)

    def _effects(self) -> list[tuple[int, int, float]]:
        effects = []
        for label, value in self.beta.items():
            match = re.fullmatch(r"x([1-9]\d*)\.L([1-9]\d*)", str(label))
            if not match or int(match[1]) > self.n_series or int(match[2]) > self.order:
                raise ValueError(
                    f"beta names {label!r}, which is not a candidate. Write 'x1.L1', up to "
                    f"n_series={self.n_series} and order={self.order}."
                )
            effects.append((int(match[1]) - 1, int(match[2]), _checks.real(value, label, -np.inf)))
        return effects

    @property
    def ar_candidates(self) -> int:
        """The longest candidate AR lag."""
        if self.lags is not None:
            return self.lags
        return max(math.floor(2 * self.nobs**0.25), len(self.polynomial()) - 1)

    @property
    def params(self) -> dict[str, float]:
        """The true terms and their coefficients, without the drift."""
        ar = {f"y.L{lag}": -value for lag, value in enumerate(self.polynomial().tolist()) if lag}
        return {label: value for label, value in {**ar, **self.beta}.items() if value != 0}

    def draw(self, seed: Seed = None) -> Draw:
        """Simulate one data set. The same seed gives the same data.

        Parameters
        ----------
        seed : int or numpy.random.SeedSequence, optional
            By default every draw differs.

        Returns
        -------
        Draw
            The target and the predictors.
        """
        rng = np.random.default_rng(seed)
        length = self.nobs + max(self.ar_candidates, self.order if self.n_series else 0)
        x = self.predictors(rng, self.n_series, length) if self.n_series else np.empty((0, length))
        forcing = self.drift + self.errors.draw(rng, length)
        for series, lag, value in self._effects():
            forcing[lag:] += value * x[series, :-lag]
        y = pd.Series(lfilter([1.0], self.polynomial(), forcing), name="y")
        names = [f"x{i + 1}" for i in range(self.n_series)]
        return Draw(y, pd.DataFrame(x.T, columns=names, copy=False), self)


def model_options(design: Design) -> dict[str, Any]:
    """The options of the model that a design's draws are fitted by."""
    return {"lags": design.ar_candidates, "order": design.order, "trend": design.trend}


@dataclass(frozen=True, eq=False)
class Draw:
    """One simulated data set: the series ``endog``, the frame ``exog``, and their ``design``."""

    endog: pd.Series
    exog: pd.DataFrame
    design: Design

    @property
    def terms(self) -> list[str]:
        """The labels of the true terms."""
        return list(self.design.params)

    @property
    def data(self) -> pd.DataFrame:
        """``y`` and the predictors in one frame."""
        return pd.concat([self.endog, self.exog], axis=1)

    def model(self, **options: Any) -> ARXSelect:
        """A model of this draw with the design's candidates, which ``options`` override.

        Parameters
        ----------
        **options
            Arguments of :class:`fhtd.ARXSelect`.

        Returns
        -------
        ARXSelect
            The model, ready to be fitted.
        """
        return ARXSelect(self.endog, exog=self.exog, **{**model_options(self.design), **options})
