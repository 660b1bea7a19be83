"""Pesaran, Shin and Smith's bounds test for a relation between levels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fhtd import _checks
from fhtd.cleaning.unit_roots import is_clearly_integrated
from fhtd.display.cells import decimal
from fhtd.display.showing import ShowsSummary
from fhtd.display.tables import Report, Table, facts
from fhtd.estimation.fitted import FittedModel
from fhtd.formula.syntax import Name
from fhtd.inputs.dataset import TARGET
from fhtd.results import ardl, bounds_fixed, bounds_simulation, bounds_tables
from fhtd.results.bounds_tables import Bounds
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
_MOST_OF_CONSTANT = 0.5  # fixed regressors that explain more of a constant act as one


class BoundsTest(ShowsSummary):
    """Whether a level relation ties the target to its predictors.

    Get it from :meth:`ARXSelectResults.bounds_test`. The lower bounds hold if every predictor is
    stationary, and the upper ones if every one has a unit root. For a model with steps or a curved
    trend they are simulated, from a fixed seed.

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
    _predictors_pvalue = 0.0  # a pickle of an earlier release has none

    def __init__(
        self,
        f: float,
        t: float,
        *,
        case: int,
        names: list[Name],
        nobs: int,
        notes: list[str],
        predictors_pvalue: float,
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
        self._predictors_pvalue = predictors_pvalue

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
    """Whether F and t both reject at the 5% level, and what that shows, in words."""
    if math.isnan(test.statistic + test.t_statistic):  # only in a pickle of an earlier release
        return False, "The statistics are undefined, so there is no verdict. Run the test again."
    f = test.statistic > test.critical_values.loc[_LEVEL]
    t = test.t_statistic < test.t_critical_values.loc[_LEVEL]
    if f["upper"] and t["upper"] and test._predictors_pvalue > 1 - _LEVEL / 100:
        return True, (
            "At 5%, F and t are both beyond their upper bounds, but the predictors' levels are "
            f"jointly insignificant (p = {test._predictors_pvalue:.3f}). This is the degenerate "
            "case: the target may be stationary by itself, and no level relation is shown."
        )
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


class _Fixed(NamedTuple):
    """The fixed regressors by name, as the test takes them.

    Attributes
    ----------
    linear
        Constants and linear trends. The case takes their place, as it does that of ``trend``.
    seasons
        Those that repeat, less their mean, so that they bring in no constant.
    others
        The rest, as they are.
    """

    linear: list[str]
    seasons: dict[str, Floats]
    others: dict[str, Floats]

    @classmethod
    def of(cls, fitted: FittedModel, specification: ardl.Specification, rows: Ints) -> _Fixed:
        fixed = cls([], {}, {})
        names = fitted.catalogue.labels(specification.fixed)
        for name, column in zip(
            names, ardl.fixed_columns(fitted, specification, rows), strict=True
        ):
            if bounds_fixed.is_linear(column, rows):
                fixed.linear.append(name)
            elif (mean := bounds_fixed.seasonal_mean(column, rows)) is not None:
                fixed.seasons[name] = column - mean
            else:
                fixed.others[name] = column
        return fixed

    @property
    def columns(self) -> list[Floats]:
        return [*self.seasons.values(), *self.others.values()]


def _own_trend(fitted: FittedModel) -> str:
    """The model's ``trend``, with any constant or trend that its other terms amount to."""
    deterministic, rows = fitted.equation.layout.deterministic, fitted.equation.rows
    fixed = gather(fitted.values, fitted.equation.layout.fixed, rows)
    powers = deterministic.trend.strip("nc")
    if not powers and any(np.ptp(one) and bounds_fixed.is_linear(one, rows) for one in fixed):
        powers = "t"
    has_constant = deterministic.spans_constant or bounds_fixed.spans_constant(fixed)
    return ("c" if has_constant else "") + powers or "n"


def _about_bounds(
    fitted: FittedModel, case: int, fixed: dict[str, Floats], steps: list[str]
) -> list[str]:
    """Where the bounds come from, and what they assume."""
    if steps:
        search = ", and for the search for breaks" if fitted.settings.finds_breaks else ""
        notes = [
            f"The bounds are simulated, to allow for {_checks.listing(steps)}{search}. "
            "They assume errors without serial correlation."
        ]
    else:
        notes = ["The bounds are for large samples, and assume errors without serial correlation."]
        if slow := [name for name, column in fixed.items() if bounds_fixed.is_slow(column)]:
            notes.append(
                "The bounds make no allowance for fixed regressors that move slowly "
                f"({_checks.listing(slow)}). These can make levels look related."
            )
        share = bounds_fixed.share_of_constant(np.array(list(fixed.values())))
        if case < 3 and share > _MOST_OF_CONSTANT:
            notes.append(
                f"The fixed regressors ({_checks.listing(fixed)}) act much as a free constant, for "
                f"which case {case} makes no allowance. Subtract their means, or use case 3."
            )
    if ardl.is_causal(fitted):
        remedy = ": use causal=False" if fitted.settings.causal else ""
        notes.append(f"The bounds also assume that the current changes are in the model{remedy}.")
    return notes


def _about_regression(
    fitted: FittedModel, case: int, fixed: _Fixed, differences: list[str]
) -> list[str]:
    """How the test's regression stands to the fit."""
    notes = []
    if fitted.method.selects:
        notes.append("The test takes the selected terms as given.")
    trend = _own_trend(fitted)
    if trend != _CASES[case][0]:
        given = f", which includes {_checks.listing(fixed.linear)}" if fixed.linear else ""
        differences = [
            *differences,
            f"has the terms of case {case} in place of trend={trend!r}{given}",
        ]
    elif case == 1 and fixed.seasons:
        differences = [*differences, f"centres {_checks.listing(fixed.seasons)}"]
    if differences:
        notes.append(f"The test's regression is not the fit's: it {' and '.join(differences)}.")
    if fitted.covariance.kind != "nonrobust":
        notes.append(
            f"F and t use the classical covariance, as their bounds do, and not "
            f"{fitted.covariance.kind}."
        )
    return notes


def _too_few(count: int) -> ValueError:
    return ValueError(f"The {count} rows cannot tell the lagged levels apart. Use fewer lags.")


def _statistics(others: Floats, tested: Floats, change: Floats) -> tuple[float, float]:
    """F of the tested terms, and t of the last of them."""
    columns = np.vstack([others[independent(others)], tested, change])
    if len(independent(columns)) < len(columns):
        raise _too_few(len(change))
    r = triangle(columns.T)
    deviation = abs(r[-1, -1]) / math.sqrt(len(change) - len(columns) + 1)
    # R's last column holds each term's share of the change, net of the terms before it.
    f = np.mean(r[-1 - len(tested) : -1, -1] ** 2) / deviation**2
    return float(f), float(np.sign(r[-2, -2]) * r[-2, -1] / deviation)


def _pvalue_of_predictors(others: Floats, levels: Floats, change: Floats) -> float:
    """That of the predictors' levels alone. The target's is the last of ``levels``.

    It matters only once t has shown that the target returns, and then F has its usual distribution.
    """
    from scipy.special import fdtrc

    others = np.vstack([others, levels[-1]])
    f, _ = _statistics(others, levels[:-1], change)
    count = len(levels) - 1
    return float(fdtrc(count, len(change) - len(independent(others)) - count, f))


def bounds_test(fitted: FittedModel, case: int) -> BoundsTest:
    """The test on the fit's own rows, with its fixed regressors and seasonal dummies."""
    specification = ardl.unbroken_lags(fitted, least=0)
    if not 0 < len(specification.orders) <= bounds_tables.MOST_REGRESSORS:
        raise ValueError(
            f"The bounds are known for 1 to {bounds_tables.MOST_REGRESSORS} predictors, and the "
            f"model has {len(specification.orders)}. State them, and fit with method='ols'."
        )
    rows = ardl.usable_periods(fitted, specification)
    if len(rows) <= len(specification.orders) + 1:
        raise _too_few(len(rows))
    free, restricted = _deterministic(fitted, case, rows)
    changes, levels = _changes_and_levels(fitted, specification)
    fixed = _Fixed.of(fitted, specification, rows)
    dated = fitted.equation.layout.deterministic.breaks
    differenced = np.diff(fitted.values, prepend=np.nan)
    short_run = gather(differenced, changes, rows)
    others = np.vstack([free, breaks.columns(dated, rows), *fixed.columns, short_run])
    lagged, change = gather(fitted.values, levels, rows), differenced[TARGET, rows]
    f, t = _statistics(others, np.vstack([restricted, lagged]), change)
    steps = [one.name for one in dated if one.kind == breaks.STEP]
    steps += bounds_fixed.beyond_the_tables(fixed.others, rows)
    simulated = None
    if steps:
        held = [one for one in dated if one.is_given or one.kind != breaks.STEP]
        free = np.vstack([free, breaks.columns(held, rows), *fixed.columns])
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
            *_about_bounds(fitted, case, fixed.others, steps),
            *_about_regression(fitted, case, fixed, ardl.departures(fitted, specification, rows)),
        ],
        predictors_pvalue=_pvalue_of_predictors(np.vstack([others, restricted]), lagged, change),
        simulated=simulated,
    )


def own_case(fitted: FittedModel) -> int:
    """The case that leaves the model's own constant and trend free."""
    trend = _own_trend(fitted)
    return 5 if "t" in trend else 3 if "c" in trend else 1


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
