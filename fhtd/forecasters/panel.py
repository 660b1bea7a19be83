"""Forecasts of many targets. Where one fit serves them all, a path is made only when it is wanted.

Each path holds all of the data, so making every one would cost the square of the series.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.forecasters import engine, momentum
from fhtd.forecasting import closures, prediction
from fhtd.forecasting.adjustment import usable_target
from fhtd.forecasting.contract import Request
from fhtd.forecasting.forecast import Forecast
from fhtd.formula.syntax import Name
from fhtd.inputs.dataset import TARGET, Dataset, from_frames, lengthened
from fhtd.inputs.lag_rules import Requests
from fhtd.inputs.sources import Sources
from fhtd.methods.table import METHODS
from fhtd.selection.design import Floats
from fhtd.terms.prepared import Prepared


class Outlook(NamedTuple):
    """One target's last value, its forecasts and their errors' quantiles, with the dates of all."""

    dates: pd.Index
    last: float
    mean: Floats
    quantiles: Floats


def _is_auto_or_none(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value == "auto")


def serves_a_panel(method: Any) -> bool:
    """Whether this names a method of which one fit serves every series as the target."""
    is_known = isinstance(method, str) and method in METHODS
    return is_known and engine.forecaster_of(method).panel is not None


def shared_model(frame: pd.DataFrame, options: Mapping[str, Any], method: str) -> Prepared | None:
    """A model of all the series, if one fit of the method can serve each as the target."""
    if not serves_a_panel(method):
        return None
    is_about_one_series = (
        any(options[name] is not None for name in ("breaks", "keep", "integrated"))
        or not all(_is_auto_or_none(options[name]) for name in ("delays", "difference"))
        or isinstance(options["order"], Mapping)
    )
    if is_about_one_series:
        return None
    dataset = from_frames(frame.iloc[:, :1], frame.iloc[:, 1:], None)
    if options["missing"] not in ("drop", "fill") and momentum.has_gaps(dataset.values).any():
        return None
    return Prepared.of(Sources(dataset, Requests()), {**options, "difference": None}, is_panel=True)


def _with_target(model: Prepared, series: int) -> Prepared:
    """The model of one of its series on all the others."""
    order = [series, *range(series), *range(series + 1, len(model.catalogue.series))]
    dataset = model.dataset
    dataset = replace(dataset, names=model.catalogue.names(order), values=dataset.values[order])
    return Prepared(dataset, model.settings.for_new_fit(dataset))


def _through(model: Prepared, length: int) -> Prepared:
    """The model with blank rows up to a length."""
    calendar, values = model.dataset.calendar.through(length), model.dataset.values
    dataset = replace(model.dataset, calendar=calendar, values=lengthened(values, len(calendar)))
    return Prepared(dataset, model.settings)


def _group_of(model: Prepared, series: int, any_value: Floats, steps: Any) -> tuple[Any, ...]:
    """The steps, the last period and the open periods. Targets that agree in them go together.

    The other series matter only through ``any_value``, which is NaN where all are blank.
    """
    calendar = model.dataset.calendar
    values = np.array([model.dataset.values[series], any_value])
    dataset = Dataset(calendar, [model.catalogue.name(series), ""], values, 1, 0)
    alone = Prepared(dataset, model.settings)
    usable_target(alone)
    count = prediction.step_count(calendar, dataset.stop, steps)
    periods = closures.open_periods(alone, count)
    if periods is None:
        return count, dataset.stop, ()
    return count, dataset.stop, (periods.tobytes(), closures.are_zeros(dataset, periods))


def _dates(dataset: Dataset, steps: int) -> pd.Index:
    return dataset.calendar.labels(dataset.stop + steps)[dataset.stop - 1 :]


@dataclass(frozen=True, eq=False)
class Panel:
    """By name: each target's outlook, or the cause for which it has none.

    A target's whole forecast is among ``forecasts``, or else is made from the shared ``request``.
    ``slower`` names the series that are slower than some others.
    """

    method: str
    intervals: str
    causes: dict[Name, str]
    outlooks: dict[Name, Outlook] = field(default_factory=dict)
    forecasts: dict[Name, Forecast] = field(default_factory=dict)
    request: Request | None = None
    slower: Sequence[Name] = ()

    def _request_for(self, series: int, count: int) -> Request:
        assert self.request is not None
        model = _with_target(self.request.model, series)
        return replace(self.request, model=model, horizons=tuple(range(1, count + 1)))

    def _outlooks(self, members: list[int], count: int) -> list[Outlook]:
        """Those of a group's series, from the request of its first."""
        of_panel = engine.forecaster_of(self.method).panel
        assert of_panel is not None
        request = self._request_for(members[0], count)
        dataset, opened = request.model.dataset, engine.opened(request)
        rows = np.array([TARGET, *members[1:]])  # only the series before the first have moved
        means, quantiles = of_panel(opened.request, rows, self.intervals)
        dates, lasts = _dates(dataset, count), dataset.values[rows, dataset.stop - 1].tolist()
        means, quantiles = means[:, opened.of_steps], quantiles[:, opened.of_steps]
        means[:, list(opened.zero_steps)] = quantiles[:, list(opened.zero_steps)] = 0.0
        parts = zip(lasts, means, quantiles, strict=True)
        return [Outlook(dates, *part) for part in parts]

    def with_shared(self, request: Request, steps: Any, targets: Sequence[Name]) -> Panel:
        """The panel with some targets of a ``shared_model``."""
        panel = replace(self, causes={**self.causes}, outlooks={**self.outlooks}, request=request)
        model, wanted = request.model, set(targets)
        any_value = np.where(np.isnan(model.dataset.values).all(axis=0), np.nan, 0.0)
        groups: dict[tuple[Any, ...], list[int]] = {}
        for series in model.catalogue.series:
            if (name := model.catalogue.name(series)) in wanted:
                try:
                    groups.setdefault(_group_of(model, series, any_value, steps), []).append(series)
                except ValueError as error:
                    panel.causes[name] = str(error)
        # Later dates are made here once, and not for each path.
        length = max((count + stop for count, stop, _ in groups), default=0)
        request = replace(request, model=_through(model, length))
        panel = replace(panel, request=request)
        for group in sorted(groups, reverse=True):  # the most steps first, whose fit serves all
            outlooks = panel._outlooks(groups[group], group[0])
            panel.outlooks.update(zip(model.catalogue.names(groups[group]), outlooks, strict=True))
        return replace(panel, request=replace(request, n_jobs=None, progress=False))

    def with_forecasts(self, made: Mapping[Name, Forecast | str]) -> Panel:
        """The panel with targets that were forecast alone, or the causes of their failure."""
        causes, outlooks, forecasts = {**self.causes}, {**self.outlooks}, {**self.forecasts}
        for name, one in made.items():
            if isinstance(one, str):
                causes[name] = one
                continue
            try:
                errors = one.distribution(self.intervals)
            except ValueError as error:
                causes[name] = str(error)
                continue
            dataset, forecasts[name] = one.dataset, one
            last = float(dataset.values[TARGET, dataset.stop - 1])
            outlooks[name] = Outlook(
                _dates(dataset, one.steps), last, errors.mean, errors.quantiles
            )
        return replace(self, causes=causes, outlooks=outlooks, forecasts=forecasts)

    @property
    def failures(self) -> list[str]:
        """A sentence for each cause, with the series that it leaves out."""
        by_cause: dict[str, list[str]] = {}
        for name, cause in self.causes.items():
            by_cause.setdefault(cause, []).append(repr(name))
        return [f"Left out {_checks.listing(names)}. {cause}" for cause, names in by_cause.items()]

    def finished(self, targets: Sequence[Name]) -> Panel:
        """The panel in the order of its targets, once the user is told of those that it lacks."""
        if not self.outlooks:
            raise ValueError(f"No series can be forecast. {self.causes[targets[0]]}")
        if self.causes:
            _checks.warn(_checks.listing(self.failures, 10, "\n"), UserWarning)
        outlooks = {name: self.outlooks[name] for name in targets if name in self.outlooks}
        return replace(self, outlooks=outlooks)

    def forecast(self, name: Name) -> Forecast:
        if name in self.forecasts:
            return self.forecasts[name]
        assert self.request is not None
        series = self.request.model.catalogue.all_names.index(str(name))
        return engine.forecast(self._request_for(series, len(self.outlooks[name].mean)))
