"""A fit's breaks, as a table and in words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fhtd._spelling import spelt
from fhtd.display.notes import Note, listed
from fhtd.estimation.fitted import FittedModel
from fhtd.terms.breaks import STEP, Break

_UNIT_ROOT = 0.95  # the sum of the AR coefficients from which a shock is described as lasting


def _dates(index: pd.Index, periods: list[int], printed: list[str]) -> pd.Index:
    """The labels of some periods. If any lies outside the data, they are read from their text."""
    if all(0 <= period < len(index) for period in periods):
        return index[np.array(periods, dtype=np.intp)]
    return pd.Index(printed, name=index.name).astype(index.dtype)


def table(fitted: FittedModel, std_err: pd.Series | None) -> pd.DataFrame:
    """One row a break, in the order of time."""
    deterministic = fitted.equation.layout.deterministic
    breaks = deterministic.breaks
    positions = deterministic.break_positions
    index = fitted.dataset.calendar.index
    date = _dates(index, [one.period for one in breaks], [one.dates[0] for one in breaks])
    first = _dates(index, [one.first for one in breaks], [one.dates[1] for one in breaks])
    last = _dates(index, [one.last for one in breaks], [one.dates[2] for one in breaks])
    columns = {
        "kind": np.array([one.kind for one in breaks], dtype=object),
        "coef": fitted.equation.params[positions],
        "std_err": np.nan if std_err is None else std_err.to_numpy()[positions],
        "first": first,
        "last": last,
    }
    return pd.DataFrame(columns, date)


def _persistence(fitted: FittedModel, position: int) -> float:
    """How much of a term's effect is carried into the next period. In the level, none is."""
    effects = fitted.equation.layout.effects
    if effects is None:
        return float(fitted.equation.ar.sum())
    return (
        float(effects.ar.sum()) if effects.builds_up[effects.positions == position].all() else 0.0
    )


def _step(step: Break, size: float, persistence: float) -> str:
    when, first, last = step.dates
    if first != last:
        when += f" (plausibly {first} to {last})"
    if persistence >= _UNIT_ROOT:
        return f"from {when} the drift changes by {size:+.3g} a period"
    if not persistence:
        return f"from {when} the mean moves by {size:+.3g}"
    in_all = size / (1 - persistence)
    return f"from {when} the mean moves by {size:+.3g} at once and by {in_all:+.3g} in all"


def _impulse(impulse: Break, size: float, persistence: float) -> str:
    if persistence >= _UNIT_ROOT:
        return f"in {impulse.date} the level jumps by {size:+.3g} and stays there"
    return f"in {impulse.date} a shock of {size:+.3g} comes and fades"


def notes(fitted: FittedModel) -> list[Note | str]:
    """What each break means. Under a unit root a step changes the drift, an impulse the level."""
    deterministic = fitted.equation.layout.deterministic
    if not deterministic.breaks:
        was_sought = fitted.settings.finds_breaks and not fitted.method.own_terms
        return [f"{spelt('breaks', 'auto')} found no break."] if was_sought else []
    steps, impulses = [], []
    for one, position in zip(deterministic.breaks, deterministic.break_positions, strict=True):
        size = float(fitted.equation.params[position])
        persistence = _persistence(fitted, position)
        if one.kind == STEP:
            steps.append(_step(one, size, persistence))
        else:
            impulses.append(_impulse(one, size, persistence))
    caveat = "Intervals assume that no more such shocks come."
    return [*listed("Steps", steps), *listed("Impulses", impulses, caveat)]
