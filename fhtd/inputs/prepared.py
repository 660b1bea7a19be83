"""A model's checked data and settings, with its regression on the whole sample."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fhtd import _checks
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.regression import Regression, resolve
from fhtd.inputs.settings import Settings
from fhtd.inputs.target import TargetColumn
from fhtd.inputs.window import Window


@dataclass(frozen=True, eq=False)
class Prepared:
    """All that fits, studies and tests need of an ``ARXSelect``."""

    dataset: Dataset
    settings: Settings
    regression: Regression

    @classmethod
    def of(cls, dataset: Dataset, settings: Settings) -> Prepared:
        return cls(dataset, settings, resolve(Window.of(dataset), settings))

    def at(self, horizon: int) -> Prepared:
        """The same model at another horizon."""
        if horizon == self.settings.horizon:
            return self
        settings = self.settings.at(horizon)
        regression = resolve(Window.of(self.dataset), settings, like=self.regression)
        return replace(self, settings=settings, regression=regression)

    def refuse_reading_the_target(self) -> None:
        """A direct forecast must not read the target less than its horizon back."""
        dataset, horizon, regression = self.dataset, self.settings.horizon, self.regression
        terms = np.concatenate([regression.problem.terms, regression.layout.held])
        if not len(terms := terms[terms[:, 1] < horizon]):
            return
        column = TargetColumn.of(dataset)
        terms = terms[np.isin(terms[:, 0], column.readers)]
        if unknown := dataset.labels(terms[column.lags(dataset, terms) < horizon]):
            raise ValueError(
                f"{_checks.listing(unknown)} would read the target after the forecast's origin. A "
                f"term built from it needs a lag of at least the horizon, {horizon}: write "
                f"L(term, {horizon}) among the fixed regressors, or make it a candidate."
            )
