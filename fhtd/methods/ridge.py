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
from fhtd.selection.design import Floats, Ints, Problem, gather, regress
from fhtd.selection.forward import ROUNDING, check_start
from fhtd.selection.volatility import row_scale

# Prior variances: all the predictors' features share 1, and each of the target's has its own.
_RECENT = 0.18
_EACH_CHANGE = 0.02
_LEVEL = 0.03
_PENALTY = 3.0  # times the root of the horizon
_FADE = 0.15  # at horizon h the predictors have the weight h^-0.15
_DRIFT = 4.0  # the squared t-ratio below which there is no drift
_EVIDENCE = 10.0  # the likelihood ratio, net of the lags, from which the autoregression counts
_SECOND_ROOT = (0.9, 0.96)  # the autocorrelations of the changes between which it takes over


@dataclass(frozen=True, kw_only=True)
class Ridge(Dense):
    """``ar_weight`` is the weight of the unrestricted autoregression, in place of a unit root."""

    ar_weight: float

    def reestimate(self, problem: Problem) -> Ridge:
        return estimate(problem, self.spans, self.started)[0]

    def facts(self) -> list[tuple[str, str]]:
        return [*super().facts(), ("Weight on a unit root", f"{1 - self.ar_weight:.2f}")]


def _target_weights(depth: int) -> tuple[Floats, Floats]:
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
                totals_of_length = totals[lengths == length]
                feature[lengths == length] = (
                    totals_of_length[:, rows + 1] - totals_of_length[:, rows + 1 - length]
                )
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

    def influence(self, coefficients: Floats) -> Floats:
        """The standard deviation of each series' part of the fit."""
        parts = coefficients[:, None] * self.features
        return parts.reshape(3, len(self.depths), parts.shape[1]).sum(axis=0).std(axis=1)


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


class _Target:
    """The features of the target's own past, scaled by their priors, and the change to explain."""

    def __init__(self, problem: Problem, spans: Ints) -> None:
        self.terms = dense.span_terms(spans)
        self.lagged = gather(problem.data, self.terms, problem.rows)
        self.last = self.lagged[:1].sum(axis=0)  # without AR lags, the target is the response
        self.change = problem.y - self.last
        self.weights, variances = np.eye(0), np.empty(0)
        if len(self.lagged):
            self.weights, variances = _target_weights(len(self.lagged))
        self.features = self.weights @ self.lagged
        self.means, sizes = _standardise(self.features, centre=problem.centred)
        self.features *= np.sqrt(variances)[:, None]
        self.units = np.sqrt(variances) / sizes


class _Autoregression:
    """The unrestricted starting model, and the rows' weights that its residuals give."""

    def __init__(self, problem: Problem, started: Ints) -> None:
        columns = np.vstack([problem.always, gather(problem.data, started, problem.rows)])
        residuals = problem.y - regress(columns, problem.y)[0] @ columns
        self.scale = row_scale(residuals, problem.horizon)
        self.params = regress(columns * self.scale, problem.y * self.scale)[0]
        self.fitted = self.params @ columns


class _Shrinker:
    """Weighted ridge regressions on some features, net of the terms that are not penalised."""

    def __init__(self, problem: Problem, target: _Target, scale: Floats) -> None:
        only_constant = len(problem.always) == 1 and problem.centred and len(target.lagged) > 0
        evidence = target.change.mean() ** 2 * problem.n / problem.horizon
        self.driftless = only_constant and evidence < _DRIFT * target.change.var()
        self.always = problem.always[:0] if self.driftless else problem.always
        self.scale = scale
        self.penalty = _PENALTY * math.sqrt(problem.horizon)
        self._basis = np.linalg.qr((self.always * scale).T)[0]

    def net(self, x: Floats) -> Floats:
        x = x * self.scale
        return x - (x @ self._basis) @ self._basis.T

    def faded(self, x: Floats, y: Floats, n_target: int, share: float) -> tuple[Floats, float]:
        """The mean of the ridges with all features and with the target's alone, and its freedom."""
        coefficients, freedom = _shrunk(x, self.net(y), self.penalty)
        without, freedom_without = _shrunk(x[:n_target], self.net(y), self.penalty)
        coefficients *= share
        coefficients[:n_target] += (1 - share) * without
        return coefficients, share * freedom + (1 - share) * freedom_without

    def unpenalised(self, residuals: Floats) -> Floats:
        """The coefficients of the terms that always stay."""
        return regress(self.always * self.scale, residuals * self.scale)[0]


def _ar_weight(
    problem: Problem, started: Ints, target: _Target, free: _Autoregression, shrinker: _Shrinker
) -> float:
    """How far the unrestricted autoregression takes the place of a unit root."""
    x = shrinker.net(target.features)
    change = shrinker.net(target.change)
    shrunk_errors = change - _shrunk(x, change, shrinker.penalty)[0] @ x
    free_errors = (problem.y - free.fitted) * free.scale
    weight = _weight_on_autoregression(shrunk_errors, free_errors, len(started), problem.horizon)
    if len(target.lagged) > 2 and np.array_equal(started[:2], target.terms[:2]):
        return max(weight, _second_unit_root(target.lagged))
    return weight


def _always(problem: Problem, shrinker: _Shrinker, residuals: Floats, centre: float) -> Floats:
    """The ridge's part of the unpenalised coefficients, with the features' means put back."""
    params = np.zeros(len(problem.always))
    if not shrinker.driftless:
        params += shrinker.unpenalised(residuals)
    if problem.centred:
        params -= centre * regress(problem.always, np.ones(problem.n))[0]
    return params


def estimate(problem: Problem, spans: Ints, started: Ints) -> tuple[Ridge, Floats]:
    """The ridge equation, and its residuals."""
    k = len(problem.always)
    others = spans[spans[:, 0] > 0]
    target = _Target(problem, spans[spans[:, 0] == 0])
    predictors = _Predictors(problem, others)
    free = _Autoregression(problem, started)
    shrinker = _Shrinker(problem, target, free.scale)
    ar_weight = _ar_weight(problem, started, target, free, shrinker)

    rest = target.change - ar_weight * (free.fitted - target.last)
    features = np.vstack([target.features, predictors.features])
    coefficients, freedom = shrinker.faded(
        shrinker.net(features), rest, len(target.features), problem.horizon**-_FADE
    )
    rest -= coefficients @ features
    of_target, of_others = np.split(coefficients, [len(target.features)])
    of_target = of_target * target.units
    centre = of_target @ target.means + (of_others * predictors.units) @ predictors.means

    terms, beta = dense.merged(
        [
            (target.terms[:1], np.full(len(target.terms[:1]), 1 - ar_weight)),
            (started, ar_weight * free.params[k:]),
            (target.terms, of_target @ target.weights),
            (dense.span_terms(others), predictors.by_lag(of_others)),
        ]
    )
    freedom += k + ar_weight * len(started)
    return Ridge(
        terms,
        beta,
        ar_weight * free.params[:k] + _always(problem, shrinker, rest, centre),
        spans=spans,
        started=started,
        bounds=dense.bounds_by_term(problem, terms, others[:, 0], predictors.bounds),
        influence=predictors.influence(of_others),
        freedom=freedom,
        inflation=inflation_of(freedom, problem.n, problem.horizon),
        ar_weight=ar_weight,
    ), rest - shrinker.unpenalised(rest) @ shrinker.always


def select(problem: Problem, options: MethodOptions) -> tuple[Ridge, Trace]:
    """Nothing is selected: every predictor gets a small coefficient."""
    check_start(problem, range(problem.q))
    solution = estimate(problem, dense.spans_of(problem), problem.terms[: problem.q])[0]
    return solution, Trace(problem.n, len(problem.terms) - problem.q)
