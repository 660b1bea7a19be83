"""Finding the predictors that an option names."""

from __future__ import annotations

import ast
import contextlib
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd._spelling import named
from fhtd.inputs.dataset import Dataset


def _squeezed(name: object) -> str:
    """A term without the spaces and quoting that do not change what it means."""
    text = re.sub(
        r"""`([^`]*)`|Q\(\s*(["'])(.*?)\2\s*\)""", lambda m: m[1] or m[3] or "", str(name)
    )
    with contextlib.suppress(SyntaxError, ValueError, RecursionError):
        text = ast.unparse(ast.parse(text.strip(), mode="eval"))
    return "".join(text.replace("'", '"').split())


def matching(key: object, names: Iterable[object]) -> str | None:
    """The one name that a key spells: exactly, or as the term was typed in the formula."""
    texts = list(dict.fromkeys(map(str, names)))
    if str(key) in texts:
        return str(key)
    wanted = _squeezed(key)
    alike = [name for name in texts if _squeezed(name) == wanted]
    return alike[0] if len(alike) == 1 else None


def rows_named(dataset: Dataset, keys: Iterable[Any], argument: str) -> list[int]:
    """The row of each named predictor. The columns of an array may be named by position."""
    row_of = {str(dataset.names[row]): row for row in dataset.predictors}
    rows = []
    for key in keys:
        name = str(key) if str(key) in row_of else matching(key, row_of)
        if name is None and isinstance(key, int) and row_of.get(f"x{key}") == key + 1:
            name = f"x{key}"
        if name is None:
            raise ValueError(f"In {named(argument)}: {_checks.unknown('predictor', key, row_of)}")
        rows.append(row_of[name])
    return rows


def named_rows(dataset: Dataset, names: Any, argument: str) -> tuple[int, ...]:
    """The sorted rows of one named predictor, of several, or of none."""
    if names is None:
        return ()
    if isinstance(names, str) or not np.iterable(names):
        names = [names]
    return tuple(sorted(set(rows_named(dataset, names, argument))))
