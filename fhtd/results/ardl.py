"""The selected model as statsmodels' ARDL or UECM."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.estimation.fitted import FittedModel
from fhtd.results.dynamics import level_weights


def _fit(kind: Any, fitted: FittedModel, lags: Any, orders: dict[int, Any], longest: int) -> Any:
    """statsmodels needs consecutive rows, so each row that the fit leaves out gets a dummy."""
    equation, dataset, layout = fitted.equation, fitted.dataset, fitted.equation.layout
    hold_back = max(layout.hold_back, longest)
    start = layout.start
    if "t" not in layout.deterministic.trend and not layout.deterministic.period:
        start = max(start + layout.hold_back - hold_back, 0)  # levels begin before differences
    periods = np.arange(start, equation.rows[-1] + 1)
    index = dataset.calendar.index[start : periods[-1] + 1]
    if isinstance(index, pd.DatetimeIndex) and index.freq is None:
        with contextlib.suppress(ValueError):
            index = pd.DatetimeIndex(index, freq="infer")
    rows, names = [0, *orders], [str(dataset.names[row]) for row in [0, *orders]]
    data = pd.DataFrame(fitted.values[rows][:, periods].T, index, names)
    held = fitted.values[layout.fixed[:, :1], (periods - layout.fixed[:, 1:]).clip(0)]
    fixed = pd.DataFrame(held.T, index, dataset.labels(layout.fixed))

    used = np.isin(periods, equation.rows)
    if isinstance(lags, int):  # the lags that are filled in may reach a gap or a skipped date
        spoilt = np.isin(periods, fitted.skipped) | data.isna().to_numpy().T
        for own, last in zip(spoilt, [lags, *orders.values()], strict=True):
            used &= ~np.isin(periods, periods[own][:, None] + np.arange(1, last + 1))
    left_out = hold_back + np.flatnonzero(~used[hold_back:])
    labels = [f"left out {dataset.calendar.label(int(row))}" for row in periods[left_out]]
    dummies = pd.DataFrame(np.arange(len(index))[:, None] == left_out, index, labels, dtype=float)
    fixed, data = pd.concat([fixed.fillna(0.0), dummies], axis=1), data.ffill().bfill()
    options = fitted.covariance.fit_options(len(equation.rows), fitted.settings.horizon)
    if len(left_out) and options["cov_type"] in ("HC1", "HC2", "HC3"):
        _checks.warn(
            f"{options['cov_type']} is not defined beside the dummies for the rows that are left "
            "out, so this result has HC0. refit_ols() has the fit's own covariance.",
            UserWarning,
        )
        options["cov_type"] = "HC0"
    period = layout.deterministic.period
    model = kind(
        data.iloc[:, 0],
        lags,
        data.iloc[:, 1:] if orders else None,
        dict(zip(names[1:], orders.values(), strict=True)) if orders else 0,
        layout.deterministic.trend,
        fixed=fixed if fixed.shape[1] else None,
        causal=bool((equation.lags[:, 1] > 0).all()),
        seasonal=period is not None,
        period=period,
        hold_back=hold_back,
    )
    return model.fit(**options)


def to_ardl(fitted: FittedModel) -> Any:
    from statsmodels.tsa.ardl import ARDL

    equation = fitted.equation
    if len(equation.params) >= len(equation.rows):
        raise ValueError(
            f"OLS cannot fit {len(equation.params)} terms on {len(equation.rows)} rows."
        )
    orders: dict[int, list[int]] = {}
    for row, lag in equation.lags.tolist():
        orders.setdefault(row, []).append(lag)
    return _fit(ARDL, fitted, orders.pop(0, None), orders, 0)


def to_uecm(fitted: FittedModel) -> Any:
    from statsmodels.tsa.ardl import UECM

    level_weights(fitted)  # refuses what is not a one-step model in levels
    dataset, orders = fitted.dataset, {0: 1}
    for row, lag in fitted.equation.lags.tolist():
        level = dataset.level_of.get(row, row)
        orders[level] = max(orders.get(level, 1), lag + (row != level))
    lags = orders.pop(0)
    if not orders:
        raise ValueError("No predictor was selected, and a UECM needs one. Name some in keep=.")
    results = _fit(UECM, fitted, lags, orders, max(lags, *orders.values()))
    if fitted.settings.seasonal or np.shape(results.model.fixed)[1:] not in ((), (0,)):
        _checks.warn(
            "statsmodels' bounds_test fits the model again on all rows, without fixed regressors "
            "or seasonal dummies. The estimates here do respect them.",
            UserWarning,
        )
    return results
