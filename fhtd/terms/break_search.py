"""The search for breaks in one window, with a second look where gaps or a season can mislead it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fhtd.cleaning.published import Cleaned
from fhtd.dates.seasons import seasonal_dummies
from fhtd.inputs.dataset import TARGET
from fhtd.selection import breaks as searching
from fhtd.selection.design import Floats, Ints, Problem, gather, independent, partial_out
from fhtd.terms.breaks import IMPULSE, STEP, Break
from fhtd.terms.layout import Layout

Breaks = tuple[Break, ...]

_FEWEST_CYCLES = 3  # with fewer, a season cannot be told from steps
_LONGEST_SEASON = 53  # weeks. The dummies of a longer one would cost more than the search.
_SEASON_LEVEL = 0.01  # strict, so that data without a season keep their steps


def _search(cleaned: Cleaned, problem: Problem, start: int) -> Breaks:
    """The breaks in a problem whose periods count from ``start``."""
    rows = problem.rows + start
    breaks = []
    for one in searching.search(problem):
        period, first, last = rows[[one.row, one.first, one.last]].tolist()
        if one.is_step:
            # Where rows were left out just before it, the step came with the first of them.
            skipped = cleaned.skipped[cleaned.skipped > rows[one.row - 1]]
            period = int(skipped.min(initial=period))
            first = int(rows[one.first - 1]) + 1
        kind = STEP if one.is_step else IMPULSE
        dates = tuple(map(cleaned.window.date, [period, first, last]))
        breaks.append(Break(kind, period, first, last, dates))
    return tuple(breaks)


def _steps(breaks: Breaks) -> Ints:
    return np.array([one.period for one in breaks if one.kind == STEP], dtype=np.intp)


def _interpolated(values: Floats) -> Floats:
    """Each series with a straight line across its gaps."""
    values = values.copy()
    periods = np.arange(values.shape[1])
    absent = np.isnan(values)
    for series in np.flatnonzero(absent.any(axis=1) & ~absent.all(axis=1)):
        seen = ~absent[series]
        values[series] = np.interp(periods, periods[seen], values[series, seen])
    return np.nan_to_num(values)


def _bridged(cleaned: Cleaned, problem: Problem, layout: Layout) -> Problem | None:
    """The problem with the rows back in that were lost only for their lags, if there are any."""
    rows = np.arange(problem.rows[0], problem.rows[-1] + 1) + layout.start
    rows = np.setdiff1d(rows[~np.isnan(cleaned.window.values[TARGET, rows])], cleaned.skipped)
    if len(rows) == problem.n:
        return None
    values = cleaned.window.values.copy()
    values[:, cleaned.skipped] = np.nan
    values = _interpolated(values)
    always = np.vstack([layout.deterministic.at(rows), gather(values, layout.always, rows)])
    return replace(problem, data=values[:, layout.start :], rows=rows - layout.start, always=always)


def _across_gaps(cleaned: Cleaned, problem: Problem, layout: Layout) -> tuple[Breaks, Problem]:
    """The breaks, and the problem that showed them.

    A step shows most in the rows whose lags still lie before it, and a blank nearby costs just
    those rows. Interpolated lags bring them back. They serve to date steps, and enter no estimate.
    """
    breaks = _search(cleaned, problem, layout.start)
    bridged = _bridged(cleaned, problem, layout)
    if bridged is None:
        return breaks, problem
    second = _search(cleaned, bridged, layout.start)
    rows = problem.rows + layout.start
    steps = _steps(second)
    is_near_a_gap = ~np.isin(steps[:, None] + np.arange(layout.hold_back + 1), rows).all(axis=1)
    # Two steps with no row of the fit between them only mend a poor interpolation.
    are_distinct = np.diff(np.searchsorted(rows, steps)).all()
    if is_near_a_gap.any() and are_distinct and len(steps) >= len(_steps(breaks)):
        return tuple(one for one in second if one.kind == STEP or one.period in rows), bridged
    return breaks, problem


def has_season(y: Floats, controls: Floats, rows: Ints, period: int | None) -> bool:
    """Whether what the controls leave of y changes by the season, in an analysis of variance.

    Changes are tested and not levels, so that neither a step nor a unit root hides the season.
    """
    from scipy.special import fdtrc

    follows = np.flatnonzero(np.diff(rows) == 1)
    if not period or period > _LONGEST_SEASON or len(follows) < _FEWEST_CYCLES * period:
        return False
    changes = np.diff(partial_out(controls[independent(controls)], y))[follows]
    seasons = np.unique(rows[follows] % period, return_inverse=True)[1]
    means = np.bincount(seasons, changes) / np.bincount(seasons)
    within, total = np.mean((changes - means[seasons]) ** 2), np.var(changes)
    if not within:
        return bool(total)
    among, left = len(means) - 1, len(changes) - len(means)
    return bool(fdtrc(among, left, (total / within - 1) * left / max(among, 1)) < _SEASON_LEVEL)


def _despite_season(
    cleaned: Cleaned, problem: Problem, start: int, period: int | None, breaks: Breaks
) -> Breaks:
    """The breaks, less the steps that a search with seasonal dummies does not find too.

    Lags that carry a season also repeat a true step a season later, and a false one undoes that.
    """
    steps = _steps(breaks)
    rows = problem.rows + start
    if not has_season(problem.y, problem.always, rows, period):
        return breaks
    always = np.vstack([problem.always, seasonal_dummies(rows, period)])
    seasonal = replace(problem, always=always[independent(always)], centred=True)
    confirmed = _steps(_search(cleaned, seasonal, start))
    if len(confirmed) >= len(steps):
        return breaks
    nearest = steps[np.abs(steps - confirmed[:, None]).argmin(axis=1)]
    return tuple(one for one in breaks if one.kind != STEP or one.period in nearest)


def found(cleaned: Cleaned, problem: Problem, layout: Layout, period: int | None) -> Breaks:
    """The breaks in a one-step problem, whose data may have a season of this ``period``."""
    breaks, problem = _across_gaps(cleaned, problem, layout)
    if not len(_steps(breaks)):
        return breaks
    return _despite_season(cleaned, problem, layout.start, period, breaks)
