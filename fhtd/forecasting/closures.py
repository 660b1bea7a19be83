"""Passing over the periods in which a business is closed, so that they cost no other row.

A closed period is blank or zero in the data. Without those rows the data are what they would be if
the user had left them out.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fhtd.cleaning.published import excluded
from fhtd.cleaning.window import Window
from fhtd.dates import off_season, opening
from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import MICROSECONDS_A_DAY, Frequency
from fhtd.dates.off_season import Flags
from fhtd.dates.seasons import DAYS_A_YEAR
from fhtd.display.notes import Note
from fhtd.forecasting import season_dummies
from fhtd.forecasting.adjustment import FEWEST_OBSERVATIONS
from fhtd.forecasting.closure_dummies import MOST_ZEROS, as_announced, with_exceptions
from fhtd.inputs.dataset import TARGET, Dataset, lengthened
from fhtd.selection.design import Floats, Ints
from fhtd.terms.prepared import Prepared

_DAYS_A_WEEK = 7
_FEWEST_TURNS = 3  # days, weeks or years in which a time must have been zero, to count as closed


def _cycle_length(frequency: Frequency) -> int:
    """The periods of the week, or of the year, over which closures repeat. 0 if there is none."""
    return (
        (frequency.season or 0) if frequency.unit == "month" else opening.periods_a_week(frequency)
    )


def _times(calendar: Calendar, length: int) -> Ints:
    """Each row's place in the week or the year."""
    if calendar.frequency.unit == "month":
        return calendar.ordinals % length
    return opening.clock(calendar.index, 7 * MICROSECONDS_A_DAY // length) % length


def _is_always_zero(y: Floats, times: Ints) -> Flags:
    """By row, whether the target has next to always been zero at that time."""
    zeros, others = (np.bincount(times, which) for which in (y == 0, y > 0))
    return np.asarray((zeros >= _FEWEST_TURNS) & (others <= MOST_ZEROS * zeros))[times]


def _zeros_of_closure(y: Floats, calendar: Calendar, length: int) -> Flags:
    """Where the target is zero at a time that is always so, or in daily data on a holiday."""
    is_zero = y == 0
    if not off_season.are_sales(y):
        return np.zeros(len(y), dtype=bool)
    times = _times(calendar, length)[: len(y)]
    is_shut = _is_always_zero(y, times)
    if length > _DAYS_A_WEEK and calendar.frequency.unit != "month":
        is_shut |= _is_always_zero(y, times % (length // _DAYS_A_WEEK))  # a few nights show it
    if not is_shut.any() or is_shut.all() or is_zero[~is_shut].mean() > MOST_ZEROS:
        return np.zeros(len(y), dtype=bool)
    return is_zero if length == _DAYS_A_WEEK else is_zero & is_shut


def _are_open(calendar: Calendar, seen: Ints, length: int) -> Flags | None:
    """Whether each row is at a time that usually has a value. None if every time has."""
    if calendar.frequency.unit == "month":
        is_open = ~opening.is_mostly_absent(calendar.ordinals[seen], length)
    else:
        is_open = opening.Opening.of(calendar.index[seen], calendar.frequency).week
    return None if is_open.all() or not is_open.any() else is_open[_times(calendar, length)]


class _Closures(NamedTuple):
    """Which periods are closed, and which usually are at that time, to well past the horizon."""

    actual: Flags
    usual: Flags


def _in_each_cycle(
    dataset: Dataset, calendar: Calendar, is_off: Flags, is_in_season: Flags
) -> _Closures | None:
    """The closures of each week, or of a year of months, outside the off season.

    A period is closed if the target is blank or zero, as it usually is at that time. Beside such
    times, so is a holiday: a period in which the predictors are blank too. Only the season shows
    the usual times, since the weeks around a stray sale would seem to be closed.
    """
    stop = dataset.stop
    if not (length := _cycle_length(calendar.frequency)):
        return None
    y = np.where(is_off, np.nan, dataset.values[TARGET, :stop])
    is_zero = _zeros_of_closure(y, calendar, length)
    # A difference is blank on the day after a closure too, so ask the column that it comes from.
    column = dataset.target_column.rows[0] if dataset.warm_up[TARGET] else TARGET
    is_empty = is_zero | np.isnan(dataset.values[column, :stop])
    seen = np.flatnonzero(~is_empty & ~is_off & is_in_season)
    if len(seen) < FEWEST_OBSERVATIONS or not is_empty[seen[0] :].any():
        return None
    if (is_open := _are_open(calendar, seen, length)) is None:
        return None
    is_closed = ~is_open
    is_closed[:stop] &= is_empty
    is_closed[:stop] |= is_zero
    if calendar.frequency.unit != "month":
        is_closed[:stop] |= is_empty & np.isnan(dataset.values[dataset.predictors, :stop]).all(0)
    return _Closures(is_closed, ~is_open) if is_closed[seen[0] :].any() else None


def _not_excluded(model: Prepared) -> Floats:
    """The target up to its last value, and NaN where it is excluded."""
    y = model.dataset.values[TARGET, : model.dataset.stop].copy()
    y[excluded(Window.of(model.dataset), model.settings)] = np.nan
    return y


def _idle_spells(model: Prepared) -> Flags:
    """The past off seasons. An excluded date is idle only where the other years show it to be."""
    dataset = model.dataset
    y = dataset.values[TARGET, : dataset.stop]
    if dataset.calendar.frequency.unit not in ("day", "business") or not off_season.are_sales(y):
        return np.zeros(len(y), dtype=bool)
    is_idle = off_season.idle_spells(y, dataset.calendar)
    is_shown = is_idle.copy()
    is_shown[excluded(Window.of(dataset), model.settings)] = False
    if not is_shown.any() or not off_season.closed_rows(is_shown, dataset.calendar).any():
        return np.zeros(len(y), dtype=bool)
    return is_shown | (is_idle & off_season.closed_rows(is_idle, dataset.calendar)[: len(y)])


def _off_season(
    model: Prepared, was_off: Flags, calendar: Calendar
) -> tuple[Flags, off_season.Outlook]:
    """The off season in every row, as dummies announce it, and the guess from past years alone."""
    outlook = off_season.ahead(_not_excluded(model), was_off, calendar)
    return season_dummies.as_announced(model, np.append(was_off, outlook.is_closed)), outlook


def _by_the_calendar(model: Prepared, horizon: int) -> _Closures:
    """The closures of each week or year, the off season, and the time before the first sale."""
    dataset = model.dataset
    stop, frequency = dataset.stop, dataset.calendar.frequency
    y = dataset.values[TARGET, :stop]
    is_off = _idle_spells(model)
    reach = int(DAYS_A_YEAR) if is_off.any() else _cycle_length(frequency)
    calendar = dataset.calendar.through(stop + horizon + max(reach, 1))
    actual, usual = np.zeros((2, len(calendar)), dtype=bool)
    is_in_season = np.ones(stop, dtype=bool)
    if is_off.any():
        is_in_season = ~(is_off | off_season.in_most_years(is_off, calendar)[:stop])
        actual, _ = _off_season(model, is_off, calendar)
        usual = np.append(off_season.closed_rows(is_off, calendar)[:stop], actual[stop:])
        actual[:stop] = off_season.are_closed(y, is_off, calendar)
    if off_season.are_sales(y):
        actual[:stop] |= off_season.before_start(y)
    if (regular := _in_each_cycle(dataset, calendar, actual[:stop], is_in_season)) is None:
        return _Closures(actual, usual)
    announced = as_announced(model, regular.actual & regular.usual)
    actual = actual | np.append(regular.actual[:stop], announced[stop:])
    return _Closures(actual, usual | regular.usual)


def open_periods(model: Prepared, horizon: int) -> Ints | None:
    """The periods that are not closed, up to the first such at the horizon. None if all are."""
    dataset = model.dataset
    calendar, stop, y = dataset.calendar, dataset.stop, dataset.values[TARGET, : dataset.stop]
    if dataset.faster or ((y != 0).all() and not np.isnan(y).any()):
        return None
    if calendar.frequency.unit == "day" and model.settings.period != calendar.frequency.season:
        return None  # a period that is given counts the closed days too, so those must stay
    closures = _by_the_calendar(model, max(horizon, len(calendar) - stop))
    is_closed = with_exceptions(model, *closures) if len(dataset.fixed) else closures.actual
    if not is_closed.any() or (~is_closed[:stop] & ~np.isnan(y)).sum() < FEWEST_OBSERVATIONS:
        return None
    periods = np.flatnonzero(~is_closed)
    needed = np.searchsorted(periods, max(stop - 1 + horizon, len(calendar) - 1))
    return periods[: needed + 1]


def are_zeros(dataset: Dataset, periods: Ints) -> bool:
    """Whether the periods that are not among these open ones stand for zero, and not for blank.

    Beside an off season or holidays of zero, a blank weekend sells nothing either.
    """
    y = dataset.values[TARGET, : dataset.stop]
    closed = np.setdiff1d(np.arange(periods[0], len(y)), periods)
    if not len(closed):  # all of them come before the first sale
        return bool((y[: periods[0]] == 0).any())
    return bool((y[closed] == 0).any())


def values_on(open_dataset: Dataset, values: Floats, periods: Ints) -> Floats:
    """Values in the open periods, with each difference taken across the closed ones."""
    values = lengthened(values, int(periods[-1]) + 1)[:, periods]
    computed = values.copy()
    open_dataset.compute(computed, np.flatnonzero(open_dataset.warm_up).tolist())
    return computed


def on_periods(dataset: Dataset, periods: Ints) -> Dataset:
    """The data set without its closed periods."""
    frequency = dataset.calendar.frequency
    if frequency == Frequency("day"):
        frequency = Frequency("business")
    calendar = Calendar(dataset.calendar.labels(int(periods[-1]) + 1)[periods], frequency)
    dataset = replace(dataset, calendar=calendar)
    return replace(dataset, values=values_on(dataset, dataset.values, periods))


def _off_schedule(model: Prepared, outlook: off_season.Outlook) -> list[Note]:
    """A note on a business that is open, or idle, at a date when it used not to be."""
    if outlook.unusual_row is None:
        return []
    date = model.dataset.calendar.label(outlook.unusual_row)
    state, change = ("open", "closes") if outlook.was_open else ("closed", "opens")
    return [
        Note(
            f"The target is {state} on {date}, unlike in earlier years. When it {change} is a "
            "guess, which the intervals do not allow for, unless a fixed dummy marks the open "
            "periods."
        )
    ]


def _off_season_notes(model: Prepared, periods: Ints, horizon: int) -> list[Note]:
    """Where the off season of a path is a guess, or goes against a dummy."""
    if not (was_off := _idle_spells(model)).any():
        return []
    end = model.dataset.stop + horizon
    calendar = model.dataset.calendar.through(end + int(DAYS_A_YEAR))
    is_off, outlook = _off_season(model, was_off, calendar)
    is_closed = ~np.isin(np.arange(end), periods)
    return [
        *_off_schedule(model, outlook),
        *season_dummies.overruled(model, was_off, is_closed, is_off[:end] & is_closed),
    ]


def _kind_of_periods(y: Floats, *, is_zero: bool) -> str:
    """What a note calls the closed periods in which the target had these values."""
    if np.nan_to_num(y).any():
        return "periods of little or no trade"
    if not is_zero:
        return "blank periods"
    return "zero or blank periods" if np.isnan(y).any() else "periods of zero"


def notes(model: Prepared, periods: Ints, horizon: int) -> list[Note]:
    """How many periods were passed over, and what a closed step of the path shows."""
    dataset = model.dataset
    past = np.setdiff1d(np.arange(dataset.stop), periods)
    ahead = np.setdiff1d(dataset.stop + np.arange(horizon), periods)
    is_zero = are_zeros(dataset, periods)
    kind = _kind_of_periods(dataset.values[TARGET, past], is_zero=is_zero)
    text = f"{len(past):,} {kind} are taken as closed, and lags pass over them."
    if not np.isnan(dataset.values[TARGET + 1 : dataset.n_series, past]).all():
        text += " The other series' values in those periods are not used."
    if len(ahead):
        first = dataset.calendar.label(ahead[0])
        text += f" Steps of the path that are closed: {len(ahead):,}, from {first}. "
        if is_zero:
            text += "Their forecasts are zero."
        else:
            text += (
                "Each repeats the next open period's forecast, so leave them out of any sum, or "
                "drop the blank rows to get the open periods alone."
            )
    return [Note(text), *_off_season_notes(model, periods, horizon)]
