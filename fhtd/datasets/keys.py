"""The dates of a grid's rows: finding them in one column, and choosing among several."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fhtd.datasets import numbers, times
from fhtd.datasets.table import Texts
from fhtd.dates import east_asian
from fhtd.dates.frequency import is_regular
from fhtd.dates.months import LANGUAGES, month_named
from fhtd.dates.spellings import (
    looks_like_date,
    names_a_month,
    parse_dates,
    word_beside_a_year,
)

DATE_LABEL = re.compile(
    r"(sas|obs(ervation)?[_ ]?|ref[_ ]?)?dates?|time([_ ]?period)?|period|month|quarter|qtr|year"
    r"|datum|yyyy(q|mm|mmdd)?",
    re.IGNORECASE,
)
_YEAR_AND_MONTH = re.compile(r"([12]\d{3})(?:[-/:]|[-: ]?M)?(\d\d)(?:\.0)?")
PART_LABELS = {
    "M": re.compile(r"month|mon|mo|mm|monat|mois|m[eê]s|mese|maand|月份?|월", re.IGNORECASE),
    "Q": re.compile(
        r"quarter|qtr|qrt|q|quartal|trimestre|kwartaal|季度|四半期|분기", re.IGNORECASE
    ),
    "": re.compile(r"period", re.IGNORECASE),
}
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_SAMPLE = 400
AS_GOOD = 0.6  # a column with this share of the most distinct dates tells rows apart as well
# Three months by their initials, as climate data have them. Each is dated by its middle month.
_SEASONS = {"DJFMAMJJASONDJ"[i : i + 3]: i + 1 for i in range(12)}
_SUMMARY = re.compile(
    r"tot.*|sum.*|ann?.*|year.*|ytd|fy|cy|av(era)?ge?|mean|m[eé]dia|moyenne|change|growth|weights?"
    r"|share|rank|base|index|jahr.*|jaar.*|insgesamt|promedio|source|note|table|revised|updated",
    re.IGNORECASE,
)


def is_season(text: str) -> bool:
    """Whether text names three months by their initials, as DJF does."""
    return text in _SEASONS


def part_of_year(text: str) -> str | None:
    """A month, quarter or half that names itself, as "M2", "Q1" or "S1". The whole year is ""."""
    word = text.lower().rstrip(".")
    if month := _SEASONS.get(text) or month_named(word):
        return f"M{month}"
    if text in _ROMAN:
        return f"Q{_ROMAN[text]}"
    if re.fullmatch(r"m13|q05|s03|a0?1|annual( average)?", word):
        return ""
    if match := re.fullmatch(
        r"(?:qtr|quarter|q) ?0?([1-4])|([1-4])(?:q|(?:st|nd|rd|th) quarter)", word
    ):
        return f"Q{match[1] or match[2]}"
    if match := re.fullmatch(r"m(0?[1-9]|1[0-2])|[sh]0?([12])", word):
        return f"M{int(match[1])}" if match[1] else f"S{match[2]}"
    return None if text.isascii() else east_asian.part_of_year(text)


def is_calendar(texts: Sequence[str]) -> bool:
    """Whether numbers that could be dates run as dates do. 1339, 1358, 1306 do not."""
    try:
        dates = parse_dates(list(dict.fromkeys(texts))).unique()
    except ValueError:
        return False
    if len(dates) < 2 or dates.year.min() < 1500 or dates.year.max() > 2300:
        return False
    in_order = dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    ordered = dates.sort_values()
    if (ordered.day != 1).any():
        return bool(np.mean(np.diff(ordered) <= np.timedelta64(31, "D")) > 0.6) or is_regular(
            ordered
        )
    steps = np.diff(12 * ordered.year + ordered.month)
    usual = steps.min() in (1, 3, 6, 12) or (steps.min() in (24, 60, 120) and len(dates) > 3)
    even = np.mean(steps == steps.min())
    return bool(usual and (even == 1 or (in_order and even > 0.6)))


@dataclass(frozen=True, eq=False)
class Key:
    """The dates of a grid's rows.

    Attributes
    ----------
    columns
        Where they come from.
    texts, dated
        Each row's cell, or the date that its cells make together, and whether it is a date.
    labelled, plain
        Whether a header calls them dates, and whether they could not be numbers.
    remark
        How they were read, if the file leaves a choice.
    """

    columns: tuple[int, ...]
    texts: list[str]
    dated: list[bool]
    labelled: bool
    plain: bool
    remark: str = ""

    @property
    def count(self) -> int:
        return len({text for text, dated in zip(self.texts, self.dated, strict=True) if dated})

    @property
    def header(self) -> str:
        """The cell above the first date, or "" if there is none."""
        first = self.dated.index(True) if any(self.dated) else 0
        return self.texts[first - 1] if first else ""

    def refuse_unread_months(self, has_numbers: Callable[[int], bool], places: range) -> None:
        """Among dates such as "mars 2019", a word that is no known month must not drop its row."""
        dates = itertools.compress(self.texts, self.dated)
        if not any(map(names_a_month, itertools.islice(dates, _SAMPLE))):
            return
        for i in places:
            word = None if self.dated[i] else word_beside_a_year(self.texts[i])
            if word and not _SUMMARY.fullmatch(word) and has_numbers(i):
                raise ValueError(
                    f"{self.texts[i]!r} stands among the dates, but {word!r} is not a month in "
                    f"{', '.join(LANGUAGES)}. Write the dates like 2019-06, or remove it if it "
                    "is no date."
                )


def sampled(grid: Texts) -> Texts:
    """The first and last rows of a long grid."""
    return grid if len(grid) <= 2 * _SAMPLE else np.vstack([grid[:_SAMPLE], grid[-_SAMPLE:]])


def _totals_as_years(texts: list[str]) -> list[str]:
    """Month 13 is the whole year, as in 201813. Not so among weeks, or fiscal years like 201213."""
    if not any(text.endswith(("13", "13.0")) and len(text) <= 8 for text in texts):
        return texts
    codes = [match for text in set(texts) if (match := _YEAR_AND_MONTH.fullmatch(text))]
    is_fiscal = all(int(code[2]) == (int(code[1]) + 1) % 100 for code in codes)
    if is_fiscal or any(int(code[2]) > 13 for code in codes):
        return texts
    years = {code[0]: code[1] for code in codes if code[2] == "13"}
    return [years.get(text, text) for text in texts]


def single(grid: Texts, column: int) -> Key | None:
    """The dates that a column holds by itself, if any."""
    sample = [text for text in sampled(grid[:, column : column + 1])[:, 0] if text]
    if sum(map(looks_like_date, sample[:60] + sample[-20:])) < 0.2 * len(
        sample[:60] + sample[-20:]
    ):
        return None
    if any(map(times.HOUR_LABEL.fullmatch, sample[:20])) and times.dotted(sample):
        return None
    texts = _totals_as_years(grid[:, column].tolist())
    known = {text: looks_like_date(text) for text in set(texts)}
    dated = [known[text] for text in texts]
    if not (dates := [text for text in texts if known[text]]):
        return None
    labelled = any(map(DATE_LABEL.fullmatch, texts[: dated.index(True) + 20]))
    others = [text for text in sample if not known.get(text, True)]
    if sum(map(numbers.is_number, others)) > 0.2 * len(sample):
        return None
    distinct = dict.fromkeys(dates)
    plain = 2 * sum(map(numbers.is_number, distinct)) < len(distinct)
    if not (plain or labelled or 2 * _count_in_calendars(dated, texts) > len(dates)):
        return None
    return Key((column,), texts, dated, labelled=labelled, plain=plain)


def _runs(dated: list[bool], texts: list[str]) -> Iterator[tuple[int, int]]:
    """The stretches between rows that hold something other than a date."""
    breaks = [-1, *(i for i, text in enumerate(texts) if text and not dated[i]), len(texts)]
    return ((a + 1, b) for a, b in itertools.pairwise(breaks) if b - a > 2)


def _count_in_calendars(dated: list[bool], texts: list[str]) -> int:
    """How many cells stand in stretches that run as a calendar does."""
    runs = (list(filter(None, texts[a:b])) for a, b in _runs(dated, texts))
    return sum(len(run) for run in runs if is_calendar(run))


def _header_of_times(key: Key) -> str:
    """The cell above a key's dates, if those have times of day."""
    if not key.header:
        return ""
    first = key.dated.index(True)
    has_times = re.search(r"[ T]\d\d?:\d\d", " ".join(key.texts[first : first + 2]))
    return key.header if has_times else ""


def best(candidates: list[Key]) -> Key:
    """Of those that tell the rows apart about as well as any: one with a date's header or look."""
    counts = [key.count for key in candidates]
    good = [
        (key, n) for key, n in zip(candidates, counts, strict=True) if n > AS_GOOD * max(counts)
    ]
    # A column of years gives way to the same years with their months.
    good = [
        (k, n)
        for k, n in good
        if not any(m > n and set(k.columns) < set(o.columns) for o, m in good)
    ]
    kept = times.without_ends({i: _header_of_times(key) for i, (key, _) in enumerate(good)})
    return max(
        (good[i][0] for i in kept), key=lambda key: (key.plain or key.labelled, key.labelled)
    )
