"""Which predictors a window offers as candidates, and at which lags."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fhtd import _checks
from fhtd.display.notes import Note, listed
from fhtd.inputs import differences, gaps
from fhtd.inputs.cleaning import Cleaned, fillable
from fhtd.inputs.settings import Settings
from fhtd.inputs.window import Window
from fhtd.selection import screen
from fhtd.selection.design import Ints


def terms_of(series: Ints | list[int], lags: list[int]) -> Ints:
    """Each lag of each series, as (series, lag) pairs."""
    terms = np.empty((len(series), len(lags), 2), dtype=np.intp)
    terms[..., 0], terms[..., 1] = np.asarray(series)[:, None], lags
    return terms.reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class CandidateLags:
    """The target's lags are ``ar``, and those of predictor i are ``lists[list_of[i - 1]]``."""

    ar: list[int]
    lists: list[list[int]]
    list_of: Ints

    @classmethod
    def of(cls, settings: Settings, longest: int, usual: int, levels: Ints) -> CandidateLags:
        """Move the rules' lags by the horizon and the delays. ``levels`` keep only their first."""
        ar, shift = settings.ar.including(range(1, longest + 1)).lags, settings.horizon - 1
        automatic = range(int(settings.causal), max(ar, default=usual) + 1)
        rules = [
            rule.including(automatic if rule.automatic else ()).lags for rule in settings.rules
        ]
        kinds, list_of = [(i, 0, 0) for i in range(len(rules))], settings.rule_of
        if settings.delays is not None or len(levels):
            table = np.zeros((len(list_of), 3), dtype=np.intp)
            table[:, 0], table[levels - 1, 2] = list_of, 1
            table[:, 1] = 0 if settings.delays is None else settings.delays
            rows = [(rule, delay, first) for rule, delay, first in table.tolist()]
            numbers = {kind: i for i, kind in enumerate(dict.fromkeys(rows))}
            kinds, list_of = list(numbers), np.array([numbers[row] for row in rows], dtype=np.intp)
        lists = []
        for rule, delay, only_first in kinds:
            lags = rules[rule][:1] if only_first else rules[rule]
            lists.append([lag + max(shift + delay, -lags[0]) for lag in lags])
        return cls([lag + shift for lag in ar], lists, list_of)

    def of_series(self, series: int) -> list[int]:
        return self.lists[self.list_of[series - 1]] if series else self.ar

    def terms(self, series: Ints) -> Ints:
        """Every lag of these predictors, by series and then by lag."""
        if not len(series):
            return terms_of(series, [])
        list_of = self.list_of[series - 1]
        count = int(np.array([len(lags) for lags in self.lists])[list_of].sum())
        _checks.integer(
            count, "The number of candidates (series x order)", 0, _checks.MAX_CANDIDATES
        )
        if len(self.lists) == 1:
            return terms_of(series, self.lists[0])
        terms = np.concatenate(
            [terms_of(series[list_of == i], lags) for i, lags in enumerate(self.lists)]
        )
        return terms[np.argsort(terms[:, 0], kind="stable")]


def unusable(cleaned: Cleaned, settings: Settings, series: Ints) -> list[int]:
    """Those of some predictors, in levels, that ``missing`` drops for their gaps."""
    window = cleaned.window
    if settings.missing == "drop-columns":
        return [s for s in gaps.incomplete(window, series) if s not in settings.keep]
    if settings.missing != "fill":
        return []
    seen = ~np.isnan(cleaned.published[series, window.first(0) :])
    return series[seen.mean(axis=1) < 0.5].tolist()


def _filled(cleaned: Cleaned, series: Ints) -> list[Note]:
    """What was filled. The rows that a formula's differences use up are not worth a note."""
    window, formula = cleaned.window, cleaned.window.dataset.formula
    first = max(window.first(0), formula.warm_up if formula else 0)
    series = np.intersect1d(series, fillable(window))
    absent = np.isnan(cleaned.published[series, first:])
    ends = cleaned.ends[series] - first
    counts = (absent & (np.arange(absent.shape[1]) < ends[:, None])).sum(axis=1)
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    share = counts.sum() / max(absent.size, 1)
    return listed(
        f"Filled {counts.sum():,} predictor values, {share:.1%} of all, from their own series",
        (f"{window.name(series[i])} ({counts[i]})" for i in order),
    )


def predictors(cleaned: Cleaned, settings: Settings) -> tuple[Ints, Ints, list[Note]]:
    """The series to draw on, those of them that are levels beside their differences, and notes."""
    window, dataset = cleaned.window, cleaned.window.dataset
    wanted = np.array([bool(rule) for rule in settings.rules])[settings.rule_of]
    series = 1 + np.flatnonzero(wanted[: dataset.n_predictors - len(dataset.differenced)])
    notes = []
    if dropped := unusable(cleaned, settings, series):
        if kept := [window.name(s) for s in dropped if s in settings.keep]:
            raise ValueError(f"keep names {kept[0]!r}, which is mostly missing. Leave it out.")
        series = np.setdiff1d(series, dropped)
        why = "as mostly missing" if settings.missing == "fill" else "for their gaps"
        notes += listed(f"Predictors dropped {why}", map(window.name, dropped))
    if settings.missing == "fill":
        notes += _filled(cleaned, series)
    if settings.delays is not None:
        delayed = series[settings.delays[series - 1] != 0]
        notes += listed(
            "Lags are moved by the periods that these are published after the target",
            (f"{window.name(s)} ({settings.delays[s - 1]})" for s in delayed),
        )
    if not dataset.differenced:
        return series, series[:0], notes
    levels = np.array(dataset.differenced)
    chosen = np.isin(levels, series)
    if settings.difference == "auto":
        chosen[chosen] = differences.look_integrated(cleaned.evidence(levels[chosen]))
    notes += listed(
        "Differenced, with the level a candidate at its first lag", map(window.name, levels[chosen])
    )
    changes = dataset.difference_rows.start + np.flatnonzero(chosen)
    return np.concatenate([series, changes]), levels[chosen], notes


def redundant(
    cleaned: Cleaned,
    settings: Settings,
    start: int,
    series: Ints,
    lags: CandidateLags,
    *,
    centre: bool,
) -> tuple[dict[int, list[int]], list[Note]]:
    """The predictors that add nothing to earlier series, with the ones they repeat, and notes."""
    window: Window = cleaned.window
    kept = window.dataset.with_differences(settings.keep)

    def covered(row: int, parents: list[int]) -> bool:
        for group in (settings.integrated, kept):
            if row in group and not {0, *group}.issuperset(parents):
                return False
        own = set(lags.of_series(row))
        return parents == [0] or all(own <= set(lags.of_series(parent)) for parent in parents)

    series = np.append(0, series)
    periods: slice | Ints = slice(start, None)
    gappy, stop = window.gappy(series), int(cleaned.ends[series].min())
    if gappy or len(cleaned.skipped) or stop < window.values.shape[1]:
        usable = ~np.isnan(window.values[gappy].sum(axis=0))
        usable[:start] = usable[stop:] = usable[cleaned.skipped] = False
        if not len(complete := np.flatnonzero(usable)):
            return {}, []
        unbroken = complete[-1] - complete[0] == len(complete) - 1
        periods = slice(complete[0], complete[-1] + 1) if unbroken else complete
    skipped = screen.redundant(window.values, series, periods, centre, covered)
    if 0 in skipped:
        raise ValueError(f"{window.name(0)!r} is constant, so there is nothing to model.")
    reasons = []
    for row, parents in sorted(skipped.items()):
        kind = "a copy of " if len(parents) == 1 else "collinear with " if parents else "constant"
        reasons.append(f"{window.name(row)} ({kind}{', '.join(map(window.name, parents))})")
    return skipped, listed("Skipped predictors", reasons)
