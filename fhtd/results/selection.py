"""The record of a selection, with labels."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fhtd.estimation.fitted import FittedModel
from fhtd.methods import records
from fhtd.selection.design import Floats
from fhtd.storage import old_pickles, state


class Selection:
    """Why each term came and went. Get it from ``results.selection``.

    After tuning, this describes the search on the training rows, whose terms were kept. What a
    method does not have is empty or None.
    """

    def __init__(self, fitted: FittedModel) -> None:
        self._fitted = fitted
        self._trace = fitted.trace

    def __repr__(self) -> str:
        counts = f"{len(self.path)} steps, {len(self.after_trim)} picks kept"
        return f"<Selection by {self._fitted.options.method}: {counts}>"

    def __getstate__(self) -> dict[str, Any]:
        return state.to_state(self._fitted)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if "_fitted" in saved:
            saved = old_pickles.result_state(saved["_fitted"])
        self._fitted = state.from_state(saved)
        self._trace = self._fitted.trace

    @property
    def path(self) -> list[str]:
        """The forward search's picks, in order."""
        return self._fitted.catalogue.labels(self._trace.path)

    @property
    def hdic(self) -> Floats:
        """The criterion along the path, from step 0."""
        return self._trace.criterion.copy()

    def _with_fate(self, *fates: str) -> list[str]:
        return [
            term for term, fate in zip(self.path, self._trace.fates, strict=True) if fate in fates
        ]

    @property
    def after_hdic(self) -> list[str]:
        """The picks up to the criterion's minimum."""
        return self._with_fate(records.KEPT, records.TRIMMED)

    @property
    def after_trim(self) -> list[str]:
        """The picks that are in the final model."""
        return self._with_fate(records.KEPT)

    @property
    def n_candidates(self) -> int:
        """P, the number of candidates that the search could pick from."""
        return self._trace.n_candidates

    @property
    def penalty(self) -> float | None:
        """The criterion's price for one term."""
        return self._trace.penalty

    @property
    def threshold(self) -> float | None:
        """The least absolute coefficient that keeps an AR lag."""
        return self._trace.threshold

    @property
    def c(self) -> float | None:
        """The constant of the penalty, as given or as tuned."""
        return self._trace.c

    @property
    def d(self) -> float | None:
        """The constant of the threshold, as given or as tuned."""
        return self._trace.d

    @property
    def tuning_loss(self) -> pd.DataFrame | None:
        """The sum of squared held-out errors, with c down the rows and d across."""
        tune, loss = self._fitted.options.tune, self._trace.loss
        if tune is None or loss is None:
            return None
        columns = pd.Index(["loss"]) if self.d is None else pd.Index(tune.d, name="d")
        return pd.DataFrame(loss.copy(), pd.Index(tune.c, name="c"), columns)

    def to_frame(self) -> pd.DataFrame:
        """Each step of the path: its term, the criterion after it, and the term's fate.

        Returns
        -------
        pandas.DataFrame
            ``term``, ``hdic`` and ``fate`` by step.
        """
        steps = pd.RangeIndex(1, len(self._trace.path) + 1, name="step")
        return pd.DataFrame(
            {"term": self.path, "hdic": self.hdic[1:], "fate": list(self._trace.fates)}, steps
        )

    def lags_frame(self) -> pd.DataFrame:
        """Each term that started in the model: the size that it was judged by, and its fate.

        Returns
        -------
        pandas.DataFrame
            ``size`` and ``fate`` by term.
        """
        trace = self._trace
        terms = pd.Index(self._fitted.catalogue.labels(trace.started), name="term")
        return pd.DataFrame(
            {"size": np.array(trace.started_sizes), "fate": list(trace.started_fates)}, terms
        )
