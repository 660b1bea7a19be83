"""How a path moves if some variables take assumed values.

The gap between a variable's assumed path and its expected one is turned into the shocks of its own
autoregression that would bring it about. The target then answers each shock, from the same period
on, as it has in the past. So other variables respond too, and the baseline is the path's own.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd.cleaning.published import excluded, find_outliers
from fhtd.cleaning.window import Window
from fhtd.forecasting import assumptions, shocks
from fhtd.forecasting.assumptions import Assumed
from fhtd.forecasting.forecast import Forecast
from fhtd.forecasting.shocks import Shocks
from fhtd.inputs.dataset import TARGET, Dataset, lengthened
from fhtd.inputs.settings import Settings
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats, Ints, regress
from fhtd.terms import variables
from fhtd.terms.deterministic import Deterministic

_SPARE_ROWS = 8  # beyond a projection's coefficients
_OWN_LAGS = 2  # of each assumed series, among a projection's controls
_SAME_SHOCKS = 1e-8  # the share of its own below which a variable only repeats others
_ABOUT_SHOCKS = (
    "The gap to what a variable's own past suggests is taken for shocks, to which the target "
    "responds as it has before, within the period and through other series too. The intervals are "
    "the baseline's, and ignore the doubt about that. A move that the baseline already foresees "
    "from other series counts twice. The difference between two scenarios is free of that."
)
_ABOUT_FIXED = "The values of {} replace those in the data, and act through the path's own models."
_ABOUT_FEW_ROWS = "The sample is short, so some responses are estimated with fewer controls."


@dataclass(frozen=True, eq=False)
class _Projections:
    """Local projections of the target, which is NaN where it is skipped, on some terms' shocks."""

    settings: Settings
    y: Floats
    terms: list[Shocks]

    def _fit(self, horizon: int, order: int, *, between: bool) -> Floats | None:
        """None if the rows are too few. The shocks in ``between`` take their own noise out."""
        y = self.y
        rows = np.arange(order, len(y) - horizon)
        before = rows - np.arange(1, order + 1)[:, None]
        ahead = rows + np.arange(horizon + 1)[:, None]
        periods = ahead if between else ahead[:1]
        moves = np.concatenate([one.past[periods] for one in self.terms])
        past = [y[before], *(one.series[before[:_OWN_LAGS]] for one in self.terms)]
        columns = np.vstack([Deterministic.of(self.settings, 0).at(rows), *past, moves])
        used = ~np.isnan(columns.sum(axis=0) + y[ahead].sum(axis=0))
        if used.sum() < len(columns) + _SPARE_ROWS:
            return None
        return regress(columns[:, used], y[ahead[-1, used]])[0][-len(moves) :: len(periods)]

    def response(self, horizon: int) -> tuple[Floats, bool]:
        """The response to each shock so many periods on, and whether it had all its controls.

        They only lessen the noise, so a short sample gives them up one by one, the lags first.
        """
        most = self.settings.usual_lags(len(self.y))
        for order, between in [*((lags, True) for lags in range(most, 0, -1)), (1, False)]:
            if (found := self._fit(horizon, order, between=between)) is not None:
                return found, between and order == most
        raise ValueError(
            f"Too few rows: {np.count_nonzero(~np.isnan(self.y))} cannot show a response {horizon} "
            "periods on. Use a path of fewer steps, or a scenario of fewer variables."
        )


def _skipped(source: Forecast, dataset: Dataset, season: Season | None) -> Ints:
    """The periods that are excluded, or are outliers to leave out."""
    if source.fits:
        return source.fits[0].skipped
    skipped = excluded(Window.of(dataset), source.settings)
    if source.settings.outliers != "drop":
        return skipped
    if season is not None:  # it would pass for outliers
        dataset = dataset.with_target("", season.taken_out(dataset.values[TARGET]))
    return np.union1d(skipped, find_outliers(Window.of(dataset), source.settings))


def _in_open_periods(source: Forecast, values: Floats) -> Floats:
    if (periods := source.open_periods) is None:
        return values
    return lengthened(values[None], periods[-1] + 1)[0, periods]


def _terms(
    source: Forecast, names: list[str], assumed: Assumed, length: int, skipped: Ints
) -> list[Shocks]:
    found: list[Shocks] = []
    for name in names:
        known = _in_open_periods(source, assumed.known[name])
        values = _in_open_periods(source, assumed.values[name])
        own = shocks.of_variable(source.open_dataset, name, known, values, length, skipped)
        if found and shocks.own_share(own[0], found) < _SAME_SHOCKS:
            raise ValueError(
                f"{name!r} has always moved exactly with the other assumed variables, so the data "
                "cannot tell their effects apart. Leave it out of exog."
            )
        found += own
    return found


def _through_shocks(source: Forecast, names: list[str], assumed: Assumed) -> tuple[Floats, bool]:
    """How far each step moves, and whether every response had all its controls."""
    dataset = source.open_dataset
    steps = dataset.stop - 1 + source.horizons[source.of_steps]
    length = int(steps[-1]) + 1
    season = max(source.members, key=lambda member: member.weights.sum()).adjustment.season
    skipped = _skipped(source, dataset, season)
    y, factors = dataset.values[TARGET, : dataset.stop].copy(), np.ones(len(steps))
    # The projections' lags deal with an additive season that they span.
    if season and (
        season.multiplicative or max(season.cycles) > source.settings.usual_lags(len(y))
    ):
        y, factors = season.taken_out(y), season.factors(steps)
    y[skipped] = np.nan
    projections = _Projections(source.settings, y, _terms(source, names, assumed, length, skipped))
    future = np.array([one.assumed for one in projections.terms])
    first = int(future.any(axis=0).argmax()) if future.any() else length
    moves, is_full = np.zeros(length), True
    for horizon in range(length - first):
        response, has_controls = projections.response(horizon)
        moves[horizon:] += response @ future[:, : length - horizon]
        is_full &= has_controls
    return factors * moves[steps], is_full


def _through_models(source: Forecast, assumed: dict[str, Floats]) -> tuple[Floats, list[str]]:
    """How far each step moves with other values of fixed regressors, and those that move none."""
    changed, known = source.dataset, variables.variables_of(source.dataset)
    baseline = last = source.forecasts(changed.values)
    idle = []
    for name, values in assumed.items():
        own = lengthened(known[name].values[None], len(values))[0, : len(values)]
        values = np.where(np.isnan(values), own, values)
        changed = variables.with_variable(changed, name, values)
        before, last = last, source.forecasts(changed.values)
        if (before == last).all() and not np.array_equal(values, own, equal_nan=True):
            idle.append(name)
    return last - baseline, idle


def _only_fixed(source: Forecast, name: str) -> bool:
    """Whether a variable is read by fixed regressors alone, and so has no shocks."""
    catalogue = source.model.catalogue
    if variables.is_faster(source.dataset, name):
        return False
    return name not in catalogue.predictor_variables | catalogue.variables(TARGET)


def shift(source: Forecast, exog: Any) -> tuple[Floats, str]:
    """By how much each step's forecast moves, and a note on what was assumed and how."""
    assumed = assumptions.read(source, exog)
    fixed = {name: values for name, values in assumed.values.items() if _only_fixed(source, name)}
    others = [name for name in assumed.values if name not in fixed]
    moves, doubts = np.zeros(source.steps), list(assumed.doubts)
    note = [f"A scenario for {_checks.listing(assumed.values)}."]
    if others:
        moves, is_full = _through_shocks(source, others, assumed)
        note += [_ABOUT_SHOCKS] if is_full else [_ABOUT_SHOCKS, _ABOUT_FEW_ROWS]
    if fixed:
        of_fixed, idle = _through_models(source, fixed)
        moves = moves + of_fixed
        note.append(_ABOUT_FIXED.format(_checks.listing(fixed)))
        if idle:
            doubts.append(
                f"The values given for {_checks.listing(idle)} change no forecast: the path's "
                "models do not read them. Check the path's notes, and the lags in the formula."
            )
    for doubt in doubts:
        _checks.warn(doubt, UserWarning)
    return source.with_zeros(moves), " ".join([*note, *doubts])
