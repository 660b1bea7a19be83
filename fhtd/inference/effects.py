"""The coefficients of a few terms of interest, and their robust covariance."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from fhtd.estimation.covariance import EXACT_LEVERAGE, cosine_count
from fhtd.selection.design import Floats, independent
from fhtd.selection.forward import ROUNDING

_OWN_DUMMY = 1 - EXACT_LEVERAGE  # the leverage of a row that a dummy fits exactly
_SPARE_COSINES = 4  # beyond the tested terms, so that Hotelling's test has degrees of freedom
# A robust variance rests on the rows in which a tested term moves. With fewer than this many, in
# effect, it is too often too small. A normal series has a third of its rows.
_FEW_ROWS = 12


class NotIdentifiedError(ValueError):
    """The terms of interest add nothing to the others. ``others`` are the rows that span one."""

    def __init__(self, others: list[int]) -> None:
        super().__init__(others)
        self.others = others


class Effects(NamedTuple):
    """Coefficients with one estimate of their covariance.

    Attributes
    ----------
    df
        The degrees of freedom of each coefficient's t-ratio.
    cosines
        How many cosine transforms the covariance comes from, or 0.
    """

    params: Floats
    covariance: Floats
    df: int
    kind: str
    cosines: int = 0

    @property
    def f_df(self) -> tuple[int, int]:
        """The degrees of freedom of the F statistic. With cosines it is Hotelling's."""
        count = len(self.params)
        return count, self.cosines - count + 1 if self.cosines else self.df

    @property
    def statistic(self) -> float:
        """The F statistic of the hypothesis that all the coefficients are zero."""
        sizes = np.sqrt(np.diag(self.covariance))
        ratios = self.params / sizes
        wald = float(ratios @ np.linalg.solve(self.covariance / np.outer(sizes, sizes), ratios))
        count, df = self.f_df
        return wald / count * (df / self.cosines if self.cosines else 1.0)

    @property
    def pvalue(self) -> float:
        return float(fdtrc(*self.f_df, self.statistic))


def _not_identified(
    columns: Floats, used: list[int], lost: int, n_others: int
) -> NotIdentifiedError:
    """The error that names the other regressors of which a tested one is made."""
    earlier = [i for i in used if i < lost]
    weights = np.linalg.lstsq(columns[earlier].T, columns[lost], rcond=None)[0]
    large = np.abs(weights) * columns[earlier].std(axis=1) > 1e-6 * columns[lost].std()
    return NotIdentifiedError([i for i in itertools.compress(earlier, large) if i < n_others])


def _factorise(columns: Floats, n_others: int) -> tuple[list[int], Floats, Floats]:
    """The rows of ``columns`` that are not redundant, and their QR factors."""
    basis, r = np.linalg.qr(columns.T)
    if (
        len(r) == len(columns)
        and (np.abs(r.diagonal()) > ROUNDING * np.linalg.norm(r, axis=0)).all()
    ):
        return list(range(len(columns))), basis, r
    used = independent(columns)
    if lost := [i for i in range(n_others, len(columns)) if i not in used]:
        raise _not_identified(columns, used, lost[0], n_others)
    return used, *np.linalg.qr(columns[used].T)


class PartialRegression:
    """OLS on the rows of ``others`` and ``tested``, of which only the latter are of interest.

    A period that a dummy fits exactly says nothing of the rest, and is left out.

    Attributes
    ----------
    used
        The rows of ``others`` that were not redundant.
    weights
        The matrix from a response to the tested coefficients.
    """

    def __init__(self, others: Floats, tested: Floats) -> None:
        columns = np.vstack([others, tested])
        self.periods = np.arange(columns.shape[1])
        used, self._basis, r = _factorise(columns, len(others))
        self.leverage = np.einsum("ij,ij->i", self._basis, self._basis)
        if (self.leverage >= _OWN_DUMMY).any():
            self.periods = np.flatnonzero(self.leverage < _OWN_DUMMY)
            if not len(self.periods):
                raise ValueError(
                    f"Too few rows: {columns.shape[1]} for {len(used)} regressors. Use fewer lags."
                )
            used, self._basis, r = _factorise(columns[:, self.periods], len(others))
            self.leverage = np.einsum("ij,ij->i", self._basis, self._basis)
        count = len(tested)
        self.used = used[:-count]
        self.df = len(self.periods) - len(used)
        self.weights = np.linalg.solve(r[-count:, -count:], self._basis[:, -count:].T)

    def params(self, y: Floats) -> Floats:
        return self.weights @ y[self.periods]

    def residuals(self, y: Floats) -> Floats:
        y = y[self.periods]
        return y - self._basis @ (y @ self._basis)

    @property
    def rests_on_few_rows(self) -> bool:
        """Whether a few rows decide some coefficient, as events or one outlier do."""
        shares = self.weights**2 / np.square(self.weights).sum(axis=1, keepdims=True)
        return bool((1 / np.square(shares).sum(axis=1)).min() < _FEW_ROWS)

    def hc3(self, params: Floats, residuals: Floats) -> Effects:
        scores = self.weights * (residuals / (1 - self.leverage))
        return Effects(params, scores @ scores.T, self.df, "HC3")

    def newey_west(self, params: Floats, residuals: Floats, lags: int) -> Effects:
        from statsmodels.stats.sandwich_covariance import S_hac_simple

        covariance = S_hac_simple((self.weights * residuals).T, nlags=lags)
        return Effects(params, covariance, self.df, "HAC")

    def cosine(self, params: Floats, residuals: Floats, horizon: int) -> Effects:
        """With the covariance from a few cosine transforms of the scores."""
        from scipy.fft import dct

        n = len(residuals)
        scores = self.weights * (residuals / (1 - self.leverage))
        count = min(max(cosine_count(n, horizon), len(params) + _SPARE_COSINES), n - 1)
        transforms = dct(scores, norm="ortho")[:, 1 : count + 1]
        return Effects(
            params, transforms @ transforms.T * n / count, count, f"{count} cosines", count
        )

    def homoskedastic(self, params: Floats, residuals: Floats, horizon: int) -> Effects:
        """With the classical covariance, for errors that overlap over the horizon."""
        covariance = self.weights @ self.weights.T * (residuals @ residuals)
        for lag in range(1, min(horizon, len(residuals))):
            shared = self.weights[:, lag:] @ self.weights[:, :-lag].T
            covariance += (shared + shared.T) * (residuals[lag:] @ residuals[:-lag])
        return Effects(params, covariance / self.df, self.df, "nonrobust")

    def effects(self, y: Floats, horizon: int) -> Effects:
        """Robust to heteroskedasticity and to overlap, unless that would flatter a few rows."""
        params = self.params(y)
        residuals = self.residuals(y)
        robust = (
            self.hc3(params, residuals) if horizon == 1 else self.cosine(params, residuals, horizon)
        )
        if not self.rests_on_few_rows:
            return robust
        plain = self.homoskedastic(params, residuals, horizon)
        if np.linalg.eigvalsh(plain.covariance)[0] > 0 and plain.pvalue > robust.pvalue:
            return plain
        return robust

    def fits_exactly(self, y: Floats) -> bool:
        return bool(np.linalg.norm(self.residuals(y)) <= ROUNDING * np.linalg.norm(y))
