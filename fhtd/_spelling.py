"""How a message names an option: as Python's argument, or as the command's flag."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator

_OTHER_FLAGS = {"n_jobs": "--jobs", "names": "--series"}
_flags: frozenset[str] = frozenset()  # the options that have a flag, while a command is running


def flag_of(name: str) -> str:
    """The command's flag for an option."""
    return _OTHER_FLAGS.get(name, "--" + name.replace("_", "-"))


def flags_in_use() -> frozenset[str]:
    """The options that messages now name by their flags."""
    return _flags


@contextlib.contextmanager
def using_flags(names: Iterable[str]) -> Iterator[None]:
    """Make messages name these options by their flags."""
    global _flags
    before = _flags
    _flags = frozenset(names)
    try:
        yield
    finally:
        _flags = before


def named(name: str) -> str:
    """An option as the subject of a sentence: max_steps, or --max-steps."""
    return flag_of(name) if name in _flags else name


def spelt(name: str, value: object = ...) -> str:
    """An option as the user would give it: outliers='drop', or --outliers drop."""
    if name not in _flags:
        return f"{name}=" if value is ... else f"{name}={value!r}"
    if value is ... or value is True:
        return flag_of(name)
    if value is False:
        return f"no {flag_of(name)}"
    return f"{flag_of(name)} {value}"


def either(in_python: str, in_a_command: str) -> str:
    """The wording that suits the caller, where a remedy differs by more than an option's name."""
    return in_a_command if _flags else in_python
