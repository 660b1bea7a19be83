"""The first stage of a forecast: what is taken out of the target before a forecaster sees it.

The season is found first, beside the known regressors, and counts an extreme only if it returns.
Outliers and breaks are then sought in the target without its season, and last the effects of the
known regressors and the breaks are estimated on the rows that remain.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.cleaning.published import excluded, find_outliers
from fhtd.cleaning.window import Window
from fhtd.dates.seasons import Cycle, cycles_of
from fhtd.display.notes import Note, listed
from fhtd.estimation import netting
from fhtd.estimation.fitted import ADJUSTED
from fhtd.forecasting.complaints import lacking_at
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.inputs.lag_rules import LagRule
from fhtd.seasons import finding as seasons
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats, Ints
from fhtd.selection.forward import DegenerateError
from fhtd.terms.catalogue import series_of
from fhtd.terms.layout import Layout
from fhtd.terms.prepared import Prepared
from fhtd.terms.regression import Regression
from fhtd.terms.sample import UnfittableError

FEWEST_OBSERVATIONS = 4
SEASON_LEVEL = 0.05  # of the tests for a season
ANY_SEASON = 5.0  # a level of the tests for a season that every series passes
_RECENT = 4  # the last values of a target, on which its forecasts mostly rest


@dataclass(frozen=True, eq=False)
class Adjustment:
    """A season and known effects. ``layout`` holds the effects' forms, and ``impacts`` their sizes.

    A regression carries its own known effects, so its adjustment has none.
    """

    season: Season | None = None
    layout: Layout | None = None
    impacts: Floats | None = None

    def effects(self, values: Floats) -> Floats:
        """The effect of each known regressor by period, NaN where the regressor is missing."""
        if self.layout is None or self.layout.effects is None or self.impacts is None:
            return np.empty((0, values.shape[1]))
        known = self.layout.known_regressors(values, self.layout.effects.positions)
        effects = self.impacts[:, None] * self.layout.effects.unit_paths(known)
        return np.where(np.isnan(known), np.nan, effects)

    def _bridged_effects(self, values: Floats) -> Floats:
        """The effects with a line across each blank, which would otherwise be a jump."""
        effects = self.effects(values)
        for one in effects:
            if 0 < len(seen := np.flatnonzero(~np.isnan(one))) < len(one):
                one[:] = np.interp(np.arange(len(one)), seen, one[seen])
        return np.nan_to_num(effects)

    def taken_out(self, values: Floats) -> Floats:
        """Every series, with the target adjusted."""
        if self.season is None and self.layout is None:
            return values
        values = values.copy()
        if self.season is not None:
            values[TARGET] = self.season.taken_out(values[TARGET])
        values[TARGET] -= self._bridged_effects(values).sum(axis=0)
        return values

    def put_back(self, means: Floats, values: Floats, periods: Ints, dataset: Dataset) -> Floats:
        """Forecasts of the target itself in some periods, from those of the adjusted one."""
        if self.layout is not None:
            means = means + self.effects(values).sum(axis=0)[periods]
            if len(lacking := periods[np.isnan(means)]):
                raise lacking_at(dataset, self.layout.fixed, values, int(lacking[0]))
        return means if self.season is None else self.season.put_back(means, periods)

    def factors(self, periods: Ints) -> Floats:
        """By how much a change in the adjusted target moves the target, in some periods."""
        return np.ones(len(periods)) if self.season is None else self.season.factors(periods)

    def widths(self, periods: Ints) -> Floats:
        """The target's intervals over the adjusted target's."""
        return self.factors(periods) * (1 + (self.season.uncertainty if self.season else 0.0))

    def changes(self, values: Floats, last: int, periods: Ints) -> tuple[Floats, Floats]:
        """How the known effects change from one period to others: by series, and those of dates."""
        by_series = np.zeros((len(periods), len(values)))
        if self.layout is None or self.layout.effects is None:
            return by_series, np.zeros(len(periods))
        effects = self._bridged_effects(values)
        changes = effects[:, periods] - effects[:, [last]]
        among_fixed = self.layout.effects.positions - len(self.layout.deterministic.names)
        is_fixed = among_fixed >= 0
        np.add.at(
            by_series.T, series_of(self.layout.fixed)[among_fixed[is_fixed]], changes[is_fixed]
        )
        return by_series, changes[~is_fixed].sum(axis=0)


def usable_target(model: Prepared) -> Floats:
    """The target up to its last value, and NaN where it is excluded. There must be enough of it."""
    window = Window.of(model.dataset)
    y = window.values[TARGET].copy()
    y[left_out := excluded(window, model.settings)] = np.nan
    if (count := int((~np.isnan(y)).sum())) < FEWEST_OBSERVATIONS:
        beside = f" beside the {len(left_out)} dates that are excluded" if len(left_out) else ""
        raise ValueError(
            f"Too few rows: {model.catalogue.target!r} has {count} values{beside}, and a forecast "
            f"needs at least {FEWEST_OBSERVATIONS}."
        )
    return y


def has_known_regressors(model: Prepared) -> bool:
    settings = model.settings
    return bool(len(model.dataset.fixed) or settings.steps or settings.finds_breaks)


def plainest_regression(model: Prepared) -> Regression | None:
    """The regression on the target's last value and the terms that always stay, if there is one."""
    settings = model.settings
    plainest = replace(
        settings,
        ar=LagRule("", (1,)),
        rules=tuple(LagRule() for _ in settings.rules),
        keep=(),
        integrated=(),
        seasonal=False,
        hold_back=None,
    )
    with contextlib.suppress(UnfittableError):
        return Prepared(model.dataset, plainest).regression
    return None


def _regression_for_effects(model: Prepared) -> Regression | None:
    """The model's regression or, in a sample too short for it, the plainest."""
    with contextlib.suppress(UnfittableError):
        return model.regression
    return plainest_regression(model)


def _controls(model: Prepared, *, with_seasonal_terms: bool) -> Floats:
    """The regressors whose effects are no part of the season, by period."""
    is_needed = has_known_regressors(model) or (with_seasonal_terms and model.settings.seasonal)
    if is_needed:
        # Neither outliers nor breaks are sought yet: a season would pass for them.
        model = Prepared(
            model.dataset, replace(model.settings, outliers="keep", finds_breaks=False)
        )
    if not is_needed or (regression := _regression_for_effects(model)) is None:
        return np.empty((0, model.dataset.stop))
    layout = regression.layout
    positions = netting.known_in_advance(regression)
    if with_seasonal_terms:
        positions = np.arange(len(layout.deterministic.names) + len(layout.fixed))
    return layout.known_regressors(regression.cleaned.window.values, positions)


def cycles_through(model: Prepared, horizon: int) -> list[Cycle]:
    """The cycles that the target may have, in its periods up to a horizon."""
    length = model.dataset.stop + horizon
    return cycles_of(model.dataset.calendar.through(length).cut(0, length), model.settings.period)


def unseen_places(model: Prepared, horizons: Sequence[int]) -> list[Note]:
    """A note on the forecasts for a time of the year at which the target has always been blank."""
    dataset = model.dataset
    seen = np.flatnonzero(~np.isnan(dataset.values[TARGET]))
    if len(seen) == dataset.stop - seen[0] or not (cycles := cycles_through(model, horizons[-1])):
        return []
    year, periods = cycles[-1], dataset.stop - 1 + np.array(horizons)
    if seen[-1] - seen[0] < year.length:
        return []
    reach = 0 if year.days is None else 7  # days, since a week's dates move from year to year
    near = (year.places[seen, None] + np.arange(-reach, reach + 1)).ravel()
    return listed(
        "The target has never had a value at these times of its season",
        map(dataset.calendar.label, periods[~np.isin(year.places[periods], near)].tolist()),
        "Nothing in the data supports those forecasts. If it is closed then, pass over them.",
    )


def find_season(
    model: Prepared,
    cycles: list[Cycle],
    level: float,
    *,
    beyond_terms: bool = False,
    without: Ints | None = None,
) -> Season | None:
    """The target's season, ``without`` some periods.

    With ``beyond_terms``, it is only what the model's own terms leave of the season.
    """
    if not cycles:
        return None
    y = usable_target(model)
    if without is not None:
        y[without] = np.nan
    if model.settings.seasonal and not beyond_terms:
        level = ANY_SEASON
    return seasons.find(y, _controls(model, with_seasonal_terms=beyond_terms), cycles, level)


def blank_regressors(model: Prepared, *, beyond_lags: bool) -> list[Note]:
    """Warn of a fixed regressor whose effect on the target's latest values is not known.

    Those are the values that the target's lags read, unless the method looks ``beyond_lags``.
    """
    dataset, ar = model.dataset, model.settings.ar
    count = _RECENT if beyond_lags or ar.automatic else min(_RECENT, max(ar.lags, default=1))
    recent = np.flatnonzero(~np.isnan(dataset.values[TARGET]))[-count:]
    blanks = []
    for series, lag in zip(dataset.fixed, model.settings.fixed_lags, strict=True):
        values = dataset.values[series]
        periods = recent[recent - lag > np.isnan(values).argmin()] - lag
        for period in periods[np.isnan(values[periods])].tolist():
            blanks.append(f"{model.catalogue.name(series)} for {dataset.calendar.label(period)}")
    made = listed(
        "These values of fixed regressors are blank, so their part in the target is a guess",
        dict.fromkeys(blanks),
        "The forecast starts from those periods, and its intervals do not allow for that. Fill "
        "them in.",
    )
    for note in made:
        _checks.warn(str(note), UserWarning)
    return made


def warn_of_too_few_cycles(model: Prepared) -> None:
    """A season that was asked for needs two cycles."""
    count = int((~np.isnan(model.dataset.values[TARGET])).sum())
    period = model.settings.period
    if model.settings.seasonal and period and count < 2 * period:
        _checks.warn(
            f"{spelt('seasonal', True)} has no effect: a season of {period} periods needs two "
            f"cycles, and {model.catalogue.target!r} has {count} values. Give more data, or use "
            f"{spelt('method', 'seasonal-naive')}.",
            UserWarning,
        )


@dataclass(frozen=True, eq=False)
class Adjusted:
    """A model whose target lacks a season, and what else a forecaster may want taken out."""

    given: Prepared
    season: Season | None

    @cached_property
    def model(self) -> Prepared:
        """The model of the target without its season."""
        if self.season is None:
            return self.given
        dataset = self.given.dataset
        target = self.season.taken_out(dataset.values[TARGET])
        name = f"{self.given.catalogue.target}{ADJUSTED}"
        return Prepared(dataset.with_target(name, target), self.given.settings)

    @cached_property
    def obstacle(self) -> str:
        """Why the data allow no regression, or nothing if they do."""
        try:
            self.model.regression  # noqa: B018
        except UnfittableError as error:
            return str(error)
        return ""

    @cached_property
    def skipped(self) -> Ints:
        """The periods that are excluded, or are outliers to leave out."""
        if not self.obstacle:
            return self.model.regression.cleaned.skipped
        window, settings = Window.of(self.model.dataset), self.model.settings
        skipped = excluded(window, settings)
        if settings.outliers == "drop":
            return np.union1d(skipped, find_outliers(window, settings))
        return skipped

    def notes(self) -> list[Note]:
        """The dates that were left out, for a forecast that has no regression to name them."""
        label = self.given.dataset.calendar.label
        named = excluded(Window.of(self.given.dataset), self.given.settings)
        return [
            *listed("Dates excluded", map(label, named.tolist())),
            *listed("Outliers left out", map(label, np.setdiff1d(self.skipped, named).tolist())),
        ]

    @property
    def for_regressions(self) -> Adjustment:
        return Adjustment(self.season)

    @cached_property
    def in_full(self) -> Adjustment:
        """The season, and the effects of the breaks and of the regressors known in advance."""
        if has_known_regressors(self.model) and (regression := _regression_for_effects(self.model)):
            with contextlib.suppress(DegenerateError):
                netted = netting.net_of(regression, netting.known_in_advance(regression))
                if len(netted.impacts):
                    return Adjustment(self.season, netted.regression.layout, netted.impacts)
        return self.for_regressions

    @cached_property
    def target(self) -> Floats:
        """The target up to its last value, with all of that taken out."""
        dataset = self.given.dataset
        return self.in_full.taken_out(dataset.values[:, : dataset.stop])[TARGET]
