"""How often each method finds the true model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks, _parallel
from fhtd._options import with_defaults
from fhtd.display.showing import ShowsSummary
from fhtd.estimation import equation
from fhtd.inputs.dataset import from_frames
from fhtd.inputs.lag_rules import Requests
from fhtd.inputs.sources import Sources
from fhtd.methods.records import MethodOptions
from fhtd.methods.table import plans
from fhtd.simulate.process import Design, Draw, model_options
from fhtd.terms.prepared import Prepared

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

MEASURES = ["E", "SS", "TP", "FP"]
_MAX_DRAWS = 10_000_000


def nth_draw(design: Design, seed: int, i: int) -> Draw:
    """Draw i of a study, from a random stream of its own."""
    return design.draw(np.random.SeedSequence(seed, spawn_key=(i,)))


def _selections(
    chunk: range, design: Design, checked: dict[Hashable, MethodOptions], seed: int
) -> list[list[list[str]]]:
    """The terms that each method selects in some of the draws."""
    chosen = []
    for i in chunk:
        draw = nth_draw(design, seed, i)
        try:
            given = from_frames(draw.endog, draw.exog, None)
            model = Prepared.of(Sources(given, Requests()), with_defaults(model_options(design)))
            fits = [
                equation.select(model.regression, model.settings, o)[0] for o in checked.values()
            ]
        except (ValueError, ArithmeticError) as error:
            raise ValueError(f"Draw {i} of seed {seed} failed. {error}") from error
        chosen.append([model.catalogue.labels(fit.lags) for fit in fits])
    return chosen


class MonteCarloResults(ShowsSummary):
    """What each method selected in each draw. Get it from :func:`monte_carlo`.

    Attributes
    ----------
    selected
        The list of selected terms, draw by method.
    terms
        The true terms.
    seed
        Draw i is ``design.draw(np.random.SeedSequence(seed, spawn_key=(i,)))``.
    """

    __module__ = "fhtd.simulate"  # pickles name the public path, which will not move

    def __init__(self, selected: pd.DataFrame, terms: list[str], seed: int) -> None:
        self.selected, self.terms, self.seed = selected, terms, seed

    def __repr__(self) -> str:
        methods = _checks.listing(self.selected.columns)
        return f"<MonteCarloResults: {len(self.selected)} draws, {methods}>"

    def to_frame(self) -> pd.DataFrame:
        """One row a method: each measure, and its Monte Carlo standard error as ``E_se`` and so on.

        ``E`` is the share of draws with exactly the true terms and ``SS`` the share with all of
        them. ``TP`` and ``FP`` are the mean numbers of true and of false terms.

        Returns
        -------
        pandas.DataFrame
            Method by measure.
        """
        truth, rows = set(self.terms), []
        for _, by_draw in self.selected.items():
            true = np.array([len(truth.intersection(terms)) for terms in by_draw])
            false = by_draw.map(len).to_numpy() - true
            screened = true == len(truth)
            draws = pd.DataFrame(np.column_stack([screened & (false == 0), screened, true, false]))
            rows.append([*draws.mean(), *draws.sem()])
        names = MEASURES + [f"{name}_se" for name in MEASURES]
        return pd.DataFrame(rows, self.selected.columns, names)

    def summary(self) -> Summary:
        """:meth:`to_frame` as a table, with E and SS in percent.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.display.tables import Report, Table

        rows = [
            [label]
            + [f"{100 * row[m]:.1f} ({100 * row[m + '_se']:.1f})" for m in MEASURES[:2]]
            + [f"{row[m]:.2f} ({row[m + '_se']:.2f})" for m in MEASURES[2:]]
            for label, row in self.to_frame().iterrows()
        ]
        title = f"Monte Carlo Study: {len(self.selected)} draws, {len(self.terms)} true terms"
        note = (
            "E: exactly the true terms. SS: all the true terms, and perhaps others. TP, FP: "
            "the mean numbers of true and false terms. Monte Carlo standard errors are in brackets."
        )
        return Report([Table(rows, ["", "E (%)", "SS (%)", "TP", "FP"], title)], [note])


def monte_carlo(
    design: Design,
    draws: int = 1000,
    methods: str | Iterable[str] | Mapping[Any, Any] = "fhtd",
    *,
    seed: int = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **fit_options: Any,
) -> MonteCarloResults:
    """Run the methods on many draws of a design.

    Every draw has its own random stream, so the result does not depend on ``n_jobs``, and a longer
    study begins with the draws of a shorter one.

    Parameters
    ----------
    design : Design
        The process to draw from.
    draws : int
        The number of draws.
    methods : str, list or dict
        As in :meth:`fhtd.ARXSelect.rolling_forecast`.
    seed : int
        The same seed gives the same draws.
    n_jobs : int, optional
        The number of joblib workers; -1 is one for each core.
    progress : bool, optional
        Show a bar. By default long runs do, in a terminal or notebook.
    **fit_options
        Options of :meth:`fhtd.ARXSelect.fit`, for each method that uses them.

    Returns
    -------
    MonteCarloResults
        The terms that each method selected in each draw.

    Examples
    --------
    >>> from fhtd.simulate import monte_carlo, paper_design
    >>> monte_carlo(paper_design("real", 200), 5, "fhtd-plus").to_frame()["SS"].tolist()
    [1.0]
    """
    if not isinstance(design, Design):
        raise TypeError(
            f"design must be a Design, such as paper_design('real', 200), not {design!r}."
        )
    checked, seed = plans(methods, fit_options), _checks.integer(seed, "seed", 0)
    chosen = _parallel.run(
        _selections,
        _checks.integer(draws, "draws", 1, _MAX_DRAWS),
        (design, checked, seed),
        unit="draw",
        n_jobs=n_jobs,
        progress=progress,
    )
    labels = pd.Index(list(checked), name="method", tupleize_cols=False)
    selected = pd.DataFrame(chosen, pd.RangeIndex(draws, name="draw"), labels, dtype=object)
    return MonteCarloResults(selected, list(design.params), seed)
