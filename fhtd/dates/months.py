"""The names of months, in the languages that are read."""

from __future__ import annotations

import unicodedata

_LANGUAGES = {
    "English": "january february march april may june july august september october november "
    "december",
    "German": "januar februar märz april mai juni juli august september oktober november dezember",
    "French": "janvier février mars avril mai juin juillet août septembre octobre novembre "
    "décembre",
    "Spanish": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre "
    "diciembre",
    "Portuguese": "janeiro fevereiro março abril maio junho julho agosto setembro outubro "
    "novembro dezembro",
    "Italian": "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre "
    "novembre dicembre",
    "Dutch": "januari februari maart april mei juni juli augustus september oktober november "
    "december",
}
_OTHER_FORMS = {"jänner": 1, "jän": 1, "maerz": 3, "mrz": 3, "mrt": 3, "setiembre": 9}
_SHORTEST = 3  # letters in an abbreviation

LANGUAGES = tuple(_LANGUAGES)


def _without_accents(word: str) -> str:
    return unicodedata.normalize("NFD", word).encode("ascii", "ignore").decode()


def _abbreviations() -> dict[str, int]:
    """Each name and each start of one, unless two months share it, as juin and juillet do jui."""
    meanings: dict[str, set[int]] = {word: {month} for word, month in _OTHER_FORMS.items()}
    for names in _LANGUAGES.values():
        for month, name in enumerate(names.split(), start=1):
            for length in range(_SHORTEST, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(month)
                meanings.setdefault(_without_accents(name[:length]), set()).add(month)
    return {word: min(months) for word, months in meanings.items() if len(months) == 1}


_MONTH_OF = _abbreviations()
_ENGLISH = [name[:_SHORTEST] for name in _LANGUAGES["English"].split()]


def month_named(word: str) -> int | None:
    """The number of the month that a word names or abbreviates, or None."""
    return _MONTH_OF.get(unicodedata.normalize("NFC", word).lower().rstrip("."))


def month_in_a_date(word: str) -> int | None:
    """The month of a word beside a year, where any word that starts as in English will do."""
    month = month_named(word)
    start = word[:_SHORTEST].lower()
    if month is None and start in _ENGLISH:
        return _ENGLISH.index(start) + 1
    return month
