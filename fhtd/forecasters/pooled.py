"""The method ``pooled``: one small model of how momentum fades, learnt from every series.

The fit does not depend on which series is the target. So it is kept under a digest of its data, and
the other targets of a panel or a race find it there. docs/panels.md has the method.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fhtd._spelling import spelt
from fhtd.cleaning.published import excluded
from fhtd.cleaning.window import Window
from fhtd.display.notes import Note, listed
from fhtd.forecasters import (
    momentum,
    pooled_idle,
    pooled_options,
    pooled_outliers,
    pooled_seasons,
    pooling,
)
from fhtd.forecasters.momentum import Flags, Momentum, over
from fhtd.forecasters.pooled_model import Pooled
from fhtd.forecasters.pooled_seasons import Seasons
from fhtd.forecasting import adaptive
from fhtd.forecasting import adjustment as adjusting
from fhtd.forecasting.adjustment import Adjusted, Adjustment
from fhtd.forecasting.contract import Answer, Forecaster, Request
from fhtd.forecasting.forecast import Member
from fhtd.inputs.dataset import TARGET
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats, Ints
from fhtd.terms.prepared import Prepared


@dataclass(frozen=True, eq=False)
class Pool:
    """A fit of some series.

    Attributes
    ----------
    teaching
        Each series without its additive season, as it teaches the others.
    has_stopped, is_intermittent
        By series, whether it is forecast to stay where it is, or at its mean.
    is_wild
        By series and period, the values that are passed over.
    seasons, rows
        By series: the season of its own forecast, if any, and that forecast's row of the fit.
    """

    teaching: Floats
    has_stopped: Flags
    is_intermittent: Flags
    is_wild: Flags
    seasons: dict[int, Season]
    rows: Ints
    fit: pooling.Fit


@dataclass(frozen=True, eq=False)
class Published:
    """The series that a model pools, in the order of their names, with as much as is out of each.

    ``is_adjusted`` says that the target in ``values`` already lacks its season and its known
    effects. In ``given`` it has them.
    """

    series: Ints
    dropped: Ints
    ends: Ints
    given: Floats
    values: Floats
    design: pooling.Design
    is_adjusted: bool

    @classmethod
    def of(cls, model: Prepared, adjusted: Floats | None = None) -> Published:
        dataset, settings = model.dataset, model.settings
        series, dropped = pooled_options.split_by_gaps(model)
        names = model.catalogue.all_names
        series = np.array(sorted(series.tolist(), key=names.__getitem__))
        values = dataset.values[series]
        ends = np.full(len(series), values.shape[1])
        if settings.stated_delays or not settings.reads_delays:  # or else all the data are out
            ends = settings.ends(dataset, dataset.stop)[series]
            values[np.arange(values.shape[1]) >= ends[:, None]] = np.nan
        given = values = values[:, : momentum.lengths_of(values).max()]
        if adjusted is not None:
            values = given.copy()
            values[series == TARGET, : dataset.stop] = adjusted
        left_out = excluded(Window(dataset, values), settings)
        design = pooled_options.design_of(model, series, left_out)
        return cls(series, dropped, ends, given, values, design, adjusted is not None)

    def digest(self, model: Prepared) -> str:
        """It is the same for two models if, and only if, they have the same pool."""
        calendar, settings = model.dataset.calendar, model.settings
        target = self.place_of(TARGET) if self.is_adjusted else None
        facts = calendar.frequency, settings.period, settings.seasonal, target, self.values.shape
        found = hashlib.sha256(repr(facts).encode())
        periods = calendar.ordinals[: self.values.shape[1]]
        given = () if target is None else self.given[target]
        for part in (self.values, given, periods, *vars(self.design).values()):
            found.update(np.asarray(part).tobytes() + b";")
        return found.hexdigest()

    @cached_property
    def is_dormant(self) -> Flags:
        """By series and period: before a series began to move, and after it stopped."""
        levels = Momentum(self.given, self.design.pace, self.design.excluded).levels
        return np.array([pooled_idle.dormant(y) for y in levels])

    def place_of(self, series: int) -> int:
        return int(np.argmax(self.series == series))


def _seasons(
    request: Request, published: Published, values: Floats, is_sought: Flags, horizon: int
) -> dict[int, Seasons]:
    """By row, the seasons of some values that stand in for the published ones."""
    model, design = request.model, published.design
    cycles = adjusting.cycles_through(model, values.shape[1] - model.dataset.stop + horizon)
    is_sought = is_sought & ((published.series != TARGET) | (not published.is_adjusted))
    read = Momentum(np.where(published.is_dormant, np.nan, values), design.pace, design.excluded)
    found = pooled_seasons.find(
        read, is_sought, cycles, pooled_options.season_level(model), request
    )
    for i, (additive, best) in found.items():
        active = pooled_idle.while_active(additive, published.is_dormant[i])
        own = (
            active if best is additive else pooled_idle.while_active(best, published.is_dormant[i])
        )
        found[i] = Seasons(active, own)
    return found


def _teaching(values: Floats, found: dict[int, Seasons]) -> Floats:
    teaching = values.copy()
    for i, (additive, _) in found.items():
        teaching[i] = pooled_seasons.without(additive, values[i])
    return teaching


def _seasons_and_wild_values(
    request: Request, published: Published, horizon: int
) -> tuple[dict[int, Seasons], Flags]:
    """A seasonal peak is no wild value, so the seasons come first. Then they are found again."""
    values, design = published.values, published.design
    found = _seasons(request, published, values, np.ones(len(values), dtype=bool), horizon)
    if not design.drops_outliers:
        return found, np.zeros(values.shape, dtype=bool)
    levels = Momentum(_teaching(values, found), design.pace, design.excluded).levels
    is_wild = pooled_outliers.find(levels, published.given)
    has_one = np.asarray(is_wild.any(axis=1))
    if has_one.any():
        tame, quiet = np.where(is_wild, np.nan, values), replace(request, progress=False)
        found = {i: one for i, one in found.items() if not has_one[i]}
        found |= _seasons(quiet, published, tame, has_one, horizon)
    return found, is_wild


def _pool(request: Request, published: Published, horizons: Sequence[int]) -> Pool:
    found, is_wild = _seasons_and_wild_values(request, published, max(horizons))
    values = np.where(is_wild, np.nan, published.values)
    teaching, rows = _teaching(values, found), np.arange(len(values))
    learning: list[Floats] = []
    for i, (additive, best) in found.items():
        if best is not additive:
            rows[i] = len(values) + len(learning)
            learning.append(pooled_seasons.without(best, values[i]))
    design, levels = published.design, np.vstack([teaching, *learning])
    fit = pooling.fit(levels, design, horizons)
    given = np.where(is_wild, np.nan, published.given)
    given[:, design.excluded] = np.nan
    has_stopped = published.is_dormant[:, -1]
    is_intermittent = np.array(list(map(pooled_idle.is_intermittent, given))) & ~has_stopped
    fit = pooled_idle.overruled(fit, levels, rows[has_stopped], rows[is_intermittent], design)
    seasons = {i: best for i, (_, best) in found.items() if best is not None}
    return Pool(teaching, has_stopped, is_intermittent, is_wild, seasons, rows, fit)


def _shared_pool(request: Request, published: Published) -> Pool:
    """The pool that an earlier target left, if it has these horizons, or else a new one."""
    key = published.digest(request.model)
    known = request.shared[key].fit.steps.keys() if key in request.shared else set()
    if not known >= set(request.horizons):
        request.shared[key] = _pool(request, published, sorted({*known, *request.horizons}))
    return request.shared[key]


def _component(request: Request, published: Published, pool: Pool, target: Floats) -> Pooled:
    """The target's share of a pool. ``target`` is as its own forecast reads it."""
    stop, design, signals = len(target), published.design, pool.fit.signals
    row, order = pool.rows[published.place_of(TARGET)], np.argsort(published.series)
    steps = [pool.fit.steps[horizon] for horizon in request.horizons]
    given = published.values[order, :stop]
    given[TARGET] = target
    seasons = np.nan_to_num(given - pool.teaching[order, :stop])
    seasons[pool.is_wild[order, :stop]] = np.nan
    weights = np.array([signals.weights(step.loadings[row]) for step in steps])
    shape = len(steps), *design.offers.shape
    scale = float(pool.fit.scales[row])
    return Pooled(
        horizons=np.array(request.horizons),
        series=published.series[order],
        ends=published.ends[order],
        given=given,
        seasons=seasons,
        pace=design.pace,
        excluded=design.excluded[design.excluded < stop],
        lags=design.lags,
        signal_lags=design.signal_lags,
        averaged=design.averaged,
        coefficients=np.array([step.coefficients[row] for step in steps]),
        weights=over(weights, signals.sizes).reshape(shape)[:, order],
        scale=scale,
        own=np.array([step.own[row] for step in steps]),
        pushes=(weights * signals.values[:, stop - 1]).reshape(shape).sum(axis=2)[:, order],
        quantiles=np.array([scale * step.widths[row] * step.shape for step in steps]),
        drift=float(pool.fit.drifts[row]),
        is_intermittent=bool(pool.is_intermittent[published.place_of(TARGET)]),
    )


def _about_target(model: Prepared, published: Published, pool: Pool) -> list[Note]:
    """Where the target is not forecast as the others are."""
    place, notes = published.place_of(TARGET), []
    if pool.fit.scales[place] == 0:
        notes.append(Note("The adjusted target has never changed, so its intervals have no width."))
    if pool.has_stopped[place]:
        notes.append(Note("The target has stopped moving, so it is held there, with no season."))
    if pool.is_intermittent[place]:
        notes.append(Note("The target is mostly zero, so it is forecast by its recent mean."))
    return notes + listed(
        "The target's wild values",
        map(model.dataset.calendar.label, np.flatnonzero(pool.is_wild[place]).tolist()),
        f"The intervals assume that no more come. {spelt('outliers', 'keep')} reads them.",
    )


def _notes(model: Prepared, published: Published, pool: Pool) -> list[Note]:
    """What was learnt from, and which values the forecast does not read."""
    dataset, series, values = model.dataset, published.series, published.values
    is_flat = pool.fit.scales[: len(series)] == 0
    is_ahead = ~np.isnan(dataset.values[series, dataset.stop :]).all(axis=1)
    unread: dict[str, Any] = {
        "Dropped series that have blanks": published.dropped,
        "Skipped series that are constant or empty": series[is_flat & (series != TARGET)],
        "Blanks are passed over in": series[momentum.has_gaps(values)],
        "Lone wild values are passed over in": series[pool.is_wild.any(axis=1)],
        "The forecast reads no value after the target's last, though these have some": series[
            is_ahead
        ],
        "Skipped fixed regressors, which are constant": pooled_options.constant_fixed(model),
    }
    notes = [Note(f"The dynamics are learnt from {np.count_nonzero(~is_flat):,} series.")]
    notes += _about_target(model, published, pool)
    for heading, rows in unread.items():
        notes += listed(heading, model.catalogue.names(sorted(rows)))
    dates = map(dataset.calendar.label, published.design.excluded.tolist())
    return notes + listed("Dates excluded from every series", dates)


def _about_known_effects(model: Prepared, adjustment: Adjustment) -> list[Note]:
    """The breaks that are taken out, and the blanks at which a regressor's effect is guessed."""
    dataset, layout = model.dataset, adjustment.layout
    breaks = () if layout is None else layout.deterministic.breaks
    notes = listed("Breaks that are taken out and put back", (one.name for one in breaks))
    if model.settings.finds_breaks and not breaks:
        notes.append(Note(f"{spelt('breaks', 'auto')} found no break."))
    is_blank = np.isnan(dataset.values[:, : dataset.stop])
    counts = {one: np.count_nonzero(is_blank[one] & ~is_blank[TARGET]) for one in dataset.fixed}
    return notes + listed(
        "Fixed regressors with blanks, and how many",
        (f"{model.catalogue.name(one)} ({count})" for one, count in counts.items() if count),
        "Their effects are bridged by a straight line, and held level at either end.",
    )


def _with_known_effects(model: Prepared, horizon: int) -> Adjusted:
    cycles, level = adjusting.cycles_through(model, horizon), pooled_options.season_level(model)
    is_dormant = pooled_idle.dormant(adjusting.usable_target(model))
    season = adjusting.find_season(model, cycles, level, without=np.flatnonzero(is_dormant))
    adjusted = Adjusted(model, pooled_idle.while_active(season, is_dormant))
    pooled_options.refuse_other_fixed(adjusted)
    return adjusted


def fit(request: Request) -> Answer:
    model = request.model.at(1)
    pooled_options.refuse_what_it_cannot_obey(model)
    adjusting.usable_target(model)
    adjusted = None
    if adjusting.has_known_regressors(model):
        adjusted = _with_known_effects(model, request.horizons[-1])
    published = Published.of(model, None if adjusted is None else adjusted.target)
    pool = _shared_pool(request, published)
    season = pool.seasons.get(published.place_of(TARGET))
    adjustment = Adjustment(season) if adjusted is None else adjusted.in_full
    target = adjustment.taken_out(model.dataset.values[:, : model.dataset.stop])[TARGET]
    component = _component(request, published, pool, target)
    member = Member.alone(component, adjustment, len(request.horizons))
    notes = _notes(model, published, pool)
    if adjusted is not None:
        notes += _about_known_effects(model, adjustment)
    return Answer([member], notes)


def panel(request: Request, series: Ints, kind: str) -> tuple[Floats, Floats]:
    model = request.model
    pooled_options.refuse_what_it_cannot_obey(model)
    published = Published.of(model)
    pool = _shared_pool(request, published)
    order = np.argsort(published.series)
    places = order[np.searchsorted(published.series[order], series)]
    rows, steps = pool.rows[places], [pool.fit.steps[horizon] for horizon in request.horizons]
    scales, stop = pool.fit.scales[rows, None], model.dataset.stop
    changes = scales * np.column_stack([step.own[rows] + step.cross[rows] for step in steps])
    widths = scales * np.column_stack([step.widths[rows] for step in steps])
    means = published.values[places, stop - 1, None] + changes
    periods = stop - 1 + np.array(request.horizons)
    for i, place in enumerate(places.tolist()):
        if season := pool.seasons.get(place):
            last = season.taken_out(published.values[place])[stop - 1]
            means[i] = season.put_back(last + changes[i], periods)
            widths[i] *= Adjustment(season).widths(periods)
    shapes = adaptive.of_kind(np.array([step.shape for step in steps]), kind)
    return means, widths[:, :, None] * shapes


FORECASTER = Forecaster(fit, panel=panel)
