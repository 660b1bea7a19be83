"""The information criterion and the Trim rule."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fhtd.selection.design import Floats, Problem
from fhtd.selection.subsets import Factor, SubsetFit


def hdic_penalty(c: float, eta: float, n_candidates: int) -> float:
    """The paper's price of one term, c P^(1/eta)."""
    return c * n_candidates ** (1 / eta)


def along_path(factor: Factor, started: int, penalty: float) -> Floats:
    """n log(RSS/n) + penalty * terms, from the model that holds the first ``started`` terms."""
    rss = factor.nested_rss()[started:]
    return factor.n * np.log(rss / factor.n) + penalty * (started + np.arange(len(rss)))


def drop_one_loss(fit: SubsetFit, n: int) -> Floats:
    """How much n log RSS would rise if each term alone were left out."""
    return n * np.log1p(fit.rise / fit.rss)


def trim(terms: Sequence[int], losses: Floats, penalty: float) -> list[int]:
    """Keep the terms whose absence would raise the criterion."""
    return [term for term, value in zip(terms, losses.tolist(), strict=True) if value > penalty]


def aic_order(problem: Problem, factor: Factor | None = None) -> tuple[int, Floats]:
    """How many of the AR lags AIC keeps (at least one, if there is one), and AIC from none."""
    factor = factor or Factor.of(problem, range(problem.n_ar))
    # Past an exact fit RSS is rounding noise, and the shortest exact order should win.
    floor = max(1e-24 * float(problem.y @ problem.y), math.ulp(0.0) * problem.n)
    rss = np.maximum(factor.nested_rss(), floor)
    aic = problem.n * np.log(rss / problem.n) + 2 * np.arange(len(rss))
    return (1 + int(aic[1:].argmin()) if problem.n_ar else 0), aic


def overlap(errors: Floats, horizon: int) -> float:
    """How much a direct model's overlapping errors can inflate a persistent term's evidence."""
    lags = range(1, min(horizon, len(errors)))
    return max(1 + 2 * float(sum(errors[j:] @ errors[:-j] for j in lags) / (errors @ errors)), 1.0)
