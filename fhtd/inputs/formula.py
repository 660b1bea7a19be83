"""From a formula and a frame to a data set."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fhtd.dates.calendar import Calendar
from fhtd.formula import expressions, leads, syntax, transforms
from fhtd.formula.expressions import Expression, Formula
from fhtd.formula.syntax import Name
from fhtd.inputs.columns import Columns, refuse_duplicates, refuse_infinite
from fhtd.inputs.dataset import Dataset, place
from fhtd.inputs.lag_rules import Requests, exact_lags
from fhtd.inputs.polars_data import is_polars
from fhtd.selection.design import Floats

Beside = tuple[tuple[int, ...], ...]
_INTERCEPT_ONLY: Beside = ((),)


@dataclass(frozen=True)
class _Series:
    """What one term of the formula turned out to be: one series, or one for each category."""

    term: syntax.Term
    names: list[Name]
    values: Floats
    local: bool = True
    lost_rows: int = 0
    beside: Beside = _INTERCEPT_ONLY
    categories: frozenset[str] = frozenset()


def _factors(term: syntax.Term) -> tuple[str, ...]:
    return (f"_column_{term}",) if isinstance(term, int) else term


def _beside(term: tuple[str, ...], side: list[tuple[str, ...]], categories: set[str]) -> Beside:
    """The parts of a term that the terms before it already span, as patsy reckons.

    patsy takes the terms with the same numeric factors, shortest first.
    """
    ordered = sorted((t for t in side if set(t) - categories == set(term) - categories), key=len)
    earlier = ordered[: ordered.index(term)]
    return tuple(sorted({tuple(i for i, c in enumerate(term) if c in t) for t in earlier}))


@dataclass(frozen=True)
class _Variables:
    """The frame's columns that the formula uses, by position, and the names that it can see."""

    names: list[Name]
    values: dict[int, Floats]
    calendar: Calendar
    visible: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        names: list[Name],
        terms: list[syntax.Term],
        visible: Mapping[str, Any],
    ) -> _Variables:

        used = sorted({column for term in terms for column in syntax.columns_of(term)})
        columns = Columns.of(frame, "data", [names[column] for column in used])
        calendar = Calendar.of(frame.index, "data")
        ordered = columns.values
        if not frame.index.is_monotonic_increasing:
            ordered = np.empty(columns.values.shape)
            place(ordered, slice(None), columns.values, calendar.positions(frame.index))
        refuse_infinite(ordered, columns.names, calendar.index)
        return cls(names, dict(zip(used, ordered, strict=True)), calendar, visible)

    def _names_in(self, term: tuple[str, ...], label: str) -> dict[str, Any]:
        """What a term's code refers to. A series from outside the data has no dates."""
        used = {name: self.visible.get(name) for name in expressions.free_names(term)}
        for name, value in used.items():
            is_column = isinstance(value, np.ndarray | list) and (
                np.shape(value)[:1] == (len(self.calendar),)
            )
            if is_column or isinstance(value, pd.Series | pd.DataFrame) or is_polars(value):
                raise ValueError(
                    f"{label} uses {name!r}, which is not in the data. Add it as a column."
                )
        return used

    def _lost_rows(self, label: str, inputs: Floats, done: expressions.Evaluated) -> int:
        """How many first rows a term has no value for. One that is undefined later is refused."""
        observed = ~np.isnan(inputs).any(axis=0)
        defined = ~np.isnan(done.values).any(axis=0)
        undefined = np.asarray(observed & ~defined)
        undefined[: defined.argmax()] = False
        if done.undefined and undefined.any():
            raise ValueError(
                f"{label} is undefined at {self.calendar.label(int(undefined.argmax()))}, as the "
                "log or root of a negative number is. Use another transform."
            )
        return max(int(defined.argmax() - observed.argmax()), 0)

    def evaluate(self, term: syntax.Term, beside: Beside = _INTERCEPT_ONLY) -> _Series:
        if isinstance(term, int):
            return _Series(term, [self.names[term]], self.values[term][None])
        label = syntax.spell(":".join(term), self.names)
        columns = tuple(syntax.columns_of(term))
        used = self._names_in(term, label)
        expression = Expression(label, term, columns, (), expressions.is_local(term, used), beside)
        inputs = np.array([self.values[column] for column in columns])
        done = expressions.evaluate(expression, inputs, used)
        if not expression.local:
            leads.refuse_leads(expression, inputs, used, done)
        codes = expressions.column_names(expression, done.design)
        factors = done.design.factor_infos.values()
        return _Series(
            term,
            [syntax.spell(code, self.names) for code in codes],
            done.values,
            expression.local,
            self._lost_rows(label, inputs, done),
            beside,
            frozenset(info.factor.code for info in factors if info.type == "categorical"),
        )


def _lags(code: str, visible: Mapping[str, Any]) -> tuple[int, ...]:
    try:
        value = eval(code, dict(visible))
    except Exception as error:
        raise ValueError(
            f"Cannot read the lags {code!r} in L(): {error}. Write L(x, [1, 12])."
        ) from error
    return exact_lags(value if np.iterable(value) else [value], f"L(..., {code})")


def _request(asked: list[str | None], visible: Mapping[str, Any]) -> tuple[bool, tuple[int, ...]]:
    """Whether a term is wanted at its usual lags, and the lags that ``L`` names."""
    lags = {lag for code in asked if code is not None for lag in _lags(code, visible)}
    return None in asked, tuple(sorted(lags))


def _fixed_terms(
    parsed: syntax.Parsed, visible: Mapping[str, Any]
) -> list[tuple[syntax.Term, int]]:
    """Each fixed term at each of its lags."""
    pairs = []
    for term, asked in parsed.fixed.items():
        unlagged, lags = _request(asked, visible)
        pairs += [(term, lag) for lag in sorted({0, *lags} if unlagged else lags)]
    return pairs


def _code_categories(
    series: list[_Series], groups: list[Any], variables: _Variables, *, constant: bool
) -> None:
    """Code each category again, against the terms of its group: its side of the bar, and lags."""
    categories = {code for item in series for code in item.categories}
    for i, item in enumerate(series):
        if i and isinstance(item.term, tuple) and item.categories:
            side = [_factors(s.term) for s, g in zip(series, groups, strict=True) if g == groups[i]]
            if constant:
                side.insert(0, ())
            beside = _beside(item.term, side, categories)
            if beside != _INTERCEPT_ONLY:
                series[i] = variables.evaluate(item.term, beside)


def _rows(series: list[_Series]) -> list[range]:
    """The rows of the data set that each term fills."""
    edges = np.cumsum([0, *(len(item.names) for item in series)]).tolist()
    return [range(start, stop) for start, stop in itertools.pairwise(edges)]


def _expressions(
    series: list[_Series], row_of: dict[int, int], names: list[Name]
) -> tuple[Expression, ...]:
    """The computed terms, reading the data set's rows in place of the frame's columns."""

    def moved(code: str) -> str:
        return syntax.PLACEHOLDER.sub(lambda match: f"_column_{row_of[int(match[1])]}", code)

    return tuple(
        Expression(
            syntax.spell(":".join(item.term), names),
            tuple(map(moved, item.term)),
            tuple(row_of[column] for column in syntax.columns_of(item.term)),
            tuple(rows),
            item.local,
            item.beside,
        )
        for item, rows in zip(series, _rows(series), strict=True)
        if isinstance(item.term, tuple)
    )


def _users_names(computed: tuple[Expression, ...], visible: Mapping[str, Any]) -> dict[str, Any]:
    """The functions, modules and constants of the user's own that some expressions refer to."""
    referred = expressions.free_names(code for item in computed for code in item.factors)
    return {
        name: visible[name]
        for name in sorted(referred & set(visible))
        if visible[name] is not transforms.provided().get(name)
    }


def _dataset(text: str, series: list[_Series], n_candidates: int, variables: _Variables) -> Dataset:
    """Stack the terms' series, and below them the variables that the computed ones read."""
    rows = _rows(series)
    terms = [item.term for item in series if isinstance(item.term, tuple)]
    inputs = sorted({column for term in terms for column in syntax.columns_of(term)})
    parts = [item.values for item in series] + [variables.values[c][None] for c in inputs]
    values = np.empty((rows[-1].stop + len(inputs), len(variables.calendar)))
    np.concatenate(parts, out=values)
    labels = [name for item in series for name in item.names]
    labels += [variables.names[column] for column in inputs]
    first_fixed = rows[n_candidates].stop
    refuse_duplicates(labels[:first_fixed], "The formula")
    refuse_infinite(values, labels, variables.calendar.index)
    row_of = dict(zip(inputs, itertools.count(rows[-1].stop)))
    computed = _expressions(series, row_of, variables.names)
    formula = Formula(
        text,
        computed,
        _users_names(computed, variables.visible),
        {row: values[row].copy() for item in computed for row in item.inputs + item.outputs},
        max(item.lost_rows for item in series),
    )
    n_fixed = rows[-1].stop - first_fixed
    return Dataset(variables.calendar, labels, values, first_fixed - 1, n_fixed, formula)


def _requests(
    parsed: syntax.Parsed,
    ar: list[str | None],
    fixed_lags: list[int],
    rows: list[range],
    visible: Mapping[str, Any],
) -> Requests:
    """What the formula says about lags. ``rows`` are those of each term, the target first."""
    of_candidates = zip(parsed.candidates.values(), rows[1:], strict=False)
    of_fixed = zip(fixed_lags, rows[1 + len(parsed.candidates) :], strict=True)
    return Requests(
        _request(ar, visible)[1],
        {
            r: _request(asked, visible)
            for asked, outputs in of_candidates
            if asked != [None]
            for r in outputs
        },
        tuple(lag for lag, filled in of_fixed for _ in filled),
        parsed.intercept,
    )


def evaluate(
    text: str,
    parsed: syntax.Parsed,
    frame: pd.DataFrame,
    names: list[Name],
    visible: Mapping[str, Any],
    options: Mapping[str, Any],
) -> tuple[Dataset, Requests]:
    """Evaluate a parsed formula on a frame, which has those of ``names`` that the formula uses.

    The options say whether there is a constant.
    """
    ar = parsed.candidates.pop(parsed.target, [])
    fixed = _fixed_terms(parsed, visible)
    fixed_lags = [lag for _, lag in fixed]
    terms = [parsed.target, *parsed.candidates, *(term for term, _ in fixed)]
    variables = _Variables.of(frame, names, terms, visible)
    series = [variables.evaluate(term) for term in terms]
    trend = options["trend"]
    constant = parsed.intercept is not False if trend is None else "c" in str(trend)
    groups = [None, *map(tuple, parsed.candidates.values()), *fixed_lags]
    _code_categories(series, groups, variables, constant=constant or options["seasonal"] is True)
    if len(series[0].names) != 1:
        raise ValueError(f"The left side gives {len(series[0].names)} series. It must give one.")
    dataset = _dataset(text, series, len(parsed.candidates), variables)
    return dataset, _requests(parsed, ar, fixed_lags, _rows(series), visible)
