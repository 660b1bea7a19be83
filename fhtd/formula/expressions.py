"""Evaluating a formula's computed terms, on the original data and on later data."""

from __future__ import annotations

import ast
import contextlib
import importlib
import sys
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.formula import transforms
from fhtd.formula.syntax import PLACEHOLDER
from fhtd.selection.design import Floats, Ints


def namespace() -> dict[str, Any]:
    """The names that a formula sees: the caller's, over the built-in ones."""
    frame = _checks.caller_frame()[0]
    provided = transforms.provided()
    theirs = {**frame.f_globals, **frame.f_locals}
    # A matrix called I or a number called scale must not hide the function.
    return provided | {
        name: value
        for name, value in theirs.items()
        if callable(value) or not callable(provided.get(name))
    }


def free_names(codes: Iterable[str]) -> set[str]:
    """The names that some code refers to."""
    trees = (ast.parse(code, mode="eval") for code in codes)
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


_ARITHMETIC = (
    *(ast.Expression, ast.Name, ast.Constant, ast.BinOp, ast.UnaryOp, ast.Compare, ast.keyword),
    *(ast.operator, ast.unaryop, ast.cmpop, ast.expr_context),
)


def is_local(codes: Iterable[str], names: Mapping[str, Any]) -> bool:
    """Whether the code surely learns nothing from the data, so that one evaluation serves all.

    Only arithmetic, elementwise functions and ``diff`` are sure. Anything else is tried out.
    """
    harmless = (transforms.diff, transforms.provided()["I"])

    def lookup(node: ast.expr) -> Any:
        first, *attributes = ast.unparse(node).split(".")
        found = names.get(first)
        for attribute in attributes:
            found = getattr(found, attribute, None)
        return found

    def sure(node: ast.AST) -> bool:
        if isinstance(node, ast.Call):
            function = lookup(node.func)
            elementwise = isinstance(function, np.ufunc) and function.signature is None
            return elementwise or any(function is other for other in harmless)
        if isinstance(node, ast.Attribute):
            return isinstance(lookup(node.value), ModuleType)
        return isinstance(node, _ARITHMETIC) and not isinstance(node, ast.MatMult)

    return all(sure(node) for code in codes for node in ast.walk(ast.parse(code, mode="eval")))


@dataclass(frozen=True)
class Expression:
    """One computed term.

    Attributes
    ----------
    label
        The term as the user would write it.
    factors
        The code of its factors, in which ``_column_i`` is row i of the data set.
    inputs, outputs
        The rows of the data set that it reads, and those that it fills.
    local
        Whether it is sure to learn nothing from the data.
    beside
        The lower terms that the model also holds, as positions in ``factors``. They decide how
        categories are coded. The empty one is the intercept.
    """

    label: str
    factors: tuple[str, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    local: bool
    beside: tuple[tuple[int, ...], ...] = ((),)


@dataclass(frozen=True)
class Evaluated:
    """An expression's series, with patsy's record of what it learnt."""

    values: Floats
    design: Any
    undefined: bool
    """Whether some arithmetic was invalid, such as the log of a negative number."""


def _own_columns(expression: Expression, design: Any) -> slice:
    size = len(expression.factors)
    return next(part for term, part in design.term_slices.items() if len(term.factors) == size)


def column_names(expression: Expression, design: Any) -> list[str]:
    """patsy's names of the series that an expression gives."""
    return list(design.column_names[_own_columns(expression, design)])


def _design_matrix(
    expression: Expression, data: dict[str, pd.Series], names: Mapping[str, Any], design: Any
) -> tuple[pd.DataFrame, bool]:
    """patsy's matrix, and whether some of its arithmetic was invalid."""
    import patsy

    factors = [patsy.EvalFactor(code) for code in expression.factors]
    terms = [patsy.Term([factors[i] for i in lower]) for lower in expression.beside]
    invalid: list[str] = []
    try:
        with np.errstate(all="ignore", invalid="call", call=lambda kind, _: invalid.append(kind)):
            frame = patsy.dmatrix(
                design or patsy.ModelDesc([], [*terms, patsy.Term(factors)]),
                data,
                eval_env=patsy.EvalEnvironment([dict(names)]),
                return_type="dataframe",
            )
    except patsy.PatsyError as error:
        reason = error.__cause__ or error.message
        hint = " A power is written **, not ^." if "^" in expression.label else ""
        raise ValueError(f"Cannot evaluate {expression.label}: {reason}.{hint}") from error
    return frame, bool(invalid)


def _refuse_other_length(label: str, design: Any, data: dict[str, pd.Series], length: int) -> None:
    """patsy drops missing rows, which would hide a function that returns fewer than it got."""
    with np.errstate(all="ignore"):
        returned = [info.factor.eval(info.state, data) for info in design.factor_infos.values()]
    if {len(getattr(value, "data", value)) for value in returned} != {length}:
        raise ValueError(f"{label} changes the number of rows. For differences use diff(x).")


def evaluate(
    expression: Expression, inputs: Floats, names: Mapping[str, Any], design: Any = None
) -> Evaluated:
    """Evaluate on raw series, with the state in ``design`` or else with state learnt from them.

    The result is missing wherever one of the inputs is.
    """
    observed = ~np.isnan(inputs).any(axis=0)
    if not observed.any():
        if design is None:
            raise ValueError(f"The columns of {expression.label} have no row in common. Drop it.")
        count = len(column_names(expression, design))
        return Evaluated(np.full((count, inputs.shape[1]), np.nan), design, undefined=False)
    first, last = np.flatnonzero(observed)[[0, -1]]
    data = {
        f"_column_{row}": pd.Series(series[first : last + 1].copy())
        for row, series in zip(expression.inputs, inputs, strict=True)
    }
    frame, undefined = _design_matrix(expression, data, names, design)
    if not expression.local and len(frame) <= last - first:
        _refuse_other_length(expression.label, frame.design_info, data, last + 1 - first)
    computed = frame.to_numpy()[:, _own_columns(expression, frame.design_info)].T
    values = np.full((len(computed), inputs.shape[1]), np.nan)
    values[:, first + frame.index.to_numpy()] = computed
    values[:, ~observed] = np.nan
    return Evaluated(values, frame.design_info, undefined=undefined)


def differs(a: Floats, b: Floats) -> Any:
    """The periods at which two evaluations disagree."""
    size = float(np.abs(b[np.isfinite(b)]).max(initial=0.0))
    return ~np.isclose(a, b, rtol=1e-9, atol=1e-12 * size, equal_nan=True).all(axis=0)


@dataclass(frozen=True)
class Reference:
    """Where to import a function or module from. Without a module, the caller must supply it."""

    module: str = ""
    attribute: str = ""

    @classmethod
    def to(cls, value: Any) -> Reference:
        if isinstance(value, ModuleType):
            return cls(value.__name__)
        module = "numpy" if isinstance(value, np.ufunc) else getattr(value, "__module__", "")
        attribute = str(getattr(value, "__name__", ""))
        found = getattr(sys.modules.get(module), attribute, None)
        return cls(module, attribute) if found is value and module != "__main__" else cls()

    def find(self, name: str, label: str) -> Any:
        if self.module:
            with contextlib.suppress(ImportError, AttributeError):
                module = importlib.import_module(self.module)
                return getattr(module, self.attribute) if self.attribute else module
        visible = namespace()
        if name not in visible:
            raise ValueError(
                f"The term {label} uses {name!r}, which could not be saved with the model. "
                f"Define or import {name} where you make this call."
            )
        return visible[name]


def _inputs(expression: Expression, values: Floats, ends: Ints | None) -> Floats:
    inputs = values[list(expression.inputs)]
    if ends is not None:
        inputs[:, max(ends[expression.outputs[0]], 0) :] = np.nan
    return inputs


@dataclass(eq=False)
class Formula:
    """A formula's computed terms, and the data that their transforms learn from.

    Attributes
    ----------
    names
        The user's functions, modules and constants that the expressions refer to.
    training
        Rows of the original data set, by position: the inputs and outputs of the expressions.
    warm_up
        The most leading rows that an expression loses, as ``diff`` does.
    """

    text: str
    expressions: tuple[Expression, ...]
    names: dict[str, Any]
    training: dict[int, Floats]
    warm_up: int
    _designs: dict[Expression, Any] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """Neither patsy's objects nor modules pickle."""
        names = {
            name: Reference.to(value) if isinstance(value, ModuleType) else value
            for name, value in self.names.items()
        }
        return {**self.__dict__, "names": names, "_designs": {}}

    def _visible(self, expression: Expression) -> dict[str, Any]:
        provided = transforms.provided()
        needed = free_names(expression.factors)
        for name in sorted(needed):
            if isinstance(reference := self.names.get(name), Reference):
                self.names[name] = reference.find(name, expression.label)
        return {name: self.names.get(name, provided.get(name)) for name in needed}

    def _design(self, expression: Expression) -> Any:
        if expression not in self._designs:
            inputs = np.array([self.training[row] for row in expression.inputs])
            again = evaluate(expression, inputs, self._visible(expression))
            stored = np.array([self.training[row] for row in expression.outputs])
            if again.values.shape != stored.shape or differs(again.values, stored).any():
                raise ValueError(
                    f"{expression.label} no longer gives the values that the model was fitted on. "
                    "Restore the function that it uses, or build the model again."
                )
            self._designs[expression] = again.design
        return self._designs[expression]

    @property
    def learning(self) -> list[int]:
        """The rows whose terms may learn from the data."""
        return [row for e in self.expressions if not e.local for row in e.outputs]

    def lost_periods(self) -> dict[int, int]:
        """For each computed row, how many periods after its variables it begins."""
        lost = {}
        for expression in self.expressions:
            observed = ~np.isnan([self.training[row] for row in expression.inputs]).any(axis=0)
            for row in expression.outputs:
                lost[row] = max(int(np.isnan(self.training[row]).argmin() - observed.argmax()), 0)
        return lost

    def with_room(self, at: int, count: int) -> Formula:
        """The same formula, for a data set with ``count`` new rows from row ``at``."""

        def moved(row: int) -> int:
            return row + count if row >= at else row

        expressions = tuple(
            replace(
                e,
                factors=tuple(
                    PLACEHOLDER.sub(lambda m: f"_column_{moved(int(m[1]))}", c) for c in e.factors
                ),
                inputs=tuple(map(moved, e.inputs)),
                outputs=tuple(map(moved, e.outputs)),
            )
            for e in self.expressions
        )
        training = {moved(row): values for row, values in self.training.items()}
        return replace(self, expressions=expressions, training=training)

    def fill(
        self, values: Floats, rows: Collection[int] | None = None, ends: Ints | None = None
    ) -> None:
        """Compute the given rows of ``values`` (or all computed rows) from its raw rows.

        ``ends`` says, for each row, how many periods it may see.
        """
        for expression in self.expressions:
            if rows is None or any(row in rows for row in expression.outputs):
                inputs, design = _inputs(expression, values, ends), self._design(expression)
                values[list(expression.outputs)] = evaluate(expression, inputs, {}, design).values

    def relearn(
        self, values: Floats, *, everything: bool = True, ends: Ints | None = None
    ) -> Formula:
        """Learn from ``values`` afresh, and fill its computed rows, or those that can learn."""
        chosen = [e for e in self.expressions if everything or not e.local]
        designs = {}
        for expression in chosen:
            inputs = _inputs(expression, values, ends)
            done = evaluate(expression, inputs, self._visible(expression))
            if len(done.values) != len(expression.outputs):
                raise ValueError(
                    f"{expression.label} has other categories in these rows than in the original "
                    "data. List them, as in C(x, levels=[1, 2, 3])."
                )
            values[list(expression.outputs)], designs[expression] = done.values, done.design
        learnt = replace(self, training={row: values[row].copy() for row in self.training})
        learnt._designs = designs
        return learnt
