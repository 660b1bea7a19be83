"""The last stage of every forecast: weighting its members, and restoring what was taken out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fhtd.display.notes import Note
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import adaptive, closures
from fhtd.forecasting.adjustment import Adjustment
from fhtd.forecasting.contract import Component, Errors
from fhtd.forecasting.distribution import Distribution
from fhtd.inputs.dataset import TARGET, Dataset, lengthened
from fhtd.inputs.settings import Settings
from fhtd.methods.table import METHODS
from fhtd.selection.design import Floats, Ints
from fhtd.terms.prepared import Prepared

SEASON = "(season)"
USUAL_CHANGE = "(usual change)"


@dataclass(frozen=True, eq=False)
class Member:
    """A model, what was taken out of the target for it, and its weight at each horizon.

    ``band_weights`` weight its errors' quantiles. They differ from ``weights`` where one member's
    errors stand in for another's, whose residuals would flatter it.
    """

    component: Component
    adjustment: Adjustment
    weights: Floats
    band_weights: Floats

    @classmethod
    def alone(cls, component: Component, adjustment: Adjustment, count: int) -> Member:
        """The only member of a forecast with so many horizons."""
        return cls(component, adjustment, np.ones(count), np.ones(count))


@dataclass(frozen=True, eq=False)
class Forecast:
    """All that a path is made of, and all that is saved of it.

    Attributes
    ----------
    horizons
        Those that the members forecast, in rising order. They count the open periods alone.
    of_steps
        For each step of the path, its place among the horizons. Steps share one where the earlier
        are closed.
    open_periods
        The periods that the members see, if some are closed.
    zero_steps
        The places of the steps that are closed, if the data give such periods as zero.
    """

    dataset: Dataset
    settings: Settings
    method: str
    horizons: Ints
    of_steps: Ints
    members: tuple[Member, ...]
    notes: tuple[Note, ...] = ()
    open_periods: Ints | None = None
    zero_steps: tuple[int, ...] = ()

    @cached_property
    def model(self) -> Prepared:
        return Prepared(self.dataset, self.settings)

    @property
    def steps(self) -> int:
        return len(self.of_steps)

    @cached_property
    def open_dataset(self) -> Dataset:
        """The data set that the members see."""
        if self.open_periods is None:
            return self.dataset
        return closures.on_periods(self.dataset, self.open_periods)

    @property
    def _periods(self) -> Ints:
        return self.open_dataset.stop - 1 + self.horizons

    def _seen(self, values: Floats) -> Floats:
        """Some values of the data set as the members see them, through the last horizon."""
        if self.open_periods is not None:
            values = closures.values_on(self.open_dataset, values, self.open_periods)
        return lengthened(values, int(self._periods[-1]) + 1)

    def with_zeros(self, by_step: Floats) -> Floats:
        """Some numbers by step, with zeros where a closed business is sure to have them."""
        by_step[list(self.zero_steps)] = 0.0
        return by_step

    def _by_step(self, by_horizon: Floats) -> Floats:
        return self.with_zeros(by_horizon[self.of_steps])

    def _weighted(self) -> Iterator[tuple[Member, Ints]]:
        """Each member that bears on the forecasts, and the places of the horizons where it does."""
        needed = np.unique(np.delete(self.of_steps, list(self.zero_steps)))
        for member in self.members:
            if len(used := needed[member.weights[needed] > 0]):
                yield member, used

    @cached_property
    def fit_by_step(self) -> dict[int, FittedModel]:
        """For each step from 1 that has a regression, the one with the most weight."""
        found: dict[int, FittedModel] = {}
        for step, place in enumerate(self.of_steps.tolist(), start=1):
            for member in sorted(self.members, key=lambda one: one.weights[place]):
                for fitted in member.component.fits:
                    if fitted.settings.horizon == self.horizons[place]:
                        found[step] = fitted
        return found

    @property
    def fits(self) -> list[FittedModel]:
        return list(self.fit_by_step.values())

    def _restored(self, member: Member, used: Ints, values: Floats) -> Floats:
        """One member's forecasts of the target itself."""
        means = member.component.means(member.adjustment.taken_out(values), self.horizons[used])
        return member.adjustment.put_back(means, values, self._periods[used], self.open_dataset)

    def forecasts(self, values: Floats) -> Floats:
        """The forecasts by step, from these values in place of the data set's own."""
        values = self._seen(values)
        means = np.zeros(len(self.horizons))
        for member, used in self._weighted():
            means[used] += member.weights[used] * self._restored(member, used, values)
        return self._by_step(means)

    def _correlation(self, errors: list[tuple[Member, Errors]]) -> Floats:
        """The weighted mean of the correlations of the members that have every horizon."""
        whole = [(member, one) for member, one in errors if member.band_weights.all()]
        if not whole:  # the last member is the one that reaches every horizon
            member = self.members[-1]
            values = member.adjustment.taken_out(self._seen(self.dataset.values))
            whole = [(member, member.component.errors(values, self.horizons, "normal"))]
        weights = [member.band_weights.sum() for member, _ in whole]
        mean = np.average([one.correlation() for _, one in whole], axis=0, weights=weights)
        return np.asarray(mean[np.ix_(self.of_steps, self.of_steps)])

    def distribution(self, kind: str) -> Distribution:
        """Each quantile is the weighted mean of the members', as if their errors were all alike."""
        mean = self.forecasts(self.dataset.values)
        values = self._seen(self.dataset.values)
        quantiles = np.zeros((len(self.horizons), len(adaptive.SCORES)))
        errors = []
        for member in self.members:
            if len(used := np.flatnonzero(member.band_weights)):
                adjusted = member.adjustment.taken_out(values)
                own = member.component.errors(adjusted, self.horizons[used], kind)
                widths = member.adjustment.widths(self._periods[used])
                quantiles[used] += (member.band_weights[used] * widths)[:, None] * own.quantiles
                errors.append((member, own))
        return Distribution(mean, self._by_step(quantiles), lambda: self._correlation(errors))

    def _parts(self, member: Member, used: Ints, values: Floats) -> tuple[Floats, Floats]:
        """A member's forecasts less the last value, both without the season: by series, and not."""
        adjustment = member.adjustment
        parts, usual = member.component.parts(adjustment.taken_out(values), self.horizons[used])
        of_series, of_dates = adjustment.changes(
            values, self.open_dataset.stop - 1, self._periods[used]
        )
        count = self.dataset.n_series  # the variables that terms are computed from come after
        return parts[:, :count] + of_series[:, :count], usual + of_dates

    def contributions(self) -> tuple[Floats, dict[str, Floats]]:
        """Each forecast less the last value: step by series, and the named parts of the rest."""
        values = self._seen(self.dataset.values)
        last = self.open_dataset.stop - 1
        parts = np.zeros((len(self.horizons), self.dataset.n_series))
        rest = {SEASON: np.zeros(len(self.horizons)), USUAL_CHANGE: np.zeros(len(self.horizons))}
        for member, used in self._weighted():
            weights = member.weights[used]
            by_series, usual = self._parts(member, used, values)
            parts[used] += weights[:, None] * by_series
            rest[USUAL_CHANGE][used] += weights * usual
            if (season := member.adjustment.season) is not None:
                change = by_series.sum(axis=1) + usual
                level = season.taken_out(values[TARGET])[last] + change
                seasonal = season.put_back(level, self._periods[used]) - values[TARGET, last]
                rest[SEASON][used] += weights * (seasonal - change)
        rest = {name: self._by_step(one) for name, one in rest.items()}
        # A closed period's zero is part of the season, both at the origin and at a step.
        latest = self.dataset.values[TARGET, self.dataset.stop - 1]
        rest[SEASON] += self._by_step(np.full(len(self.horizons), values[TARGET, last])) - latest
        if not rest[SEASON].any() and not any(one.adjustment.season for one in self.members):
            del rest[SEASON]
        return self._by_step(parts), rest

    def moves(self, before: Floats, after: Floats) -> Floats:
        """Step by series: how far each predictor's values move the forecasts, all at once.

        The two sets of values must agree in the target.
        """
        before, after = self._seen(before), self._seen(after)
        moves = np.zeros((len(self.horizons), self.dataset.n_series))
        for member, used in self._weighted():
            change = self._parts(member, used, after)[0] - self._parts(member, used, before)[0]
            factors = member.adjustment.factors(self._periods[used])
            moves[used] += (member.weights[used] * factors)[:, None] * change
        return self._by_step(moves)

    def _weights_at(self, place: int) -> str:
        weights: dict[str, float] = {}
        for member in self.members:
            name = member.component.name
            weights[name] = weights.get(name, 0.0) + member.weights[place]
        return ", ".join(f"{name} {weight:.2f}" for name, weight in weights.items() if weight)

    def description(self) -> str:
        """A sentence or two on how the forecasts were made."""
        if not METHODS[self.method].takes_out_season:
            return "Each step has its own direct model."
        seasons = [one.adjustment.season for one in self.members if one.adjustment.season]
        about_season = seasons[0].description() if seasons else "No season is taken out"
        first, last = self._weights_at(0), self._weights_at(-1)
        if first == last:
            return f"{about_season}. Weights: {first}."
        return f"{about_season}. Weights at step 1: {first}; at step {self.steps}: {last}."

    def about_bands(self, kind: str) -> str:
        """A sentence on where the intervals mostly come from."""
        main = max(self.members, key=lambda member: member.band_weights.sum())
        return main.component.about_bands(kind)
