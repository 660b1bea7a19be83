"""Giving less weight to turbulent rows."""

from __future__ import annotations

import math

import numpy as np

from fhtd.selection.design import Floats

MAD_TO_SD = 1.4826  # a normal's standard deviation over its median absolute deviation

# The grid of variance models: how slowly past squares fade, and their share of the variance.
_DECAYS = np.array([0.0, 0.5, 0.75, 0.9])
_SHARES = np.array([0.2, 0.4, 0.6, 0.8, 0.9, 0.97])
_KERNELS = (1 - _DECAYS[:, None]) * _DECAYS[:, None] ** np.arange(50)
_RECENT = 0.9  # the share of a row's variance that comes from the rows just before it
_HUBER = 2.0  # in robust standard deviations
_DISCOUNT = 1.5  # the first row has exp(-1.5) of the weight of the last


def conditional_variance(residuals: Floats, horizon: int) -> Floats | None:
    """Each residual's variance given those known when it was forecast.

    The variance is a mix of the overall variance and a moving average of past squares, chosen on a
    grid by the normal likelihood. None means that BIC prefers a constant.
    """
    n, squares = len(residuals), residuals**2
    excess = np.concatenate([np.zeros(horizon), squares / squares.mean() - 1])[:n]
    smooth = np.array([np.convolve(excess, kernel)[:n] for kernel in _KERNELS])
    variances = (1 + _SHARES[:, None, None] * smooth).reshape(-1, n)
    misfit = np.log(variances).sum(axis=1) + n * np.log((1 / variances) @ squares / squares.sum())
    best = int(misfit.argmin())
    return variances[best] if misfit[best] < -2 * math.log(n) else None


def row_scale(residuals: Floats, horizon: int) -> Floats:
    """Square roots of regression weights, which fall with volatility, for outliers and with age."""
    n, squares = len(residuals), residuals**2 / np.mean(residuals**2)
    excess = np.concatenate([np.zeros(horizon), squares - 1])[:n]
    variance = 1 + _RECENT * np.convolve(excess, _KERNELS[-1])[:n]
    size = np.sqrt(squares / variance)
    limit = _HUBER * MAD_TO_SD * float(np.sort(size)[n // 2]) or np.inf
    huber = 1 / np.maximum(size / limit, 1)
    weights = huber / variance * np.exp(np.linspace(-_DISCOUNT, 0, n))
    return np.sqrt(weights / weights.mean())
