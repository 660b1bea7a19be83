"""Weeks that are given by a year and a number, under the numbering that the file follows."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fhtd.dates.frequency import STATA_WEEKS

WEEK_LABEL = re.compile(
    r"(?:(?:iso|mmwr|epi|cdc|calendar|year|kalender)[-_ ]?)*"
    r"(?:week|wk|woche|kw|semaine|semana|settimana|周|週|주)"
    r"(?:[_ ]?(?:no\.?|num|number|of[_ ]year))?"
    r"|yyyyww",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(w|wk|week|kw|第)? ?(\d\d?)(?:\.0+|[周週주])?", re.IGNORECASE)
_WITH_YEAR = re.compile(r"([12]\d{3})[-/_ ]?(w?)(\d\d?)", re.IGNORECASE)
_OF_EPIDEMIOLOGY = re.compile(r"mmwr|epi|cdc", re.IGNORECASE)

Week = tuple[int, int]  # its year and number


class _Numbering(NamedTuple):
    """If weeks start on a ``weekday``, with Monday 0, week 1 holds 4 January."""

    name: str
    weekday: int | None

    def _new_year(self, year: int) -> datetime.date:
        if self.weekday is None:
            return datetime.date(year, 1, 1)
        fourth = datetime.date(year, 1, 4)
        return fourth - datetime.timedelta((fourth.weekday() - self.weekday) % 7)

    def length(self, year: int) -> int:
        """The number of weeks in a year."""
        if self.weekday is None:
            return STATA_WEEKS
        return (self._new_year(year + 1) - self._new_year(year)).days // 7

    def lacks(self, weeks: Iterable[Week]) -> list[Week]:
        """Those of some weeks that do not exist."""
        return [(year, number) for year, number in weeks if not 1 <= number <= self.length(year)]

    def first_day(self, year: int, number: int) -> str:
        return str(self._new_year(year) + datetime.timedelta(weeks=number - 1))


_ISO = _Numbering("ISO weeks, each dated by its Monday", 0)
_MMWR = _Numbering("MMWR weeks, as the CDC numbers them, each dated by its Sunday", 6)
_STATA = _Numbering("52 a year, counted from 1 January", None)


def names_itself(text: str) -> bool:
    """Whether text is a week's number that needs no header, as W07 is."""
    match = _NUMBER.fullmatch(text)
    return bool(match and match[1])


def part_a_year(texts: list[str]) -> bool:
    """Whether some names number all the weeks of a year, or several call themselves weeks."""
    matches = [match for match in map(_NUMBER.fullmatch, texts) if match]
    is_whole = {int(match[2]) for match in matches} - {0, 53} == set(range(1, STATA_WEEKS + 1))
    return is_whole or sum(bool(match[1]) for match in matches) > 12  # w1 to w3 may be weights


def in_year(year: str, text: str) -> Week | None:
    """The week that a cell numbers, if the row has a year."""
    match = _NUMBER.fullmatch(text)
    return (int(year), int(match[2])) if year and match else None


def with_years(texts: Sequence[str], label: str) -> list[Week | None]:
    """The weeks in a column such as 201907, or none at all if it is not one.

    Only a ``label`` tells those from months. 2019-W07 is an ordinary date, unless the column has a
    week that ISO lacks.
    """
    if not label and not any(text.endswith(("W53", "w53")) for text in texts):
        return []
    matches = list(map(_WITH_YEAR.fullmatch, texts))
    weeks = [(int(match[1]), int(match[3])) if match else None for match in matches]
    is_lettered = any(match and match[2] for match in matches)
    return [] if is_lettered and not _ISO.lacks(filter(None, weeks)) else weeks


def _refuse_seasons(weeks: list[Week]) -> None:
    """Weeks 40 to 20 under one year would put the spring before the autumn."""
    steps = list(itertools.pairwise(week for week in weeks if 1 <= week[1] <= 53))
    if 2 * sum(abs(b[1] - a[1]) == 1 for a, b in steps) <= len(steps):
        return  # the rows are in no order
    for (year, number), (same, other) in steps:
        if year == same and abs(other - number) >= STATA_WEEKS - 1:
            raise ValueError(
                f"Its weeks go from {number} to {other} within {year}, as under a season's label. "
                "Give each row the year in which its week is counted."
            )


def first_days(weeks: list[Week], label: str) -> tuple[dict[Week, str], str]:
    """The first day of each of some distinct weeks, and a remark that names their numbering.

    The numberings differ in which years have 53 weeks. The first is taken that has every week in
    the file, and leaves the fewest gaps at the turns of the years.
    """
    _refuse_seasons(weeks)
    usual = [_MMWR] if _OF_EPIDEMIOLOGY.search(label) else [_ISO, _MMWR]
    offered = [_ISO] if "iso" in label.lower() else [*usual, _ISO, _STATA]
    fitting = [numbering for numbering in offered if not numbering.lacks(weeks)]
    if not fitting:
        year, number = min((numbering.lacks(weeks) for numbering in usual), key=len)[0]
        raise ValueError(
            f"It has week {number} of {year}, and neither ISO's numbering nor the CDC's has that "
            "week and all the others. Give each row the date on which its week starts."
        )
    present = set(weeks)
    turns = [year - 1 for year, number in weeks if number == 1 and (year - 1, 52) in present]
    best = min(fitting, key=lambda one: sum((y, one.length(y)) not in present for y in turns))
    return {week: best.first_day(*week) for week in weeks}, f"Its weeks are read as {best.name}."
