"""Notes that hold a list, which a summary may cut short."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from fhtd import _checks

_MOST = 5


@dataclass(frozen=True)
class Note:
    """Some text, a list and some more text."""

    before: str
    items: tuple[str, ...] = ()
    after: str = ""

    def __str__(self) -> str:
        return self.before + _checks.listing(self.items, _MOST) + self.after

    @property
    def whole(self) -> str:
        return self.before + ", ".join(self.items) + self.after


def listed(heading: str, items: Iterable[object], remark: str = "") -> list[Note]:
    """The note "heading: a, b. remark", or none if there are no items."""
    words = tuple(map(str, items))
    return [Note(f"{heading}: ", words, f". {remark}".rstrip())] if words else []


def shortened(notes: Iterable[Note | str]) -> list[str]:
    """The notes as a summary prints them."""
    return list(map(str, notes))


def in_full(notes: Iterable[Note | str]) -> list[str]:
    return [note if isinstance(note, str) else note.whole for note in notes]
