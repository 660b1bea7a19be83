"""Data as they would have stood at an earlier date."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd import _checks
from fhtd.dates.bounds import date_bound
from fhtd.dates.calendar import Calendar, is_dated, show
from fhtd.dates.frequency import Frequency, stamps
from fhtd.inputs import frequencies, holidays, sparse
from fhtd.inputs.polars_data import to_pandas
from fhtd.selection.design import Ints

_DAY = pd.Timedelta(days=1)


class _Group(NamedTuple):
    """The columns of one frame that share a frequency.

    Attributes
    ----------
    ends
        For each row, the last day of its period at that frequency. A shorter period has its time.
    """

    frame: pd.DataFrame
    columns: list[int]
    frequency: Frequency
    ends: pd.DatetimeIndex

    @classmethod
    def of(cls, frame: pd.DataFrame, columns: list[int], frequency: Frequency) -> _Group:
        index, ends = frame.index, stamps(frame.index)
        is_period = isinstance(index, pd.PeriodIndex) and _frequency(frame) == frequency
        if frequency.unit == "month" and not is_period:  # only a period can be a fiscal one
            months = (frequency.ordinals(index) + 1) * frequency.step
            ends = pd.DatetimeIndex(months.astype("datetime64[M]") - np.timedelta64(1, "D"))
        return cls(frame, columns, frequency, ends if frequency.days < 1 else ends.normalize())

    @property
    def last_ends(self) -> pd.DatetimeIndex:
        """When each column's last value ends. One that has none counts from the first row."""
        seen = self.frame.iloc[:, self.columns].notna().to_numpy()
        return self.ends[np.where(seen.any(axis=0), len(seen) - 1 - seen[::-1].argmax(axis=0), 0)]

    @property
    def period(self) -> Any:
        """The offset from one end to the next."""
        unit, step = self.frequency.unit, self.frequency.step
        if unit == "month":
            return pd.offsets.MonthEnd(step)
        if unit == "microsecond":
            return pd.Timedelta(microseconds=step)
        return pd.offsets.BDay() if unit == "business" else self.frequency.days * _DAY

    def ticks(self, dates: pd.DatetimeIndex) -> Ints:
        """Dates, counted in this group's periods."""
        if self.frequency.unit == "business":
            return np.busday_count("1970-01-01", dates.to_numpy().astype("datetime64[D]") + 1)
        return self.frequency.ordinals(dates)

    def has_ended(self, moment: pd.Timestamp, finest: _Group) -> NDArray[np.bool_]:
        """For each row, whether its period is over once the finest series have reached a moment."""
        if finest.frequency.days < 1 <= self.frequency.days:  # a day is over with its last hour
            return np.asarray(self.ends + _DAY <= moment + finest.period)
        return np.asarray(self.ends <= moment)


def _frequency(frame: pd.DataFrame) -> Frequency:
    frequency = frequencies.frequency_of(frame.index) or Calendar.of(frame.index, "data").frequency
    if holidays.is_daily(frequency) and not holidays.works_weekends(frame):
        return Frequency("business")
    return frequency


def _groups(frame: pd.DataFrame) -> list[_Group]:
    columns = sparse.slower_columns(frame)
    slower = {column for group in columns.values() for column in group}
    rest = [column for column in range(frame.shape[1]) if column not in slower]
    if rest or not columns:
        columns[_frequency(frame)] = rest
    return [_Group.of(frame, group, frequency) for frequency, group in columns.items()]


def _finest(groups: Sequence[Sequence[_Group]]) -> _Group:
    return min((one for own in groups for one in own), key=lambda one: one.frequency.days)


def _moment(finest: _Group, date: Any, name: str, dayfirst: bool | None = None) -> pd.Timestamp:
    """The last moment of a date. A day that labels a month, a quarter or a year stands for it."""
    index, frequency = finest.frame.index, finest.frequency
    first, last = (
        date_bound(date, name, index, frequency, last=last, dayfirst=dayfirst)
        for last in (False, True)
    )
    if last.tz is not None:
        last = last.tz_convert(getattr(index, "tz", None) or last.tz).tz_localize(None)
    day = last.normalize()
    if frequency.unit == "month" and first.tz_localize(None) >= day:
        starts = finest.ends - finest.period + _DAY
        named = finest.ends[(starts == day) | (stamps(index).normalize() == day)]
        return named[0] if len(named) else last
    return last


def _masked(groups: Sequence[_Group], masks: Sequence[NDArray[np.bool_]]) -> pd.DataFrame:
    """A frame with only the values that its groups' masks keep, up to the last row of those."""
    frame = groups[0].frame
    kept = np.zeros(frame.shape, dtype=bool)
    for group, mask in zip(groups, masks, strict=True):
        kept[:, group.columns] = mask
    rows = kept.any(axis=1)
    return frame[rows].where(kept[rows])


def ended_by(
    frames: Sequence[pd.DataFrame], date: Any, name: str, dayfirst: bool | None = None
) -> list[pd.DataFrame]:
    """Each frame without the values of periods that had not ended by a date."""
    groups = [_groups(frame) for frame in frames]
    finest = _finest(groups)
    moment = _moment(finest, date, name, dayfirst)
    return [_masked(own, [g.has_ended(moment, finest)[:, None] for g in own]) for own in groups]


def _edge(groups: Sequence[_Group], finest: _Group) -> tuple[int, int]:
    """Where the latest of the finest series ends, and the tick before which one is discontinued.

    That is measured from where most series end, since a few may be known far in advance.
    """
    alike = [group for group in groups if group.frequency == finest.frequency]
    ticks = np.concatenate([finest.ticks(group.last_ends) for group in alike])
    today, usual = int(ticks.max()), int(statistics.median_high(ticks))
    year = int(frequencies.DISCONTINUED_DAYS / finest.frequency.days)
    if today - usual > year:
        names = [group.frame.columns[column] for group in alike for column in group.columns]
        ahead = [name for name, tick in zip(names, ticks, strict=True) if tick - usual > year]
        _checks.warn(
            f"These run over a year past most series: {_checks.listing(ahead)}. The latest ends at "
            f"the date, and so most end {today - usual} periods before it. If that is not meant, "
            "leave them out, and join them to the result.",
            UserWarning,
        )
    return today, usual + 1 - year


def _vintage(frames: Sequence[pd.DataFrame], date: Any) -> list[pd.DataFrame]:
    groups = [_groups(frame) for frame in frames]
    finest = _finest(groups)
    today, discontinued = _edge([group for own in groups for group in own], finest)
    moment = _moment(finest, date, "date")
    ended = finest.ticks(pd.DatetimeIndex([moment]))[0]
    if finest.frequency.days >= 7:  # the period that holds the date may not be over
        ended -= (finest.ends[finest.ticks(finest.ends) == ended] > moment).any()
    if not finest.ticks(finest.ends[:1])[0] <= ended <= today:
        first, last = map(show, finest.frame.index[[0, -1]])
        raise ValueError(
            f"date is {date}, outside the data, which run from {first} to {last}. Give a date "
            "between those."
        )

    def is_out(group: _Group) -> NDArray[np.bool_]:
        ends = finest.ticks(group.ends)[:, None]
        awaited = finest.ticks(group.last_ends + group.period)
        if finest.frequency.unit != "month" and finest.frequency.is_faster_than(group.frequency):
            # Today shows that the last value is out by now, and not that it was out any sooner.
            a_day = max(round(1 / finest.frequency.days), 1)
            delays = np.where(awaited < discontinued, a_day, today - finest.ticks(group.last_ends))
            in_time = ends + delays <= ended
        else:
            # A month's own figures come out weeks after it, as do those of a quarter that ends with
            # it. So the delay is the least that explains why the next period is not out today.
            delays = np.where(awaited < discontinued, 0, today + 1 - awaited)
            in_time = (delays <= 0) | (ends + delays <= ended)
        return group.has_ended(moment, finest)[:, None] & in_time

    return [_masked(own, list(map(is_out, own))) for own in groups]


def as_of(data: Any, date: Any) -> Any:
    """The data as they would have stood at an earlier date, with today's ragged edge.

    No period is kept that had not ended, and the finest series keep their distance from the latest.
    Beside weekly or faster data, a slower value is out once it is as old as its series' last one is
    today, which may be later than it really was. Beside monthly or slower data, it gets the least
    delay that today's edge allows.

    Values are not restored to their first estimates, so this is no substitute for a vintage.

    Parameters
    ----------
    data : pandas.DataFrame, pandas.Series or list of those
        Dated series, of one frequency or of several, which may share a frame.
    date : str or date
        Where the latest series of the finest frequency is to end, such as ``"2023-11"``.

    Returns
    -------
    pandas.DataFrame, pandas.Series or list of those
        Shorter copies, in the form that was given.

    Raises
    ------
    ValueError
        If the data have no dates, or ``date`` lies outside them.

    See Also
    --------
    fhtd.ForecastPath.news : Why a forecast changed since then.

    Examples
    --------
    >>> str(fhtd.datasets.as_of(load_macro(), "2008Q2").index[-1])
    '2008Q2'
    """
    data = to_pandas(data, "data")
    frames = [frame.sort_index() for frame in frequencies.frames_of(data, "data")]
    if not all(is_dated(frame.index) for frame in frames):
        raise ValueError("data has no dates. Give it an index of dates or periods.")
    given = list(data) if frequencies.several(data) else [data]
    cut = _vintage(frames, date)
    cut = [
        c.iloc[:, 0].rename(g.name) if isinstance(g, pd.Series) else c
        for c, g in zip(cut, given, strict=True)
    ]
    return cut if frequencies.several(data) else cut[0]
