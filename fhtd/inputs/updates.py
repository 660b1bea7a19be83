"""Joining new data to a data set, by column name and by date."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import Calendar, show
from fhtd.dates.ordering import check_row_order
from fhtd.formula.expressions import differs
from fhtd.inputs import faster_updates
from fhtd.inputs.columns import Columns, as_frame, names_of, refuse_infinite
from fhtd.inputs.dataset import TARGET, Dataset, lengthened, place, share_index
from fhtd.selection.design import Floats

_ROUNDING = 1e-12  # a value that differs by less, relatively, is the same value given again


@dataclass(frozen=True)
class Supplied:
    """One argument's data. Rows without labels count from row ``first`` of the data set."""

    data: Any
    owner: str
    first: int
    overrides_history: bool = False


def _group(dataset: Dataset, owner: str) -> list[int]:
    """The rows that an argument is for."""
    split = 1 + dataset.n_predictors
    if owner.startswith("fixed"):
        return dataset.sources(range(split, dataset.n_series))
    return dataset.sources(range(1) if owner == "endog" else range(1, split))


def _fillable_by(dataset: Dataset, owner: str) -> list[int]:
    """The rows that new data in an argument may fill. Only ``endog`` may hold the target."""
    return dataset.sources(range(0 if owner.startswith("endog") else 1, dataset.n_series))


def _is_row(dataset: Dataset, data: pd.Series) -> bool:
    """Whether a Series is one period of several columns, as ``frame.iloc[-1]`` is."""
    return data.index.inferred_type == "string" and bool(data.index.isin(dataset.names).any())


def _named(dataset: Dataset, data: Any, owner: str) -> tuple[pd.DataFrame, bool]:
    """A frame with the model's column names, and whether its rows are labelled."""
    expected = list(dict.fromkeys(dataset.names[row] for row in _group(dataset, owner)))
    if isinstance(data, pd.Series) and _is_row(dataset, data):
        data = {k: [v] for k, v in data.items()} if data.name is None else pd.DataFrame([data])
    elif isinstance(data, pd.Series) and len(expected) == 1:
        if data.name is None or (
            owner == "endog" and not dataset.formula and data.name not in dataset.names
        ):
            data = data.rename(expected[0])
    elif not isinstance(data, pd.Series | pd.DataFrame | Mapping):
        array = np.atleast_1d(data)
        if array.ndim == 1:
            array = array[:, None] if len(expected) == 1 else array[None]
        if array.shape[1] != len(expected):
            raise ValueError(
                f"As an array, {owner} needs all {len(expected)} columns in the model's order, not "
                f"{array.shape[1]}. A DataFrame needs only the columns that are used."
            )
        frame = as_frame(array, owner, "x")[0]
        frame.columns = pd.Index(expected)
        return frame, False
    frame, labelled = as_frame(data, owner, "x")
    check_row_order(frame, owner)
    return frame, labelled


def _first_row(dataset: Dataset, supplied: Supplied, frame: pd.DataFrame) -> int:
    """Where rows without labels begin: with the data set, if they repeat all of its history."""
    first = supplied.first
    if not first or len(frame) < 4:
        return first
    row_of = {str(dataset.names[row]): row for row in dataset.sources(range(dataset.n_series))}
    columns = Columns.of(frame, supplied.owner, list(row_of))
    history = dataset.values[[row_of[str(name)] for name in columns.names], :first]
    if not len(history):
        return first

    def repeats(start: int) -> bool:
        given, old = columns.values[:, : first - start], history[:, start:]
        return bool((np.isclose(given, old, rtol=_ROUNDING, atol=0) | np.isnan(old)).all())

    if len(frame) >= first and repeats(0) and not np.isnan(history).all():
        return 0
    # A dummy or a seasonal pattern may well go on as it ended.
    if any(len(np.unique(series[~np.isnan(series)])) > first / 2 for series in history):
        for start in np.flatnonzero((history == columns.values[:, :1]).all(axis=0)).tolist():
            if 3 <= first - start < len(frame) and repeats(start):
                raise ValueError(
                    f"{supplied.owner} has no dates, and its first {first - start} rows repeat the "
                    "model's last. Give only the rows after those, or pandas data with an index."
                )
    return first


def _spread(
    dataset: Dataset, calendar: Calendar, supplied: Supplied, rows: Sequence[int], length: int
) -> tuple[list[int], Floats]:
    """Those ``rows`` that the data have a column for, and their values on the calendar."""
    frame, labelled = _named(dataset, supplied.data, supplied.owner)
    columns = Columns.of(frame, supplied.owner, [dataset.names[row] for row in rows])
    refuse_infinite(columns.values, columns.names, frame.index)
    if labelled:
        calendar.check_comparable(frame.index, supplied.owner)
        periods = calendar.positions(frame.index)
    else:
        periods = _first_row(dataset, supplied, frame) + np.arange(len(frame))
    position = {str(name): i for i, name in enumerate(columns.names)}
    found = [row for row in rows if str(dataset.names[row]) in position]
    values = np.full((len(found), length), np.nan)
    place(
        values,
        slice(None),
        columns.values[[position[str(dataset.names[r])] for r in found]],
        periods,
    )
    return found, values


def _recompute(dataset: Dataset, values: Floats, rows: Sequence[int], *, history: bool) -> None:
    """Apply the formula's transforms across the join. With ``history``, the past must not move."""
    dataset.compute(values, rows)
    learning = dataset.formula.learning if dataset.formula and history else []
    for row in {dataset.level_of.get(row, row) for row in rows}.intersection(learning):
        old = dataset.values[row : row + 1, : dataset.stop]
        if (differs(values[row : row + 1, : dataset.stop], old) & ~np.isnan(old[0])).any():
            raise ValueError(
                f"New rows change the past values of {dataset.names[row]}, because it is computed "
                "from the whole sample. Use center() or standardize(), which remember the sample."
            )


def following(dataset: Dataset, supplied: Sequence[Supplied], *, holidays: bool) -> Calendar:
    """The calendar, with the next business days taken from the data if ``holidays`` may occur."""
    calendar = dataset.calendar
    for item in supplied if holidays and calendar.frequency.unit == "business" else ():
        frame, labelled = _named(dataset, item.data, item.owner)
        if labelled:
            calendar.check_comparable(frame.index, item.owner)
            calendar = calendar.following(frame.index)
    return calendar


def for_prediction(
    dataset: Dataset, calendar: Calendar, supplied: Sequence[Supplied], rows: list[int], length: int
) -> Floats:
    """The data set's values on ``length`` periods or more, with the given rows brought up to date.

    What the model knows of the past stays, unless an argument overrides it. The target's own
    column is never taken from the arguments.
    """
    values, changed = lengthened(dataset.values, length), False
    wanted = sorted(set(dataset.sources(rows)) - set(dataset.target_column.rows))
    for item in supplied:
        found, new = _spread(dataset, calendar, item, wanted, values.shape[1])
        kept = ~np.isnan(values[found])
        kept[:, 0 if item.overrides_history else dataset.stop :] = False
        values[found] = np.where(kept | np.isnan(new), values[found], new)
        changed = changed or bool(found)
    if changed:
        _recompute(
            dataset, values, rows, history=not any(item.overrides_history for item in supplied)
        )
        refuse_infinite(
            values[rows], [dataset.names[row] for row in rows], calendar.labels(values.shape[1])
        )
    return values


def columns_of(dataset: Dataset, supplied: Supplied) -> list[str]:
    """The names of an argument's columns."""
    return list(map(str, names_of(_named(dataset, supplied.data, supplied.owner)[0])))


def coverage(dataset: Dataset, supplied: Supplied) -> str:
    """What an argument holds, for a message about what it lacks."""
    frame, labelled = _named(dataset, supplied.data, supplied.owner)
    rows = f"{len(frame)} rows"
    if labelled and len(frame):
        rows = f"{show(frame.index.min())} to {show(frame.index.max())}"
    return f"{supplied.owner} covers {rows}, with columns {_checks.listing(names_of(frame))}."


def _require(dataset: Dataset, found: set[int], needed: Sequence[int]) -> None:
    absent = [dataset.names[row] for row in dataset.sources(needed) if row not in found]
    if absent:
        raise ValueError(
            f"The new data lack columns that the model needs: {_checks.listing(absent)}. Add them."
        )


def _recompute_unneeded(
    dataset: Dataset, values: Floats, needed: Sequence[int], *, history: bool
) -> None:
    """Other candidates say where the sample starts, so they are computed too, if they can be."""
    for expression in dataset.formula.expressions if dataset.formula else ():
        if set(expression.outputs).isdisjoint(needed):
            rows = list(expression.outputs)
            before = values[rows]
            try:
                _recompute(dataset, values, rows, history=history)
                refuse_infinite(values[rows], rows, pd.RangeIndex(values.shape[1]))
            except ValueError:
                values[rows] = before


def _finish(
    dataset: Dataset,
    calendar: Calendar,
    values: Floats,
    needed: Sequence[int],
    *,
    relearn: bool,
    history: bool,
) -> Dataset:
    formula = dataset.formula
    if formula and relearn:
        formula = formula.relearn(values)
    else:
        _recompute(dataset, values, needed, history=history)
        _recompute_unneeded(dataset, values, needed, history=history)
    dataset.derive(values)
    refuse_infinite(values, dataset.names, calendar.index)
    return replace(dataset, calendar=calendar, values=values, formula=formula)


def _appended(
    dataset: Dataset, given: Mapping[str, Any], needed: Sequence[int], *, relearn: bool
) -> Dataset:
    """The data set with later rows. Rows that it already has may be repeated, but not revised."""
    supplied = [
        Supplied(data, owner, dataset.stop) for owner, data in given.items() if data is not None
    ]
    calendar = following(dataset, supplied, holidays=True)
    extra = max(len(_named(dataset, item.data, item.owner)[0]) for item in supplied)
    values, seen = lengthened(dataset.values, dataset.stop + extra), set()
    for item in supplied:
        rows = _fillable_by(dataset, item.owner)
        found, new = _spread(dataset, calendar, item, rows, values.shape[1])
        old = values[found, : dataset.stop]
        revised = np.argwhere(np.abs(new[:, : dataset.stop] - old) > _ROUNDING * np.abs(old))
        if len(revised):
            i, at = revised[0]
            raise ValueError(
                f"{item.owner} revises {dataset.names[found[i]]!r} at {calendar.label(int(at))}. "
                f"append takes rows from {calendar.label(dataset.stop)} on; "
                "for revised data use apply."
            )
        values[found] = np.where(np.isnan(new), values[found], new)
        seen.update(found)
    _require(dataset, {*seen, *_known_ahead(dataset, values)}, needed)
    _check_continues(dataset, calendar, supplied[0], values)
    length = max(int(np.flatnonzero(~np.isnan(values).all(axis=0))[-1]) + 1, len(dataset.calendar))
    calendar = Calendar(calendar.labels(length), calendar.frequency)
    return _finish(
        dataset, calendar, values[:, :length].copy(), needed, relearn=relearn, history=True
    )


def _known_ahead(dataset: Dataset, values: Floats) -> list[int]:
    """The rows that the data set already holds for as long as the new target runs."""
    last = np.flatnonzero(~np.isnan(values[dataset.sources([0])]).any(axis=0))[-1]
    return np.flatnonzero(~np.isnan(values[:, last])).tolist()


def _check_continues(dataset: Dataset, calendar: Calendar, endog: Supplied, values: Floats) -> None:
    frame, labelled = _named(dataset, endog.data, endog.owner)
    if labelled:
        later = np.sort(calendar.positions(frame.index))
        later = later[later >= dataset.stop]
        skipped = np.flatnonzero(later != dataset.stop + np.arange(len(later)))
        if len(skipped):
            raise ValueError(
                f"The new data have no row for {calendar.label(dataset.stop + int(skipped[0]))}. "
                f"append takes consecutive rows from {calendar.label(dataset.stop)} on."
            )
    if np.isnan(values[dataset.sources([0]), dataset.stop :]).all():
        raise ValueError(
            f"The new data hold no value of {dataset.names[0]!r} after "
            f"{calendar.label(dataset.stop - 1)}. Give later rows. For new values of the "
            "predictors alone, use apply with reselect=True."
        )


def _replaced(
    dataset: Dataset, given: Mapping[str, Any], needed: Sequence[int], *, relearn: bool
) -> Dataset:
    """A data set with the same series and other rows."""
    named = {
        owner: _named(dataset, data, owner) for owner, data in given.items() if data is not None
    }
    frames = share_index(named)
    if len(frames["endog"]) < 2:
        raise ValueError(
            f"Too few rows: apply replaces all the data, and got {len(frames['endog'])}. To add "
            "rows to the model's data, use append."
        )
    calendar = Calendar.of(frames["endog"].index, "endog")
    supplied = [Supplied(frame, owner, 0) for owner, frame in frames.items()]
    for item in supplied:
        calendar.check_comparable(item.data.index, item.owner)
        calendar = calendar.following(item.data.index)
    last = max(int(calendar.positions(frame.index).max(initial=0)) for frame in frames.values())
    length = min(last + 1, len(calendar) + _checks.MAX_FORECAST_STEPS)
    calendar = Calendar(calendar.labels(length), calendar.frequency)
    values, seen = np.full((len(dataset.values), length), np.nan), set()
    for item in supplied:
        rows = _fillable_by(dataset, item.owner)
        found, new = _spread(dataset, calendar, item, rows, length)
        values[found] = new
        seen.update(found)
    _require(dataset, seen, needed)
    return _finish(dataset, calendar, values, needed, relearn=relearn, history=False)


def updated(
    dataset: Dataset,
    given: Mapping[str, Any],
    needed: Sequence[int],
    *,
    append: bool,
    relearn: bool,
) -> Dataset:
    """The data set with later rows, or on other data, at every frequency."""
    slow, fast = faster_updates.split(dataset, given)
    if slow.get("endog") is None:
        raise ValueError(
            f"The new data hold no value of {dataset.names[TARGET]!r}. For new values of the "
            "predictors alone, give all the data to apply, with reselect=True."
        )
    blocks = faster_updates.updated_blocks(dataset, fast, keep_old=append, relearn=relearn)
    new = (_appended if append else _replaced)(dataset, slow, needed, relearn=relearn)
    new = new.with_faster(blocks)
    absent = [s for s in needed if s in new.faster_series and np.isnan(new.values[s]).all()]
    if absent:
        names = dict.fromkeys(name for series in absent for name in new.variables(series))
        raise ValueError(
            f"The new data lack columns that the model needs: {_checks.listing(names)}. Add them."
        )
    return new
