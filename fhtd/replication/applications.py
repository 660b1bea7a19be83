"""The paper's two applications, on the user's copies of the data."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fhtd.datasets import read_fred_md, read_series
from fhtd.dates.calendar import Calendar
from fhtd.display.cells import decimal
from fhtd.display.tables import Report, Table
from fhtd.inputs.settings import Trend
from fhtd.methods.table import method_named
from fhtd.model import ARXSelect
from fhtd.replication import published

_NOTE = (
    "Median is the median absolute error. DM p is the two-sided Diebold-Mariano p-value against "
    "the first method, for absolute loss, with the Harvey-Leybourne-Newbold correction and no "
    "Newey-West lags. fhtd and ar-oga3 are tuned on the last 20% of each window."
)


def _months(frame: pd.DataFrame, first: str, last: str, path: Path) -> pd.DataFrame:
    """The series that are complete over a span of months."""
    months = pd.period_range(first, last, freq="M")
    if str(Calendar.of(frame.index, str(path)).frequency) != "monthly":
        raise ValueError(f"{path} is not monthly. Download the monthly series.")
    complete = frame.to_period("M").reindex(months).dropna(axis="columns")
    if complete.empty:
        raise ValueError(f"No series in {path} is complete from {first} to {last}, as it must be.")
    return complete


def _only_series(path: Path) -> pd.DataFrame:
    frame = read_series(path)
    if frame.shape[1] != 1:
        raise ValueError(f"{path} holds {frame.shape[1]} series. Give a file with only one.")
    return frame


def _logs(frame: pd.DataFrame) -> pd.DataFrame:
    return np.log(frame.where(frame > 0))


def unemployment_model(fred_md: Path) -> ARXSelect:
    """UNRATE in levels on six lags of every complete FRED-MD series."""
    transformed = read_fred_md(fred_md).transformed(keep_levels="UNRATE")
    data = _months(transformed, "1973-01", "2019-06", fred_md)
    return ARXSelect.from_formula("UNRATE ~ .", data, lags=6, order=6)


def housing_model(starts: Path, permits: Path, mortgage: Path, trend: Trend) -> ARXSelect:
    """Log housing starts on 18 lags of itself, of permits' growth and of the rate's change."""
    series = {
        starts: _logs(_only_series(starts)),
        permits: _logs(read_series(permits)).diff().diff(12),
        mortgage: _only_series(mortgage).resample("MS").mean().diff(),
    }
    y, *x = (_months(frame, "1989-02", "2022-08", path) for path, frame in series.items())
    return ARXSelect(y, 18, pd.concat(x, axis=1), 18, trend)


def _race(
    model: ARXSelect,
    paper: pd.DataFrame,
    title: str,
    count: int,
    methods: Sequence[str],
    max_steps: int,
    n_jobs: int | None,
) -> Table:
    settings = {"tune": True, "max_steps": max_steps}
    plans: dict[str, dict[str, Any]] = {
        name: {k: v for k, v in settings.items() if k in method_named(name).options}
        for name in methods
    }
    race, paper = model.rolling_forecast(count, plans, n_jobs=n_jobs), paper.reindex(methods)
    rows = [
        (
            name,
            *map(decimal, (ours["rmse"], paper.at[name, "rmse"])),
            *map(decimal, (ours["median_abs_error"], paper.at[name, "median"])),
            decimal(race.diebold_mariano(name, lags=0).pvalue, 2),
            decimal(paper.at[name, "pvalue"], 2) if methods[0] == "fhtd" else "",
        )
        for name, ours in race.accuracy().iterrows()
    ]
    return Table(rows, ["", "RMSE", "paper", "Median", "paper", "DM p", "paper"], title)


def unemployment(fred_md: Path, methods: Sequence[str], n_jobs: int | None) -> Report:
    """240 rolling forecasts of the unemployment rate."""
    model, paper = unemployment_model(fred_md), published.application("unemployment", "c")
    title = "U.S. unemployment: 240 forecasts, 1999-07 to 2019-06"
    data = (
        f"This vintage of FRED-MD has {len(model.candidates) // 6 - 1} complete predictors. The "
        "paper's, which ends in July 2019, has 124."
    )
    return Report([_race(model, paper, title, 240, methods, 40, n_jobs)], [_NOTE, data])


def housing(
    starts: Path, permits: Path, mortgage: Path, methods: Sequence[str], n_jobs: int | None
) -> Report:
    """216 rolling forecasts of log housing starts, without an intercept and with one."""
    cases: dict[Trend, str] = {"n": "no intercept", "c": "with an intercept"}
    tables = []
    for trend, words in cases.items():
        model = housing_model(starts, permits, mortgage, trend)
        title = f"Log housing starts, {words}: 216 forecasts, 2004-09 to 2022-08"
        paper = published.application("housing", trend)
        tables.append(_race(model, paper, title, 216, methods, 30, n_jobs))
    data = (
        f"These files give {len(model.candidates) // 18 - 2} complete series of permits. The paper "
        "uses those of 49 states."
    )
    return Report(tables, [_NOTE, data])
