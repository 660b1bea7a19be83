"""A forecast path: a direct model for each step, perhaps blended, with its errors and its parts."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from fhtd import _checks, _parallel
from fhtd.estimation import equation as equations
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import adaptive
from fhtd.forecasting.complaints import lacking_at
from fhtd.inputs.dataset import TARGET, lengthened
from fhtd.methods.records import MethodOptions, Trace, saturation
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import series_of
from fhtd.terms.prepared import Prepared

_LARGEST_SCORE = 4.0  # one wild date must not decide a correlation
_EVEN_DRAWS = 100  # from this many on, a step's draws are spread evenly


@dataclass(frozen=True, eq=False)
class Distribution:
    """The forecasts by step, their errors' quantiles at ``adaptive.SCORES``, and correlations."""

    mean: Floats
    quantiles: Floats
    correlation: Callable[[], Floats]

    def draw(self, count: int, seed: int | None) -> Floats:
        """Whole paths, one a column, joined by a normal copula.

        Each step's draws are spread evenly over its distribution, so their mean is the forecast.
        """
        values, vectors = np.linalg.eigh(self.correlation())
        shocks = np.random.default_rng(seed).standard_normal((len(values), count))
        scores = (vectors * np.sqrt(values.clip(0))) @ shocks
        if count >= _EVEN_DRAWS:
            even = ndtri((np.arange(count) + 0.5) / count)
            np.put_along_axis(scores, np.argsort(scores, axis=1), even, axis=1)
        return self.mean[:, None] + adaptive.at_scores(self.quantiles, scores)


def fit_step(model: Prepared, step: int, options: MethodOptions) -> tuple[Equation, Trace]:
    """The direct model of one step."""
    direct = model.at(step)
    direct.refuse_reading_the_target()
    return equations.select(direct.regression, replace(direct.settings, in_path=True), options)


@contextlib.contextmanager
def blaming(step: int) -> Iterator[None]:
    """Say in an error which step it came from."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"At step {step}: {error}") from error


def _select(chunk: range, model: Prepared, options: MethodOptions) -> list[tuple[Equation, Trace]]:
    chosen = []
    for step in chunk:
        with blaming(step + 1):
            chosen.append(fit_step(model, step + 1, options))
    return chosen


def fit_steps(
    model: Prepared, steps: int, options: MethodOptions, covariance: Covariance, n_jobs: int | None
) -> list[FittedModel]:
    """One direct model for each step."""
    model.regression  # noqa: B018 - set up once, before it goes to the workers
    chosen = _parallel.run(
        _select, steps, (model, options), unit="step", n_jobs=n_jobs, progress=None
    )
    if saturated := [step for step, (_, t) in enumerate(chosen, start=1) if t.saturated(options)]:
        _checks.warn(f"At step {_checks.listing(saturated)}, {saturation()}")
    settings = replace(model.settings, in_path=True)
    return [
        FittedModel(model.dataset, settings.at(step), options, covariance, *one)
        for step, one in enumerate(chosen, start=1)
    ]


def direct_forecast(fitted: FittedModel, values: Floats) -> float:
    """A direct model's forecast of its own horizon."""
    period = fitted.dataset.stop + fitted.settings.horizon - 1
    mean = fitted.equation.predict(values, period)
    if np.isnan(mean):
        raise lacking_at(fitted, values, period)
    return mean


def direct_errors(fitted: FittedModel, values: Floats, kind: str) -> adaptive.Errors:
    equation = fitted.equation
    return adaptive.error_distribution(
        equation,
        values,
        equation.residuals(values),
        stop=fitted.dataset.stop,
        horizon=fitted.settings.horizon,
        kind=kind,
    )


def correlation_of(fits: Sequence[FittedModel], errors: Sequence[adaptive.Errors]) -> Floats:
    """Errors at different steps are matched by their origin, to find how they move together."""
    scores = np.zeros((len(fits), fits[0].dataset.stop + len(fits)))
    for i, (fitted, past) in enumerate(zip(fits, errors, strict=True)):
        scores[i, fitted.equation.rows - i] = past.standardised.clip(
            -_LARGEST_SCORE, _LARGEST_SCORE
        )
    shared = scores[:, (scores != 0).all(axis=0)]
    scores = shared if shared.shape[1] > 3 * len(fits) else scores
    scores = scores / np.linalg.norm(scores, axis=1, keepdims=True)
    return scores @ scores.T


def direct_contributions(fitted: FittedModel, values: Floats) -> tuple[Floats, float]:
    """A direct forecast less the last value: its parts by series, and what is left.

    A series' part is how far its terms stand from their means over the regression's rows. For the
    target, that is net of the last value. What is left is the usual change over that many steps.
    """
    equation = fitted.equation
    catalogue = fitted.catalogue
    horizon = fitted.settings.horizon
    rows = np.append(equation.rows, fitted.dataset.stop + horizon - 1)
    columns = equation.regressors(values, rows) * equation.params[:, None]
    of_terms = columns[equation.n_deterministic :]
    unusual = of_terms[:, -1] - of_terms[:, :-1].mean(axis=1)
    levels = np.array(
        [catalogue.level(series) for series in series_of(equation.terms)], dtype=np.intp
    )
    parts = np.bincount(levels, unusual, len(catalogue.series)).astype(float)
    last = values[TARGET, rows[rows >= horizon] - horizon]
    parts[TARGET] -= last[-1] - np.nanmean(last[:-1])
    return parts, float(columns[:, -1].sum() - last[-1] - parts.sum())


class PathModel(Protocol):
    """What a forecast path is computed from."""

    @property
    def model(self) -> Prepared:
        """The data and settings."""

    @property
    def method(self) -> str:
        """The name of the method."""

    @property
    def steps(self) -> int:
        """How many periods are forecast."""

    @property
    def fits(self) -> list[FittedModel]:
        """The main regression of each step that has one."""

    def forecasts(self, values: Floats) -> Floats:
        """The forecasts by step, from these values in place of the data set's own."""

    def distribution(self, kind: str) -> Distribution:
        """The forecasts with their errors, for a kind of intervals."""

    def contributions(self) -> tuple[Floats, dict[str, Floats]]:
        """Each forecast less the last value: step by series, and the named parts of the rest."""

    def description(self) -> str:
        """A sentence on how the forecasts were made."""


USUAL_CHANGE = "(usual change)"


@dataclass(frozen=True, eq=False)
class DirectPath:
    """One direct model for each step."""

    fits: list[FittedModel]

    @cached_property
    def model(self) -> Prepared:
        return Prepared(self.fits[0].dataset, self.fits[0].settings)

    @property
    def method(self) -> str:
        return self.fits[0].options.method

    @property
    def steps(self) -> int:
        return len(self.fits)

    def _known(self, values: Floats) -> Floats:
        """Some data on all the path's periods. Gaps are filled in the same way at every step."""
        first = self.fits[0]
        return lengthened(first.completed(values), first.dataset.stop + self.steps)

    def forecasts(self, values: Floats) -> Floats:
        values = self._known(values)
        return np.array([direct_forecast(fitted, values) for fitted in self.fits])

    def distribution(self, kind: str) -> Distribution:
        values = self._known(self.model.dataset.values)
        mean = np.array([direct_forecast(fitted, values) for fitted in self.fits])
        errors = [direct_errors(fitted, values, kind) for fitted in self.fits]
        quantiles = np.array([step.quantiles for step in errors])
        return Distribution(mean, quantiles, lambda: correlation_of(self.fits, errors))

    def contributions(self) -> tuple[Floats, dict[str, Floats]]:
        values = self._known(self.model.dataset.values)
        parts, rest = zip(
            *(direct_contributions(fitted, values) for fitted in self.fits), strict=True
        )
        return np.array(parts), {USUAL_CHANGE: np.array(rest)}

    def description(self) -> str:
        return "Each step has its own direct model."
