"""Ridge regression of the target's change on every predictor, for forecasting.

The method is described, with the reasons for each part, in docs/method.md.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fhtd.methods import dense
from fhtd.methods.dense import Dense
from fhtd.methods.records import MethodOptions, Trace, inflation_of
from fhtd.selection import criteria
from fhtd.selection.design import Floats, Ints, Problem, gather
from fhtd.selection.forward import ROUNDING, check_start
from fhtd.selection.volatility import row_scale

# Prior variances: all the predictors' features share 1, and each of the target's has its own.
_RECENT, _EACH_CHANGE, _LEVEL = 0.18, 0.02, 0.03
_PENALTY = 3.0  # times the root of the horizon
_FADE = 0.15  # at horizon h the predictors have the weight h^-0.15
_DRIFT = 4.0  # the squared t-ratio below which there is no drift
_EVIDENCE = 10.0  # the likelihood ratio, net of the lags, from which the autoregression counts
_SECOND_ROOT = (0.9, 0.96)  # the autocorrelations of the changes between which it takes over


@dataclass(frozen=True, kw_only=True)
class Ridge(Dense):
    """``freed`` is the weight of the unrestricted autoregression, in place of a unit root."""

    freed: float

    def reestimate(self, problem: Problem) -> Ridge:
        return estimate(problem, self.spans, self.started)[0]

    def facts(self) -> list[tuple[str, str]]:
        return [*super().facts(), ("Weight on a unit root", f"{1 - self.freed:.2f}")]


def _own_features(depth: int) -> tuple[Floats, Floats]:
    """Recent and long changes, each single change and the level, as weights on the lags."""
    lags = np.eye(depth)
    changes = lags[:-1] - lags[1:]
    lengths = sorted({n for n in (3, (depth - 1) // 2, depth - 1) if 2 < n < depth})
    recent = np.vstack([changes[:2], lags[:1] - lags[lengths]])
    variances = np.repeat([_RECENT, _EACH_CHANGE, _LEVEL], [len(recent), len(changes), 1])
    return np.vstack([recent, changes, lags[:1]]), variances


def _standardise(features: Floats, *, centre: bool) -> tuple[Floats, Floats]:
    """Scale the rows in place. Returns their means, and their sizes: infinite for a constant."""
    means = features.mean(axis=1) if centre else np.zeros(len(features))
    features -= means[:, None]
    sizes = np.sqrt(np.einsum("ij,ij->i", features, features) / features.shape[1])
    sizes[sizes <= ROUNDING * np.abs(means)] = np.inf
    features /= sizes[:, None]
    return means, sizes


class _Predictors:
    """Each clipped predictor and its sums over a quarter and a year, scaled by their priors."""

    def __init__(self, problem: Problem, spans: Ints) -> None:
        values, self.bounds = dense.clipped_predictors(problem, spans)
        rows, depths = problem.rows, spans[:, 2]
        self.depths, deepest = depths, int(depths.max(initial=1))
        self.lengths = np.minimum.outer([1, max(deepest // 4, 2), deepest], depths)
        offsets = values[:, rows[0]] * problem.centred
        totals = np.zeros((len(values), values.shape[1] + 1))
        np.cumsum(values - offsets[:, None], axis=1, out=totals[:, 1:])
        features = np.empty((3, len(spans), len(rows)))
        for feature, lengths in zip(features, self.lengths, strict=True):
            for length in np.unique(lengths).tolist():
                own = totals[lengths == length]
                feature[lengths == length] = own[:, rows + 1] - own[:, rows + 1 - length]
        self.features = features.reshape(-1, len(rows))
        means, sizes = _standardise(self.features, centre=problem.centred)
        self.means = means + (self.lengths * offsets).ravel()
        # A series that stays high or low for years has few independent values to learn from.
        gap = min(max(deepest, 4), len(rows) // 2)
        lasting = np.einsum("ij,ij->i", features[0, :, gap:], features[0, :, :-gap]) / (
            len(rows) - gap
        )
        trust = np.tile(1 - lasting.clip(0, 1), 3)
        trust /= math.sqrt(max(trust @ trust, 3.0))
        self.features *= trust[:, None]
        self.units = trust / sizes

    def by_lag(self, coefficients: Floats) -> Floats:
        """The coefficient of each lag of each series, from those of the features."""
        lags = np.arange(self.depths.max(initial=0))
        raw = (coefficients * self.units).reshape(3, -1, 1)
        return (raw * (lags < self.lengths[:, :, None])).sum(axis=0)[lags < self.depths[:, None]]


def _shrunk(x: Floats, y: Floats, penalty: float) -> tuple[Floats, float]:
    """Ridge coefficients of the rows of x, and their degrees of freedom, by the smaller system."""
    wide = len(x) > x.shape[1]
    gram = x.T @ x if wide else x @ x.T
    size = len(gram)
    gram.flat[:: size + 1] += penalty
    if size > 64:
        from scipy.linalg.lapack import dpotrf, dtrtri

        half = dtrtri(dpotrf(gram, lower=1, clean=1)[0], lower=1)[0]
    else:
        half = np.linalg.inv(np.linalg.cholesky(gram))
    beta = x @ (half.T @ (half @ y)) if wide else half.T @ (half @ (x @ y))
    return beta, size - penalty * float(np.einsum("ij,ij->", half, half))


def _weight_on_autoregression(shrunk: Floats, free: Floats, lags: int, horizon: int) -> float:
    """James and Stein's weight, from the two models' weighted residuals."""
    n, rss = len(free), float(free @ free)
    ratio = (n - lags) * (float(shrunk @ shrunk) / rss - 1) / criteria.overlap(free, horizon)
    return max(1 - (_EVIDENCE + lags) / ratio, 0.0) if ratio > 0 else 0.0


def _second_unit_root(lagged: Floats) -> float:
    """From 0 to 1, how far the target's changes look like a random walk themselves.

    At long horizons the overlap hides this from the likelihood ratio.
    """
    changes = lagged[:2] - lagged[1:3]
    _standardise(changes, centre=True)
    return float(np.interp(changes.prod(axis=0).mean(), _SECOND_ROOT, (0, 1)))


def estimate(problem: Problem, spans: Ints, started: Ints) -> tuple[Ridge, Floats]:
    """The ridge equation, and its residuals."""
    n, k, horizon, rows = problem.n, len(problem.always), problem.horizon, problem.rows
    own_span, others = spans[spans[:, 0] == 0], spans[spans[:, 0] > 0]
    own_terms = dense.span_terms(own_span)
    lagged = gather(problem.data, own_terms, rows)
    last = lagged[:1].sum(axis=0)  # without AR lags, the target itself is the response
    change = problem.y - last

    start = np.vstack([problem.always, gather(problem.data, started, rows)])
    scale = row_scale(problem.y - dense.fit(start, problem.y)[0] @ start, horizon)
    unrestricted = dense.fit(start * scale, problem.y * scale)[0]
    free_fit = unrestricted @ start - last

    weights, variances = _own_features(len(lagged)) if len(lagged) else (np.eye(0), np.empty(0))
    own = weights @ lagged
    own_means, sizes = _standardise(own, centre=problem.centred)
    own *= np.sqrt(variances)[:, None]
    predictors = _Predictors(problem, others)

    only_constant = k == 1 and problem.centred and len(lagged) > 0
    driftless = only_constant and change.mean() ** 2 * n / horizon < _DRIFT * change.var()
    always = problem.always[:0] if driftless else problem.always
    basis = np.linalg.qr((always * scale).T)[0]

    def net(x: Floats) -> Floats:
        x = x * scale
        return x - (x @ basis) @ basis.T

    features, penalty = np.vstack([own, predictors.features]), _PENALTY * math.sqrt(horizon)
    x = net(features)
    alone = net(change) - _shrunk(x[: len(own)], net(change), penalty)[0] @ x[: len(own)]
    freed = _weight_on_autoregression(alone, (change - free_fit) * scale, len(started), horizon)
    if len(lagged) > 2 and np.array_equal(started[:2], own_terms[:2]):
        freed = max(freed, _second_unit_root(lagged))
    rest, share = change - freed * free_fit, horizon**-_FADE
    coefficients, freedom = _shrunk(x, net(rest), penalty)
    without, own_freedom = _shrunk(x[: len(own)], net(rest), penalty)
    coefficients *= share
    coefficients[: len(own)] += (1 - share) * without

    of_own, of_others = coefficients[: len(own)], coefficients[len(own) :]
    of_own = of_own * np.sqrt(variances) / sizes
    residuals = rest - coefficients @ features
    residuals -= (fitted := dense.fit(always * scale, residuals * scale)[0]) @ always
    centre = of_own @ own_means + (of_others * predictors.units) @ predictors.means
    constant = dense.fit(problem.always, np.ones(n))[0] if problem.centred else np.zeros(k)
    terms, beta = dense.merged(
        [
            (own_terms[:1], np.full(len(own_span), 1 - freed)),
            (started, freed * unrestricted[k:]),
            (own_terms, of_own @ weights),
            (dense.span_terms(others), predictors.by_lag(of_others)),
        ]
    )
    parts = (of_others[:, None] * predictors.features).reshape(3, len(others), n).sum(axis=0)
    freedom = k + freed * len(started) + share * freedom + (1 - share) * own_freedom
    solution = Ridge(
        terms,
        beta,
        freed * unrestricted[:k] + (0.0 if driftless else fitted) - centre * constant,
        spans=spans,
        started=started,
        bounds=dense.bounds_by_term(problem, terms, others[:, 0], predictors.bounds),
        influence=parts.std(axis=1),
        freedom=freedom,
        inflation=inflation_of(freedom, n, horizon),
        freed=freed,
    )
    return solution, residuals


def select(problem: Problem, options: MethodOptions) -> tuple[Ridge, Trace]:
    """Nothing is selected: every predictor gets a small coefficient."""
    check_start(problem, range(problem.q))
    solution = estimate(problem, dense.spans_of(problem), problem.terms[: problem.q])[0]
    return solution, Trace(problem.n, len(problem.terms) - problem.q)
