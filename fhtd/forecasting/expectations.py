"""What a series' own past leads one to expect of it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fhtd.cleaning.unit_roots import may_be_integrated
from fhtd.forecasting.autoregressions import Autoregression, autoregression
from fhtd.inputs.dataset import known_length, lengthened
from fhtd.selection.design import Floats, Ints


def own_model(series: Floats, skipped: Ints | None = None) -> Autoregression:
    """An autoregression of a series, in its changes if it may be integrated, written in levels.

    A series that is too short for one is taken for a random walk.
    """
    seen = np.flatnonzero(~np.isnan(series))
    skipped = seen[:0] if skipped is None else skipped
    changes = np.diff(series, prepend=np.nan)
    periods = range(seen[0], seen[-1] + 1) if len(seen) else range(0)
    if may_be_integrated(series[None])[0]:
        model = autoregression(changes, periods, None, np.union1d(skipped, skipped + 1))
        model = model and model.in_levels()
    else:
        model = autoregression(series, periods, None, skipped)
    return model or Autoregression(0.0, np.array([0.0, 1.0]), changes)


def extended(series: Floats, length: int, model: Autoregression | None = None) -> Floats:
    """The series up to a length, with what is expected of it after its last value."""
    model = model or own_model(series)
    first = known_length(series)
    bridged = lengthened(pd.Series(series[:first]).ffill().to_numpy()[None], length)[0]
    if first:
        model.fill(bridged, first)
    bridged[:first] = series[:first]
    return bridged
