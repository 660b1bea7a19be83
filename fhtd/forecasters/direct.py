"""The forecaster of every method that is one equation: a direct model for each horizon."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fhtd import _checks, _parallel
from fhtd._spelling import spelt
from fhtd.display.notes import Note, listed
from fhtd.estimation import equation as equations
from fhtd.estimation import netting
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasters import direct_batch
from fhtd.forecasting import adaptive
from fhtd.forecasting.adjustment import Adjustment
from fhtd.forecasting.complaints import lacking_at
from fhtd.forecasting.contract import Answer, Errors, Forecaster, Request
from fhtd.forecasting.forecast import Member
from fhtd.inputs.dataset import TARGET
from fhtd.methods.records import MethodOptions, Trace, saturation
from fhtd.selection.design import Floats, Ints
from fhtd.terms.catalogue import series_of
from fhtd.terms.prepared import Prepared

_LARGEST_SCORE = 4.0  # one wild date must not decide a correlation
_ABOUT_BANDS = {
    "adaptive": (
        "The intervals follow recent volatility, have the tails of past errors, and allow for "
        "estimation and selection. They do not foresee a break."
    ),
    "normal": "The intervals are normal, with the average variance of each model's sample.",
}


def _period(fitted: FittedModel) -> int:
    return fitted.dataset.stop + fitted.settings.horizon - 1


def _mean(fitted: FittedModel, values: Floats) -> float:
    mean = fitted.equation.predict(values, _period(fitted))
    if np.isnan(mean):
        raise lacking_at(fitted.dataset, fitted.equation.terms, values, _period(fitted))
    return mean


def _errors(fitted: FittedModel, values: Floats, kind: str) -> adaptive.Errors:
    return adaptive.error_distribution(
        fitted.equation,
        values,
        fitted.equation.residuals(values),
        stop=fitted.dataset.stop,
        horizon=fitted.settings.horizon,
        kind=kind,
    )


def _correlation(fits: Sequence[FittedModel], errors: Sequence[adaptive.Errors]) -> Floats:
    """Errors at different steps are matched by their origin, to find how they move together."""
    scores = np.zeros((len(fits), _period(fits[-1]) + 1))
    for out, fitted, past in zip(scores, fits, errors, strict=True):
        origins = fitted.equation.rows - fitted.settings.horizon + 1
        out[origins] = past.standardised.clip(-_LARGEST_SCORE, _LARGEST_SCORE)
    shared = scores[:, (scores != 0).all(axis=0)]
    scores = shared if shared.shape[1] > 3 * len(fits) else scores
    scores = scores / np.linalg.norm(scores, axis=1, keepdims=True)
    return scores @ scores.T


def _parts(fitted: FittedModel, own: Floats, values: Floats) -> tuple[Floats, float]:
    """A direct forecast less the last value: its parts by series, and the usual change.

    A series' part is how far its terms stand from their means over the regression's rows, in the
    fit's ``own`` values. For the target, that is net of the last value.
    """
    equation, catalogue = fitted.equation, fitted.catalogue
    horizon, first = fitted.settings.horizon, equation.n_deterministic
    now = equation.regressors(values, np.array([_period(fitted)]))[:, 0] * equation.params
    means = equation.regressors(own, equation.rows).mean(axis=1) * equation.params
    levels = np.array([catalogue.level(one) for one in series_of(equation.terms)], dtype=np.intp)
    parts = np.bincount(levels, (now - means)[first:], len(catalogue.series)).astype(float)
    usual_origin = np.nanmean(own[TARGET, equation.rows[equation.rows >= horizon] - horizon])
    parts[TARGET] -= values[TARGET, fitted.dataset.stop - 1] - usual_origin
    return parts, float(now[:first].sum() + means[first:].sum() - usual_origin)


@dataclass(frozen=True, eq=False)
class Regressions:
    """A direct model for each of some horizons. Each carries its own known effects.

    With ``bridges``, a blank in the target that a forecast reads is bridged by a straight line. So
    are the ``passed_over`` periods, unless the target ends with them.
    """

    name: str
    fits: tuple[FittedModel, ...]
    bridges: bool = False
    passed_over: tuple[int, ...] = ()

    def _at(self, horizons: Ints) -> list[FittedModel]:
        by_horizon = {fitted.settings.horizon: fitted for fitted in self.fits}
        return [by_horizon[horizon] for horizon in horizons.tolist()]

    def _completed(self, values: Floats) -> Floats:
        """Some values with their gaps filled, in the same way at every horizon."""
        values = self.fits[0].completed(values)
        if self.bridges:
            values = values.copy()
            seen = np.flatnonzero(~np.isnan(values[TARGET]))
            usable = np.setdiff1d(seen, self.passed_over)
            seen = np.append(usable, seen[seen > usable[-1]])
            periods = np.arange(seen[0], seen[-1] + 1)
            values[TARGET, periods] = np.interp(periods, seen, values[TARGET, seen])
        return values

    def periods_read(self) -> Ints:
        """The target's periods that the forecasts take from the data."""
        read = [_period(fitted) - np.flatnonzero(fitted.equation.ar) for fitted in self.fits]
        return np.unique(np.concatenate(read))

    def means(self, values: Floats, horizons: Ints) -> Floats:
        values = self._completed(values)
        return np.array([_mean(fitted, values) for fitted in self._at(horizons)])

    def errors(self, values: Floats, horizons: Ints, kind: str) -> Errors:
        values, fits = self.fits[0].completed(values), self._at(horizons)
        errors = [_errors(fitted, values, kind) for fitted in fits]
        quantiles = np.array([one.quantiles for one in errors])
        return Errors(quantiles, lambda: _correlation(fits, errors))

    def parts(self, values: Floats, horizons: Ints) -> tuple[Floats, Floats]:
        values, own = self._completed(values), self.fits[0].values
        parts, usual = zip(*(_parts(one, own, values) for one in self._at(horizons)), strict=True)
        return np.array(parts), np.array(usual)

    def about_bands(self, kind: str) -> str:
        return _ABOUT_BANDS[kind]


@contextlib.contextmanager
def blaming(step: int) -> Iterator[None]:
    """Say in an error which step it came from."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"At step {step}: {error}") from error


def select_step(model: Prepared, horizon: int, options: MethodOptions) -> tuple[Equation, Trace]:
    """The direct model of one horizon."""
    direct = model.at(horizon)
    direct.refuse_reading_the_target()
    return equations.select(direct.regression, direct.settings, options)


def fit_step(model: Prepared, horizon: int, method: str) -> FittedModel:
    """The direct model of one horizon, by a method with its default options."""
    options, settings = MethodOptions(method), model.settings.at(horizon)
    chosen = select_step(model, horizon, options)
    return FittedModel(model.dataset, settings, options, Covariance(), *chosen, is_step=True)


def _select(
    chunk: range, model: Prepared, horizons: Sequence[int], options: MethodOptions
) -> list[tuple[Equation, Trace]]:
    chosen = []
    for i in chunk:
        with blaming(horizons[i]):
            chosen.append(select_step(model, horizons[i], options))
    return chosen


def _about_first_step(model: Prepared, first: FittedModel) -> list[Note]:
    """A first step that is the stated regression can apply a step again, and no later one does."""
    if first.settings.horizon > 1 or first.method.adapts_effects or first.method.own_terms:
        return []
    regression = model.at(1).regression
    labels = regression.layout.deterministic.names + model.catalogue.labels(regression.layout.fixed)
    return listed(
        "Step 1 is the regression as stated, in which these act through the lags",
        (labels[position] for position in netting.misstated(regression)),
        "The data reject that form, so step 1 may be off. Later steps use a better one, as "
        f"{spelt('method', 'combined')} does at every step.",
    )


def about_left_out_dates(components: Sequence[Regressions]) -> list[Note]:
    """A note on the wild values before the last one that the estimates skip and the lags read."""
    first = components[0].fits[0]
    read = np.concatenate([np.setdiff1d(one.periods_read(), one.passed_over) for one in components])
    wild = np.intersect1d(first.skipped, read[read < first.dataset.stop - 1])
    return listed(
        "These dates are left out of the estimates, but the forecasts' lags read them",
        map(first.dataset.calendar.label, wild[~np.isnan(first.dataset.values[TARGET, wild])]),
        "A wild move there is carried on as if it were usual. If it has passed, make those values "
        f"blank. If it lasts, give its date in {spelt('breaks')}.",
    )


def fit(request: Request) -> Answer:
    model, horizons, options = request.model, request.horizons, request.options
    model.regression  # noqa: B018 - set up once, before it goes to the workers
    shared = model, horizons, options
    chosen = _parallel.run(
        _select, len(horizons), shared, unit="step", n_jobs=request.n_jobs, progress=None
    )
    fits = tuple(
        FittedModel(
            model.dataset, model.settings.at(h), options, request.covariance, *one, is_step=True
        )
        for h, one in zip(horizons, chosen, strict=True)
    )
    if saturated := [one.settings.horizon for one in fits if one.trace.saturated(options)]:
        _checks.warn(f"At step {_checks.listing(saturated)}, {saturation()}")
    component = Regressions(options.method, fits)
    notes = [*_about_first_step(model, fits[0]), *about_left_out_dates([component])]
    return Answer([Member.alone(component, Adjustment(), len(fits))], notes)


FORECASTER = Forecaster(fit, direct_batch.cells)
