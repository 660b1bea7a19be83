"""The block of plain lags. Its products are those of ``selection.lagged.LaggedMatrix``."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fhtd import _checks
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Ints


def terms_of(series: Ints | list[int], lags: list[int]) -> Ints:
    """Each lag of each series, as (series, lag) pairs."""
    terms = np.empty((len(series), len(lags), 2), dtype=np.intp)
    terms[..., 0], terms[..., 1] = np.asarray(series)[:, None], lags
    return terms.reshape(-1, 2)


def _kinds(settings: Settings, levels: Ints) -> tuple[list[tuple[int, ...]], Ints]:
    """The distinct (rule, delay, is a level) among the predictors, and each predictor's."""
    if settings.delays is None and not len(levels):
        return [(rule, 0, 0) for rule in range(len(settings.rules))], settings.rule_of
    table = np.zeros((len(settings.rule_of), 3), dtype=np.intp)
    table[:, 0] = settings.rule_of
    if settings.delays is not None:
        table[:, 1] = settings.delays
    table[levels - 1, 2] = 1
    rows = list(map(tuple, table.tolist()))
    numbers = {kind: i for i, kind in enumerate(dict.fromkeys(rows))}
    return list(numbers), np.array([numbers[row] for row in rows], dtype=np.intp)


@dataclass(frozen=True, eq=False)
class CandidateLags:
    """The target's lags are ``ar``, and those of predictor i are ``lists[list_of[i - 1]]``."""

    ar: list[int]
    lists: list[list[int]]
    list_of: Ints

    @classmethod
    def of(cls, settings: Settings, longest: int, usual: int, levels: Ints) -> CandidateLags:
        """Move the rules' lags by the horizon and the delays. ``levels`` keep only their first.

        ``longest`` is the last automatic AR lag, and ``usual`` stands in for it if there is none.
        """
        ar = settings.ar.including(range(1, longest + 1)).lags
        automatic = range(1 if settings.causal else 0, max(ar, default=usual) + 1)
        shift = settings.horizon - 1
        kinds, list_of = _kinds(settings, levels)
        lists = []
        for number, delay, is_level in kinds:
            rule = settings.rules[number]
            lags = rule.including(automatic).lags if rule.automatic else rule.lags
            lags = lags[:1] if is_level else lags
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
