"""Local projections, with controls that are selected once for all horizons."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd.inference import controls
from fhtd.inference.controls import Question
from fhtd.inference.effects import NotIdentifiedError, effects
from fhtd.inference.response import ImpulseResponse
from fhtd.inference.subject import Subject
from fhtd.inputs.prepared import Prepared
from fhtd.selection.design import Floats, Ints, Problem, independent
from fhtd.selection.forward import DegenerateError


def _own_lags(subject: Subject, series: int) -> Ints:
    """The series' past in levels: its candidates from lag 1, and one more if it is differenced."""
    changes, delays = subject.changes(series), subject.model.settings.delays
    lags = subject.problem.terms[subject.positions(series if changes is None else changes), 1]
    if delays is not None and delays[series - 1]:  # when it is published does not matter here
        lags = np.arange(1, max(lags.max() - delays[series - 1], 1) + 1)
    lags = np.union1d(lags, [1, lags.max() + 1] if changes else [1])
    return np.column_stack([np.full(len(lags), series), lags])[lags > 0]


def _with_columns(problem: Problem, columns: Floats, usable: Any) -> Problem:
    """The problem on some of its rows, with more terms that always stay."""
    always = np.vstack([problem.always, columns])[:, usable]
    return replace(problem, rows=problem.rows[usable], always=always[independent(always)])


def _select(
    subject: Subject, series: int, current: Floats, past: Floats, before: Floats
) -> list[int]:
    """The controls of the series' current value, and those of the target's one-step equation."""
    problem, terms = subject.problem, subject.problem.terms
    usable = ~np.isnan(current + past.sum(axis=0) + before.sum(axis=0))
    own = np.isin(terms[:, 0], subject.dataset.with_differences([series])) | (terms[:, 1] == 0)
    forced = [term for term in subject.forced if not own[term]]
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
        chosen.update(controls.answers(start, [Question(response[usable], [])], barred)[0])
    return sorted(chosen)


def local_projections(model: Prepared, name: Any, steps: Any, before: Any) -> ImpulseResponse:
    subject, dataset = Subject(model.at(1)), model.dataset
    problem, rows = subject.problem, subject.regression.rows
    if not isinstance(name, str) and np.iterable(name):
        raise TypeError(f"name must be one predictor, not {name!r}.")
    (series,) = subject.named([name], "name")
    subject.refuse_absent(series)
    names = [before] if isinstance(before, str) or not np.iterable(before) else list(before)
    others = [own for own in names if own is not None and str(own) != str(dataset.names[0])]
    first = [0] * (str(dataset.names[0]) in map(str, names)) + subject.named(others, "before")
    if series in first:
        raise ValueError(f"before holds {name!r} itself. Leave it out.")
    steps = _checks.integer(steps, "steps", 0, max(problem.n // 2, 1))
    tied = {row for group in subject.identities if series in group for row in group} - {series}

    def unidentified(spanning: Any) -> ValueError:
        culprits = _checks.listing(dataset.names[row] for row in sorted(set(spanning) - {series}))
        return ValueError(
            f"The response to {name!r} is not identified: {culprits or 'its own past'} settles its "
            "current value exactly. Leave one of them out of the model, or out of before."
        )

    if not subject.positions(series):
        raise unidentified(tied)
    now = np.array([[row, 0] for row in [series, *first]], dtype=np.intp)
    current, *_ = present = subject.columns(now, rows)
    current[np.isnan(subject.regression.cleaned.published[series, rows])] = np.nan  # not filled
    past = subject.columns(_own_lags(subject, series), rows)
    try:
        chosen = _select(subject, series, current, past, present[1:])
    except DegenerateError as error:
        raise unidentified(tied or [*first, *error.terms[:, 0].tolist()]) from None
    given = np.vstack([problem.regressors([*range(problem.q), *chosen]), past, present[1:]])
    usable, estimates = ~np.isnan(current + given.sum(axis=0)), []
    target, skipped = (
        np.append(subject.values[0], np.full(steps, np.nan)),
        subject.regression.cleaned.skipped,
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
        target=dataset.names[0],
        name=dataset.names[series],
        before=[dataset.names[row] for row in first],
        controls=dataset.labels(np.concatenate([now[1:], problem.terms[chosen]])),
    )
