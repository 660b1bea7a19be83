"""The results of a rolling study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.display.figures import Size
from fhtd.evaluation import comparison, plots
from fhtd.evaluation.comparison import Comparison, Loss

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class Record(TypedDict):
    """What a study leaves. Pickles hold this, so keys may be added but not changed.

    The frames are target date by method, and ``terms`` holds each window's labels by method.
    """

    actual: pd.Series
    forecasts: pd.DataFrame
    se: pd.DataFrame
    c: pd.DataFrame
    d: pd.DataFrame
    terms: dict[Hashable, list[list[str]]]
    horizon: int
    window: int | None
    reselect_every: int
    conditional: bool


class RollingResults:
    """Forecasts out of sample, by target date and method. Get it from ``rolling_forecast``.

    Where a method's label is optional, the default is the first.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(self, record: Record) -> None:
        self._record = record

    def __repr__(self) -> str:
        actual = self._record["actual"]
        methods = _checks.listing(self._record["terms"])
        return f"<RollingResults: {len(actual)} forecasts of {actual.name} by {methods}>"

    def _label(self, method: Hashable) -> Any:
        labels = list(self._record["terms"])
        if method is not None and method not in labels:
            raise ValueError(_checks.unknown("method", method, labels))
        return labels[0] if method is None else method

    @property
    def actual(self) -> pd.Series:
        """The target's values."""
        return self._record["actual"].copy()

    @property
    def forecasts(self) -> pd.DataFrame:
        """The forecasts."""
        return self._record["forecasts"].copy()

    @property
    def errors(self) -> pd.DataFrame:
        """Actual less forecast."""
        return self.forecasts.rsub(self.actual, axis="index")

    def conf_int(self, method: Hashable = None, alpha: float = 0.05) -> pd.DataFrame:
        """One method's ``1 - alpha`` forecast intervals, as each window gave them.

        Returns
        -------
        pandas.DataFrame
            ``lower`` and ``upper`` by target date.
        """
        from scipy.special import ndtri

        label = self._label(method)
        reach = ndtri(1 - _checks.proportion(alpha, "alpha") / 2) * self._record["se"][label]
        mean = self._record["forecasts"][label]
        return pd.DataFrame({"lower": mean - reach, "upper": mean + reach})

    def constants(self, method: Hashable = None) -> pd.DataFrame:
        """The c and d that one method used in each window, or NaN if it has none.

        Returns
        -------
        pandas.DataFrame
            ``c`` and ``d`` by target date.
        """
        label = self._label(method)
        return pd.DataFrame({"c": self._record["c"][label], "d": self._record["d"][label]})

    def selected(self, method: Hashable = None) -> pd.Series:
        """The list of terms that one method chose in each window.

        Returns
        -------
        pandas.Series
            Lists of labels by target date.
        """
        label = self._label(method)
        terms = [list(own) for own in self._record["terms"][label]]
        return pd.Series(terms, self._record["actual"].index, dtype=object, name=label)

    def selection_frequency(self) -> pd.DataFrame:
        """The share of windows that hold each term, by method, most frequent first.

        Returns
        -------
        pandas.DataFrame
            Shares, term by method.
        """
        counts = [
            Counter(term for terms in own for term in terms)
            for own in self._record["terms"].values()
        ]
        terms = sorted(
            dict.fromkeys(term for count in counts for term in count),
            key=lambda term: [-count[term] for count in counts],
        )
        shares = np.array([[count[term] for term in terms] for count in counts], dtype=float).T
        return pd.DataFrame(
            shares / len(self._record["actual"]),
            pd.Index(terms, name="term"),
            self._record["forecasts"].columns,
        )

    def diebold_mariano(
        self,
        method: Hashable,
        benchmark: Hashable = None,
        loss: Loss = "absolute",
        lags: int | None = None,
    ) -> Comparison:
        """statsmodels' two-sided test of equal accuracy, with the small-sample correction.

        A positive statistic means that ``method`` is the less accurate. ``loss`` is ``"absolute"``
        or ``"squared"``. The Newey-West ``lags`` default to the cube root of the number of
        forecasts, and at least ``horizon - 1``.

        Returns
        -------
        Comparison
            The statistic, its p-value and the lags used.
        """
        errors = self.errors
        a, b = (errors[self._label(label)].to_numpy() for label in (method, benchmark))
        return comparison.diebold_mariano(a, b, self._record["horizon"], loss, lags)

    def clark_west(self, small: Hashable, large: Hashable, lags: int | None = None) -> Comparison:
        """Clark and West's one-sided test that ``large``, which nests ``small``, is better.

        Returns
        -------
        Comparison
            The statistic, its p-value and the lags used.
        """
        errors = self.errors
        a, b = (errors[self._label(label)].to_numpy() for label in (small, large))
        return comparison.clark_west(a, b, self._record["horizon"], lags)

    def accuracy(self) -> pd.DataFrame:
        """One row a method.

        The columns are ``rmse``, ``mean_abs_error``, ``median_abs_error``, ``rmse_ratio`` to the
        first method, the Diebold-Mariano p-values against it (``dm_pvalue_absolute`` and
        ``dm_pvalue_squared``), and the ``coverage`` of the 95% intervals.

        Returns
        -------
        pandas.DataFrame
            Method by measure.
        """
        errors, actual = self.errors, self._record["actual"]
        rmse, labels = (errors**2).mean() ** 0.5, list(errors.columns)
        tests = {
            f"dm_pvalue_{loss}": [self.diebold_mariano(label, loss=loss).pvalue for label in labels]
            for loss in comparison.LOSSES
        }
        bands = map(self.conf_int, labels)
        return pd.DataFrame(
            {
                "rmse": rmse,
                "mean_abs_error": errors.abs().mean(),
                "median_abs_error": errors.abs().median(),
                "rmse_ratio": rmse / (rmse.iloc[0] or np.nan),
                **tests,
                "coverage": [actual.between(b["lower"], b["upper"]).mean() for b in bands],
            }
        )

    def summary(self) -> Summary:
        """The design of the study, :meth:`accuracy`, and notes on the tests.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.evaluation import summary

        reasons = {
            label: self.diebold_mariano(label).message for label in list(self._record["terms"])[1:]
        }
        return summary.summary(self._record, self.accuracy(), reasons)

    def plot(self, fig: Figure | None = None, figsize: Size | None = None) -> Figure:
        """The forecasts against the data, and each method's cumulative squared error.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        return plots.forecasts(self.actual, self.forecasts, fig, figsize)

    def plot_selection(
        self,
        method: Hashable = None,
        top: int = 25,
        fig: Figure | None = None,
        figsize: Size | None = None,
    ) -> Figure:
        """Which windows hold each of one method's ``top`` most frequent terms.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        top = _checks.integer(top, "top", 1)
        return plots.selection(self.selected(method), top, fig, figsize)
