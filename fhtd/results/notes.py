"""What the reader of a summary should know before trusting it."""

from __future__ import annotations

import math
import warnings

import numpy as np

from fhtd import _checks
from fhtd.estimation.fitted import FittedModel
from fhtd.methods.records import SATURATED
from fhtd.selection.design import Floats


def _looks_integrated(series: Floats) -> bool:
    """Very persistent, and an augmented Dickey-Fuller test cannot reject a unit root at 1%."""
    from statsmodels.tsa.stattools import adfuller

    x = series[~np.isnan(series)]
    if len(x) < 20 or not np.ptp(x):
        return False
    x = (x - x.mean()) / x.std()
    if np.mean(np.diff(x) ** 2) > 0.5:  # the first autocorrelation is below 0.75
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a step or a straight line makes the test degenerate
        pvalue = adfuller(x, maxlag=min(12, len(x) // 8), autolag="BIC", result_object=False)[1]
    return not pvalue <= 0.01


def _about_inference(fitted: FittedModel) -> list[str]:
    notes, horizon = [], fitted.settings.horizon
    if not fitted.method.is_ols:
        notes.append(
            "These coefficients have no standard errors; refit_ols() gives OLS on the same terms."
        )
    else:
        notes.append(
            "Standard errors and p-values ignore the selection, so they overstate significance, "
            "and under unit roots their distributions can be non-standard."
        )
        if horizon > 1 and fitted.covariance.kind != "HAC":
            notes.append(
                f"The errors of a direct {horizon}-step model overlap. Use cov_type='HAC'."
            )
    fixed = fitted.equation.layout.fixed
    if horizon > 1 and len(late := fixed[fixed[:, 1] < horizon]):
        notes.append(
            f"Fixed regressors with a lag under the horizon of {horizon} are not known at the "
            f"origin: {_checks.listing(fitted.dataset.labels(late))}. The fit and its forecasts "
            f"take them as given. Unless they are known in advance, use L(x, {horizon})."
        )
    lags = fitted.equation.solution.terms
    if horizon > 1 and len(late := lags[lags[:, 1] < horizon]):
        notes.append(
            "Under causal=False, these terms are not known at the origin: "
            f"{_checks.listing(fitted.dataset.labels(late))}."
        )
    if fitted.selected_on:
        kept = (
            "terms were selected"
            if fitted.estimated_on is None
            else "terms and estimates come from a fit"
        )
        notes.append(f"The {kept} on earlier data: {fitted.selected_on}.")
    return notes


def _about_selection(fitted: FittedModel) -> list[str]:
    trace, dataset, notes = fitted.trace, fitted.dataset, []
    if fitted.options.tune:
        notes.append(
            f"Tuned by hold-out: the terms were selected on the first {trace.n} rows, then "
            "estimated on all rows."
        )
    bic = math.log(trace.n)
    if trace.c is not None and trace.n_candidates and (trace.penalty or 0.0) < bic:
        notes.append(
            f"The penalty per term, {trace.penalty:.2f}, is below BIC's {bic:.2f}, "
            "so irrelevant predictors are likely to be kept. Try method='fhtd-plus', or a larger c."
        )
    if trace.saturated(fitted.options):
        notes.append(f"With {trace.n} rows, {SATURATED}")
    elif trace.cut_short:
        notes.append(
            f"HDIC's minimum lies at max_steps ({len(trace.path)}): a longer path may keep more. "
            "Raise max_steps, or the penalty."
        )
    if len(trace.collinear):
        terms = _checks.listing(dataset.labels(trace.collinear))
        notes.append(f"Skipped as collinear with terms already in the model: {terms}.")
    return notes


def _about_predictors(fitted: FittedModel) -> list[str]:
    dataset, equation = fitted.dataset, fitted.equation
    chosen = set(equation.solution.terms[:, 0].tolist()) - {0, *fitted.settings.integrated}
    history = slice(equation.layout.start, dataset.stop)
    suspects = [
        dataset.names[s] for s in sorted(chosen) if _looks_integrated(dataset.values[s, history])
    ]
    if not suspects:
        return []
    return [
        f"Selected predictors that look integrated (ADF test, 1%): {_checks.listing(suspects)}. "
        "The method assumes stationary predictors: difference them, or name them in integrated=."
    ]


def notes(fitted: FittedModel) -> list[str]:
    """The notes under ``summary()``."""
    return [
        *_about_inference(fitted),
        *_about_selection(fitted),
        *_about_predictors(fitted),
        *fitted.equation.layout.notes,
    ]
