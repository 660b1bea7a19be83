"""The three summaries of a fit."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from fhtd.display.cells import STARS, decimal, marked, number, stars
from fhtd.display.notes import shortened
from fhtd.display.tables import Report, Table, facts
from fhtd.estimation import roots
from fhtd.estimation.fitted import FittedModel
from fhtd.methods import records
from fhtd.results.notes import notes
from fhtd.results.selection import Selection
from fhtd.results.statistics import FitStatistics
from fhtd.terms.catalogue import is_autoregressive, series_of

Facts = list[tuple[str, object]]


def _stages(results: FitStatistics, fitted: FittedModel) -> tuple[Facts, Facts]:
    """How many candidates there were and how many survived, and the constants that decided."""
    layout, selection, solution = (
        fitted.equation.layout,
        results.selection,
        fitted.equation.solution,
    )

    counts: Facts = [
        ("AR lags kept", f"{len(results.ar_lags)} of {layout.n_ar}"),
        (
            "Predictor series kept",
            f"{len(fitted.catalogue.levels(fitted.equation.lags))} of {layout.n_series}",
        ),
        ("Exogenous candidates", layout.n_exogenous),
    ]
    integrated = int(np.isin(series_of(solution.terms), fitted.settings.integrated).sum())
    if layout.n_integrated:
        counts.insert(1, ("Integrated terms kept", f"{integrated} of {layout.n_integrated}"))
    if len(layout.kept):
        counts.append(("Terms held by keep", len(layout.kept)))
    if fitted.method.staged:
        counts += [
            ("Forward steps", len(selection.path)),
            ("After HDIC", len(selection.after_hdic)),
            ("After Trim", len(selection.after_trim)),
        ]
    else:
        counts.append(
            ("Exogenous terms kept", len(solution.terms) - len(results.ar_lags) - integrated)
        )
    tuned = " (tuned)" if fitted.options.tune else ""
    constants: Facts = [
        (name, f"{value:{style}}")
        for name, value, style in [
            (f"c{tuned}", selection.c, "g"),
            (f"d{tuned}", selection.d, "g"),
            ("Penalty per term", selection.penalty, ".3f"),
            ("AR threshold", selection.threshold, ".4f"),
        ]
        if value is not None
    ]
    return counts, [*constants, *solution.facts()]


def header_facts(results: FitStatistics, fitted: FittedModel) -> tuple[Facts, Facts]:
    """The sample and the method, and the measures of fit."""
    first, last = fitted.dates.split(" to ")
    horizon = fitted.settings.horizon
    left: Facts = [
        ("Dep. Variable", fitted.catalogue.target),
        ("Method", fitted.method.title),
        ("Horizon", "1" if horizon == 1 else f"{horizon} (direct)"),
        ("Sample", first),
        ("", f"- {last}"),
        ("No. Observations", results.nobs),
    ]
    if fitted.method.is_ols:
        left.append(("Covariance Type", fitted.covariance.kind))
    right: Facts = [
        ("S.D. of innovations", number(math.sqrt(results.sigma2))),
        ("R-squared", decimal(results.rsquared)),
        ("Log Likelihood", decimal(results.llf)),
        ("AIC", decimal(results.aic)),
        ("BIC", decimal(results.bic)),
        ("HQIC", decimal(results.hqic)),
    ]
    return left, right


def _coefficients(
    results: FitStatistics, fitted: FittedModel, alpha: float, *, starred: bool
) -> Table:
    params = results.params
    if not fitted.method.is_ols:
        return Table([(term, number(value)) for term, value in params.items()], ["", "coef"])
    columns = [params, results.bse, results.tvalues, results.pvalues, results.conf_int(alpha)]
    rows = coefficient_rows(pd.DataFrame(np.column_stack(columns), params.index), starred=starred)
    return Table(rows, coefficient_headers(fitted, alpha))


def coefficient_rows(estimates: pd.DataFrame, *, starred: bool) -> list[list[str]]:
    """The cells for coefficients, their errors, ratios, p-values and the two ends of intervals."""
    return [
        [
            str(term),
            marked(number(b), stars(p) if starred else ""),
            number(error),
            decimal(ratio),
            decimal(p),
            number(lower),
            number(upper),
        ]
        for term, b, error, ratio, p, lower, upper in estimates.itertuples(name=None)
    ]


def coefficient_headers(fitted: FittedModel, alpha: float) -> list[str]:
    letter = "t" if fitted.covariance.use_t else "z"
    ends = [f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    return ["", "coef", "std err", letter, f"P>|{letter}|", *ends]


def _by_series(
    results: FitStatistics, fitted: FittedModel, overview: records.Overview
) -> list[Table]:
    """The other coefficients, and the predictors by series."""
    params, lags = results.params, results.dl_lags
    terms = {
        name: [f"{name}.L{lag}" for lag in lags[name]] for name in results.series_weights.index
    }
    shrunk = fitted.equation.solution.terms
    shown = results.series_weights.iloc[: overview.most]
    cut = f" ({len(shown)} of {len(terms)})" if len(shown) < len(terms) else ""
    rest = params.drop(fitted.catalogue.labels(shrunk[~is_autoregressive(shrunk)]))
    rows = [
        (name, decimal(weight), number(params[terms[name]].sum()), _runs(lags[name]))
        for name, weight in shown.items()
    ]
    return [
        Table([(term, number(value)) for term, value in rest.items()], ["", "coef"]),
        Table(rows, ["", overview.measure, "sum of coefs", "lags"], overview.title + cut),
    ]


def _runs(lags: list[int]) -> str:
    runs = np.split(lags, np.flatnonzero(np.diff(lags) > 1) + 1)
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)


def _roots(results: FitStatistics) -> Table:
    rows = []
    for i, root in enumerate(results.roots.astype(complex), start=1):
        angle = abs(np.angle(root))
        cycle = f"{2 * math.pi / angle:.2f}" if angle > 1e-12 else "inf"
        rows.append(
            (f"AR.{i}", f"{root.real:z.4f}", f"{root.imag:z.4f}", f"{abs(root):.4f}", cycle)
        )
    return Table(rows, ["", "Real", "Imaginary", "Modulus", "Cycle length"], "Roots")


def summary(
    results: FitStatistics, fitted: FittedModel, alpha: float, *, title: str | None, starred: bool
) -> Report:
    """The sample, the stages of selection, the coefficients, the roots and the notes."""
    header = facts(title or "ARX Selection Results", *header_facts(results, fitted))
    tables = [header, facts("", *_stages(results, fitted))]
    overview = fitted.equation.solution.overview()
    tables += (
        _by_series(results, fitted, overview)
        if overview
        else [_coefficients(results, fitted, alpha, starred=starred)]
    )
    remarks = shortened(notes(fitted))
    if starred and fitted.method.is_ols:
        remarks.insert(0, STARS)
    if (degree := max(results.ar_lags, default=0)) > roots.LONG:
        total = fitted.equation.ar.sum()
        remarks.append(
            f"The AR polynomial has {degree} roots, too many to list: see roots and plot_roots(). "
            f"Its coefficients sum to {total:.4f}."
        )
    elif degree and not (overview and overview.most):
        tables.append(_roots(results))
    return Report(tables, remarks)


def _forward_path(selection: Selection) -> Table:
    hdic = selection.hdic
    rows = [(0, "(start)", decimal(hdic[0]), "", "")]
    for step, term, _, fate in selection.to_frame().itertuples():
        rows.append((step, term, decimal(hdic[step]), decimal(hdic[step] - hdic[step - 1]), fate))
    return Table(rows, ["step", "term", "criterion", "change", "fate"], "Forward path", "llrrr")


def _starting_terms(selection: Selection) -> tuple[Table, str]:
    """The table, and the remark that explains its sizes."""
    rows = [(term, number(size), fate) for term, size, fate in selection.lags_frame().itertuples()]
    remark = "Size is the absolute coefficient, free of units, which the threshold judges."
    if selection.threshold is None:
        remark = "Size is the rise in n log RSS without the term, to be compared with the penalty."
    return Table(rows, ["term", "size", "fate"], "Terms that started in the model"), remark


def selection_summary(results: FitStatistics, fitted: FittedModel) -> Report:
    """The path, the fate of the starting terms, and the tuning grid."""
    selection = results.selection
    chosen = fitted.catalogue.labels(fitted.equation.solution.terms)
    remarks = []
    tables = [facts(f"Selection by {fitted.method.title}", *_stages(results, fitted))]
    if len(selection.hdic):
        tables.append(_forward_path(selection))
        listed = {*selection.path, *selection.lags_frame().index}
        if later := [term for term in chosen if term not in listed]:
            remarks.append(f"Added after the first path: {', '.join(later)}.")
    if len(fitted.trace.started):
        table, remark = _starting_terms(selection)
        tables.append(table)
        remarks.append(remark)
    if (loss := selection.tuning_loss) is not None:
        grid = [(f"{c:g}", *map(number, values)) for c, *values in loss.itertuples()]
        headers = ["c \\ d", *map(str, loss.columns)]
        tables.append(Table(grid, headers, "Hold-out sum of squared errors"))
    if overview := fitted.equation.solution.overview():
        tables.append(_by_series(results, fitted, overview)[1])
    elif not len(selection.hdic):
        tables.append(Table([(term, records.KEPT) for term in chosen], ["term", "fate"]))
    return Report(tables, remarks)


def diagnostic_summary(results: FitStatistics, fitted: FittedModel) -> Report:
    """Tests of the residuals."""
    serial, normal = results.test_serial_correlation(), results.test_normality()
    arch = results.test_heteroskedasticity()
    tables = [
        Table(
            [
                (lag, decimal(statistic), decimal(p), df)
                for lag, statistic, p, df in tests.itertuples()
            ],
            ["Lag", *tests.columns],
            title,
        )
        for title, tests in [
            ("Test of No Serial Correlation", serial),
            ("Test of Conditional Homoskedasticity", arch),
        ]
    ]
    tables.insert(
        1, Table([list(map(decimal, normal))], list(normal.index), "Test of Normality", "r")
    )
    remarks = ["The Ljung-Box test loses one degree of freedom for each AR lag."]
    if (horizon := fitted.settings.horizon) > 1:
        remarks.append(f"A direct model's errors are correlated up to lag {horizon - 1} by design.")
    return Report(tables, remarks)
