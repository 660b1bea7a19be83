"""From a formula and a frame to a data set."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fhtd.dates.calendar import Calendar
from fhtd.dates.ordering import check_row_order
from fhtd.formula import expressions, leads, syntax, transforms
from fhtd.formula.expressions import Expression, Formula
from fhtd.inputs.columns import (
    Columns,
    Name,
    as_frame,
    names_of,
    refuse_duplicates,
    refuse_infinite,
)
from fhtd.inputs.dataset import Dataset, place
from fhtd.inputs.settings import Requests, exact_lags
from fhtd.selection.design import Floats


@dataclass(frozen=True)
class _Series:
    """What one term of the formula turned out to be."""

    names: list[Name]
    values: Floats
    local: bool = True
    lost_rows: int = 0
    beside: tuple[tuple[int, ...], ...] = ((),)
    categories: frozenset[str] = frozenset()


def _factors(term: syntax.Term) -> tuple[str, ...]:
    return (f"_column_{term}",) if isinstance(term, int) else term


def _beside(
    term: tuple[str, ...], side: list[tuple[str, ...]], categories: set[str]
) -> tuple[tuple[int, ...], ...]:
    """The parts of a term that the terms before it already span, as patsy reckons.

    patsy takes the terms with the same numeric factors, shortest first.
    """
    ordered = sorted((t for t in side if set(t) - categories == set(term) - categories), key=len)
    earlier = ordered[: ordered.index(term)]
    return tuple(sorted({tuple(i for i, c in enumerate(term) if c in t) for t in earlier}))


def _compute(
    term: tuple[str, ...],
    beside: tuple[tuple[int, ...], ...],
    raw: Mapping[int, Floats],
    names: list[Name],
    visible: Mapping[str, Any],
    calendar: Calendar,
) -> _Series:
    label, columns = syntax.spell(":".join(term), names), syntax.columns_of(term)
    used = {name: visible.get(name) for name in expressions.free_names(term)}
    for name, value in used.items():
        if isinstance(value, pd.Series | pd.DataFrame) or (
            isinstance(value, np.ndarray | list) and np.shape(value)[:1] == (len(calendar),)
        ):
            raise ValueError(
                f"{label} uses {name!r}, which is not in the data. Add it as a column."
            )
    expression = Expression(
        label, term, tuple(columns), (), expressions.is_local(term, used), beside
    )
    inputs = np.array([raw[column] for column in columns])
    done = expressions.evaluate(expression, inputs, used)
    if not expression.local:
        leads.refuse_leads(expression, inputs, used, done)
    observed, defined = ~np.isnan(inputs).any(axis=0), ~np.isnan(done.values).any(axis=0)
    undefined = observed & ~defined & (np.cumsum(defined) > 0 if defined.any() else True)
    if done.undefined and undefined.any():
        raise ValueError(
            f"{label} is undefined at {calendar.label(int(undefined.argmax()))}, as the log "
            "or root of a negative number is. Use another transform."
        )
    labels: list[Name] = [
        syntax.spell(name, names) for name in expressions.column_names(expression, done.design)
    ]
    lost = max(int(defined.argmax() - observed.argmax()), 0)
    infos = done.design.factor_infos.values()
    categories = frozenset(info.factor.code for info in infos if info.type == "categorical")
    return _Series(labels, done.values, expression.local, lost, beside, categories)


def _lags(code: str, visible: Mapping[str, Any]) -> tuple[int, ...]:
    try:
        value = eval(code, dict(visible))
    except Exception as error:
        raise ValueError(
            f"Cannot read the lags {code!r} in L(): {error}. Write L(x, [1, 12])."
        ) from error
    return exact_lags(value if np.iterable(value) else [value], f"L(..., {code})")


def from_formula(
    text: str, data: Any, *, trend: Any = None, seasonal: Any = False
) -> tuple[Dataset, Requests]:
    """Evaluate a formula. Only the columns that it uses need be numeric.

    ``trend`` and ``seasonal`` say whether there is a constant, which decides how categories are
    coded.
    """
    if not isinstance(data, pd.DataFrame | Mapping):
        raise TypeError(f"data must be a DataFrame, not {type(data).__name__}.")
    frame = as_frame(data, "data", "x")[0]
    check_row_order(frame, "data")
    names, visible = names_of(frame), expressions.namespace()
    parsed = syntax.parse(text, names, visible)
    own_lags = parsed.candidates.pop(parsed.target, [])
    fixed = [
        (term, lag)
        for term, asked in parsed.fixed.items()
        for lag in sorted(
            {lag for code in asked for lag in ((0,) if code is None else _lags(code, visible))}
        )
    ]
    terms = [parsed.target, *parsed.candidates, *(term for term, _ in fixed)]

    used = sorted({column for term in terms for column in syntax.columns_of(term)})
    columns = Columns.of(frame, "data", [names[column] for column in used])
    calendar = Calendar.of(frame.index, "data")
    ordered = columns.values
    if not frame.index.is_monotonic_increasing:
        ordered = np.empty(columns.values.shape)
        place(ordered, slice(None), columns.values, calendar.positions(frame.index))
    refuse_infinite(ordered, columns.names, calendar.index)
    raw = dict(zip(used, ordered, strict=True))
    series = [
        _Series([names[term]], raw[term][None])
        if isinstance(term, int)
        else _compute(term, ((),), raw, names, visible, calendar)
        for term in terms
    ]
    if categories := {code for item in series for code in item.categories}:
        constant = parsed.intercept is not False if trend is None else "c" in str(trend)
        # Terms are coded together if they are on one side of the bar, with the same lags.
        groups = [None, *map(tuple, parsed.candidates.values()), *(lag for _, lag in fixed)]
        for i, term in enumerate(terms):
            if i and isinstance(term, tuple) and series[i].categories:
                side = [_factors(t) for t, g in zip(terms, groups, strict=True) if g == groups[i]]
                beside = _beside(term, [()] * (constant or seasonal is True) + side, categories)
                if beside != ((),):
                    series[i] = _compute(term, beside, raw, names, visible, calendar)
    if len(series[0].names) != 1:
        raise ValueError(f"The left side gives {len(series[0].names)} series. It must give one.")

    edges = np.cumsum([0] + [len(item.names) for item in series]).tolist()
    inputs = sorted(
        {c for term in terms if isinstance(term, tuple) for c in syntax.columns_of(term)}
    )
    row_of = {column: edges[-1] + i for i, column in enumerate(inputs)}
    values = np.empty((edges[-1] + len(inputs), len(calendar)))
    np.concatenate([item.values for item in series] + [raw[c][None] for c in inputs], out=values)
    labels = [name for item in series for name in item.names] + [names[c] for c in inputs]
    n_predictors = edges[1 + len(parsed.candidates)] - 1
    refuse_duplicates(labels[: 1 + n_predictors], "The formula")
    refuse_infinite(values, labels, calendar.index)

    computed = tuple(
        Expression(
            syntax.spell(":".join(term), names),
            tuple(
                syntax.PLACEHOLDER.sub(lambda m: f"_column_{row_of[int(m[1])]}", c) for c in term
            ),
            tuple(row_of[column] for column in syntax.columns_of(term)),
            tuple(range(edges[i], edges[i + 1])),
            series[i].local,
            series[i].beside,
        )
        for i, term in enumerate(terms)
        if isinstance(term, tuple)
    )
    referred = expressions.free_names(code for item in computed for code in item.factors)
    formula = Formula(
        text,
        computed,
        {
            name: visible[name]
            for name in sorted(referred & set(visible))
            if visible[name] is not transforms.provided().get(name)
        },
        {row: values[row].copy() for item in computed for row in item.inputs + item.outputs},
        max(item.lost_rows for item in series),
    )

    def request(asked: list[str | None]) -> tuple[bool, tuple[int, ...]]:
        return None in asked, tuple(
            {lag for code in filter(None, asked) for lag in _lags(code, visible)}
        )

    requests = Requests(
        request(own_lags)[1],
        {
            row: request(asked)
            for i, asked in enumerate(parsed.candidates.values(), start=1)
            if asked != [None]
            for row in range(edges[i], edges[i + 1])
        },
        tuple(
            lag
            for (_, lag), item in zip(fixed, series[len(series) - len(fixed) :], strict=True)
            for _ in item.names
        ),
        parsed.intercept,
    )
    n_fixed = edges[-1] - 1 - n_predictors
    return Dataset(calendar, labels, values, n_predictors, n_fixed, formula), requests
