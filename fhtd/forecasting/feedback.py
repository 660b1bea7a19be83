"""Forecasting with terms that are built from the target, and so must follow its forecasts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fhtd import _checks
from fhtd.estimation.equation import Equation
from fhtd.forecasting.recursion import Projection, response
from fhtd.formula.expressions import differs
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.target import TargetColumn
from fhtd.selection.design import Floats

_NUDGE = 1e-5


def _root(function: Callable[[float], float], start: float, size: float) -> float:
    """Where a monotone function is zero, by secants that back off from undefined values."""
    a, at_a, step = start, function(start), 1e-3 * size
    for _ in range(100):
        if at_a == 0 or abs(step) <= 1e-13 * max(abs(a), size):
            return a + step * (at_a != 0) if abs(at_a) < np.inf else np.nan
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


def _lagged(weights: Floats, rows: int, columns: int) -> Floats:
    """The matrix that applies a lag polynomial, for two runs of periods that end together."""
    lags = np.arange(columns - rows, columns)[:, None] - np.arange(columns)
    padded = np.append(weights, 0.0)
    return padded[np.where((lags >= 0) & (lags < len(weights)), lags, -1)]


@dataclass(frozen=True, eq=False)
class Feedback:
    """The terms of an equation that read the target's column.

    Attributes
    ----------
    readers
        The series of those terms.
    partners
        The other columns that those series read, or that are read along with them, by name.
    linked
        All the equation's series that are computed from the target's column or from a partner.
    lag
        The age of the newest value of the target's column that any term reads.
    """

    dataset: Dataset
    equation: Equation
    column: TargetColumn
    readers: list[int]
    partners: dict[str, list[int]]
    linked: list[int]
    lag: int

    @classmethod
    def of(cls, dataset: Dataset, equation: Equation) -> Feedback | None:
        """None if no term is built from the target."""
        column = TargetColumn.of(dataset)
        terms = equation.terms[np.isin(equation.terms[:, 0], column.readers)]
        if not len(terms):
            return None
        series = sorted(set(equation.terms[:, 0].tolist()) - {0})
        reads = {s: {str(dataset.names[r]) for r in dataset.sources([s])} for s in [0, *series]}
        names = set(reads[0])
        while more := set().union(*(own for own in reads.values() if own & names)) - names:
            names |= more
        partners: dict[str, list[int]] = {}
        for row in dataset.sources([0, *series]):
            if (name := str(dataset.names[row])) in names - {column.name}:
                partners.setdefault(name, []).append(row)
        return cls(
            dataset,
            equation,
            column,
            sorted(set(terms[:, 0].tolist())),
            partners,
            [s for s in series if reads[s] & names],
            int(column.lags(dataset, terms).min()),
        )

    def _refusal(self, reason: str) -> ValueError:
        names = self.dataset.names
        return ValueError(
            f"To go on, {_checks.listing(names[s] for s in self.readers)} must follow the "
            f"forecasts, but the target's column {self.column.name!r} cannot be recovered from "
            f"{names[0]}: {reason}. Put {self.column.name}, its log or their differences on the "
            "left, or fit a direct model with horizon=."
        )

    def forget(self, values: Floats, origin: int) -> None:
        """Replace the column from the origin on by its last value, which stands in for now."""
        if not self.lag:
            names = _checks.listing(self.dataset.names[s] for s in self.readers)
            raise ValueError(
                f"{names} reads the target {self.column.name!r} at the date to be forecast, so the "
                "model cannot forecast. Lag the term, as in L(term, 1)."
            )
        rows = self.column.rows
        values[rows, origin:] = values[rows, origin - 1 : origin]
        self._compute(values, self.linked, origin)

    def _compute(self, values: Floats, rows: Sequence[int], origin: int) -> None:
        """Only the periods from the origin on, and gaps before it, are written."""
        past, formula = values[:, :origin].copy(), self.dataset.formula
        self.dataset.compute(values, rows)
        for row in set(rows).intersection(formula.learning if formula else ()):
            known = ~np.isnan(past[row] + values[row, :origin])
            if (differs(values[row : row + 1, :origin], past[row : row + 1]) & known).any():
                raise ValueError(
                    f"{self.dataset.names[row]} is computed from the whole sample, so it cannot "
                    "follow the forecasts. Use center() or standardize(), which remember it."
                )
        np.copyto(values[:, :origin], past, where=~np.isnan(past))

    def _left(self, values: Floats, period: int, value: float) -> float:
        """The left side at a period, were the column to take this value there."""
        part = values[:, : period + 1].copy()
        part[self.column.rows, period] = value
        self._compute(part, [0], period)
        return float(part[0, period])

    def _check_invertible(self, values: Floats, origin: int) -> None:
        history = self.dataset.values[self.column.rows[0], :origin]
        grid = np.linspace(np.nanmin(history), np.nanmax(history), 12)
        left = np.array([self._left(values, origin - 1, value) for value in grid])
        steps = np.diff(left[np.isfinite(left)])
        if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
            raise self._refusal("several of its values give the same left side")

    def _recover(self, values: Floats, period: int, size: float) -> float:
        wanted, before = values[0, period], values[self.column.rows[0], period - 1]
        if 0 in self.column.rows:
            return float(wanted)
        sources = [row for row in self.dataset.sources([0]) if row not in self.column.rows]
        date = self.dataset.calendar.label
        if absent := [self.dataset.names[row] for row in sources if np.isnan(values[row, period])]:
            raise self._refusal(f"exog lacks {_checks.listing(absent)} for {date(period)}")
        found = _root(lambda v: self._left(values, period, v) - wanted, before, abs(before) or size)
        if np.isnan(found):
            raise self._refusal(f"no value of it gives the forecast for {date(period)}")
        return found

    def path(self, values: Floats, origin: int, last: int) -> Floats:
        """Predict period by period, writing the column and its readers into ``values``."""
        rows, equation = self.column.rows, self.equation
        if 0 not in rows and origin + self.lag <= last:
            self._check_invertible(values, origin)
        size = float(np.nanstd(values[rows[0], :origin]))
        mean = np.empty(last + 1 - origin)
        for period in range(origin, last + 1):
            mean[period - origin] = values[0, period] = equation.predict(values, period)
            if np.isnan(values[0, period]):
                raise ValueError(
                    f"{_checks.listing(self.dataset.names[s] for s in self.readers)} is undefined "
                    f"on the way to {self.dataset.calendar.label(period)}, as the log of a "
                    "negative forecast is. Forecast fewer steps, or put that transform on the left."
                )
            if period + self.lag <= last:
                values[rows, period:] = self._recover(values, period, size)
                self._compute(values[:, : period + 2], self.readers, origin)
        self._compute(values, self.readers, origin)
        return mean

    def _slopes(self, values: Floats, rows: list[int], periods: range, start: int) -> Floats:
        """How the target and each linked series move with a column: series by period by period."""
        series = [0, *self.linked]
        slopes = np.zeros((len(series), values.shape[1] - start, len(periods)))
        size = np.nanstd(values[rows[0]])
        for i, period in enumerate(periods):
            value, ends = values[rows[0], period], []
            nudge = _NUDGE * max(abs(value), 1e-3 * size)
            for moved in (value - nudge, value + nudge):
                trial = values.copy()
                trial[rows, period] = moved
                self.dataset.compute(trial, series)
                ends.append(trial[series, start:])
            slopes[:, :, i] = np.nan_to_num(ends[1] - ends[0]) / (2 * nudge)
        return slopes

    def loads(self, values: Floats, origin: int, projections: Sequence[Projection]) -> list[Floats]:
        """How each step's error depends on each period's shock, to first order.

        There is one matrix for the target and one for each projection. Their columns are the
        periods from the earliest that is not known.
        """
        end, equation = values.shape[1], self.equation
        start = min([origin, *(p.first for p in projections)])
        count, width = end - origin, end - start
        _checks.integer(count, "The number of steps with intervals", 1, _checks.MAX_FEEDBACK_STEPS)

        def effects(rows: list[int], periods: range) -> tuple[Floats, Floats]:
            """A column's effect on the left side and on the right side."""
            left, *slopes = self._slopes(values, rows, periods, start)
            right = sum(
                _lagged(equation.polynomial(series), count, width) @ slope
                for series, slope in zip(self.linked, slopes, strict=True)
            )
            return left[origin - start :], np.asarray(right)

        solved = max(count - self.lag, 0)
        left, right = effects(self.column.rows, range(origin, origin + solved))
        back = np.zeros((count, count))  # from the left side, through the column, to the right
        back[:, :solved] = right @ np.linalg.inv(left[:solved])
        own = np.linalg.inv(np.eye(count) - _lagged(equation.polynomial(0), count, count) - back)
        loads = [np.hstack([np.zeros((count, width - count)), own])]
        partners = {rows[0]: rows for rows in self.partners.values()}
        for projection in projections:
            if rows := partners.get(projection.series):
                left, right = effects(rows, range(projection.first, end))
                spread = _lagged(response(projection.ar, width), end - projection.first, width)
                forcing = (right - back @ left) @ spread
            else:
                forcing = _lagged(projection.push(equation, width), count, width)
            loads.append(own @ forcing * (np.arange(start, end) >= projection.first))
        return loads


def loaded_variance(loads: list[Floats], overlap: Floats, covariances: Floats) -> Floats:
    """The error variance by step, from :meth:`Feedback.loads`.

    ``overlap`` holds the autocovariances of the target's shocks, and ``covariances[j]`` those of
    all shocks with the shocks j periods earlier, without the target's own.
    """
    own, stacked = loads[0], np.array(loads)
    variance = overlap[0] * np.einsum("ts,ts->t", own, own)
    variance += np.einsum("its,ij,jts->t", stacked, covariances[0], stacked, optimize=True)
    for lag in range(1, min(max(len(overlap), len(covariances)), own.shape[1])):
        shared = np.zeros(len(loads))
        if lag < len(covariances):
            shared += covariances[lag, 0]
        shared[0] = overlap[lag] if lag < len(overlap) else 0.0
        variance += 2 * np.einsum("ts,j,jts->t", own[:, lag:], shared, stacked[:, :, :-lag])
    return np.maximum(variance, overlap[0])
