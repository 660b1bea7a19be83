"""The members of ``auto`` for one adjusted target, with weights that move smoothly.

They move with the sample's rows, and fade with the horizon. None jumps.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fhtd import _parallel
from fhtd.cleaning.window import Window
from fhtd.display.notes import Note, listed
from fhtd.estimation import equation as equations
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasters import direct, evidence, own_history, sparse
from fhtd.forecasters.direct import Regressions
from fhtd.forecasters.evidence import ramp
from fhtd.forecasting.adjustment import Adjusted
from fhtd.forecasting.contract import Request
from fhtd.forecasting.forecast import Member
from fhtd.inputs.dataset import TARGET
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import is_autoregressive
from fhtd.terms.prepared import Prepared
from fhtd.terms.sample import UnfittableError

SHORT_SAMPLE = 120  # observations up to which the evidence alone sets the weights
LONG_SAMPLE = 200  # observations from which `combined` has all the weight
_AVERAGE_JOINS = (110, 130)  # the observations between which `combined` replaces the ridge
_AVERAGE_JOINS_A_NOWCAST = (160, 200)
_FEWEST_ROWS = 10  # of a regression in a short sample
_MOST_PRIOR = 0.45  # the dense regression's weight without evidence, given many rows
_HALF_PRIOR_ROWS = 40  # at which it has half of that


class _Weights(NamedTuple):
    """The regressions' weights at one step, and the blend's error variance over smoothing's."""

    dense: float = 0.0
    sparse: float = 0.0
    variance: float = 1.0


def obstacle(model: Prepared, horizon: int) -> str:
    """Why a short sample has no regression at a horizon."""
    try:
        rows = model.at(horizon).regression.problem.n
        direct.fit_step(model, horizon, "ridge")
    except UnfittableError as error:
        return str(error)
    late = " ".join(map(str, model.regression.layout.notes))
    return f"It would have {rows} rows, and needs {_FEWEST_ROWS}. {late}".strip()


def refuse_reading_the_target(model: Prepared, horizons: Sequence[int]) -> None:
    """The adjusted model no longer knows which terms are built from the target, so ask this one."""
    for horizon in horizons[::-1] if model.catalogue.target_column.readers else ():
        with direct.blaming(horizon), contextlib.suppress(UnfittableError):
            return model.at(horizon).refuse_reading_the_target()
    return None


def _prior(model: Prepared) -> float:
    """The dense regression's weight before any evidence."""
    rows = model.regression.problem.n
    if model.dataset.faster:  # they measure the next period, of which smoothing knows nothing
        return rows / (rows + _FEWEST_ROWS)
    return _MOST_PRIOR * rows / (rows + _HALF_PRIOR_ROWS)


def _weigh(
    model: Prepared, smoothed: Floats, ridge: FittedModel, selected: FittedModel | None
) -> _Weights:
    """Draw the ridge's best weight towards its prior, and let the sparse fit prove its own."""
    of_ridge = evidence.held_out_errors(model, ridge)
    dense = evidence.weight_near(_prior(model), smoothed, of_ridge)
    errors = evidence.mixed(smoothed, of_ridge, dense)
    share = 0.0
    counts = np.ones(len(errors))
    if selected is not None:
        # Selecting again on fewer rows is too harsh a test, and keeping the terms too kind.
        again, kept = evidence.held_out_errors(model, selected), evidence.left_out_errors(selected)
        picks = int((~is_autoregressive(selected.equation.lags)).sum())
        share = evidence.weight_beyond_chance(errors, (again + kept) / 2, picks)
        if model.dataset.faster:  # another month would select other terms, so ask for more
            share = max(2 * share - 1, 0.0)
        errors = evidence.mixed(errors, (again + kept) / 2, share)
        # The first periods have only smoothing's errors, which would hide the predictors' gain.
        counts[np.isnan(again + kept)] = 1 - share
    ratio = np.nansum(counts * errors**2) / (np.nansum(counts * smoothed**2) or 1.0)
    return _Weights(dense * (1 - share), share, min(float(ratio), 1.0))


def _dense_shares(model: Prepared, observations: int) -> dict[str, float]:
    """In a short sample the ``average`` in ``combined`` fits noise.

    In a nowcast it also selects anew with each month, which revises the forecast without any news.
    """
    joins = _AVERAGE_JOINS_A_NOWCAST if model.dataset.faster else _AVERAGE_JOINS
    combined = ramp(observations, joins)
    shares = {"ridge": 1 - combined, "combined": combined}
    return {name: share for name, share in shares.items() if share}


def _fit_steps(
    chunk: range,
    model: Prepared,
    horizons: Sequence[int],
    names: Sequence[str],
    firsts: dict[str, FittedModel],
    fewest_rows: int,
) -> list[dict[str, FittedModel]]:
    """The named regressions at each of some horizons. One may be too far ahead to have any."""
    found: list[dict[str, FittedModel]] = [{} for _ in chunk]
    for fits, i in zip(found, chunk, strict=True):
        horizon = horizons[i]
        with direct.blaming(horizon), contextlib.suppress(UnfittableError):
            at_horizon = model.at(horizon)
            if horizon >= model.dataset.stop or at_horizon.regression.problem.n < fewest_rows:
                continue
            for name in names:
                if horizon == 1 and name in firsts:
                    fits[name] = firsts[name]
                elif name == sparse.METHOD:
                    fits[name] = sparse.later_step(model, firsts[name], horizon)
                else:
                    fits[name] = direct.fit_step(at_horizon, horizon, name)
    return found


def _regressions(
    model: Prepared,
    request: Request,
    names: Sequence[str],
    firsts: dict[str, FittedModel],
    fewest_rows: int,
) -> list[dict[str, FittedModel]]:
    shared = model, request.horizons, names, firsts, fewest_rows
    found = _parallel.run(
        _fit_steps, len(request.horizons), shared, unit="step", n_jobs=request.n_jobs, progress=None
    )
    # A worker returns copies of the data, of which one is enough.
    return [
        {name: replace(one, dataset=model.dataset) for name, one in fits.items()} for fits in found
    ]


def _faded(weight: float, rows: int, first_rows: int, horizon: int) -> float:
    """A weight at a later horizon. Its odds fall with the rows to spare, and as errors overlap."""
    odds = weight * max(rows - _FEWEST_ROWS + 1, 0) / max(first_rows - _FEWEST_ROWS + 1, 1)
    odds /= math.sqrt(horizon)
    return odds / (odds + 1 - weight)


def _spread(weights: _Weights, responses: Floats) -> float:
    """The blend's error over smoothing's. What the first step gains, every later one keeps."""
    return math.sqrt(1 - (1 - weights.variance) * responses[-1] ** 2 / (responses @ responses))


def _first_steps(adjusted: Adjusted) -> dict[str, FittedModel]:
    """The one-step regressions that give the evidence, if the sample allows them."""
    firsts = {}
    if not adjusted.obstacle and adjusted.model.regression.problem.n >= _FEWEST_ROWS:
        with direct.blaming(1), contextlib.suppress(UnfittableError):
            firsts["ridge"] = direct.fit_step(adjusted.model, 1, "ridge")
            if selected := sparse.first_step(adjusted.model):
                firsts[sparse.METHOD] = selected
    return firsts


def _component(adjusted: Adjusted, name: str, fits: tuple[FittedModel, ...]) -> Regressions:
    """In a seasonal series the lags would replay a date that is left out, so they pass over it."""
    passed_over = () if adjusted.season is None else tuple(adjusted.skipped.tolist())
    return Regressions(name, fits, bridges=True, passed_over=passed_over)


def _member(
    adjusted: Adjusted,
    name: str,
    steps: list[dict[str, FittedModel]],
    weights: Floats,
    bands: Floats,
) -> list[Member]:
    fits = tuple(step[name] for step in steps if name in step)
    component = _component(adjusted, name, fits)
    return [Member(component, adjusted.for_regressions, weights, bands)] if fits else []


def _long(adjusted: Adjusted, request: Request) -> list[Member]:
    """``combined``, and smoothing at any horizon that is beyond its reach."""
    steps: list[dict[str, FittedModel]] = [{} for _ in request.horizons]
    if not adjusted.obstacle:
        steps = _regressions(adjusted.model, request, ["combined"], {}, 0)
    weights = np.array([float(bool(step)) for step in steps])
    found = _member(adjusted, "combined", steps, weights, weights)
    if weights.all():
        return found
    rest = 1 - weights
    return found + own_history.fit(adjusted, cuts=True).members(rest, rest)


def _short(adjusted: Adjusted, request: Request, observations: int, *, cuts: bool) -> list[Member]:
    model, horizons = adjusted.model, request.horizons
    own = own_history.fit(adjusted, cuts=cuts)
    firsts = _first_steps(adjusted)
    if not firsts:
        return own.members(*np.ones((2, len(horizons))))
    first = _weigh(model, own.errors, firsts["ridge"], firsts.get(sparse.METHOD))
    dense = _dense_shares(model, observations)
    names = [*dense, sparse.METHOD] if first.sparse else list(dense)
    steps = _regressions(model, request, names, firsts, _FEWEST_ROWS)
    long = ramp(observations, (SHORT_SAMPLE, LONG_SAMPLE))
    total = first.dense + first.sparse
    of_dense, of_sparse, own_bands, spreads = np.zeros((4, len(horizons)))
    for i, (horizon, step) in enumerate(zip(horizons, steps, strict=True)):
        spreads[i] = _spread(first, own.responses(horizon))
        if dense.keys() <= step.keys():
            rows = len(step[names[0]].equation.rows)
            kept = _faded(total, rows, len(firsts["ridge"].equation.rows), horizon) / (total or 1.0)
            of_dense[i] = long + (1 - long) * kept * first.dense
            of_sparse[i] = (1 - long) * kept * first.sparse * (sparse.METHOD in step)
            own_bands[i] = long
    found = []
    for name, share in dense.items():
        found += _member(adjusted, name, steps, share * of_dense, share * own_bands)
    found += _member(adjusted, sparse.METHOD, steps, of_sparse, np.zeros(len(horizons)))
    rest = 1 - of_dense - of_sparse
    return found + own.members(rest, (1 - own_bands) * spreads)


def _carried(adjusted: Adjusted, request: Request, *, cuts: bool) -> list[Member] | None:
    """The earlier members with their terms and weights, estimated again. None if one cannot be."""
    dataset = adjusted.model.dataset
    found = []
    for member in request.earlier:
        component = member.component
        if (member.adjustment.season is None) != (adjusted.season is None):
            return None
        if not component.fits:
            if not (again := own_history.estimated_again(member, adjusted, cuts=cuts)):
                return None
            found.append(again)
            continue
        (old,) = component.fits
        if old.settings.horizon != request.horizons[0]:  # a closed period has come in between
            return None
        equation = equations.on_later_window(
            old.equation, Window.of(dataset), old.settings, request.shift
        )
        if equation is None:
            return None
        fits = (replace(old, dataset=dataset, equation=equation),)
        component = _component(adjusted, component.name, fits)
        found.append(replace(member, component=component, adjustment=adjusted.for_regressions))
    return found


def members(
    adjusted: Adjusted, request: Request, observations: int, *, is_intermittent: bool = False
) -> list[Member]:
    """The models of an adjusted target, weighted for a sample of so many observations."""
    cuts = not is_intermittent
    if carried := _carried(adjusted, request, cuts=cuts):
        return carried
    if observations >= LONG_SAMPLE:
        return _long(adjusted, request)
    return _short(adjusted, request, observations, cuts=cuts)


def notes(adjusted: Adjusted, found: list[Member], horizons: Sequence[int]) -> list[Note]:
    """The blanks and wild values that the regressions read, and the steps beyond their reach."""
    regressions = [one.component for one in found if isinstance(one.component, Regressions)]
    dataset = adjusted.model.dataset
    periods = np.unique(np.concatenate([one.periods_read() for one in regressions]))
    blanks = periods[np.isnan(dataset.values[TARGET, periods])].tolist()
    made = listed(
        "The forecast reads these blanks of the target, and bridges them by a straight line",
        map(dataset.calendar.label, blanks),
    )
    made += direct.about_left_out_dates(regressions)
    reach = max(fitted.settings.horizon for one in regressions for fitted in one.fits)
    if reach < horizons[-1] and len(dataset.predictors):
        made.append(Note(f"Past step {reach} the rows are too few for the predictors to be used."))
    return made
