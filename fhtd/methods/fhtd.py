"""FHTD: forward stepwise regression, HDIC, Trim and a data-driven threshold."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fhtd.methods import records
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection import criteria, tuning
from fhtd.selection.design import Floats, Problem
from fhtd.selection.forward import Search, advance


class _Stages:
    """Everything after the forward search, for any c and d, with each small fit done once."""

    def __init__(self, search: Search, eta: float) -> None:
        self.problem = search.problem
        self.path = search.path
        self.factor = search.factor()
        self.n_candidates = search.n_candidates
        self.eta = eta
        self.started = list(range(self.problem.q))
        self._misfit = criteria.along_path(self.factor, self.problem.q, 0.0)
        self._losses: dict[int, Floats] = {}
        self._sizes: dict[tuple[int, ...], Floats] = {}

    def penalty(self, c: float) -> float:
        return criteria.hdic_penalty(c, self.eta, self.n_candidates)

    def hdic(self, c: float) -> Floats:
        return self._misfit + self.penalty(c) * (self.problem.q + np.arange(len(self._misfit)))

    def trimmed(self, c: float) -> list[int]:
        steps = int(self.hdic(c).argmin())
        if steps not in self._losses:
            fit = self.factor.fit(self.started + self.path[:steps])
            self._losses[steps] = criteria.drop_one_loss(fit, self.problem.n)[self.problem.q :]
        return criteria.trim(self.path[:steps], self._losses[steps], self.penalty(c))

    def sizes(self, kept: list[int]) -> Floats:
        """What the threshold judges: |alpha|, and its unit-free twin for integrated predictors.

        An AR coefficient is the effect of one shock to y, in units of that shock. The twin is the
        effect of a typical change in the predictor, in the same units.
        """
        if tuple(kept) not in self._sizes:
            problem = self.problem
            fit = self.factor.fit(self.started + kept)
            sizes = np.abs(fit.beta[: problem.q])
            if problem.q > problem.n_ar:
                changes = np.diff(problem.columns(self.started[problem.n_ar :]))
                sizes[problem.n_ar :] *= changes.std(axis=1) / math.sqrt(fit.rss / problem.n)
            self._sizes[tuple(kept)] = sizes
        return self._sizes[tuple(kept)]

    def unit_threshold(self, kept: list[int]) -> float:
        """The threshold at d = 1."""
        q, root_n = self.problem.q, math.sqrt(self.problem.n)
        n_series = len(set(self.problem.terms[kept, 0].tolist()))
        spread = min(math.sqrt(q + len(kept)), math.sqrt(n_series) * q ** (1 / self.eta))
        return max(q**1.5 / root_n, spread) / root_n

    def models(self, c: float, ds: Sequence[float]) -> list[tuple[int, ...]]:
        """The final terms for one c and each d."""
        kept = self.trimmed(c)
        sizes, unit, n_ar = self.sizes(kept).tolist(), self.unit_threshold(kept), self.problem.n_ar
        models = []
        for d in ds:
            lags = [term for term, size in enumerate(sizes) if size >= d * unit]
            if n_ar and (not lags or lags[0] >= n_ar):
                lags.insert(0, 0)
            models.append((*lags, *kept))
        return models


def select(problems: Sequence[Problem], options: MethodOptions) -> list[tuple[Solution, Trace]]:
    """Run FHTD on each problem, tuning c and d first if asked to."""
    parts = [
        tuning.split(problem, options.tune) if options.tune else (problem, problem)
        for problem in problems
    ]
    searches = [Search(training, range(training.q), options.max_steps) for training, _ in parts]
    advance(searches)
    return [
        _finish(problem, search, held_out, options)
        for problem, search, (_, held_out) in zip(problems, searches, parts, strict=True)
    ]


def _finish(
    problem: Problem, search: Search, held_out: Problem, options: MethodOptions
) -> tuple[Solution, Trace]:
    training, c, d, loss = search.problem, options.c, options.d, None
    stages = _Stages(search, options.eta)
    if options.tune:
        c, d, loss = tuning.choose(
            stages.factor, held_out, options.tune.c, options.tune.d, stages.models
        )
    hdic, kept, (terms,) = stages.hdic(c), stages.trimmed(c), stages.models(c, [d])
    steps, sizes, threshold = (
        int(hdic.argmin()),
        stages.sizes(kept),
        d * stages.unit_threshold(kept),
    )
    trace = Trace(
        training.n,
        search.n_candidates,
        path=problem.terms[search.path],
        fates=records.path_fates(search.path, steps, kept),
        criterion=hdic,
        started=problem.terms[: problem.q].copy(),
        started_fates=tuple(
            records.KEPT
            if size >= threshold
            else (records.SHORTEST if term in terms else records.BELOW_THRESHOLD)
            for term, size in enumerate(sizes)
        ),
        started_sizes=sizes,
        collinear=problem.terms[search.collinear],
        cut_short=search.cut_short(steps),
        penalty=stages.penalty(c),
        threshold=threshold,
        c=c,
        d=d,
        loss=loss,
    )
    return records.least_squares(problem, terms), trace
