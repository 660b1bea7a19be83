"""Tests of a regression's specification, and the recursive residuals behind the CUSUM."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from fhtd.estimation.fitted import FittedModel
from fhtd.selection.design import Floats, Ints, independent, partial_out, triangle

_FEWEST_DEGREES = 8  # of freedom. With fewer, the band of the CUSUM of squares is not defined well.
_SPANNED = 1e-9  # the share of a vector's length that is left when others span it
_CUSUM_AT_5 = 0.948  # Brown, Durbin and Evans's constant
# Edgerton and Wells's 5% band for the squares: the weights of n ** -0.5, n ** -1 and n ** -1.5.
_SQUARES_AT_5 = (1.3581015, -0.6701218, -0.8858694)


class Path(NamedTuple):
    """A cumulative sum, its expectation, and the half-width of its 5% band."""

    values: Floats
    centre: Floats
    margin: Floats


def _regression(fitted: FittedModel) -> tuple[Floats, Floats]:
    """An orthonormal basis of the regressors, one vector a row, and the target.

    No test depends on the basis, and this one is safe from units and from near collinearity.
    """
    if not fitted.method.is_ols:
        raise ValueError(
            f"These tests are for OLS residuals, which method {fitted.options.method!r} does not "
            "have. State the terms, and fit with method='ols'."
        )
    if fitted.settings.horizon > 1:
        raise ValueError(
            "A direct model's errors overlap by design, which these tests would take for a fault. "
            "Fit it with horizon=1."
        )
    if fitted.estimated_on is not None:
        raise ValueError(
            "The coefficients come from other data, so these are not OLS residuals. Pass "
            "refit=True to append() or apply()."
        )
    data = fitted.columns()
    x, y = data[:-1], data[-1]
    if len(y) - len(x) < _FEWEST_DEGREES:
        raise ValueError(
            f"Too few rows to test: {len(y)} rows and {len(x)} terms leave under {_FEWEST_DEGREES} "
            "degrees of freedom. Use fewer lags or more data."
        )
    return np.linalg.qr(x.T)[0].T, y


def _with_constant(basis: Floats) -> Floats:
    columns = np.vstack([basis, np.ones(basis.shape[1])])
    left = np.linalg.norm(partial_out(basis, columns[-1]))
    return columns if left > _SPANNED * math.sqrt(basis.shape[1]) else basis


def _breusch_godfrey(basis: Floats, errors: Floats, rows: Ints, lags: int) -> tuple[float, int]:
    """n R squared of the errors on the regressors and their own lags, and the degrees of freedom.

    Lags go by date. An error before the sample, or in a row that is left out, counts as 0.
    """
    most = len(rows) - len(basis) - 2
    if lags > most:
        raise ValueError(f"lags is {lags}, and the model's rows allow at most {most}. Use fewer.")
    by_date = np.zeros(rows[-1] + 1 + lags)
    by_date[rows + lags] = errors
    lagged = by_date[rows + lags - np.arange(1, lags + 1)[:, None]]
    lagged = lagged[independent(lagged)]
    return _n_r_squared(np.vstack([_with_constant(basis), lagged]), errors), len(lagged)


def _n_r_squared(regressors: Floats, y: Floats) -> float:
    return len(y) * (1 - float(np.mean(partial_out(regressors, y) ** 2) / np.var(y)))


def _breusch_pagan(basis: Floats, errors: Floats) -> tuple[float, int]:
    """Koenker's form, which does not assume normal errors, and its degrees of freedom."""
    regressors = _with_constant(basis)
    return _n_r_squared(regressors, errors**2), len(regressors) - 1


def _reset(basis: Floats, errors: Floats, y: Floats) -> tuple[float, int]:
    """Wald's statistic for the fitted values' square and cube, and its degrees of freedom."""
    fit = y - errors
    if len(_with_constant(basis)) == len(basis):
        fit = fit - fit.mean()  # the span stays the same, and the powers keep their digits
    if np.linalg.norm(fit) <= _SPANNED * np.linalg.norm(errors):
        return math.nan, 0
    wider = basis
    for power in (fit**2, fit**3):
        if np.linalg.norm(partial_out(wider, power)) > _SPANNED * np.linalg.norm(power):
            wider = np.vstack([wider, power])
    rss = np.sum(partial_out(wider, errors) ** 2)
    return float((errors @ errors / rss - 1) * (len(y) - len(wider))), len(wider) - len(basis)


def _starting_rows(basis: Floats) -> list[int]:
    """The rows that those before them do not span: the first few, and each dummy's first."""
    left = basis.T.copy()
    floor = _SPANNED * np.linalg.norm(left, axis=1).max(initial=0.0)
    rows = []
    for _ in range(len(basis)):
        row = int(np.argmax(np.linalg.norm(left, axis=1) > floor))
        direction = left[row] / np.linalg.norm(left[row])
        left -= np.outer(left @ direction, direction)
        left[: row + 1] = 0.0
        rows.append(row)
    return rows


def recursive_residuals(fitted: FittedModel) -> tuple[Ints, Floats]:
    """The periods that the rows before them can predict, and the standardised errors in those.

    A row in which a dummy first moves is fitted exactly, and says nothing of the other
    coefficients. So it may stand among the starting rows without changing any prediction.
    """
    from scipy.linalg import solve_triangular

    basis, y = _regression(fitted)
    k = len(basis)
    if not k:
        return fitted.equation.rows, y
    data = np.vstack([basis, partial_out(basis, y)]).T
    starting = _starting_rows(basis)
    r = triangle(data[starting])
    residuals = []
    for row in np.delete(data, starting, axis=0):
        # With X'X = R'R and z = x / R, the prediction is z'Q'y, and its variance is z'z.
        z = solve_triangular(r[:, :k], row[:k], trans="T")
        residuals.append((row[k] - z @ r[:, k]) / math.sqrt(1 + z @ z))
        r = triangle(np.vstack([r, row]))[:k]
    return np.delete(fitted.equation.rows, starting), np.array(residuals)


def cusum(residuals: Floats) -> Path:
    """The sum drifts if the coefficients change."""
    n = len(residuals)
    margin = _CUSUM_AT_5 * math.sqrt(n) * (1 + 2 * np.arange(1, n + 1) / n)
    return Path(residuals.cumsum() / residuals.std(ddof=1), np.zeros(n), margin)


def cusum_of_squares(residuals: Floats) -> Path:
    """The sum leaves the diagonal if the variance changes."""
    n = len(residuals)
    margin = np.dot(_SQUARES_AT_5, (n / 2 - 1) ** -np.array([0.5, 1.0, 1.5]))
    sums = np.cumsum(residuals**2)
    return Path(sums / sums[-1], np.arange(1, n + 1) / n, np.full(n, margin))


def _cusum_test(residuals: Floats) -> tuple[float, float]:
    """The constant a of the narrowest band that holds the sum, and its p-value."""
    from scipy.special import ndtr

    path = cusum(residuals)
    a = _CUSUM_AT_5 * float(np.max(np.abs(path.values) / path.margin))
    # Twice the chance that a Brownian motion crosses the line a (1 + 2t) by t = 1.
    return a, min(2 * float(ndtr(-3 * a) + math.exp(-4 * a**2) * ndtr(a)), 1.0)


def tests(fitted: FittedModel, lags: int) -> pd.DataFrame:
    """The four tests, with ``lags`` in the first."""
    from scipy.special import chdtrc

    basis, y = _regression(fitted)
    errors = partial_out(basis, y)
    chi_squared = {
        "Breusch-Godfrey": _breusch_godfrey(basis, errors, fitted.equation.rows, lags),
        "Breusch-Pagan": _breusch_pagan(basis, errors),
        "RESET": _reset(basis, errors, y),
    }
    rows = {
        name: (statistic, chdtrc(degrees, max(statistic, 0.0))) if degrees else (math.nan, math.nan)
        for name, (statistic, degrees) in chi_squared.items()
    }
    rows["CUSUM"] = _cusum_test(recursive_residuals(fitted)[1])
    return pd.DataFrame(rows.values(), list(rows), ["statistic", "pvalue"])
