"""From a window of data and the options to the regression problem. No pandas is used here."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fhtd import _checks
from fhtd.inputs import gaps
from fhtd.inputs.deterministic import Deterministic
from fhtd.inputs.settings import Settings
from fhtd.inputs.window import Window
from fhtd.selection import criteria, screen
from fhtd.selection.design import Ints, Problem, gather, independent
from fhtd.selection.forward import DegenerateError


@dataclass(frozen=True, eq=False)
class Layout:
    """Where a regression sits in its window, and what it holds beside the candidates.

    Attributes
    ----------
    start, hold_back
        The first period that is used, and how many from there on serve only as lags.
    fixed
        The fixed regressors, as (series, lag).
    left_out
        The series that were not candidates.
    n_ar, n_integrated, n_exogenous, n_series
        Counts of the candidates, and of the predictors that they come from.
    """

    start: int
    hold_back: int
    deterministic: Deterministic
    fixed: Ints
    left_out: tuple[int, ...]
    n_ar: int
    n_integrated: int
    n_exogenous: int
    n_series: int
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Regression:
    """A problem, whose periods count from ``layout.start``."""

    problem: Problem
    layout: Layout


def automatic_lags(length: int, period: int | None) -> int:
    """floor(2 T^0.25), or one past the season in five years or more of months or quarters."""
    lags = math.floor(2 * length**0.25)
    return max(lags, period + 1) if period in (4, 12) and length >= 5 * period else lags


def _terms(series: Ints | list[int], lags: list[int]) -> Ints:
    terms = np.empty((len(series), len(lags), 2), dtype=np.intp)
    terms[..., 0], terms[..., 1] = np.asarray(series)[:, None], lags
    return terms.reshape(-1, 2)


def _too_few(window: Window, have: int, need: int, hold_back: int, notes: list[str]) -> ValueError:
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
        "Use fewer lags, or remove the fixed or integrated series that repeats it."
    )


def _aic_lags(window: Window, settings: Settings, start: int, most: int) -> int:
    terms = _terms([0], list(range(settings.horizon, settings.horizon + most)))
    hold_back = settings.horizon + most - 1
    rows = gaps.usable_rows(
        window, terms, start, start + hold_back, drop=settings.missing == "drop"
    )[0]
    always = _deterministic(settings, start).at(rows)
    if len(rows) < (need := len(always) + most + 2):
        raise _too_few(window, len(rows), need, hold_back, [])
    return criteria.aic_order(
        Problem(window.values, rows, always, terms, most, most, centred=False)
    )[0]


def _deterministic(settings: Settings, start: int) -> Deterministic:
    return Deterministic(settings.trend, settings.period if settings.seasonal else None, start)


def _lag_sets(window: Window, settings: Settings, start: int) -> tuple[list[int], list[list[int]]]:
    """The candidate AR lags and each rule's lags, moved back by the horizon."""
    usual = automatic_lags(window.values.shape[1] - start, settings.period)
    longest = usual if settings.ar.automatic else 0
    if settings.ar.automatic == "aic":
        longest = _aic_lags(window, settings, start, usual)
    ar = settings.ar.including(range(1, longest + 1)).lags
    automatic = range(int(settings.causal), max(ar, default=usual) + 1)
    rules = [rule.including(automatic if rule.automatic else ()).lags for rule in settings.rules]
    shift = settings.horizon - 1
    return [lag + shift for lag in ar], [[lag + shift for lag in lags] for lags in rules]


def _screen(
    window: Window,
    settings: Settings,
    start: int,
    series: Ints,
    ar: list[int],
    rules: list[list[int]],
) -> tuple[list[int], list[str]]:
    """The predictors that add nothing to the target's lags and earlier predictors, and notes."""

    def lags_of(row: int) -> set[int]:
        return set(rules[settings.rule_of[row - 1]] if row else ar)

    def covered(row: int, parents: list[int]) -> bool:
        if row in settings.integrated and not {0, *settings.integrated}.issuperset(parents):
            return False
        return parents == [0] or all(lags_of(row) <= lags_of(parent) for parent in parents)

    series = np.append(0, series)
    periods: slice | Ints = slice(start, None)
    if gappy := window.gappy(series):
        complete = start + np.flatnonzero(~np.isnan(window.values[gappy, start:]).any(axis=0))
        if not len(complete):
            return [], []
        unbroken = complete[-1] - complete[0] == len(complete) - 1
        periods = slice(complete[0], complete[-1] + 1) if unbroken else complete
    centre = _deterministic(settings, start).spans_constant
    skipped = screen.redundant(window.values, series, periods, centre, covered)
    if 0 in skipped:
        raise ValueError(f"{window.name(0)!r} is constant, so there is nothing to model.")
    reasons = []
    for row, parents in sorted(skipped.items()):
        kind = "a copy of " if len(parents) == 1 else "collinear with " if parents else "constant"
        reasons.append(
            f"{window.name(row)} ({kind}{_checks.listing(map(window.name, parents), 3)})"
        )
    return list(skipped), [f"Skipped predictors: {_checks.listing(reasons, 10)}."] * bool(reasons)


def _candidates(settings: Settings, series: Ints, rules: list[list[int]]) -> Ints:
    """Every lag of every series, by series and then by lag."""
    rule_of = settings.rule_of[series - 1]
    count = int(np.array([len(lags) for lags in rules])[rule_of].sum())
    _checks.integer(count, "The number of candidates (series x order)", 0, _checks.MAX_CANDIDATES)
    if len(rules) == 1:
        return _terms(series, rules[0])
    terms = np.concatenate([_terms(series[rule_of == i], lags) for i, lags in enumerate(rules)])
    return terms[np.argsort(terms[:, 0], kind="stable")]


def _refuse_clashes(window: Window, deterministic: Deterministic, fixed: Ints, terms: Ints) -> None:
    """A fixed regressor's label has no lag in it, so it could be that of another term."""
    for label in window.dataset.labels(fixed[fixed[:, 1] == 0]):
        lags = terms[:, 1] == int(lag) if (lag := label.rpartition(".L")[2]).isdecimal() else []
        if label in deterministic.names or label in window.dataset.labels(terms[lags]):
            raise ValueError(
                f"The fixed regressor {label!r} is named like another term. Rename it."
            )


def resolve(window: Window, settings: Settings) -> Regression:
    """Settle the lags, the candidates and the rows, from this window's data alone."""
    dataset, notes = window.dataset, []
    if window.first(0) == window.values.shape[1]:
        raise ValueError(f"{window.name(0)!r} has no values. Check the column and the dates.")
    wanted = np.array([bool(rule) for rule in settings.rules])[settings.rule_of]
    series = 1 + np.flatnonzero(wanted)
    if settings.missing == "drop-columns" and (gappy := gaps.incomplete(window, series)):
        series = np.setdiff1d(series, gappy)
        notes.append(
            f"Predictors dropped for their gaps: {_checks.listing(map(window.name, gappy), 10)}."
        )
    fixed_series = np.arange(1 + dataset.n_predictors, dataset.n_series)
    start, late = gaps.common_start(window, np.concatenate([[0], series, fixed_series]))
    ar, rules = _lag_sets(window, settings, start)
    if window.values.shape[1] - start < 3:
        raise _too_few(window, window.values.shape[1] - start, 3, 0, late)
    skipped, reasons = _screen(window, settings, start, series, ar, rules)
    series = np.setdiff1d(series, skipped) if skipped else series

    fixed = np.column_stack([fixed_series, settings.fixed_lags]).astype(np.intp)
    groups = [series[:0], series]
    if settings.integrated:
        is_integrated = np.isin(series, settings.integrated)
        groups = [series[is_integrated], series[~is_integrated]]
    integrated, exogenous = (_candidates(settings, group, rules) for group in groups)
    terms = np.concatenate([_terms([0], ar), integrated, exogenous])
    longest = int(max(terms[:, 1].max(initial=0), fixed[:, 1].max(initial=0)))
    hold_back = longest if settings.hold_back is None else settings.hold_back
    if hold_back < longest:
        raise ValueError(f"hold_back is {hold_back}; make it at least the longest lag, {longest}.")
    if gaps.corrects_errors(dataset, settings):
        others = np.concatenate([series, fixed_series])
        start = gaps.earlier_start(window, others, start, hold_back)
        late = late if start else []
    first = min(start + hold_back, window.values.shape[1])
    read = np.concatenate([terms, fixed]) if window.gaps else terms
    rows, costs = gaps.usable_rows(window, read, start, first, drop=settings.missing == "drop")
    deterministic, q = _deterministic(settings, start), len(ar) + len(integrated)
    if len(rows) < (need := len(deterministic.names) + len(fixed) + q + 2):
        seasons = [
            f"The seasonal dummies of period={settings.period} take a row each."
        ] * settings.seasonal
        raise _too_few(window, len(rows), need, hold_back, seasons + late + costs)

    k = len(deterministic.names)
    always = np.concatenate([deterministic.at(rows), gather(window.values, fixed, rows)])
    free = independent(always) if len(fixed) or deterministic.period else list(range(k))
    if free[:k] != list(range(k)):
        raise ValueError("Some season has no row in the sample. Use more data or seasonal=False.")
    kept = np.isin(k + np.arange(len(fixed)), free) if len(fixed) else np.ones(0, dtype=bool)
    if not kept.all():
        labels = _checks.listing(dataset.labels(fixed[~kept]))
        reasons.append(f"Skipped fixed regressors, which are constant or collinear: {labels}.")
    _refuse_clashes(window, deterministic, fixed[kept], terms)
    in_use = np.zeros(1 + dataset.n_predictors, dtype=bool)
    in_use[0] = in_use[series] = True
    layout = Layout(
        start,
        hold_back,
        deterministic,
        fixed[kept],
        tuple(np.flatnonzero(~in_use).tolist()),
        len(ar),
        len(integrated),
        len(exogenous),
        len(series),
        tuple(notes + late + costs + reasons),
    )
    data, centred = window.filled(start), deterministic.spans_constant
    problem = Problem(
        data, rows - start, always[free], terms, len(ar), q, centred, settings.horizon
    )
    return Regression(problem, layout)


def restrict(
    window: Window, settings: Settings, layout: Layout, terms: Ints, *, size: int | None
) -> Regression:
    """The problem whose only candidates are ``terms``, laid out as an earlier one was.

    ``size`` is the most terms that will be estimated together, or None if nothing will be.
    """
    start, read = layout.start, np.concatenate([terms, layout.fixed])
    hold_back = max(layout.hold_back, int(read[:, 1].max(initial=0)))
    first = min(start + hold_back, window.values.shape[1])
    rows, notes = gaps.usable_rows(window, read, start, first, drop=settings.missing == "drop")
    always = np.concatenate(
        [layout.deterministic.at(rows), gather(window.values, layout.fixed, rows)]
    )
    if len(rows) < (need := 1 if size is None else len(always) + size + 2):
        raise _too_few(window, len(rows), need, hold_back, notes)
    if size is not None and len(free := independent(always)) < len(always):
        labels = layout.deterministic.names + window.dataset.labels(layout.fixed)
        spanned = [label for i, label in enumerate(labels) if i not in free]
        raise ValueError(f"{_checks.listing(spanned)} is constant or collinear here. Select again.")
    n_ar, centred = int((terms[:, 0] == 0).sum()), layout.deterministic.spans_constant
    data = window.filled(start)
    return Regression(
        Problem(data, rows - start, always, terms, n_ar, n_ar, centred, settings.horizon), layout
    )
