"""Forecasting with terms that are built from the target, and so must follow its forecasts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.estimation.fitted import FittedModel
from fhtd.formula.expressions import differs
from fhtd.inputs.dataset import TARGET
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import Catalogue, other_series, series_of


def _root(function: Callable[[float], float], start: float, size: float) -> float:
    """Where a monotone function is zero, or NaN.

    SciPy's solvers need a bracket or a function that is defined everywhere. These secants back off
    from undefined values, such as the log of a negative number.
    """
    a, at_a = start, function(start)
    step = 1e-3 * size
    for _ in range(100):
        if at_a == 0:
            return a
        if abs(step) <= 1e-13 * max(abs(a), size):
            return a + step if np.isfinite(at_a) else np.nan
        at_b = function(a + step)
        if not np.isfinite(at_b):
            step /= 2
            if abs(step) <= 1e-12 * size:
                break
        elif at_b == at_a:
            return a if abs(step) <= 1e-9 * max(abs(a), size) else np.nan
        else:
            a, at_a, step = a + step, at_b, -at_b * step / (at_b - at_a)
    return np.nan


def compute_ahead(catalogue: Catalogue, values: Floats, series: Sequence[int], origin: int) -> None:
    """Work out some series from ``origin`` on, and in gaps before it. The known past stays."""
    past = values[:, :origin].copy()
    catalogue.compute(values, series)
    for one in filter(catalogue.learns, series):
        known = ~np.isnan(past[one] + values[one, :origin])
        if (differs(values[one : one + 1, :origin], past[one : one + 1]) & known).any():
            raise ValueError(
                f"{catalogue.name(one)} is computed from the whole sample, so it cannot follow "
                "the forecasts. Use center() or standardize(), which remember it."
            )
    np.copyto(values[:, :origin], past, where=~np.isnan(past))


@dataclass(frozen=True, eq=False)
class Feedback:
    """The terms of an equation that read the variable behind the target.

    Attributes
    ----------
    readers
        The series of those terms.
    linked
        The equation's series that read that variable, or one that is read along with it.
    lag
        The age of the variable's newest value that any term reads.
    """

    fitted: FittedModel
    readers: list[int]
    linked: list[int]
    lag: int

    @classmethod
    def of(cls, fitted: FittedModel) -> Feedback | None:
        """None if no term is built from the target."""
        catalogue = fitted.catalogue
        terms = fitted.equation.terms
        reading = terms[np.isin(series_of(terms), catalogue.target_column.readers)]
        if not len(reading):
            return None
        linked = catalogue.linked(other_series(terms), catalogue.variables(TARGET))
        return cls(
            fitted, other_series(reading), linked, int(catalogue.lags_of_target(reading).min())
        )

    @property
    def _catalogue(self) -> Catalogue:
        return self.fitted.catalogue

    @property
    def _places(self) -> list[int]:
        return self._catalogue.target_column.rows

    @property
    def _names(self) -> str:
        return _checks.listing(self._catalogue.names(self.readers))

    @property
    def partners(self) -> dict[str, list[int]]:
        """The other variables that the linked series read, with the places that hold them."""
        holders = self._catalogue.holders([TARGET, *self.linked])
        del holders[self._catalogue.target_column.name]
        return holders

    def _refusal(self, reason: str) -> ValueError:
        variable = self._catalogue.target_column.name
        return ValueError(
            f"To go on, {self._names} must follow the forecasts, but the target's column "
            f"{variable!r} cannot be recovered from {self._catalogue.target}: {reason}. Put "
            f"{variable}, its log or their differences on the left, or fit a direct model with "
            f"{spelt('horizon')}."
        )

    def forget(self, values: Floats, origin: int) -> None:
        """Replace the variable from the origin on by its last value, which stands in for now."""
        if not self.lag:
            raise ValueError(
                f"{self._names} reads the target {self._catalogue.target_column.name!r} at the "
                "date to be forecast, so the model cannot forecast. Lag the term, as in L(term, "
                "1)."
            )
        values[self._places, origin:] = values[self._places, origin - 1 : origin]
        compute_ahead(self._catalogue, values, self.linked, origin)

    def _left(self, values: Floats, period: int, value: float) -> float:
        """The left side at a period, were the variable to take this value there."""
        part = values[:, : period + 1].copy()
        part[self._places, period] = value
        compute_ahead(self._catalogue, part, [TARGET], period)
        return float(part[TARGET, period])

    def _check_invertible(self, values: Floats, origin: int) -> None:
        history = self.fitted.dataset.values[self._places[0], :origin]
        grid = np.linspace(np.nanmin(history), np.nanmax(history), 12)
        left = np.array([self._left(values, origin - 1, value) for value in grid])
        steps = np.diff(left[np.isfinite(left)])
        if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
            raise self._refusal("several of its values give the same left side")

    def _recover(self, values: Floats, period: int, size: float) -> float:
        """The value of the variable that gives the forecast of the left side."""
        wanted = values[TARGET, period]
        if TARGET in self._places:
            return float(wanted)
        date = self.fitted.dataset.calendar.label
        absent = [
            name
            for name, places in self._catalogue.holders([TARGET]).items()
            if places[0] not in self._places and np.isnan(values[places[0], period])
        ]
        if absent:
            raise self._refusal(f"exog lacks {_checks.listing(absent)} for {date(period)}")
        before = values[self._places[0], period - 1]
        found = _root(lambda v: self._left(values, period, v) - wanted, before, abs(before) or size)
        if np.isnan(found):
            raise self._refusal(f"no value of it gives the forecast for {date(period)}")
        return found

    def path(self, values: Floats, origin: int, last: int) -> Floats:
        """Predict period by period, writing the variable and its readers into ``values``."""
        if TARGET not in self._places and origin + self.lag <= last:
            self._check_invertible(values, origin)
        size = float(np.nanstd(values[self._places[0], :origin]))
        mean = np.empty(last + 1 - origin)
        for period in range(origin, last + 1):
            forecast = self.fitted.equation.predict(values, period)
            if np.isnan(forecast):
                raise ValueError(
                    f"{self._names} is undefined on the way to "
                    f"{self.fitted.dataset.calendar.label(period)}, as the log of a negative "
                    "forecast is. Forecast fewer steps, or put that transform on the left."
                )
            mean[period - origin] = values[TARGET, period] = forecast
            if period + self.lag <= last:
                values[self._places, period:] = self._recover(values, period, size)
                compute_ahead(self._catalogue, values[:, : period + 2], self.readers, origin)
        compute_ahead(self._catalogue, values, self.readers, origin)
        return mean
