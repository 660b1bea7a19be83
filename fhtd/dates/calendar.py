"""The dates of a model's rows: checking them, finding them and extending them."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.dates import frequency as spacing
from fhtd.dates.bounds import date_bound
from fhtd.dates.frequency import Frequency, Ordinals
from fhtd.dates.opening import Opening, periods_a_week, with_closures
from fhtd.dates.spellings import parse_dates

NOWHERE = np.iinfo(np.int64).min // 2
_MONTH_ANCHORS = (
    pd.offsets.MonthBegin,
    pd.offsets.MonthEnd,
    pd.offsets.BMonthEnd,
    pd.offsets.BMonthBegin,
)


def is_dated(index: pd.Index) -> bool:
    """Whether an index holds dates rather than numbers."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def show(label: Any) -> str:
    """A row label as it appears in messages and tables."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return f"{label:%Y-%m-%d}"
    return str(label)


def as_index(index: pd.Index, owner: str) -> pd.Index:
    """Turn an index into dates, periods or integers, in the order given."""
    if isinstance(index, pd.RangeIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        raise ValueError(f"{owner} has a MultiIndex. Give one series a column, indexed by date.")
    if index.hasnans:
        row = int(index.isna().argmax())
        raise ValueError(f"{owner} has no date in row {row}. Fill it in or remove the row.")
    kind = index.inferred_type
    if kind == "datetime" and len({str(moment.tzinfo) for moment in index}) > 1:
        # pandas has no index for offsets that change with summer time, so they are read as text.
        index, kind = index.map(lambda moment: moment.isoformat()), "string"
    if kind == "string":
        try:
            index = parse_dates(list(index)).rename(index.name)
        except ValueError as error:
            raise ValueError(f"The index of {owner}: {error}") from None
    elif kind in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    elif kind == "period":
        index = pd.PeriodIndex(index)
    elif kind in ("integer", "empty") or (kind == "floating" and (index.to_numpy() % 1 == 0).all()):
        index = index.astype(np.int64)
    elif not is_dated(index):
        raise ValueError(
            f"{owner} is indexed by {kind} values. Use dates, periods or whole numbers, "
            "or call reset_index(drop=True)."
        )
    return index


def _refuse_repeats(index: pd.Index, repeats: Ordinals, owner: str) -> None:
    if len(repeats):
        first, second = show(index[repeats[0] - 1]), show(index[repeats[0]])
        what = f"the duplicate date {first}" if first == second else f"both {first} and {second}"
        raise ValueError(f"{owner} has {what}: two rows for one period. Keep one, or average them.")


def _explain_spacing(index: pd.Index, owner: str) -> None:
    """Name two causes of uneven spacing that are not a missing row."""
    if not is_dated(index):
        year, part = np.divmod(index.to_numpy(), 10 ** max(len(str(index[0])) - 4, 0))
        codes = {5: ("yyyyq", 4), 6: ("yyyymm", 12), 8: ("yyyymmdd", 1231)}
        name, most = codes.get(len(str(index[0])), ("", 0))
        if ((year >= 1000) & (year < 3000) & (part >= 1) & (part <= most)).all():
            text = "index.astype(str)"
            if name == "yyyyq":
                text += ".str.replace(r'(.)$', r'Q\\1', regex=True)"
            style = {4: "", 12: ", format='%Y%m'", 1231: ", format='%Y%m%d'"}[most]
            raise ValueError(
                f"{owner} is indexed by numbers that look like {name} dates. Convert them with "
                f"pd.to_datetime({text}{style})."
            )
        return
    counts = np.unique(Frequency("month").ordinals(index), return_counts=True)[1]
    if len(counts) > 3 and (counts[1:-1] == 2).all():
        raise ValueError(
            f"{owner} has two rows a month, which is not an even spacing of days. Number the rows "
            "with reset_index(drop=True) and give period=24, or resample to months."
        )


@dataclass(frozen=True, eq=False)
class Calendar:
    """Consecutive periods, labelled the way the user labelled them.

    A business's closed days and hours are no periods, so lags pass over them.
    """

    index: pd.Index
    frequency: Frequency

    @classmethod
    def of(cls, index: pd.Index, owner: str) -> Calendar:
        """Check that the labels, once sorted, have no gap and no repeat."""
        if not index.is_monotonic_increasing:
            index = index.sort_values()
        if not index.is_unique:
            _refuse_repeats(index, np.flatnonzero(index.duplicated()), owner)
        if len(index) < 2:
            raise ValueError(f"Too few rows: {owner} has {len(index)}. Give a longer series.")
        calendar = cls(index, spacing.infer(index))
        repeats, gaps = spacing.breaks(calendar.frequency, index)
        if len(repeats) or len(gaps):
            _explain_spacing(index, owner)
            if is_dated(index) and (found := with_closures(index, calendar.frequency)):
                calendar, gaps = cls(index, found[0]), found[1]
                repeats = spacing.breaks(calendar.frequency, index)[0]
        _refuse_repeats(index, repeats, owner)
        if len(gaps):
            at = int(gaps[0])
            absent = calendar.cut(0, at).label(at)
            raise ValueError(
                f"{owner} is {calendar.frequency} but has no row for {absent} (it goes from "
                f"{show(index[at - 1])} to {show(index[at])}), so its lags would be wrong. "
                f"Add the missing rows, as NaN with {spelt('missing', 'drop')} if the values are "
                "unknown."
            )
        return calendar

    def __len__(self) -> int:
        return len(self.index)

    @cached_property
    def ordinals(self) -> Ordinals:
        """The number of each row's period."""
        return self.frequency.ordinals(self.index)

    @cached_property
    def opening(self) -> Opening | None:
        """The working days or opening hours, if the rows skip some times of the week."""
        if self.frequency.unit == "business":
            return Opening.of(self.index, self.frequency)
        if self.frequency.unit != "microsecond" or not periods_a_week(self.frequency):
            return None
        skips = self.ordinals[-1] - self.ordinals[0] >= len(self)
        return Opening.of(self.index, self.frequency) if skips else None

    def cut(self, start: int, stop: int) -> Calendar:
        """Some consecutive rows."""
        return Calendar(self.index[start:stop], self.frequency)

    def _next(self, count: int) -> pd.Index:
        index, unit, step = self.index, self.frequency.unit, self.frequency.step
        last, ahead = index[-1], np.arange(1, count + 1)
        if unit == "integer":
            return pd.RangeIndex(last + step, last + step * (count + 1), step)
        knows_its_days = isinstance(index, pd.DatetimeIndex) and index.freq is not None
        if self.opening is not None and not knows_its_days:
            return self.opening.following(index, count)
        if isinstance(index, pd.PeriodIndex):
            stride = index.asi8[-1] - index.asi8[-2] if len(index) > 1 else 1
            return pd.PeriodIndex.from_ordinals(index.asi8[-1] + stride * ahead, freq=index.freq)
        if unit == "stata-week":
            years, weeks = np.divmod(self.ordinals[-1] + ahead, spacing.STATA_WEEKS)
            days = years.astype("datetime64[Y]") + (7 * weeks).astype("timedelta64[D]")
            return pd.DatetimeIndex(days).as_unit(index.unit).tz_localize(index.tz)
        offset = index.freq
        if offset is None and unit == "month":
            recent = index[-36:]
            fitting = (a(step) for a in _MONTH_ANCHORS if all(map(a().is_on_offset, recent)))
            offset = next(fitting, None)
            if offset is None:
                return pd.DatetimeIndex([last + pd.DateOffset(months=step * k) for k in ahead])
        elif offset is None and unit == "day":
            offset = pd.DateOffset(days=step)
        elif offset is None:
            offset = pd.offsets.Micro(step)
        return pd.date_range(last, periods=count + 1, freq=offset, unit=index.unit)[1:]

    def labels(self, length: int) -> pd.Index:
        """The labels of the first ``length`` rows, going past the last row if need be."""
        if length <= len(self):
            return self.index[:length]
        try:
            return self.index.append(self._next(length - len(self))).rename(self.index.name)
        except (OverflowError, pd.errors.OutOfBoundsDatetime):
            raise ValueError("That is past the last date that pandas can hold.") from None

    def label(self, position: int) -> str:
        """One row's label, for a message."""
        return show(self.labels(position + 1)[position])

    def _comparable(self, index: pd.Index) -> pd.Index:
        """Times of day without a zone are read in this calendar's zone."""
        zone = getattr(self.index, "tz", None)
        naive = isinstance(index, pd.DatetimeIndex) and index.tz is None
        if self.frequency.unit == "microsecond" and zone and naive:
            return index.tz_localize(zone)
        return index

    def positions(self, index: pd.Index) -> Ordinals:
        """The row of each label: negative before the first row, NOWHERE if it has none."""
        known, ordinals = self.ordinals, self.frequency.ordinals(self._comparable(index))
        if self.frequency.unit == "integer":
            offsets = index.to_numpy(dtype=np.int64) - self.index[0]
            return np.where(offsets % self.frequency.step, NOWHERE, offsets // self.frequency.step)
        if self.opening is None:
            return ordinals - known[0]
        inside = np.minimum(np.searchsorted(known, ordinals), len(known) - 1)
        rows = np.where(known[inside] == ordinals, inside, NOWHERE)
        is_open, ranks = self._open_ranks(self.opening, self._comparable(index))
        first, last = self._open_ranks(self.opening, self.index[[0, -1]])[1]
        before, after = is_open & (ordinals < known[0]), is_open & (ordinals > known[-1])
        rows[before] = np.minimum(ranks[before] - first, -1)
        rows[after] = len(known) - 1 + ranks[after] - last
        return rows

    def _open_ranks(self, opening: Opening, index: pd.Index) -> tuple[Any, Ordinals]:
        """Whether each date is open, and how many open periods there have been up to it."""
        if self.frequency.unit != "business":
            zone = getattr(self.index, "tz", None)
            local = index.tz_convert(zone) if zone and getattr(index, "tz", None) else index
            return opening.is_open(local), opening.ranks(local)
        days = (self.frequency.ordinals(index) - 3).astype("datetime64[D]")
        week = getattr(getattr(self.index, "freq", None), "calendar", None)  # it knows holidays
        week = week or np.busdaycalendar(opening.week.astype(int))
        since = (self.ordinals[0] - 3 - spacing.MAX_CLOSURE_DAYS).astype("datetime64[D]")
        is_open = np.is_busday(days, busdaycal=week)
        return is_open, np.busday_count(since, days, busdaycal=week) + is_open

    def containing(self, index: pd.Index) -> Ordinals:
        """The row of the period, calendar or fiscal, that holds each of some finer dates."""
        dates = spacing.stamps(index)
        if isinstance(self.index, pd.PeriodIndex) and self.index.freq.n == 1:
            return np.asarray(dates.to_period(self.index.freq).asi8 - self.index.asi8[0])
        return self.positions(dates)

    def through(self, length: int) -> Calendar:
        """The calendar with at least so many rows."""
        return self if length <= len(self) else Calendar(self.labels(length), self.frequency)

    def check_comparable(self, index: pd.Index, owner: str) -> None:
        """Refuse labels of another kind or frequency, and repeats."""
        if is_dated(index) != is_dated(self.index):
            kinds = ["numbers", "dates"]
            raise ValueError(
                f"{owner} is indexed by {kinds[is_dated(index)]} and the target by "
                f"{kinds[is_dated(self.index)]}. Give both the same kind of index."
            )
        if not index.is_monotonic_increasing:
            index = index.sort_values()
        if not index.is_unique:
            _refuse_repeats(index, np.flatnonzero(index.duplicated()), owner)
        sample = index
        if isinstance(index, pd.PeriodIndex) and 0 < len(index) < 3:
            sample = pd.period_range(index[0], periods=3)
        if len(sample) >= 3:
            theirs = spacing.infer(sample)
            if self.opening is not None and self.opening.is_kept_by(sample):
                theirs = self.frequency
            # A short run does not show whether weekends are absent, or weeks start with the year.
            if str(theirs).removeprefix("business-") != str(self.frequency).removeprefix(
                "business-"
            ):
                raise ValueError(
                    f"{owner} is {theirs} and the target is {self.frequency}. "
                    "Resample it to the target's frequency."
                )
        _refuse_repeats(index, spacing.breaks(self.frequency, index)[0], owner)

    @property
    def has_holidays(self) -> bool:
        """Whether some working days are absent from a calendar of business days."""
        if self.opening is None or self.frequency.unit != "business":
            return False
        first, last = self.opening.ranks(self.index[[0, -1]])
        return bool(last - first >= self.opening.is_open(self.index).sum())

    def following(self, index: pd.Index) -> Calendar:
        """Add the business days in ``index`` that come next; other calendars know their future."""
        if self.frequency.unit != "business" or not isinstance(self.index, pd.DatetimeIndex):
            return self
        assert self.opening is not None
        days = np.unique(self.frequency.ordinals(index))
        days = days[(days > self.ordinals[-1]) & self.opening.week[days % 7]] - self.ordinals[-1]
        closed = np.diff(days, prepend=0) > spacing.MAX_CLOSURE_DAYS
        days = days[: closed.argmax() if closed.any() else None]
        if not len(days):
            return self
        later = spacing.stamps(self.index)[-1] + pd.to_timedelta(days, unit="D")
        joined = self.index.append(later.tz_localize(self.index.tz)).rename(self.index.name)
        return Calendar(joined, self.frequency)

    def locate(self, key: Any, name: str, stop: int, *, last: bool = False) -> int:
        """The row of a date, or of a number.

        A number is a position, except that on an integer index it is a label if it can be one.
        A negative one counts back from ``stop``. With ``last``, a year or a quarter stands for its
        last row.
        """
        if isinstance(key, numbers.Integral) and not isinstance(key, bool):
            number = _checks.integer(key, name, -stop, 2**62)
            if is_dated(self.index) or number < max(self.index[0], 0):
                return number if number >= 0 else number + stop
            index = pd.Index([number])
        elif not is_dated(self.index):
            raise TypeError(f"{name} is {key!r}, but the data have no dates. Give a row number.")
        else:
            index = self._label_of(key, name, last=last)
        row = int(self.positions(index)[0])
        if row == NOWHERE:
            raise ValueError(f"{name} is {key}, for which the data have no row. Choose another.")
        if row < 0:
            raise ValueError(f"{name} is {key}, before the data begin on {self.label(0)}.")
        return row

    def ordinal(self, key: Any, name: str, *, last: bool, dayfirst: bool | None = None) -> int:
        """The number of the first or last period of a date, wherever the data begin and end."""
        index = self._comparable(self._label_of(key, name, last=last, dayfirst=dayfirst))
        return int(self.frequency.ordinals(index)[0])

    def _label_of(
        self, key: Any, name: str, *, last: bool, dayfirst: bool | None = None
    ) -> pd.Index:
        def bound(last: bool) -> pd.Timestamp:
            return date_bound(key, name, self.index, self.frequency, last=last, dayfirst=dayfirst)

        moment = bound(last)
        if self.opening is not None and self.frequency.unit == "microsecond":
            if isinstance(key, str | pd.Period) and bound(False) < bound(True):
                moment = self.opening.nearest(moment, last=last)
        elif self.opening is not None and isinstance(key, str | pd.Period):
            first, final = (bound(end).normalize() for end in (False, True))
            days = spacing.stamps(self.index).normalize()
            inside = days[(days >= first) & (days <= final)]
            if first < final:
                known = len(inside) and not (last and final > days[-1])
                moment = (
                    inside[-1 if last else 0] if known else self.opening.nearest(moment, last=last)
                )
        elif isinstance(self.index, pd.PeriodIndex) and self.index.freq.n == 1:
            return pd.PeriodIndex([pd.Period(moment.tz_localize(None), self.index.freq)])
        return pd.DatetimeIndex([moment])
