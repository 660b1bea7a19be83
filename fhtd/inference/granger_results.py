"""Granger tests with labels: one test, or a table of them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks, _parallel
from fhtd._spelling import named
from fhtd.display.cells import decimal, number
from fhtd.display.notes import listed
from fhtd.display.showing import ShowsSummary
from fhtd.formula.syntax import Name
from fhtd.inference import granger
from fhtd.inference.granger import Finding
from fhtd.inputs.dataset import TARGET
from fhtd.terms.catalogue import Catalogue
from fhtd.terms.inference_design import InferenceDesign
from fhtd.terms.prepared import Prepared

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_TOGETHER = 16
_PAST_ONLY = "A Granger test is of the past, so it leaves out the lag 0 that causal=False allows."


def _why_not(finding: Finding, catalogue: Catalogue) -> str:
    names = ", ".join(str(catalogue.name(row)) for row in finding.series)
    if not finding.spanned_by:
        return (
            f"{names} is not identified: the terms that always stay span its lags, or it moves at "
            "too few dates."
        )
    others = ", ".join(str(catalogue.name(row)) for row in finding.spanned_by)
    return (
        f"{names} is not identified: an exact relation ties it to {others}. Leave those out of the "
        "model, or test all the series that are tied as one block."
    )


def _about_size(names: Iterable[object], size: float) -> str:
    return (
        f"The test of {_checks.listing(names)} is unreliable at this horizon: for a persistent "
        f"series, a true null is rejected up to about {size:.0%} of the time at the 5% level. "
        "Trust only a much smaller p-value, or test at one step."
    )


def _notes(finding: Finding, catalogue: Catalogue) -> list[str]:
    notes = [
        "Controls are selected for the target and for each tested lag, so the test stays "
        "valid after selection. It speaks of prediction, not of cause."
    ]
    controls = catalogue.labels(finding.controls)
    notes += [note.whole for note in listed("Controls beside the AR lags", controls)]
    if finding.extra:
        notes.append(
            "A tested series may be integrated, so a further lag for each unit root is a "
            "control, and is not tested."
        )
    if finding.unobserved:
        notes.append(f"{finding.unobserved} rows are left out, in which a regressor was filled in.")
    if finding.effects and finding.effects.kind == "nonrobust":
        notes.append(
            "A few rows decide the tested coefficients, which a robust covariance flatters. The "
            "classical one gives the larger p-value, and is used."
        )
    if finding.size:
        notes.append(_about_size(catalogue.names(finding.series), finding.size))
    return notes


class GrangerTest(ShowsSummary):
    """Whether some series help to predict the target. Get it from :meth:`ARXSelect.granger_test`.

    If the series is not identified, every number is NaN.

    Attributes
    ----------
    statistic
        The F statistic of the hypothesis that all the tested lags are zero.
    pvalue
        Its p-value.
    df
        Its two degrees of freedom.
    params
        The tested lags' coefficients.
    bse
        Their standard errors.
    effect
        The sum of those coefficients.
    effect_se
        Its standard error.
    controls
        The labels of the regressors beside the tested lags, the AR candidates, and the
        deterministic and fixed terms.
    spanned_by
        The series that make the tested one unidentified, if any do.
    nobs
        The rows of the test's regression.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(self, finding: Finding, model: Prepared) -> None:
        catalogue = model.catalogue
        found = finding.effects
        labels = catalogue.labels(finding.tested)
        self.statistic, self.pvalue, self.effect, self.effect_se = finding.numbers
        self.df = found.f_df if found else (len(labels), 0)
        self.params = pd.Series(found.params if found else np.nan, labels, dtype=float)
        self.bse = pd.Series(np.sqrt(np.diag(found.covariance)) if found else np.nan, labels, float)
        self.controls = catalogue.labels(finding.controls)
        self.spanned_by: list[Name] = catalogue.names(finding.spanned_by)
        self.nobs = finding.nobs
        self._df = found.df if found else 1
        self._horizon = model.settings.horizon
        self._target = catalogue.target
        self._names = list(map(str, catalogue.names(finding.series)))
        self._covariance = found.kind if found else ""
        self._notes = _notes(finding, catalogue) if found else [_why_not(finding, catalogue)]
        if not model.settings.causal:
            self._notes.append(_PAST_ONLY)

    def _margin(self, alpha: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self._df, 1 - _checks.proportion(alpha, "alpha") / 2))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals of level ``1 - alpha``.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        pandas.DataFrame
            The lower and upper bound of each tested lag.
        """
        margin = self._margin(alpha) * self.bse
        return pd.DataFrame({0: self.params - margin, 1: self.params + margin})

    def summary(self, alpha: float = 0.05, title: str | None = None) -> Summary:
        """The test, each coefficient and their sum with intervals, and the controls.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.
        title : str, optional
            The heading of the table.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from scipy.special import stdtr

        from fhtd.display.tables import Report, Table, facts

        left: list[tuple[str, object]] = [
            ("Dep. Variable", self._target),
            ("Tested", _checks.listing(self._names, 3)),
            ("Horizon", self._horizon),
        ]
        title = title or "Granger Test after Double Selection"
        if not self.nobs:
            return Report([facts(title, left, [("Result", "not identified")])], self._notes)
        right: list[tuple[str, object]] = [
            (f"F({self.df[0]}, {self.df[1]})", decimal(self.statistic)),
            ("P-value", decimal(self.pvalue, 4)),
            ("Controls", len(self.controls)),
            ("Covariance Type", self._covariance),
        ]
        margin = self._margin(alpha)
        estimates = [*zip(self.params.index, self.params, self.bse, strict=True)]
        rows = [
            (
                label,
                number(b),
                number(se),
                decimal(b / se),
                decimal(2 * stdtr(self._df, -abs(b / se))),
                number(b - margin * se),
                number(b + margin * se),
            )
            for label, b, se in [*estimates, ("sum", self.effect, self.effect_se)]
        ]
        headers = ["", "coef", "std err", "t", "P>|t|", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
        header = facts(title, [*left, ("No. Observations", self.nobs)], right)
        return Report([header, Table(rows, headers)], self._notes)


def _asked(model: Prepared, design: InferenceDesign, names: Any) -> list[int]:
    series = design.catalogue.named(names, "names")
    if not series:
        raise ValueError(f"{named('names')} is empty. Name a predictor of the model.")
    for row in series:
        if not design.positions(row) and row in model.candidates[:, 0]:
            raise ValueError(
                f"{model.catalogue.name(row)!r} has no past lag in the model. {_PAST_ONLY} Give it "
                "lags from 1."
            )
        design.refuse_absent(row)
    return series


def _warn_of_size(found: list[Finding], catalogue: Catalogue) -> None:
    if unreliable := {series: one.size for one in found if one.size for series in one.series}:
        _checks.warn(_about_size(catalogue.names(unreliable), max(unreliable.values())))


def one_test(model: Prepared, names: Any) -> GrangerTest:
    design = InferenceDesign(granger.on_the_past(model))
    finding = granger.Tester(design).test(_asked(model, design, names))
    _warn_of_size([finding], model.catalogue)
    return GrangerTest(finding, model)


def _table(found: list[Finding], catalogue: Catalogue) -> pd.DataFrame:
    from statsmodels.stats.multitest import multipletests

    names = [catalogue.name(finding.series[0]) for finding in found]
    frame = pd.DataFrame(
        [finding.numbers for finding in found],
        pd.Index(names, name="series"),
        ["statistic", "pvalue", "effect", "effect_se"],
    )
    frame.insert(2, "qvalue", np.nan)
    if (made := frame["pvalue"].notna()).any():
        frame.loc[made, "qvalue"] = multipletests(frame["pvalue"][made], method="fdr_bh")[1]
    frame.attrs["not_identified"] = {
        name: catalogue.names(finding.spanned_by)
        for name, finding in zip(names, found, strict=True)
        if finding.effects is None
    }
    return frame


def all_tests(
    model: Prepared, names: Any, n_jobs: int | None, progress: bool | None
) -> pd.DataFrame:
    design = InferenceDesign(granger.on_the_past(model))
    tied = {series for group in design.identities if len(group) > 1 for series in group}
    present = {*model.catalogue.levels(design.problem.terms), *tied} - {TARGET}
    series = sorted(present) if names is None else _asked(model, design, names)
    if not series:
        raise ValueError("The model has no predictors with past lags, so there is nothing to test.")
    tester = granger.Tester(design)
    tasks = [(chunk, tester, series) for chunk in _parallel.chunks(len(series), _TOGETHER)]
    done = _parallel.run_tasks(
        granger.findings, tasks, unit="series", n_jobs=n_jobs, progress=progress
    )
    found = [finding for part in done for finding in part]
    _warn_of_size(found, model.catalogue)
    frame = _table(found, model.catalogue)
    if unidentified := frame.attrs["not_identified"]:
        _checks.warn(
            f"Not identified, and so NaN: {_checks.listing(unidentified, 20)}. The frame's "
            "attrs['not_identified'] names the series that span each."
        )
    return frame
