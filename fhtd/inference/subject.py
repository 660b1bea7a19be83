"""A model as tests see it: every predictor's lags as candidates, and what is known of each."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd.inputs.differences import look_integrated
from fhtd.inputs.prepared import Prepared
from fhtd.inputs.settings import named_rows
from fhtd.selection import screen
from fhtd.selection.design import Floats, Ints, Problem, gather


class Subject:
    """The model's regression, with its kept and integrated lags back among the candidates.

    Attributes
    ----------
    problem
        Only the AR lags start in it.
    forced
        The positions of the kept and integrated lags, which are always controls.
    values
        The series by period of the window, with NaN where a value is unknown or not published.
    """

    def __init__(self, model: Prepared) -> None:
        self.model, self.dataset = model, model.dataset
        self.regression = regression = model.regression
        problem, kept = regression.without_kept().problem, regression.layout.kept
        terms = np.concatenate([problem.terms, kept])
        self.problem: Problem = replace(problem, terms=terms, q=problem.n_ar)
        self.forced = [*range(problem.n_ar, problem.q), *range(len(problem.terms), len(terms))]
        cleaned = regression.cleaned
        self.values: Floats = cleaned.window.values
        if model.settings.delays is not None:
            published = np.arange(self.values.shape[1]) < cleaned.ends[:, None]
            self.values = np.where(published, self.values, np.nan)

    def named(self, names: Any, argument: str) -> list[int]:
        """The rows of some predictors as the user gave them. diff(x) stands for x."""
        rows = named_rows(self.dataset, names, argument)
        return sorted({self.dataset.level_of.get(row, row) for row in rows})

    def owner(self, series: int) -> int:
        return self.dataset.level_of.get(series, series)

    def positions(self, series: int) -> list[int]:
        """Those of one row's lags."""
        return np.flatnonzero(self.problem.terms[:, 0] == series).tolist()

    def changes(self, series: int) -> int | None:
        """The row of a predictor's differences, if they are candidates."""
        rows = self.dataset.with_differences([series])[1:]
        return rows[0] if rows and self.positions(rows[0]) else None

    def order_of_integration(self, series: int) -> int:
        """The most that the data leave open, up to 2."""
        own = self.regression.cleaned.evidence(np.array([series]))
        if series not in self.model.settings.integrated and not look_integrated(own)[0]:
            return 0
        return 1 + int(look_integrated(np.diff(own))[0])

    def columns(self, terms: Ints, rows: Ints) -> Floats:
        """Lags that need not be candidates, NaN where they are unknown or reach a skipped date."""
        periods, skipped = rows - terms[:, 1:], self.regression.cleaned.skipped
        columns = self.values[terms[:, :1], periods.clip(0)]
        spoilt = (periods < 0) | np.isin(periods, skipped)
        spoilt |= np.isin(periods - 1, skipped) & np.isin(terms[:, :1], list(self.dataset.level_of))
        return np.where(spoilt, np.nan, columns)

    @cached_property
    def identities(self) -> list[set[int]]:
        """Groups of series that an exact relation ties together, the smallest first.

        Two lags of each series show those between levels and changes too, such as a spread beside
        the changes in its two rates.
        """
        problem, survey = self.problem, self.regression.survey
        terms = problem.terms
        terms = terms[np.append([True, True], terms[2:, 0] != terms[:-2, 0])[: len(terms)]]
        columns, everything = gather(problem.data, terms, problem.rows), np.arange(len(terms))
        found = {}
        if len(terms):
            found = screen.redundant(
                columns, everything, slice(None), problem.centred, lambda *_: True
            )
        groups = [terms[[i, *parents], 0].tolist() for i, parents in found.items()]
        groups += [[row, *parents] for row, parents in (survey.repeats if survey else {}).items()]
        return sorted(({self.owner(row) for row in group} for group in groups), key=len)

    def refuse_absent(self, series: int) -> None:
        """A series that is no candidate, unless that is because others span it."""
        if not self.positions(series) and not any(
            series in own and len(own) > 1 for own in self.identities
        ):
            notes = [note.whole for note in self.regression.layout.notes]
            name = str(self.dataset.names[series])
            why = _checks.listing((note for note in notes if name in note), 1, " ")
            raise ValueError(
                f"{name!r} is not among the model's candidates. {why or 'Give it lags.'}"
            )
