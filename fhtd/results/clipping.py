"""The note on extreme values that a dense method clipped on the way to a forecast."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fhtd._spelling import spelt
from fhtd.display.notes import Note, listed
from fhtd.estimation.fitted import FittedModel
from fhtd.inputs.dataset import lengthened
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import series_of

_NOTABLE = (
    0.1  # of the errors' standard deviation. Among many series, some value is always clipped.
)


def _lost(fitted: FittedModel) -> Floats:
    """By series, how far clipping moves the next forecast, in standard deviations of the errors."""
    equation, lost = fitted.equation, np.zeros(fitted.dataset.n_series)
    if equation.ranges is None:
        return lost
    period = fitted.dataset.stop + fitted.settings.horizon - 1
    values, row = lengthened(fitted.values, period + 1), np.array([period])
    cut = equation.regressors(values, row, clip=False) - equation.regressors(values, row)
    moves = np.nan_to_num(equation.params * cut[:, 0])[equation.n_deterministic :]
    levels = [fitted.catalogue.level(series) for series in series_of(equation.terms)]
    np.add.at(lost, np.array(levels, dtype=np.intp), np.abs(moves))
    return lost / (np.nanstd(equation.residuals(values)) or 1.0) if lost.any() else lost


def notes(fits: Sequence[FittedModel]) -> list[Note]:
    """The clipped series, the weightiest first, if that matters to any of these fits' forecasts."""
    by_fit = [lost for lost in map(_lost, fits) if lost.sum() > _NOTABLE]
    if not by_fit:
        return []
    lost = np.max(by_fit, axis=0)
    clipped = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost)]
    return listed(
        "The forecast reads extreme recent values of these series, and clips them",
        dict.fromkeys(fits[0].catalogue.names(clipped)),
        f"If the move is real, the forecast may understate it. A series in {spelt('keep')} is not "
        f"clipped, and {spelt('method', 'fhtd-plus')} clips none, but either can overshoot.",
    )
