"""Linear restrictions written with the terms' labels, whatever characters those hold."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from fhtd import _checks

_SYNTAX = re.compile(r"_term_\d+_|\d+\.?\d*(e[-+]?\d+)?|\.\d+|[-+*/=(),\s]", re.IGNORECASE)
_LAGGED = re.compile(r"[^\s=,]+\.L\d+")


def _encoded(text: str, labels: Sequence[str]) -> str:
    """Each label, bare or quoted, as a plain name. y.L1 is not the start of y.L12."""
    names = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    pattern = rf"""Q\(["']({names})["']\)|`({names})`|(?<![\w.])({names})(?![\w.])"""
    return re.sub(pattern, lambda m: f"_term_{labels.index(m[1] or m[2] or m[3])}_", text)


def _unknown(text: str, rest: str, labels: Sequence[str], series: Sequence[str]) -> ValueError:
    for name in sorted(series, key=len, reverse=True):
        if (found := re.search(rf"(?<![\w.]){re.escape(name)}\.L\d+", rest)) is not None:
            return ValueError(
                f"{found[0]} was not selected, so its coefficient is 0 and cannot be tested here. "
                f"The terms are {_checks.listing(labels, 12)}. "
                "To test a series, use granger_test()."
            )
    word = (_LAGGED.findall(rest) or _SYNTAX.sub(" ", rest).split())[0]
    return ValueError(f"In {text!r}: {_checks.unknown('term', word, labels)}")


def restrictions(given: Any, labels: list[str], series: Sequence[str]) -> Any:
    """Text as the (R, q) that statsmodels takes. Anything else is passed on."""
    import patsy

    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, list | tuple) or not texts or not all(type(t) is str for t in texts):
        return given
    encoded = [_encoded(text, labels) for text in texts]
    for text, rest in zip(texts, encoded, strict=True):
        if _SYNTAX.sub("", rest):
            raise _unknown(text, rest, labels, series)
    try:
        found = patsy.DesignInfo([f"_term_{i}_" for i in range(len(labels))]).linear_constraint(
            encoded
        )
    except patsy.PatsyError as error:
        raise ValueError(
            f"Cannot read the restriction {given!r}: {error.message}. Write it like "
            f"'{labels[-1]} = 0'."
        ) from None
    return found.coefs, found.constants
