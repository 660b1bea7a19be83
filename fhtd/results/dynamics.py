"""Dynamic multipliers and long-run effects, with delta-method errors."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.estimation.fitted import FittedModel
from fhtd.estimation.roots import ar_roots
from fhtd.forecasting.recursion import response
from fhtd.formula.syntax import Name
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import other_series
from fhtd.terms.causes import Cause, causes_of

_DICKEY_FULLER = 2.86  # at 5%, with a constant
_NEAR_ONE = 0.1  # a root this close to 1 needs that test to pass
_AT_ONE = 0.01  # and one this close never does


class NoLongRunError(ValueError):
    """The target does not settle."""


def causes(fitted: FittedModel) -> list[Cause]:
    """The target's own lags, and then each cause, of a one-step model in levels."""
    equation = fitted.equation
    catalogue = fitted.catalogue
    if fitted.settings.horizon > 1:
        raise ValueError("A direct model skips the periods in between. Fit it with horizon=1.")
    readers = [s for s in other_series(equation.terms) if s in catalogue.target_column.readers]
    if readers:
        raise ValueError(
            f"{_checks.listing(catalogue.names(readers))} is built from the "
            "target, so it is not a cause of its own. Write the model in levels, as 'y ~ x' with "
            "keep='x'; error_correction() then gives the error-correction form."
        )
    return causes_of(fitted.dataset, equation.terms, equation.n_deterministic)


def standard_errors(gradients: Floats, covariance: Floats) -> Floats:
    """Of each function of the coefficients, given its gradient as a row."""
    return np.sqrt(np.einsum("ij,ij->i", gradients @ covariance, gradients).clip(0))


def _gradients(target: Cause, cause: Cause, params: Floats, path: Floats) -> Floats:
    """The derivative of each step's multiplier by each coefficient."""
    from scipy.signal import lfilter

    forcing = np.zeros((len(path), len(params)))
    direct = cause.matrix(len(params))[: len(path)]
    forcing[: len(direct)] = direct
    for position, lag in zip(target.positions, target.lags, strict=True):
        forcing[lag:, position] += path[: max(len(path) - lag, 0)]
    return lfilter([1.0], np.append(1.0, -target.polynomial(params)[1:]), forcing, axis=0)


def multipliers(fitted: FittedModel, covariance: Floats | None, steps: int) -> pd.DataFrame:
    """By cause and step. Without ``covariance``, the standard errors are NaN."""
    target, *others = causes(fitted)
    params = fitted.equation.params
    ar = target.polynomial(params)
    values = np.full((len(others), steps + 1, 4), np.nan)
    for out, cause in zip(values, others, strict=True):
        path = response(ar, steps + 1, cause.polynomial(params))
        out[:, 0] = path
        out[:, 2] = path.cumsum()
        if covariance is not None:
            gradients = _gradients(target, cause, params, path)
            out[:, 1] = standard_errors(gradients, covariance)
            out[:, 3] = standard_errors(gradients.cumsum(axis=0), covariance)
    names = [cause.name for cause in others]
    index = pd.MultiIndex.from_product([names, range(steps + 1)], names=["series", "step"])
    columns = ["multiplier", "std_err", "cumulative", "cumulative_std_err"]
    return pd.DataFrame(values.reshape(-1, 4), index, columns)


def _refuse_unit_root(name: Name, ar: Floats, error: float) -> None:
    roots = ar_roots(ar)
    gap = 1 - ar.sum()
    nearest = np.abs(roots - 1).min(initial=np.inf)
    doubtful = nearest < _NEAR_ONE and not gap > _DICKEY_FULLER * error
    if gap <= 0 or nearest < _AT_ONE or doubtful:
        why = f"a root near 1, or cannot be told from one (its coefficients sum to {ar.sum():.3f})"
    elif np.abs(roots).min(initial=np.inf) <= 1:
        why = "a root on or inside the unit circle"
    else:
        return
    raise NoLongRunError(
        f"No long-run level effect exists: the AR polynomial has {why}, so {name} does not settle. "
        "multipliers() gives the effect at each step, and bounds_test() tests for a level relation."
    )


def long_run(fitted: FittedModel, covariance: Floats | None, margin: float) -> pd.DataFrame:
    """By cause. ``margin`` is the half-width of an interval, in standard errors."""
    target, *others = causes(fitted)
    params = fitted.equation.params

    def error(gradient: Floats) -> float:
        return (
            np.nan if covariance is None else float(standard_errors(gradient[None], covariance)[0])
        )

    def total(cause: Cause) -> Floats:
        return np.bincount(cause.positions, cause.weights, len(params)).astype(float)

    persistence = total(target)
    _refuse_unit_root(target.name, target.polynomial(params), error(persistence))
    gap = 1 - persistence @ params
    effects = np.array([cause.polynomial(params).sum() / gap for cause in others])
    errors = np.array(
        [error((total(c) + b * persistence) / gap) for c, b in zip(others, effects, strict=True)]
    )
    bounds = {"lower": effects - margin * errors, "upper": effects + margin * errors}
    index = pd.Index([cause.name for cause in others], name="series")
    return pd.DataFrame({"coef": effects, "std_err": errors, **bounds}, index)
