"""Reading dates from text."""

from __future__ import annotations

import contextlib
import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fhtd._spelling import either
from fhtd.dates import east_asian
from fhtd.dates.frequency import follows_the_clock, is_regular
from fhtd.dates.months import month_in_a_date

_MONTH = r"(?:[^\W\d_]|[\u0300-\u036f]){3,12}\.?"
# Hours alone make an offset only after seconds or a plus sign, since 13:00-14 is an interval.
_OFFSET = r"(?: ?(?:Z|UTC|[+-]\d{2}:?\d{2}|\+\d{2}|(?<=:\d\d:\d\d)-\d{2}))"
_TIME = rf"(?:[ T]+\d{{1,2}}:\d{{2}}(?::\d{{2}}(?:\.\d+)?)?(?: ?[AP]M)?{_OFFSET}?)?"
_SPELLINGS = {
    name: re.compile(pattern, re.IGNORECASE)
    for name, pattern in {
        "quarter of four": r"(?P<year>\d{4})(?:\. ?| )(?P<part>[1-4])/4",
        "year first": rf"(\d{{4}})(?:[-/]|\. ?)(\d{{1,2}})(?:[-/]|\. ?)(\d{{1,2}})\.?({_TIME})",
        "year last": rf"(\d{{1,2}})[-/.] ?(\d{{1,2}})[-/.] ?(\d{{4}}|\d{{2}})({_TIME})",
        "compact": rf"([12]\d{{3}})([01]\d)([0-3]\d)({_TIME})",
        "lettered": rf"(\d{{4}})M(\d{{1,2}})D(\d{{1,2}})({_TIME})",
        "week": r"(?P<year>\d{4})[- ]?W(?P<part>\d{1,2})",
        "half": r"(?P<year>\d{4})[-/ ]?[SH]0?(?P<part>[12])",
        "quarter": r"(?P<year>\d{4})[-/:. ]*Q0?(?P<part>\d)",
        "quarter first": r"Q(?P<part>\d)[-/:. ]*(?P<year>\d{4})",
        "quarter counted": r"(?P<part>[1-4])(?:Q|(?:st|nd|rd|th) quarter)[-, ]*(?P<year>\d{4})",
        "quarter roman": r"(?P<year>\d{4})[-/:. ]+(?P<part>I{1,3}|IV)",
        "month": r"(?P<year>[12]\d{3})(?:[-: ]?M|\. )(?P<part>\d{1,2})",
        "numbered": r"(?P<year>[12]\d{3})(?:[-/]|(?=[01]\d$))(?P<part>\d{1,2})",
        "digit": r"(?P<year>[12]\d{3})(?P<part>[1-9])",
        "decimal": r"(?P<year>[12]\d{3})[.,](?P<part>\d{1,17})",
        "month first": r"(?P<part>\d{1,2})[-/.](?P<year>\d{4})",
        "colon": r"(?P<year>\d{4}):(?P<part>\d{1,2})",
        "year": r"(?:YR)?(?P<year>[12]\d{3})",
        "two years": r"(?P<year>[12]\d{3})[-/](?P<next>[12]\d{3})",
        "named month": (
            rf"(?:[a-z]{{3,9}},? )??(?:(?P<year1>\d{{4}})[-/ ]*)?"
            rf"(?:(?P<day1>\d{{1,2}})\.?(?: de |[-/ ])?)?"
            rf"(?P<month>{_MONTH})(?:[-/ ]?(?P<day2>\d{{1,2}})(?:st|nd|rd|th)?(?=[-/, ]))?"
            rf"(?:(?: de |[-/, ]*)'?(?P<year>\d{{4}}|\d{{2}}))?(?P<time>{_TIME})"
        ),
    }.items()
}
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_YEARLY = ("numbered", "colon", "digit", "decimal")  # whose meaning only the whole column shows
# What marks a date as provisional or points to a footnote: (p), [a], *, 1/, a lone letter.
# The name of a zone, such as CEST, is dropped with them.
_MARKS = re.compile(
    r"^(?:\*+|\([a-z]\))\s*|(?:\s*(?:\([^()]{1,30}\)|\[[^][]{1,30}\]|[*\u2020\u2021\u00b9\u00b2\u00b3]+)"
    r"|\s+\d{1,2}[/)]|(?:\s+|(?<=\d))[perf]\.?|(?<=\d{5})\.0+|\s+(?:prel|prov|rev|est)[a-z]*\.?"
    r"|(?<=:\d\d)\s+[a-z]{2,3}t)+$",
    re.IGNORECASE,
)
# From one time to another; and from one day to another.
_HALF_WRITTEN_ONCE = re.compile(
    r"\s(\d\d?):(\d\d)(?::\d\d)?[^\dAP:]+(\d\d?):(\d\d)(?::\d\d)?\s*([AP]M)$", re.IGNORECASE
)
_INTERVAL = re.compile(
    r"(.+?\d:\d\d.*?)\s*(?:\s-\s|[~\u2013]|\sto\s|/)\s*(?=\d).*\d:\d\d.*"
    r"|(.+?\d:\d\d)-\d[^:]*\s\d\d?:\d\d"
)
_DAY = r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})"
_DAYS = re.compile(rf"({_DAY}) ?(?:[-/~\u2013]|to) ?{_DAY}")
_END_OF_INTERVAL = re.compile(r"( \(\w+\))? - \d.*:\d\d( \(\w+\))?$")
_MOST_OFFSETS = 4  # a zone has no more, so 13:00-14:00 among other such endings is an interval
_END_OF_DAY = re.compile(r"^24(?=:00(:00)?(?![:\d]))")
Found = list[tuple[str, re.Match[str]]]


def _is_complete(name: str, match: re.Match[str]) -> bool:
    """What a pattern cannot check: that a word is a month, and that two years are neighbours."""
    if name == "named month":
        return bool((match["year"] or match["year1"]) and month_in_a_date(match["month"]))
    if name == "two years":
        return int(match["next"]) == int(match["year"]) + 1
    return True


def _match(text: str) -> tuple[str, re.Match[str]] | None:
    text = east_asian.respelt(text)
    for name, pattern in _SPELLINGS.items():
        match = pattern.fullmatch(text)
        if match and _is_complete(name, match):
            return name, match
    return None


def _is_a_week(numbers: list[int]) -> bool:
    """Whether two days, of three numbers each, are at most a week apart in some order of those."""
    for order in ((0, 1, 2), (2, 1, 0), (2, 0, 1)):  # where the year, month and day stand
        with contextlib.suppress(ValueError):
            first, last = (datetime.date(*(numbers[at + i] for i in order)) for at in (0, 3))
            if 0 < (last - first).days <= 7:
                return True
    return False


def _shared_half(interval: str) -> str:
    """The AM or PM of an interval's start, where only its end has one, as in 11:00 - 12:00 PM."""
    match = _HALF_WRITTEN_ONCE.search(interval)
    if not match or not 1 <= int(match[1]) <= 12:
        return ""
    start, end = (int(match[1]) % 12, int(match[2])), (int(match[3]) % 12, int(match[4]))
    is_pm = (match[5].upper() == "PM") == (start < end)
    return " PM" if is_pm else " AM"


def _start(text: str) -> str:
    """The start of an interval, or else the text. More days than a week are a title's span."""
    if times := _INTERVAL.fullmatch(text):
        return (times[1] or times[2]) + _shared_half(text)
    days = _DAYS.fullmatch(text)
    return days[1] if days and _is_a_week(list(map(int, days.groups()[1:]))) else text


@functools.lru_cache(maxsize=4096)
def _spelling(text: str) -> tuple[str, re.Match[str]] | None:
    if not 4 <= len(text) <= 60 or (text.isascii() and not re.search(r"\d\d", text)):
        return None
    text = _start(text)
    return _match(text) or (_match(bare) if (bare := _MARKS.sub("", text)) != text else None)


def looks_like_date(text: str) -> bool:
    """Whether text has the shape of a date in any spelling that is understood."""
    return _spelling(text) is not None


def names_a_month(text: str) -> bool:
    """Whether text is a date whose month is a word."""
    spelling = _spelling(text)
    return spelling is not None and spelling[0] == "named month"


def word_beside_a_year(text: str) -> str | None:
    """The word in text that is spelt like "June 2019", whether or not it is a known month."""
    match = _SPELLINGS["named month"].fullmatch(text)
    if match and (match["year"] or match["year1"]):
        return match["month"]
    return None


def span_of(text: str) -> str:
    """The word year, half or quarter if the spelling itself says so, and otherwise nothing."""
    name = (_spelling(text.strip()) or ("",))[0].partition(" ")
    return name[0] if name[0] in ("half", "quarter") or name == ("year", "", "") else ""


def _decimal_months(found: Found) -> list[int]:
    """1871.1 is a first quarter, January, October or a tenth of a year, as its neighbours show."""
    digits = [match["part"] if name == "decimal" else "0" for name, match in found]
    years, shares = np.array([int(m["year"]) for _, m in found]), [float(f"0.{d}") for d in digits]
    readings = [
        [3 * int(part) - 2 for part in digits],
        [int(part.ljust(2, "0")) for part in digits],
        [int(part) for part in digits],
        [int(12 * share + 0.1) + 1 for share in shares],
    ]
    if max(map(len, digits)) > 1 and not np.ptp(years):
        del readings[0]  # .01 to .04 are quarters only if the next year follows them
    for months in readings:
        steps = np.abs(np.diff(12 * years + np.array(months)))
        even = len(steps) and steps.min() in (1, 3, 6, 12) and np.mean(steps == steps.min()) > 0.9
        if min(months) >= 1 and max(months) <= 12 and even:
            return months
    return readings[1]


def _months(found: Found) -> dict[str, int]:
    """The month of each date that is a year and a number, which may count quarters."""
    if any(name == "decimal" for name, _ in found):
        yearly = list(
            {m[0]: (name, m) for name, m in found if name in ("decimal", "year")}.values()
        )
        return dict(zip((match[0] for _, match in yearly), _decimal_months(yearly), strict=True))
    yearly = [(name, match) for name, match in found if name in _YEARLY]
    pairs = {(int(match["year"]), int(match["part"])) for _, match in yearly}
    if len(pairs) > 1 and all(part == (year + 1) % 100 for year, part in pairs):
        return {match[0]: 1 for _, match in yearly}  # fiscal years, such as 2019/20
    short = all(name in ("colon", "digit") and len(match["part"]) == 1 for name, match in yearly)
    wraps = any(part == 4 and (year + 1, 1) in pairs for year, part in pairs)
    quarters = (short or wraps) and all(part <= 4 for _, part in pairs)
    return {m[0]: 3 * int(m["part"]) - 2 if quarters else int(m["part"]) for _, m in yearly}


def _fields(
    name: str, match: re.Match[str], dayfirst: bool, months: dict[str, int]
) -> tuple[str, ...]:
    """Year, month, day and time."""
    if name in ("year first", "compact", "lettered"):
        return match.groups()
    if name == "year last":
        first, second, year, time = match.groups()
        return (year, second, first, time) if dayfirst else (year, first, second, time)
    if name == "named month":
        month = str(month_in_a_date(match["month"]))
        day = match["day1"] or match["day2"] or (match["year1"] and match["year"]) or "1"
        return match["year1"] or match["year"], month, day, match["time"]
    if name == "week":
        monday = pd.to_datetime(
            f"{match['year']} {match['part']} 1", format="%G %V %u", errors="coerce"
        )
        return (*(("0",) * 3 if monday is pd.NaT else map(str, monday.timetuple()[:3])), "")
    if name in ("year", "two years") or match[0] in months:
        return match["year"], str(months.get(match[0], 1)), "1", ""
    part = _ROMAN.get(match["part"].upper()) or int(match["part"])
    length = 3 if name.startswith("quarter") else 6 if name == "half" else 1
    return match["year"], str(length * (part - 1) + 1), "1", ""


def _centuries(years: list[int]) -> list[int]:
    """Two-digit years: neighbours are close together, and the latest is at most ten years ahead."""
    steps = (np.diff(years) + 50) % 100 - 50
    running = years[0] + np.concatenate([[0], np.cumsum(steps)]).astype(int)
    return list(running + 100 * ((pd.Timestamp.now().year + 10 - running.max()) // 100))


def _moments(days: list[str], times: list[str], *, utc: bool) -> pd.DatetimeIndex:
    stamps = [f"{day} {time}" for day, time in zip(days, times, strict=True)]
    return pd.to_datetime(stamps, format="mixed", errors="coerce", utc=utc)


def _reading(found: Found, dayfirst: bool) -> pd.DatetimeIndex:
    months = _months(found)
    fields = [_fields(name, match, dayfirst, months) for name, match in found]
    years = [int(field[0]) for field in fields]
    if max(years) < 100:
        years = _centuries(years)
    elif min(years) < 100:
        middle = int(np.median([year for year in years if year >= 100]))
        years = [middle + (y - middle + 50) % 100 - 50 if y < 100 else y for y in years]
    days = [f"{y:04d}-{f[1]:0>2}-{f[2]:0>2}" for y, f in zip(years, fields, strict=True)]
    dates = pd.to_datetime(days, format="%Y-%m-%d", errors="coerce")
    times = [field[3].lstrip(" Tt") for field in fields]
    if not any(times):
        return dates
    written, times = times, [_END_OF_DAY.sub("00", time) for time in times]
    clock = [re.sub(rf"(?i){_OFFSET}$", "", time) for time in times]
    # Offsets matter only when a day holds several rows, where clocks that change repeat an hour.
    offsets = {time[len(bare) :] for time, bare in zip(times, clock, strict=True)}
    zoned = dates.has_duplicates and clock != times and len(offsets) <= _MOST_OFFSETS
    moments = _moments(days, times if zoned else clock, utc=zoned)
    if zoned and len(offsets) > 1:
        local = _moments(days, clock, utc=False)
        moments = local if follows_the_clock(local, moments) else moments
    if times != written:  # 24:00 is the next day's midnight
        moments += (np.array(times) != np.array(written)).astype("timedelta64[D]")
    return moments.where(dates.notna())


def day_and_month_readings(text: str) -> dict[bool, pd.Timestamp]:
    """For a date with the year last, its valid readings by whether the day comes first."""
    found = _spelling(text)
    if found is None or found[0] != "year last":
        return {}
    readings = {order: _reading([found], order)[0] for order in (False, True)}
    return {order: moment for order, moment in readings.items() if moment is not pd.NaT}


def parse_dates(texts: Sequence[str], dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """Read dates. Unless ``dayfirst`` says, the reading that gives a regular series wins."""
    return read_dates(texts, dayfirst)[0]


def _uniform_readings(texts: Sequence[str], dayfirst: bool | None) -> list[pd.DatetimeIndex]:
    """Many dates at once, if all are in the first one's common format. Others come out as NaT."""
    if _INTERVAL.fullmatch(texts[0]):
        texts = [_END_OF_INTERVAL.sub("", text) for text in texts]
    match = re.fullmatch(
        r"(\d{4}|\d\d?)([-/.])\d\d?\2(\d{4}|\d\d?)(?:([ T])\d\d:\d\d(:\d\d)?)?", texts[0]
    )
    if not match or (len(match[1]) == 4) == (len(match[3]) == 4):
        return []
    orders = (
        ["Ymd"]
        if len(match[1]) == 4
        else {None: ["mdY", "dmY"], False: ["mdY"], True: ["dmY"]}[dayfirst]
    )
    seconds = ":%S" if match[5] else ""
    time = f"{match[4]}%H:%M{seconds}" if match[4] else ""
    values = np.asarray(texts, dtype=object)
    formats = (match[2].join(f"%{letter}" for letter in order) + time for order in orders)
    return [pd.to_datetime(values, format=form, errors="coerce", cache=False) for form in formats]


def _fills_its_days(dates: pd.DatetimeIndex) -> bool:
    days = dates.normalize().unique()
    return len(days) < dates.nunique() and (days.max() - days.min()).days + 1 == len(days)


def read_dates(texts: Sequence[str], dayfirst: bool | None) -> tuple[pd.DatetimeIndex, bool | None]:
    """The dates, and whether the day came first, if they settle that."""
    readings = _uniform_readings(texts, dayfirst) if len(texts) > 1000 else []
    if not readings or all(dates.hasnans for dates in readings):
        found = []
        for text in texts:
            spelling = _spelling(text.strip())
            if spelling is None:
                raise ValueError(
                    f"{text!r} is not a date. Write it like 2019-06-01, 2019M06 or 2019Q2."
                )
            found.append(spelling)
        undecided = dayfirst is None and any(name == "year last" for name, _ in found)
        readings = [
            _reading(found, order) for order in ([False, True] if undecided else [bool(dayfirst)])
        ]
    open_question = len(readings) > 1
    valid = [dates for dates in readings if not dates.hasnans]
    if not valid:
        bad = texts[int(min(readings, key=lambda dates: dates.isna().sum()).isna().argmax())]
        raise ValueError(f"{bad!r} is not a date of the calendar. Correct it.")
    if len(valid) == 1:
        return valid[0], valid[0] is readings[-1] if open_question else dayfirst
    if valid[0].equals(valid[1]):
        return valid[0], None
    regular = [dates for dates in valid if is_regular(dates)]
    if not regular:  # hours with a gap, as when the clocks change, still fill consecutive days
        regular = [dates for dates in valid if _fills_its_days(dates)]
    if not regular:  # a series with a gap is still on the first of each month
        regular = [dates for dates in valid if (dates.day == 1).all()]
    if len(regular) == 1:
        return regular[0], regular[0] is valid[1]
    i = int((valid[0] != valid[1]).argmax())
    raise ValueError(
        f"Is {texts[i]!r} {valid[0][i]:%d %B %Y} or {valid[1][i]:%d %B %Y}? The dates do not "
        "settle it. Read the file with "
        f"{either('dayfirst=True or False', '--dayfirst or --monthfirst')}, or write the dates "
        "like 2019-06-01."
    )
