"""A column that gives the time of day beside a date: 13:00, 1 PM, 1300, or hours 1 to 24."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fhtd.datasets import clock_changes
from fhtd.dates.spellings import parse_dates

_HOUR_WORDS = (
    "time|hour|hr|hh|hhmm|he?|zeit|uhrzeit|stunde|heure|hora|ora|uur|tijd|時刻?|時間|时间?|时刻|小时"
    "|시|시간|시각"
)
HOUR_LABEL = re.compile(
    rf"(?:(?:local|start|delivery|trading|opr)[_ ]?)?(?:{_HOUR_WORDS})"
    r"(?:[-_ ]?(?:end(?:ing)?|beginning|start(?:ing)?|of[_ ]day|no|number|utc|local))?"
    r"(?: ?[(\[].*)?",
    re.IGNORECASE,
)
MINUTE_LABEL = re.compile(r"minute|minuto|mi|mn|分|분", re.IGNORECASE)
# Under these, numbers may be something else, such as hours worked, unless they fill whole days.
_COUNT_LABEL = re.compile(r"hours|(\w+[_ ]?)?(period[eo]?|interval)|時刻コード", re.IGNORECASE)
_ENDING = re.compile(r"end|^he$", re.IGNORECASE)
_START_LABEL = re.compile(
    r"start|begin|d[eé]but|inicio|(?<![a-z])(from|von)(?![a-z])", re.IGNORECASE
)
_END_LABEL = re.compile(
    r"(?<![a-z])(end|stop|finish|(to|until|bis|fin)(?![a-z]))|(time|hour)end", re.IGNORECASE
)
_DAY_ZERO = r"(?:1899-12-3[01]|19[067]0-01-01)"  # where programs put a time that has no date
_TO = r"\s*(?:[-+~\u2013\u301c\uff5e]|to)\s*"
_WRITTEN = re.compile(
    rf"(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:\.\d+)?)?|(?=(?:{_TO}[\d:]+)? ?[AP]M)) ?([AP]M)?"
    rf"(?:{_TO}(?P<end>\d.*)|\s*\(?[A-Z]{{1,4}}\)?|\*)?",
    re.IGNORECASE,
)
_NUMBERED = re.compile(
    r"(?:H[ER]?|hour)?[ _]?(\d{1,4})(?:\.0+|[時时시点hXAB*]|\s?[-\u2013]\s?\d\d?)?", re.IGNORECASE
)
_DOTTED = re.compile(r"([01]?\d|2[0-4])\.([0-5]\d)(\.[0-5]\d)?")
_OFFSET = re.compile(r"(.*:\d\d(?:\.\d+)?(?: ?[AP]M)?) ?(?:Z|UTC|([+-](?:0\d|1[0-4])):?(\d\d)?)")
_HALF_OF_DAY = re.compile(r"([AP])\.? ?M\b\.?", re.IGNORECASE)
_HOUR, _NOON, _DAY = 3600, 43_200, 86_400  # in seconds
_MOST_MISTAKES, _SHARE_OF_MISTAKES = 3, 0.1  # with more wrong numbers, a column holds no times

Cell = tuple[str, str]  # a row's day, and what the column says in that row


class Times(NamedTuple):
    """The seconds since midnight of each cell that is a time, and a remark on how they are read."""

    seconds: dict[Cell, int]
    remark: str = ""


def _written(text: str) -> int | None:
    """The seconds since midnight of a time, or of an interval's start."""
    text = re.sub(rf"^{_DAY_ZERO}$", "0:00", re.sub(rf"^{_DAY_ZERO} ", "", text))
    match = _WRITTEN.fullmatch(_HALF_OF_DAY.sub(r"\1M", text))
    if match is None:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hour = hour % 12 + 12 * (match[4].upper() == "PM")
    seconds = _HOUR * hour + 60 * minute + second
    shares_half = not match[4] and hour <= 12 and _HALF_OF_DAY.search(match["end"] or "")
    if shares_half and (end := _written(match["end"])) is not None:
        # AM or PM is the end's. The start is the last such time before it, as in 11:00-12:00 PM.
        seconds = (end - ((end - seconds) % _NOON or _NOON)) % _DAY
    return seconds if seconds <= _DAY and minute < 60 else None


def dotted(texts: Iterable[str]) -> dict[str, int]:
    """The seconds of times like 13.30.00 or 13.30, unless they may be dates or decimals."""
    matches = [match for match in map(_DOTTED.fullmatch, set(texts)) if match]
    found = {m[0]: time for m in matches if (time := _written(m[0].replace(".", ":"))) is not None}
    on_the_hour = sum(match[2] == "00" for match in matches)  # no date has a month or day 00
    has_seconds = all(match[3] for match in matches)
    is_clock = has_seconds or (on_the_hour < len(matches) and _is_even(found.values()))
    return found if is_clock and on_the_hour > 1 else {}


def is_label(text: str) -> bool:
    """Whether a header could stand over times of day."""
    return bool(HOUR_LABEL.fullmatch(text) or _COUNT_LABEL.fullmatch(text))


def without_ends(headers: dict[int, str]) -> list[int]:
    """The columns, less those headed as an interval's end if another is headed as its start."""
    starts = [j for j, header in headers.items() if _START_LABEL.search(header)]
    return [j for j in headers if j in starts or not (starts and _END_LABEL.search(headers[j]))]


def _numbers(texts: Iterable[str]) -> set[int]:
    return {int(match[1]) for match in map(_NUMBERED.fullmatch, texts) if match}


def are_all_hours(texts: Iterable[str]) -> bool:
    """Whether some labels number the hours of a day, from 0 or 1, as 7, 07 or H07."""
    numbers = _numbers(texts)
    return numbers == set(range(24)) or _count_a_day(numbers) == 24


def part_a_day(texts: list[str]) -> bool:
    """Whether some names are evenly spaced times, or number all the periods of a day."""
    written = [time for time in map(_written, texts) if time is not None]
    return _is_even(written) or are_all_hours(texts) or bool(_count_a_day(_numbers(texts)))


def may_hold_times(head: Iterable[str]) -> bool:
    """Whether a column is worth reading whole, by its header and first cells."""
    return any(is_label(text) or _written(text) is not None for text in head)


def as_text(seconds: int) -> str:
    """A time of day, with its seconds only if it has any."""
    minutes, rest = divmod(seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def offsets(texts: Iterable[str]) -> dict[str, str]:
    """The offset from UTC of each time that has one, written like +02:00.

    13:00-05:00 could be an interval. But an interval's end follows one time, and an offset several.
    """
    matches = [match for text in set(texts) if (match := _OFFSET.fullmatch(text))]
    found = {match[0]: f"{match[2] or '+00'}:{match[3] or '00'}" for match in matches}
    behind = [offset for offset in found.values() if offset.startswith("-")]
    return found if not behind or 2 * len(set(behind)) <= len(behind) else {}


def names_halves(texts: Iterable[str]) -> bool:
    """Whether most of some cells say just AM or PM."""
    filled = [text for text in texts if text]
    return 2 * sum(bool(_HALF_OF_DAY.fullmatch(text)) for text in filled) > len(filled)


def with_halves(cells: list[Cell], halves: Iterable[str]) -> list[Cell] | None:
    """Times with the AM or PM of another column. None unless they are of a 12-hour clock."""
    hours = {int(match[0]) for day, text in cells if day and (match := re.match(r"\d+", text))}
    if not hours <= set(range(1, 13)) or any(
        _HALF_OF_DAY.search(text) for day, text in cells if day
    ):
        return None
    pairs = zip(cells, halves, strict=False)
    return [(day, text and f"{text} {half or 'with no AM or PM'}") for (day, text), half in pairs]


def with_minutes(seconds: int | None, minutes: str) -> int | None:
    """A whole hour with the cell that gives its minutes. None if either is no time."""
    minutes = minutes.removesuffix(".0")
    if seconds is None or not minutes.isdecimal() or int(minutes) >= 60:
        return None
    return seconds + 60 * int(minutes)


def _is_even(values: Iterable[int]) -> bool:
    ordered = sorted(set(values))
    return len(ordered) > 2 and len(set(np.diff(ordered))) == 1


def _by_day(values: dict[Cell, int]) -> dict[str, list[int]]:
    days: dict[str, list[int]] = {}
    for (day, _), value in values.items():
        days.setdefault(day, []).append(value)
    return days


def _midnight_last(seconds: dict[Cell, int]) -> dict[Cell, int]:
    """Where 0:00 always follows 23:00 under the same date, it is that day's end."""
    days = [times for times in _by_day(seconds).values() if 0 in times and len(times) > 1]
    if days and all(times[-1] == 0 and times[-2] >= _DAY - _HOUR for times in days):
        return {cell: time or _DAY for cell, time in seconds.items()}
    return seconds


def _odd_days(days: dict[str, list[int]], count: int) -> dict[str, tuple[int, int]]:
    """The days that count one hour more or less: the second of the change, and the shift after."""
    changes = {count * 25 // 24: clock_changes.BACK, count * 23 // 24: clock_changes.FORWARD}
    odd = {day: changes[max(own)] for day, own in days.items() if max(own) in changes}
    try:
        dates = dict(zip(days, parse_dates(list(days)), strict=True)) if odd else {}
    except ValueError:
        return {}
    found = {}
    for day, change in odd.items():
        if (hour := clock_changes.usual_hour(dates[day], change)) is not None:
            is_long = change == clock_changes.BACK
            found[day] = (_HOUR * (hour + 1), -_HOUR) if is_long else (_HOUR * hour, _HOUR)
    return found


def _counted(numbers: dict[Cell, int], count: int, label: str) -> Times:
    """Periods that are numbered from 1 to ``count`` in a day, each at its start."""
    length = _DAY // count
    days = _by_day(numbers)
    odd = _odd_days(days, count)
    seconds = {}
    for (day, text), number in numbers.items():
        start = (number - 1) * length
        change, shift = odd.get(day, (0, 0))
        if shift < 0 and (2, 25) in itertools.pairwise(days[day]):
            start = change + shift if number == 25 else start  # 25 names the repeated hour
        elif start >= change:
            start += shift
        if start < _DAY:
            seconds[day, text] = start
    return Times(
        seconds,
        f"Column {label!r} counts from 1, so each row is dated by its start: 1 is 00:00 to "
        f"{as_text(length)}.",
    )


def _count_a_day(distinct: set[int]) -> int | None:
    """24, 48 or 96, if the numbers run from 1 to that, or an hour further."""
    for count in (24, 48, 96):
        if distinct in (set(range(1, last + 1)) for last in (count, count * 25 // 24)):
            return count
    return None


def _is_hhmm(number: int) -> bool:
    return number <= 2400 and number % 100 < 60


def _without_mistakes(numbers: dict[Cell, int]) -> dict[Cell, int]:
    """Leave out a few numbers that are no time on the others' scale. Their rows get no date."""
    distinct = set(numbers.values())
    # Hours, half hours and quarters of an hour, on a day of 25 hours; and then times like 1330.
    scales = [{n for n in distinct if n <= last} for last in (25, 50, 100)]
    for fitting in (*scales, set(filter(_is_hhmm, distinct))):
        kept = {cell: n for cell, n in numbers.items() if n in fitting}
        is_rare = len(numbers) - len(kept) <= _SHARE_OF_MISTAKES * len(numbers)
        if is_rare and len(distinct - fitting) <= _MOST_MISTAKES:
            return kept
    return numbers


def _from_numbers(numbers: dict[Cell, int], label: str) -> Times | None:
    numbers = _without_mistakes(numbers)
    distinct = set(numbers.values())
    if count := _count_a_day(distinct):
        return _counted(numbers, count, label)
    if not HOUR_LABEL.fullmatch(label) and distinct != set(range(24)):
        return None
    if max(distinct) >= 100 and all(map(_is_hhmm, distinct)):
        return Times({cell: _HOUR * (n // 100) + 60 * (n % 100) for cell, n in numbers.items()})
    if max(distinct) > 25:
        return None
    if 0 not in distinct and (_ENDING.search(label) or max(distinct) >= 24):
        return _counted(numbers, 24, label)
    return Times({cell: _HOUR * n for cell, n in numbers.items() if n <= 24})


def read(cells: Iterable[Cell], label: str) -> Times | None:
    """The times in a column, or None if it holds something else. Bare numbers need a ``label``."""
    cells = list(dict.fromkeys(cells))
    texts = {text for _, text in cells}
    written = {text: time for text in texts if (time := _written(text)) is not None}
    if HOUR_LABEL.fullmatch(label):
        written |= dotted(texts)
    numbered = {text: int(match[1]) for text in texts if (match := _NUMBERED.fullmatch(text))}
    known = max(written, numbered, key=len)
    values = {(day, text): known[text] for day, text in cells if text in known}
    if 2 * len(values) <= len(cells):
        return None
    if known is written:
        # Uneven times under another name say when something happened, such as the last update.
        is_time = HOUR_LABEL.fullmatch(label) or _is_even(written.values())
        found = Times(values) if is_time else None
    else:
        found = _from_numbers(values, label) if label else None
    return found and found._replace(seconds=_midnight_last(found.seconds))
