"""How often each term is selected when blocks of rows are left out."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks, _parallel
from fhtd.display.figures import Size, bars, panel
from fhtd.display.showing import ShowsSummary
from fhtd.estimation import equation as equations
from fhtd.methods.records import MethodOptions
from fhtd.methods.table import METHODS
from fhtd.selection.design import Ints, independent
from fhtd.terms.prepared import Prepared
from fhtd.terms.regression import Regression

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_SHARE = 2 / 3  # about as many distinct rows as a bootstrap sample holds
_TOGETHER = 16
_LISTED = 20


class Stability(ShowsSummary):
    """The share of resamples that select each term. Get it from :meth:`ARXSelect.stability`.

    Attributes
    ----------
    terms
        The share of the draws that hold each candidate, the largest first.
    series
        The same for each predictor.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(self, terms: pd.Series, series: pd.Series, design: dict[str, Any]) -> None:
        self.terms, self.series, self._design = terms, series, design

    def summary(self, title: str | None = None) -> Summary:
        """The most often selected series and terms.

        Parameters
        ----------
        title : str, optional
            The heading of the table.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.display.tables import Report, Table, facts

        design = list(self._design.items())
        tables = [facts(title or "Stability of the Selection", design[:2], design[2:])]
        for kind, shares in [("series", self.series), ("term", self.terms)]:
            rows = [(name, f"{share:.1%}") for name, share in shares[shares > 0][:_LISTED].items()]
            tables.append(Table(rows, [kind, "share of draws"]))
        note = (
            "Each draw keeps two thirds of the regression rows, in blocks, and selects again. A "
            "share is no p-value: series that resemble each other take turns. The attributes "
            "series and terms have every share."
        )
        return Report(tables, [note])

    def plot(
        self, fig: Figure | None = None, figsize: Size | None = None, *, ax: Any = None
    ) -> Figure:
        """Bars for the most often selected series.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            The figure to draw on. By default a new one.
        figsize : tuple of float, optional
            The width and height of a new figure, in inches.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, in place of ``fig``.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        fig, axes = panel(fig, figsize, ax, (7, 4.8))
        bars(
            axes,
            self.series[self.series > 0],
            "How often each series is selected",
            "share of draws",
        )
        axes.set_xlim(0, 1)
        return fig


def _block_length(regression: Regression) -> int:
    problem = regression.problem
    return max(min(max(round(math.sqrt(problem.n)), 2 * problem.horizon), problem.n // 6), 1)


def _resample(regression: Regression, seed: int, draw: int) -> Regression:
    """Blocks are drawn without replacement: a repeated row would make noise look significant."""
    problem, rng = regression.problem, np.random.default_rng([seed, draw])
    count = problem.n // _block_length(regression)
    blocks = np.roll(np.arange(problem.n) * count // problem.n, rng.integers(problem.n))
    inside = rng.permutation(count)[blocks] < round(_SHARE * count)
    always = problem.always[:, inside]
    resample = replace(problem, rows=problem.rows[inside], always=always[independent(always)])
    if resample.n < len(always) + problem.q + 2:
        raise ValueError(
            f"Too few rows: a resample has {resample.n} of {problem.n}. Use fewer lags."
        )
    return replace(regression, problem=resample)


def _selections(chunk: range, model: Prepared, options: MethodOptions, seed: int) -> list[Ints]:
    resamples = [_resample(model.regression, seed, draw) for draw in chunk]
    return [
        equation.lags for equation, _ in equations.select_all(resamples, model.settings, options)
    ]


def stability(
    model: Prepared, options: MethodOptions, draws: Any, seed: Any, n_jobs: int | None
) -> Stability:
    method = METHODS[options.method]
    if method.depth or not method.uses_predictors:
        raise ValueError(f"Method {options.method!r} selects no predictors. Use 'fhtd-plus'.")
    draws, seed = _checks.integer(draws, "draws", 1, 1_000_000), _checks.integer(seed, "seed", 0)
    tasks = [(chunk, model, options, seed) for chunk in _parallel.chunks(draws, _TOGETHER)]
    done = _parallel.run_tasks(_selections, tasks, unit="draw", n_jobs=n_jobs, progress=None)
    chosen = [terms for part in done for terms in part]

    def predictors(terms: Ints) -> list[Any]:
        return model.catalogue.names(model.catalogue.levels(terms))

    def shares(describe: Any, name: str) -> pd.Series:
        counts = Counter(item for terms in chosen for item in describe(terms))
        index = describe(model.candidates)
        values = pd.Series(
            [counts[item] / draws for item in index], pd.Index(index, name=name), float
        )
        return values.rename("share").sort_values(ascending=False, kind="stable")

    design = {
        "Dep. Variable": model.catalogue.target,
        "Method": method.title,
        "Draws": draws,
        "Rows in a block": _block_length(model.regression),
    }
    return Stability(shares(model.catalogue.labels, "term"), shares(predictors, "series"), design)
