"""A model's checked data and settings, with its regression on the whole sample."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd.cleaning.window import Window
from fhtd.inputs import timing
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.settings import Settings, make_settings
from fhtd.inputs.sources import Sources
from fhtd.selection.design import Ints
from fhtd.terms import differences, subperiods
from fhtd.terms.catalogue import Catalogue
from fhtd.terms.regression import Regression, at_another_horizon, resolve


@dataclass(frozen=True, eq=False)
class Prepared:
    """All that fits, studies and tests need of an ``ARXSelect``."""

    dataset: Dataset
    settings: Settings
    sibling: Prepared | None = None
    """The same model at another horizon, whose cleaning and screening serve this one too."""

    @classmethod
    def of(
        cls, sources: Sources, options: Mapping[str, Any], *, is_panel: bool = False
    ) -> Prepared:
        """Check the options, and add the blocks that they and the data ask for.

        A panel's series end when they do, so values past the target's are no sign of a scenario.
        """
        dataset = subperiods.attached(sources)
        settings = make_settings(dataset, sources.requests, options)
        if settings.reads_delays and settings.delays is not None and not is_panel:
            timing.warn_of_assumed_rows(dataset, settings.delays, dict(settings.stated_delays))
        dataset, settings = subperiods.offer(dataset, settings)
        return cls(*differences.offer(dataset, settings, options))

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.dataset)

    @cached_property
    def regression(self) -> Regression:
        if self.sibling is not None:
            return at_another_horizon(self.sibling.regression, self.settings)
        return resolve(Window.of(self.dataset), self.settings)

    @property
    def candidates(self) -> Ints:
        """The terms that a method chooses among, and then the kept ones."""
        return np.concatenate([self.regression.problem.terms, self.regression.layout.kept])

    def at(self, horizon: int) -> Prepared:
        """The same model at another horizon. Rows that are held back move with the lags."""
        if horizon == self.settings.horizon:
            return self
        return Prepared(self.dataset, self.settings.at(horizon), self)

    def as_if_built_at(self, horizon: int) -> Prepared:
        """The model that the same arguments give with this horizon, if its ``hold_back`` allows."""
        moved = self.at(horizon)
        hold_back = self.settings.hold_back
        if hold_back is None or hold_back < moved.regression.terms[:, 1].max(initial=0):
            return moved
        return Prepared(self.dataset, replace(moved.settings, hold_back=hold_back), self)

    def refuse_reading_the_target(self) -> None:
        """A direct forecast must not read the target less than its horizon back."""
        horizon = self.settings.horizon
        terms = self.regression.terms
        terms = terms[terms[:, 1] < horizon]
        if not len(terms):
            return
        terms = terms[np.isin(terms[:, 0], self.dataset.target_column.readers)]
        if unknown := self.dataset.labels(terms[self.catalogue.lags_of_target(terms) < horizon]):
            raise ValueError(
                f"{_checks.listing(unknown)} would read the target after the forecast's origin. A "
                f"term built from it needs a lag of at least the horizon, {horizon}: write "
                f"L(term, {horizon}) among the fixed regressors, or make it a candidate."
            )
