"""statsmodels' ARDL and UECM, for rows whose numbers do not start at 0.

Where a prediction has no end, they take the last row's number for its position.
"""

from __future__ import annotations

from typing import Any

from statsmodels.tsa.ardl import ARDL, UECM


class _EndsByPosition:
    data: Any

    def predict(
        self, params: Any, start: Any = None, end: Any = None, *args: Any, **more: Any
    ) -> Any:
        if end is None:
            end = len(self.data.row_labels) - 1
        return super().predict(params, start, end, *args, **more)  # type: ignore[misc]


class NumberedARDL(_EndsByPosition, ARDL):
    pass


class NumberedUECM(_EndsByPosition, UECM):
    pass
