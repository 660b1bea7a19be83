"""Which predictors a window offers as candidates, and at which lags."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhtd._spelling import either, named
from fhtd.cleaning import gaps
from fhtd.cleaning.published import Cleaned, fillable
from fhtd.cleaning.unit_roots import may_be_integrated
from fhtd.cleaning.window import Window
from fhtd.display.notes import Note, listed
from fhtd.inputs.dataset import TARGET, Dataset, lengthened
from fhtd.inputs.settings import Settings
from fhtd.selection import criteria, screen
from fhtd.selection.design import Ints, Problem
from fhtd.terms.deterministic import Deterministic
from fhtd.terms.lags import CandidateLags, terms_of
from fhtd.terms.sample import UnfittableError, sample_rows, too_few
from fhtd.terms.subperiods import blocks_of

_LEAST_OBSERVED = 0.5  # the share of a series' values without which it is dropped, not filled


@dataclass(frozen=True, eq=False)
class PredictorScreen:
    """Which predictors a window can use, whatever the horizon.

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

    def agrees_with(self, other: PredictorScreen) -> bool:
        return (
            self.start == other.start
            and self.series.tobytes() == other.series.tobytes()
            and self.levels.tobytes() == other.levels.tobytes()
        )


def unusable(cleaned: Cleaned, settings: Settings, series: Ints) -> list[int]:
    """Those of some predictors, in levels, that ``missing`` drops for their gaps."""
    window = cleaned.window
    if settings.missing == "drop-columns":
        return [s for s in gaps.incomplete(window, series) if s not in settings.keep]
    if settings.missing != "fill":
        return []
    seen = ~np.isnan(cleaned.published[series, window.first(TARGET) :])
    return series[seen.mean(axis=1) < _LEAST_OBSERVED].tolist()


def users_predictors(dataset: Dataset) -> Ints:
    """The predictors without the differences that the model adds, which come last."""
    return np.arange(1, 1 + dataset.n_predictors - len(dataset.level_of))


def _filled(cleaned: Cleaned, settings: Settings, series: Ints) -> list[Note]:
    """What was filled. The first rows, which differences and sums use up, are not worth a note."""
    window, dataset = cleaned.window, cleaned.window.dataset
    first = max(window.first(0), dataset.formula.warm_up if dataset.formula else 0)
    series = np.intersect1d(series, fillable(window))
    length = window.values.shape[1]
    ends = settings.ends(dataset, length)[series]  # past the window, for a series that is early
    stop = max(int(ends.max(initial=0)), length)
    ahead = dataset.values[series, window.offset + length : window.offset + stop]
    absent = np.isnan(np.hstack([cleaned.published[series], lengthened(ahead, stop - length)]))
    periods = np.arange(stop)
    if dataset.faster:
        partly = dataset.partly_filled[series, window.offset : window.offset + stop]
        absent[:, : partly.shape[1]] |= partly
        absent &= periods >= dataset.warm_up[series, None]
    absent = (absent & (periods < ends[:, None]))[:, first:]
    counts = absent.sum(axis=1)
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    share = counts.sum() / max(absent.size, 1)
    return listed(
        f"Filled {counts.sum():,} predictor values, {share:.1%} of all, from their own series",
        (f"{window.name(series[i])} ({counts[i]})" for i in order),
    )


def _about_late_starts(cleaned: Cleaned, settings: Settings, dropped: list[int]) -> list[Note]:
    """Those of the dropped series that would serve in a shorter sample, and how to have that."""
    window, late = cleaned.window, {}
    for series in dropped:
        seen = ~np.isnan(cleaned.published[series, : cleaned.ends[series]])
        first = int(seen.argmax()) if seen.any() else 0
        least = _LEAST_OBSERVED if settings.missing == "fill" else 1.0
        if first > window.first(TARGET) and seen[first:].mean() >= least:
            late[series] = first
    if not late:
        return []
    date = window.date(min(late.values()))
    return listed(
        "Left out for starting late",
        (
            f"{window.name(s)} (from {window.date(late[s])})"
            for s in sorted(late, key=late.__getitem__)
        ),
        "To bring one in, start the data at its date, as with "
        + either(f"data.loc[{date!r}:].", f"--start {date}."),
    )


def _with_differences(
    cleaned: Cleaned, settings: Settings, series: Ints
) -> tuple[Ints, Ints, list[Note]]:
    """Add the differences that this window uses. Also returns their levels, and a note."""
    changes, levels = np.array(list(cleaned.window.dataset.level_of.items())).T
    chosen = np.isin(levels, series)
    if settings.difference == "auto":
        chosen[chosen] = may_be_integrated(cleaned.evidence(levels[chosen]))
    notes = listed(
        "Differenced, with the level a candidate at its first lag",
        map(cleaned.window.name, levels[chosen]),
    )
    return np.concatenate([series, np.sort(changes[chosen])]), levels[chosen], notes


def _predictors(cleaned: Cleaned, settings: Settings) -> tuple[Ints, Ints, list[Note]]:
    """The series to draw on, those of them that are levels beside their differences, and notes."""
    window = cleaned.window
    series = users_predictors(window.dataset)
    if not all(settings.rules):
        has_lags = np.array([bool(rule) for rule in settings.rules])
        series = series[has_lags[settings.rule_of[series - 1]]]
    notes = []
    if dropped := unusable(cleaned, settings, series):
        if kept := [window.name(s) for s in dropped if s in settings.keep]:
            raise ValueError(
                f"{named('keep')} names {kept[0]!r}, which is mostly missing. Leave it out."
            )
        series = np.setdiff1d(series, dropped)
        why = "as mostly missing" if settings.missing == "fill" else "for their gaps"
        notes += listed(f"Predictors dropped {why}", map(window.name, dropped))
        notes += _about_late_starts(cleaned, settings, dropped)
    if settings.missing == "fill":
        notes += _filled(cleaned, settings, series)
    if settings.delays is not None:
        for block in blocks_of(window.dataset):
            notes += block.notes(window.dataset, series)
        delayed = series[settings.delays[series - 1] != 0]
        delayed = np.setdiff1d(delayed, list(window.dataset.faster_series)).astype(np.intp)
        notes += listed(
            "Lags are moved by the periods that these are published after the target",
            (f"{window.name(s)} ({settings.delays[s - 1]})" for s in delayed),
        )
    if not window.dataset.level_of:
        return series, series[:0], notes
    series, levels, about_differences = _with_differences(cleaned, settings, series)
    return series, levels, notes + about_differences


def _complete_periods(cleaned: Cleaned, start: int, series: Ints) -> slice | Ints | None:
    """The periods from ``start`` on in which all these series are published, or None."""
    window = cleaned.window
    gappy = window.gappy(series)
    stop = int(cleaned.ends[series].min())
    if not gappy and not len(cleaned.skipped) and stop == window.values.shape[1]:
        return slice(start, None)
    usable = ~np.isnan(window.values[gappy].sum(axis=0))
    usable[:start] = usable[stop:] = usable[cleaned.skipped] = False
    complete = np.flatnonzero(usable)
    if not len(complete):
        return None
    unbroken = complete[-1] - complete[0] == len(complete) - 1
    return slice(complete[0], complete[-1] + 1) if unbroken else complete


def _repeats(
    cleaned: Cleaned, settings: Settings, start: int, series: Ints, lags: CandidateLags
) -> dict[int, list[int]]:
    """The predictors that add nothing to earlier series, with the ones that they repeat."""
    window = cleaned.window
    kept = window.dataset.with_differences(settings.keep)

    def covered(row: int, parents: list[int]) -> bool:
        for group in (settings.integrated, kept):
            if row in group and not {TARGET, *group}.issuperset(parents):
                return False
        wanted = set(lags.of_series(row))
        return parents == [TARGET] or all(wanted <= set(lags.of_series(p)) for p in parents)

    series = np.append(TARGET, series)
    periods = _complete_periods(cleaned, start, series)
    if periods is None:
        return {}
    centre = Deterministic.of(settings, start).spans_constant
    repeats = screen.redundant(window.values, series, periods, centre, covered)
    if TARGET in repeats:
        raise UnfittableError(f"{window.name(TARGET)!r} is constant, so there is nothing to model.")
    return repeats


def _about_repeats(window: Window, repeats: dict[int, list[int]]) -> list[Note]:
    reasons = []
    for row, parents in sorted(repeats.items()):
        names = ", ".join(map(window.name, parents))
        if not parents:
            reasons.append(f"{window.name(row)} (constant)")
        elif len(parents) == 1:
            reasons.append(f"{window.name(row)} (a copy of {names})")
        else:
            reasons.append(f"{window.name(row)} (collinear with {names})")
    return listed("Skipped predictors", reasons)


def _aic_order(cleaned: Cleaned, settings: Settings, start: int, most: int) -> int:
    hold_back = settings.horizon + most - 1
    terms = terms_of([TARGET], list(range(settings.horizon, hold_back + 1)))
    rows = sample_rows(cleaned, settings, terms, start, hold_back, np.arange(hold_back + 1))[0]
    always = Deterministic.of(settings, start).at(rows)
    if len(rows) < (need := len(always) + most + 2):
        raise too_few(cleaned, settings, len(rows), need, hold_back)
    problem = Problem(cleaned.window.values, rows, always, terms, most, most, centred=False)
    return criteria.aic_order(problem)[0]


def longest_automatic_lag(cleaned: Cleaned, settings: Settings, start: int) -> int:
    """The last AR lag that the rule "auto" or "aic" gives on this window, or 0 without one."""
    if not settings.ar.automatic:
        return 0
    usual = settings.usual_lags(cleaned.window.values.shape[1] - start)
    return _aic_order(cleaned, settings, start, usual) if settings.ar.automatic == "aic" else usual


def candidate_lags(cleaned: Cleaned, settings: Settings, start: int, levels: Ints) -> CandidateLags:
    usual = settings.usual_lags(cleaned.window.values.shape[1] - start)
    return CandidateLags.of(
        settings, longest_automatic_lag(cleaned, settings, start), usual, levels
    )


class Distinct(NamedTuple):
    """Which series are known to repeat no other, in any window that is used from ``start``."""

    series: NDArray[np.bool_]
    start: int


def distinct_series(neighbours: Sequence[Cleaned]) -> Distinct | None:
    """The complete series, if none repeats others on the periods that some windows share.

    What is independent on those periods is independent on each window. That holds only for
    windows that use the data set's own values in every period, whatever the options that did it.
    """
    if any(len(cleaned.skipped) or not cleaned.window.is_unchanged for cleaned in neighbours):
        return None
    first = neighbours[0].window
    last = neighbours[-1].window
    dataset = first.dataset
    start = int(dataset.warm_up.max())
    values = dataset.values[: 1 + dataset.n_predictors]
    spanned = values[:, first.offset + start : last.offset + last.values.shape[1]]
    complete = ~np.isnan(spanned.sum(axis=1))
    series = np.flatnonzero(complete)
    shared = values[:, last.offset + start : first.offset + first.values.shape[1]]
    longest = max(cleaned.window.values.shape[1] for cleaned in neighbours)
    if not complete[TARGET] or not screen.as_thorough(len(series), shared.shape[1], longest):
        return None
    # With the means taken out, more series are found to repeat, never fewer.
    if screen.redundant(shared, series, slice(None), True, lambda *_: True):
        return None
    return Distinct(complete, start)


def screen_predictors(
    cleaned: Cleaned, settings: Settings, distinct: Distinct | None = None
) -> PredictorScreen:
    """Drop the predictors that a window cannot use, and find where the others all begin."""
    window = cleaned.window
    length = window.values.shape[1]
    if window.first(TARGET) == length:
        raise ValueError(f"{window.name(TARGET)!r} has no values. Check the column and the dates.")
    series, levels, notes = _predictors(cleaned, settings)
    start, late = 0, list[Note]()
    if window.gaps:
        start, late = gaps.common_start(window, np.array([TARGET, *series, *window.dataset.fixed]))
    if length - start < 3:
        raise too_few(cleaned, settings, length - start, 3, 0, late)
    if distinct and start <= distinct.start and distinct.series[series].all():
        return PredictorScreen(series, levels, start, notes, late, [], {})
    lags = candidate_lags(cleaned, settings, start, levels)
    repeats = _repeats(cleaned, settings, start, series, lags)
    if repeats:
        series = np.setdiff1d(series, list(repeats))
    return PredictorScreen(
        series, levels, start, notes, late, _about_repeats(window, repeats), repeats
    )
