"""What a selection method is told, and what it returns."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from fhtd._spelling import named, spelt
from fhtd.selection.design import Floats, Ints, Positions, Problem
from fhtd.selection.forward import check_start
from fhtd.selection.subsets import Factor
from fhtd.selection.tuning import HoldOut

KEPT = "kept"
PAST_MINIMUM = "past the minimum"
TRIMMED = "trimmed"
BELOW_THRESHOLD = "below the threshold"
SHORTEST = "kept as the shortest lag"


def saturation() -> str:
    """What to say of a search whose criterion fell until the rows ran out."""
    return (
        "the search used nearly every degree of freedom, so the fit is all but exact by chance. "
        f"Use {spelt('method', 'fhtd-plus')}, or a lower {named('max_steps')} if this method takes "
        "one."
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


def inflation_of(used_up: float, n: int, horizon: int) -> float:
    """Forecast-error variance over residual variance, once some degrees of freedom are used up."""
    share = min(used_up * math.sqrt(horizon) / n, 0.5)  # rows overlap
    return (1 + share) / (1 - share)


@dataclass(frozen=True)
class Overview:
    """How a model with too many coefficients to list is shown: one number for each predictor.

    ``measure`` names the numbers, and ``values`` holds them by series. A summary lists ``most``.
    """

    title: str
    measure: str
    values: dict[int, float]
    most: int | None = None


@dataclass(frozen=True)
class Solution:
    """One linear equation. A method's subclass says how it is estimated again, shown and saved.

    The names of a subclass's fields are keys of the file format.

    Attributes
    ----------
    terms, beta
        The chosen (series, lag) pairs, sorted, and their coefficients.
    always
        The coefficients of the terms that always stay.
    is_ols
        Whether the coefficients are OLS estimates, which have standard errors.
    """

    terms: Ints
    beta: Floats
    always: Floats

    is_ols: ClassVar[bool] = False

    def reestimate(self, problem: Problem) -> Solution:
        """New coefficients, on a problem whose only candidates are these terms."""
        raise NotImplementedError

    @property
    def size(self) -> int:
        """The most terms that are estimated together without a penalty."""
        return len(self.terms)

    @property
    def n_parameters(self) -> int:
        """The number of coefficients, or what they are worth in degrees of freedom."""
        return len(self.always) + len(self.terms)

    @property
    def variance_ratio(self) -> float:
        """Forecast-error variance over residual variance."""
        return 1.0

    @property
    def is_crowded(self) -> bool:
        """Whether the sample is too short for so many candidates, and the method fits noise."""
        return False

    def optimism(self, n: int, horizon: int, n_candidates: int) -> float:
        """The same ratio for adaptive intervals, which allow for estimation and selection.

        A pick among P candidates overfits about as much as log P coefficients chosen in advance.
        """
        picks = int(np.count_nonzero(self.terms[:, 0]))
        used_up = self.n_parameters + picks * (math.log(max(n_candidates, math.e)) - 1)
        return inflation_of(used_up, n, horizon)

    @property
    def ranges(self) -> Floats | None:
        """The range that each term's values are clipped to, if they are."""
        return None

    def facts(self) -> list[tuple[str, str]]:
        """Names and values for the summary."""
        return []

    def overview(self) -> Overview | None:
        """None means that the summary lists every coefficient."""
        return None

    def to_state(self) -> dict[str, Any]:
        """The fields as arrays, numbers and dicts of those."""
        return dataclasses.asdict(self)

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """The inverse of :meth:`to_state`. Other keys are passed over."""
        names = [field.name for field in dataclasses.fields(cls)]
        return cls(**{name: state[name] for name in names if name in state})


@dataclass(frozen=True)
class LeastSquares(Solution):
    """OLS on the chosen terms."""

    is_ols = True

    def reestimate(self, problem: Problem) -> Solution:
        terms = range(len(problem.terms))
        check_start(problem, terms)
        return least_squares(problem, np.array(terms))


@dataclass(frozen=True, kw_only=True)
class Clipped(Solution):
    """An equation in clipped predictors, which knows how much its residuals flatter it.

    Attributes
    ----------
    bounds
        The range of each term.
    inflation
        Forecast-error variance over residual variance, by a count of degrees of freedom.
    held_out_ratio
        The same by cross-validation, in a sample that is too short and wide for that count.
    """

    bounds: Floats
    inflation: float
    held_out_ratio: float | None = None

    @property
    def variance_ratio(self) -> float:
        return max(self.inflation, self.held_out_ratio or 0.0)

    @property
    def is_crowded(self) -> bool:
        return self.held_out_ratio is not None

    def optimism(self, n: int, horizon: int, n_candidates: int) -> float:
        return self.variance_ratio

    @property
    def ranges(self) -> Floats:
        return self.bounds


def in_order(problem: Problem, positions: Positions) -> Ints:
    """Sort terms by series, then by lag."""
    chosen = np.asarray(positions, dtype=np.intp)
    return chosen[np.lexsort(problem.terms[chosen].T[::-1])]


def least_squares(problem: Problem, positions: Positions) -> Solution:
    """OLS on the given terms."""
    chosen = in_order(problem, positions)
    fit = Factor.of(problem, chosen).fit()
    return LeastSquares(problem.terms[chosen], fit.beta, fit.always)


def path_fates(path: list[int], steps: int, kept: list[int]) -> tuple[str, ...]:
    """The fate of each pick, when the first ``steps`` were screened in and ``kept`` survived."""
    return tuple(
        KEPT if term in kept else TRIMMED if i < steps else PAST_MINIMUM
        for i, term in enumerate(path)
    )
