"""Argument checks, limits and the wording that error messages share."""

from __future__ import annotations

import difflib
import functools
import importlib
import inspect
import math
import numbers
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from types import FrameType, ModuleType
from typing import Any, ParamSpec, TypeVar

from fhtd._spelling import named

P = ParamSpec("P")
R = TypeVar("R")

MAX_LAG = 10_000
MAX_CANDIDATES = 20_000_000
MAX_PATH_STEPS = 10_000
MAX_FORECAST_STEPS = 10_000
MAX_FEEDBACK_STEPS = 2_000
MAX_SEASONAL_CELLS = 60_000_000
MAX_GRID_VALUES = 1_000
MAX_DENSE_CELLS = 250_000_000
MAX_FORMULA_LENGTH = 1_000_000
MAX_EXPRESSION_LENGTH = 2_000
MAX_FORMULA_NESTING = 30
MAX_EXPANSION = 5_000
MAX_FILE_BYTES = 500_000_000


class SelectionWarning(UserWarning):
    """The search ran, but its answer is unlikely to be the model that was wanted."""


def caller_frame() -> tuple[FrameType, int]:
    """The nearest frame outside this package, and its ``stacklevel`` for our caller."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "fhtd":
        frame, level = frame.f_back, level + 1
    return frame, level


def warn(message: str, category: type[Warning] = SelectionWarning) -> None:
    """Warn at the line of the user's code that called into the package."""
    warnings.warn(message, category, stacklevel=caller_frame()[1])


def listing(items: Iterable[object], most: int = 6, separator: str = ", ") -> str:
    """Join items, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return separator.join(words[:most]) + rest


def _nearest(text: str, names: list[str]) -> list[str]:
    """The name that a text abbreviates, as "mae" does "mean_abs_error", or else misspells."""
    text = text.lower()
    for name in names:
        if len(text) > 2 and text == "".join(word[:1] for word in name.lower().split("_")):
            return [name]
    folded = {name.lower(): name for name in names}
    near = difflib.get_close_matches(text, folded, n=1, cutoff=0.5)
    # Half the letters of a short word match by chance.
    if near and len(text) <= 4 and near[0][:1] != text[:1]:
        near = difflib.get_close_matches(text, folded, n=1, cutoff=0.65)
    return [folded[name] for name in near]


def unknown(what: str, value: object, known: Iterable[object]) -> str:
    """A message for a name that does not exist, with the nearest one that does."""
    names = [str(name) for name in known]
    text = str(value)[:200]
    near = _nearest(text, names)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    choices = f" Choose from {listing(names, 12)}." if names else ""
    return f"Unknown {what} {text!r}.{hint}{choices if len(names) <= 12 or not near else ''}"


def suggesting(function: Callable[P, R]) -> Callable[P, R]:
    """Make a misspelt keyword argument suggest the nearest one."""
    parameters = inspect.signature(function).parameters.values()
    known = [p.name for p in parameters if p.name != "self" and p.kind != p.POSITIONAL_ONLY]

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name in kwargs:
            if name not in known:
                raise TypeError(unknown("option", name, known))
        return function(*args, **kwargs)

    return checked


def choice(value: Any, name: str, options: Sequence[str]) -> Any:
    """Check that a value is one of a few strings."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(unknown(name, value, options))
    return value


def integer(value: Any, name: str, low: int, high: int | None = None) -> int:
    """Check for a whole number in a range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{named(name)} must be a whole number, not {value!r}.")
    number = int(value)
    if number < low:
        raise ValueError(f"{named(name)} must be at least {low}, not {number}.")
    if high is not None and number > high:
        raise ValueError(
            f"{named(name)} is {number:,}, above the limit of {high:,}. Use a smaller value."
        )
    return number


def real(value: Any, name: str, low: float = 0.0) -> float:
    """Check for a finite number that is at least ``low``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{named(name)} must be a number, not {value!r}.")
    number = float(value)
    if not math.isfinite(number) or number < low:
        raise ValueError(f"{named(name)} must be finite and at least {low:g}, not {number:g}.")
    return number


def proportion(value: Any, name: str) -> float:
    """Check for a number strictly between 0 and 1."""
    number = real(value, name)
    if not 0 < number < 1:
        raise ValueError(f"{named(name)} must lie strictly between 0 and 1, not {number:g}.")
    return number


def flag(value: Any, name: str) -> bool:
    """Check for a boolean, so that the string ``"False"`` is not taken as true."""
    if isinstance(value, str) or value not in (True, False):
        raise TypeError(f"{named(name)} must be True or False, not {value!r}.")
    return bool(value)


def optional_import(module: str, package: str, extra: str) -> ModuleType:
    """Import a module that belongs to an extra, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {package}, which comes with the extra fhtd[{extra}]. "
            f"Install it with: pip install {package}"
        ) from error
