"""A short sample's plainest model of known regressors: one lag of the target and one of each.

Smoothing takes an effect out and extrapolates the rest, so it cannot pull the target back into
line with a regressor. This model can, since it is an error correction written in levels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from fhtd.estimation import netting
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasters import evidence, smoothing
from fhtd.forecasters.evidence import ramp
from fhtd.forecasting import adaptive
from fhtd.forecasting.adjustment import Adjusted, Adjustment, plainest_regression
from fhtd.forecasting.contract import Errors
from fhtd.inputs.dataset import TARGET, known_length
from fhtd.selection import interventions
from fhtd.selection.design import Floats, Ints, partial_out
from fhtd.terms.known_effects import KnownEffects
from fhtd.terms.regression import Regression

_ROWS_A_TERM = (2.0, 5.0)  # between which the sample grows long enough for the model
_RELEVANCE = (2.0, 10.0)  # the likelihood ratios between which the regressors come to matter
_ROOTS = (1.0, 1.05)  # between which the model comes to be explosive, and loses its weight
_TINY = 1e-300
_OWN_LAG = np.array([[TARGET, 1]])


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """y[t] = constant + root y[t-1], for a target that lacks the regressors' effects.

    ``spread`` is the standard deviation of the one-step errors, of which there were ``rows``.
    """

    constant: float
    root: float
    spread: float
    rows: int

    name: ClassVar[str] = "error correction"
    fits: ClassVar[Sequence[FittedModel]] = ()

    def _responses(self, horizons: Ints) -> Floats:
        """Horizon by period: how much of that period's shock is left."""
        ages = horizons[:, None] - 1 - np.arange(horizons[-1])
        return np.where(ages >= 0, self.root ** ages.clip(0), 0.0)

    def means(self, values: Floats, horizons: Ints) -> Floats:
        last = values[TARGET, known_length(values[TARGET]) - 1]
        return self.root**horizons * last + self.constant * self._responses(horizons).sum(axis=1)

    def errors(self, values: Floats, horizons: Ints, kind: str) -> Errors:
        loads = self._responses(horizons)
        sizes = np.linalg.norm(loads, axis=1, keepdims=True)
        quantiles = np.array(
            [
                smoothing.short_sample_quantiles((self.spread * size) ** 2, self.rows, h, h)
                for size, h in zip(sizes[:, 0], horizons, strict=True)
            ]
        )
        return Errors(
            adaptive.of_kind(quantiles, kind), lambda: (loads / sizes) @ (loads / sizes).T
        )

    def parts(self, values: Floats, horizons: Ints) -> tuple[Floats, Floats]:
        return smoothing.own_parts(self.means(values, horizons), values)

    def about_bands(self, kind: str) -> str:
        return smoothing.ABOUT_BANDS


class Transfer(NamedTuple):
    """The model, its errors by period with each row left out, and from 0 to 1 how usable it is."""

    component: FirstOrder
    adjustment: Adjustment
    errors: Floats
    usability: float


class _Estimate(NamedTuple):
    """The effects and the root, with the regressors on the rows that gave them."""

    adjustment: Adjustment
    root: float
    columns: Floats
    rows: Ints


def _estimate(regression: Regression, positions: Ints) -> _Estimate | None:
    """Least squares, in which a dummy has whichever single form fits it best."""
    data = netting.one_step(regression, positions, _OWN_LAG)
    data = data._replace(others=np.ones((1, len(data.rows))))
    is_free = ~interventions.are_dummies(data)
    if not is_free.any():
        return None
    builds_up = is_free | interventions.choose_forms(data, is_free).builds_up
    both = data._replace(known=np.vstack([data.known, data.previous[is_free]]))
    impacts, ar, _ = interventions.estimate(both, np.append(builds_up, is_free[is_free]))
    firsts, seconds = np.split(impacts, [len(positions)])
    if not firsts[is_free].all() or abs(ar[1]) >= _ROOTS[1]:
        return None
    delayed = np.zeros(len(positions))
    delayed[is_free] = seconds / firsts[is_free]
    centres = data.known[:, data.rows].mean(axis=1)
    effects = KnownEffects(positions, builds_up, centres, ar, _OWN_LAG, delayed)
    columns = np.vstack([data.others, data.y[data.rows - 1], both.known[:, data.rows]])
    adjustment = Adjustment(None, replace(regression.layout, effects=effects), firsts)
    return _Estimate(adjustment, float(ar[1]), columns, data.rows)


def _relevance(columns: Floats, y: Floats, residuals: Floats) -> float:
    """The likelihood ratio of the regressors, less the 2 that AIC charges for each after one."""
    alone = partial_out(columns[:2], y)
    before, after = (max(float(one @ one), _TINY) for one in (alone, residuals))
    gain = len(y) * (math.log(before) - math.log(after))
    return gain - 2 * (len(columns) - 3)


def fit(adjusted: Adjusted) -> Transfer | None:
    """The model, if some regressor that is known in advance is no dummy."""
    if not len(adjusted.model.dataset.fixed):
        return None
    regression = plainest_regression(adjusted.model)
    if regression is None or not len(positions := netting.known_in_advance(regression)):
        return None
    if not (estimated := _estimate(regression, positions)):
        return None
    adjustment, root, columns, rows = estimated
    y = regression.cleaned.window.values[TARGET]
    net = adjustment.taken_out(regression.cleaned.window.values)[TARGET]
    shocks = net[rows] - root * net[rows - 1]
    residuals = shocks - shocks.mean()
    errors = np.full(len(y), np.nan)
    errors[rows] = evidence.left_out(columns, residuals)
    usability = (
        ramp(len(rows) / len(columns), _ROWS_A_TERM)
        * ramp(_relevance(columns, y[rows], residuals), _RELEVANCE)
        * (1 - ramp(abs(root), _ROOTS))
    )
    if not usability:
        return None
    spread = float(np.sqrt(np.nanmean(errors**2)))
    component = FirstOrder(float(shocks.mean()), root, spread, len(rows))
    return Transfer(component, replace(adjustment, season=adjusted.season), errors, usability)
