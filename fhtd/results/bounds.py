"""Pesaran, Shin and Smith's bounds test for a relation between levels."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fhtd import _checks
from fhtd.cleaning.unit_roots import is_clearly_integrated
from fhtd.display.cells import decimal
from fhtd.display.showing import ShowsSummary
from fhtd.display.tables import Report, Table, facts
from fhtd.estimation.fitted import FittedModel
from fhtd.formula.syntax import Name
from fhtd.inputs.dataset import TARGET
from fhtd.results import ardl, bounds_tables
from fhtd.selection.design import Floats, Ints, gather, independent, triangle
from fhtd.terms.catalogue import other_series
from fhtd.terms.deterministic import Deterministic
from fhtd.terms.lags import terms_of

_CASES = {
    1: ("n", "no constant"),
    2: ("c", "restricted constant"),
    3: ("c", "free constant"),
    4: ("ct", "restricted trend"),
    5: ("ct", "free trend"),
}
_LEVEL = 95.0


class BoundsTest(ShowsSummary):
    """Whether a level relation ties the target to its predictors.

    Get it from :meth:`ARXSelectResults.bounds_test`. The lower bounds hold if every predictor is
    stationary, and the upper ones if every one has a unit root.

    Attributes
    ----------
    statistic : float
        The F statistic of the hypothesis that no lagged level matters.
    critical_values : pandas.DataFrame
        Its ``lower`` and ``upper`` bounds at the percentiles 90, 95 and 99.
    pvalue : pandas.Series
        Its p-value at the ``lower`` and at the ``upper`` bound.
    t_statistic : float
        The t-ratio of the target's own lagged level.
    t_critical_values : pandas.DataFrame
        The bounds of that ratio.
    t_pvalue : pandas.Series
        Its p-values.
    nobs : int
        The rows of the test's regression.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(
        self, f: float, t: float, *, case: int, names: list[Name], nobs: int, notes: list[str]
    ) -> None:
        self.statistic = f
        self.t_statistic = t
        self.nobs = nobs
        self.critical_values, self.pvalue = bounds_tables.f_bounds(f, len(names) - 1, case)
        self.t_critical_values, self.t_pvalue = bounds_tables.t_bounds(t, len(names) - 1, case)
        self._case = case
        self._names = names
        self._notes = notes

    def summary(self, title: str | None = None) -> Report:
        """Both tests with their bounds, and the verdict at the 5% level.

        Parameters
        ----------
        title : str, optional
            The heading of the table.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        header = facts(
            title or "Bounds Test for a Level Relation",
            [("Dep. Variable", self._names[0]), ("Levels of", _checks.listing(self._names[1:], 4))],
            [("Case", f"{self._case}, {_CASES[self._case][1]}"), ("No. Observations", self.nobs)],
        )
        tests = [
            ("F", self.statistic, self.critical_values, self.pvalue),
            ("t", self.t_statistic, self.t_critical_values, self.t_pvalue),
        ]
        rows = [
            [
                f"{name}, all {order}",
                decimal(value),
                *(decimal(c, 2) for c in table[side]),
                decimal(p[side], 4),
            ]
            for name, value, table, p in tests
            for side, order in [("lower", "I(0)"), ("upper", "I(1)")]
        ]
        table = Table(rows, ["", "statistic", "10%", "5%", "1%", "p-value"])
        return Report([header, table], [verdict(self)[1], *self._notes])


def verdict(test: BoundsTest) -> tuple[bool, str]:
    """Whether both tests find a level relation at the 5% level, and that in words."""
    f = test.statistic > test.critical_values.loc[_LEVEL]
    t = test.t_statistic < test.t_critical_values.loc[_LEVEL]
    if f["upper"] and t["upper"]:
        return True, "At 5%, there is a level relation: F and t are both beyond their upper bounds."
    if not f["lower"] or not t["lower"]:
        short = "t" if f["lower"] else "F"
        return (
            False,
            f"At 5%, there is no evidence of a level relation: {short} is short of its lower "
            "bound.",
        )
    between = "t" if f["upper"] else "F"
    return False, (
        f"At 5%, the test is inconclusive: {between} lies between its bounds. If the predictors "
        "have unit roots, there is no evidence of a level relation."
    )


def _error_correction_form(
    fitted: FittedModel, specification: ardl.Specification, rows: Ints
) -> tuple[Floats, Floats]:
    """The lagged changes and fixed terms, and the lagged levels with the target's last."""
    first = 1 if ardl.is_causal(fitted) else 0
    changes = np.diff(fitted.values, prepend=np.nan)
    terms = [terms_of([TARGET], list(range(1, specification.ar)))]
    levels = []
    for series, order in specification.orders.items():
        terms.append(terms_of([series], list(range(first, order))))
        levels.append(fitted.values[series, rows - min(order, 1)])
    fixed = ardl.fixed_columns(fitted, specification, rows)
    short_run = np.vstack([fixed, gather(changes, np.concatenate(terms), rows)])
    return short_run, np.array([*levels, fitted.values[TARGET, rows - 1]])


def _deterministic(fitted: FittedModel, case: int, rows: Ints) -> tuple[Floats, Floats]:
    """The case's free terms with the model's other ones, and the term that it restricts, if any."""
    model = fitted.equation.layout.deterministic
    trends = Deterministic(_CASES[case][0], None, model.origin).at(rows)
    n_free = len(trends) - 1 if case in (2, 4) else len(trends)
    others = replace(model, trend="c").at(rows)[1:]
    if model.period:
        others[: model.period - 1] -= 1 / model.period  # seasons must not bring in a constant
    return np.vstack([trends[:n_free], others]), trends[n_free:]


def _notes(fitted: FittedModel) -> list[str]:
    notes = ["The bounds are for large samples, and assume errors without serial correlation."]
    if fitted.method.selects:
        notes.append(
            "The test takes the selected terms as given, with any gaps in their lags filled."
        )
    if ardl.is_causal(fitted):
        notes.append(
            "The bounds also assume that the current changes are in the model: use causal=False."
        )
    return notes


def bounds_test(fitted: FittedModel, case: int) -> BoundsTest:
    """The test on the fit's own rows, with its fixed regressors and seasonal dummies."""
    specification = ardl.unbroken_lags(fitted, least=0)
    if not 0 < len(specification.orders) <= bounds_tables.MOST_REGRESSORS:
        raise ValueError(
            f"The bounds are known for 1 to {bounds_tables.MOST_REGRESSORS} predictors, and the "
            f"model has {len(specification.orders)}. State them, and fit with method='ols'."
        )
    rows = ardl.usable_periods(fitted, specification)
    free, restricted = _deterministic(fitted, case, rows)
    short_run, levels = _error_correction_form(fitted, specification, rows)
    tested = np.vstack([restricted, levels])
    others = np.vstack([free, short_run])
    change = fitted.values[TARGET, rows] - fitted.values[TARGET, rows - 1]
    columns = np.vstack([others[independent(others)], tested, change])
    if len(independent(columns)) < len(columns):
        raise ValueError(
            f"The {len(rows)} rows cannot tell the lagged levels apart. Use fewer lags."
        )
    r = triangle(columns.T)
    deviation = abs(r[-1, -1]) / math.sqrt(len(rows) - len(columns) + 1)
    return BoundsTest(
        float(np.mean(r[-1 - len(tested) : -1, -1] ** 2) / deviation**2),
        float(np.sign(r[-2, -2]) * r[-2, -1] / deviation),
        case=case,
        names=fitted.catalogue.names([TARGET, *specification.orders]),
        nobs=len(rows),
        notes=_notes(fitted),
    )


def warn_unless_related(fitted: FittedModel) -> None:
    """A long-run effect between unrelated random walks often looks significant."""
    if not len(other_series(fitted.equation.lags)):
        return
    deterministic = fitted.equation.layout.deterministic
    case = 5 if "t" in deterministic.trend else 3 if deterministic.spans_constant else 1
    try:
        related, words = verdict(bounds_test(fitted, case))
    except ValueError:
        related = not is_clearly_integrated(fitted.values[TARGET])
        words = "The target looks integrated, and the bounds test cannot be made for this model."
    if not related:
        _checks.warn(f"These long-run effects may be spurious. {words} See bounds_test({case}).")
