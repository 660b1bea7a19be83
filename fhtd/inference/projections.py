"""Local projections, with controls that are selected once for all horizons."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd import _checks
from fhtd.formula.syntax import Name
from fhtd.inference import bootstrap, controls
from fhtd.inference.effects import Effects, NotIdentifiedError, PartialRegression
from fhtd.inference.response import ImpulseResponse, ResponseDesign
from fhtd.inputs.columns import Columns, as_frame, refuse_infinite
from fhtd.inputs.dataset import TARGET, place
from fhtd.inputs.naming import matching
from fhtd.inputs.polars_data import to_pandas
from fhtd.selection.design import Floats, independent, partial_out
from fhtd.selection.forward import COLLINEAR, DegenerateError
from fhtd.terms.catalogue import lags_of, series_of
from fhtd.terms.deterministic import Deterministic
from fhtd.terms.inference_design import InferenceDesign
from fhtd.terms.lags import terms_of
from fhtd.terms.prepared import Prepared
from fhtd.terms.sample import explain

_SPARE_ROWS = 5
_PERSISTENT = 0.8  # the first autocorrelation of a shock series from which bands are bootstrapped
_WEAK = 10.0  # Staiger and Stock's rule for the first-stage F


class Request(NamedTuple):
    """The arguments of ``local_projections``."""

    name: Any
    steps: Any
    before: Any = ()
    cumulative: Any = False
    instrument: Any = None
    cov_type: Any = "HC3"


def _series_named(design: InferenceDesign, names: Any, argument: str) -> list[int]:
    """The series that an argument names, of which the target may be one."""
    names = [names] if isinstance(names, str) or not np.iterable(names) else list(names)
    target = [design.catalogue.target]
    others = [name for name in names if name is not None and matching(name, target) is None]
    series = design.catalogue.named(others, argument)
    return [TARGET, *series] if any(matching(name, target) for name in names) else series


def _current(design: InferenceDesign, series: list[int]) -> Floats:
    """Some series in each row's own period, NaN where they were not observed."""
    terms = terms_of(series, [0])
    rows = design.regression.rows
    return np.where(design.observed(terms, rows), design.columns(terms, rows), np.nan)


def _instruments(design: InferenceDesign, given: Any, shock: int) -> tuple[Floats, list[Name]]:
    """The instruments' values and names: predictors of the model, or dated series."""
    calendar = design.model.dataset.calendar
    given = to_pandas(given, "instrument", calendar.index)
    if not isinstance(given, pd.Series | pd.DataFrame):
        series = _series_named(design, given, "instrument")
        if TARGET in series or shock in series:
            raise ValueError(
                "instrument names the target or the shock itself. Name another series."
            )
        return _current(design, series), design.catalogue.names(series)
    columns = Columns.of(as_frame(given, "instrument", "z")[0], "instrument")
    refuse_infinite(columns.values, columns.names, columns.index)
    calendar.check_comparable(columns.index, "instrument")
    values = np.full((len(columns.names), len(calendar)), np.nan)
    place(values, slice(None), columns.values, calendar.positions(columns.index))
    return values[:, design.regression.rows], columns.names


def _refuse_idle(instruments: Floats, names: list[Name]) -> None:
    for values, name in zip(instruments, names, strict=True):
        distinct = len(np.unique(values[~np.isnan(values)]))
        if distinct < 2:
            fault = "is constant" if distinct else "has no value"
            raise ValueError(
                f"The instrument {name!r} {fault} on the model's rows. Check its values and dates."
            )


def _spanned_instrument(names: list[Name]) -> ValueError:
    return ValueError(
        f"The controls span the instrument {_checks.listing(names)}. Use one that moves by itself, "
        "and leave it out of before."
    )


class _Projection:
    """The regressors of a projection, on the rows of the model's one-step regression."""

    def __init__(self, design: InferenceDesign, request: Request) -> None:
        if not isinstance(request.name, str) and np.iterable(request.name):
            raise TypeError(f"name must be one predictor, not {request.name!r}.")
        self.design = design
        self.request = request
        self.rows = design.regression.rows
        (self.shock,) = _series_named(design, [request.name], "name")
        self.first = _series_named(design, request.before, "before")
        if self.shock in self.first:
            raise ValueError(f"before holds {request.name!r} itself. Leave it out.")
        self.past_terms = terms_of([], [])
        if self.shock != TARGET:
            design.refuse_absent(self.shock)
            if not design.positions(self.shock):
                raise self.unidentified([])
            self.past_terms = design.past_in_levels(self.shock)
        (self.current,) = _current(design, [self.shock])
        self.before = _current(design, self.first)
        self.instruments, self.instrument_names = _instruments(
            design, request.instrument, self.shock
        )
        _refuse_idle(self.instruments, self.instrument_names)
        past = design.columns(self.past_terms, self.rows)
        self.chosen = self._select(past)
        problem = design.problem
        self.given = np.vstack(
            [problem.regressors([*range(problem.q), *self.chosen]), past, self.before]
        )
        terms = np.concatenate([problem.terms[self.chosen], self.past_terms])
        self.usable = ~np.isnan(
            self.current + self.given.sum(axis=0) + self.instruments.sum(axis=0)
        )
        self.usable &= design.observed(terms, self.rows).all(axis=0)

    def unidentified(self, suspects: list[int]) -> ValueError:
        tied = {one for group in self.design.identities if self.shock in group for one in group}
        spanning = sorted((tied - {self.shock}) or set(suspects) - {self.shock})
        culprits = _checks.listing(self.design.catalogue.names(spanning)) or "its own past"
        return ValueError(
            f"The response to {self.request.name!r} is not identified: {culprits} settles its "
            "current value exactly. Leave one of them out of the model, or out of before."
        )

    def _select(self, past: Floats) -> list[int]:
        """The controls of the target's one-step equation, of the shock, and of each instrument."""
        problem = self.design.problem
        family = [self.shock, self.design.catalogue.changes(self.shock) or self.shock]
        barred = np.isin(series_of(problem.terms), family) | (lags_of(problem.terms) == 0)
        barred[: problem.q] = False
        chosen = {term for term in self.design.required if not barred[term]}
        barred[list(chosen)] = True
        held = np.vstack([past, problem.columns(sorted(chosen))])
        present = np.vstack([self.current, self.instruments])
        usable = ~np.isnan(np.vstack([present, past, self.before]).sum(axis=0))
        need = len(problem.always) + problem.q + len(held) + len(self.before) + _SPARE_ROWS
        if usable.sum() < need:
            remedy = "Use fewer lags"
            if np.isnan(self.instruments).any():
                remedy += ", or an instrument that covers more dates"
            raise ValueError(
                f"Too few rows: there are {usable.sum()} of the {need} needed. {remedy}."
            )
        searches = [(problem.y, held), *((one, np.vstack([held, self.before])) for one in present)]
        instruments = [[], [], *([name] for name in self.instrument_names)]
        for (response, given), instrument in zip(searches, instruments, strict=True):
            always = np.vstack([problem.always, given])[:, usable]
            part = replace(problem, rows=problem.rows[usable], always=always[independent(always)])
            try:
                products = controls.CrossProducts(part, response[usable])
            except DegenerateError as error:
                if response is problem.y and error.reason == "exact":
                    raise explain(error, self.design.regression.cleaned.window) from None
                if instrument and error.reason == "exact":
                    raise _spanned_instrument(instrument) from None
                raise self.unidentified(self.first) from None
            search = [controls.ControlSearch(None, [])]
            chosen.update(
                controls.select_controls(products, search, np.flatnonzero(barred).tolist())
            )
        return sorted(chosen)

    def ahead(self, series: int, horizon: int, *, summed: bool) -> Floats:
        """A series so many periods on, or its sum until then. NaN across a skipped date."""
        terms = terms_of([series], [0])
        periods = self.rows + np.arange(horizon + 1)[:, None]
        last = self.design.values.shape[1] - 1
        values = self.design.columns(terms, periods.clip(0, last).ravel()).reshape(periods.shape)
        values[periods > last] = np.nan
        if summed:
            return values.sum(axis=0)
        return np.where(
            np.isin(periods, self.design.regression.cleaned.skipped).any(axis=0), np.nan, values[-1]
        )

    def later_dummies(self, horizon: int, used: NDArray[np.bool_]) -> Floats:
        """Each dummy in the periods that the response spans, so that its dates stay held out."""
        dummies = self.design.dummies
        periods = (self.rows[used] + np.arange(1, horizon + 1)[:, None]).clip(
            0, dummies.shape[1] - 1
        )
        later = dummies[:, periods].reshape(-1, used.sum())
        if not len(later):
            return later
        later = np.unique(later, axis=0)
        always = self.design.problem.always[:, used]
        left = partial_out(always[independent(always)], later)
        return later[np.linalg.norm(left, axis=1) > COLLINEAR * np.linalg.norm(later, axis=1)]


def _covariance(
    regression: PartialRegression, params: Floats, residuals: Floats, cov_type: str, horizon: int
) -> Effects:
    if cov_type == "HAC":
        return regression.newey_west(params, residuals, horizon + 1)
    return regression.hc3(params, residuals)


def _two_stages(
    y: Floats, x: Floats, instruments: Floats, given: Floats, cov_type: str, horizon: int
) -> tuple[Effects, int, float]:
    """Two-stage least squares of y on x, its rows, and the first stage's robust F."""
    first = PartialRegression(given, instruments)
    weights = first.params(x)
    strength = np.inf
    if not first.fits_exactly(x):
        strength = _covariance(first, weights, first.residuals(x), cov_type, horizon).statistic
    fitted = weights @ instruments
    second = PartialRegression(given, fitted[None])
    params = second.params(y)
    # The errors are those of x itself, which are orthogonal to the second stage's regressors.
    residuals = second.residuals(y - params[0] * x)
    return _covariance(second, params, residuals, cov_type, horizon), len(second.periods), strength


def _estimate(projection: _Projection, horizon: int) -> tuple[float, ...]:
    """One horizon's response, its standard error, degrees of freedom and rows, and the first F."""
    request = projection.request
    y = projection.ahead(TARGET, horizon, summed=bool(request.cumulative))
    x = projection.current
    instruments = projection.instruments
    if request.cumulative == "both":
        x = projection.ahead(projection.shock, horizon, summed=True)
        instruments = instruments if len(instruments) else projection.current[None]
    used = projection.usable & ~np.isnan(y + x)
    if used.sum() < len(projection.given) + _SPARE_ROWS:
        raise ValueError(
            f"Too few rows: {used.sum()} are left at horizon {horizon}. Use fewer steps."
        )
    given = np.vstack([projection.given[:, used], projection.later_dummies(horizon, used)])
    if len(instruments):
        found, nobs, strength = _two_stages(
            y[used], x[used], instruments[:, used], given, request.cov_type, horizon
        )
    else:
        regression = PartialRegression(given, x[None, used])
        if not horizon and TARGET not in [projection.shock, *projection.first]:
            _refuse_exact_fit(projection, regression, y[used])
        params, residuals = regression.params(y[used]), regression.residuals(y[used])
        found = _covariance(regression, params, residuals, request.cov_type, horizon)
        nobs, strength = len(regression.periods), np.nan
    if not horizon and TARGET in [projection.shock, *projection.first]:  # known by definition
        return float(projection.shock == TARGET), 0.0, found.df, nobs, strength
    return found.params[0], np.sqrt(found.covariance[0, 0]), found.df, nobs, strength


def _refuse_exact_fit(projection: _Projection, regression: PartialRegression, y: Floats) -> None:
    if regression.fits_exactly(y):
        design = projection.design
        terms = [terms_of([projection.shock], [0]), design.problem.terms[projection.chosen]]
        raise explain(
            DegenerateError("exact", np.concatenate(terms)), design.regression.cleaned.window
        )


def _is_persistent(projection: _Projection) -> bool:
    """Whether the shock's series is, once its trend and seasons are taken out."""
    always = projection.design.problem.always[:, projection.usable]
    net = partial_out(always[independent(always)], projection.current[projection.usable])
    return bool(net[1:] @ net[:-1] > _PERSISTENT * (net @ net))


def _bootstrap(projection: _Projection, steps: int) -> Floats | None:
    """Bootstrap t-ratios from a VAR in ``before``, the shock and the target. None if it fails."""
    design = projection.design
    series = list(dict.fromkeys([*projection.first, projection.shock, TARGET]))
    lags = np.append(
        lags_of(design.problem.terms[: design.problem.q]), lags_of(projection.past_terms)
    )
    order = int(lags.max(initial=1))
    blocks = [design.columns(terms_of(series, [lag]), projection.rows) for lag in range(order + 1)]
    used = projection.usable & ~np.isnan(np.vstack(blocks).sum(axis=0))
    always = design.problem.always[:, used]
    if used.sum() - steps < 2 * (len(series) * (order + 1) + len(always)):
        return None
    deterministic = design.regression.layout.deterministic
    trend = "c" if deterministic.trend == "n" and deterministic.period else deterministic.trend
    trends = Deterministic(trend, None, 0).at(np.arange(used.sum()))
    system = bootstrap.System(
        blocks[0][:, used],
        np.vstack(blocks[1:])[:, used],
        always[independent(always)],
        trends / trends.max(axis=1, keepdims=True),
        shock=series.index(projection.shock),
        target=series.index(TARGET),
    )
    with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        ratios = bootstrap.t_ratios(system, steps, cumulative=projection.request.cumulative)
        if np.isfinite(ratios).all():
            return ratios
    return None


def _checked(request: Request, n: int) -> Request:
    cumulative = request.cumulative
    if isinstance(cumulative, str):
        _checks.choice(cumulative, "value of cumulative", ["both"])
    else:
        cumulative = _checks.flag(cumulative, "cumulative")
    return request._replace(
        steps=_checks.integer(request.steps, "steps", 0, max(n // 2, 1)),
        cumulative=cumulative,
        cov_type=_checks.choice(str(request.cov_type).upper(), "cov_type", ["HC3", "HAC"]),
    )


def local_projections(model: Prepared, request: Request) -> ImpulseResponse:
    design = InferenceDesign.of_responses(model)
    catalogue = design.catalogue
    request = _checked(request, design.problem.n)
    projection = _Projection(design, request)
    try:
        estimates = np.array([_estimate(projection, h) for h in range(request.steps + 1)])
    except NotIdentifiedError:
        if projection.instrument_names:
            raise _spanned_instrument(projection.instrument_names) from None
        raise projection.unidentified(projection.first) from None
    strength = estimates[:, -1]
    if (weak := strength < _WEAK).any():
        _checks.warn(
            f"The instrument is weak at horizon {_checks.listing(np.flatnonzero(weak))}: the "
            f"first-stage F falls to {strength.min():.1f}, under {_WEAK:g}. The response is then "
            "biased towards OLS, and its band is unreliable."
        )
    persistent = _is_persistent(projection)
    plain = request.cov_type == "HC3" and np.isnan(strength).all()
    now = terms_of(projection.first, [0])
    return ImpulseResponse(
        estimates,
        ResponseDesign(
            target=catalogue.target,
            name=catalogue.name(projection.shock),
            before=catalogue.names(projection.first),
            instruments=projection.instrument_names,
            cumulative=request.cumulative,
            cov_type=request.cov_type,
            persistent=persistent,
        ),
        controls=catalogue.labels(np.concatenate([now, design.problem.terms[projection.chosen]])),
        t_ratios=_bootstrap(projection, request.steps) if persistent and plain else None,
    )
