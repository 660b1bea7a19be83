"""An assumed path of a variable, as the shocks of its own autoregression that bring it about."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fhtd.dates.seasons import cycles_of
from fhtd.forecasting import expectations
from fhtd.inputs.dataset import Dataset, known_length, lengthened
from fhtd.selection.design import Floats, Ints, regress
from fhtd.terms import variables

_ROUNDING = 1e-9  # of a series' size, below which its shocks are none
_LEAST_NEW = 0.1  # of a further term's shocks must be its own: a variance inflation of 10


class Shocks(NamedTuple):
    """A term by the target's periods: its series, its past shocks, and the assumed ones."""

    series: Floats
    past: Floats
    assumed: Floats


def _shocks_for(gaps: Floats, ar: Floats) -> tuple[Floats, Floats]:
    """The shocks that bring about these gaps, and the gaps with each NaN left to run on."""
    gaps = gaps.copy()
    shocks = np.zeros(len(gaps))
    first = int(np.isnan(gaps).argmin())
    gaps[:first] = 0.0
    for t in range(first, len(gaps)):
        carried = ar[1 : t + 1] @ gaps[:t][::-1][: len(ar) - 1]
        if np.isnan(gaps[t]):
            gaps[t] = carried
        shocks[t] = gaps[t] - carried
    return shocks, gaps


def _whole_path(
    dataset: Dataset, name: str, known: Floats, assumed: Floats, skipped: Ints
) -> Floats:
    """A variable with its assumed values, and run on from those in the periods that are free."""
    whole = np.where(
        np.isnan(assumed), lengthened(known[None], len(assumed))[0, : len(assumed)], assumed
    )
    model = expectations.own_model(known, variables.own_periods(dataset, name, skipped))
    for period in np.flatnonzero(np.isnan(whole[: known_length(assumed)])).tolist():
        if period >= known_length(known):
            whole[period] = expectations.extended(whole[:period], period + 1, model)[period]
    levels = variables.categories(variables.holder(dataset, name)).get(name)
    return whole if levels is None else variables.nearest(whole, levels)


def _of_term(
    dataset: Dataset, name: str, series: Floats, assumed: Floats, length: int, skipped: Ints
) -> Shocks:
    """``series`` and ``assumed`` are a term's known and assumed values, on its own calendar."""
    calendar = variables.holder(dataset, name).calendar.through(len(assumed))
    season = expectations.own_season(series, cycles_of(calendar, calendar.frequency.season))
    series, assumed = season.taken_out(series), season.taken_out(assumed)
    own_skipped = variables.own_periods(dataset, name, skipped)
    model = expectations.own_model(series, own_skipped)
    gaps = assumed - expectations.extended(series, len(assumed), model)[: len(assumed)]
    shocks, gaps = _shocks_for(gaps, model.ar)
    if variables.is_faster(dataset, name):
        if expectations.looks_integrated(series, own_skipped):
            series, gaps = np.diff(series, prepend=np.nan), np.diff(gaps, prepend=0.0)
        series, gaps = (
            variables.in_whole_periods(dataset, name, s, length) for s in (series, gaps)
        )
        series[np.isin(np.arange(length), [skipped, skipped + 1])] = np.nan  # a sum spans two
        model = expectations.own_model(series, skipped)
        shocks = _shocks_for(np.nan_to_num(gaps), model.ar)[0]
    return Shocks(
        *(lengthened(one[None], length)[0, :length] for one in (series, model.residuals, shocks))
    )


def own_share(term: Shocks, others: list[Shocks]) -> float:
    """The share of a term's past shocks that those of some others do not explain."""
    past = np.array([one.past for one in (*others, term)])
    past = past[:, ~np.isnan(past).any(axis=0)]
    if not past.size or np.abs(past[-1]).max() <= _ROUNDING * np.nanmax(np.abs(term.series)):
        return 0.0
    left = past[-1] - regress(past[:-1], past[-1])[0] @ past[:-1] if others else past[-1]
    return float(left @ left / (past[-1] @ past[-1]))


def of_variable(
    dataset: Dataset, name: str, known: Floats, assumed: Floats, length: int, skipped: Ints
) -> list[Shocks]:
    """The shocks of a variable's plainest term, and of each other that has shocks of its own.

    So a square, a threshold or a category counts, and a difference beside the level does not.
    """
    pasts = variables.own_terms(dataset, name, known)
    futures = variables.own_terms(
        dataset, name, _whole_path(dataset, name, known, assumed, skipped)
    )
    found: list[Shocks] = []
    for series, future in zip(pasts, futures, strict=True):
        if not np.isfinite(future[~np.isnan(assumed)]).all():
            raise ValueError(
                f"The formula's term in {name!r} is undefined at the assumed values. Check them."
            )
        future = np.where(np.isnan(assumed), np.nan, future)
        term = _of_term(dataset, name, series, future, length, skipped)
        if own_share(term, found) >= _LEAST_NEW:
            found.append(term)
    if not found:
        raise ValueError(
            f"{name!r} has never departed from what its own past suggested, so the data show no "
            "response to it. Make it a fixed regressor, after the bar in the formula."
        )
    return found
