"""From a window of data and the settings to the regression problem. No pandas is used here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fhtd import _checks
from fhtd.display.notes import Note, listed
from fhtd.inputs import candidates, gaps
from fhtd.inputs.candidates import CandidateLags, terms_of
from fhtd.inputs.cleaning import Cleaned, clean
from fhtd.inputs.deterministic import Deterministic
from fhtd.inputs.layout import Layout
from fhtd.inputs.settings import Settings
from fhtd.inputs.window import Window
from fhtd.selection import criteria
from fhtd.selection.design import Ints, Problem, gather, independent
from fhtd.selection.forward import DegenerateError


@dataclass(frozen=True, eq=False)
class Survey:
    """What a window's data settle whatever the horizon.

    Attributes
    ----------
    series, levels
        The predictors to draw on, and those of them that are levels beside their differences.
    start
        The first period by which all have begun.
    notes, late, skipped
        Notes on the predictors, on those that start late, and on those that repeat others.
    repeats
        The series that each of the last is made of.
    """

    series: Ints
    levels: Ints
    start: int
    notes: list[Note]
    late: list[Note]
    skipped: list[Note]
    repeats: dict[int, list[int]]


@dataclass(frozen=True, eq=False)
class Regression:
    """A problem, whose periods count from ``layout.start``, and the window that it comes from."""

    problem: Problem
    layout: Layout
    cleaned: Cleaned
    survey: Survey | None = None

    @property
    def rows(self) -> Ints:
        """The periods of the window that the regression uses."""
        return self.problem.rows + self.layout.start

    def without_kept(self) -> Regression:
        """The same rows, for a method that uses no predictors."""
        if not len(kept := self.layout.kept):
            return self
        problem = replace(self.problem, always=self.problem.always[: -len(kept)])
        return replace(self, problem=problem, layout=replace(self.layout, kept=kept[:0]))


def too_few(
    window: Window, have: int, need: int, hold_back: int, notes: Sequence[Note | str]
) -> ValueError:
    return ValueError(
        f"Too few rows: {window.values.shape[1]} observations leave {have} once {hold_back} are "
        f"held back for lags, and the model needs at least {need}. Use fewer lags or more data."
        + "".join(f" {note}" for note in notes)
    )


def explain(error: DegenerateError, window: Window) -> ValueError:
    """Put names to an exact fit or to collinear starting terms."""
    terms = _checks.listing(window.dataset.labels(error.terms), 8)
    if error.reason == "exact":
        return ValueError(
            f"{window.name(0)!r} is an exact fit of {terms or 'the terms that always stay'}: no "
            "error is left to model. Check for a deterministic target or an accounting identity."
        )
    return ValueError(
        f"{terms} is collinear with the terms before it, so it cannot start in the model. "
        "Use fewer lags, or remove the fixed, kept or integrated series that repeats it."
    )


def reach_of(window: Window, terms: Ints, horizon: int) -> Ints:
    """The lags through which a date enters a row: the terms', and those that its error spans."""
    changes, lags = window.dataset.difference_rows, terms[:, 1]
    further = lags[(terms[:, 0] >= changes.start) & (terms[:, 0] < changes.stop)] + 1
    return np.flatnonzero(np.bincount(np.concatenate([np.arange(horizon), lags, further])))


def _rows(
    cleaned: Cleaned, settings: Settings, terms: Ints, start: int, hold_back: int, reach: Ints
) -> tuple[Ints, list[Note]]:
    """The periods that have all their terms and reach no skipped date, and notes on the gaps."""
    window = cleaned.window
    rows = np.arange(start + hold_back, window.values.shape[1])
    if len(cleaned.skipped):
        rows = rows[~np.isin(rows, cleaned.skipped[:, None] + reach)]
    return gaps.usable_rows(window, terms, start, rows, drop=settings.missing in ("drop", "fill"))


def causes(cleaned: Cleaned, settings: Settings) -> list[str]:
    """What else takes rows, for the error that there are too few."""
    seasons = f"The seasonal dummies of period={settings.period} take a row each."
    dates = f"{len(cleaned.skipped)} dates are left out, with the rows whose lags reach them."
    return [seasons] * settings.seasonal + [dates] * bool(len(cleaned.skipped))


def _aic_lags(cleaned: Cleaned, settings: Settings, start: int, most: int) -> int:
    window, hold_back = cleaned.window, settings.horizon + most - 1
    terms = terms_of([0], list(range(settings.horizon, hold_back + 1)))
    rows = _rows(cleaned, settings, terms, start, hold_back, np.arange(hold_back + 1))[0]
    always = _deterministic(settings, start).at(rows)
    if len(rows) < (need := len(always) + most + 2):
        raise too_few(window, len(rows), need, hold_back, causes(cleaned, settings))
    problem = Problem(window.values, rows, always, terms, most, most, centred=False)
    return criteria.aic_order(problem)[0]


def _deterministic(settings: Settings, start: int) -> Deterministic:
    return Deterministic(settings.trend, settings.period if settings.seasonal else None, start)


def _lags(cleaned: Cleaned, settings: Settings, start: int, levels: Ints) -> CandidateLags:
    usual = settings.usual_lags(cleaned.window.values.shape[1] - start)
    longest = usual if settings.ar.automatic else 0
    if settings.ar.automatic == "aic":
        longest = _aic_lags(cleaned, settings, start, usual)
    return CandidateLags.of(settings, longest, usual, levels)


def _refuse_clashes(window: Window, deterministic: Deterministic, fixed: Ints, terms: Ints) -> None:
    """A fixed regressor's label has no lag in it, so it could be that of another term."""
    for label in window.dataset.labels(fixed[fixed[:, 1] == 0]):
        lags = terms[:, 1] == int(lag) if (lag := label.rpartition(".L")[2]).isdecimal() else []
        if label in deterministic.names or label in window.dataset.labels(terms[lags]):
            raise ValueError(
                f"The fixed regressor {label!r} is named like another term. Rename it."
            )


def _split(series: Ints, named: Sequence[int]) -> tuple[Ints, Ints]:
    """The series that are named, and the others."""
    if not len(named):
        return series[:0], series
    inside = np.isin(series, named)
    return series[inside], series[~inside]


def _survey(
    cleaned: Cleaned, settings: Settings, distinct: Ints | None
) -> tuple[Survey, CandidateLags]:
    window, length = cleaned.window, cleaned.window.values.shape[1]
    series, levels, notes = candidates.predictors(cleaned, settings)
    fixed_series = np.arange(1 + window.dataset.n_predictors, window.dataset.n_series)
    start, late = gaps.common_start(window, np.concatenate([[0], series, fixed_series]))
    lags = _lags(cleaned, settings, start, levels)
    if length - start < 3:
        raise too_few(window, length - start, 3, 0, late)
    centred = _deterministic(settings, start).spans_constant
    if distinct is not None and not start and np.isin(series, distinct).all():
        return Survey(series, levels, start, notes, late, [], {}), lags
    skipped, reasons = candidates.redundant(cleaned, settings, start, series, lags, centre=centred)
    series = np.setdiff1d(series, list(skipped)) if skipped else series
    return Survey(series, levels, start, notes, late, reasons, skipped), lags


def resolve(
    window: Window,
    settings: Settings,
    like: Regression | None = None,
    *,
    distinct: Ints | None = None,
) -> Regression:
    """Settle the lags, the candidates and the rows, from this window's data alone.

    ``like`` is the regression of the same window at another horizon, whose work is used again.
    ``distinct`` are predictors that are already known not to repeat one another or the target.
    """
    dataset = window.dataset
    if not like and window.first(0) == window.values.shape[1]:
        raise ValueError(f"{window.name(0)!r} has no values. Check the column and the dates.")
    cleaned = like.cleaned if like else clean(window, settings)
    if like and like.survey and settings.ar.automatic != "aic":
        survey, lags = like.survey, _lags(cleaned, settings, like.survey.start, like.survey.levels)
    else:
        survey, lags = _survey(cleaned, settings, distinct)
    window, series, start, late = cleaned.window, survey.series, survey.start, survey.late
    fixed_series = np.arange(1 + dataset.n_predictors, dataset.n_series)
    fixed = np.column_stack([fixed_series, settings.fixed_lags]).astype(np.intp)
    kept, others = _split(series, dataset.with_differences(settings.keep))
    integrated, exogenous = map(lags.terms, _split(others, settings.integrated))
    terms = np.concatenate([terms_of([0], lags.ar), integrated, exogenous])
    held = np.concatenate([fixed, lags.terms(kept)])
    read = np.concatenate([terms, held]) if len(held) else terms
    longest = int(read[:, 1].max(initial=0))
    hold_back = longest if settings.hold_back is None else settings.hold_back
    if hold_back < longest:
        raise ValueError(f"hold_back is {hold_back}; make it at least the longest lag, {longest}.")
    if gaps.corrects_errors(dataset, settings):
        start = gaps.earlier_start(window, np.concatenate([series, fixed_series]), start, hold_back)
        late = late if start else []
    skips = settings.exclude or settings.outliers == "drop"
    reach = reach_of(window, read, settings.horizon) if skips else series[:0]
    rows, costs = _rows(cleaned, settings, read, start, hold_back, reach)
    deterministic, q = _deterministic(settings, start), len(lags.ar) + len(integrated)
    k = len(deterministic.names)
    if len(rows) < (need := k + len(held) + q + 2):
        why: list[Note | str] = [*causes(cleaned, settings), *late, *costs]
        raise too_few(window, len(rows), need, hold_back, why)

    always = np.concatenate([deterministic.at(rows), gather(window.values, held, rows)])
    free = independent(always) if len(held) or deterministic.period else list(range(k))
    if free[:k] != list(range(k)):
        raise ValueError("Some season has no row in the sample. Use more data or seasonal=False.")
    stays = np.zeros(len(held), dtype=bool)
    stays[np.array(free[k:], dtype=np.intp) - k] = True
    what = "fixed regressors" + " and kept lags" * bool(len(kept))
    reasons = survey.skipped + listed(
        f"Skipped {what}, which are constant or collinear", dataset.labels(held[~stays])
    )
    fixed = fixed[stays[: len(fixed)]]
    _refuse_clashes(window, deterministic, fixed, terms)
    in_use = np.zeros(1 + dataset.n_predictors, dtype=bool)
    in_use[0] = in_use[series] = True
    layout = Layout(
        start=start,
        hold_back=hold_back,
        deterministic=deterministic,
        fixed=fixed,
        left_out=tuple(np.flatnonzero(~in_use).tolist()),
        n_ar=len(lags.ar),
        n_integrated=len(integrated),
        n_exogenous=len(exogenous),
        n_series=dataset.count(series),
        notes=tuple(survey.notes + late + costs + reasons),
        kept=held[stays][len(fixed) :],
        reach=reach,
        outliers=cleaned.outliers,
        fillers=cleaned.fillers,
    )
    problem = Problem(
        window.filled(start),
        rows - start,
        always[free],
        terms,
        n_ar=len(lags.ar),
        q=q,
        centred=deterministic.spans_constant,
        horizon=settings.horizon,
    )
    return Regression(problem, layout, cleaned, survey)


def restrict(
    cleaned: Cleaned, settings: Settings, layout: Layout, terms: Ints, *, size: int | None
) -> Regression:
    """The problem whose only candidates are ``terms``, laid out as an earlier one was.

    ``size`` is the most terms that will be estimated together, or None if nothing will be.
    """
    window, start, held = cleaned.window, layout.start, layout.held
    read = np.concatenate([terms, held])
    hold_back = max(layout.hold_back, int(read[:, 1].max(initial=0)))
    rows, notes = _rows(cleaned, settings, read, start, hold_back, layout.reach)
    always = np.concatenate([layout.deterministic.at(rows), gather(window.values, held, rows)])
    if len(rows) < (need := 1 if size is None else len(always) + size + 2):
        raise too_few(window, len(rows), need, hold_back, [*causes(cleaned, settings), *notes])
    if size is not None and len(free := independent(always)) < len(always):
        labels = layout.deterministic.names + window.dataset.labels(held)
        spanned = [label for i, label in enumerate(labels) if i not in free]
        raise ValueError(f"{_checks.listing(spanned)} is constant or collinear here. Select again.")
    n_ar = int((terms[:, 0] == 0).sum())
    problem = Problem(
        window.filled(start),
        rows - start,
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
    layout, window = regression.layout, regression.cleaned.window
    rows = np.arange(layout.start + layout.hold_back, window.values.shape[1])
    read = np.concatenate([regression.problem.terms, layout.held])
    return gaps.usable_rows(window, read, layout.start, rows, drop=True)[0]
