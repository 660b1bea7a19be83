"""Everything that a result is made of, and the ways to get one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.cleaning.published import clean, completed, excluded
from fhtd.cleaning.window import Window
from fhtd.estimation import equation as equations
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.inputs import updates
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Trace, saturation
from fhtd.methods.table import METHODS, Method
from fhtd.selection.design import Floats, Ints
from fhtd.terms import moving, subperiods
from fhtd.terms.catalogue import Catalogue, is_autoregressive, other_series
from fhtd.terms.prepared import Prepared

ADJUSTED = " (adjusted)"  # follows the name of a target that lacks its season or known effects


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A model's data, options, equation and record of selection.

    Attributes
    ----------
    selected_on
        The dates that the terms were selected on, if the data have changed since.
    estimated_on
        The regressors and, in the last row, the target that the coefficients were estimated on,
        if the data have changed since.
    is_step
        Whether it is one step of a forecast path.
    """

    dataset: Dataset
    settings: Settings
    options: MethodOptions
    covariance: Covariance
    equation: Equation
    trace: Trace
    selected_on: str | None = None
    estimated_on: Floats | None = None
    is_step: bool = False

    @property
    def method(self) -> Method:
        return METHODS[self.options.method]

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.dataset)

    @cached_property
    def labels(self) -> list[str]:
        """The names of the coefficients. A path's step marks the lags of an adjusted target."""
        equation = self.equation
        labels = self.catalogue.labels(equation.terms)
        target = str(self.catalogue.target)
        if self.is_step and equation.layout.effects is not None and not target.endswith(ADJUSTED):
            for i in np.flatnonzero(is_autoregressive(equation.terms)):
                labels[i] = target + ADJUSTED + labels[i].removeprefix(target)
        return equation.layout.deterministic.names + labels

    @cached_property
    def index(self) -> pd.Index:
        """The dates of the regression sample."""
        rows, index = self.equation.rows, self.dataset.calendar.index
        return index[rows[0] : rows[-1] + 1] if rows[-1] - rows[0] < len(rows) else index[rows]

    @property
    def dates(self) -> str:
        return " to ".join(map(self.dataset.calendar.label, self.equation.rows[[0, -1]].tolist()))

    def completed(self, values: Floats) -> Floats:
        """Some values of the data set's series, with the gaps that the fit filled."""
        return completed(
            Window.of(self.dataset), self.settings, self.equation.layout.fillers, values
        )

    @cached_property
    def values(self) -> Floats:
        """The data that the equation reads."""
        return self.completed(self.dataset.values)

    @cached_property
    def excluded(self) -> Ints:
        """The periods that ``exclude`` names."""
        return excluded(Window.of(self.dataset), self.settings)

    @property
    def skipped(self) -> Ints:
        """The periods that estimation leaves out."""
        return np.union1d(self.excluded, self.equation.layout.outliers)

    def columns(self, *, clip: bool = True) -> Floats:
        """The regressors on the current sample, with the target as the last row."""
        values, rows = self.values, self.equation.rows
        return np.vstack([self.equation.regressors(values, rows, clip=clip), values[TARGET, rows]])

    @cached_property
    def estimation(self) -> Floats:
        """The regression that gave the coefficients."""
        return self.columns() if self.estimated_on is None else self.estimated_on

    @cached_property
    def estimation_residuals(self) -> Floats:
        return self.estimation[-1] - self.equation.params @ self.estimation[:-1]


def fit(
    model: Prepared, options: MethodOptions, covariance: Covariance, *, is_step: bool = False
) -> FittedModel:
    """Select and estimate. People cite OLS fits, so outside a path those stay as stated."""
    as_stated = METHODS[options.method].is_ols and not is_step
    equation, trace = equations.select(
        model.regression, model.settings, options, as_stated=as_stated
    )
    if trace.saturated(options):
        _checks.warn(f"With {trace.n} rows, {saturation()}")
    return FittedModel(
        model.dataset, model.settings, options, covariance, equation, trace, is_step=is_step
    )


def update(
    old: FittedModel, given: Mapping[str, Any], *, append: bool, refit: bool, reselect: bool
) -> FittedModel:
    """Move a result to longer data or to other data."""
    refit, reselect = _checks.flag(refit, "refit"), _checks.flag(reselect, "reselect")
    if given["endog"] is None:
        raise ValueError("endog is None. Give the new values of the target.")
    layout, settings = old.equation.layout, old.settings
    needed = [TARGET, *other_series(old.equation.terms)]
    if reselect:
        needed = moving.series_to_supply(old.dataset, layout)
    dataset = updates.updated(old.dataset, given, needed, append=append, relearn=reselect)
    option = "exclude" if settings.exclude else "breaks" if settings.steps else None
    if option and dataset.calendar.frequency != old.dataset.calendar.frequency:
        raise ValueError(
            f"{option} was given for {old.dataset.calendar.frequency} data, and the new data are "
            f"{dataset.calendar.frequency}. Build a new model on them."
        )
    if reselect:
        return fit(
            Prepared(*subperiods.with_delays_read_again(dataset, settings)),
            old.options,
            old.covariance,
            is_step=old.is_step,
        )
    if newer := subperiods.newer_than_used(dataset, settings):
        _checks.warn(
            f"The new data run further for {_checks.listing(Catalogue(dataset).names(newer))} than "
            "the model was built for, and its next forecast does not use those values. Pass "
            "reselect=True to use them.",
            UserWarning,
        )
    cleaned = clean(Window.of(dataset), settings)
    if not append:
        layout = moving.onto_other_data(layout, old.dataset, cleaned, settings, needed)
    return replace(
        old,
        dataset=dataset,
        equation=equations.carry_over(
            cleaned, settings, layout, old.equation.solution, estimate=refit
        ),
        selected_on=old.selected_on or old.dates,
        estimated_on=None if refit else old.estimation,
    )
