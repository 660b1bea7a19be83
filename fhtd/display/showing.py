"""How a result appears in a notebook."""

from __future__ import annotations

from typing import Any


class ShowsSummary:
    """A notebook shows the object's summary."""

    summary: Any

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())
