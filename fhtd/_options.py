"""The options of a model, each declared once.

The accepted keywords, their defaults, the defaults of ``fhtd.forecast`` and the command's flags all
follow from ``MODEL_OPTIONS``. Nothing heavy is imported here, so that help is instant.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fhtd import _checks
from fhtd import _flag_values as read


@dataclass(frozen=True)
class Option:
    """One option of a model.

    Attributes
    ----------
    default, published
        Its usual default, and the one for data as published, if that differs.
    help, metavar
        What the command's help says. Without ``help`` there is no flag.
    parse
        From the flag's text to the value. None makes the flag a switch.
    repeats
        Whether the flag may be given several times, and its lists are joined.
    """

    default: Any
    help: str = ""
    parse: Callable[[str], Any] | None = str
    metavar: str | None = None
    published: str | None = None
    repeats: bool = False


MODEL_OPTIONS = {
    "lags": Option("auto", "candidate AR lags: a maximum, a list (1,2,12), aic or auto", read.lags),
    "order": Option(
        "auto", "candidate lags of the predictors (default: as the AR lags)", read.lags
    ),
    "trend": Option(None, "n, c (default), t, ct or ctt"),
    "integrated": Option(None, "predictors with a unit root", read.names, "A,B"),
    "seasonal": Option(False, "add seasonal dummies", None),
    "period": Option(None, "the length of the season (default: from the dates)", int),
    "horizon": Option(1, "fit a direct model of this many steps", int),
    "causal": Option(True),
    "hold_back": Option(None),
    "missing": Option("raise", "raise, drop, drop-columns or fill", published="fill"),
    "exclude": Option(
        None,
        "dates to leave out of estimation, such as 2008-10,2020-03..2020-06",
        read.spans,
        "DATES",
        repeats=True,
    ),
    "outliers": Option("keep", "keep, or drop to find such dates", published="drop"),
    "breaks": Option(
        None,
        "auto to find steps and impulses, or the dates of known steps",
        read.breaks,
        "auto|DATES",
    ),
    "delays": Option(
        None,
        "periods published after the target",
        read.delays,
        "auto|none|N|A=1,B=-1",
        published="auto",
    ),
    "difference": Option(
        None, "predictors given in levels", read.auto_or_names, "auto|none|A,B", published="auto"
    ),
    "keep": Option(None, "predictors whose lags all stay", read.names, "A,B"),
    "as_published": Option(False, "use the defaults of fhtd forecast for the options above", None),
}
PUBLISHED = {name: o.published for name, o in MODEL_OPTIONS.items() if o.published is not None}


def _published_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    return PUBLISHED if _checks.flag(given.get("as_published", False), "as_published") else {}


def honouring_as_published(function: Callable[_checks.P, None]) -> Callable[_checks.P, None]:
    """Make ``as_published=True`` change the defaults of a signature, and not what was given."""

    @functools.wraps(function)
    def with_other_defaults(*args: _checks.P.args, **kwargs: _checks.P.kwargs) -> None:
        for name, value in _published_defaults(kwargs).items():
            kwargs.setdefault(name, value)
        function(*args, **kwargs)

    return with_other_defaults


def with_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of a model: as given, or else its default."""
    for name in given:
        if name not in MODEL_OPTIONS:
            raise TypeError(_checks.unknown("option", name, MODEL_OPTIONS))
    defaults = {name: option.default for name, option in MODEL_OPTIONS.items()}
    return {**defaults, **_published_defaults(given), **given}
