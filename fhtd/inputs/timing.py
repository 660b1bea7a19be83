"""Checking the options that concern dates: exclusions and publication delays."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd.dates.calendar import Calendar, is_dated
from fhtd.inputs.dataset import Dataset
from fhtd.selection.design import Ints

_OPEN = 2**62


def _period(calendar: Calendar, key: Any, *, last: bool) -> int:
    if key is None:
        return _OPEN if last else -_OPEN
    if not is_dated(calendar.index):
        return _checks.integer(key, "A row in exclude", -_OPEN) // calendar.frequency.step
    if isinstance(key, numbers.Number):
        raise TypeError(f"exclude holds the number {key}. Write a date as text, such as '2020'.")
    return calendar.ordinal(key, "exclude", last=last)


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
                f"exclude holds {item!r}. Give a date, a (first, last) tuple, or a list of those."
            )
        first, last = _period(calendar, ends[0], last=False), _period(calendar, ends[1], last=True)
        if last < first:
            raise ValueError(f"exclude runs backwards, from {ends[0]} to {ends[1]}. Swap them.")
        spans.append((first, last))
    return tuple(spans)


def ragged_delays(dataset: Dataset) -> Ints:
    """How long before the target each predictor ends.

    One that ends over a year before has been discontinued. That is a gap, not a delay.
    """
    seen = ~np.isnan(dataset.values[1 : 1 + dataset.n_predictors])
    delays = dataset.stop - seen.shape[1] + seen[:, ::-1].argmax(axis=1)
    frequency = dataset.calendar.frequency
    longest = max(12 // frequency.step, 2) if frequency.unit == "month" else 12
    return np.where(seen.any(axis=1) & (delays <= longest), delays, 0)


def checked_delays(dataset: Dataset, delays: Any) -> Ints | None:
    """Each predictor's delay. A computed term that is not named waits for all its columns."""
    if delays is None:
        return None
    if isinstance(delays, str):
        _checks.choice(delays, "value of delays", ["auto"])
        return ragged_delays(dataset)
    if not hasattr(delays, "items"):
        raise TypeError(f"delays must be 'auto' or a dict such as {{'gdp': 2}}, not {delays!r}.")
    rows, names = range(1, 1 + dataset.n_predictors), list(map(str, dataset.names))
    known = dict.fromkeys(names[row] for row in [*rows, *dataset.sources(rows)])
    given: Mapping[str, int] = {
        str(name): _checks.integer(delay, f"delays[{name!r}]", -_checks.MAX_LAG, _checks.MAX_LAG)
        for name, delay in delays.items()
    }
    for name in given:
        if name not in known:
            raise ValueError(f"In delays: {_checks.unknown('predictor', name, known)}")
    columns = (max(given.get(names[s], 0) for s in dataset.sources([row])) for row in rows)
    return np.array([given.get(names[r], d) for r, d in zip(rows, columns, strict=True)], np.intp)
