"""The large-sample distributions of Pesaran, Shin and Smith's bounds tests.

Those of F are statsmodels'. The lower one of t is Dickey and Fuller's, which is the upper one with
no regressor. ``python -m tests.benchmarks.bounds`` simulates the upper ones, and prints them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

LEVELS = (90.0, 95.0, 99.0)
MOST_REGRESSORS = 10
T_PROBABILITIES = (0.001, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 0.9, 0.99)
# The t test restricts no deterministic term, so cases 2 and 4 have the regression of 3 and 5.
_T_CASE = {1: 1, 2: 3, 3: 3, 4: 5, 5: 5}
# For each case, one row for each number of integrated regressors, from none.
_T_QUANTILES: dict[int, tuple[tuple[float, ...], ...]] = {
    1: (
        (-3.32, -2.57, -2.23, -1.94, -1.62, -1.23, -0.84, -0.5, 0.22, 0.89, 2.01),
        (-3.94, -3.23, -2.88, -2.59, -2.27, -1.86, -1.43, -1.05, -0.31, 0.41, 1.67),
        (-4.34, -3.64, -3.29, -3.0, -2.68, -2.27, -1.84, -1.45, -0.73, -0.01, 1.29),
        (-4.67, -3.95, -3.62, -3.33, -2.99, -2.59, -2.15, -1.77, -1.05, -0.35, 0.94),
        (-4.95, -4.24, -3.9, -3.61, -3.26, -2.85, -2.41, -2.03, -1.33, -0.64, 0.64),
        (-5.22, -4.48, -4.14, -3.84, -3.5, -3.08, -2.64, -2.26, -1.56, -0.88, 0.36),
        (-5.42, -4.69, -4.35, -4.06, -3.71, -3.3, -2.85, -2.47, -1.77, -1.1, 0.14),
        (-5.6, -4.89, -4.54, -4.25, -3.91, -3.49, -3.04, -2.66, -1.96, -1.3, -0.09),
        (-5.81, -5.08, -4.74, -4.44, -4.09, -3.66, -3.22, -2.84, -2.14, -1.48, -0.29),
        (-5.95, -5.26, -4.91, -4.61, -4.26, -3.83, -3.39, -3.01, -2.32, -1.66, -0.46),
        (-6.12, -5.42, -5.07, -4.77, -4.42, -4.0, -3.55, -3.17, -2.48, -1.82, -0.65),
    ),
    3: (
        (-4.12, -3.47, -3.14, -2.87, -2.57, -2.21, -1.86, -1.57, -1.01, -0.44, 0.63),
        (-4.48, -3.81, -3.5, -3.22, -2.91, -2.54, -2.16, -1.83, -1.23, -0.64, 0.49),
        (-4.79, -4.11, -3.79, -3.51, -3.19, -2.81, -2.41, -2.07, -1.44, -0.83, 0.3),
        (-5.02, -4.35, -4.04, -3.77, -3.44, -3.05, -2.65, -2.3, -1.65, -1.03, 0.1),
        (-5.29, -4.6, -4.28, -3.99, -3.67, -3.27, -2.85, -2.5, -1.84, -1.22, -0.1),
        (-5.5, -4.8, -4.48, -4.2, -3.86, -3.47, -3.04, -2.68, -2.02, -1.4, -0.26),
        (-5.67, -5.01, -4.68, -4.39, -4.06, -3.65, -3.22, -2.86, -2.2, -1.57, -0.45),
        (-5.89, -5.18, -4.85, -4.56, -4.23, -3.82, -3.39, -3.02, -2.36, -1.73, -0.63),
        (-6.08, -5.35, -5.02, -4.73, -4.4, -3.98, -3.55, -3.18, -2.51, -1.89, -0.76),
        (-6.24, -5.51, -5.18, -4.89, -4.55, -4.14, -3.7, -3.33, -2.66, -2.03, -0.92),
        (-6.37, -5.66, -5.32, -5.05, -4.7, -4.28, -3.85, -3.47, -2.8, -2.18, -1.06),
    ),
    5: (
        (-4.63, -3.99, -3.68, -3.42, -3.13, -2.79, -2.45, -2.18, -1.7, -1.24, -0.33),
        (-4.9, -4.26, -3.96, -3.7, -3.4, -3.04, -2.68, -2.37, -1.83, -1.32, -0.35),
        (-5.15, -4.5, -4.21, -3.94, -3.63, -3.26, -2.88, -2.56, -1.99, -1.44, -0.41),
        (-5.33, -4.73, -4.42, -4.15, -3.84, -3.46, -3.07, -2.73, -2.13, -1.57, -0.53),
        (-5.57, -4.93, -4.62, -4.35, -4.04, -3.65, -3.25, -2.9, -2.28, -1.71, -0.64),
        (-5.78, -5.12, -4.81, -4.53, -4.21, -3.82, -3.41, -3.06, -2.43, -1.84, -0.75),
        (-5.96, -5.29, -4.98, -4.7, -4.38, -3.98, -3.57, -3.21, -2.58, -1.98, -0.89),
        (-6.16, -5.46, -5.14, -4.86, -4.54, -4.14, -3.72, -3.36, -2.71, -2.11, -1.02),
        (-6.28, -5.61, -5.29, -5.02, -4.69, -4.28, -3.86, -3.5, -2.85, -2.24, -1.15),
        (-6.46, -5.75, -5.44, -5.16, -4.83, -4.42, -4.0, -3.63, -2.98, -2.37, -1.28),
        (-6.66, -5.9, -5.58, -5.3, -4.97, -4.56, -4.13, -3.76, -3.1, -2.5, -1.41),
    ),
}


class Bounds(NamedTuple):
    """Critical values by level, and p-values, if all regressors are I(0) and if all are I(1)."""

    critical_values: pd.DataFrame
    pvalue: pd.Series


def as_bounds(critical: ArrayLike, pvalues: ArrayLike) -> Bounds:
    """From the lower and then the upper critical values at ``LEVELS``, and the two p-values."""
    sides = ["lower", "upper"]
    table = pd.DataFrame(np.array(critical).T, pd.Index(LEVELS, name="percentile"), sides)
    return Bounds(table, pd.Series(pvalues, sides, name="pvalue"))


def f_bounds(statistic: float, regressors: int, case: int) -> Bounds:
    from statsmodels.tsa.ardl import pss_critical_values as tables

    critical = []
    pvalues = []
    for integrated in (False, True):
        key = regressors, case, integrated
        critical.append([tables.crit_vals[key][tables.crit_percentiles.index(p)] for p in LEVELS])
        # The tables give the p-value's normal score as a polynomial in log F, which may turn back.
        tail = tables.small_p if statistic > tables.stat_star[key] else tables.large_p
        grid = np.linspace(np.log(tables.stat_star[key]), np.log(max(statistic, 1e-12)), 50)
        scores = np.polynomial.polynomial.polyval(grid, tail[key])
        pvalues.append(float(ndtr(-(scores.max() if tail is tables.small_p else scores.min()))))
    return as_bounds(critical, pvalues)


def t_bounds(statistic: float, regressors: int, case: int) -> Bounds:
    from scipy.interpolate import make_interp_spline

    critical = []
    pvalues = []
    for count in (0, regressors):
        quantiles = _T_QUANTILES[_T_CASE[case]][count]
        critical.append([quantiles[T_PROBABILITIES.index(round(1 - p / 100, 3))] for p in LEVELS])
        score = make_interp_spline(quantiles, ndtri(T_PROBABILITIES), k=1)
        pvalues.append(float(ndtr(score(statistic))))
    return as_bounds(critical, pvalues)
