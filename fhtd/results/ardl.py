"""The selected model as statsmodels' ARDL or UECM."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import is_dated
from fhtd.estimation.covariance import ols
from fhtd.estimation.fitted import FittedModel
from fhtd.formula.syntax import Name
from fhtd.inputs.dataset import TARGET
from fhtd.results import dynamics
from fhtd.selection.design import Floats, Ints
from fhtd.terms import breaks
from fhtd.terms.catalogue import lags_of, other_series, series_of


class Specification(NamedTuple):
    """The lags of the target and of each other series, and the terms that stay fixed.

    Lags are a list, or a number for all of them up to it. ``levels`` has, for a series that fixed
    terms read too, the sum of each one's weights on it.
    """

    ar: Any
    orders: dict[int, Any]
    fixed: Ints
    levels: dict[int, Floats]


def unbroken_lags(fitted: FittedModel, least: int = 1) -> Specification:
    """The smallest unbroken lags, in levels, that hold the selection and reach lag ``least``.

    A fixed regressor that reads a predictor's variable adds to that variable's level effect.
    """
    equation = fitted.equation
    target, *others = dynamics.causes(fitted)
    first_fixed = equation.n_deterministic + len(equation.lags)
    orders = {}
    levels = {}
    beyond = np.zeros(len(equation.params), dtype=bool)  # terms that the lags do not span
    for cause in others:
        is_fixed = cause.positions >= first_fixed
        if is_fixed.all():
            beyond[cause.positions] = True
            continue
        # Fixed terms are written net of the level at lag 1, so the lags must then reach it.
        shortest = 1 if is_fixed.any() else least
        orders[cause.series] = int(cause.lags[~is_fixed].max(initial=shortest))
        first = cause.lags[~is_fixed].min(initial=1)
        beyond[cause.positions[(cause.lags > orders[cause.series]) | (cause.lags < first)]] = True
        levels[cause.series] = cause.matrix(len(equation.params)).sum(axis=0)[first_fixed:]
    stays = beyond[first_fixed:]
    return Specification(
        int(target.lags.max(initial=1)),
        orders,
        equation.layout.fixed[stays],
        {series: weights[stays] for series, weights in levels.items() if weights[stays].any()},
    )


def fixed_columns(fitted: FittedModel, specification: Specification, periods: Ints) -> Floats:
    """The fixed regressors, one a row, net of the levels that they read."""
    fixed = specification.fixed
    columns = fitted.values[series_of(fixed)[:, None], (periods - lags_of(fixed)[:, None]).clip(0)]
    for series, weights in specification.levels.items():
        columns -= np.outer(weights, np.nan_to_num(fitted.values[series, (periods - 1).clip(0)]))
    return columns


def is_causal(fitted: FittedModel) -> bool:
    """Whether no predictor enters at lag 0."""
    return bool((lags_of(fitted.equation.lags) > 0).all())


def usable_periods(fitted: FittedModel, specification: Specification) -> Ints:
    """The fit's rows, less those where the unbroken lags reach a gap or a skipped date."""
    rows = fitted.equation.rows
    first = 1 if is_causal(fitted) else 0
    for series, last in {TARGET: specification.ar, **specification.orders}.items():
        spoilt = np.union1d(np.flatnonzero(np.isnan(fitted.values[series])), fitted.skipped)
        rows = rows[(rows >= last) & ~np.isin(rows, spoilt[:, None] + np.arange(first, last + 1))]
    return rows


def faster_predictors(fitted: FittedModel) -> list[Name]:
    """The model's series that are made from data of a higher frequency."""
    catalogue = fitted.catalogue
    faster = [s for s in other_series(fitted.equation.terms) if s in fitted.dataset.faster_series]
    return catalogue.names(dict.fromkeys(map(catalogue.level, faster)))


def departures(fitted: FittedModel, specification: Specification, rows: Ints) -> list[str]:
    """How OLS on unbroken lags and these rows differs from the fit. Each item follows "it"."""
    first = 1 if is_causal(fitted) else 0
    n_lags = specification.ar + sum(last + 1 - first for last in specification.orders.values())
    # The unbroken lags span the fit's terms, so with no more of them they are the same model.
    added = n_lags + len(specification.fixed) - len(fitted.equation.terms)
    lost = len(fitted.equation.rows) - len(rows)
    found = []
    if added > 0:
        found.append(f"fills in {added} {'lag' if added == 1 else 'lags'}")
    if lost:
        found.append(f"loses {lost} {'row' if lost == 1 else 'rows'}")
    if faster := faster_predictors(fitted):
        found.append(f"reads {_checks.listing(faster)} only at the target's frequency")
    if not fitted.method.is_ols:
        found.append("is estimated by OLS")
    elif fitted.estimated_on is not None:
        found.append("is estimated on the new data")
    return found


def _index(fitted: FittedModel, periods: Ints) -> pd.Index:
    """The periods' labels, in a form that statsmodels keeps."""
    index = fitted.dataset.calendar.index[periods[0] : periods[-1] + 1]
    if isinstance(index, pd.DatetimeIndex) and index.freq is None:
        with contextlib.suppress(ValueError):
            index = pd.DatetimeIndex(index, freq="infer")
    if not is_dated(index):
        step = fitted.dataset.calendar.frequency.step
        index = pd.RangeIndex(index[0], index[-1] + step, step, name=index.name)
    return index


def _fixed_frame(
    fitted: FittedModel, specification: Specification, periods: Ints, left_out: Ints
) -> pd.DataFrame:
    """statsmodels needs consecutive rows, so each row that the fit leaves out gets a dummy."""
    values = fixed_columns(fitted, specification, periods)
    names = fitted.catalogue.labels(specification.fixed)
    for series, weights in specification.levels.items():
        for i in np.flatnonzero(weights):
            names[i] += f" less {fitted.catalogue.name(series)}.L1"
    dummies = periods == left_out[:, None]
    labels = [f"left out {fitted.dataset.calendar.label(int(row))}" for row in left_out]
    dated = fitted.equation.layout.deterministic.breaks
    names += [one.name for one in dated]
    columns = np.vstack([np.nan_to_num(values), breaks.columns(dated, periods), dummies]).T
    return pd.DataFrame(columns, _index(fitted, periods), names + labels)


def _fit_options(fitted: FittedModel, *, has_dummies: bool) -> dict[str, Any]:
    options = fitted.covariance.fit_options(len(fitted.equation.rows), fitted.settings.horizon)
    if has_dummies and options["cov_type"] in ("HC1", "HC2", "HC3"):
        _checks.warn(
            f"{options['cov_type']} is not defined beside the dummies for the rows that are left "
            "out, so this result has HC0. refit_ols() has the fit's own covariance.",
            UserWarning,
        )
        options["cov_type"] = "HC0"
    if has_dummies and options["cov_type"] == "HAC":
        _checks.warn(
            "HAC's lags count the rows that are left out here, and skip them in the fit, so the "
            "standard errors can differ. refit_ols() has the fit's own covariance.",
            UserWarning,
        )
    return options


def _estimated(model: Any, options: dict[str, Any]) -> Any:
    """statsmodels' own results, with estimates that hold for columns of any scale.

    Its fit drops a column that is tiny beside the others, such as a constant beside GDP in dollars.
    """
    from statsmodels.tsa.ardl import model as theirs

    count = len(model.exog_names or ())
    if not count:
        return model.fit(**options)
    # The design matrix has no public name. Each column is the prediction of one unit coefficient.
    x = np.column_stack([model.predict(unit) for unit in np.eye(count)])
    y = np.ravel(model.endog)
    if isinstance(model, theirs.UECM):
        y = np.diff(y, prepend=np.nan)
    exact = ols(pd.Series(y[model.hold_back :]), pd.DataFrame(x[model.hold_back :]), **options)
    covariance = exact.cov_params().to_numpy()
    if options["cov_type"] == "nonrobust" and not options["use_t"]:
        covariance = covariance * exact.df_resid / exact.nobs
    arguments = model, exact.params.to_numpy(), covariance, np.asarray(exact.normalized_cov_params)
    if isinstance(model, theirs.UECM):
        return theirs.UECMResultsWrapper(theirs.UECMResults(*arguments, use_t=options["use_t"]))
    return theirs.ARDLResultsWrapper(theirs.ARDLResults(*arguments, use_t=options["use_t"]))


def _fit(
    kind: Any, fitted: FittedModel, specification: Specification, rows: Ints, longest: int
) -> Any:
    layout = fitted.equation.layout
    deterministic = layout.deterministic
    hold_back = max(layout.hold_back, longest)
    start = layout.start
    if "t" not in deterministic.trend and not deterministic.period:
        start = max(start + layout.hold_back - hold_back, 0)  # levels begin before differences
    periods = np.arange(start, rows[-1] + 1)
    series = [TARGET, *specification.orders]
    names = list(map(str, fitted.catalogue.names(series)))
    data = pd.DataFrame(fitted.values[series][:, periods].T, _index(fitted, periods), names)
    data = data.ffill().bfill()  # statsmodels takes no NaN. None of the rows reads these values.
    left_out = np.setdiff1d(periods[hold_back:], rows)
    fixed = _fixed_frame(fitted, specification, periods, left_out)
    model = kind(
        data.iloc[:, 0],
        specification.ar,
        data.iloc[:, 1:] if specification.orders else None,
        dict(zip(names[1:], specification.orders.values(), strict=True)) or 0,
        deterministic.trend,
        fixed=fixed if fixed.shape[1] else None,
        causal=is_causal(fitted),
        seasonal=deterministic.period is not None,
        period=deterministic.period,
        hold_back=hold_back,
    )
    return _estimated(model, _fit_options(fitted, has_dummies=len(left_out) > 0))


def to_ardl(fitted: FittedModel) -> Any:
    from statsmodels.tsa.ardl import ARDL

    from fhtd.results.numbered import NumberedARDL

    equation = fitted.equation
    if len(equation.params) >= len(equation.rows):
        raise ValueError(
            f"OLS cannot fit {len(equation.params)} terms on {len(equation.rows)} rows."
        )
    orders: dict[int, list[int]] = {}
    for term in fitted.catalogue.describe(equation.lags):
        orders.setdefault(term.series, []).append(term.lag)
    specification = Specification(orders.pop(TARGET, None), orders, equation.layout.fixed, {})
    kind = ARDL if is_dated(fitted.index) else NumberedARDL
    return _fit(kind, fitted, specification, equation.rows, 0)


def to_uecm(fitted: FittedModel) -> Any:
    from statsmodels.tsa.ardl import UECM

    from fhtd.results.numbered import NumberedUECM

    specification = unbroken_lags(fitted)
    if not specification.orders:
        raise ValueError("No predictor was selected, and a UECM needs one. Name some in keep=.")
    longest = max(specification.ar, *specification.orders.values())
    kind = UECM if is_dated(fitted.index) else NumberedUECM
    rows = usable_periods(fitted, specification)
    if len(rows) <= len(fitted.equation.params):
        raise ValueError(
            f"Only {len(rows)} rows have every lag that a UECM needs. Use error_correction()."
        )
    results = _fit(kind, fitted, specification, rows, longest)
    if differences := departures(fitted, specification, rows):
        _checks.warn(
            f"This UECM is not the fitted model: it {' and '.join(differences)}. "
            "error_correction() rewrites an OLS fit as it is. Test with the fit's bounds_test(), "
            "since statsmodels' bounds_test drops fixed regressors.",
            UserWarning,
        )
    return results
