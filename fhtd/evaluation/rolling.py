"""Setting up a rolling study: its targets and its windows."""

from __future__ import annotations

import numbers
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks, _parallel
from fhtd.evaluation import windows
from fhtd.evaluation.results import Record, RollingResults
from fhtd.forecasting.feedback import unknown_at_origin
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.regression import Regression, forecastable, resolve
from fhtd.inputs.settings import Settings
from fhtd.methods.records import SATURATED, MethodOptions
from fhtd.selection.design import Ints


def _targets(dataset: Dataset, settings: Settings, regression: Regression, test_size: Any) -> Ints:
    """The last rows of the regression sample."""
    rows = forecastable(regression)
    if isinstance(test_size, numbers.Number):
        count = _checks.integer(test_size, "test_size", 1)
    else:
        count = int((rows >= dataset.calendar.locate(test_size, "test_size", dataset.stop)).sum())
        if not count:
            raise ValueError(
                f"test_size is {test_size}, after the last target, "
                f"{dataset.calendar.label(rows[-1])}. Give an earlier date."
            )
    if count > len(rows) - settings.horizon - 1:
        raise ValueError(
            f"Too few rows: test_size asks for {count} of the {len(rows)} regression rows, which "
            "leaves none to estimate on. Use fewer targets, or a first date such as '2010-01'."
        )
    return rows[-count:]


def _length(dataset: Dataset, settings: Settings, first: int, window: Any) -> int | None:
    """The rows of every window, or None if they expand."""
    available = first - settings.horizon + 1
    if not isinstance(window, str):
        if _checks.integer(window, "window", 3) > available:
            raise ValueError(
                f"window is {window}, but the data have {available} rows up to the first origin, "
                f"{dataset.calendar.label(available - 1)}. Use a shorter window or fewer targets."
            )
        return int(window)
    if _checks.choice(window, "window", ("rolling", "expanding")) == "expanding":
        return None
    try:
        start = resolve(windows.cut(dataset, settings, first, None)[0], settings).layout.start
    except ValueError as error:
        raise windows.failure(dataset, settings, first, error) from error
    lost = bool(dataset.differenced) + (dataset.formula.warm_up if dataset.formula else 0)
    return available - max(start - lost, 0)


def _record(dataset: Dataset, study: windows.Study, made: list[list[windows.Forecast]]) -> Record:
    targets, dates = study.targets, dataset.calendar.index
    unbroken = targets[-1] - targets[0] < len(targets)
    index = dates[targets[0] : targets[-1] + 1] if unbroken else dates[targets]
    labels = pd.Index(list(study.plans), name="method", tupleize_cols=False)

    def frame(field: str) -> pd.DataFrame:
        values = [[getattr(forecast, field) for forecast in row] for row in made]
        return pd.DataFrame(np.array(values, dtype=float), index, labels)

    return Record(
        actual=pd.Series([row[0].actual for row in made], index, name=dataset.names[0]),
        forecasts=frame("mean"),
        se=frame("se"),
        c=frame("c"),
        d=frame("d"),
        terms={
            label: [dataset.labels(row[i].terms) for row in made]
            for i, label in enumerate(study.plans)
        },
        horizon=study.settings.horizon,
        window=study.length,
        reselect_every=study.reselect_every,
        conditional=not study.settings.causal
        or any(lag < study.settings.horizon for lag in study.settings.fixed_lags),
    )


def run(
    dataset: Dataset,
    settings: Settings,
    regression: Regression,
    plans: dict[Hashable, MethodOptions],
    *,
    test_size: Any,
    window: Any,
    reselect_every: Any,
    n_jobs: int | None,
    progress: bool | None,
) -> RollingResults:
    """Forecast every target with every method."""
    targets = _targets(dataset, settings, regression, test_size)
    terms = np.concatenate([regression.problem.terms, regression.layout.held])
    if unknown := unknown_at_origin(dataset, terms, settings.horizon):
        raise ValueError(
            f"{_checks.listing(unknown)} would read the target after the forecast's origin. A "
            f"term built from it needs a lag of at least the horizon, {settings.horizon}: "
            f"write L(term, {settings.horizon}) among the fixed regressors, or make it a candidate."
        )
    study = windows.Study(
        replace(dataset, values=np.empty((0, 0))),
        settings,
        plans,
        targets,
        _length(dataset, settings, int(targets[0]), window),
        _checks.integer(reselect_every, "reselect_every", 1),
    )
    made = _parallel.run(
        windows.forecasts,
        len(targets),
        (dataset.values, study),
        unit="window",
        n_jobs=n_jobs,
        progress=progress,
        group=study.reselect_every,
    )
    for label, own in zip(plans, zip(*made, strict=True), strict=True):
        if flagged := [t for t, forecast in zip(targets, own, strict=True) if forecast.saturated]:
            _checks.warn(
                f"In {len(flagged)} windows of {label!r}, first for "
                f"{dataset.calendar.label(flagged[0])}, {SATURATED}"
            )
    return RollingResults(_record(dataset, study, made))
