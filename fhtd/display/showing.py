"""How a result appears at a prompt and in a notebook."""

from __future__ import annotations

from typing import Any


class ShowsSummary:
    """A notebook shows the object's summary, and so does a prompt unless it has its own repr."""

    summary: Any

    def __repr__(self) -> str:
        return str(self.summary().as_text())

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())
