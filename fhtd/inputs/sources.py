"""From a model's arguments to its data, on the target's calendar and on faster ones."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.dates.calendar import Calendar
from fhtd.dates.ordering import check_row_order
from fhtd.formula import expressions, syntax
from fhtd.formula.syntax import Name
from fhtd.inputs import formula as formulas
from fhtd.inputs import frequencies, sparse
from fhtd.inputs.columns import as_frame, names_of, refuse_duplicates
from fhtd.inputs.dataset import TARGET, Dataset, from_frames
from fhtd.inputs.lag_rules import Requests
from fhtd.inputs.polars_data import first_index, to_pandas

_CLOCK = "(clock)"  # a data set of faster series has no target, and this column stands in for one


class Sources(NamedTuple):
    """The data set, what a formula says of lags, and a data set for each faster frequency.

    The faster series are the data set's last predictors, which have no values yet.
    """

    dataset: Dataset
    requests: Requests
    faster: tuple[Dataset, ...] = ()


def _with_faster(
    dataset: Dataset, requests: Requests, parts: list[tuple[Dataset, Requests]]
) -> Sources:
    lags = dict(requests.predictors)
    for part, asked in parts:
        lags.update({dataset.n_predictors + row: rule for row, rule in asked.predictors.items()})
        dataset = dataset.with_room([part.names[row] for row in part.predictors])
    if parts:
        refuse_duplicates(dataset.names[: 1 + dataset.n_predictors], "The model")
    return Sources(dataset, replace(requests, predictors=lags), tuple(part for part, _ in parts))


def _apart_from(target: Name, frame: pd.DataFrame) -> pd.DataFrame:
    """A faster frame, in which a copy of the target's column has a name of its own."""
    frequency = frequencies.frequency_of(frame.index)
    return frame.rename(columns={target: frequencies.faster_name(target, frequency)})


def from_arguments(endog: Any, exog: Any, fixed: Any, options: Mapping[str, Any]) -> Sources:
    """The constructor's data. ``exog`` may be faster than ``endog``, or a list of frames."""
    exog, fixed = to_pandas(exog, "exog"), to_pandas(fixed, "fixed")
    endog = to_pandas(endog, "endog", first_index(exog))
    dated = isinstance(exog, pd.Series | pd.DataFrame) or frequencies.several(exog)
    if not dated or not isinstance(endog, pd.Series | pd.DataFrame):
        return Sources(from_frames(endog, exog, fixed), Requests())
    target = as_frame(endog, "endog", "y")[0]
    frames = frequencies.frames_of(exog, "exog")
    if target.shape[1] == 1 and (own := sparse.targets_frequency(target, options)):
        target = sparse.thinned(target, own)
        if isinstance(fixed, pd.Series | pd.DataFrame):
            thin, *others = sparse.unpacked(as_frame(fixed, "fixed", "z")[0], own)
            fixed = fixed if others else thin
    if len(frames) == 1 and frames[0].index.equals(target.index):
        return Sources(from_frames(target, frames[0], fixed), Requests())
    calendar = Calendar.of(target.index, "endog")
    frames = [part for frame in frames for part in sparse.unpacked(frame, calendar.frequency)]
    others, faster = frequencies.by_frequency(frames, calendar, "exog")
    for frame in others:
        frequencies.refuse_slower(frame, calendar)
    dataset = from_frames(target, frequencies.joined(others, "exog") if others else None, fixed)
    parts = [
        from_frames(
            pd.Series(0.0, frame.index, name=_CLOCK),
            _apart_from(dataset.names[TARGET], frame),
            None,
        )
        for frame in faster
        if frame.shape[1]
    ]
    return _with_faster(dataset, Requests(), [(part, Requests()) for part in parts])


def _targets_name(text: str, frames: list[pd.DataFrame], visible: Mapping[str, Any]) -> Name:
    names = list(dict.fromkeys(name for frame in frames for name in names_of(frame)))
    with warnings.catch_warnings(action="ignore"):  # the formula is read again, and warns then
        return names[syntax.columns_of(syntax.parse(text, names, visible).target)[0]]


def _unpacked(
    frames: list[pd.DataFrame], target: Name, options: Mapping[str, Any]
) -> list[pd.DataFrame]:
    """The frames, with each series that stands in only some of a frame's rows in one of its own."""
    columns = [f.iloc[:, [names_of(f).index(target)]] for f in frames if target in names_of(f)]
    own = [
        sparse.targets_frequency(column, options) or frequencies.frequency_of(column.index)
        for column in columns
    ]
    slowest = max(filter(None, own), key=lambda frequency: frequency.days, default=None)
    if slowest is None:
        return frames
    return [part for frame in frames for part in sparse.unpacked(frame, slowest, target)]


def _sorted_frames(
    frames: list[pd.DataFrame], target: Name
) -> tuple[list[pd.DataFrame], list[pd.DataFrame]]:
    """The target's frequency and then each faster one, as one frame each; and the slower frames."""
    holding = [frame for frame in frames if target in names_of(frame)]
    calendar = max(
        (Calendar.of(f.index, "data") for f in holding), key=lambda one: one.frequency.days
    )
    others, faster = frequencies.by_frequency(frames, calendar, "data")
    is_slower = [
        calendar.frequency.is_faster_than(frequencies.frequency_of(f.index) or calendar.frequency)
        for f in others
    ]
    same = [frame for frame, slower in zip(others, is_slower, strict=True) if not slower]
    same.sort(key=lambda frame: target not in names_of(frame))
    faster = [_apart_from(target, frame) for frame in faster]
    slow = frequencies.joined(same, "data")
    fast_names = {name for frame in faster for name in names_of(frame)}
    if twice := [name for name in names_of(slow) if name in fast_names]:
        _checks.warn(
            f"These come at two frequencies, and the faster is used: {_checks.listing(twice)}. To "
            "use both, rename one.",
            UserWarning,
        )
        slow = slow.loc[:, [name not in fast_names for name in names_of(slow)]]
    return [slow, *faster], list(itertools.compress(others, is_slower))


def _frame_of(term: syntax.Term, frame_of: list[int], names: list[Name]) -> int:
    found = {frame_of[column] for column in syntax.columns_of(term)}
    if len(found) > 1 and isinstance(term, tuple):
        raise ValueError(
            f"{syntax.spell(':'.join(term), names)} joins series of different frequencies. "
            "Resample one of them, and compute the term as a column."
        )
    return found.pop()


def _from_frames_of_a_formula(
    text: str, frames: list[pd.DataFrame], visible: Mapping[str, Any], options: Mapping[str, Any]
) -> Sources:
    """Each term is computed at the frequency of its own columns."""
    target = _targets_name(text, frames, visible)
    usable, slower = _sorted_frames(_unpacked(frames, target, options), target)
    frames = usable + slower
    names = [name for frame in frames for name in names_of(frame)]
    refuse_duplicates(names, "data")
    frame_of = [i for i, frame in enumerate(frames) for _ in frame.columns]
    parsed = syntax.parse(text, names, visible)
    candidates: dict[int, dict[syntax.Term, list[str | None]]] = {0: {}}
    for term, asked in parsed.candidates.items():
        candidates.setdefault(_frame_of(term, frame_of, names), {})[term] = asked
    for term in [parsed.target, *parsed.fixed]:
        if _frame_of(term, frame_of, names):
            name = names[syntax.columns_of(term)[0]]
            raise ValueError(
                f"{name!r} is not of the target's frequency, so it cannot be a fixed regressor. "
                f"Resample it, or make it a candidate and name it in {spelt('keep')}."
            )
    parts = []
    for i, terms in sorted(candidates.items())[1:]:
        frequencies.refuse_slower(frames[i], Calendar.of(frames[0].index, "data"))
        of_frame = syntax.Parsed(len(names), terms, intercept=parsed.intercept)
        frame = pd.concat([frames[i], pd.Series(0.0, frames[i].index, name=_CLOCK)], axis=1)
        parts.append(formulas.evaluate(text, of_frame, frame, [*names, _CLOCK], visible, options))
    parsed = replace(parsed, candidates=candidates[0])
    return _with_faster(*formulas.evaluate(text, parsed, frames[0], names, visible, options), parts)


def from_formula(text: str, data: Any, options: Mapping[str, Any]) -> Sources:
    """Evaluate a formula on one frame or several. Only the columns that it uses must be numeric."""
    data = to_pandas(data, "data")
    if not isinstance(data, pd.DataFrame | Mapping) and not frequencies.several(data):
        raise TypeError(f"data must be a DataFrame or a list of them, not {type(data).__name__}.")
    frames = frequencies.frames_of(data, "data")
    for frame in frames:
        check_row_order(frame, "data")
    visible = expressions.namespace()
    if len(frames) > 1:
        return _from_frames_of_a_formula(text, frames, visible, options)
    (frame,) = frames
    names = names_of(frame)
    parsed = syntax.parse(text, names, visible)
    target = frame.iloc[:, [syntax.columns_of(parsed.target)[0]]]
    if sparse.targets_frequency(target, options):
        return _from_frames_of_a_formula(text, frames, visible, options)
    return Sources(*formulas.evaluate(text, parsed, frame, names, visible, options))
