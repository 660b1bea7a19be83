"""Tests of equal forecast accuracy."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from fhtd import _checks
from fhtd.estimation.covariance import cosine_count
from fhtd.selection.design import Floats

Loss = Literal["absolute", "squared"]
LOSSES: tuple[Loss, ...] = get_args(Loss)


class Comparison(NamedTuple):
    """A test's statistic and p-value, with its Newey-West lags or its number of cosines.

    If the test cannot be made, the numbers are NaN and ``message`` says why.
    """

    statistic: float
    pvalue: float
    lags: int
    message: str = ""


def usual_lags(count: int, horizon: int) -> int:
    """statsmodels' default bandwidth."""
    return max(horizon - 1, math.ceil(count ** (1 / 3)))


def _lags(lags: int | None, count: int, horizon: int) -> int:
    return (
        usual_lags(count, horizon) if lags is None else _checks.integer(lags, "lags", 0, count - 1)
    )


def _obstacle(a: Floats, b: Floats, differential: Floats, horizon: int) -> str:
    if np.abs(a - b).max() <= 1e-9 * np.abs([a, b]).max():
        return "the forecasts are identical"
    if len(a) < horizon + 3:
        return "there are too few forecasts"
    if np.ptp(differential) <= 1e-9 * np.abs(differential).max():
        return "the losses differ by the same amount at every date"
    return ""


def diebold_mariano(a: Floats, b: Floats, horizon: int, loss: Loss, lags: int | None) -> Comparison:
    """Two-sided, on two series of errors. A positive statistic means that ``a`` loses more."""
    from statsmodels.tsa.stattools import diebold_mariano_test

    power = 1 + LOSSES.index(_checks.choice(loss, "loss", LOSSES))
    lags = _lags(lags, len(a), horizon)
    if reason := _obstacle(a, b, np.abs(a) ** power - np.abs(b) ** power, horizon):
        return Comparison(math.nan, math.nan, lags, reason)
    size = np.abs([a, b]).max()
    test = diebold_mariano_test(
        np.zeros(len(a)),
        a / size,
        b / size,
        lags=lags,
        criterion="mae" if power == 1 else "mse",
        harvey_adj=True,
        horizon=horizon,
    )
    return Comparison(float(test.statistic), float(test.pvalue), lags)


def fixed_smoothing(a: Floats, b: Floats, horizon: int, loss: Loss, lags: int | None) -> Comparison:
    """The same test, with the variance from a few cosine transforms and Student's t on as many.

    Lazarus, Lewis, Stock and Watson's 0.4 T^(2/3) cosines, but none with a period under four
    horizons, where overlapping errors have lost much of their variance.
    """
    from scipy.fft import dct
    from scipy.special import stdtr

    if lags is not None:
        raise ValueError("With fixed_smoothing=True there are no Newey-West lags. Leave lags out.")
    power, n = 1 + LOSSES.index(_checks.choice(loss, "loss", LOSSES)), len(a)
    count = max(cosine_count(n, horizon), 1)
    size = np.abs([a, b]).max() or 1.0
    differential = np.abs(a / size) ** power - np.abs(b / size) ** power
    if reason := _obstacle(a, b, differential, horizon):
        return Comparison(math.nan, math.nan, count, reason)
    mean, *cosines = dct(differential, norm="ortho")[: count + 1]
    statistic = float(mean / np.sqrt(np.mean(np.square(cosines))))
    return Comparison(statistic, float(2 * stdtr(count, -abs(statistic))), count)


def clark_west(small: Floats, large: Floats, horizon: int, lags: int | None) -> Comparison:
    """One-sided, on two series of errors. A positive statistic favours the larger model."""
    from scipy.special import ndtr
    from statsmodels.regression.linear_model import OLS

    lags, adjusted = _lags(lags, len(small), horizon), small**2 - large**2 + (small - large) ** 2
    if reason := _obstacle(small, large, adjusted, horizon):
        return Comparison(math.nan, math.nan, lags, reason)
    mean = OLS(adjusted / np.abs(adjusted).max(), np.ones(len(adjusted)))
    statistic = float(mean.fit(cov_type="HAC", cov_kwds={"maxlags": lags}).tvalues[0])
    return Comparison(statistic, float(ndtr(-statistic)), lags)
