"""Dynamic multipliers and long-run effects, with delta-method errors."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.estimation.fitted import FittedModel
from fhtd.estimation.roots import ar_roots
from fhtd.forecasting.recursion import response
from fhtd.inputs.columns import Name
from fhtd.inputs.target import TargetColumn
from fhtd.selection.design import Floats

_DICKEY_FULLER = 2.86  # at 5%, with a constant
_NEAR, _AT = 1.1, 1.01  # a root this close to 1 needs that test to pass; one this close never does


def level_weights(fitted: FittedModel) -> dict[Name, Floats]:
    """For each series, the target first: the matrix from all coefficients to those on its lags.

    A difference is written out as two lags of the level.
    """
    equation, dataset = fitted.equation, fitted.dataset
    if fitted.settings.horizon > 1:
        raise ValueError("A direct model skips the periods in between. Fit it with horizon=1.")
    if readers := set(TargetColumn.of(dataset).readers) & set(equation.terms[:, 0].tolist()):
        raise ValueError(
            f"{_checks.listing(dataset.names[row] for row in sorted(readers))} is built from the "
            "target, so it is not a cause of its own. Write the model in levels, as 'y ~ x' with "
            "keep='x'; to_uecm() then gives the error-correction form."
        )
    shape = (int(equation.terms[:, 1].max(initial=0)) + 2, len(equation.params))
    weights = {dataset.names[0]: np.zeros(shape)}
    for i, (row, lag) in enumerate(equation.terms.tolist(), start=equation.n_deterministic):
        own = weights.setdefault(dataset.names[dataset.level_of.get(row, row)], np.zeros(shape))
        own[lag, i], own[lag + 1, i] = 1.0, -1.0 * (row in dataset.level_of)
    return weights


def _errors(gradients: Floats, covariance: Floats | None) -> Floats:
    if covariance is None:
        return np.full(len(gradients), np.nan)
    return np.sqrt(np.einsum("ij,ij->i", gradients @ covariance, gradients).clip(0))


def multipliers(fitted: FittedModel, covariance: Floats | None, steps: int) -> pd.DataFrame:
    """Without ``covariance``, the standard errors are NaN."""
    from scipy.signal import lfilter

    (_, own), *others = level_weights(fitted).items()
    params, length = fitted.equation.params, steps + 1
    ar, values = own @ params, np.empty((len(others), length, 4))
    for out, (_, weights) in zip(values, others, strict=True):
        path = response(ar, length, weights @ params)
        forcing = np.zeros((length, len(params) * (covariance is not None)))
        if covariance is not None:
            forcing[: len(weights)] = weights[:length]
            for lag, i in np.argwhere(own[:length]).tolist():
                forcing[lag:, i] += path[: length - lag]
            forcing = lfilter([1.0], np.append(1.0, -ar[1:]), forcing, axis=0)
        out[:, 0], out[:, 1] = path, _errors(forcing, covariance)
        out[:, 2], out[:, 3] = path.cumsum(), _errors(forcing.cumsum(axis=0), covariance)
    names = [name for name, _ in others]
    index = pd.MultiIndex.from_product([names, range(length)], names=["series", "step"])
    columns = ["multiplier", "std_err", "cumulative", "cumulative_std_err"]
    return pd.DataFrame(values.reshape(-1, 4), index, columns)


def _refuse_unit_root(name: Name, ar: Floats, error: float) -> None:
    roots = ar_roots(ar)
    gap, nearest = 1 - ar.sum(), np.abs(roots - 1).min(initial=np.inf)
    doubtful = nearest < _NEAR - 1 and not gap > _DICKEY_FULLER * error
    if gap <= 0 or nearest < _AT - 1 or doubtful:
        why = f"a root near 1, or cannot be told from one (its coefficients sum to {ar.sum():.3f})"
    elif np.abs(roots).min(initial=np.inf) <= 1:
        why = "a root on or inside the unit circle"
    else:
        return
    raise ValueError(
        f"No long-run level effect exists: the AR polynomial has {why}, so {name} does not settle. "
        "multipliers() gives the effect at each step, and to_uecm() a bounds test."
    )


def long_run(fitted: FittedModel, covariance: Floats | None, reach: float) -> pd.DataFrame:
    """``reach`` is the half-width of an interval, in standard errors."""
    (target, own), *others = level_weights(fitted).items()
    params, total = fitted.equation.params, own.sum(axis=0)
    _refuse_unit_root(target, own @ params, _errors(total[None], covariance)[0])
    sums = np.array([weights.sum(axis=0) for _, weights in others]).reshape(
        len(others), len(params)
    )
    gap = 1 - total @ params
    effects = sums @ params / gap
    errors = _errors((sums + np.outer(effects, total)) / gap, covariance)
    bounds = {"lower": effects - reach * errors, "upper": effects + reach * errors}
    index = pd.Index([name for name, _ in others], name="series")
    return pd.DataFrame({"coef": effects, "std_err": errors, **bounds}, index)
