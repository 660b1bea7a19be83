"""The results of a rolling study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal, NotRequired, TypedDict

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import Calendar, is_dated, show
from fhtd.dates.frequency import Frequency, infer
from fhtd.display.figures import Size
from fhtd.display.showing import ShowsSummary
from fhtd.evaluation import comparison, outside, plots
from fhtd.evaluation.comparison import Comparison, Loss
from fhtd.evaluation.confidence_set import ConfidenceSet, confidence_set
from fhtd.forecasting import adaptive
from fhtd.selection.design import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_FRAMES: tuple[Literal["forecasts", "se", "c", "d"], ...] = ("forecasts", "se", "c", "d")
_DECILES = np.arange(1, 10) / 10


class Record(TypedDict):
    """What a study leaves. Pickles hold this, so keys may be added but not changed.

    The frames are target date by method, and ``terms`` holds each window's labels by method.
    ``quantiles`` holds those of the errors, for the methods whose intervals are adaptive.
    ``kept_outliers`` are the dates of the target's gross outliers that some window is fitted on.
    ``scales`` holds the target's mean absolute change in each window.
    ``lost`` are the dates that blanks kept from being targets.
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
    stride: NotRequired[int]
    frequency: NotRequired[tuple[Any, int]]
    quantiles: NotRequired[dict[Hashable, Floats]]
    kept_outliers: NotRequired[list[str]]
    scales: NotRequired[Floats]
    lost: NotRequired[pd.Index]


class RollingResults(ShowsSummary):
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
    def _overlap(self) -> int:
        """How many forecasts in a row share a shock."""
        return -(-self._record["horizon"] // self._record.get("stride", 1))

    @property
    def _targets(self) -> Calendar:
        index, frequency = self._record["actual"].index, self._record.get("frequency")
        return Calendar(index, Frequency(*frequency) if frequency else infer(index))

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

        Parameters
        ----------
        method : label, optional
            By default the first.
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        pandas.DataFrame
            ``lower`` and ``upper`` by target date.
        """
        label, alpha = self._label(method), _checks.proportion(alpha, "alpha")
        bounds = self._quantiles(label, np.array([alpha / 2, 1 - alpha / 2]))
        return pd.DataFrame(bounds, self._record["actual"].index, ["lower", "upper"])

    def _quantiles(self, label: Hashable, levels: Floats) -> Floats:
        """Those of one method's forecasts, target date by level."""
        from scipy.special import ndtri

        if (quantiles := self._record.get("quantiles", {}).get(label)) is None:
            errors = np.outer(self._record["se"][label], ndtri(levels))
        else:
            errors = adaptive.at_levels(quantiles, levels)
        return np.asarray(self._record["forecasts"][label].to_numpy()[:, None] + errors)

    def _coverage(self, alpha: float) -> pd.Series:
        actual, labels = self._record["actual"], self._record["forecasts"].columns
        bands = (self.conf_int(label, alpha) for label in labels)
        shares = [
            np.nan if b["lower"].hasnans else actual.between(b["lower"], b["upper"]).mean()
            for b in bands
        ]
        return pd.Series(shares, labels)

    def interval_score(self, alpha: float = 0.05) -> pd.Series:
        """The mean width of the ``1 - alpha`` intervals, plus 2 / alpha times each miss's distance.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        pandas.Series
            By method; lower is better. NaN for an entrant that has no intervals.
        """
        actual, labels, scores = self._record["actual"], self._record["forecasts"].columns, []
        for lower, upper in (self.conf_int(label, alpha).to_numpy().T for label in labels):
            missed = np.maximum(np.maximum(lower - actual, actual - upper), 0)
            scores.append(np.mean(upper - lower + 2 / alpha * missed.to_numpy()))
        return pd.Series(scores, labels, name="interval_score")

    def _scaled(self, losses: Floats, name: str) -> pd.Series:
        """By method, the mean of some losses, each over the usual change in its own window."""
        if (scales := self._record.get("scales")) is None:
            raise ValueError(
                f"{name} needs the scale of each window, and this study was saved by a release "
                "that did not keep it. Run the study again."
            )
        ratios = losses / np.where(scales > 0, scales, np.nan)[:, None]
        return pd.Series(ratios.mean(axis=0), self._record["forecasts"].columns, name=name)

    def mase(self) -> pd.Series:
        """The mean absolute scaled error, which can be compared and averaged across targets.

        Each error is over the target's mean absolute change from one period to the next in that
        forecast's window, at any horizon and whether or not there is a season.

        Returns
        -------
        pandas.Series
            By method; lower is better. NaN if the target never changes in some window.
        """
        return self._scaled(self.errors.abs().to_numpy(), "mase")

    def quantile_score(self) -> pd.Series:
        """Twice the mean pinball loss at 0.1, 0.2, ... 0.9, on the scale of :meth:`mase`.

        It judges the whole distribution. For one with no width it would equal the MASE.

        Returns
        -------
        pandas.Series
            By method; lower is better. NaN for an entrant that has no intervals.
        """
        actual, losses = self._record["actual"].to_numpy()[:, None], []
        for label in self._record["forecasts"].columns:
            errors = actual - self._quantiles(label, _DECILES)
            losses.append(2 * np.maximum(_DECILES * errors, (_DECILES - 1) * errors).mean(axis=1))
        return self._scaled(np.column_stack(losses), "quantile_score")

    def add(self, label: Hashable, forecasts: pd.Series) -> RollingResults:
        """The study with your own forecasts as one more method. This one is not changed.

        Parameters
        ----------
        label : str
            The new method's name.
        forecasts : pandas.Series
            Indexed by target date. They are matched by period, and every target needs one.

        Returns
        -------
        RollingResults
            A new study.
        """
        if label is None or label in self._record["terms"]:
            raise ValueError(f"The label {label!r} is taken. Choose another.")
        values, record = outside.matched(forecasts, self._targets, label), self._record.copy()
        record["terms"] = {**record["terms"], label: [[] for _ in values]}
        labels = pd.Index(list(record["terms"]), name="method", tupleize_cols=False)
        for name in _FRAMES:
            column = values if name == "forecasts" else np.full(len(values), np.nan)
            record[name] = pd.DataFrame(
                np.column_stack([record[name], column]), record["actual"].index, labels
            )
        return type(self)(record)

    def between(self, start: Any = None, end: Any = None) -> RollingResults:
        """The study on the targets from ``start`` to ``end``. Nothing is estimated again.

        Parameters
        ----------
        start : date, optional
            The first target. By default the earliest.
        end : date, optional
            The last target. By default the latest.

        Returns
        -------
        RollingResults
            A new study.

        Examples
        --------
        >>> study = ARXSelect.from_formula("unemp ~ .", load_macro()).rolling_forecast(20, "ar-aic")
        >>> len(study.between("2006", "2007Q2").forecasts)
        6
        """
        targets, record = self._targets, self._record.copy()

        def place(dates: Calendar, key: Any, name: str, *, last: bool) -> int | None:
            if key is None:
                return None
            if is_dated(targets.index):
                periods, bound = dates.ordinals, targets.ordinal(key, name, last=last)
            else:
                periods, bound = dates.index.to_numpy(), _checks.integer(key, name, -(2**62))
            return int(np.searchsorted(periods, bound, "right" if last else "left"))

        def within(dates: Calendar) -> slice:
            first = place(dates, start, "start", last=False)
            return slice(first, place(dates, end, "end", last=True))

        part = within(targets)
        if not len(targets.index[part]):
            dates = " to ".join(map(show, targets.index[[0, -1]]))
            raise ValueError(f"start and end leave no target: the study covers {dates}.")
        record["actual"] = record["actual"].iloc[part]
        record["frequency"] = targets.frequency.unit, targets.frequency.step
        for name in _FRAMES:
            record[name] = record[name].iloc[part]
        record["terms"] = {label: terms[part] for label, terms in record["terms"].items()}
        record["quantiles"] = {
            k: quantiles[part] for k, quantiles in record.get("quantiles", {}).items()
        }
        if "scales" in record:
            record["scales"] = record["scales"][part]
        if len(lost := record.get("lost", targets.index[:0])):
            record["lost"] = lost[within(Calendar(lost, targets.frequency))]
        return type(self)(record)

    def model_confidence_set(self, alpha: float = 0.1) -> ConfidenceSet:
        """The methods that cannot be told from the best, on squared errors. It needs ``arch``.

        Parameters
        ----------
        alpha : float
            One less the level of the set.

        Returns
        -------
        ConfidenceSet
            A list of labels, whose ``pvalues`` has those of all the methods.
        """
        return confidence_set(self.errors, self._overlap, _checks.proportion(alpha, "alpha"))

    def constants(self, method: Hashable = None) -> pd.DataFrame:
        """The c and d that one method used in each window, or NaN if it has none.

        Parameters
        ----------
        method : label, optional
            By default the first.

        Returns
        -------
        pandas.DataFrame
            ``c`` and ``d`` by target date.
        """
        label = self._label(method)
        return pd.DataFrame({"c": self._record["c"][label], "d": self._record["d"][label]})

    def selected(self, method: Hashable = None) -> pd.Series:
        """The list of terms that one method chose in each window.

        Parameters
        ----------
        method : label, optional
            By default the first.

        Returns
        -------
        pandas.Series
            Lists of labels by target date.
        """
        label = self._label(method)
        terms = [list(selected) for selected in self._record["terms"][label]]
        return pd.Series(terms, self._record["actual"].index, dtype=object, name=label)

    def selection_frequency(self) -> pd.DataFrame:
        """The share of windows that hold each term, by method, most frequent first.

        Returns
        -------
        pandas.DataFrame
            Shares, term by method.
        """
        counts = [
            Counter(term for terms in by_window for term in terms)
            for by_window in self._record["terms"].values()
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
        *,
        fixed_smoothing: bool = False,
    ) -> Comparison:
        """statsmodels' two-sided test of equal accuracy, with the small-sample correction.

        A positive statistic means that ``method`` is the less accurate.

        Parameters
        ----------
        method : label
            The method to judge.
        benchmark : label, optional
            The method to compare with. By default the first.
        loss : {"absolute", "squared"}
            The loss of an error.
        lags : int, optional
            The Newey-West lags. By default the cube root of the number of forecasts, and at least
            ``horizon - 1``.
        fixed_smoothing : bool
            Use a test that holds its size at long horizons. It gives a race's stars.

        Returns
        -------
        Comparison
            The statistic, its p-value and the lags used.

        See Also
        --------
        clark_west : For nested models.
        """
        errors = self.errors
        a, b = (errors[self._label(label)].to_numpy() for label in (method, benchmark))
        if _checks.flag(fixed_smoothing, "fixed_smoothing"):
            return comparison.fixed_smoothing(a, b, self._overlap, loss, lags)
        return comparison.diebold_mariano(a, b, self._overlap, loss, lags)

    def clark_west(self, small: Hashable, large: Hashable, lags: int | None = None) -> Comparison:
        """Clark and West's one-sided test that ``large``, which nests ``small``, is better.

        Parameters
        ----------
        small : label
            The nested method.
        large : label
            The method that nests it.
        lags : int, optional
            The Newey-West lags. By default the cube root of the number of forecasts, and at least
            ``horizon - 1``.

        Returns
        -------
        Comparison
            The statistic, its p-value and the lags used.
        """
        errors = self.errors
        a, b = (errors[self._label(label)].to_numpy() for label in (small, large))
        return comparison.clark_west(a, b, self._overlap, lags)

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
        sizes = error_sizes(self)
        tests = {
            f"dm_pvalue_{loss}": [
                self.diebold_mariano(label, loss=loss).pvalue for label in sizes.index
            ]
            for loss in comparison.LOSSES
        }
        return sizes.drop(columns="coverage").assign(**tests, coverage=sizes["coverage"])

    def summary(self, title: str | None = None) -> Summary:
        """The design of the study, :meth:`accuracy`, and notes on the tests.

        Parameters
        ----------
        title : str, optional
            The heading of the table.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.evaluation import summary

        reasons = {
            label: self.diebold_mariano(label).message for label in list(self._record["terms"])[1:]
        }
        accuracy = self.accuracy()
        if self._record["horizon"] > 1:
            for loss in comparison.LOSSES:
                tests = (
                    self.diebold_mariano(m, loss=loss, fixed_smoothing=True) for m in accuracy.index
                )
                accuracy[f"dm_pvalue_{loss}"] = [test.pvalue for test in tests]
        return summary.summary(self._record, accuracy, reasons, title)

    def plot(self, fig: Figure | None = None, figsize: Size | None = None) -> Figure:
        """The forecasts against the data, and each method's cumulative squared error.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            The figure to draw on. By default a new one.
        figsize : tuple of float, optional
            The width and height of a new figure, in inches.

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
        *,
        ax: Any = None,
    ) -> Figure:
        """Which windows hold each of one method's ``top`` most frequent terms.

        Parameters
        ----------
        method : label, optional
            By default the first.
        top : int
            How many terms to show.
        fig : matplotlib.figure.Figure, optional
            The figure to draw on. By default a new one.
        figsize : tuple of float, optional
            The width and height of a new figure, in inches.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, in place of ``fig``.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        top = _checks.integer(top, "top", 1)
        colour = plots.colours(self.forecasts.columns)[self._label(method)]
        return plots.selection(self.selected(method), top, colour, fig, figsize, ax)

    def plot_calibration(
        self, fig: Figure | None = None, figsize: Size | None = None, *, ax: Any = None
    ) -> Figure:
        """The share of targets that each method's intervals cover, against the share promised.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            The figure to draw on. By default a new one.
        figsize : tuple of float, optional
            The width and height of a new figure, in inches.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, in place of ``fig``.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        levels = [*np.arange(1, 10) / 10, 0.95, 0.99]
        covered = pd.DataFrame([self._coverage(1 - level) for level in levels], levels)
        return plots.calibration(covered, fig, figsize, ax)


def record_of(study: RollingResults) -> Record:
    """What a study is made of, for the rest of the package."""
    return study._record


def error_sizes(study: RollingResults) -> pd.DataFrame:
    """The measures of accuracy that need no test, by method."""
    errors = study.errors
    rmse = (errors**2).mean() ** 0.5
    return pd.DataFrame(
        {
            "rmse": rmse,
            "mean_abs_error": errors.abs().mean(),
            "median_abs_error": errors.abs().median(),
            "rmse_ratio": rmse / (rmse.iloc[0] or np.nan),
            "coverage": study._coverage(0.05),
        }
    )
