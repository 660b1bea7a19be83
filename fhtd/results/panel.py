"""The forecasts of many series: their paths, tables and sheet of fan charts."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.frequency import stamps
from fhtd.display.figures import Size
from fhtd.display.showing import ShowsSummary
from fhtd.forecasters.panel import Panel
from fhtd.forecasting import adaptive
from fhtd.formula.syntax import Name
from fhtd.inputs.columns import as_name
from fhtd.results import panel_display
from fhtd.results.path import ForecastPath
from fhtd.storage import panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_ROWS_AT_ONCE = 1000  # whose standard deviations are worked out together, at 241 nodes each


class PanelForecast(ShowsSummary, Mapping[Hashable, ForecastPath]):
    """A mapping of names to :class:`ForecastPath`. Get it from :func:`forecast_panel`.

    It lacks the series that could not be forecast, and its summary says why.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move
    __eq__, __hash__ = object.__eq__, object.__hash__  # a Mapping would make every path to compare

    def __init__(self, source: Panel | dict[str, Any]) -> None:
        self._panel = panels.from_state(source) if isinstance(source, dict) else source

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (panels.to_state(self._panel),)

    def __len__(self) -> int:
        return len(self._panel.outlooks)

    def __iter__(self) -> Iterator[Name]:
        return iter(self._panel.outlooks)

    def __contains__(self, name: object) -> bool:
        return as_name(name) in self._panel.outlooks

    def __getitem__(self, name: Hashable) -> ForecastPath:
        name = as_name(name)
        if name in self._panel.causes:
            raise KeyError(f"{name} could not be forecast. {self._panel.causes[name]}")
        if name not in self:
            raise KeyError(_checks.unknown("target", name, self))
        return ForecastPath(self._panel.forecast(name), self._panel.intervals)

    def _rows(self) -> tuple[pd.Index, Any, Any]:
        """All dates in order, and for each forecast in turn the places of its target and date."""
        outlooks = self._panel.outlooks.values()
        distinct = {id(one.dates): one.dates for one in outlooks}
        indexes = [dates[1:] for dates in distinct.values()]
        if len({index.dtype for index in indexes}) > 1:  # periods of several frequencies
            indexes = list(map(stamps, indexes))
        dates = indexes[0]
        if len(indexes) > 1:
            dates = dates.append(indexes[1:]).unique().sort_values()
        places = dict(zip(distinct, map(dates.get_indexer, indexes), strict=True))
        of_targets = np.repeat(np.arange(len(self)), [len(one.mean) for one in outlooks])
        return dates, of_targets, np.concatenate([places[id(one.dates)] for one in outlooks])

    def _stacked(self, field: str) -> Any:
        return np.concatenate([getattr(one, field) for one in self._panel.outlooks.values()])

    @property
    def mean(self) -> pd.DataFrame:
        """The forecasts, date by target. Each target's begin after its own last value."""
        dates, of_targets, of_dates = self._rows()
        values = np.full((len(dates), len(self)), np.nan)
        values[of_dates, of_targets] = self._stacked("mean")
        return pd.DataFrame(values, dates, list(self))

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Every path's forecasts with their ``1 - alpha`` intervals, in one long table.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        pandas.DataFrame
            ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper`` by target and date.
        """
        alpha = _checks.proportion(alpha, "alpha")
        mean, quantiles = self._stacked("mean"), self._stacked("quantiles")
        below, above = adaptive.at_levels(quantiles, [alpha / 2, 1 - alpha / 2]).T
        parts = np.array_split(quantiles, len(mean) // _ROWS_AT_ONCE + 1)
        columns = {
            "mean": mean,
            "mean_se": np.concatenate([adaptive.standard_deviations(part) for part in parts]),
            "mean_ci_lower": mean + below,
            "mean_ci_upper": mean + above,
        }
        dates, of_targets, of_dates = self._rows()
        levels = pd.Index(list(self))[of_targets], dates[of_dates]
        return pd.DataFrame(columns, pd.MultiIndex.from_arrays(levels, names=["target", "date"]))

    def summary(self, title: str | None = None) -> Summary:
        """A row for each target, and the series that could not be forecast.

        Parameters
        ----------
        title : str, optional
            The heading of the table.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        return panel_display.summary(self._panel, title)

    def plot(
        self,
        targets: Hashable | Iterable[Hashable] = None,
        history: int | None = None,
        fig: Figure | None = None,
        figsize: Size | None = None,
    ) -> Figure:
        """Small fan charts on one sheet, with 68% and 95% intervals.

        Parameters
        ----------
        targets : str or list of str, optional
            The series to draw. By default all, or the first 60 of more.
        history : int, optional
            How many past periods to show. By default three times the steps.
        fig : matplotlib.figure.Figure, optional
            The figure to draw on. By default a new one.
        figsize : tuple of float, optional
            The width and height of a new figure, in inches.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        return panel_display.sheet(self._panel, targets, history, fig, figsize)
