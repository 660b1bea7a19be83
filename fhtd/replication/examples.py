"""The paper's three theoretical examples, by simulation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from fhtd import _checks, _parallel
from fhtd.display.tables import Report, Table
from fhtd.methods.lasso import linear_model
from fhtd.simulate import CommonFactor, Design, Draw
from fhtd.simulate.montecarlo import nth_draw

Measure = Callable[[Draw], dict[str, float]]

_WHITE_NOISE = CommonFactor(persistence=0.0, loading=0.0)
_WALK = Design(nobs=100, unit_roots=[1], order=1, lags=2, trend="n", predictors=_WHITE_NOISE)
_POWERS = (0.5, 0.75, 1.0, 1.25)


def _measured(chunk: range, measure: Measure, design: Design, seed: int) -> list[dict[str, float]]:
    return [measure(nth_draw(design, seed, i)) for i in chunk]


def _study(
    measure: Measure, designs: dict[str, Design], draws: int, seed: int, n_jobs: int | None
) -> pd.DataFrame:
    """The ``mean`` and ``sem`` of each measure, with one row a design."""
    rows = {}
    for label, design in designs.items():
        shared = (measure, design, seed)
        made = _parallel.run(_measured, draws, shared, unit="draw", n_jobs=n_jobs, progress=None)
        rows[label] = pd.DataFrame(made, dtype=float).agg(["mean", "sem"]).stack()
    return pd.DataFrame(rows).T


def _both_lags(draw: Draw) -> dict[str, float]:
    model = draw.model()
    oga = model.fit("oga3", max_steps=10)
    return {
        "on OGA's path": 100 * set(draw.terms).issubset(oga.selection.path),
        "kept by oga3": 100 * (oga.ar_lags == [1, 2]),
        "kept by fhtd": 100 * (model.fit(max_steps=10).ar_lags == [1, 2]),
    }


def oga_misses_a_lag(draws: int, seed: int, n_jobs: int | None) -> pd.DataFrame:
    """Example 2.1: the percent of draws in which both lags of an ARIMA(1,1,0) are found."""
    designs = {
        f"n = {n}, p = {5 * n}": replace(_WALK, nobs=n, stationary=[0.5], n_series=5 * n)
        for n in (100, 200, 400)
    }
    return _study(_both_lags, designs, draws, seed, n_jobs)


def _lasso_is_right(draw: Draw) -> dict[str, float]:
    y, x, n = draw.endog.to_numpy(), draw.exog["x1"].to_numpy(), draw.design.nobs
    columns = np.column_stack([y[1:-1], y[:-2], x[1:-1]])
    knots, _, path = linear_model().lars_path(columns, y[2:], method="lasso")
    right = {}
    for power in _POWERS:
        beta = np.array(
            [np.interp(-(n**power) / (2 * n), -knots, coefficients) for coefficients in path]
        )
        right[f"n^{power:g}"] = 100 * ((np.abs(beta) > 1e-12).tolist() == [True, False, True])
    model = draw.model()
    for method in ("fhtd", "fhtd-plus"):
        right[method] = 100 * (list(model.fit(method).params.index) == draw.terms)
    return right


def lasso_is_inconsistent(draws: int, seed: int, n_jobs: int | None) -> pd.DataFrame:
    """Example 2.2: the percent of draws with exactly the true terms, by the LASSO's penalty."""
    designs = {
        f"n = {n}": replace(_WALK, nobs=n, beta={"x1.L1": 1.0}, n_series=1)
        for n in (100, 1000, 10_000)
    }
    return _study(_lasso_is_right, designs, draws, seed, n_jobs)


def _excess_errors(draw: Draw) -> dict[str, float]:
    """The error beyond the next shock, which is independent of it and so need not be drawn."""
    k, model = draw.design.ar_candidates, draw.model()
    fits = {"all k lags": model.fit(d=0), "lag k": draw.model(lags=[k]).fit()}
    fits |= {method: model.fit(method) for method in ("fhtd", "fhtd-plus")}
    return {
        name: draw.design.nobs * (fit.forecast().iloc[0] - draw.endog.iloc[-k]) ** 2
        for name, fit in fits.items()
    }


def subset_forecasts_better(draws: int, seed: int, n_jobs: int | None) -> pd.DataFrame:
    """Example 3.1: n (MSPE - 1) for y[t] = y[t-k] + e[t]. Its limits are 2k and 2."""
    designs = {f"k = {k}": Design(nobs=1000, seasonal=[k], lags=k, trend="n") for k in (2, 4, 12)}
    return _study(_excess_errors, designs, draws, seed, n_jobs)


_EXAMPLES = {
    oga_misses_a_lag: (
        "Example 2.1: percent of draws in which both AR lags are found",
        "Example 2.1: (1 - B)(1 - 0.5B) y = e, with p irrelevant predictors and paths of 10 steps.",
    ),
    lasso_is_inconsistent: (
        "Example 2.2: percent of draws that are exact, by LASSO penalty",
        "Example 2.2: y = y.L1 + x.L1 + e, with y.L2 as the only false candidate. The paper shows "
        "that no sequence of penalties keeps the LASSO's share above 50% as n grows.",
    ),
    subset_forecasts_better: (
        "Example 3.1: n times the excess mean squared prediction error",
        "Example 3.1: y = y.Lk + e, with n = 1000. The paper's limits are 2k with all k lags and 2 "
        "with lag k alone.",
    ),
}


def report(draws: int, seed: int, n_jobs: int | None, with_lasso: bool) -> Report:
    """The three examples, with Monte Carlo standard errors."""
    draws, seed = _checks.integer(draws, "draws", 2), _checks.integer(seed, "seed", 0)
    tables, notes = [], [f"{draws} draws a row. Monte Carlo standard errors are in brackets."]
    for example, (title, note) in _EXAMPLES.items():
        if with_lasso or example is not lasso_is_inconsistent:
            found = example(draws, seed, n_jobs)
            names = list(found["mean"].columns)
            rows = [
                [label, *(f"{row['mean', name]:.1f} ({row['sem', name]:.1f})" for name in names)]
                for label, row in found.iterrows()
            ]
            tables.append(Table(rows, ["", *names], title))
            notes.append(note)
    return Report(tables, notes)
