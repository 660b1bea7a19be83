"""A model as tests see it: every predictor's lags as candidates, and what is known of each."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fhtd import _checks
from fhtd.cleaning.unit_roots import may_be_integrated
from fhtd.selection import screen
from fhtd.selection.design import Floats, Ints, Problem, gather
from fhtd.terms import breaks, subperiods
from fhtd.terms.lags import terms_of
from fhtd.terms.prepared import Prepared

_RARE = 0.1  # the share of periods in which a dummy for events changes, at most


class InferenceDesign:
    """The model's regression, with its kept and integrated lags back among the candidates.

    Attributes
    ----------
    problem
        Only the AR lags start in it.
    required
        The positions of the kept and integrated lags, which are always controls.
    values
        The series by period of the window, with NaN where a value is unknown or not published.
    """

    def __init__(self, model: Prepared) -> None:
        self.model = model
        self.catalogue = model.catalogue
        self.regression = model.regression
        problem = self.regression.without_kept().problem
        terms = model.candidates
        self.problem: Problem = replace(problem, terms=terms, q=problem.n_ar)
        self.required = [*range(problem.n_ar, problem.q), *range(len(problem.terms), len(terms))]
        cleaned = self.regression.cleaned
        self.values: Floats = cleaned.window.values
        if model.settings.delays is not None:
            published = np.arange(self.values.shape[1]) < cleaned.ends[:, None]
            self.values = np.where(published, self.values, np.nan)

    @classmethod
    def of_responses(cls, model: Prepared) -> InferenceDesign:
        """The one-step design, with faster series in whole periods: a response knows no delay."""
        model = model.at(1)
        if model.dataset.faster:
            model = Prepared(subperiods.with_whole_periods(model.dataset), model.settings)
        return cls(model)

    def positions(self, series: int) -> list[int]:
        """The positions of a series' lags among the candidates."""
        return np.flatnonzero(self.problem.terms[:, 0] == series).tolist()

    def changes(self, series: int) -> int | None:
        """The series of a predictor's differences, if they are candidates."""
        changes = self.catalogue.changes(series)
        return changes if changes is not None and self.positions(changes) else None

    def order_of_integration(self, series: int) -> int:
        """The highest order of integration that the data leave open, up to 2."""
        values = self.regression.cleaned.evidence(np.array([series]))
        if series not in self.model.settings.integrated and not may_be_integrated(values)[0]:
            return 0
        return 2 if may_be_integrated(np.diff(values))[0] else 1

    def past_in_levels(self, series: int) -> Ints:
        """A predictor's candidate lags from 1, and one more if it is differenced.

        When it is published does not matter to a response, so its delay is taken out.
        """
        changes = self.changes(series)
        lags = self.problem.terms[self.positions(series if changes is None else changes), 1]
        delays = self.model.settings.delays
        if delays is not None and delays[series - 1]:
            lags = np.arange(1, max(lags.max() - delays[series - 1], 1) + 1)
        lags = np.union1d(lags, [1, lags.max() + 1] if changes else [1])
        return terms_of([series], lags[lags > 0].tolist())

    def columns(self, terms: Ints, rows: Ints) -> Floats:
        """Lags that need not be candidates, NaN where they are unknown or reach a skipped date."""
        periods = rows - terms[:, 1:]
        skipped = self.regression.cleaned.skipped
        columns = self.values[terms[:, :1], periods.clip(0)]
        spoilt = periods < 0
        if len(skipped):
            spans_two = np.isin(terms[:, :1], self.regression.cleaned.carriers)
            spoilt |= np.isin(periods, skipped) | (np.isin(periods - 1, skipped) & spans_two)
        return np.where(spoilt, np.nan, columns)

    def observed(self, terms: Ints, rows: Ints) -> NDArray[np.bool_]:
        """For each term and row, whether the value was observed and not filled in."""
        if self.regression.cleaned.fillers is None:
            return np.ones((len(terms), len(rows)), dtype=bool)
        cells = terms[:, :1], (rows - terms[:, 1:]).clip(0)
        is_blank = np.isnan(self.regression.cleaned.published[cells])
        return ~(is_blank | self.model.dataset.partly_filled[cells])

    @cached_property
    def dummies(self) -> Floats:
        """The breaks, and the fixed regressors that mark rare events or regimes, by period."""
        fixed = self.regression.layout.fixed
        periods = np.arange(self.values.shape[1]) - fixed[:, 1:]
        columns = np.nan_to_num(self.values[fixed[:, :1], periods.clip(0)])
        sample = columns[:, self.regression.rows]
        two_valued = np.array([len(np.unique(column)) == 2 for column in sample], dtype=bool)
        rare = columns[two_valued & ((np.diff(sample) != 0).mean(axis=1) <= _RARE)]
        dated = self.regression.layout.deterministic.breaks
        return np.vstack([breaks.columns(dated, np.arange(self.values.shape[1])), rare])

    @cached_property
    def identities(self) -> list[set[int]]:
        """Groups of series that an exact relation ties together, the smallest first.

        Two lags of each series show those between levels and changes too, such as a spread beside
        the changes in its two rates.
        """
        problem = self.problem
        terms = problem.terms
        terms = terms[np.append([True, True], terms[2:, 0] != terms[:-2, 0])[: len(terms)]]
        found = {}
        if len(terms):
            columns = gather(problem.data, terms, problem.rows)
            everything = np.arange(len(terms))
            found = screen.redundant(
                columns, everything, slice(None), problem.centred, lambda *_: True
            )
        groups = [terms[[i, *parents], 0].tolist() for i, parents in found.items()]
        if self.regression.screen:
            groups += [[row, *parents] for row, parents in self.regression.screen.repeats.items()]
        return sorted(({self.catalogue.level(row) for row in group} for group in groups), key=len)

    def refuse_absent(self, series: int) -> None:
        """Refuse a series that is no candidate, unless that is because others span it."""
        if self.positions(series):
            return
        if not any(series in group and len(group) > 1 for group in self.identities):
            notes = [note.whole for note in self.regression.layout.notes]
            name = str(self.catalogue.name(series))
            why = _checks.listing((note for note in notes if name in note), 1, " ")
            raise ValueError(
                f"{name!r} is not among the model's candidates. {why or 'Give it lags.'}"
            )
