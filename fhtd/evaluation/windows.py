"""The loop over windows, on arrays."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fhtd import _checks
from fhtd.cleaning.origins import Origin, cut
from fhtd.cleaning.published import clean, completed
from fhtd.cleaning.window import Window
from fhtd.estimation import equation as equations
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.evaluation.entrants import Entrant, Estimator, OwnMethod
from fhtd.forecasting import adaptive, auto, prediction
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.inputs.settings import Settings
from fhtd.methods.records import Trace
from fhtd.methods.table import METHODS
from fhtd.selection.design import Floats, Ints
from fhtd.terms import moving
from fhtd.terms.catalogue import Catalogue, lags_of, series_of
from fhtd.terms.prepared import Prepared
from fhtd.terms.regression import Regression, SpannedError, resolve, resolve_all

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
    cleaned = clean(window, settings)
    layout = moving.onto_later_window(old.layout, old.lags, cleaned, settings, shift)
    if layout is None:
        return None
    try:
        return equations.carry_over(cleaned, settings, layout, old.solution, estimate=True)
    except SpannedError:  # a break or a dummy has left the window
        return None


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
        return completed(origin.window, self.study.settings, equation.layout.fillers, origin.ahead)

    def of_estimator(self, estimator: Estimator, stage: str) -> Iterator[Forecast]:
        for i in self.chunk:
            with self.blaming(i, stage):
                regression = self.regression(i, self.study.settings)
                values = self._values(i, regression)
                made = Forecast(values[TARGET, -1], estimator.forecast(regression, values))
            yield made

    def of_blend(self, stage: str) -> Iterator[Forecast]:
        """Each window's data get just what a forecast path would do with them."""
        settings = self.study.settings
        for i in self.chunk:
            with self.blaming(i, stage):
                origin = self.origins[i]
                model = Prepared(origin.as_published(settings), settings)
                blend = auto.fit(model, [settings.horizon])
                errors = blend.distribution(self.study.intervals)
                made = Forecast(
                    origin.ahead[TARGET, -1],
                    float(errors.mean[0]),
                    se=float(adaptive.standard_deviations(errors.quantiles)[0]),
                    quantiles=errors.quantiles[0] if self.study.intervals == "adaptive" else None,
                    terms=blend.fits[0].equation.lags if blend.fits else _NO_TERMS,
                )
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
                chosen, trace = selected[latest]
                made = self._forecast(i, method, settings, equation or chosen, trace)
            yield made

    def _run_forward(self, i: int, fitted: FittedModel) -> tuple[float, float]:
        """The forecast and its standard error, where values on the way must be forecast too."""
        made = prediction.ahead(fitted, self.study.settings.horizon, "auto", None)
        return float(made.mean.iloc[-1]), float(np.sqrt(made.variance()[-1]))

    def _predict(self, equation: Equation, values: Floats) -> float:
        mean = equation.predict(values, values.shape[1] - 1)
        if np.isnan(mean):
            terms = equation.terms
            absent = terms[np.isnan(values[series_of(terms), -1 - lags_of(terms)])]
            labels = Catalogue(self.dataset).labels(absent)
            raise ValueError(f"{_checks.listing(labels)} is missing. Fill it in.")
        return mean

    def _forecast(
        self, i: int, method: OwnMethod, settings: Settings, equation: Equation, trace: Trace
    ) -> Forecast:
        origin = self.origins[i]
        values = self._values(i, equation)
        residuals = equation.residuals(values)
        usual = math.sqrt(
            equation.solution.variance_ratio * (residuals @ residuals) / len(residuals)
        )
        if settings.horizon < self.study.settings.horizon or origin.withheld:
            dataset = origin.as_published(settings)
            fitted = FittedModel(dataset, settings, method.options, Covariance(), equation, trace)
            mean, se = self._run_forward(i, fitted)
        else:
            mean, se = self._predict(equation, values), usual
        quantiles = None
        if self.study.intervals == "adaptive":
            stop = origin.window.values.shape[1]
            errors = adaptive.error_distribution(
                equation, values, residuals, stop=stop, horizon=settings.horizon, kind="adaptive"
            )
            quantiles = errors.quantiles * (se / usual)
            se = float(adaptive.standard_deviations(quantiles[None])[0])
        return Forecast(
            values[TARGET, -1],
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
        elif METHODS[entrant.options.method].is_equation:
            columns.append(list(run.of_method(entrant, stage)))
        else:
            columns.append(list(run.of_blend(stage)))
    return list(map(list, zip(*columns, strict=True)))
