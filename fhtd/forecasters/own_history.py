"""The members of ``auto`` that read no predictor: smoothing, and error correction."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fhtd.forecasters import evidence, smoothing, transfer
from fhtd.forecasters.smoothing import Run, Smoothing
from fhtd.forecasting.adjustment import Adjusted, Adjustment
from fhtd.forecasting.contract import Component
from fhtd.forecasting.forecast import Member
from fhtd.selection.design import Floats

_TRANSFER_PRIOR = 0.8  # the weight of error correction, given regressors that matter


@dataclass(frozen=True, eq=False)
class OwnHistory:
    """Some models with their shares, and their mean's one-step errors by period, or NaN."""

    shares: list[tuple[float, Component, Adjustment]]
    errors: Floats
    run: Run

    def responses(self, steps: int) -> Floats:
        """How much of a shock is left after 0, 1, ... periods."""
        return self.run.responses(steps)

    def members(self, weights: Floats, band_weights: Floats) -> list[Member]:
        """The models, which together have these weights."""
        return [
            Member(component, adjustment, share * weights, share * band_weights)
            for share, component, adjustment in self.shares
        ]


def _smoothed(adjusted: Adjusted, *, cuts: bool) -> OwnHistory:
    """Smoothing of the series and of its log, each if it has a share."""
    y = adjusted.target
    of_log = evidence.for_the_log(np.delete(y, adjusted.skipped)) if np.nanmin(y) > 0 else 0.0
    shares: list[tuple[float, Component, Adjustment]] = []
    errors = np.zeros(len(y))
    for logged, share in ((False, 1 - of_log), (True, of_log)):
        if share:
            model = smoothing.fit(y, adjusted.skipped, logged=logged, cuts=cuts)
            run = model.run(y)
            past = run.past_errors()
            errors += share * np.append(np.full(len(y) - len(past), np.nan), past)
            shares.append((share, model, adjusted.in_full))
    return OwnHistory(shares, errors, run)


def fit(adjusted: Adjusted, *, cuts: bool) -> OwnHistory:
    """The models of an adjusted target. With ``cuts``, smoothing cuts its wild changes."""
    own = _smoothed(adjusted, cuts=cuts)
    if not (found := transfer.fit(adjusted)):
        return own
    weight = found.usability * evidence.weight_near(_TRANSFER_PRIOR, own.errors, found.errors)
    shares = [((1 - weight) * share, one, adjustment) for share, one, adjustment in own.shares]
    if weight:
        shares.insert(0, (weight, found.component, found.adjustment))
    return OwnHistory(shares, evidence.mixed(own.errors, found.errors, weight), own.run)


def estimated_again(member: Member, adjusted: Adjusted, *, cuts: bool) -> Member | None:
    """An earlier member with its weights, on other data. None if those do not allow it."""
    old = member.component
    if not isinstance(old, Smoothing):
        found = transfer.fit(adjusted)
        if found is None:
            return None
        return replace(member, component=found.component, adjustment=found.adjustment)
    if old.is_logged and np.nanmin(adjusted.target) <= 0:
        return None
    again = smoothing.fit(adjusted.target, adjusted.skipped, logged=old.is_logged, cuts=cuts)
    return replace(member, component=again, adjustment=adjusted.in_full)
