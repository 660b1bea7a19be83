"""A model's data between two vintages: some variables as they are, and the others as they were."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fhtd.cleaning import filling
from fhtd.dates.calendar import Calendar
from fhtd.inputs.dataset import TARGET, Dataset, known_length, place
from fhtd.selection.design import Floats
from fhtd.terms import variables
from fhtd.terms.variables import Variable

# From some series, which of their next values are wanted, and their calendar: those values.
Expect = Callable[[Floats, NDArray[np.bool_], Calendar], Floats]


def _has_ended(values: Floats) -> NDArray[np.bool_]:
    """Whether each period lies past its row's last value."""
    return np.asarray(np.logical_and.accumulate(np.isnan(values[:, ::-1]), axis=1)[:, ::-1])


@dataclass(frozen=True, eq=False)
class _Panel:
    """The series of one frequency, now and before, and the variables that differ."""

    now: Dataset
    before: Dataset
    changed: frozenset[str]

    @cached_property
    def reads(self) -> list[frozenset[str]]:
        """For each row, the variables that it reads and that differ."""
        rows = range(len(self.now.values))
        return [self.changed.intersection(self.now.variables(row)) for row in rows]

    def with_news_of(self, names: frozenset[str]) -> Dataset:
        is_new = np.array([read <= names for read in self.reads])[:, None]
        values = np.where(is_new, self.now.values, self.before.values)
        mixed = [row for row, read in enumerate(self.reads) if read & names and read - names]
        self.now.compute(values, mixed)
        if self.before.closed is None:
            return replace(self.now, values=values)
        closed = np.where(is_new, _holidays(self.now), self.before.closed)
        return replace(self.now, values=values, closed=closed)


def _holidays(data: Dataset) -> NDArray[np.bool_]:
    return np.zeros(data.values.shape, dtype=bool) if data.closed is None else data.closed.copy()


def _rewound(now: Dataset, earlier: Mapping[str, Variable]) -> _Panel:
    """The series that the same formula gives on the earlier values of some variables."""
    values, closed, changed = now.values.copy(), _holidays(now), set()
    calendars = {one.calendar for one in earlier.values()}
    positions = {one: now.calendar.positions(one.index) for one in calendars}
    categories = variables.categories(now)
    for name, old in earlier.items():
        rows = now.places[name]
        was = np.full((2, len(now.calendar)), np.nan)
        place(was, slice(None), np.array([old.values, old.holidays]), positions[old.calendar])
        if name in categories:  # one that has been revised away has no coefficient
            was[0, ~np.isin(was[0], categories[name])] = np.nan
        first = int(np.isnan(was[0]).argmin())  # a longer history is no news, but more rows
        if not np.isnan(was[0]).all():
            values[rows, first:] = was[0, first:]
            closed[rows] = np.where(np.isnan(was[0]), closed[rows], was[1] == 1)
        if not np.array_equal(values[rows], now.values[rows], equal_nan=True):
            changed.add(name)
    now.compute(values, [s for s in range(now.n_series) if changed.intersection(now.variables(s))])
    has_holidays = now.closed is not None or closed.any()
    before = replace(now, values=values, closed=closed if has_holidays else None)
    return _Panel(now, before, frozenset(changed))


def _put_expectations(panel: _Panel, expect: Expect) -> None:
    """Give each value that has come out since what its own past led one to expect.

    A term of one variable has an expectation of its own, so a category's dummy gets its chance.
    A term of several follows from theirs, because one of them may have been known.
    """
    now, values = panel.now, panel.before.values
    is_new = _has_ended(values) & ~np.isnan(now.values)
    reads = {row: now.variables(row) for row in range(len(values)) if row not in now.level_of}
    alone = [row for row, read in reads.items() if len(read) == 1]
    if is_new[alone].any():
        values[alone] = expect(values[alone], is_new[alone], now.calendar)
    for name, levels in variables.categories(now).items():
        rows = now.places[name]
        values[rows] = variables.nearest(values[rows[0]], levels)
    now.compute(values, [row for row, read in reads.items() if len(read) > 1 and panel.reads[row]])
    now.derive(values)


def _solve_for_target(now: Dataset, values: Floats, period: int, forecast: float) -> None:
    """Give the target's own variable the value at which the left side equals a forecast."""
    from scipy.optimize import newton

    rows, trial = now.target_column.rows, values.copy()

    def excess(value: float) -> float:
        trial[rows, period] = value
        now.compute(trial, [TARGET])
        return float(trial[TARGET, period] - forecast)

    # If there is none, as for I(y > 0), the variable keeps its own expectation.
    with contextlib.suppress(RuntimeError), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        found = newton(excess, values[rows[0], period], tol=1e-12, rtol=1e-10, maxiter=20)
        if np.isfinite(excess(found)):
            values[rows, period] = found


def _put_forecasts(panel: _Panel, earlier: Dataset, forecasts: Floats) -> None:
    """What was expected of the target is the earlier forecast, also in terms built from it."""
    now, values = panel.now, panel.before.values
    column = now.target_column
    first = int(now.calendar.positions(earlier.calendar.index[earlier.stop - 1 :][:1])[0]) + 1
    dates = earlier.calendar.labels(earlier.stop + len(forecasts))[earlier.stop :]
    expected = np.full((1, len(now.calendar)), np.nan)
    place(expected, slice(None), forecasts[None], now.calendar.positions(dates))
    periods = np.flatnonzero(~np.isnan(expected[0] + now.values[TARGET]))
    if TARGET in column.rows:
        values[np.ix_(np.array(column.rows), periods)] = expected[0, periods]
    elif column.readers or len(now.variables(TARGET)) > 1:
        ahead = known_length(earlier.values[earlier.target_column.rows[0]]) - earlier.stop
        for period in periods[periods >= first + ahead].tolist():
            _solve_for_target(now, values, period, expected[0, period])
    if len(periods):
        now.compute(values, column.readers)
    values[TARGET, periods] = expected[0, periods]


def _fill_holes(values: Floats, now: Floats) -> None:
    """Fill what was blank and is now known, as a forecast from the earlier data will have."""
    is_lacking = np.isnan(values) & ~np.isnan(now)
    rows = np.flatnonzero(is_lacking.any(axis=1))
    guesses = values[rows]
    ends = np.full(len(rows), values.shape[1])
    filling.fill(guesses, np.arange(len(rows)), filling.fillers(guesses), ends)
    if is_lacking[TARGET].any():
        seen = np.flatnonzero(~np.isnan(values[TARGET]))
        guesses[0] = np.interp(np.arange(values.shape[1]), seen, values[TARGET, seen])
    guesses = np.where(np.isnan(guesses), now[rows], guesses)
    values[rows] = np.where(is_lacking[rows], guesses, values[rows])


def _on_calendar(found: Mapping[str, Variable], calendar: Calendar) -> set[str]:
    return {name for name, one in found.items() if one.calendar.frequency == calendar.frequency}


@dataclass(frozen=True, eq=False)
class Revision:
    """How a data set differs from an earlier one: at the target's frequency, and each faster."""

    panels: tuple[_Panel, ...]

    @classmethod
    def of(cls, later: Dataset, earlier: Dataset, forecasts: Floats, expect: Expect) -> Revision:
        """``forecasts`` are those of the target from the earlier data."""
        now, before = variables.variables_of(later), variables.variables_of(earlier)
        panels = []
        for data in (later, *(block.data for block in later.faster)):
            shared = _on_calendar(now, data.calendar) & _on_calendar(before, data.calendar)
            panels.append(_rewound(data, {name: before[name] for name in shared}))
            _put_expectations(panels[-1], expect)
        _put_forecasts(panels[0], earlier, forecasts)
        return cls(tuple(panels))

    @cached_property
    def changed(self) -> frozenset[str]:
        """The variables that have new, revised or withdrawn values."""
        return frozenset().union(*(panel.changed for panel in self.panels))

    def with_news_of(self, names: frozenset[str]) -> Floats:
        """The data set's values, with these variables as they are and the others as they were."""
        later = self.panels[0].now
        if names >= self.changed:
            return later.values
        slow, *faster = (panel.with_news_of(names) for panel in self.panels)
        slow.values[TARGET, later.stop :] = np.nan
        _fill_holes(slow.values[: TARGET + 1], later.values[: TARGET + 1])  # it dates the sums
        blocks = [block.on(data) for block, data in zip(later.faster, faster, strict=True)]
        values = slow.with_faster(blocks).values[:, : len(later.calendar)]
        _fill_holes(values, later.values)
        return values
