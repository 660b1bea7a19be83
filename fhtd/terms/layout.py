"""Where a regression sits in its window, and what it holds beside the candidates."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from fhtd.display.notes import Note
from fhtd.selection.design import Floats, Ints
from fhtd.terms.deterministic import Deterministic
from fhtd.terms.known_effects import KnownEffects


def _none() -> Ints:
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout:
    """What was settled from a window's data before any method ran.

    Attributes
    ----------
    start, hold_back
        The first period that is used, and how many from there on serve only as lags.
    fixed, kept
        The fixed regressors, and the lags of the predictors in ``keep``, as (series, lag).
    left_out
        The series that were not candidates.
    n_ar, n_integrated, n_exogenous, n_series
        Counts of the candidates, and of the predictors that they come from.
    spoilt_lags
        The lags through which an excluded date spoils a row.
    outliers
        The periods that were found to be outliers, and left out.
    fillers
        Under ``missing="fill"``, the model that fills each series.
    effects
        How the regressors that are known in advance act, if a one-step model settled that.
    """

    start: int
    hold_back: int
    deterministic: Deterministic
    fixed: Ints
    left_out: tuple[int, ...]
    n_ar: int
    n_integrated: int
    n_exogenous: int
    n_series: int
    notes: tuple[Note, ...]
    kept: Ints = field(default_factory=lambda: _none().reshape(0, 2))
    spoilt_lags: Ints = field(default_factory=_none)
    outliers: Ints = field(default_factory=_none)
    fillers: Floats | None = None
    effects: KnownEffects | None = None

    @property
    def always(self) -> Ints:
        """The terms that always stay, in the order of their coefficients in a solution."""
        return np.concatenate([self.fixed, self.kept])

    def known_regressors(self, values: Floats, positions: Ints) -> Floats:
        """Some of the deterministic and then fixed terms, in every period of ``values``."""
        periods = np.arange(values.shape[1])
        earlier = periods - self.fixed[:, 1:]
        fixed = np.where(earlier < 0, np.nan, values[self.fixed[:, :1], earlier.clip(0)])
        return np.vstack([self.deterministic.at(periods), fixed])[positions]
