"""Local projections, with controls that are selected once for all horizons."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd.inference import controls
from fhtd.inference.controls import ControlSearch
from fhtd.inference.effects import NotIdentifiedError, effects
from fhtd.inference.response import ImpulseResponse
from fhtd.selection.design import Floats, Problem, independent
from fhtd.selection.forward import DegenerateError
from fhtd.terms.inference_design import InferenceDesign
from fhtd.terms.prepared import Prepared


def _with_columns(problem: Problem, columns: Floats, usable: Any) -> Problem:
    """The problem on some of its rows, with more terms that always stay."""
    always = np.vstack([problem.always, columns])[:, usable]
    return replace(problem, rows=problem.rows[usable], always=always[independent(always)])


def _select(
    design: InferenceDesign, series: int, current: Floats, past: Floats, before: Floats
) -> list[int]:
    """The controls of the series' current value, and those of the target's one-step equation."""
    problem, terms = design.problem, design.problem.terms
    usable = ~np.isnan(current + past.sum(axis=0) + before.sum(axis=0))
    own = np.isin(terms[:, 0], [series, design.catalogue.changes(series) or series]) | (
        terms[:, 1] == 0
    )
    forced = [term for term in design.required if not own[term]]
    barred, held = (
        [*np.flatnonzero(own).tolist(), *forced],
        np.vstack([past, problem.columns(forced)]),
    )
    if usable.sum() < (need := len(problem.always) + problem.q + len(held) + len(before) + 5):
        raise ValueError(
            f"Too few rows: there are {usable.sum()} of the {need} needed. Use fewer lags."
        )
    chosen = set(forced)
    for response, given in [(problem.y, held), (current, np.vstack([held, before]))]:
        part = _with_columns(problem, given, usable)
        # The opening search is of the response, as the target itself may be among what is given.
        start = controls.opening(part, 0, response[usable])
        chosen.update(controls.answers(start, [ControlSearch(response[usable], [])], barred)[0])
    return sorted(chosen)


def local_projections(model: Prepared, name: Any, steps: Any, before: Any) -> ImpulseResponse:
    design, catalogue = InferenceDesign(model.at(1)), model.catalogue
    problem, rows = design.problem, design.regression.rows
    if not isinstance(name, str) and np.iterable(name):
        raise TypeError(f"name must be one predictor, not {name!r}.")
    (series,) = design.catalogue.named([name], "name")
    design.refuse_absent(series)
    names = [before] if isinstance(before, str) or not np.iterable(before) else list(before)
    others = [own for own in names if own is not None and str(own) != str(catalogue.target)]
    first = [0] * (str(catalogue.target) in map(str, names)) + design.catalogue.named(
        others, "before"
    )
    if series in first:
        raise ValueError(f"before holds {name!r} itself. Leave it out.")
    steps = _checks.integer(steps, "steps", 0, max(problem.n // 2, 1))
    tied = {row for group in design.identities if series in group for row in group} - {series}

    def unidentified(spanning: Any) -> ValueError:
        culprits = _checks.listing(catalogue.name(row) for row in sorted(set(spanning) - {series}))
        return ValueError(
            f"The response to {name!r} is not identified: {culprits or 'its own past'} settles its "
            "current value exactly. Leave one of them out of the model, or out of before."
        )

    if not design.positions(series):
        raise unidentified(tied)
    now = np.array([[row, 0] for row in [series, *first]], dtype=np.intp)
    current, *_ = present = design.columns(now, rows)
    current[np.isnan(design.regression.cleaned.published[series, rows])] = np.nan  # not filled
    past = design.columns(design.past_in_levels(series), rows)
    try:
        chosen = _select(design, series, current, past, present[1:])
    except DegenerateError as error:
        raise unidentified(tied or [*first, *error.terms[:, 0].tolist()]) from None
    given = np.vstack([problem.regressors([*range(problem.q), *chosen]), past, present[1:]])
    usable, estimates = ~np.isnan(current + given.sum(axis=0)), []
    target, skipped = (
        np.append(design.values[0], np.full(steps, np.nan)),
        design.regression.cleaned.skipped,
    )
    for horizon in range(steps + 1):
        usable &= ~np.isin(rows + horizon, skipped)
        used = usable & ~np.isnan(target[rows + horizon])
        if used.sum() < len(given) + 5:
            raise ValueError(
                f"Too few rows: {used.sum()} are left at horizon {horizon}. Use fewer steps."
            )
        try:
            found = effects(target[rows + horizon][used], given[:, used], current[None, used], 1)
        except NotIdentifiedError:
            raise unidentified(tied or first) from None
        moves = bool(horizon or 0 not in first)
        estimates.append(
            (found.params[0] * moves, np.sqrt(found.covariance[0, 0]) * moves, found.df, found.nobs)
        )
    return ImpulseResponse(
        np.array(estimates),
        target=catalogue.target,
        name=catalogue.name(series),
        before=[catalogue.name(row) for row in first],
        controls=catalogue.labels(np.concatenate([now[1:], problem.terms[chosen]])),
    )
