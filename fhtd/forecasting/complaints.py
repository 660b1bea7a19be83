"""Telling the user of values that a forecast lacks, ignores or clips."""

from __future__ import annotations

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.dates.calendar import Calendar
from fhtd.estimation.fitted import FittedModel
from fhtd.inputs import updates
from fhtd.inputs.dataset import Dataset, lengthened
from fhtd.inputs.updates import Supplied
from fhtd.selection.design import Floats, Ints, gather
from fhtd.terms.catalogue import (
    Catalogue,
    Role,
    is_autoregressive,
    lags_of,
    other_series,
    series_of,
)


class MissingValuesError(ValueError):
    """A forecast needs values that it was not given. The arguments are which, and the remedies."""

    def __str__(self) -> str:
        return " ".join(self.args)

    @property
    def lacking(self) -> str:
        return str(self.args[0])


def _wanted(catalogue: Catalogue, calendar: Calendar, series: int, periods: Ints) -> str:
    """One series that is missing, its variables if it is computed, and the dates."""
    ends = dict.fromkeys(calendar.label(int(end)) for end in (periods.min(), periods.max()))
    name = catalogue.name(series)
    variables = [
        v for v in catalogue.holders([series]) if v not in (str(name), catalogue.target_column.name)
    ]
    made_of = f" (from {_checks.listing(variables)})" if variables else ""
    return f"{name}{made_of} for {' to '.join(ends)}"


def _remedies(roles: set[Role], *, partly_given: bool) -> list[str]:
    remedies = []
    if Role.TARGET in roles:
        remedies.append("Fill the gap in the target.")
    if Role.PREDICTOR in roles:
        remedies.append("Pass them in exog (exog_oos in predict), or pass exog='auto'.")
        if partly_given:
            remedies.append("fill='auto' forecasts those that are not given.")
    if Role.FIXED in roles:
        remedies.append("Pass the fixed regressors in fixed (fixed_oos in predict).")
    return remedies


def refuse_gaps(
    fitted: FittedModel,
    calendar: Calendar,
    values: Floats,
    rows: Ints,
    origin: int,
    supplied: list[Supplied],
) -> None:
    """Name the values that the forecasts of some periods, from an origin, need and do not have."""
    catalogue = fitted.catalogue
    terms = fitted.equation.terms
    periods = rows - lags_of(terms)[:, None]
    absent = np.isnan(gather(values, terms, rows))
    absent[is_autoregressive(terms)[:, None] & (periods >= origin)] = False
    if not absent.any():
        return
    lacking = np.unique(series_of(terms)[absent.any(axis=1)]).tolist()
    wants = [
        _wanted(
            catalogue, calendar, series, periods[absent & (series_of(terms) == series)[:, None]]
        )
        for series in lacking
    ]
    how_far = "No step can be forecast without them."
    if count := int(absent.any(axis=0).argmax()):
        steps = "1 step" if count == 1 else f"{count} steps"
        how_far = f"Without them it can go {steps}, to {calendar.label(rows[count - 1])}."
    raise MissingValuesError(
        f"The forecast needs values that are missing: {_checks.listing(wants, 10, '; ')}.",
        how_far,
        *_remedies(set(map(catalogue.role, lacking)), partly_given=bool(supplied)),
        *(updates.coverage(fitted.dataset, item) for item in supplied),
    )


def lacking_at(dataset: Dataset, terms: Ints, values: Floats, row: int) -> MissingValuesError:
    """The error for a direct forecast of one period that lacks the values of some terms."""
    label = dataset.calendar.label
    wants = [
        f"{term.name} for {label(row - term.lag)}"
        for term in Catalogue(dataset).describe(terms)
        if np.isnan(values[term.series, row - term.lag])
    ]
    return MissingValuesError(
        f"The forecast needs values that are missing: {_checks.listing(wants, 10, '; ')}.",
        "Give fixed regressors in the data, in rows past the target's last value. For predictors "
        f"that end early or have gaps, use {spelt('delays', 'auto')} and "
        f"{spelt('missing', 'fill')}.",
    )


def check_scenario(fitted: FittedModel, supplied: list[Supplied], values: Floats) -> None:
    """Where the rest is forecast, a misspelt or unused series would pass without a word."""
    catalogue = fitted.catalogue
    known = catalogue.all_names
    for item in supplied:
        if not (item.owner.startswith("exog") and item.first):
            continue
        names = updates.columns_of(fitted.dataset, item)
        if unknown := [name for name in names if name not in known]:
            message = f"In {item.owner}: {_checks.unknown('predictor', unknown[0], known)}"
            if len(unknown) == len(names):
                raise ValueError(message)
            _checks.warn(f"Ignored {_checks.listing(unknown)}. {message}", UserWarning)
        holders = catalogue.holders(other_series(fitted.equation.terms))
        places = [place for name in names for place in holders.get(name, [])]
        if np.isnan(values[places, fitted.dataset.stop :]).all():
            _checks.warn(
                f"{item.owner} has no future value of a series in the model, so it changes "
                "nothing. Check its dates, and hold the series in the model with keep=.",
                UserWarning,
            )


def warn_of_clipping(fitted: FittedModel, values: Floats, rows: Ints) -> None:
    """Say if a value that was given lies outside the range that the method lets through."""
    equation = fitted.equation
    if equation.ranges is None or not len(rows):
        return
    known = lengthened(fitted.values, values.shape[1])
    given = gather(values, equation.terms, rows)
    outside = (given < equation.ranges[:, :1]) | (given > equation.ranges[:, 1:])
    outside &= ~np.isclose(given, gather(known, equation.terms, rows))
    clipped = outside.any(axis=1)
    ranges = {
        term.name: f"{term.name} to between {low:.4g} and {high:.4g}"
        for term, (low, high) in zip(
            fitted.catalogue.describe(equation.terms[clipped]),
            equation.ranges[clipped],
            strict=True,
        )
    }
    if ranges:
        _checks.warn(
            f"Method {fitted.options.method!r} clips {_checks.listing(ranges.values())}, so the "
            "values given beyond that count for no more. A series in keep= is not clipped.",
            UserWarning,
        )
