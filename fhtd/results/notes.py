"""What the reader of a summary should know before trusting it."""

from __future__ import annotations

import math
import warnings

import numpy as np

from fhtd.display.notes import Note, listed
from fhtd.estimation.fitted import FittedModel
from fhtd.inputs.cleaning import find_outliers
from fhtd.inputs.window import Window
from fhtd.methods.records import SATURATED
from fhtd.selection.design import Floats, Ints

Notes = list[Note | str]
_MOST_TESTED = 40  # of the predictors of a dense model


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


def _about_inference(fitted: FittedModel) -> Notes:
    notes: Notes = []
    horizon = fitted.settings.horizon
    if not fitted.method.is_ols:
        notes.append(
            "These coefficients have no standard errors; refit_ols() gives OLS on the same terms."
        )
    else:
        notes.append(
            "Standard errors and p-values ignore the selection, so they overstate significance, "
            "and under unit roots their distributions can be non-standard. For valid tests, use "
            "the model's granger_test() and local_projections()."
        )
        if horizon > 1 and fitted.covariance.kind != "HAC":
            notes.append(
                f"The errors of a direct {horizon}-step model overlap. Use cov_type='HAC'."
            )
    fixed, lags, labels = fitted.equation.layout.fixed, fitted.equation.lags, fitted.dataset.labels
    if horizon > 1:
        notes += listed(
            "Fixed regressors with a lag under the horizon are not known at the origin",
            labels(fixed[fixed[:, 1] < horizon]),
            "The fit and its forecasts take them as given. Unless they are known in advance, use "
            f"L(x, {horizon}).",
        )
    if horizon > 1 and not fitted.settings.causal:
        notes += listed(
            "Under causal=False, these terms are not known at the origin",
            labels(lags[lags[:, 1] < horizon]),
        )
    if fitted.selected_on:
        kept = (
            "terms were selected"
            if fitted.estimated_on is None
            else "terms and estimates come from a fit"
        )
        notes.append(f"The {kept} on earlier data: {fitted.selected_on}.")
    return notes


def _about_selection(fitted: FittedModel) -> Notes:
    notes: Notes = []
    trace, dataset = fitted.trace, fitted.dataset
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
    skipped = dataset.labels(trace.collinear)
    return [*notes, *listed("Skipped as collinear with terms already in the model", skipped)]


def _about_predictors(fitted: FittedModel) -> Notes:
    dataset, equation, settings = fitted.dataset, fitted.equation, fitted.settings
    used, left_out = set(equation.lags[:, 0].tolist()), set(equation.layout.left_out)
    known = {0, *settings.integrated, *settings.keep, *dataset.level_of, *dataset.differenced}
    history = slice(equation.layout.start, dataset.stop)
    overview = equation.solution.overview()
    chosen = sorted(used - known)
    if overview and len(chosen) > _MOST_TESTED:
        chosen = sorted(chosen, key=lambda s: -overview.values.get(s, 0.0))[:_MOST_TESTED]
    dropped = set(settings.integrated) - used - left_out if fitted.method.uses_predictors else set()
    return [
        *listed(
            "Selected predictors that look integrated (ADF test, 1%)",
            (dataset.names[s] for s in chosen if _looks_integrated(dataset.values[s, history])),
            "The method assumes stationary predictors: use difference='auto', or name them in "
            "integrated=.",
        ),
        *listed(
            "Every lag of these integrated predictors was dropped",
            (dataset.names[s] for s in sorted(dropped)),
            "If theory says that they belong, name them in keep=.",
        ),
    ]


def _spans(fitted: FittedModel, periods: Ints) -> list[str]:
    label = fitted.dataset.calendar.label
    runs = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1) if len(periods) else []
    return [" to ".join(dict.fromkeys(map(label, run[[0, -1]].tolist()))) for run in runs]


def about_data(fitted: FittedModel) -> Notes:
    """What was done to the data."""
    notes: Notes = []
    settings, layout, label = fitted.settings, fitted.equation.layout, fitted.dataset.calendar.label
    rows = "with the rows whose lags reach them"
    notes += listed(f"Dates excluded, {rows}", _spans(fitted, fitted.excluded))
    if settings.exclude and not len(fitted.excluded):
        notes.append("exclude names no date of these data.")
    if settings.outliers == "drop":
        found = listed(f"Outliers left out, {rows}", map(label, layout.outliers.tolist()))
        notes += found or ["The target has no gross outlier."]
    else:
        kept = np.intersect1d(
            find_outliers(Window.of(fitted.dataset), settings), fitted.equation.rows
        )
        notes += listed(
            "The fit keeps gross outliers of the target, which can decide what is selected",
            map(label, kept.tolist()),
            "outliers='drop' leaves them out.",
        )
    return [*notes, *layout.notes]


def notes(fitted: FittedModel) -> Notes:
    """The notes under ``summary()``."""
    return [
        *_about_inference(fitted),
        *_about_selection(fitted),
        *_about_predictors(fitted),
        *about_data(fitted),
    ]
