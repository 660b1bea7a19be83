"""From a window of data and the settings to the regression problem. No pandas is used here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.cleaning import gaps
from fhtd.cleaning.published import Cleaned, clean
from fhtd.cleaning.window import Window
from fhtd.display.notes import Note, listed
from fhtd.inputs.dataset import TARGET
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats, Ints, Problem, gather, independent
from fhtd.terms import break_search, breaks, candidates
from fhtd.terms.breaks import Break
from fhtd.terms.candidates import PredictorScreen
from fhtd.terms.deterministic import Deterministic
from fhtd.terms.lags import terms_of
from fhtd.terms.layout import Layout
from fhtd.terms.sample import sample_rows, spoilt_lags_of, too_few

_SPARE_ROWS = 2  # beyond the coefficients, so that there is an error variance


@dataclass(frozen=True, eq=False)
class Regression:
    """A problem, whose periods count from ``layout.start``, and the window that it comes from."""

    problem: Problem
    layout: Layout
    cleaned: Cleaned
    screen: PredictorScreen | None = None
    breaks: tuple[Break, ...] = ()
    """All of the window's breaks, which are the same at every horizon."""

    @property
    def rows(self) -> Ints:
        """The periods of the window that the regression uses."""
        return self.problem.rows + self.layout.start

    @property
    def terms(self) -> Ints:
        """The candidates, then the fixed regressors and the kept lags."""
        return np.concatenate([self.problem.terms, self.layout.always])

    def without_kept(self) -> Regression:
        """The same rows, for a method that uses no predictors."""
        if not len(kept := self.layout.kept):
            return self
        problem = replace(self.problem, always=self.problem.always[: -len(kept)])
        return replace(self, problem=problem, layout=replace(self.layout, kept=kept[:0]))


class _Terms(NamedTuple):
    """A regression's terms by role."""

    ar: Ints
    integrated: Ints
    exogenous: Ints
    fixed: Ints
    kept: Ints

    @property
    def candidates(self) -> Ints:
        return np.concatenate([self.ar, self.integrated, self.exogenous])

    @property
    def always(self) -> Ints:
        return np.concatenate([self.fixed, self.kept])


def _split(series: Ints, chosen: Sequence[int]) -> tuple[Ints, Ints]:
    """The series that are among the chosen, and the others."""
    if not len(chosen):
        return series[:0], series
    inside = np.isin(series, chosen)
    return series[inside], series[~inside]


def _terms_by_role(cleaned: Cleaned, settings: Settings, screen: PredictorScreen) -> _Terms:
    dataset = cleaned.window.dataset
    lags = candidates.candidate_lags(cleaned, settings, screen.start, screen.levels)
    kept, others = _split(screen.series, dataset.with_differences(settings.keep))
    integrated, exogenous = _split(others, settings.integrated)
    return _Terms(
        ar=terms_of([TARGET], lags.ar),
        integrated=lags.terms(integrated),
        exogenous=lags.terms(exogenous),
        fixed=np.column_stack([dataset.fixed, settings.fixed_lags]).astype(np.intp),
        kept=lags.terms(kept),
    )


class _Sample(NamedTuple):
    """The rows of a regression, with the fields of ``Layout`` that describe them."""

    rows: Ints
    start: int
    hold_back: int
    spoilt_lags: Ints
    notes: list[Note]


def _sample(
    cleaned: Cleaned, settings: Settings, screen: PredictorScreen, terms: _Terms
) -> _Sample:
    window = cleaned.window
    read = np.concatenate(terms)
    longest = int(read[:, 1].max(initial=0))
    hold_back = longest if settings.hold_back is None else settings.hold_back
    if hold_back < longest:
        raise ValueError(f"hold_back is {hold_back}; make it at least the longest lag, {longest}.")
    series = np.concatenate([[TARGET], screen.series, terms.fixed[:, 0]])
    start = gaps.earlier_start(window, settings, series, screen.start, hold_back)
    spoilt = screen.series[:0]
    if settings.exclude or settings.outliers == "drop":
        spoilt = spoilt_lags_of(cleaned, read, settings.horizon)
    rows, costs = sample_rows(cleaned, settings, read, start, hold_back, spoilt)
    notes = screen.late + costs if start else costs
    need = len(Deterministic.of(settings, start).names) + len(read) - len(terms.exogenous)
    if len(rows) < need + _SPARE_ROWS:
        raise too_few(cleaned, settings, len(rows), need + _SPARE_ROWS, hold_back, notes)
    return _Sample(rows, start, hold_back, spoilt, notes)


def _independent_always(
    window: Window, deterministic: Deterministic, terms: _Terms, rows: Ints
) -> tuple[Floats, _Terms, list[Note]]:
    """The columns that always stay, and the terms, without those that the others span."""
    columns = deterministic.at(rows)
    k = len(columns)
    if not len(terms.always) and not deterministic.period:
        return columns, terms, []
    columns = np.concatenate([columns, gather(window.values, terms.always, rows)])
    free = independent(columns)
    if free[:k] != list(range(k)):
        raise ValueError(
            f"Some season has no row in the sample. Use more data or {spelt('seasonal', False)}."
        )
    stays = np.isin(np.arange(k, len(columns)), free)
    what = "fixed regressors and kept lags" if len(terms.kept) else "fixed regressors"
    notes = listed(
        f"Skipped {what}, which are constant or collinear",
        window.dataset.labels(terms.always[~stays]),
    )
    split = len(terms.fixed)
    terms = terms._replace(fixed=terms.fixed[stays[:split]], kept=terms.kept[stays[split:]])
    return columns[free], terms, notes


def _refuse_clashes(window: Window, deterministic: Deterministic, terms: _Terms) -> None:
    """A fixed regressor's label has no lag in it, so it could be that of another term."""
    for label in window.dataset.labels(terms.fixed[terms.fixed[:, 1] == 0]):
        others = deterministic.names
        lag = label.rpartition(".L")[2]
        if lag.isdecimal():
            others += window.dataset.labels(terms.candidates[terms.candidates[:, 1] == int(lag)])
        if label in others:
            raise ValueError(
                f"The fixed regressor {label!r} is named like another term. Rename it."
            )


def _arrange(cleaned: Cleaned, settings: Settings, screen: PredictorScreen) -> Regression:
    """Lay out the regression on the screened predictors."""
    window = cleaned.window
    terms = _terms_by_role(cleaned, settings, screen)
    sample = _sample(cleaned, settings, screen, terms)
    deterministic = Deterministic.of(settings, sample.start)
    always, terms, spanned = _independent_always(window, deterministic, terms, sample.rows)
    _refuse_clashes(window, deterministic, terms)
    in_use = np.zeros(1 + window.dataset.n_predictors, dtype=bool)
    in_use[TARGET] = in_use[screen.series] = True
    layout = Layout(
        start=sample.start,
        hold_back=sample.hold_back,
        deterministic=deterministic,
        fixed=terms.fixed,
        left_out=tuple(np.flatnonzero(~in_use).tolist()),
        n_ar=len(terms.ar),
        n_integrated=len(terms.integrated),
        n_exogenous=len(terms.exogenous),
        n_series=window.dataset.count(screen.series),
        notes=(*screen.notes, *sample.notes, *screen.skipped, *spanned),
        kept=terms.kept,
        spoilt_lags=sample.spoilt_lags,
        outliers=cleaned.outliers,
        fillers=cleaned.fillers,
    )
    problem = Problem(
        window.filled(sample.start),
        sample.rows - sample.start,
        always,
        terms.candidates,
        n_ar=len(terms.ar),
        q=len(terms.ar) + len(terms.integrated),
        centred=deterministic.spans_constant,
        horizon=settings.horizon,
    )
    return Regression(problem, layout, cleaned, screen)


def _is_arranged_like(
    earlier: Regression, cleaned: Cleaned, settings: Settings, screen: PredictorScreen
) -> bool:
    """Whether everything that :func:`_arrange` reads of a window is as it was for another."""
    before = earlier.cleaned
    return (
        earlier.screen is not None
        and screen.agrees_with(earlier.screen)
        and cleaned.window.has_gaps_of(before.window)
        and not len(cleaned.skipped) + len(before.skipped)
        and cleaned.fillers is None
        # These two are the only steps that look at values.
        and not cleaned.window.dataset.n_fixed + len(settings.keep)
        and settings.ar.automatic != "aic"
    )


def _breaks_of(regression: Regression, settings: Settings) -> tuple[Break, ...]:
    """A break shows in the errors of a one-step model, so that is where it is sought."""
    if not settings.finds_breaks:
        return breaks.given(regression.cleaned, settings)
    if settings.horizon > 1:
        regression = _without_breaks_at(regression, settings.at(1))
    return break_search.found(
        regression.cleaned, regression.problem, regression.layout, settings.period
    )


def _with_breaks(regression: Regression, dated: tuple[Break, ...]) -> Regression:
    """The regression with those of the breaks that its rows can tell from the other terms."""
    if not dated:
        return regression
    problem, layout = regression.problem, regression.layout
    count = len(problem.always)
    dummies = breaks.columns(dated, regression.rows)
    free = [i - count for i in independent(np.vstack([problem.always, dummies])) if i >= count]
    free = free[: max(problem.n - count - problem.q - _SPARE_ROWS, 0)]
    notes = listed(
        "Skipped steps that the sample's rows cannot tell from the other terms",
        [one.date for i, one in enumerate(dated) if one.is_given and i not in free],
    )
    always = np.insert(problem.always, [len(layout.deterministic.names)], dummies[free], axis=0)
    deterministic = replace(layout.deterministic, breaks=tuple(dated[i] for i in free))
    layout = replace(layout, deterministic=deterministic, notes=(*layout.notes, *notes))
    return replace(regression, problem=replace(problem, always=always), layout=layout, breaks=dated)


def resolve_all(windows: Sequence[Window], settings: Settings) -> list[Regression]:
    """Settle the lags, the candidates and the rows of each window, from its own data alone.

    Every window is cleaned and screened. Neighbours, given in the order of time, share only the
    work whose inputs turn out to be the same, so no option needs to know of them.
    """
    neighbours = [clean(window, settings) for window in windows]
    distinct = candidates.distinct_series(neighbours) if len(windows) > 1 else None
    made: list[Regression] = []
    for cleaned in neighbours:
        screen = candidates.screen_predictors(cleaned, settings, distinct)
        if made and _is_arranged_like(made[-1], cleaned, settings, screen):
            layout = made[-1].layout
            problem = made[-1].problem.on_data(cleaned.window.filled(layout.start))
            made.append(Regression(problem, layout, cleaned, screen))
        else:
            made.append(_arrange(cleaned, settings, screen))
    if settings.finds_breaks or settings.steps:
        return [_with_breaks(one, _breaks_of(one, settings)) for one in made]
    return made


def resolve(window: Window, settings: Settings) -> Regression:
    """The regression of one window."""
    return resolve_all([window], settings)[0]


def _without_breaks_at(regression: Regression, settings: Settings) -> Regression:
    screen = regression.screen
    if screen is None or settings.ar.automatic == "aic":
        screen = candidates.screen_predictors(regression.cleaned, settings)
    return _arrange(regression.cleaned, settings, screen)


def at_another_horizon(regression: Regression, settings: Settings) -> Regression:
    """The regression of the same window, for settings that differ only in the horizon."""
    return _with_breaks(_without_breaks_at(regression, settings), regression.breaks)


class SpannedError(ValueError):
    """On other rows, a term that always stays is constant or collinear."""


def _refuse_spanned(window: Window, layout: Layout, always: Floats) -> None:
    free = independent(always)
    if len(free) < len(always):
        labels = layout.deterministic.names + window.dataset.labels(layout.always)
        spanned = [label for i, label in enumerate(labels) if i not in free]
        raise SpannedError(
            f"{_checks.listing(spanned)} is constant or collinear here. Select again."
        )


def restrict(
    cleaned: Cleaned, settings: Settings, layout: Layout, terms: Ints, *, size: int | None
) -> Regression:
    """The problem whose only candidates are ``terms``, laid out as an earlier one was.

    ``size`` is the most terms that will be estimated together, or None if nothing will be.
    """
    window = cleaned.window
    read = np.concatenate([terms, layout.always])
    hold_back = max(layout.hold_back, int(read[:, 1].max(initial=0)))
    rows, notes = sample_rows(cleaned, settings, read, layout.start, hold_back, layout.spoilt_lags)
    always = np.concatenate(
        [layout.deterministic.at(rows), gather(window.values, layout.always, rows)]
    )
    need = 1 if size is None else len(always) + size + _SPARE_ROWS
    if len(rows) < need:
        raise too_few(cleaned, settings, len(rows), need, hold_back, notes)
    if size is not None:
        _refuse_spanned(window, layout, always)
    n_ar = int((terms[:, 0] == TARGET).sum())
    problem = Problem(
        window.filled(layout.start),
        rows - layout.start,
        always,
        terms,
        n_ar=n_ar,
        q=n_ar,
        centred=layout.deterministic.spans_constant,
        horizon=settings.horizon,
    )
    layout = replace(layout, outliers=cleaned.outliers, fillers=cleaned.fillers)
    return Regression(problem, layout, cleaned)


def forecastable(regression: Regression) -> Ints:
    """The periods that have all their terms, also those that estimation leaves out."""
    if not len(regression.cleaned.skipped):
        return regression.rows
    layout = regression.layout
    window = regression.cleaned.window
    rows = np.arange(layout.start + layout.hold_back, window.values.shape[1])
    return gaps.usable_rows(window, regression.terms, layout.start, rows, drop=True)[0]
