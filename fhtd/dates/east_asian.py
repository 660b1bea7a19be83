"""Dates in Chinese, Japanese and Korean, which follow each number with its unit: 2020年5月."""

from __future__ import annotations

import re
import unicodedata

# The year before each era's first: Japan's three latest, and the Republic of China's.
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911, "民国": 1911}
_WORDS = ["一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二"]
_NUMERALS = {"元": 1} | {word: number for number, word in enumerate(_WORDS, start=1)}
_NUMBER = rf"(\d\d?|{'|'.join(_WORDS)})"
_YEAR = re.compile(rf"(?:(\d{{4}})|({'|'.join(_ERAS)}) ?(\d{{1,3}}|元)) ?(?:年度$|[年년]) ?(.*)")
_DAY = re.compile(r"(\d\d?) ?[月월] ?(\d\d?) ?[日일](?: ?\(.\))? ?(.*)")
_HOUR = re.compile(r"(\d\d?)[時时시点](?: ?(\d\d?)[分분])?")
_MONTH = re.compile(rf"{_NUMBER} ?(?:月份?|월)")
_QUARTER = re.compile(rf"(?:第|제)? ?{_NUMBER}(?:/4)? ?(?:季度?|四半期|분기)")
_THREE_MONTHS = re.compile(r"(\d\d?)月?[-~〜](\d\d?)月期")
_HALVES = {"上半年": "S1", "下半年": "S2", "상반기": "S1", "하반기": "S2"}


def _number(text: str) -> int:
    return _NUMERALS.get(text) or int(text)


def part_of_year(text: str) -> str | None:
    """A month, quarter or half as "M5", "Q1" or "S1". None if the text is none of them."""
    text = unicodedata.normalize("NFKC", text)
    if match := _MONTH.fullmatch(text):
        return f"M{_number(match[1])}"
    if match := _QUARTER.fullmatch(text):
        return f"Q{_number(match[1])}"
    if match := _THREE_MONTHS.fullmatch(text):
        first, last = int(match[1]), int(match[2])
        return f"Q{last // 3}" if last == first + 2 and last % 3 == 0 else None
    return _HALVES.get(text)


def respelt(text: str) -> str:
    """Such a date as 2020, 2020M5, 2020Q1 or 2020-5-3 14:00. Other text comes back as it is."""
    match = None if text.isascii() else _YEAR.fullmatch(unicodedata.normalize("NFKC", text))
    if match is None:
        return text
    year = match[1] or _ERAS[match[2]] + _number(match[3])
    if day := _DAY.fullmatch(rest := match[4]):
        hour = _HOUR.fullmatch(day[3])
        time = f"{hour[1]}:{hour[2] or 0:0>2}" if hour else day[3]
        return f"{year}-{day[1]}-{day[2]} {time}".strip()
    if not rest or re.fullmatch(r"Q\d", rest):
        return f"{year}{rest}"
    part = part_of_year(rest)
    return f"{year}{part}" if part else text
