"""The fixed regressors that are known in advance, whose future ``--end`` and ``--as-of`` keep."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fhtd.formula import syntax
from fhtd.results import bounds_fixed

_RAGGED_EDGE = 2.5  # periods. A series that is only published sooner is at most two ahead.


def _is_deterministic(series: pd.Series) -> bool:
    """Whether a series is a trend, an exact cycle or a function of the weekday or the month.

    Any monthly figure is a function of the month for a year, so that takes two years to show.
    """
    dates = pd.DatetimeIndex(series.index).tz_localize(None)
    for part, unit in ((dates.day_of_week, "D"), (dates.month, "M")):
        has_recurred = dates.to_period(unit).nunique() >= 2 * part.nunique()
        if has_recurred and series.groupby(part.to_numpy()).nunique().max() == 1:
            return True
    values, rows = series.to_numpy(), np.arange(len(series))
    is_cycle = bounds_fixed.seasonal_mean(values, rows) is not None
    return is_cycle or bounds_fixed.is_linear(values, rows)


def _is_planned(series: pd.Series, target: pd.Index, today: pd.Timestamp, *, lagged: bool) -> bool:
    """Whether a dummy, or a series with no lag, runs further than a ragged edge would.

    With no future in the file, a dummy may as well be of strikes as of holidays.
    """
    edge = today + _RAGGED_EDGE * (target[1:] - target[:-1]).median()
    rows_ahead = np.sum(series.index.tz_localize(None) > today)  # a weekend is time, but no row
    has_future = _last(series) > edge and bool(rows_ahead > _RAGGED_EDGE)
    return has_future and (not lagged or series.nunique() <= 2)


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
    are_all_late = isinstance(delays, int) and delays > 0

    def is_known(name: str) -> bool:
        series = data[name].dropna()
        if series.empty or _last(series) < target[-1]:
            return False
        if _is_deterministic(series):
            return True
        return not are_all_late and _is_planned(series, target, today, lagged=name not in current)

    return list(filter(is_known, fixed))


def remedy(options: Namespace) -> str:
    """How to give a fixed regressor's future."""
    how = "Add them to the file, in rows where the target is blank."
    if "end" in options or "as_of" in options:
        how += (
            " --end and --as-of keep a fixed regressor's future only if it has no delay, and "
            "follows the calendar or runs three periods or more past the other series."
        )
    return how
