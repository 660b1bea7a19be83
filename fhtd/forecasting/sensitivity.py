"""How forecast errors depend on each shock, where terms are computed from forecast variables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fhtd import _checks
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting.autoregressions import Projection
from fhtd.forecasting.feedback import Feedback
from fhtd.inputs.dataset import TARGET
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import other_series

_NUDGE = 1e-5  # the relative step of a numerical derivative


def _lagged(weights: Floats, rows: int, columns: int) -> Floats:
    """The matrix that applies a lag polynomial, for two runs of periods that end together."""
    lags = np.arange(columns - rows, columns)[:, None] - np.arange(columns)
    padded = np.append(weights, 0.0)
    return padded[np.where((lags >= 0) & (lags < len(weights)), lags, -1)]


class Sensitivity:
    """First-order effects on the forecasts from ``origin`` to the end of ``values``."""

    def __init__(
        self, fitted: FittedModel, values: Floats, origin: int, projections: Sequence[Projection]
    ) -> None:
        self.catalogue = fitted.catalogue
        self.equation = fitted.equation
        self.values = values
        self.origin = origin
        self.projections = projections
        self.end = values.shape[1]
        self.start = min([origin, *(p.first for p in projections)])
        self.steps = _checks.integer(
            self.end - origin, "The number of steps with intervals", 1, _checks.MAX_FEEDBACK_STEPS
        )

    def _slopes(self, places: list[int], series: list[int], periods: Sequence[int]) -> Floats:
        """How some series move with a variable: series by their period by the variable's."""
        slopes = np.zeros((len(series), self.end - self.start, len(periods)))
        size = np.nanstd(self.values[places[0]])
        for i, period in enumerate(periods):
            value = self.values[places[0], period]
            nudge = _NUDGE * max(abs(value), 1e-3 * size)
            ends = []
            for moved in (value - nudge, value + nudge):
                trial = self.values.copy()
                trial[places, period] = moved
                self.catalogue.compute(trial, series)
                ends.append(trial[series, self.start :])
            slopes[:, :, i] = np.nan_to_num(ends[1] - ends[0]) / (2 * nudge)
        return slopes

    def _effects(self, places: list[int], periods: Sequence[int]) -> tuple[Floats, Floats]:
        """A variable's effect on the left side and on the right side, step by period."""
        (variable,) = self.catalogue.variables(places[0])
        used = other_series(self.equation.terms)
        readers = [series for series in used if variable in self.catalogue.variables(series)]
        left, *slopes = self._slopes(places, [TARGET, *readers], periods)
        right = np.zeros((self.steps, len(periods)))
        for series, slope in zip(readers, slopes, strict=True):
            right += _lagged(self.equation.polynomial(series), self.steps, len(slope)) @ slope
        return left[self.origin - self.start :], right

    def _through_the_target(self, feedback: Feedback | None) -> Floats:
        """From the left side, through the target's variable, to the right side."""
        back = np.zeros((self.steps, self.steps))
        if feedback:
            solved = max(self.steps - feedback.lag, 0)
            periods = range(self.origin, self.origin + solved)
            left, right = self._effects(self.catalogue.target_column.rows, periods)
            back[:, :solved] = right @ np.linalg.inv(left[:solved])
        return back

    def _forcing(self, projection: Projection, back: Floats) -> Floats:
        """What a projection's shock in each period adds to the right side at each step."""
        width = self.end - self.start
        unknown = np.flatnonzero(projection.unknown[self.start : self.end])
        forcing = np.zeros((self.steps, width))
        if not projection.places:
            push = _lagged(projection.push(self.equation, width), self.steps, width)
            forcing[:, unknown] = push[:, unknown]
            return forcing
        left, right = self._effects(list(projection.places), (self.start + unknown).tolist())
        # A value that is given carries no shock on to the later ones.
        polynomial = np.eye(width) - _lagged(projection.ar, width, width)
        spread = np.linalg.inv(polynomial[np.ix_(unknown, unknown)])
        forcing[:, unknown] = (right - back @ left) @ spread
        return forcing

    def loads(self, feedback: Feedback | None) -> list[Floats]:
        """How each step's error depends on each period's shock: the target's, then the others'.

        The columns are the periods from the earliest that is not known.
        """
        back = self._through_the_target(feedback)
        lags = _lagged(self.equation.ar, self.steps, self.steps)
        passed_on = np.linalg.inv(np.eye(self.steps) - lags - back)
        loads = [np.hstack([np.zeros((self.steps, self.origin - self.start)), passed_on])]
        return loads + [passed_on @ self._forcing(p, back) for p in self.projections]


def loaded_variance(loads: list[Floats], overlap: Floats, covariances: Floats) -> Floats:
    """The error variance by step, from :meth:`Sensitivity.loads`.

    ``overlap`` holds the autocovariances of the target's shocks, and ``covariances[j]`` those of
    all shocks with the shocks j periods earlier, without the target's own.
    """
    of_target, stacked = loads[0], np.array(loads)
    variance = overlap[0] * np.einsum("ts,ts->t", of_target, of_target)
    variance += np.einsum("its,ij,jts->t", stacked, covariances[0], stacked, optimize=True)
    for lag in range(1, min(max(len(overlap), len(covariances)), of_target.shape[1])):
        shared = np.zeros(len(loads))
        if lag < len(covariances):
            shared += covariances[lag, 0]
        shared[0] = overlap[lag] if lag < len(overlap) else 0.0
        variance += 2 * np.einsum("ts,j,jts->t", of_target[:, lag:], shared, stacked[:, :, :-lag])
    return np.maximum(variance, overlap[0])
