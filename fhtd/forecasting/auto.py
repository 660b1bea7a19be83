"""The method ``auto``: which season to take out, which models to fit, and how to weight them.

In a long sample with no season that the lags miss, it is ``combined``. docs/method.md has the rest.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fhtd import _parallel
from fhtd.cleaning.published import excluded
from fhtd.cleaning.window import Window
from fhtd.estimation import netting
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import paths
from fhtd.forecasting import season as seasons
from fhtd.forecasting.blend import Adjustment, BlendedPath, Step
from fhtd.forecasting.season import Season
from fhtd.forecasting.smoothing import Run, Smoothing
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Trace, inflation_of
from fhtd.selection.design import Ints, independent, partial_out
from fhtd.selection.forward import DegenerateError
from fhtd.terms.catalogue import other_series
from fhtd.terms.prepared import Prepared
from fhtd.terms.regression import Regression
from fhtd.terms.sample import UnfittableError

LONG_SAMPLE = 200  # observations from which `combined` has all the weight
_SHORT_SAMPLE = 120  # observations below which its `average` fits noise
_FEWEST_OBSERVATIONS = 4
_RIDGE_DEPTH = 12  # `combined` reads this many lags, whatever the candidates
_FEWEST_ROWS = 10  # of a regression in a short sample
_MOST_WEIGHT = 0.5  # of the regressions, without evidence for them
_HALF_WEIGHT_ROWS = 40  # at which they have half of that
_SHARES = {"ridge": 0.9, "fhtd-plus": 0.1, "combined": 1.0}  # of that weight
# The likelihood ratios that a regression may reach by chance: through its predictors, and through
# the target's own lags, which fit a short trending series all too well.
_CHANCE_OF_PREDICTORS = 2.0
_CHANCE_OF_LAGS = 20.0


def _observations(model: Prepared) -> int:
    return int((~np.isnan(model.dataset.values[TARGET])).sum())


def _regression_of(model: Prepared) -> Regression | None:
    with contextlib.suppress(UnfittableError):
        return model.regression
    return None


def _find_season(model: Prepared) -> Season | None:
    """In a long sample, only a cycle that is beyond the lags, dummies and fixed terms is sought."""
    settings = model.settings
    is_long = _observations(model) >= LONG_SAMPLE
    cycles = seasons.usual_cycles(model.dataset.calendar.frequency, settings.period)
    covered = max([_RIDGE_DEPTH, *settings.ar.lags]) + 1 if is_long else 0
    if not cycles or max(cycles) < covered:
        return None
    values = Window.of(model.dataset).values
    y = values[TARGET].copy()
    controls = np.empty((0, len(y)))
    if (regression := _regression_of(model)) is not None:
        y[regression.cleaned.skipped] = np.nan
        layout = regression.layout
        positions = netting.known_in_advance(regression)
        if is_long:
            positions = np.arange(len(layout.deterministic.names) + len(layout.fixed))
        controls = layout.known_regressors(values, positions)
        controls = controls[np.nanstd(controls, axis=1) > 0]
    found = seasons.find(y, controls, cycles, is_long=is_long)
    return found if found and max(found.cycles) >= covered else None


def _adjusted(model: Prepared, season: Season | None) -> Prepared:
    """The model of the target without its season."""
    if season is None:
        return model
    dataset = model.dataset
    target = season.taken_out(dataset.values[TARGET], np.arange(len(dataset.calendar)))
    name = f"{model.catalogue.target} (adjusted)"
    return Prepared(dataset.with_target(name, target), model.settings)


def _smoothing(model: Prepared, season: Season | None) -> tuple[Adjustment, Smoothing, Run]:
    """The smoothing models of an adjusted target, once the known effects are out of it too."""
    adjustment = Adjustment(season)
    window = Window.of(model.dataset)
    skipped = excluded(window, model.settings)
    if (regression := _regression_of(model)) is not None:
        skipped = regression.cleaned.skipped
        with contextlib.suppress(DegenerateError):
            netted = netting.net_of(regression, netting.known_in_advance(regression))
            if len(netted.impacts):
                adjustment = Adjustment(season, netted.regression.layout, netted.impacts)
    y = window.values[TARGET] - np.nansum(adjustment.effects(window.values), axis=0)
    smoothing = Smoothing.of(y, skipped)
    return adjustment, smoothing, smoothing.run(y)


class _Fit(NamedTuple):
    """A regression without its data, as it comes back from a worker."""

    settings: Settings
    method: str
    equation: Equation
    trace: Trace

    @classmethod
    def of(cls, direct: Prepared, method: str) -> _Fit:
        chosen = paths.fit_step(direct, direct.settings.horizon, MethodOptions(method))
        return cls(replace(direct.settings, in_path=True), method, *chosen)

    def on(self, dataset: Dataset) -> FittedModel:
        options = MethodOptions(self.method)
        return FittedModel(dataset, self.settings, options, Covariance(), self.equation, self.trace)


def _sparse(direct: Prepared) -> _Fit:
    """FHTD-plus. If it finds no predictor, it tries again with one lag of each, on more rows."""
    found = _Fit.of(direct, "fhtd-plus")
    if (
        direct.settings.ar.automatic
        and found.trace.n_candidates
        and not other_series(found.equation.lags)
    ):
        settings = replace(
            direct.settings, ar=replace(direct.settings.ar, automatic="").including([1])
        )
        shallow = _Fit.of(Prepared(direct.dataset, settings, direct), "fhtd-plus")
        if other_series(shallow.equation.lags):
            return shallow
    return found


def _is_nowcast(dataset: Dataset, horizon: int) -> bool:
    """Faster predictors measure the next period itself, of which smoothing knows nothing."""
    return horizon == 1 and bool(dataset.faster)


def _regressions(chunk: range, model: Prepared, horizons: Sequence[int]) -> list[list[_Fit]]:
    """The regressions of each of some steps. A step may be too far ahead to have any."""
    is_short = _observations(model) < _SHORT_SAMPLE
    found: list[list[_Fit]] = [[] for _ in chunk]
    for fits, i in zip(found, chunk, strict=True):
        with paths.blaming(horizons[i]), contextlib.suppress(UnfittableError):
            direct = model.at(horizons[i])
            if is_short and direct.regression.problem.n < _FEWEST_ROWS:
                continue
            if is_short and not _is_nowcast(direct.dataset, horizons[i]):
                fits += [_Fit.of(direct, "ridge"), _sparse(direct)]
            else:
                fits.append(_Fit.of(direct, "combined"))
    return found


def _autoregression_rss(fitted: FittedModel, rows: Ints) -> float:
    """RSS of the model's own lags of the target, allowing for their estimation."""
    equation = fitted.equation
    lags = fitted.settings.horizon + np.arange(equation.layout.n_ar)
    lagged = np.nan_to_num(fitted.values[TARGET, (rows - lags[:, None]).clip(0)])
    columns = np.vstack([equation.layout.deterministic.at(rows), lagged])
    errors = partial_out(columns[independent(columns)], fitted.values[TARGET, rows])
    return float(errors @ errors) * inflation_of(len(columns), len(rows), fitted.settings.horizon)


def _evidence(fitted: FittedModel, run: Run) -> tuple[float, float]:
    """A regression's likelihood ratio over smoothing, less chance, and its independent rows."""
    equation = fitted.equation
    horizon = fitted.settings.horizon
    errors = run.errors(horizon)
    places = equation.rows - (fitted.dataset.stop - len(errors))
    shared = places >= 0
    # A term that FHTD-plus keeps has already paid for the search, so only its estimate counts.
    optimism = equation.solution.optimism(len(equation.rows), horizon, 1)
    rss = optimism * np.sum(equation.residuals(fitted.values)[shared] ** 2)
    count = shared.sum() / horizon
    smoothed = float(np.sum(errors[places[shared]] ** 2))
    evidence = count * math.log(max(smoothed / rss, 1.0)) - _CHANCE_OF_LAGS
    if len(other_series(equation.lags)):
        alone = min(smoothed, _autoregression_rss(fitted, equation.rows[shared]))
        evidence = max(evidence, count * math.log(max(alone / rss, 1.0)) - _CHANCE_OF_PREDICTORS)
    return max(evidence, 0.0), count


def _weigh(horizon: int, fits: list[FittedModel], observations: int, run: Run | None) -> Step:
    """The regressions' weight rises with their rows, and with the evidence for them."""
    if not fits:
        return Step(horizon)
    if run is None or observations >= LONG_SAMPLE:
        return Step(horizon, tuple(fits), (1.0,))
    from scipy.special import softmax

    rows = len(fits[0].equation.rows) / math.sqrt(horizon)
    of_smoothing = 1 - _MOST_WEIGHT * rows / (rows + _HALF_WEIGHT_ROWS)
    if _is_nowcast(fits[0].dataset, horizon):
        of_smoothing = _FEWEST_ROWS / (rows + _FEWEST_ROWS)
    of_smoothing *= min((LONG_SAMPLE - observations) / (LONG_SAMPLE - _SHORT_SAMPLE), 1.0)
    evidence, counts = np.array([_evidence(fitted, run) for fitted in fits]).T
    shares = np.array([_SHARES[fitted.options.method] for fitted in fits])
    prior = np.append(shares * (1 - of_smoothing), of_smoothing)
    weights = softmax(np.log(prior) + np.append(evidence, 0.0) / 2)[:-1]
    spreads = np.exp(-evidence / counts / 2) if observations < _SHORT_SAMPLE else np.empty(0)
    return Step(horizon, tuple(fits), tuple(weights.tolist()), tuple(spreads.tolist()))


def fit(model: Prepared, horizons: Sequence[int], n_jobs: int | None = None) -> BlendedPath:
    """The blend at each of some horizons. What is done at one does not depend on the others."""
    model = model.at(1)
    observations = _observations(model)
    if observations < _FEWEST_OBSERVATIONS:
        raise ValueError(
            f"Too few rows: {model.catalogue.target!r} has {observations} values, and a forecast "
            f"needs at least {_FEWEST_OBSERVATIONS}."
        )
    season = _find_season(model)
    adjusted = _adjusted(model, season)
    reachable = [h for h in horizons if h < observations] if _regression_of(adjusted) else []
    if season is not None and model.catalogue.target_column.readers and reachable:
        model.at(reachable[-1]).refuse_reading_the_target()
    found = []
    if reachable:
        shared = (adjusted, reachable)
        found = _parallel.run(
            _regressions, len(reachable), shared, unit="step", n_jobs=n_jobs, progress=None
        )
    found += [[] for _ in horizons[len(found) :]]
    adjustment, smoothing, run = Adjustment(season), None, None
    if observations < LONG_SAMPLE or not all(found):
        adjustment, smoothing, run = _smoothing(adjusted, season)
    steps = tuple(
        _weigh(horizon, [one.on(adjusted.dataset) for one in fits], observations, run)
        for horizon, fits in zip(horizons, found, strict=True)
    )
    return BlendedPath(model.dataset, model.settings, adjustment, smoothing, steps)
