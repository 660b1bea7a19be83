"""The paper's three simulation tables."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd

from fhtd.display.cells import decimal
from fhtd.display.tables import Report, Table
from fhtd.replication import published
from fhtd.simulate import monte_carlo, paper_design

LASSO_FAMILY = ("lasso", "alasso", "ar-alasso")
_TITLES = {"real": "A real unit root", "complex": "Complex unit roots", "double": "A double root"}
_HEADERS = ["", "draws", "E", "paper", "z", "SS", "paper", "z", "TP", "paper", "FP", "paper"]
_NOTE = (
    "E: percent of draws with exactly the true terms. SS: with all of them. TP, FP: mean numbers "
    f"of true and false terms. z: ours less the paper's ({published.DRAWS} draws), in standard "
    "errors of that difference."
)


def z_score(ours: float, draws: int, theirs: float) -> float:
    """The two-sample statistic for a difference between shares."""
    pooled = (ours * draws + theirs * published.DRAWS) / (draws + published.DRAWS)
    variance = pooled * (1 - pooled) * (1 / draws + 1 / published.DRAWS)
    return (ours - theirs) / math.sqrt(variance) if variance else 0.0


def _row(method: str, draws: int, ours: pd.Series, paper: pd.Series) -> list[object]:
    row: list[object] = [method, draws]
    for share in ("E", "SS"):
        z = z_score(ours[share], draws, paper[share])
        row += [decimal(100 * ours[share], 1), decimal(100 * paper[share], 1), decimal(z, 1)]
    return row + [decimal(figures[mean], 2) for mean in ("TP", "FP") for figures in (ours, paper)]


def table(
    name: str,
    sizes: Sequence[int],
    methods: Sequence[str],
    draws: int,
    lasso_draws: int,
    seed: int,
    n_jobs: int | None,
) -> Report:
    """One design at some of its sizes. The slow LASSO family has its own number of draws."""
    groups = [
        (draws, [method for method in methods if method not in LASSO_FAMILY]),
        (lasso_draws, [method for method in methods if method in LASSO_FAMILY]),
    ]
    tables = []
    for nobs in sizes:
        design, rows = paper_design(name, nobs), []
        paper = published.simulation(name, nobs).reindex(methods)
        for count, group in groups:
            if group:
                ours = monte_carlo(design, count, group, seed=seed, n_jobs=n_jobs).to_frame()
                rows += [_row(m, count, ours.loc[m], paper.loc[m]) for m in group]
        title = f"{_TITLES[name]}: n = {nobs}, {design.n_series} series, {design.order} lags each"
        tables.append(Table(rows, _HEADERS, title))
    return Report(tables, [_NOTE])
