"""The constructor's options, checked. What depends on the sample is left open."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from fhtd import _checks
from fhtd._spelling import named, spelt
from fhtd.dates.seasons import warn_if_rows_slip
from fhtd.inputs import timing
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.lag_rules import LagRule, Requests, ar_rule, automatic_lags, predictor_rules
from fhtd.inputs.naming import named_rows
from fhtd.selection.design import Ints

Trend = Literal["n", "c", "t", "ct", "ctt"]
Missing = Literal["raise", "drop", "drop-columns", "fill"]
Outliers = Literal["keep", "drop"]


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
    stated_delays
        The delays that were given by name, which are never read from the data.
    fixed_delays
        The delay of each fixed regressor, which is that of the latest variable that it reads.
    difference
        "auto" if each window decides which of the data set's differences to use.
    steps, finds_breaks
        The periods of known steps, numbered as in ``exclude``, and whether to search for breaks.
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
    stated_delays: tuple[tuple[str, int], ...] = ()
    fixed_delays: tuple[int, ...] = ()
    difference: str = ""
    keep: tuple[int, ...] = ()
    steps: tuple[int, ...] = ()
    finds_breaks: bool = False

    def usual_lags(self, length: int) -> int:
        """The automatic lags, or in a very short sample as many as leave rows to estimate on."""
        lags = automatic_lags(length, self.period)
        return min(lags, 2) if length in (7, 8) else lags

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
        if not self.reads_delays:
            return self
        delays, fixed_delays = timing.all_delays(dataset, dict(self.stated_delays), reads=True)
        return replace(self, delays=delays, fixed_delays=fixed_delays)

    def with_copies_of(self, predictors: Sequence[int]) -> Settings:
        """The settings for further predictors, each with the lags and delay of one of these."""
        like = np.append(np.arange(len(self.rule_of)), np.array(predictors, dtype=np.intp) - 1)
        delays = None if self.delays is None else self.delays[like]
        return replace(self, rule_of=self.rule_of[like], delays=delays)


def _trend(trend: Any, intercept: bool | None) -> str:
    if trend is None:
        return "n" if intercept is False else "c"
    _checks.choice(trend, "trend", get_args(Trend))
    if intercept is False and "c" in trend:
        raise ValueError(
            f"The formula removes the intercept and {spelt('trend', trend)} adds one. Drop either."
        )
    return str(trend)


def _period(dataset: Dataset, period: Any, *, seasonal: bool) -> int | None:
    rows = dataset.calendar.frequency.season
    if period is not None:
        rows = _checks.integer(period, "period", 2, _checks.MAX_LAG)
    if seasonal and rows is None:
        raise ValueError(
            f"The data are {dataset.calendar.frequency}, which implies no season. "
            f"With {spelt('seasonal', True)}, give {spelt('period')}."
        )
    if seasonal:
        warn_if_rows_slip(dataset.calendar, rows, spelt("seasonal", True))
    return rows


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def make_settings(dataset: Dataset, requests: Requests, options: Mapping[str, Any]) -> Settings:
    """Check every option of ``MODEL_OPTIONS`` against the data set's variables."""
    ar = ar_rule(options["lags"], requests)
    causal = _checks.flag(options["causal"], "causal")
    seasonal = _checks.flag(options["seasonal"], "seasonal")
    rules, rule_of = predictor_rules(dataset, options["order"], causal, requests)
    integrated = named_rows(dataset, options["integrated"], "integrated")
    keep = named_rows(dataset, options["keep"], "keep")
    for row in keep:
        if not rules[rule_of[row - 1]]:
            raise ValueError(
                f"{named('keep')} names {dataset.names[row]!r}, which has no candidate lags. Give "
                f"it some in {named('order')}."
            )
    hold_back = options["hold_back"]
    finds_breaks = _is_auto(options["breaks"])
    stated = timing.stated_delays(dataset, options["delays"])
    # To name one series leaves the others as they were, which in data as published is "auto".
    names_some = bool(stated) and hasattr(options["delays"], "items")
    reads_delays = _is_auto(options["delays"]) or (names_some and bool(options["as_published"]))
    delays, fixed_delays = None, tuple[int, ...]()
    if options["delays"] is not None:
        delays, fixed_delays = timing.all_delays(dataset, stated, reads=reads_delays)
    return Settings(
        ar=ar,
        rules=rules,
        rule_of=rule_of,
        integrated=tuple(row for row in integrated if row not in keep),
        fixed_lags=requests.fixed_lags or tuple(0 for _ in dataset.fixed),
        trend=_trend(options["trend"], requests.intercept),
        seasonal=seasonal,
        period=_period(dataset, options["period"], seasonal=seasonal),
        horizon=_checks.integer(options["horizon"], "horizon", 1, _checks.MAX_LAG),
        causal=causal,
        hold_back=None if hold_back is None else _checks.integer(hold_back, "hold_back", 0),
        missing=_checks.choice(options["missing"], "missing", get_args(Missing)),
        exclude=timing.excluded_spans(dataset.calendar, options["exclude"]),
        outliers=_checks.choice(options["outliers"], "value of outliers", get_args(Outliers)),
        delays=delays,
        reads_delays=reads_delays,
        stated_delays=tuple(stated.items()),
        fixed_delays=fixed_delays,
        difference="auto" if _is_auto(options["difference"]) else "",
        keep=keep,
        steps=timing.step_dates(dataset, None if finds_breaks else options["breaks"]),
        finds_breaks=finds_breaks,
    )
