"""What a selection method is told, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from fhtd.selection.design import Floats, Ints, Positions, Problem
from fhtd.selection.subsets import Factor
from fhtd.selection.tuning import HoldOut

KEPT = "kept"
PAST_MINIMUM = "past the minimum"
TRIMMED = "trimmed"
BELOW_THRESHOLD = "below the threshold"
SHORTEST = "kept as the shortest lag"
SATURATED = (
    "the search used nearly every degree of freedom, so the fit is all but exact by chance. "
    "Use method='fhtd-plus', or a lower max_steps if this method takes one."
)


@dataclass(frozen=True)
class MethodOptions:
    """A method's name and settings."""

    method: str = "fhtd"
    c: float = 0.5
    d: float = 0.5
    eta: float = 2.0
    max_steps: int = 40
    tune: HoldOut | None = None


def _no_terms() -> Ints:
    return np.empty((0, 2), dtype=np.intp)


def _no_values() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Trace:
    """Why each term came and went. Terms are (series, lag) pairs.

    Attributes
    ----------
    n, n_candidates
        The rows that the search saw, and the P of its penalty.
    path, fates, criterion
        The picks in order, what became of each, and the criterion from step 0.
    started, started_fates, started_sizes
        The terms that the model started with, what became of each, and what it was judged by.
    collinear
        Candidates that were skipped because the model already spanned them.
    cut_short
        Whether the criterion was lowest at the last step, with candidates still untried. For the
        LASSO family, whether it left hardly any degrees of freedom.
    loss
        The hold-out loss, c by d.
    """

    n: int
    n_candidates: int
    path: Ints = field(default_factory=_no_terms)
    fates: tuple[str, ...] = ()
    criterion: Floats = field(default_factory=_no_values)
    started: Ints = field(default_factory=_no_terms)
    started_fates: tuple[str, ...] = ()
    started_sizes: Floats = field(default_factory=_no_values)
    collinear: Ints = field(default_factory=_no_terms)
    cut_short: bool = False
    penalty: float | None = None
    threshold: float | None = None
    c: float | None = None
    d: float | None = None
    loss: Floats | None = None

    def saturated(self, options: MethodOptions) -> bool:
        """Whether the criterion fell until the rows ran out."""
        return self.cut_short and len(self.path) < options.max_steps


@dataclass(frozen=True)
class Blend:
    """The nested models behind an average. Positions are those of the fit's terms.

    Attributes
    ----------
    started
        The terms that every model holds.
    picks
        One row a pick: its path, its first term, and how many consecutive terms it sums.
    weights
        For each pick, the weight of the model that ends with it.
    n_candidates
        How many candidates the picks were chosen among.
    """

    started: Ints
    picks: Ints
    weights: Floats
    n_candidates: int

    def paths(self) -> list[Ints]:
        """The numbers of the picks on each path."""
        return [np.flatnonzero(self.picks[:, 0] == path) for path in np.unique(self.picks[:, 0])]

    @property
    def sizes(self) -> Ints:
        """How many picks each model holds."""
        return np.arange(1, len(self.picks) + 1) - np.searchsorted(
            self.picks[:, 0], self.picks[:, 0]
        )

    def series_weights(self, terms: Ints) -> dict[int, float]:
        """The total weight of the models that hold each predictor."""
        totals = {series: 1.0 for series in terms[self.started, 0].tolist() if series}
        for path in self.paths():
            series, firsts = np.unique(terms[self.picks[path, 1], 0], return_index=True)
            for one, first in zip(series.tolist(), firsts, strict=True):
                totals[one] = totals.get(one, 0.0) + float(self.weights[path[first:]].sum())
        return totals


@dataclass(frozen=True)
class Solution:
    """One linear equation, with what is needed to estimate it again on other data.

    Attributes
    ----------
    terms, beta
        The chosen (series, lag) pairs, sorted, and their coefficients.
    always
        The coefficients of the terms that always stay.
    shrinkage
        For the LASSO family, each term's penalty on the standardised scale.
    blend
        For an average, its models.
    bounds
        For an average, the range that each term's series is clipped to.
    inflation
        Forecast-error variance over residual variance.
    """

    terms: Ints
    beta: Floats
    always: Floats
    shrinkage: Floats | None = None
    blend: Blend | None = None
    bounds: Floats | None = None
    inflation: float = 1.0

    @property
    def size(self) -> int:
        """The most terms that are estimated together."""
        if self.blend is None:
            return len(self.terms)
        return len(self.blend.started) + int(self.blend.sizes.max(initial=0))

    @property
    def n_parameters(self) -> int:
        """The number of coefficients. For an average, the mean over its models."""
        if self.blend is None:
            return len(self.always) + len(self.terms)
        picks = round(float(self.blend.weights @ self.blend.sizes))
        return len(self.always) + len(self.blend.started) + picks


def in_order(problem: Problem, positions: Positions) -> Ints:
    """Sort terms by series, then by lag."""
    chosen = np.asarray(positions, dtype=np.intp)
    return chosen[np.lexsort(problem.terms[chosen].T[::-1])]


def least_squares(problem: Problem, positions: Positions) -> Solution:
    """OLS on the given terms."""
    chosen = in_order(problem, positions)
    fit = Factor.of(problem, chosen).fit()
    return Solution(problem.terms[chosen], fit.beta, fit.always)


def path_fates(path: list[int], steps: int, kept: list[int]) -> tuple[str, ...]:
    """The fate of each pick, when the first ``steps`` were screened in and ``kept`` survived."""
    return tuple(
        KEPT if term in kept else TRIMMED if i < steps else PAST_MINIMUM
        for i, term in enumerate(path)
    )
