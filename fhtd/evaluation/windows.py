"""The loop over windows, on arrays."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fhtd import _checks
from fhtd.estimation import equation as equations
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.evaluation.entrants import Entrant, Estimator, OwnMethod
from fhtd.evaluation.origins import Origin, cut
from fhtd.forecasting import adaptive, prediction
from fhtd.inputs.candidates import unusable
from fhtd.inputs.cleaning import clean, completed
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.neighbours import resolve_all
from fhtd.inputs.regression import Regression, resolve
from fhtd.inputs.settings import Settings
from fhtd.inputs.window import Window
from fhtd.methods.records import Trace
from fhtd.selection.design import Floats, Ints

_NO_TERMS = np.empty((0, 2), dtype=np.intp)


class Forecast(NamedTuple):
    """What one entrant made of one window. ``quantiles`` are those of adaptive intervals."""

    actual: float
    mean: float
    se: float = np.nan
    quantiles: Floats | None = None
    terms: Ints = _NO_TERMS
    c: float | None = None
    d: float | None = None
    saturated: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """A rolling study without its data, which travel to the workers separately.

    ``length`` is the rows of a window, or None if windows expand.
    """

    dataset: Dataset
    settings: Settings
    entrants: dict[Hashable, Entrant]
    targets: Ints
    length: int | None
    reselect_every: int
    stride: int
    intervals: str


def failure(
    dataset: Dataset, settings: Settings, target: int, error: Exception, stage: str = ""
) -> ValueError:
    """An error that says which window it came from."""
    label = dataset.calendar.label
    return ValueError(
        f"The forecast of {label(target)}, from the window that ends on "
        f"{label(target - settings.horizon)}, failed{stage}. {error}"
    )


def _carried(window: Window, settings: Settings, old: Equation, shift: int) -> Equation | None:
    """An earlier window's terms, estimated on this one. None if one of them has to be dropped."""
    layout, cleaned, dataset = old.layout, clean(window, settings), window.dataset
    if window.gaps:
        dropped = unusable(cleaned, settings, np.arange(1, dataset.difference_rows.start))
        if np.isin(old.lags[:, 0], dataset.with_differences(dropped)).any():
            return None
    lost = min(layout.start, 1) if dataset.differenced else 0  # to the first difference
    start = max(layout.start - shift, lost)
    moved = replace(layout, start=start, deterministic=replace(layout.deterministic, origin=start))
    return equations.carry_over(cleaned, settings, moved, old.solution, estimate=True)


class _Run:
    """Some neighbouring windows of a study."""

    def __init__(self, chunk: range, dataset: Dataset, study: Study) -> None:
        self.chunk, self.dataset, self.study = chunk, dataset, study
        self.origins: dict[int, Origin] = {}
        self._regressions: dict[tuple[int, int], Regression] = {}
        for i in chunk:
            with self.blaming(i):
                self.origins[i] = cut(dataset, study.settings, int(study.targets[i]), study.length)

    @contextlib.contextmanager
    def blaming(self, i: int, stage: str = "") -> Iterator[None]:
        try:
            yield
        except (ValueError, ArithmeticError) as error:
            target = int(self.study.targets[i])
            raise failure(self.dataset, self.study.settings, target, error, stage) from error

    def regression(self, i: int, settings: Settings) -> Regression:
        if (i, settings.horizon) not in self._regressions:
            self._regressions[i, settings.horizon] = resolve(self.origins[i].window, settings)
        return self._regressions[i, settings.horizon]

    def _values(self, i: int, equation: Equation | Regression) -> Floats:
        origin = self.origins[i]
        return completed(origin.window, self.study.settings, equation.layout, origin.ahead)

    def of_estimator(self, estimator: Estimator, stage: str) -> Iterator[Forecast]:
        for i in self.chunk:
            with self.blaming(i, stage):
                regression = self.regression(i, self.study.settings)
                values = self._values(i, regression)
                made = Forecast(values[0, -1], estimator.forecast(regression, values))
            yield made

    def _select(
        self, windows: Sequence[int], method: OwnMethod, settings: Settings, stage: str
    ) -> list[tuple[Equation, Trace]]:
        """All the windows together or, if that fails, one by one to find which is to blame."""
        if len(windows) > 1:
            with contextlib.suppress(ValueError, ArithmeticError):
                keys = [(i, settings.horizon) for i in windows]
                if not all(key in self._regressions for key in keys):
                    made = resolve_all([self.origins[i].window for i in windows], settings)
                    self._regressions.update(zip(keys, made, strict=True))
                regressions = [self._regressions[key] for key in keys]
                return equations.select_all(regressions, settings, method.options)
        chosen = []
        for i in windows:
            with self.blaming(i, stage):
                regression = self.regression(i, settings)
                chosen.append(equations.select(regression, settings, method.options))
        return chosen

    def of_method(self, method: OwnMethod, stage: str) -> Iterator[Forecast]:
        settings = self.study.settings.at(1) if method.iterated else self.study.settings
        due = self.chunk[:: self.study.reselect_every]
        selected = dict(zip(due, self._select(due, method, settings, stage), strict=True))
        latest = due[0]
        for i in self.chunk:
            with self.blaming(i, stage):
                window, equation = self.origins[i].window, None
                if i not in selected:
                    shift = window.offset - self.origins[latest].window.offset
                    equation = _carried(window, settings, selected[latest][0], shift)
                    if equation is None:
                        regression = self.regression(i, settings)
                        selected[i] = equations.select(regression, settings, method.options)
                latest = i if i in selected else latest
                own, trace = selected[latest]
                made = self._forecast(i, method, settings, equation or own, trace)
            yield made

    def _forecast(
        self, i: int, method: OwnMethod, settings: Settings, equation: Equation, trace: Trace
    ) -> Forecast:
        origin, values, horizon = (
            self.origins[i],
            self._values(i, equation),
            self.study.settings.horizon,
        )
        residuals = equation.residuals(values)
        own_se = se = math.sqrt(
            equation.solution.variance_ratio * (residuals @ residuals) / len(residuals)
        )
        if settings.horizon < horizon:
            dataset = origin.as_published(settings)
            fitted = FittedModel(dataset, settings, method.options, Covariance(), equation, trace)
            made = prediction.ahead(fitted, horizon, "auto", None)
            mean, se = float(made.mean.iloc[-1]), float(np.sqrt(made.variance()[-1]))
        elif np.isnan(mean := equation.predict(values, values.shape[1] - 1)):
            terms = equation.terms
            absent = self.dataset.labels(terms[np.isnan(values[terms[:, 0], -1 - terms[:, 1]])])
            raise ValueError(f"{_checks.listing(absent)} is missing. Fill it in.")
        quantiles = None
        if self.study.intervals == "adaptive":
            stop = origin.window.values.shape[1]
            errors = adaptive.error_distribution(
                equation, values, residuals, stop=stop, horizon=settings.horizon, kind="adaptive"
            )
            quantiles = errors.quantiles * (se / own_se)
            se = float(adaptive.standard_deviations(quantiles[None])[0])
        return Forecast(
            values[0, -1],
            mean,
            se=se,
            quantiles=quantiles,
            terms=equation.lags,
            c=trace.c,
            d=trace.d,
            saturated=trace.saturated(method.options),
        )


def forecasts(chunk: range, values: Floats, study: Study) -> list[list[Forecast]]:
    """Each entrant's forecast for some of the targets. The first of them is due a selection."""
    run = _Run(chunk, replace(study.dataset, values=np.asarray(values)), study)
    columns = []
    for label, entrant in study.entrants.items():
        stage = f" for method {label!r}"
        if isinstance(entrant, Estimator):
            columns.append(list(run.of_estimator(entrant, stage)))
        else:
            columns.append(list(run.of_method(entrant, stage)))
    return list(map(list, zip(*columns, strict=True)))
