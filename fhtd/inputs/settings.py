"""The constructor's options, checked. What depends on the sample is left open."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from fhtd import _checks
from fhtd.inputs.dataset import Dataset
from fhtd.selection.design import Ints

Trend = Literal["n", "c", "t", "ct", "ctt"]
Missing = Literal["raise", "drop", "drop-columns"]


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


@dataclass(frozen=True, eq=False)
class Settings:
    """A model's options. Predictor i follows ``rules[rule_of[i]]``; lags are before the horizon."""

    ar: LagRule
    rules: tuple[LagRule, ...]
    rule_of: Ints
    integrated: tuple[int, ...]
    fixed_lags: tuple[int, ...]
    trend: str
    seasonal: bool
    period: int | None
    horizon: int
    causal: bool
    hold_back: int | None
    missing: str


def exact_lags(values: Iterable[Any], name: str) -> tuple[int, ...]:
    """Check a list of lags."""
    lags = list(itertools.islice(values, _checks.MAX_LAG + 2))
    _checks.integer(len(lags), f"The number of lags in {name}", 0, _checks.MAX_LAG + 1)
    for lag in lags:
        if isinstance(lag, int | np.integer) and lag < 0:
            raise ValueError(f"{name} holds {lag}, a lead, and leads are refused. Use lags.")
        _checks.integer(lag, f"A lag in {name}", 0, _checks.MAX_LAG)
    return tuple(sorted({int(lag) for lag in lags}))


def _rule(value: Any, name: str, words: tuple[str, ...], first: int) -> LagRule:
    if value is None:
        return LagRule()
    if isinstance(value, str):
        return LagRule(_checks.choice(value, f"{name} rule", words))
    if np.iterable(value) and not isinstance(value, Mapping):
        return LagRule("", exact_lags(value, name))
    return LagRule("", tuple(range(first, _checks.integer(value, name, 0, _checks.MAX_LAG) + 1)))


def _rows(dataset: Dataset, keys: Iterable[Any], argument: str) -> list[int]:
    """The rows of named predictors. The columns of an array may be named by position."""
    names = dataset.names[1 : 1 + dataset.n_predictors]
    row_of = {str(name): row for row, name in enumerate(names, start=1)}
    rows = []
    for key in keys:
        row = row_of.get(str(key))
        if row is None and isinstance(key, int) and row_of.get(f"x{key}") == key + 1:
            row = key + 1
        if row is None:
            raise ValueError(f"In {argument}: {_checks.unknown('predictor', key, names)}")
        rows.append(row)
    return rows


def _predictor_rules(
    dataset: Dataset, order: Any, causal: bool, requests: Requests
) -> tuple[tuple[LagRule, ...], Ints]:
    special: dict[int, LagRule] = {}
    if isinstance(order, Mapping):
        usual = LagRule()
        for row, (key, value) in zip(_rows(dataset, order, "order"), order.items(), strict=True):
            special[row] = _rule(value, f"order[{key!r}]", ("auto",), int(causal))
        given = {*special, *requests.predictors}
        absent = [dataset.names[r] for r in range(1, dataset.n_predictors + 1) if r not in given]
        if absent:
            _checks.warn(
                f"order has no entry for {_checks.listing(absent)}, so they are not candidates. "
                "Give each its lags, or None to leave it out."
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
            "Lag 0 of a predictor is not known in advance. Allow it with causal=False."
        )
    return tuple(numbers), rule_of


def _trend(trend: Any, intercept: bool | None) -> str:
    if trend is None:
        return "n" if intercept is False else "c"
    _checks.choice(trend, "trend", get_args(Trend))
    if intercept is False and "c" in trend:
        raise ValueError(
            f"The formula removes the intercept and trend={trend!r} adds one. Drop either."
        )
    return str(trend)


@_checks.suggesting
def make_settings(
    dataset: Dataset,
    requests: Requests,
    /,
    *,
    lags: Any = "auto",
    order: Any = "auto",
    trend: Any = None,
    integrated: Any = None,
    seasonal: Any = False,
    period: Any = None,
    horizon: Any = 1,
    causal: Any = True,
    hold_back: Any = None,
    missing: Any = "raise",
) -> Settings:
    """Check the options against the data set's columns."""
    ar = _rule(lags, "lags", ("auto", "aic"), 1)
    if requests.ar:
        ar = (LagRule() if ar.automatic == "auto" else ar).including(requests.ar)
    if 0 in ar.lags:
        raise ValueError("Lag 0 of the target is the target itself. AR lags start at 1.")
    causal, seasonal = _checks.flag(causal, "causal"), _checks.flag(seasonal, "seasonal")
    rules, rule_of = _predictor_rules(dataset, order, causal, requests)
    if period is not None:
        period = _checks.integer(period, "period", 2, _checks.MAX_LAG)
    period = period or dataset.calendar.frequency.season
    if seasonal and period is None:
        raise ValueError(
            f"The data are {dataset.calendar.frequency}, which implies no season. "
            "With seasonal=True, give period=."
        )
    if integrated is not None and (isinstance(integrated, str) or not np.iterable(integrated)):
        integrated = [integrated]
    return Settings(
        ar,
        rules,
        rule_of,
        tuple(sorted(set(_rows(dataset, [] if integrated is None else integrated, "integrated")))),
        requests.fixed_lags or (0,) * dataset.n_fixed,
        _trend(trend, requests.intercept),
        seasonal,
        period,
        _checks.integer(horizon, "horizon", 1, _checks.MAX_LAG),
        causal,
        None if hold_back is None else _checks.integer(hold_back, "hold_back", 0),
        _checks.choice(missing, "missing", get_args(Missing)),
    )
