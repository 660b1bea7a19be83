"""A fitted ARDL, rewritten in changes and lagged levels.

Each new coefficient is a sum of the fit's, so the residuals and the covariance are the fit's own.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.display.cells import STARS, Heading, decimal
from fhtd.display.notes import shortened
from fhtd.display.showing import ShowsSummary
from fhtd.display.tables import Report, Table, facts
from fhtd.estimation.fitted import FittedModel
from fhtd.inputs.dataset import TARGET
from fhtd.results import ardl, bounds, dynamics, notes, summary
from fhtd.results.statistics import FitStatistics
from fhtd.selection.design import Floats
from fhtd.terms.causes import Cause

Weights = dict[str, Floats]
"""For each new term, its coefficient's weights on those of the fit."""

_ROUNDING = 1e-9  # a weight below this is what rounding leaves of weights that cancel


class _Terms(NamedTuple):
    """The terms, in the order of statsmodels' UECM. The target's level is the first of its kind."""

    deterministic: Weights
    levels: Weights
    changes: Weights
    fixed: Weights


def _refuse_unsuitable(fitted: FittedModel, target: Cause) -> None:
    if not len(target.lags):
        raise ValueError(
            f"The model has no lag of {target.name!r}, so there is no error to correct. Give it "
            "one in lags, and fit with method='ols'."
        )
    if faster := ardl.faster_predictors(fitted):
        raise ValueError(
            f"{_checks.listing(faster)} has a higher frequency than the target, so its terms are "
            "not changes and levels of one series. Average it to the target's frequency first."
        )


def _changes(cause: Cause, count: int) -> Weights:
    """x(t - j) is x(t - 1) less the changes at lags 1 to j - 1, and x(t) is it plus the change."""
    by_lag = cause.matrix(count)
    later = {f"D.{cause.name}.L{j}": -by_lag[j + 1 :].sum(axis=0) for j in range(1, len(by_lag))}
    return {f"D.{cause.name}.L0": by_lag[0], **later}


def _nonzero(terms: Weights) -> Weights:
    return {name: weights for name, weights in terms.items() if np.abs(weights).max() > _ROUNDING}


def _rewritten(fitted: FittedModel) -> _Terms:
    target, *others = dynamics.causes(fitted)
    _refuse_unsuitable(fitted, target)
    equation, count = fitted.equation, len(fitted.labels)
    first_fixed = equation.n_deterministic + len(equation.lags)
    lagged = [target, *(cause for cause in others if cause.positions.min() < first_fixed)]
    levels = {f"{cause.name}.L1": cause.matrix(count).sum(axis=0) for cause in lagged}
    changes = {name: one for cause in lagged for name, one in _changes(cause, count).items()}
    own = list(zip(fitted.labels, np.eye(count), strict=True))
    absorbed = np.concatenate([cause.positions for cause in lagged])
    fixed = dict(own[i] for i in range(first_fixed, count) if i not in absorbed)
    # Of a fixed term such as I(x - z), the predictor x takes its part, and z is left.
    for cause in others:
        if cause.positions.min() >= first_fixed:
            by_lag = cause.matrix(count) * np.isin(np.arange(count), absorbed)
            for lag in np.flatnonzero(by_lag.any(axis=1)):
                name = f"{cause.name}.L{lag}"
                fixed[name] = fixed.get(name, 0.0) + by_lag[lag]
    return _Terms(dict(own[: equation.n_deterministic]), *map(_nonzero, (levels, changes, fixed)))


class ErrorCorrection(ShowsSummary):
    """A fitted model in changes and lagged levels.

    Get it from :meth:`ARXSelectResults.error_correction`. Terms are named as in statsmodels'
    ``UECM``: ``y.L1`` is a lagged level, and ``D.x.L0`` a change. A term that the model's lags
    leave at 0 is not listed.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(self, results: FitStatistics) -> None:
        self._results = results
        self._fitted = results._fitted
        self._terms = _rewritten(self._fitted)

    def __getstate__(self) -> dict[str, Any]:
        return {"results": self._results}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        ErrorCorrection.__init__(self, saved["results"])

    @property
    def _distribution(self) -> Any:
        from scipy import stats

        return stats.t(self._results.df_resid) if self._fitted.covariance.use_t else stats.norm()

    def _with_tests(self, estimates: pd.DataFrame) -> pd.DataFrame:
        ratios = estimates["coef"] / estimates["std_err"]
        return estimates.assign(ratio=ratios, pvalue=2 * self._distribution.sf(ratios.abs()))

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        names = [name for group in self._terms for name in group]
        weights = np.array([one for group in self._terms for one in group.values()])
        coef = weights @ self._fitted.equation.params
        coef[len(self._terms.deterministic)] -= 1  # the left-hand side is now the target's change
        errors = dynamics.standard_errors(weights, self._results.cov_params().to_numpy())
        return self._with_tests(pd.DataFrame({"coef": coef, "std_err": errors}, names))

    def _column(self, name: str) -> pd.Series:
        return self._estimates[name].rename(None).copy()

    @property
    def params(self) -> pd.Series:
        """The coefficients: deterministic terms, lagged levels, changes, fixed regressors."""
        return self._column("coef")

    @property
    def bse(self) -> pd.Series:
        """Standard errors, from the fit's own covariance."""
        return self._column("std_err")

    @property
    def tvalues(self) -> pd.Series:
        """Coefficients over their standard errors."""
        return self._column("ratio")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values. For the lagged levels they hold only if a level relation exists."""
        return self._column("pvalue")

    def _header(self, title: str | None) -> Table:
        left, right = map(dict, summary.header_facts(self._results, self._fitted))
        left["Dep. Variable"] = f"D.{self._fitted.catalogue.target}"
        del left["Horizon"]
        rows, y = self._fitted.equation.rows, self._fitted.values[TARGET]
        change = y[rows] - y[rows - 1]
        if self._results.df_model < len(self._fitted.labels):  # the model has a constant
            change = change - change.mean()
        right["R-squared"] = decimal(1 - self._results.ssr / (change @ change))
        return facts(title or "Error Correction Model", [*left.items()], [*right.items()])

    def _sections(self) -> tuple[dict[str, pd.DataFrame], list[str]]:
        """The estimates by heading, and a note if the lagged levels stand in for the long run."""
        first = len(self._terms.deterministic)
        last = first + len(self._terms.levels)
        estimates = self._estimates
        sections = {"Adjustment": estimates.iloc[first : first + 1]}
        remarks = []
        try:
            effects = dynamics.long_run(self._fitted, self._results.cov_params().to_numpy(), 0.0)
        except dynamics.NoLongRunError:
            sections["Lagged levels"] = estimates.iloc[first + 1 : last]
            remarks.append("No long run is given, since the target cannot be shown to settle.")
        else:
            in_relation = [f"{name}.L1" in self._terms.levels for name in effects.index]
            sections["Long run"] = self._with_tests(effects.loc[in_relation, ["coef", "std_err"]])
        sections["Short run"] = pd.concat([estimates.iloc[last:], estimates.iloc[:first]])
        return {name: part for name, part in sections.items() if len(part)}, remarks

    def _coefficients(
        self, sections: dict[str, pd.DataFrame], alpha: float, *, starred: bool
    ) -> Table:
        headers = summary.coefficient_headers(self._fitted, alpha)
        rows = []
        for heading, part in sections.items():
            margin = self._distribution.isf(alpha / 2) * part["std_err"]
            part = part.assign(lower=part["coef"] - margin, upper=part["coef"] + margin)
            rows.append([Heading(heading), *[""] * (len(headers) - 1)])
            rows += summary.coefficient_rows(part, starred=starred)
        return Table(rows, headers)

    def _bounds_test(self) -> tuple[list[Table], list[str]]:
        try:
            test = bounds.bounds_test(self._fitted, bounds.own_case(self._fitted))
        except ValueError as error:
            return [], [f"There is no bounds test. {error}"]
        return [bounds.table(test, titled=True)], bounds.remarks(test)

    def summary(
        self, alpha: float = 0.05, title: str | None = None, *, stars: bool = False
    ) -> Report:
        """The adjustment, the long run and the short run, with the bounds test beneath.

        The test's case leaves the model's own constant and trend free.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.
        title : str, optional
            The heading of the table.
        stars : bool
            Mark the coefficients by their p-values.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        alpha, stars = _checks.proportion(alpha, "alpha"), _checks.flag(stars, "stars")
        sections, about_long_run = self._sections()
        test, about_test = self._bounds_test()
        remarks = [
            *([STARS] if stars else []),
            *about_test,
            "The p-values of the adjustment and the long run hold only if the levels are related.",
            *about_long_run,
        ]
        if len(self._estimates) > len(self._fitted.labels):
            remarks.append("Some coefficients are tied to others, since the model omits some lags.")
        remarks += shortened(notes.about_estimates(self._fitted))
        coefficients = self._coefficients(sections, alpha, starred=stars)
        return Report([self._header(title), coefficients, *test], remarks)
