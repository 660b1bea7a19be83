"""Choosing c and d on the last rows of the sample."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

import numpy as np

from fhtd import _checks
from fhtd.selection.design import Floats, Problem, independent
from fhtd.selection.subsets import Factor

DEFAULT_GRID = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)


@dataclass(frozen=True, init=False)
class HoldOut:
    """Tune c and d by one-step errors on the last rows of the sample.

    Models are selected and estimated on the earlier rows for each (c, d). The terms of the one
    with the least sum of squared errors are kept and estimated again on all rows. Ties go to the
    smallest d, then the smallest c.

    Parameters
    ----------
    fraction : float
        The share of the regression rows that is held out.
    c, d : float or list of float
        The values to try. One number fixes that constant.
    """

    fraction: float
    c: tuple[float, ...]
    d: tuple[float, ...]

    def __init__(
        self,
        fraction: float = 0.2,
        c: float | Iterable[float] = DEFAULT_GRID,
        d: float | Iterable[float] = DEFAULT_GRID,
    ) -> None:
        object.__setattr__(self, "fraction", _checks.proportion(fraction, "fraction"))
        object.__setattr__(self, "c", _grid(c, "c"))
        object.__setattr__(self, "d", _grid(d, "d"))


def _grid(values: float | Iterable[float], name: str) -> tuple[float, ...]:
    most = _checks.MAX_GRID_VALUES
    listed = list(islice(values, most + 1)) if isinstance(values, Iterable) else [values]
    _checks.integer(len(listed), f"The number of {name} values", 1, most)
    return tuple(sorted({_checks.real(value, name) for value in listed}))


def split(problem: Problem, holdout: HoldOut) -> tuple[Problem, Problem]:
    """The training rows and the held-out rows."""
    n = math.floor((1 - holdout.fraction) * problem.n + 1e-9)
    n = min(n, problem.n - 1)
    needed = len(problem.always) + problem.q + 2
    if n < needed:
        raise ValueError(
            f"Too few rows to tune: holding out {holdout.fraction:.0%} of {problem.n} leaves {n}, "
            f"and the starting model needs {needed}. Use fewer lags or a smaller fraction."
        )
    # A dummy for a late event is all zeros on the training rows.
    usable = replace(problem, always=problem.always[independent(problem.always[:, :n])])
    return usable.on_rows(slice(n)), usable.on_rows(slice(n, None))


def grid_loss(
    factor: Factor, held_out: Problem, models: Sequence[Sequence[tuple[int, ...]]]
) -> Floats:
    """The sum of squared held-out errors of a grid of models, each distinct one fitted once."""
    used = sorted({term for row in models for terms in row for term in terms})
    place = {term: i for i, term in enumerate(used)}
    columns = held_out.columns(used)

    @cache
    def loss(terms: tuple[int, ...]) -> float:
        fit = factor.fit(terms)
        errors = held_out.y - fit.always @ held_out.always
        errors -= fit.beta @ columns[[place[term] for term in terms]]
        return float(errors @ errors)

    return np.array([[loss(tuple(sorted(terms))) for terms in row] for row in models])


def choose(
    factor: Factor,
    held_out: Problem,
    cs: Sequence[float],
    ds: Sequence[float],
    models: Callable[[float, Sequence[float]], list[tuple[int, ...]]],
) -> tuple[float, float, Floats]:
    """The best c and d, and the loss over the grid. ``models(c, ds)`` gives one row of it."""
    loss = grid_loss(factor, held_out, [models(c, ds) for c in cs])
    j, i = divmod(int(loss.T.argmin()), len(cs))
    return cs[i], ds[j], loss
