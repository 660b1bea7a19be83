"""A forecast path from one direct model a step: its errors, draws from it, and its parts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fhtd import _checks, _parallel
from fhtd.estimation import equation as equations
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import adaptive
from fhtd.forecasting.complaints import lacking_at
from fhtd.inputs.dataset import TARGET
from fhtd.methods.records import MethodOptions, Trace, saturation
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import series_of
from fhtd.terms.prepared import Prepared

_LARGEST_SCORE = 4.0  # one wild date must not decide a correlation


@dataclass(frozen=True, eq=False)
class Distribution:
    """The forecasts by step, their errors' quantiles at ``adaptive.SCORES``, and correlations."""

    mean: Floats
    quantiles: Floats
    correlation: Floats

    def draw(self, count: int, seed: int | None) -> Floats:
        """Whole paths, one a column, joined by a normal copula.

        Each step's draws are spread evenly over its distribution, so their mean is the forecast.
        """
        values, vectors = np.linalg.eigh(self.correlation)
        shocks = np.random.default_rng(seed).standard_normal((len(values), count))
        scores = (vectors * np.sqrt(values.clip(0))) @ shocks
        if count >= 100:
            even = ndtri((np.arange(count) + 0.5) / count)
            np.put_along_axis(scores, np.argsort(scores, axis=1), even, axis=1)
        return self.mean[:, None] + adaptive.at_scores(self.quantiles, scores)


def _select(chunk: range, model: Prepared, options: MethodOptions) -> list[tuple[Equation, Trace]]:
    chosen = []
    for step in chunk:
        try:
            direct = model.at(step + 1)
            direct.refuse_reading_the_target()
            chosen.append(equations.select(direct.regression, direct.settings, options))
        except ValueError as error:
            raise ValueError(f"At step {step + 1}: {error}") from error
    return chosen


def fit_steps(
    model: Prepared, steps: int, options: MethodOptions, covariance: Covariance, n_jobs: int | None
) -> list[FittedModel]:
    """One direct model for each step."""
    chosen = _parallel.run(
        _select, steps, (model, options), unit="step", n_jobs=n_jobs, progress=None
    )
    if saturated := [step for step, (_, t) in enumerate(chosen, start=1) if t.saturated(options)]:
        _checks.warn(f"At step {_checks.listing(saturated)}, {saturation()}")
    return [
        FittedModel(model.dataset, model.settings.at(step), options, covariance, *own)
        for step, own in enumerate(chosen, start=1)
    ]


def _known(fits: Sequence[FittedModel]) -> Floats:
    """The data on all the path's periods. Gaps are filled in the same way at every step."""
    values, length = fits[0].values, fits[0].dataset.stop + len(fits)
    return np.pad(values, [(0, 0), (0, max(length - values.shape[1], 0))], constant_values=np.nan)


def distribution(fits: Sequence[FittedModel], kind: str) -> Distribution:
    """Errors at different steps are matched by their origin, to find how they move together."""
    values, stop = _known(fits), fits[0].dataset.stop
    mean, quantiles, scores = np.empty(len(fits)), [], np.zeros((len(fits), stop + len(fits)))
    for i, fitted in enumerate(fits):
        equation = fitted.equation
        mean[i] = equation.predict(values, stop + i)
        if np.isnan(mean[i]):
            raise lacking_at(fitted, values, stop + i)
        errors = adaptive.error_distribution(
            equation, values, equation.residuals(values), stop=stop, horizon=i + 1, kind=kind
        )
        quantiles.append(errors.quantiles)
        scores[i, equation.rows - i] = errors.standardised.clip(-_LARGEST_SCORE, _LARGEST_SCORE)
    shared = scores[:, (scores != 0).all(axis=0)]
    scores = shared if shared.shape[1] > 3 * len(fits) else scores
    scores = scores / np.linalg.norm(scores, axis=1, keepdims=True)
    return Distribution(mean, np.array(quantiles), scores @ scores.T)


def contributions(fits: Sequence[FittedModel]) -> tuple[Floats, Floats]:
    """Each step's forecast less the last value: a row of parts by series, and what is left.

    A series' part is how far its terms stand from their means over the regression's rows. For the
    target, that is net of the last value. What is left is the usual change over that many steps.
    """
    values = _known(fits)
    catalogue = fits[0].catalogue
    level = np.array([catalogue.level(series) for series in catalogue.series])
    parts = np.zeros((len(fits), len(level)))
    rest = np.empty(len(fits))
    for i, fitted in enumerate(fits):
        equation = fitted.equation
        rows = np.append(equation.rows, fitted.dataset.stop + i)
        columns = equation.regressors(values, rows) * equation.params[:, None]
        of_terms = columns[equation.n_deterministic :]
        unusual = of_terms[:, -1] - of_terms[:, :-1].mean(axis=1)
        parts[i] = np.bincount(level[series_of(equation.terms)], unusual, len(level))
        last = values[TARGET, rows[rows > i] - i - 1]
        parts[i, TARGET] -= last[-1] - np.nanmean(last[:-1])
        rest[i] = columns[:, -1].sum() - last[-1] - parts[i].sum()
    return parts, rest
