"""A fixed regressor's past effects, which a regression's accounts would credit to the target.

The target's lags hold those effects. So when a holiday ends, the fall would pass for the target's
own return to its mean. The regressor is due the whole change in its effect, at every horizon.
"""

from __future__ import annotations

import numpy as np

from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.inputs.dataset import TARGET
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import series_of

_EXPLOSIVE = 10.0  # times the target's range, beyond which an effect comes from unstable lags


def _effects(equation: Equation, values: Floats) -> Floats:
    """Each fixed regressor's effect on the target by period, with what passes through the lags."""
    from scipy.signal import lfilter

    layout = equation.layout
    positions = equation.n_deterministic + np.arange(len(layout.fixed))
    known = layout.known_regressors(values, positions)
    pushes = np.nan_to_num(known - known[:, equation.rows].mean(axis=1, keepdims=True))
    paths = lfilter([1.0], np.append(1.0, -equation.ar[1:]), pushes)
    if (effects := layout.effects) is not None:  # those have forms of their own
        netted = effects.unit_paths(layout.known_regressors(values, effects.positions))
        paths[np.isin(positions, effects.positions)] = netted[np.isin(effects.positions, positions)]
    return np.asarray(equation.params[positions + len(equation.lags), None] * paths)


def corrections(fitted: FittedModel, values: Floats) -> tuple[Floats, float]:
    """What to add to a direct forecast's parts by series, and to its usual change. The sum is 0."""
    equation, horizon = fitted.equation, fitted.settings.horizon
    parts, usual = np.zeros(fitted.dataset.n_series), 0.0
    if not len(equation.layout.fixed):
        return parts, usual
    effects, owners = _effects(equation, values), series_of(equation.layout.fixed)
    rows = np.append(equation.rows[equation.rows >= horizon], fitted.dataset.stop + horizon - 1)
    lags = np.flatnonzero(equation.ar)
    largest = _EXPLOSIVE * np.ptp(fitted.values[TARGET, equation.rows])
    for series in np.setdiff1d(owners, fitted.catalogue.target_column.readers):
        effect = effects[owners == series].sum(axis=0)
        if not np.ptp(effect[: fitted.dataset.stop]) <= largest:
            continue
        echoes = equation.ar[lags] @ effect[rows - lags[:, None]] - effect[rows - horizon]
        echo = echoes[-1] - echoes[:-1].mean()
        drift = float(np.mean(effect[rows[:-1]] - effect[rows[:-1] - horizon]))
        parts[series] += echo + drift
        parts[TARGET] -= echo
        usual -= drift
    return parts, usual
