"""Times on a local clock, which repeats an hour in autumn and skips one in spring.

A file does not name its zone, so the times stay as they are written, and every day gets 24 hours.
A repeat or a gap counts as a change of the clocks only if some zone changed its clocks then.
"""

from __future__ import annotations

import datetime
import functools
import zoneinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd import _checks

HOUR = pd.Timedelta(hours=1)
BACK, FORWARD = HOUR, -HOUR  # the offset from UTC before a change, less the one after it
_NIGHT = (23, 0, 1, 2, 3, 4)  # the hours in which clocks change, and their ends


@functools.cache
def _zones() -> list[zoneinfo.ZoneInfo]:
    return [zoneinfo.ZoneInfo(name) for name in zoneinfo.available_timezones()]


@functools.lru_cache(maxsize=1024)
def _count_zones(hour: datetime.datetime, change: pd.Timedelta) -> int:
    """In how many zones this hour came twice (``BACK``) or never (``FORWARD``)."""
    again = hour.replace(fold=1)
    offsets = ((zone.utcoffset(hour), zone.utcoffset(again)) for zone in _zones())
    return sum(a is not None and b is not None and a - b == change for a, b in offsets)


def _is_change(moment: pd.Timestamp, change: pd.Timedelta) -> bool:
    """Some publishers name an hour by its end, so its neighbours count too."""
    hours = (moment.floor("h") + shift * HOUR for shift in (0, -1, 1))
    return moment.hour in _NIGHT and any(_count_zones(h.to_pydatetime(), change) for h in hours)


def usual_hour(day: pd.Timestamp, change: pd.Timedelta) -> int | None:
    """The hour of a day that most zones repeated or skipped, or None if none did."""
    counts = {hour: _count_zones((day + hour * HOUR).to_pydatetime(), change) for hour in _NIGHT}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _has_local_times(index: pd.DatetimeIndex) -> bool:
    return index.tz is None and not index.is_normalized


def doubled(index: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """Which rows lie in an hour that came twice. A long table has several rows for every time."""
    if index.is_unique or not _has_local_times(index):
        return np.zeros(len(index), dtype=bool)
    counts = index.value_counts()
    before, after = (counts.reindex(counts.index + shift).to_numpy() for shift in (-HOUR, HOUR))
    crowded = counts.index[counts.to_numpy() > np.fmin(before, after)]
    return np.asarray(index.isin([moment for moment in crowded if _is_change(moment, BACK)]))


def duplicates(index: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """Which rows repeat an earlier one's date, where no change of the clocks explains it."""
    repeats = np.asarray(index.duplicated())
    if repeats.any():
        again = np.flatnonzero(repeats & doubled(index))
        repeats[again] = index[again].duplicated()  # no hour comes three times
    return repeats


def _skipped(frame: pd.DataFrame) -> list[pd.DatetimeIndex]:
    """Each skipped hour's times, with the one before and the one after. Its rows may be blank."""
    known = frame.index[frame.notna().any(axis=1)]
    if len(known) < 3:
        return []
    steps = known[1:] - known[:-1]
    step = steps.sort_values()[len(steps) // 2]
    if HOUR % step:
        return []
    found = []
    for before in known[:-1][steps == step + HOUR]:
        first = before + step
        on_other_days = [first + days * 24 * HOUR for days in (-1, 1)]
        is_daily_break = any(known[0] < t < known[-1] and t not in known for t in on_other_days)
        if not is_daily_break and _is_change(first, FORWARD):
            found.append(pd.date_range(before, first + HOUR, freq=step, unit=known.unit))
    return found


def _listing(hours: list[pd.Timestamp]) -> str:
    return _checks.listing([f"{hour:%Y-%m-%d %H:%M}" for hour in hours], 3)


def evened(frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A sorted frame with 24 hours in the days on which the clocks changed, and a remark if any."""
    if not _has_local_times(frame.index):
        return frame, ""
    done = []
    if len(twice := frame.index[frame.index.duplicated()]):
        frame = frame.groupby(level=0).mean()
        hours = twice[~twice.normalize().duplicated()].tolist()
        done.append(f"The hour that comes twice ({_listing(hours)}) is the mean of the two")
    if skipped := _skipped(frame):
        times = frame.index.union(skipped[0].append(skipped[1:]).unique())
        frame = frame.reindex(times.rename(frame.index.name))
        for span in skipped:
            frame.loc[span] = frame.loc[span].interpolate(limit_area="inside")
        hours = [span[1] for span in skipped]
        done.append(f"The hour that is skipped ({_listing(hours)}) is interpolated")
    if not done:
        return frame, ""
    return frame, (
        "Its times are read as local clock time, with daylight saving, and every day gets 24 "
        f"hours. {'. '.join(done)}."
    )
