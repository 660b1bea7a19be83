"""Checking the options that concern dates: exclusions and publication delays."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd._spelling import named, spelt
from fhtd.dates.calendar import Calendar, is_dated
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.naming import matching
from fhtd.selection.design import Ints

_OPEN = 2**62  # the end of a span that has none
# In months, or periods of finer data. A series that is later has been discontinued.
_LONGEST_DELAY = 12
_LONGEST_LEAD = 2  # periods. Values further ahead of the target are more likely assumed than known.


def _period(calendar: Calendar, key: Any, *, last: bool, option: str = "exclude") -> int:
    if key is None:
        return _OPEN if last else -_OPEN
    if not is_dated(calendar.index):
        return _checks.integer(key, f"A row in {option}", -_OPEN) // calendar.frequency.step
    if isinstance(key, numbers.Number):
        raise TypeError(
            f"{named(option)} holds the number {key}. Write a date as text, such as '2020'."
        )
    return calendar.ordinal(key, option, last=last)


def excluded_spans(calendar: Calendar, exclude: Any) -> tuple[tuple[int, int], ...]:
    """The first and last period of each span, numbered as the calendar's frequency does."""
    if exclude is None:
        return ()
    several = np.iterable(exclude) and not isinstance(exclude, str | tuple)
    spans = []
    for item in exclude if several else [exclude]:
        item = (item.start, item.stop) if isinstance(item, slice) else item
        ends = tuple(item) if isinstance(item, tuple | list) else (item, item)
        if len(ends) != 2 or all(end is None for end in ends):
            raise ValueError(
                f"{named('exclude')} holds {item!r}. Give a date, a (first, last) tuple, or a "
                "list of those."
            )
        first, last = _period(calendar, ends[0], last=False), _period(calendar, ends[1], last=True)
        if last < first:
            raise ValueError(
                f"{named('exclude')} runs backwards, from {ends[0]} to {ends[1]}. Swap them."
            )
        spans.append((first, last))
    return tuple(spans)


def step_dates(dataset: Dataset, breaks: Any) -> tuple[int, ...]:
    """The periods of known steps, numbered as the calendar's frequency does."""
    if breaks is None:
        return ()
    if isinstance(breaks, bool):
        raise TypeError(f"{named('breaks')} is {breaks}. Give 'auto', or the dates of known steps.")
    calendar = dataset.calendar
    first, last = calendar.ordinals[[0, dataset.stop - 1]].tolist()
    periods = set()
    for key in breaks if np.iterable(breaks) and not isinstance(breaks, str) else [breaks]:
        period = _period(calendar, key, last=False, option="breaks")
        if not first < period <= last:
            raise ValueError(
                f"{named('breaks')} holds {key}, where no step can be estimated: the target runs "
                f"from {calendar.label(0)} to {calendar.label(dataset.stop - 1)}. Leave it out."
            )
        periods.add(period)
    return tuple(sorted(periods))


def _ragged_delays(dataset: Dataset, rows: range) -> Ints:
    """How long before the target each series ends. For a discontinued one that is a gap, so 0."""
    seen = ~np.isnan(dataset.values[rows.start : rows.stop])
    delays = dataset.stop - seen.shape[1] + seen[:, ::-1].argmax(axis=1)
    frequency = dataset.calendar.frequency
    longest = _LONGEST_DELAY
    if frequency.unit == "month":
        longest = max(_LONGEST_DELAY // frequency.step, 2)
    return np.where(seen.any(axis=1) & (delays <= longest), delays, 0)


def warn_of_assumed_rows(dataset: Dataset, delays: Ints, stated: Mapping[str, int]) -> None:
    """A scenario that is put in the data looks like a series that is published far ahead."""
    rows = [row for row in dataset.predictors if delays[row - 1] < -_LONGEST_LEAD]
    rows = [row for row in rows if delay_of(dataset, row, stated, 0) >= 0]
    if leads := [f"{dataset.names[row]} ({-delays[row - 1]})" for row in rows]:
        _checks.warn(
            f"These run several periods past the target, and {spelt('delays', 'auto')} takes them "
            f"to be always known so far ahead: {_checks.listing(leads)}. If the values are "
            "assumed, leave them out of the data and give them as a scenario. If they are known, "
            f"state the {named('delays')}, or make the series fixed regressors.",
            UserWarning,
        )


def _one_for_all(dataset: Dataset, delay: int) -> dict[str, int]:
    """One delay for every predictor's variables, other than the target's own."""
    slow = [row for row in dataset.predictors if row not in dataset.faster_series]
    if delay < 0 and slow and dataset.faster:
        _checks.warn(
            f"{spelt('delays', delay)} also takes "
            f"{_checks.listing(dataset.names[row] for row in slow)}"
            " to be known before the target, though they have its frequency. If they are not, give "
            "each faster series its delay by name.",
            UserWarning,
        )
    names = {name for row in dataset.predictors for name in dataset.variables(row)}
    return dict.fromkeys(names - {dataset.target_column.name}, delay)


def stated_delays(dataset: Dataset, delays: Any) -> dict[str, int]:
    """The delays that the option gives, by the model's own spelling of each name."""
    if isinstance(delays, str):
        _checks.choice(delays, "value of delays", ["auto"])
    if delays is None or isinstance(delays, str):
        return {}
    read = (name for row in range(1, dataset.n_series) for name in dataset.variables(row))
    known = dict.fromkeys([*(str(dataset.names[row]) for row in dataset.predictors), *read])
    if isinstance(delays, numbers.Integral) and not isinstance(delays, bool):
        return _one_for_all(
            dataset, _checks.integer(delays, "delays", -_checks.MAX_LAG, _checks.MAX_LAG)
        )
    if not hasattr(delays, "items"):
        raise TypeError(
            f"delays must be 'auto', a whole number or a dict such as {{'gdp': 2}}, not {delays!r}."
        )
    stated = {}
    for key, delay in delays.items():
        name = str(key) if str(key) in known else matching(key, known)
        if name is None:
            raise ValueError(f"In {named('delays')}: {_checks.unknown('predictor', key, known)}")
        stated[name] = _checks.integer(delay, f"delays[{key!r}]", -_checks.MAX_LAG, _checks.MAX_LAG)
    return stated


def delay_of(dataset: Dataset, series: int, stated: Mapping[str, int], otherwise: int) -> int:
    """A series' delay. A computed term that is not named waits for all its variables."""
    level = dataset.level_of.get(series, series)
    latest = max(stated.get(name, otherwise) for name in dataset.variables(level))
    return stated.get(str(dataset.names[level]), latest)


def all_delays(
    dataset: Dataset, stated: Mapping[str, int], *, reads: bool
) -> tuple[Ints, tuple[int, ...]]:
    """The delays of the predictors, and of the fixed regressors, which are never early.

    A series that is not named has none, or with ``reads`` the one that its last rows show.
    """
    rows = range(1, dataset.n_series)
    found = _ragged_delays(dataset, rows) if reads else np.zeros(len(rows), dtype=np.intp)
    for row in rows if stated else ():
        found[row - 1] = delay_of(dataset, row, stated, int(found[row - 1]))
    return found[: dataset.n_predictors], tuple(found[dataset.n_predictors :].clip(0).tolist())
