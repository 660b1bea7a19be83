"""The values of a transformed path that only look observed or whole, such as this year's total.

A transform is the user's own function, so what it reads is found by trying it on other values.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from fhtd.display.figures import period_labels
from fhtd.display.notes import Note, listed
from fhtd.results.drawn import Drawn
from fhtd.results.transforms import transformed
from fhtd.selection.design import Floats, Ints


def _changed(path: Drawn, other: Floats, dates: pd.Index) -> Ints:
    """The periods in which another series has another transform than the path, if both have one."""
    own = path.after_history(path.errors.mean[:, None])[:, 0]
    try:
        theirs = transformed(path.transforms, other[:, None], dates)[: len(own), 0]
    except (ValueError, LookupError):  # the function may be made for the path's own dates
        theirs = own
    both = np.flatnonzero(np.isfinite(own) & np.isfinite(theirs))
    rounding = 1e-9 * np.abs(own[both]).max(initial=0)
    return both[~np.isclose(own[both], theirs[both], 1e-6, rounding)]


class Unobserved(NamedTuple):
    """The periods whose transform reads forecasts, passes over a blank, or needs further steps."""

    partly_forecast: Ints
    lacking_a_value: Ints
    unfinished: Ints

    @classmethod
    def of(cls, path: Drawn) -> Unobserved:
        if not path.transforms:
            return cls(*np.empty((3, 0), dtype=np.intp))
        whole, stop = np.append(path.observed, path.errors.mean), len(path.observed)
        nudge = np.nanstd(whole)
        moved, filled = whole.copy(), whole.copy()
        moved[stop:] += nudge
        filled[path.blanks] = path.bridged[path.blanks] + nudge
        by_forecasts = _changed(path, moved, path.dates)
        further = path.source.dataset.calendar.labels(len(whole) + 1)
        by_a_step = _changed(path, np.append(whole, whole[-1] + nudge), further)
        return cls(
            by_forecasts[by_forecasts < stop],
            _changed(path, filled, path.dates),
            by_a_step[by_a_step >= stop],
        )

    def hidden_in(self, history: pd.Series) -> pd.Series:
        """A transformed history, with a blank for each value that was not wholly observed."""
        hidden = np.union1d(self.partly_forecast, self.lacking_a_value)
        return history.mask(np.isin(np.arange(len(history)), hidden))

    def notes(self, path: Drawn) -> list[Note]:
        def spans(periods: Ints) -> list[str]:
            runs = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1)
            ends = (path.dates[run[[0, -1]]] for run in runs if len(run))
            frequency = path.source.dataset.calendar.frequency
            return [" to ".join(dict.fromkeys(period_labels(two, frequency))) for two in ends]

        return [
            *listed(
                "The transform reads forecasts at these past dates, so they are not shown as "
                "observed",
                spans(self.partly_forecast),
            ),
            *listed(
                "The transform passes over or fills a blank in the target at",
                spans(self.lacking_a_value),
                "A total or an average there lacks that value. Fill it in the data.",
            ),
            *listed(
                "The transform would read values after the path's end at",
                spans(self.unfinished),
                "A total or an average there is of part of its span. Forecast more steps.",
            ),
        ]
