"""Whether a series may have a unit root.

There are two tests, because a wrong answer costs two different things. Differencing a stationary
predictor loses little, since its level stays a candidate, and it is decided for thousands of series
in every window: so :func:`may_be_integrated` is quick, and says yes unless the evidence is strong.
A note that cries wolf is soon ignored, and it is made for a few selected series only: so
:func:`is_clearly_integrated` asks for more, and chooses the test's lags with care.
"""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import NDArray

from fhtd.selection.design import Floats, blocks

# Dickey and Fuller's 1% value with a trend, which is stricter than that without one.
_STATIONARY_BELOW = -3.96
_FEWEST_VALUES = 9  # with fewer, a series is taken as it is
_NOTE_LEVEL = 0.01
_NOTE_AUTOCORRELATION = 0.75  # below this a series does little harm, whatever a test says
_NOTE_VALUES = 20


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
    return np.where((n >= _FEWEST_VALUES) & (s[1, 1] > 0), np.nan_to_num(ratio), -np.inf)


def may_be_integrated(values: Floats) -> NDArray[np.bool_]:
    """Which rows the data cannot clear of a unit root. Missing values are passed over."""
    ratios = [_dickey_fuller(values[block]) for block in blocks(*values.shape)]
    return np.concatenate([np.empty(0), *ratios]) >= _STATIONARY_BELOW


def is_clearly_integrated(series: Floats) -> bool:
    """Whether a series is very persistent, and an ADF test does not reject a unit root."""
    from statsmodels.tsa.stattools import adfuller

    x = series[~np.isnan(series)]
    if len(x) < _NOTE_VALUES or not np.ptp(x):
        return False
    x = (x - x.mean()) / x.std()
    autocorrelation = 1 - np.mean(np.diff(x) ** 2) / 2
    if autocorrelation < _NOTE_AUTOCORRELATION:
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a step or a straight line makes the test degenerate
        pvalue = adfuller(x, maxlag=min(12, len(x) // 8), autolag="BIC", result_object=False)[1]
    return not pvalue <= _NOTE_LEVEL
