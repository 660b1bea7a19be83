"""Refusing a computed term that reads the future. It is judged by what it does to trial data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fhtd._spelling import spelt
from fhtd.formula.expressions import Evaluated, Expression, differs, evaluate
from fhtd.selection.design import Floats

Term = Callable[[Floats], Floats]


def _moves_with_the_end(term: Term, inputs: Floats, whole: Floats) -> bool:
    """Cut the data short: a lead changes the rows just before the cut, and only those."""
    length = inputs.shape[1]
    for cut in (length - 1, length - 2, length - 1 - (length - 1) // 4):
        part = term(inputs[:, : max(cut, 1)])
        known = whole[:, : part.shape[1]]
        changed = np.flatnonzero(differs(part, known))
        lost = (np.isnan(part) & ~np.isnan(known)).any() and not np.isnan(part).all()
        if lost or (0 < len(changed) < cut / 2 and changed[0] == cut - len(changed)):
            return True
    return False


def _influence(term: Term, inputs: Floats, column: int, at: int) -> Floats:
    """How much each period moves when one input, at one period, goes from low to high."""
    seen = np.sort(inputs[column][~np.isnan(inputs[column])])
    low, high = seen[len(seen) // 10], seen[-1 - len(seen) // 10]
    results = []
    for value in (low, high) if low < high else (seen[0], seen[-1]):
        trial = inputs.copy()
        trial[column, at] = value
        results.append(term(trial))
    with np.errstate(invalid="ignore"):
        change = np.abs(results[1] - results[0])
    return np.nan_to_num(change, posinf=0.0).max(axis=0)


def _reads_a_later_row(term: Term, inputs: Floats, whole: Floats, column: int) -> bool:
    """Whether one row weighs on earlier ones by far more than its share in a sample statistic."""
    n, finite = inputs.shape[1], whole[np.isfinite(whole)]
    if n < 12 or not len(finite) or not np.ptp(finite):
        return False
    spread, span = finite.std(), np.ptp(finite)
    continuous = len(np.unique(finite)) > n / 4  # a category can flip on a tiny change
    shares, signs = [], []
    for at in (n - 1, n - 2, 3 * n // 4, n // 2 + 1):
        change = _influence(term, inputs, column, at)
        earlier, later = change[:at], max(change[at:].max(), 1e-9 * span)
        if earlier.mean() > 0.25 * max(later, spread):
            return True
        shares.append(earlier.mean() / max(later, span))
        # A two-sided filter leans on the next row; a reversal moves an earlier row as much.
        leans = earlier[-1] > max(10 * np.median(earlier), 1e-9 * span)
        signs.append(leans or (continuous and earlier.max() > 0.9 * later))
    # A base period at the end of the sample gives weight to those rows alone.
    return all(signs) or (shares[0] > 3 / n and max(shares[2:]) < 1e-12)


def refuse_leads(
    expression: Expression, inputs: Floats, names: Mapping[str, Any], whole: Evaluated
) -> None:
    """Statistics of the whole sample, such as its mean, pass: each window learns its own."""
    first, last = np.flatnonzero(~np.isnan(inputs).any(axis=0))[[0, -1]]
    inputs, values = inputs[:, first : last + 1], whole.values[:, first : last + 1]

    def term(trial: Floats) -> Floats:
        return evaluate(expression, trial, names, whole.design).values

    def tolerant(trial: Floats) -> Floats:
        try:
            return term(trial)
        except ValueError:  # the trial value made a category that the data lack
            return np.full(values.shape, np.nan)

    if _moves_with_the_end(term, inputs, values) or any(
        _reads_a_later_row(tolerant, inputs, values, column) for column in range(len(inputs))
    ):
        raise ValueError(
            f"{expression.label} uses later values of its columns, and leads are refused. "
            f"To look further ahead, use {spelt('horizon')}."
        )
