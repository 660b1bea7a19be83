"""The fixed regressors that are known in advance, whose future ``--end`` and ``--as-of`` keep."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fhtd.formula import syntax
from fhtd.results import bounds_fixed

_MOST_CALENDAR_VALUES = 53  # the weeks of a year
_RAGGED_EDGE = 2.5  # periods. A series that is only published sooner is at most two ahead.


def _is_deterministic(series: pd.Series) -> bool:
    """Whether a series is a trend or an exact cycle, whose past tells its future."""
    values, rows = series.to_numpy(), np.arange(len(series))
    is_cycle = bounds_fixed.seasonal_mean(values, rows) is not None
    return is_cycle or bounds_fixed.is_linear(values, rows)


def _is_known(series: pd.Series, target: pd.Index, today: pd.Timestamp, *, planned: bool) -> bool:
    """Whether a series is deterministic, or the file holds its future.

    A dummy or a count needs one period of that: with none, it may be of strikes or recessions. A
    series that may be ``planned``, like a price, must run beyond a ragged edge.
    """
    if series.empty or _last(series) < target[-1]:
        return False
    if _is_deterministic(series):
        return True
    if (series % 1 == 0).all() and series.nunique() <= _MOST_CALENDAR_VALUES:
        return _last(series) > today
    return planned and _last(series) > today + _RAGGED_EDGE * (target[1:] - target[:-1]).median()


def _last(series: pd.Series) -> pd.Timestamp:
    return series.index[-1].tz_localize(None)


def columns(frames: list[pd.DataFrame], parsed: syntax.Parsed, options: Namespace) -> list[str]:
    """Those that only fixed regressors read, that have no delay, and that look known in advance."""
    data = {name: frame[name] for frame in frames for name in frame}
    names = list(data)

    def read_by(terms: Iterable[syntax.Term]) -> list[str]:
        return list(dict.fromkeys(names[c] for term in terms for c in syntax.columns_of(term)))

    others = read_by([parsed.target, *parsed.candidates])
    delays = getattr(options, "delays", None)
    late = [name for name, delay in delays.items() if delay > 0] if isinstance(delays, dict) else []
    fixed = [name for name in read_by(parsed.fixed) if name not in others + late]
    target = data[others[0]].dropna().index.tz_localize(None)
    if not fixed or len(target) < 2:
        return []
    today = max(_last(data[name].dropna()) for name in others if data[name].count())
    current = read_by(term for term, lags in parsed.fixed.items() if None in lags)
    if isinstance(delays, int) and delays > 0:
        current = []
    return [
        name
        for name in fixed
        if _is_known(data[name].dropna(), target, today, planned=name in current)
    ]


def remedy(options: Namespace) -> str:
    """How to give a fixed regressor's future."""
    how = "Add them to the file, in rows where the target is blank."
    if "end" in options or "as_of" in options:
        how += (
            " --end and --as-of keep a fixed regressor's future only if it has no delay, and runs "
            "past the other series: a dummy by one period, and any other by three."
        )
    return how
