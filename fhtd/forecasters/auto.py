"""The method ``auto``: which season to take out, and which models to blend.

In a long sample whose season the lags cover, it is ``combined``. docs/method.md has the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fhtd import _checks
from fhtd.dates.seasons import Cycle
from fhtd.display.notes import Note, listed
from fhtd.forecasters import blend, evidence
from fhtd.forecasters.evidence import ramp
from fhtd.forecasting import adjustment as adjusting
from fhtd.forecasting.adjustment import Adjusted
from fhtd.forecasting.contract import Answer, Forecaster, Request
from fhtd.forecasting.forecast import Member
from fhtd.inputs.dataset import TARGET
from fhtd.methods.table import METHODS
from fhtd.seasons import finding as seasons
from fhtd.seasons.record import Season
from fhtd.terms.prepared import Prepared

_LAGS_TAKE_THE_SEASON = (180, 200)  # the observations between which they do so
_FEW_CYCLES = 3  # with fewer, some place has only two values
_LEVEL_IF_LONG = 1e-4  # of the tests, where a season changes a forecast that is good without it


def _observations(model: Prepared, usable: int) -> int:
    """The length of the sample. A few excluded dates do not make a long one short."""
    return min(int((~np.isnan(model.dataset.values[TARGET])).sum()), 2 * usable)


def _lags_can_carry(model: Prepared, cycles: list[Cycle]) -> set[float]:
    """The lengths of the cycles that the lags of ``combined`` span, at the same lag every time.

    They span none if they would read a date that is left out, and so forecast its return.
    """
    reach = max([METHODS["combined"].depth, *model.settings.ar.lags])
    stop = model.dataset.stop
    if (Adjusted(model, None).skipped >= stop - 1 - reach).any():
        return set()
    short = [one for one in cycles if one.length <= reach]
    return {one.length for one in short if seasons.keeps_its_lag(one, stop + 1)}


def _without_lone_outliers(model: Prepared, cycles: list[Cycle]) -> Season | None:
    """The season once the outliers that never return are left out. Two cycles cannot tell them."""
    outliers = Adjusted(model, None).skipped
    places = cycles[0].places[outliers]
    lone = outliers[np.bincount(places)[places] == 1]
    return adjusting.find_season(model, cycles, adjusting.SEASON_LEVEL, without=lone)


def _season(model: Prepared, horizon: int, by_lags: float) -> tuple[Season | None, float]:
    """The season, and the weight that goes to ``combined`` on the target as it is.

    ``by_lags`` is the share of a season that a sample of this length leaves to the lags. That is
    the weight if they can carry the season. If no season is taken out, the weight is 0.
    """
    cycles = adjusting.cycles_through(model, horizon)
    covered = _lags_can_carry(model, cycles) if by_lags and cycles else set()
    if not cycles or (by_lags == 1 and all(cycle.length in covered for cycle in cycles)):
        return None, 0.0
    level = adjusting.SEASON_LEVEL ** (1 - by_lags) * _LEVEL_IF_LONG**by_lags
    season = adjusting.find_season(model, cycles, level, beyond_terms=by_lags == 1)
    if season is None and model.dataset.stop < _FEW_CYCLES * cycles[0].length:
        season = _without_lone_outliers(model, cycles)
    if season is None or not covered.issuperset(season.cycles):
        return season, 0.0
    return (None, 0.0) if by_lags == 1 else (season, by_lags)


def _scaled(members: list[Member], share: float) -> list[Member]:
    return [
        replace(one, weights=share * one.weights, band_weights=share * one.band_weights)
        for one in members
    ]


def _has_regressions(members: list[Member]) -> bool:
    return any(member.component.fits for member in members)


def _blended(
    request: Request, model: Prepared, observations: int, by_lags: float, is_intermittent: bool
) -> tuple[Adjusted, list[Member]]:
    """The target without its season, and the members: of that, and perhaps of the target itself."""
    season, unadjusted = _season(model, request.horizons[-1], by_lags)
    if season is not None:
        blend.refuse_reading_the_target(model, request.horizons)
    adjusted = Adjusted(model, season)
    members = blend.members(adjusted, request, observations, is_intermittent=is_intermittent)
    if unadjusted:
        as_it_is = blend.members(Adjusted(model, None), request, blend.LONG_SAMPLE)
        if _has_regressions(as_it_is):
            members = _scaled(members, 1 - unadjusted) + _scaled(as_it_is, unadjusted)
    return adjusted, members


def _notes(adjusted: Adjusted, members: list[Member], horizons: tuple[int, ...]) -> list[Note]:
    """What the forecast could not use, and why."""
    if _has_regressions(members):
        return blend.notes(adjusted, members, horizons)
    model = adjusted.given
    cause = adjusted.obstacle or blend.obstacle(adjusted.model, horizons[0])
    layout = adjusted.in_full.layout
    used = [] if layout is None else layout.fixed[:, 0].tolist()
    unused = [series for series in model.dataset.fixed if series not in used]
    if named := model.catalogue.names([*unused, *model.settings.keep]):
        _checks.warn(
            f"The forecast does not use {_checks.listing(named)}, because the data allow no "
            f"regression. {cause}",
            UserWarning,
        )
    dropped = sorted(set(map(model.catalogue.level, model.dataset.predictors)))
    return [
        *listed(
            "The data allow no regression, so these are not used",
            model.catalogue.names([*dropped, *unused]),
            cause,
        ),
        *adjusted.notes(),
    ]


def fit(request: Request) -> Answer:
    model, horizons = request.model.at(1), request.horizons
    y = adjusting.usable_target(model)
    observations = _observations(model, int((~np.isnan(y)).sum()))
    is_intermittent = evidence.is_intermittent(y)
    if is_intermittent:
        # Every sale would pass for an outlier, and the ridge's robust weights aim at the median.
        model = Prepared(model.dataset, replace(model.settings, outliers="keep"))
        observations = min(observations, blend.SHORT_SAMPLE)
    by_lags = ramp(observations, _LAGS_TAKE_THE_SEASON)
    adjusted, members = _blended(request, model, observations, by_lags, is_intermittent)
    if by_lags and adjusted.season is None and not _has_regressions(members):
        # The lags cannot carry the season after all, as when they would fit it exactly.
        adjusted, members = _blended(request, model, observations, 0.0, is_intermittent)
    notes = [*_notes(adjusted, members, horizons), *adjusting.unseen_places(model, horizons)]
    return Answer(members, notes)


FORECASTER = Forecaster(fit)
