"""The coefficients of a few terms of interest, and their robust covariance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from fhtd.estimation.covariance import cosine_count, ols
from fhtd.selection.design import Floats, independent


class NotIdentifiedError(ValueError):
    """The terms of interest add nothing to the others. ``others`` are the rows that span one."""

    def __init__(self, others: list[int]) -> None:
        super().__init__(others)
        self.others = others


class Effects(NamedTuple):
    """``df`` is that of each coefficient's t-ratio, and ``cosines`` is 0 under HC3."""

    params: Floats
    covariance: Floats
    df: int
    cosines: int
    nobs: int
    used: list[int]
    """The rows of the other regressors that were not redundant."""


def _cosine_covariance(
    x: Floats, residuals: Floats, count: int, horizon: int
) -> tuple[Floats, int]:
    """That of the last ``count`` coefficients, from a few cosine transforms of their scores."""
    from scipy.fft import dct

    n, (basis, r) = len(x), np.linalg.qr(x)
    scores = basis[:, -count:] * (residuals / (1 - np.square(basis).sum(axis=1)))[:, None]
    cosines = min(max(cosine_count(n, horizon), count + 4), n - 1)
    transforms = (
        dct(scores, axis=0, norm="ortho")[1 : cosines + 1] @ np.linalg.inv(r[-count:, -count:]).T
    )
    return transforms.T @ transforms * n / cosines, cosines


def effects(y: Floats, others: Floats, tested: Floats, horizon: int) -> Effects:
    """OLS of y on the rows of ``others`` and ``tested``, with HC3 unless errors overlap."""
    columns = np.vstack([others, tested])
    # A period that a dummy fits exactly says nothing of the rest, and HC3 would divide 0 by 0.
    for _ in range(2):
        used = independent(columns)
        if lost := [i for i in range(len(others), len(columns)) if i not in used]:
            known = columns[rows := [i for i in used if i < len(others)]]
            earlier = columns[[i for i in used if i < lost[0]]]
            weights = np.linalg.lstsq(earlier.T, columns[lost[0]], rcond=None)[0][: len(rows)]
            large = np.abs(weights) * known.std(axis=1) > 1e-6 * columns[lost[0]].std()
            raise NotIdentifiedError([row for row, big in zip(rows, large, strict=True) if big])
        free = np.square(np.linalg.qr(columns[used].T)[0]).sum(axis=1) < 1 - 1e-8
        if free.all():
            break
        if free.sum() <= len(used):
            raise ValueError(f"Too few rows: {len(y)} for {len(used)} regressors. Use fewer lags.")
        columns, y = columns[:, free], y[free]
    x, count = columns[used].T, len(tested)
    fit = ols(pd.Series(y), pd.DataFrame(x), cov_type="HC3" if horizon == 1 else "nonrobust")
    covariance, cosines = fit.cov_params().to_numpy()[-count:, -count:], 0
    if horizon > 1:
        covariance, cosines = _cosine_covariance(x, fit.resid.to_numpy(), count, horizon)
    params = fit.params.to_numpy()[-count:]
    return Effects(params, covariance, cosines or int(fit.df_resid), cosines, len(y), used[:-count])
