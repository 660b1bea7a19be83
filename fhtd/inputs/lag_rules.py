"""Which lags of the target and of each predictor the user asks for."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd._spelling import either, named
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.naming import rows_named
from fhtd.selection.design import Ints


@dataclass(frozen=True)
class LagRule:
    """Candidate lags: those that ``automatic`` ("auto", "aic" or "") finds, and ``lags``."""

    automatic: str = ""
    lags: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.automatic or self.lags)

    def including(self, lags: Iterable[int]) -> LagRule:
        return LagRule(self.automatic, tuple(sorted({*self.lags, *lags})))


@dataclass(frozen=True)
class Requests:
    """What a formula says about lags and the intercept.

    ``predictors`` maps a row to whether it wants its usual lags, and to the lags named in ``L``.
    """

    ar: tuple[int, ...] = ()
    predictors: Mapping[int, tuple[bool, tuple[int, ...]]] = field(default_factory=dict)
    fixed_lags: tuple[int, ...] | None = None
    intercept: bool | None = None


def automatic_lags(length: int, period: int | None) -> int:
    """floor(2 T^0.25), or one past the season in five years or more of months or quarters."""
    lags = math.floor(2 * length**0.25)
    return max(lags, period + 1) if period in (4, 12) and length >= 5 * period else lags


def exact_lags(values: Iterable[Any], name: str) -> tuple[int, ...]:
    """Check a list of lags."""
    lags = list(itertools.islice(values, _checks.MAX_LAG + 2))
    _checks.integer(len(lags), f"The number of lags in {named(name)}", 0, _checks.MAX_LAG + 1)
    for lag in lags:
        if isinstance(lag, int | np.integer) and lag < 0:
            raise ValueError(f"{named(name)} holds {lag}, a lead, and leads are refused. Use lags.")
        _checks.integer(lag, f"A lag in {named(name)}", 0, _checks.MAX_LAG)
    return tuple(sorted({int(lag) for lag in lags}))


def _rule(value: Any, name: str, words: tuple[str, ...], first: int) -> LagRule:
    if value is None:
        return LagRule()
    if isinstance(value, str):
        return LagRule(_checks.choice(value, f"{name} rule", words))
    if np.iterable(value) and not isinstance(value, Mapping):
        return LagRule("", exact_lags(value, name))
    return LagRule("", tuple(range(first, _checks.integer(value, name, 0, _checks.MAX_LAG) + 1)))


def ar_rule(lags: Any, requests: Requests) -> LagRule:
    """The target's own candidate lags."""
    rule = _rule(lags, "lags", ("auto", "aic"), 1)
    if requests.ar:
        rule = (LagRule() if rule.automatic == "auto" else rule).including(requests.ar)
    if 0 in rule.lags:
        raise ValueError("Lag 0 of the target is the target itself. AR lags start at 1.")
    return rule


def predictor_rules(
    dataset: Dataset, order: Any, causal: bool, requests: Requests
) -> tuple[tuple[LagRule, ...], Ints]:
    special: dict[int, LagRule] = {}
    if isinstance(order, Mapping):
        usual = LagRule()
        for row, (key, value) in zip(
            rows_named(dataset, order, "order"), order.items(), strict=True
        ):
            special[row] = _rule(value, f"order[{key!r}]", ("auto",), int(causal))
        given = {*special, *requests.predictors}
        absent = [dataset.names[r] for r in range(1, dataset.n_predictors + 1) if r not in given]
        if absent:
            _checks.warn(
                f"{named('order')} has no entry for {_checks.listing(absent)}, so they are not "
                "candidates. Give each its lags, or None to leave it out."
            )
    else:
        usual = _rule(order, "order", ("auto",), int(causal))
    for row, (wants_usual, lags) in requests.predictors.items():
        special[row] = (special.get(row, usual) if wants_usual else LagRule()).including(lags)
    numbers = {usual: 0}
    rule_of = np.zeros(dataset.n_predictors, dtype=np.intp)
    for row, rule in special.items():
        rule_of[row - 1] = numbers.setdefault(rule, len(numbers))
    if causal and any(0 in rule.lags for rule in numbers):
        raise ValueError(
            "Lag 0 of a predictor is not known in advance. "
            + either("Allow it with causal=False.", "Use lags from 1.")
        )
    return tuple(numbers), rule_of
