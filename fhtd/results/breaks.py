"""A fit's breaks, as a table and in words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fhtd._spelling import spelt
from fhtd.display.notes import Note, listed
from fhtd.estimation.fitted import FittedModel
from fhtd.selection.design import Floats
from fhtd.terms.break_search import has_season
from fhtd.terms.breaks import STEP, Break
from fhtd.terms.catalogue import is_autoregressive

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


def _carrying_lags(fitted: FittedModel, position: int) -> Floats:
    """The AR coefficients, from lag 0, that carry a term's effect on. In the level, none do."""
    effects = fitted.equation.layout.effects
    if effects is None:
        return fitted.equation.ar
    return effects.ar if effects.builds_up[effects.positions == position].all() else np.zeros(1)


def _momentum(ar: Floats) -> float:
    """Under a unit root: the sum of the coefficients of the lagged changes."""
    # The change at lag i has minus the sum of the AR coefficients beyond lag i.
    return -float(ar[1:] @ np.arange(len(ar) - 1))


def _at_once_and_in_all(size: float, persistence: float) -> str:
    at_once, in_all = f"{size:+.3g}", f"{size / (1 - persistence):+.3g}"
    return at_once if at_once == in_all else f"{at_once} at once and by {in_all} in all"


def _step(step: Break, size: float, ar: Floats) -> str:
    when, first, last = step.dates
    if first != last:
        when += f" (plausibly {first} to {last})"
    if ar.sum() < _UNIT_ROOT:
        return f"from {when} the mean moves by {_at_once_and_in_all(size, ar.sum())}"
    if _momentum(ar) >= _UNIT_ROOT:
        return f"from {when} the drift changes by a further {size:+.3g} in every period"
    return f"from {when} the drift changes by {_at_once_and_in_all(size, _momentum(ar))}"


def _impulse(impulse: Break, size: float, ar: Floats) -> str:
    if ar.sum() < _UNIT_ROOT:
        return f"in {impulse.date} a shock of {size:+.3g} comes and fades"
    if _momentum(ar) >= _UNIT_ROOT:
        return f"in {impulse.date} the drift jumps by {size:+.3g} and stays there"
    jump = _at_once_and_in_all(size, _momentum(ar))
    return f"in {impulse.date} the level jumps by {jump} and stays there"


def _about_season(fitted: FittedModel) -> list[str]:
    """Lags that stand in for a season bias the breaks' dates and sizes."""
    settings = fitted.settings
    if not settings.finds_breaks or settings.seasonal or not fitted.method.is_ols:
        return []
    data = fitted.columns()
    equation = fitted.equation
    own_lags = equation.n_deterministic + np.flatnonzero(is_autoregressive(equation.terms))
    controls = np.delete(data[:-1], own_lags, axis=0)
    if not has_season(data[-1], controls, equation.rows, settings.period):
        return []
    return [
        "The target has a season but no seasonal dummies, which can distort the breaks. Use "
        f"{spelt('seasonal', True)}."
    ]


def notes(fitted: FittedModel) -> list[Note | str]:
    """What each break means. Under a unit root a step changes the drift, an impulse the level."""
    deterministic = fitted.equation.layout.deterministic
    if not deterministic.breaks:
        was_sought = fitted.settings.finds_breaks and not fitted.method.own_terms
        return [f"{spelt('breaks', 'auto')} found no break."] if was_sought else []
    steps, impulses = [], []
    for one, position in zip(deterministic.breaks, deterministic.break_positions, strict=True):
        size = float(fitted.equation.params[position])
        ar = _carrying_lags(fitted, position)
        if one.kind == STEP:
            steps.append(_step(one, size, ar))
        else:
            impulses.append(_impulse(one, size, ar))
    caveat = "Intervals assume that no more such shocks come."
    return [*listed("Steps", steps), *listed("Impulses", impulses, caveat), *_about_season(fitted)]
