"""Granger tests with labels: one test, or a table of them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks, _parallel
from fhtd.display.cells import decimal, number
from fhtd.display.notes import listed
from fhtd.display.showing import ShowsSummary
from fhtd.formula.syntax import Name
from fhtd.inference import granger
from fhtd.inference.granger import Finding
from fhtd.terms.catalogue import Catalogue
from fhtd.terms.inference_design import InferenceDesign
from fhtd.terms.prepared import Prepared

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_TOGETHER = 16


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
        catalogue, found = model.catalogue, finding.effects
        labels = catalogue.labels(finding.tested)
        self.statistic, self.pvalue, self.df = finding.statistic, finding.pvalue, finding.df
        self.params = pd.Series(found.params if found else np.nan, labels, dtype=float)
        self.bse = pd.Series(np.sqrt(np.diag(found.covariance)) if found else np.nan, labels, float)
        self.effect, self.effect_se = finding.total
        self.controls = catalogue.labels(finding.controls)
        self.spanned_by: list[Name] = [catalogue.name(row) for row in finding.spanned_by]
        self.nobs = found.nobs if found else 0
        self._df, self._horizon = found.df if found else 1, model.settings.horizon
        self._target = catalogue.target
        self._names = [str(catalogue.name(row)) for row in finding.series]
        self._covariance = f"{found.cosines} cosines" if found and found.cosines else "HC3"
        self._notes = (
            [_why_not(finding, catalogue)]
            if found is None
            else [
                "Controls are selected for the target and for each tested lag, so the test stays "
                "valid after selection. It speaks of prediction, not of cause.",
                *(note.whole for note in listed("Controls beside the AR lags", self.controls)),
            ]
        )
        if finding.extra:
            self._notes.append(
                "A tested series may be integrated, so a further lag for each unit root is a "
                "control, and is not tested."
            )

    def _margin(self, alpha: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self._df, 1 - _checks.proportion(alpha, "alpha") / 2))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals of level ``1 - alpha``.

        Returns
        -------
        pandas.DataFrame
            The lower and upper bound of each tested lag.
        """
        margin = self._margin(alpha) * self.bse
        return pd.DataFrame({0: self.params - margin, 1: self.params + margin})

    def summary(self, alpha: float = 0.05, title: str | None = None) -> Summary:
        """The test, each coefficient and their sum with intervals, and the controls.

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


def _asked(design: InferenceDesign, names: Any) -> list[int]:
    series = design.catalogue.named(names, "names")
    if not series:
        raise ValueError("names is empty. Name a predictor of the model.")
    for row in series:
        design.refuse_absent(row)
    return series


def one_test(model: Prepared, names: Any) -> GrangerTest:
    design = InferenceDesign(model)
    return GrangerTest(granger.Tester(design).test(_asked(design, names)), model)


def all_tests(
    model: Prepared, names: Any, n_jobs: int | None, progress: bool | None
) -> pd.DataFrame:
    from statsmodels.stats.multitest import multipletests

    design, catalogue = InferenceDesign(model), model.catalogue
    tied = {row for group in design.identities if len(group) > 1 for row in group}
    present = {*map(design.catalogue.level, design.problem.terms[:, 0].tolist()), *tied} - {0}
    series = sorted(present) if names is None else _asked(design, names)
    if not series:
        raise ValueError("The model has no predictors, so there is nothing to test.")
    tasks = [(chunk, design, series) for chunk in _parallel.chunks(len(series), _TOGETHER)]
    done = _parallel.run_tasks(
        granger.findings, tasks, unit="series", n_jobs=n_jobs, progress=progress
    )
    found = [finding for part in done for finding in part]
    frame = pd.DataFrame(
        [(own.statistic, own.pvalue, np.nan, *own.total) for own in found],
        pd.Index([catalogue.name(row) for row in series], name="series"),
        ["statistic", "pvalue", "qvalue", "effect", "effect_se"],
    )
    if (made := frame["pvalue"].notna()).any():
        frame.loc[made, "qvalue"] = multipletests(frame["pvalue"][made], method="fdr_bh")[1]
    frame.attrs["not_identified"] = {
        catalogue.name(own.series[0]): [catalogue.name(row) for row in own.spanned_by]
        for own in found
        if own.effects is None
    }
    if unidentified := frame.attrs["not_identified"]:
        _checks.warn(
            f"Not identified, and so NaN: {_checks.listing(unidentified, 20)}. The frame's "
            "attrs['not_identified'] names the series that span each."
        )
    return frame
