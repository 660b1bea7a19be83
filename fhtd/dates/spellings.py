"""Reading dates from text."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fhtd.dates.frequency import is_regular

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"(?:[ T]+\d{1,2}:\d{2}(?::\d{2}(?:\.\d+)?)?(?: ?[AP]M)?(?: ?(?:Z|UTC|[+-]\d{2}:?\d{2}))?)?"
_SPELLINGS = {
    name: re.compile(pattern, re.IGNORECASE)
    for name, pattern in {
        "year first": rf"(\d{{4}})[-/.](\d{{1,2}})[-/.](\d{{1,2}})({_TIME})",
        "year last": rf"(\d{{1,2}})[-/.] ?(\d{{1,2}})[-/.] ?(\d{{4}}|\d{{2}})({_TIME})",
        "compact": r"([12]\d{3})([01]\d)([0-3]\d)()",
        "quarter": r"(?P<year>\d{4})[-/:. ]?Q0?(?P<part>\d)",
        "quarter first": r"Q(?P<part>\d)[-/:. ]?(?P<year>\d{4})",
        "month": r"(?P<year>[12]\d{3})(?:[-: ]?M|[-/]|(?=[01]\d$))(?P<part>\d{1,2})",
        "month first": r"(?P<part>\d{1,2})[-/.](?P<year>\d{4})",
        "colon": r"(?P<year>\d{4}):(?P<part>\d{1,2})",
        "year": r"(?P<year>[12]\d{3})",
        "named month": (
            rf"(?:[a-z]{{3,9}},? )?(?:(?P<year1>\d{{4}})[-/ ])?(?:(?P<day1>\d{{1,2}})\.?[-/ ]?)?"
            rf"(?P<month>{_MONTH})(?:[-/ ]?(?P<day2>\d{{1,2}})(?:st|nd|rd|th)?(?=[-/, ]))?"
            rf"(?:[-/, ]*'?(?P<year>\d{{4}}|\d{{2}}))?(?P<time>{_TIME})"
        ),
    }.items()
}
_MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def _spelling(text: str) -> tuple[str, re.Match[str]] | None:
    if len(text) <= 60:
        for name, pattern in _SPELLINGS.items():
            match = pattern.fullmatch(text)
            if match and (name != "named month" or match["year"] or match["year1"]):
                return name, match
    return None


def looks_like_date(text: str) -> bool:
    """Whether text has the shape of a date in any spelling that is understood."""
    return _spelling(text) is not None


def _fields(name: str, match: re.Match[str], dayfirst: bool, quarters: bool) -> tuple[str, ...]:
    """Year, month, day and time."""
    if name in ("year first", "compact"):
        return match.groups()
    if name == "year last":
        first, second, year, time = match.groups()
        return (year, second, first, time) if dayfirst else (year, first, second, time)
    if name == "named month":
        month = str(_MONTH_NAMES.index(match["month"][:3].lower()) + 1)
        day = match["day1"] or match["day2"] or (match["year1"] and match["year"]) or "1"
        return match["year1"] or match["year"], month, day, match["time"]
    part = 1 if name == "year" else int(match["part"])
    if name.startswith("quarter") or (name == "colon" and quarters):
        part = 3 * part - 2
    return match["year"], str(part), "1", ""


def _centuries(years: list[int]) -> list[int]:
    """Two-digit years: neighbours are close together, and the latest is at most ten years ahead."""
    steps = (np.diff(years) + 50) % 100 - 50
    running = years[0] + np.concatenate([[0], np.cumsum(steps)]).astype(int)
    return list(running + 100 * ((pd.Timestamp.now().year + 10 - running.max()) // 100))


def _reading(found: list[tuple[str, re.Match[str]]], dayfirst: bool) -> pd.DatetimeIndex:
    parts = [match["part"] for name, match in found if name == "colon"]
    quarters = all(len(part) == 1 and int(part) <= 4 for part in parts)
    fields = [_fields(name, match, dayfirst, quarters) for name, match in found]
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
    clock = [re.sub(r"(?i) ?(Z|UTC|[+-]\d{2}:?\d{2})$", "", time) for time in times]
    # Offsets matter only when a day holds several rows, where clocks that change repeat an hour.
    zoned = dates.has_duplicates and clock != times
    stamps = [f"{day} {time}" for day, time in zip(days, times if zoned else clock, strict=True)]
    return pd.to_datetime(stamps, format="mixed", errors="coerce", utc=zoned).where(dates.notna())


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


def read_dates(texts: Sequence[str], dayfirst: bool | None) -> tuple[pd.DatetimeIndex, bool | None]:
    """The dates, and whether the day came first, if they settle that."""
    found = []
    for text in texts:
        spelling = _spelling(text.strip())
        if spelling is None:
            raise ValueError(
                f"{text!r} is not a date. Write it like 2019-06-01, 2019M06 or 2019Q2."
            )
        found.append(spelling)
    open_question = dayfirst is None and any(name == "year last" for name, _ in found)
    orders = [False, True] if open_question else [bool(dayfirst)]
    readings = [_reading(found, order) for order in orders]
    valid = [dates for dates in readings if not dates.hasnans]
    if not valid:
        bad = texts[int(min(readings, key=lambda dates: dates.isna().sum()).isna().argmax())]
        raise ValueError(f"{bad!r} is not a date of the calendar. Correct it.")
    if len(valid) == 1:
        return valid[0], valid[0] is readings[-1] if open_question else dayfirst
    if valid[0].equals(valid[1]):
        return valid[0], None
    regular = [dates for dates in valid if is_regular(dates)]
    if not regular:  # a series with a gap is still on the first of each month
        regular = [dates for dates in valid if (dates.day == 1).all()]
    if len(regular) == 1:
        return regular[0], regular[0] is valid[1]
    i = int((valid[0] != valid[1]).argmax())
    raise ValueError(
        f"Is {texts[i]!r} {valid[0][i]:%d %B %Y} or {valid[1][i]:%d %B %Y}? The dates do not "
        "settle it. Read the file with dayfirst=True or False (--dayfirst or --monthfirst), or "
        "write the dates like 2019-06-01."
    )
