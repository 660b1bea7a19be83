"""The path of the method ``auto``: regressions and smoothing, weighted, around a season."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import adaptive, paths
from fhtd.forecasting.complaints import lacking_at
from fhtd.forecasting.season import Season
from fhtd.forecasting.smoothing import Run, Smoothing
from fhtd.inputs.dataset import TARGET, Dataset, lengthened
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats, Ints
from fhtd.terms.catalogue import series_of
from fhtd.terms.layout import Layout
from fhtd.terms.prepared import Prepared

SEASON = "(season)"


@dataclass(frozen=True, eq=False)
class Step:
    """The regressions of one horizon, with their weights. Smoothing has the weight that is left.

    ``spreads`` holds each regression's error over smoothing's, as far as the sample proves it.
    Where it is empty, the regressions' own bands are trusted.
    """

    horizon: int
    regressions: tuple[FittedModel, ...] = ()
    weights: tuple[float, ...] = ()
    spreads: tuple[float, ...] = ()

    @property
    def smoothing_weight(self) -> float:
        return 1 - sum(self.weights)

    @property
    def main(self) -> FittedModel:
        """The regression with the most weight."""
        return self.regressions[int(np.argmax(self.weights))]


@dataclass(frozen=True, eq=False)
class Adjustment:
    """What is taken out of the target before it is smoothed: its season, and known effects.

    ``layout`` holds the forms of those effects, and ``impacts`` their sizes.
    """

    season: Season | None = None
    layout: Layout | None = None
    impacts: Floats | None = None

    def without_season(self, values: Floats) -> Floats:
        if self.season is None:
            return values
        values = values.copy()
        values[TARGET] = self.season.taken_out(values[TARGET], np.arange(values.shape[1]))
        return values

    def effects(self, values: Floats) -> Floats:
        """The effect of each known regressor by period, NaN where the regressor is missing."""
        if self.layout is None or self.layout.effects is None or self.impacts is None:
            return np.empty((0, values.shape[1]))
        known = self.layout.known_regressors(values, self.layout.effects.positions)
        effects = self.impacts[:, None] * self.layout.effects.unit_paths(known)
        return np.where(np.isnan(known), np.nan, effects)


@dataclass(frozen=True, eq=False)
class BlendedPath:
    """A weighted mean of forecasts of the seasonally adjusted target, with the season put back."""

    dataset: Dataset
    settings: Settings
    adjustment: Adjustment
    smoothing: Smoothing | None
    blends: tuple[Step, ...]

    method: ClassVar[str] = "auto"

    @cached_property
    def model(self) -> Prepared:
        return Prepared(self.dataset, self.settings)

    @property
    def steps(self) -> int:
        return len(self.blends)

    @property
    def fits(self) -> list[FittedModel]:
        return [step.main for step in self.blends if step.regressions]

    @property
    def _periods(self) -> Ints:
        return self.dataset.stop - 1 + np.array([step.horizon for step in self.blends])

    def _known(self, values: Floats) -> Floats:
        """Some data on all the path's periods, adjusted for the season and with gaps filled."""
        values = self.adjustment.without_season(lengthened(values, int(self._periods[-1]) + 1))
        return self.fits[0].completed(values) if self.fits else values

    def _run(self, values: Floats) -> Run | None:
        if self.smoothing is None:
            return None
        net = values[TARGET] - np.nansum(self.adjustment.effects(values), axis=0)
        return self.smoothing.run(net[: self.dataset.stop])

    def _adjusted_forecasts(self, values: Floats, run: Run | None) -> Floats:
        means = np.zeros(self.steps)
        effects = self.adjustment.effects(values).sum(axis=0)[self._periods]
        for i, step in enumerate(self.blends):
            for weight, fitted in zip(step.weights, step.regressions, strict=True):
                means[i] += weight * paths.direct_forecast(fitted, values)
            if run is not None and step.smoothing_weight > 0:
                if np.isnan(effects[i]):
                    raise lacking_at(self.fits[0], values, int(self._periods[i]))
                means[i] += step.smoothing_weight * (run.forecast(step.horizon) + effects[i])
        return means

    def _with_season(self, means: Floats) -> Floats:
        season = self.adjustment.season
        return means if season is None else season.put_back(means, self._periods)

    def forecasts(self, values: Floats) -> Floats:
        values = self._known(values)
        return self._with_season(self._adjusted_forecasts(values, self._run(values)))

    def _correlation(self, run: Run | None, errors: list[adaptive.Errors]) -> Floats:
        if run is None or len(errors) == self.steps:
            return paths.correlation_of(self.fits, errors)
        from scipy.linalg import toeplitz

        loads = np.tril(toeplitz(run.responses(self.steps)))
        loads /= np.linalg.norm(loads, axis=1, keepdims=True)
        return np.asarray(loads @ loads.T)

    def distribution(self, kind: str) -> paths.Distribution:
        """Each quantile is the weighted mean of the parts', as if their errors were all alike."""
        values = self._known(self.dataset.values)
        run = self._run(values)
        mean = self._with_season(self._adjusted_forecasts(values, run))
        quantiles = np.zeros((self.steps, len(adaptive.SCORES)))
        errors = []
        for out, step in zip(quantiles, self.blends, strict=True):
            share = step.smoothing_weight
            if step.spreads:
                share += float(np.dot(step.weights, step.spreads))
            elif step.regressions:
                errors.append(paths.direct_errors(step.main, values, kind))
                out += sum(step.weights) * errors[-1].quantiles
            if run is not None and share > 0:
                smoothed = run.quantiles(step.horizon)
                if kind == "normal":
                    smoothed = adaptive.SCORES * adaptive.standard_deviations(smoothed[None])
                out += share * smoothed
        if (season := self.adjustment.season) is not None:
            quantiles *= season.factors(self._periods)[:, None] * (1 + season.uncertainty)
        return paths.Distribution(mean, quantiles, lambda: self._correlation(run, errors))

    def _smoothing_parts(self, values: Floats, run: Run, step: Step) -> tuple[Floats, float]:
        """The smoothed forecast less the last value: by series, and the part of dated dummies."""
        last = self.dataset.stop - 1
        parts = np.zeros(len(self.model.catalogue.series))
        effects = np.nan_to_num(self.adjustment.effects(values))
        parts[TARGET] = run.forecast(step.horizon) - values[TARGET, last] + effects[:, last].sum()
        layout = self.adjustment.layout
        if layout is None or layout.effects is None:
            return parts, 0.0
        changes = effects[:, last + step.horizon] - effects[:, last]
        among_fixed = layout.effects.positions - len(layout.deterministic.names)
        is_fixed = among_fixed >= 0
        np.add.at(parts, series_of(layout.fixed)[among_fixed[is_fixed]], changes[is_fixed])
        return parts, float(changes[~is_fixed].sum())

    def contributions(self) -> tuple[Floats, dict[str, Floats]]:
        values = self._known(self.dataset.values)
        run = self._run(values)
        parts = np.zeros((self.steps, len(self.model.catalogue.series)))
        rest = np.zeros(self.steps)
        for i, step in enumerate(self.blends):
            found = [paths.direct_contributions(fitted, values) for fitted in step.regressions]
            if run is not None:
                found.append(self._smoothing_parts(values, run, step))
            for weight, (by_series, usual) in zip(
                [*step.weights, step.smoothing_weight], found, strict=False
            ):
                parts[i] += weight * by_series
                rest[i] += weight * usual
        if self.adjustment.season is None:
            return parts, {paths.USUAL_CHANGE: rest}
        change = (
            self.forecasts(self.dataset.values) - self.dataset.values[TARGET, self.dataset.stop - 1]
        )
        return parts, {SEASON: change - parts.sum(axis=1) - rest, paths.USUAL_CHANGE: rest}

    def description(self) -> str:
        season = self.adjustment.season
        about_season = "No season is taken out"
        if season is not None:
            kind = "A multiplicative" if season.multiplicative else "An additive"
            lengths = " and ".join(f"{round(cycle, 2):g}" for cycle in season.cycles)
            about_season = f"{kind} season of {lengths} periods is taken out and put back"
        ends = {step.horizon: _weights_of(step) for step in (self.blends[0], self.blends[-1])}
        if len(set(ends.values())) == 1:
            return f"{about_season}. Weights: {_weights_of(self.blends[0])}."
        return (
            f"{about_season}. Weights "
            + "; ".join(f"at step {h}: {w}" for h, w in ends.items())
            + "."
        )


def _weights_of(step: Step) -> str:
    weights = {
        fitted.options.method: w for fitted, w in zip(step.regressions, step.weights, strict=True)
    }
    if step.smoothing_weight > 0:
        weights["smoothing"] = step.smoothing_weight
    return ", ".join(f"{name} {weight:.2f}" for name, weight in weights.items())
