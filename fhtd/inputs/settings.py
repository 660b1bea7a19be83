"""The constructor's options, checked. What depends on the sample is left open."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import numpy as np

from fhtd import _checks
from fhtd.inputs import timing
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.differences import with_differences
from fhtd.inputs.target import TargetColumn
from fhtd.selection.design import Ints

Trend = Literal["n", "c", "t", "ct", "ctt"]
Missing = Literal["raise", "drop", "drop-columns", "fill"]
Outliers = Literal["keep", "drop"]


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """A model's options.

    Attributes
    ----------
    rules, rule_of
        Predictor i follows ``rules[rule_of[i]]``. Lags are before the horizon and the delays.
    integrated, keep
        Rows of the data set.
    exclude
        The first and last period of each span, as the calendar numbers them.
    delays, reads_delays
        Each predictor's delay, and whether those were read from the ragged last rows.
    difference
        "auto" if each window decides which of the data set's differences to use.
    """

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
    exclude: tuple[tuple[int, int], ...] = ()
    outliers: str = "keep"
    delays: Ints | None = None
    reads_delays: bool = False
    difference: str = ""
    keep: tuple[int, ...] = ()

    def usual_lags(self, length: int) -> int:
        return automatic_lags(length, self.period)

    def ends(self, dataset: Dataset, length: int) -> Ints:
        """How many periods of each series are published once the target has ``length``."""
        ends = np.full(dataset.n_series, length)
        if self.delays is not None:
            ends[1 : 1 + dataset.n_predictors] -= self.delays
        return ends

    def at(self, horizon: int) -> Settings:
        """The settings at another horizon. Rows that are held back move with the lags."""
        hold_back = self.hold_back and self.hold_back + max(horizon - self.horizon, 0)
        return replace(self, horizon=horizon, hold_back=hold_back)

    def for_new_fit(self, dataset: Dataset) -> Settings:
        """The settings that the same arguments would give on other rows."""
        return replace(self, delays=timing.ragged_delays(dataset)) if self.reads_delays else self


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


def named_rows(dataset: Dataset, names: Any, argument: str) -> tuple[int, ...]:
    """The sorted rows of one named predictor, of several, or of none."""
    if names is not None and (isinstance(names, str) or not np.iterable(names)):
        names = [names]
    return tuple(sorted(set(_rows(dataset, [] if names is None else names, argument))))


def _differenced(dataset: Dataset, difference: Any, integrated: tuple[int, ...]) -> tuple[int, ...]:
    """The predictors that get a row of differences."""
    if difference is None:
        return ()
    if isinstance(difference, bool):
        raise TypeError(f"difference must be 'auto' or names of predictors, not {difference}.")
    names, rows = set(map(str, dataset.names)), range(1, 1 + dataset.n_predictors)
    free = {row for row in rows if f"diff({dataset.names[row]})" not in names} - set(integrated)
    if isinstance(difference, str) and difference == "auto":
        return tuple(sorted(free - set(TargetColumn.of(dataset).readers)))
    named = named_rows(dataset, difference, "difference")
    for name in (dataset.names[row] for row in named if row not in free):
        raise ValueError(
            f"difference names {name!r}, but the model already has diff({name}), or has it in "
            "integrated. Leave out one of the two."
        )
    return named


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
    exclude: Any = None,
    outliers: Any = "keep",
    delays: Any = None,
    difference: Any = None,
    keep: Any = None,
) -> tuple[Dataset, Settings]:
    """Check the options against the data set's columns, and add the differences to it."""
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
    integrated, keep = (
        named_rows(dataset, integrated, "integrated"),
        named_rows(dataset, keep, "keep"),
    )
    for name in (dataset.names[row] for row in keep if not rules[rule_of[row - 1]]):
        raise ValueError(
            f"keep names {name!r}, which has no candidate lags. Give it some in order."
        )
    levels = _differenced(dataset, difference, integrated)
    like = np.concatenate([np.arange(dataset.n_predictors), np.array(levels, dtype=np.intp) - 1])
    published = timing.checked_delays(dataset, delays)
    return with_differences(dataset, levels), Settings(
        ar=ar,
        rules=rules,
        rule_of=rule_of[like],
        integrated=tuple(row for row in integrated if row not in keep),
        fixed_lags=requests.fixed_lags or (0,) * dataset.n_fixed,
        trend=_trend(trend, requests.intercept),
        seasonal=seasonal,
        period=period,
        horizon=_checks.integer(horizon, "horizon", 1, _checks.MAX_LAG),
        causal=causal,
        hold_back=None if hold_back is None else _checks.integer(hold_back, "hold_back", 0),
        missing=_checks.choice(missing, "missing", get_args(Missing)),
        exclude=timing.excluded_spans(dataset.calendar, exclude),
        outliers=_checks.choice(outliers, "value of outliers", get_args(Outliers)),
        delays=None if published is None else published[like],
        reads_delays=isinstance(delays, str),
        difference="auto" if isinstance(difference, str) and difference == "auto" else "",
        keep=keep,
    )
