"""Reading the text that follows a flag."""

from __future__ import annotations

import argparse
import re


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def count_or_word(text: str) -> int | str:
    return int(text) if text.removeprefix("-").isdecimal() else text


def lags(text: str) -> int | str | list[int | str]:
    if "," in text:
        return [count_or_word(part) for part in names(text) if part]
    return count_or_word(text)


def numbers(text: str) -> list[int]:
    if not all(part.isdecimal() for part in names(text)):
        raise argparse.ArgumentTypeError(f"write {text!r} like 1,3,12")
    return list(map(int, names(text)))


def auto_or_names(text: str) -> str | list[str]:
    if text == "none":
        return []
    return text if text == "auto" else names(text)


def spans(text: str) -> list[tuple[str, str]]:
    """A range has two dots, or a colon or slash between two whole dates."""
    found = []
    for part in names(text):
        ends = re.split(r"\.\.| to ", re.sub(r"^(\d{4}.*)[:/](?=\d{4})", r"\1..", part))
        if len(ends) > 2 or not all(ends):
            raise argparse.ArgumentTypeError(f"write {part!r} like 2020-03..2020-06")
        found.append((ends[0].strip(), ends[-1].strip()))
    return found


def breaks(text: str) -> str | list[str]:
    return text if text == "auto" else names(text)


def delays(text: str) -> str | int | dict[str, int]:
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    if text in ("auto", "none"):
        return text if text == "auto" else {}
    pairs = [re.fullmatch(r"(.+?) *[=:] *([-+]?\d+)", part) for part in names(text)]
    if not all(pairs):
        raise argparse.ArgumentTypeError(f"write auto, a number, or {text!r} like GDP=2,SPREAD=-1")
    return {pair[1]: int(pair[2]) for pair in pairs if pair}
