"""Pesaran, Shin and Smith's bounds test for a relation between levels."""

from __future__ import annotations

import math

import numpy as np

from fhtd import _checks
from fhtd.cleaning.unit_roots import is_clearly_integrated
from fhtd.display.cells import decimal
from fhtd.display.showing import ShowsSummary
from fhtd.display.tables import Report, Table, facts
from fhtd.estimation.fitted import FittedModel
from fhtd.formula.syntax import Name
from fhtd.inputs.dataset import TARGET
from fhtd.results import ardl, bounds_simulation, bounds_tables
from fhtd.results.bounds_tables import Bounds
from fhtd.selection.breaks import SHORTEST_REGIME
from fhtd.selection.design import Floats, Ints, gather, independent, triangle
from fhtd.terms import breaks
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
_MOST_KINKS = 0.2  # the share of rows in which a step or a broken trend may change its slope
_EPISODE = 0.25  # the share of rows under which a dummy that returns to 0 is taken as one-off
_SLOW = 30.0  # n times von Neumann's ratio: 4 for a step midway, about 10 for a random walk


class BoundsTest(ShowsSummary):
    """Whether a level relation ties the target to its predictors.

    Get it from :meth:`ARXSelectResults.bounds_test`. The lower bounds hold if every predictor is
    stationary, and the upper ones if every one has a unit root. For a model with steps they are
    simulated, from a fixed seed.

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
        self,
        f: float,
        t: float,
        *,
        case: int,
        names: list[Name],
        nobs: int,
        notes: list[str],
        simulated: tuple[Bounds, Bounds] | None = None,
    ) -> None:
        self.statistic = f
        self.t_statistic = t
        self.nobs = nobs
        of_f, of_t = simulated or (
            bounds_tables.f_bounds(f, len(names) - 1, case),
            bounds_tables.t_bounds(t, len(names) - 1, case),
        )
        self.critical_values, self.pvalue = of_f
        self.t_critical_values, self.t_pvalue = of_t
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
        return Report([header, table(self)], remarks(self))


def table(test: BoundsTest, *, titled: bool = False) -> Table:
    """Both statistics, each beside its lower and its upper bounds."""
    tests = [
        ("F", test.statistic, test.critical_values, test.pvalue),
        ("t", test.t_statistic, test.t_critical_values, test.t_pvalue),
    ]
    rows = [
        [
            f"{name}, all {order}",
            decimal(value),
            *(decimal(c, 2) for c in critical[side]),
            decimal(p[side], 4),
        ]
        for name, value, critical, p in tests
        for side, order in [("lower", "I(0)"), ("upper", "I(1)")]
    ]
    title = f"Bounds test, case {test._case}: {_CASES[test._case][1]}" if titled else ""
    return Table(rows, ["", "statistic", "10%", "5%", "1%", "p-value"], title)


def remarks(test: BoundsTest) -> list[str]:
    """The verdict, and what it rests on."""
    return [verdict(test)[1], *test._notes]


def verdict(test: BoundsTest) -> tuple[bool, str]:
    """Whether both tests find a level relation at the 5% level, and that in words."""
    if math.isnan(test.statistic + test.t_statistic):  # only in a pickle of an earlier release
        return False, "The statistics are undefined, so there is no verdict. Run the test again."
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


def _changes_and_levels(
    fitted: FittedModel, specification: ardl.Specification
) -> tuple[Ints, Ints]:
    """The lagged changes, and the lagged levels with the target's last, as (series, lag)."""
    first = 1 if ardl.is_causal(fitted) else 0
    changes = [terms_of([TARGET], list(range(1, specification.ar)))]
    levels = []
    for series, order in specification.orders.items():
        changes.append(terms_of([series], list(range(first, order))))
        levels.append((series, min(order, 1)))
    return np.concatenate(changes), np.array([*levels, (TARGET, 1)])


def _deterministic(fitted: FittedModel, case: int, rows: Ints) -> tuple[Floats, Floats]:
    """The case's free terms with the model's seasons, and the term that it restricts, if any."""
    model = fitted.equation.layout.deterministic
    trends = Deterministic(_CASES[case][0], None, model.origin).at(rows)
    n_free = len(trends) - 1 if case in (2, 4) else len(trends)
    seasons = Deterministic("c", model.period, model.origin).at(rows)[1:]
    if model.period:
        seasons -= 1 / model.period  # they must not bring in a constant
    return np.vstack([trends[:n_free], seasons]), trends[n_free:]


def _is_step(column: Floats, rows: Ints) -> bool:
    """Whether a fixed regressor is a step, a long regime or a broken trend.

    A short episode is not: Pesaran, Shin and Smith keep their bounds beside such one-off dummies.
    """
    slopes = np.diff(column) / np.diff(rows)
    kinks = np.abs(np.diff(slopes)) > 1e-9 * np.ptp(column)
    unusual = len(rows) - np.unique(column, return_counts=True)[1].max()
    if kinks.mean() > _MOST_KINKS or unusual < SHORTEST_REGIME:
        return False
    return bool(column[0] != column[-1] or unusual >= _EPISODE * len(rows))


def _is_slow(column: Floats) -> bool:
    """Whether a fixed regressor is persistent enough to take up part of a random walk."""
    return bool(np.sum(np.diff(column) ** 2) < _SLOW * np.var(column))


def _about_bounds(fitted: FittedModel, fixed: dict[str, Floats], steps: list[str]) -> list[str]:
    """Where the bounds come from, and what they assume."""
    if steps:
        search = ", and for the search for breaks" if fitted.settings.finds_breaks else ""
        notes = [
            f"The bounds are simulated, to allow for {_checks.listing(steps)}{search}. "
            "They assume errors without serial correlation."
        ]
    else:
        notes = ["The bounds are for large samples, and assume errors without serial correlation."]
        if slow := [name for name, column in fixed.items() if _is_slow(column)]:
            notes.append(
                "The bounds make no allowance for fixed regressors that move slowly "
                f"({_checks.listing(slow)}). These can make levels look related."
            )
    if ardl.is_causal(fitted):
        remedy = ": use causal=False" if fitted.settings.causal else ""
        notes.append(f"The bounds also assume that the current changes are in the model{remedy}.")
    return notes


def _about_regression(fitted: FittedModel, case: int, differences: list[str]) -> list[str]:
    """How the test's regression stands to the fit."""
    notes = []
    if fitted.method.selects:
        notes.append("The test takes the selected terms as given.")
    deterministic = fitted.equation.layout.deterministic
    trend = deterministic.trend
    if deterministic.period and "c" not in trend:  # the seasons span a constant
        trend = "c" + trend.strip("n")
    if trend != _CASES[case][0]:
        differences = [*differences, f"has the terms of case {case} in place of trend={trend!r}"]
    if differences:
        notes.append(f"The test's regression is not the fit's: it {' and '.join(differences)}.")
    if fitted.covariance.kind != "nonrobust":
        notes.append(
            f"F and t use the classical covariance, as their bounds do, and not "
            f"{fitted.covariance.kind}."
        )
    return notes


def _statistics(others: Floats, tested: Floats, change: Floats) -> tuple[float, float]:
    """F of the tested terms, and t of the last of them."""
    columns = np.vstack([others[independent(others)], tested, change])
    if len(independent(columns)) < len(columns):
        raise ValueError(
            f"The {len(change)} rows cannot tell the lagged levels apart. Use fewer lags."
        )
    r = triangle(columns.T)
    deviation = abs(r[-1, -1]) / math.sqrt(len(change) - len(columns) + 1)
    # R's last column holds each term's share of the change, net of the terms before it.
    f = np.mean(r[-1 - len(tested) : -1, -1] ** 2) / deviation**2
    return float(f), float(np.sign(r[-2, -2]) * r[-2, -1] / deviation)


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
    changes, levels = _changes_and_levels(fitted, specification)
    fixed = ardl.fixed_columns(fitted, specification, rows)
    dated = fitted.equation.layout.deterministic.breaks
    differenced = np.diff(fitted.values, prepend=np.nan)
    f, t = _statistics(
        np.vstack([free, breaks.columns(dated, rows), fixed, gather(differenced, changes, rows)]),
        np.vstack([restricted, gather(fitted.values, levels, rows)]),
        differenced[TARGET, rows],
    )
    named = dict(zip(fitted.catalogue.labels(specification.fixed), fixed, strict=True))
    steps = [one.name for one in dated if one.kind == breaks.STEP]
    steps += [f"the step in {name}" for name, column in named.items() if _is_step(column, rows)]
    simulated = None
    if steps:
        held = [one for one in dated if one.is_given or one.kind != breaks.STEP]
        free = np.vstack([free, breaks.columns(held, rows), fixed])
        design = bounds_simulation.Design(
            rows, free, restricted, changes, levels, n_found=len(dated) - len(held)
        )
        simulated = bounds_simulation.bounds(f, t, design)
    return BoundsTest(
        f,
        t,
        case=case,
        names=fitted.catalogue.names([TARGET, *specification.orders]),
        nobs=len(rows),
        notes=[
            *_about_bounds(fitted, named, steps),
            *_about_regression(fitted, case, ardl.departures(fitted, specification, rows)),
        ],
        simulated=simulated,
    )


def own_case(fitted: FittedModel) -> int:
    """The case that leaves the model's own constant and trend free."""
    deterministic = fitted.equation.layout.deterministic
    return 5 if "t" in deterministic.trend else 3 if deterministic.spans_constant else 1


def warn_unless_related(fitted: FittedModel) -> None:
    """A long-run effect between unrelated random walks often looks significant."""
    if not len(other_series(fitted.equation.lags)):
        return
    case = own_case(fitted)
    try:
        related, words = verdict(bounds_test(fitted, case))
    except ValueError:
        related = not is_clearly_integrated(fitted.values[TARGET])
        words = "The target looks integrated, and the bounds test cannot be made for this model."
    if not related:
        _checks.warn(f"These long-run effects may be spurious. {words} See bounds_test({case}).")
