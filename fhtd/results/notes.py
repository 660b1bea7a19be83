"""What the reader of a summary should know before trusting it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fhtd._spelling import either, named, spelt
from fhtd.cleaning.origins import read_before_publication
from fhtd.cleaning.published import find_outliers
from fhtd.cleaning.unit_roots import is_clearly_integrated
from fhtd.cleaning.window import Window
from fhtd.display.notes import Note, listed
from fhtd.estimation.covariance import resting_on_one_row
from fhtd.estimation.fitted import FittedModel
from fhtd.methods.records import saturation
from fhtd.results import breaks, clipping
from fhtd.selection.design import Ints
from fhtd.terms.catalogue import lags_of, other_series, series_of

Notes = list[Note | str]
_MOST_TESTED = 40  # of the predictors of a dense model


def _about_inference(fitted: FittedModel) -> Notes:
    horizon = fitted.settings.horizon
    if not fitted.method.is_ols:
        if len(fitted.equation.params) >= len(fitted.equation.rows):
            return ["These coefficients have no standard errors."]
        remedy = either("; refit_ols() gives OLS on the same terms", "")
        return [f"These coefficients have no standard errors{remedy}."]
    tests = either("the model's granger_test() and local_projections()", "fhtd granger")
    notes: Notes = []
    if fitted.method.selects:
        notes.append(
            "Standard errors and p-values ignore the selection, so they overstate significance, "
            "and under unit roots their distributions can be non-standard. For valid tests, use "
            f"{tests}."
        )
    if horizon > 1 and fitted.covariance.kind != "HAC":
        notes.append(
            f"The errors of a direct {horizon}-step model overlap. Use {spelt('cov_type', 'HAC')}."
        )
    if fitted.covariance.kind != "nonrobust":
        notes += listed(
            "The standard errors of these terms cannot be estimated robustly",
            (fitted.labels[i] for i in resting_on_one_row(fitted.estimation[:-1])),
            "They fit a row exactly, as a one-off dummy does. That row's own error is left out, so "
            "the figures shown overstate significance.",
        )
    return notes


def _about_timing(fitted: FittedModel) -> Notes:
    """The terms that are not known at the origin, and the age of the selection."""
    notes: Notes = []
    horizon = fitted.settings.horizon
    labels = fitted.catalogue.labels
    fixed = fitted.equation.layout.fixed
    lags = fitted.equation.lags
    if horizon > 1:
        notes += listed(
            "Fixed regressors with a lag under the horizon are not known at the origin",
            labels(fixed[lags_of(fixed) < horizon]),
            "The fit and its forecasts take them as given. Unless they are known in advance, use "
            f"L(x, {horizon}).",
        )
    late = list(read_before_publication(fitted.dataset, fitted.settings))
    notes += listed(
        "Fixed regressors that read a value before it is published",
        labels(fixed[np.isin(series_of(fixed), late)]),
        "A value that the data hold is taken as known. A rolling study forecasts it instead.",
    )
    if horizon > 1 and not fitted.settings.causal:
        notes += listed(
            "Under causal=False, these terms are not known at the origin",
            labels(lags[lags_of(lags) < horizon]),
        )
    if fitted.selected_on and fitted.estimated_on is None:
        notes.append(f"The terms were selected on earlier data: {fitted.selected_on}.")
    elif fitted.selected_on:
        notes.append(
            f"The terms and estimates come from a fit on earlier data: {fitted.selected_on}."
        )
    return notes


def _about_known_effects(fitted: FittedModel) -> Notes:
    """Where the coefficients are of an adjusted target, or the forecast is not a path's."""
    layout = fitted.equation.layout
    labels = layout.deterministic.names + fitted.catalogue.labels(layout.fixed)
    if layout.effects is not None:
        return [
            *listed(
                "The target's lags are of an adjusted target, which lacks the effects of",
                (labels[position] for position in layout.effects.positions),
                "Those coefficients are first effects from a one-step model, so the table is not "
                "one regression, and does not give the forecast by hand.",
            )
        ]
    if fitted.settings.horizon == 1 or fitted.method.own_terms:
        return []
    is_ahead = lags_of(layout.fixed) < fitted.settings.horizon
    return [
        *listed(
            "This is the regression as stated, which can apply again an effect that the last "
            "observation already holds, of",
            [
                *(one.name for one in layout.deterministic.breaks),
                *fitted.catalogue.labels(layout.fixed[is_ahead]),
            ],
            "A path and a rolling study take such effects from a one-step model, so their "
            "forecasts differ from this one's.",
        )
    ]


def _about_selection(fitted: FittedModel) -> Notes:
    notes: Notes = []
    trace = fitted.trace
    if fitted.options.tune:
        notes.append(
            f"Tuned by hold-out: the terms were selected on the first {trace.n} rows, then "
            "estimated on all rows."
        )
    bic = math.log(trace.n)
    if trace.c is not None and trace.n_candidates and (trace.penalty or 0.0) < bic:
        notes.append(
            f"The penalty per term, {trace.penalty:.2f}, is below BIC's {bic:.2f}, "
            f"so irrelevant predictors are likely to be kept. Try {spelt('method', 'fhtd-plus')}, "
            f"or a larger {named('c')}."
        )
    if trace.saturated(fitted.options):
        notes.append(f"With {trace.n} rows, {saturation()}")
    elif trace.cut_short:
        notes.append(
            f"HDIC's minimum lies at {named('max_steps')} ({len(trace.path)}): a longer path may "
            f"keep more. Raise {named('max_steps')}, or the penalty."
        )
    skipped = fitted.catalogue.labels(trace.collinear)
    return [*notes, *listed("Skipped as collinear with terms already in the model", skipped)]


def _advice_on_integrated(fitted: FittedModel) -> str:
    """A search is misled by unit roots. A stated ARDL is not, if its levels are related."""
    if fitted.method.selects:
        return (
            f"The method assumes stationary predictors: use {spelt('difference', 'auto')}, or "
            f"name them in {spelt('integrated')}."
        )
    test = either(": see bounds_test()", "") if fitted.settings.horizon == 1 else ""
    return f"Their p-values can mislead unless the levels are related{test}."


def _about_predictors(fitted: FittedModel) -> Notes:
    catalogue = fitted.catalogue
    settings = fitted.settings
    layout = fitted.equation.layout
    used = other_series(fitted.equation.lags)
    declared = {*settings.integrated, *settings.keep}
    chosen = [
        s for s in used if s not in declared and catalogue.changes(catalogue.level(s)) is None
    ]
    overview = fitted.equation.solution.overview()
    if overview and len(chosen) > _MOST_TESTED:
        chosen = sorted(chosen, key=lambda s: -overview.values.get(s, 0.0))[:_MOST_TESTED]
    history = fitted.dataset.values[:, layout.start : fitted.dataset.stop]
    dropped = set(settings.integrated) - {*used, *layout.left_out}
    kind = "Selected predictors" if fitted.method.selects else "Predictors"
    return [
        *listed(
            f"{kind} that look integrated (ADF test, 1%)",
            catalogue.names(s for s in chosen if is_clearly_integrated(history[s])),
            _advice_on_integrated(fitted),
        ),
        *listed(
            "Every lag of these integrated predictors was dropped",
            catalogue.names(sorted(dropped) if fitted.method.uses_predictors else []),
            f"If theory says that they belong, name them in {spelt('keep')}.",
        ),
    ]


def _spans(fitted: FittedModel, periods: Ints) -> list[str]:
    label = fitted.dataset.calendar.label
    runs = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1) if len(periods) else []
    return [" to ".join(dict.fromkeys(map(label, run[[0, -1]].tolist()))) for run in runs]


def _about_crowding(fitted: FittedModel) -> Notes:
    if not fitted.equation.solution.is_crowded:
        return []
    call = either("fhtd.forecast or forecast_path", "fhtd forecast")
    return [
        "The sample is short for so many candidates, so this method fits noise, and its intervals "
        f"are widened by cross-validation. {spelt('method', 'auto')} in {call} is likely to do "
        "better."
    ]


def _about_seasonal_lags(fitted: FittedModel) -> Notes:
    """A direct model moves every lag back, so a stated seasonal one can lose its place."""
    period = fitted.settings.period
    shift = fitted.settings.horizon - 1
    stated = fitted.settings.ar.lags
    if (
        not period
        or fitted.settings.ar.automatic
        or any((lag + shift) % period == 0 for lag in stated)
    ):
        return []
    moved = (f"{lag} (now {lag + shift})" for lag in stated if lag % period == 0)
    remedy = f"Give every lag up to {period}, or use {spelt('seasonal', True)}."
    return [
        *listed(f"At horizon {shift + 1} these seasonal lags move out of the season", moved, remedy)
    ]


def _about_current_values(fitted: FittedModel) -> Notes:
    """Lag 0 moves back with the horizon like any other, so a later step has no current values."""
    horizon, lags = fitted.settings.horizon, fitted.equation.lags
    if fitted.settings.causal:
        return []
    ahead = lags[lags_of(lags) < horizon]
    moved = np.setdiff1d(series_of(ahead), series_of(ahead[lags_of(ahead) == 0]))
    return [
        *listed(
            "Under causal=False, later steps do not have the current values of",
            dict.fromkeys(fitted.catalogue.names(map(fitted.catalogue.level, moved.tolist()))),
            "Each is a direct model on the values that step 1 reads, so their further future is "
            "neither read nor assumed. If it is known, make them fixed regressors. To assume it, "
            "use a scenario.",
        )
    ]


def about_path(fits: Sequence[FittedModel], method: str) -> Notes:
    """The notes on a path's regressions, each from the last step that it applies to."""
    finders = [_about_seasonal_lags, _about_current_values]
    if fits[0].options.method == method:  # a blend has already allowed for a crowded sample
        finders.append(_about_crowding)
    return [note for find in finders for note in next(filter(None, map(find, fits[::-1])), [])]


def about_data(fitted: FittedModel) -> Notes:
    """What was done to the data."""
    notes: Notes = []
    settings, layout, label = fitted.settings, fitted.equation.layout, fitted.dataset.calendar.label
    rows = "with the rows whose lags reach them"
    notes += listed(f"Dates excluded, {rows}", _spans(fitted, fitted.excluded))
    if settings.exclude and not len(fitted.excluded):
        notes.append(f"{named('exclude')} names no date of these data.")
    if settings.outliers == "drop":
        notes += listed(f"Outliers left out, {rows}", map(label, layout.outliers.tolist()))
    else:
        kept = np.intersect1d(
            find_outliers(Window.of(fitted.dataset), settings), fitted.equation.rows
        )
        kept = np.setdiff1d(kept, [one.period for one in layout.deterministic.breaks])
        notes += listed(
            "The fit keeps gross outliers of the target, which can decide what is selected",
            map(label, kept.tolist()),
            f"{spelt('outliers', 'drop')} leaves them out.",
        )
    return [*notes, *breaks.notes(fitted), *layout.notes]


def about_estimates(fitted: FittedModel) -> Notes:
    """The notes that belong under any table of the fit's coefficients."""
    return [*_about_inference(fitted), *_about_timing(fitted), *about_data(fitted)]


def notes(fitted: FittedModel) -> Notes:
    """The notes under ``summary()``."""
    return [
        *_about_inference(fitted),
        *_about_timing(fitted),
        *_about_known_effects(fitted),
        *_about_seasonal_lags(fitted),
        *_about_crowding(fitted),
        *_about_selection(fitted),
        *_about_predictors(fitted),
        *clipping.notes([fitted]),
        *about_data(fitted),
    ]
