"""A forecast path, with its intervals, draws, transforms and fan chart."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import show
from fhtd.display.figures import Size
from fhtd.display.notes import Note, in_full
from fhtd.display.showing import ShowsSummary
from fhtd.forecasting import adaptive, paths
from fhtd.forecasting.blend import BlendedPath
from fhtd.inputs.dataset import TARGET
from fhtd.results import fan
from fhtd.results.arx import ARXSelectResults, fitted_of
from fhtd.results.notes import about_data, about_path
from fhtd.selection.design import Floats
from fhtd.storage import state

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

Transform = Callable[[Any], Any]
_DRAWS = 10_000  # behind the figures of a transformed path
_CELLS = 2_000_000


def _each(function: Transform, series: pd.Series) -> Floats:
    made = function(series.copy())
    if isinstance(made, pd.Series) and made.index.isin(series.index).all():
        made = made.reindex(series.index)
    if np.shape(made) != series.shape:
        raise ValueError(
            "The function must take a dated Series and return one on the same dates, as np.exp "
            "and lambda p: 100 * p.diff(12) do."
        )
    return np.asarray(made, dtype=float)


def _all(function: Transform, frame: pd.DataFrame) -> Floats:
    """The function of each column: at once, if it treats a frame's columns as it does a Series."""
    ends = np.column_stack([_each(function, frame.iloc[:, i]) for i in (0, -1)])
    try:
        made = np.asarray(function(frame.copy()), dtype=float)
        if made.shape == frame.shape and np.allclose(made[:, [0, -1]], ends, 1e-12, 0, True):
            return made
    except (TypeError, ValueError, AttributeError, LookupError):
        pass
    return np.column_stack([_each(function, column) for _, column in frame.items()])


class ForecastPath(ShowsSummary):
    """Forecasts for each of the next periods, from one direct model a step.

    Get it from :meth:`ARXSelect.forecast_path` or :func:`fhtd.forecast`.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(
        self,
        source: paths.PathModel | list[ARXSelectResults] | dict[str, Any],
        intervals: str,
        transforms: tuple[Transform, ...] = (),
        name: str | None = None,
    ) -> None:
        # A pickle holds the steps' results, or the state of a blend.
        if isinstance(source, list):
            source = paths.DirectPath(list(map(fitted_of, source)))
        elif isinstance(source, dict):
            source = state.path_from_state(source)
        self._source: paths.PathModel = source
        self._intervals = intervals
        self._transforms = transforms
        self._dataset = source.model.dataset
        self._name = source.model.catalogue.target if name is None else name
        self._dates = self._dataset.calendar.labels(self._dataset.stop + source.steps)
        self._index = self._dates[self._dataset.stop :]
        self._errors = source.distribution(intervals)

    def __reduce__(self) -> tuple[Any, ...]:
        saved: Any = self._results
        if isinstance(self._source, BlendedPath):
            saved = state.path_to_state(self._source)
        return type(self), (saved, self._intervals, self._transforms, self._name)

    @cached_property
    def _results(self) -> list[ARXSelectResults]:
        return list(map(ARXSelectResults, self._source.fits))

    def _transformed(self, draws: Floats) -> Floats:
        """The history and each drawn path, joined and put through the transforms."""
        observed = self._dataset.values[TARGET, : self._dataset.stop]
        history = np.broadcast_to(observed[:, None], (len(observed), draws.shape[1]))
        values = np.vstack([history, draws])
        for function in self._transforms:
            with np.errstate(invalid="ignore", divide="ignore"):
                values = _all(function, pd.DataFrame(values, self._dates))
        return values

    def _draw(self, count: int, seed: int | None) -> Floats:
        draws = self._errors.draw(count, seed)
        size = max(_CELLS // len(self._dates), 1)
        for start in range(0, count if self._transforms else 0, size):
            part = slice(start, start + size)
            draws[:, part] = self._transformed(draws[:, part])[-len(draws) :]
        undefined = ~np.isfinite(draws).all(axis=1)
        if undefined.any():
            date = show(self._index[undefined.argmax()])
            raise ValueError(
                f"The function is undefined at {date} on some paths. It may use that date and "
                "earlier ones, and must accept any value that the target could take."
            )
        return draws

    @cached_property
    def _sample(self) -> Floats:
        return self._draw(_DRAWS, 0)

    @property
    def _history(self) -> pd.Series:
        steps = len(self._index)
        values = self._transformed(self._errors.mean[:, None])[:-steps, 0]
        return pd.Series(values, self._dates[:-steps], name=self._name)

    @property
    def results(self) -> dict[int, ARXSelectResults]:
        """The direct model of each horizon, from 1.

        Under ``"auto"`` it is the regression with the most weight, of the target less any season.
        A step that is too far ahead for a regression has none.
        """
        return dict(enumerate(self._results, start=1))

    @property
    def mean(self) -> pd.Series:
        """The forecasts by date. After :meth:`transform`, the mean of the transformed paths."""
        values = self._sample.mean(axis=1) if self._transforms else self._errors.mean
        return pd.Series(values, self._index, name=self._name, copy=True)

    @property
    def notes(self) -> list[str]:
        """What was done to the data, with no list cut short."""
        return in_full(self._notes)

    @property
    def _notes(self) -> list[Note | str]:
        fits = self._source.fits
        if not fits:
            return [
                "The data allow no regression, so predictors and fixed regressors are not used."
            ]
        return [*about_path(fits, self._source.method), *about_data(fits[0])]

    def quantiles(self, q: float | Iterable[float] = (0.05, 0.16, 0.5, 0.84, 0.95)) -> Any:
        """Quantiles of the forecast distribution at each date.

        Returns
        -------
        pandas.DataFrame or pandas.Series
            Date by probability, or a Series for one probability.
        """
        levels = [
            _checks.proportion(level, "q") for level in (q if isinstance(q, Iterable) else [q])
        ]
        if self._transforms:
            values = np.quantile(self._sample, levels, axis=1).T
        else:
            values = self._errors.mean[:, None] + adaptive.at_levels(self._errors.quantiles, levels)
        frame = pd.DataFrame(values, self._index, levels)
        return frame if isinstance(q, Iterable) else frame.iloc[:, 0]

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The forecasts with their ``1 - alpha`` intervals.

        Returns
        -------
        pandas.DataFrame
            ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper`` by date.
        """
        alpha = _checks.proportion(alpha, "alpha")
        lower, upper = self.quantiles([alpha / 2, 1 - alpha / 2]).to_numpy().T
        if self._transforms:
            spread = self._sample.std(axis=1)
        else:
            spread = adaptive.standard_deviations(self._errors.quantiles)
        columns = {"mean_se": spread, "mean_ci_lower": lower, "mean_ci_upper": upper}
        return pd.DataFrame({"mean": self.mean, **columns})

    def simulate(self, draws: int = 1000, seed: int | None = 0) -> pd.DataFrame:
        """Draw whole paths, whose errors are correlated across steps as past errors were.

        Returns
        -------
        pandas.DataFrame
            Date by draw.
        """
        count = _checks.integer(
            draws, "draws", 1, _checks.MAX_DENSE_CELLS // 10 // len(self._index)
        )
        seed = None if seed is None else _checks.integer(seed, "seed", 0)
        return pd.DataFrame(self._draw(count, seed), self._index, pd.RangeIndex(count, name="draw"))

    def transform(self, function: Transform, name: str | None = None) -> ForecastPath:
        """The path of a function of the target, with intervals from 10,000 drawn paths.

        Parameters
        ----------
        function
            It takes the target's history joined to one path, as a dated Series, and returns a
            Series on the same dates.
        name
            What tables and plots call the result.

        Returns
        -------
        ForecastPath
            A new path.

        Examples
        --------
        >>> path = fhtd.forecast("np.log(unemp) ~ .", load_macro(), steps=4)
        >>> change = path.transform(lambda level: 100 * level.diff(4), "change over a year, %")
        >>> change.summary_frame().shape
        (4, 4)
        """
        if not callable(function):
            raise TypeError(f"function must be callable, such as np.exp, not {function!r}.")
        called = getattr(function, "__name__", "<")
        default = f"{self._name}, transformed" if "<" in called else f"{called}({self._name})"
        transforms = (*self._transforms, function)
        path = type(self)(self._source, self._intervals, transforms, name or default)
        path._draw(2, 0)  # a function that cannot work fails here, not at first use
        return path

    def contributions(self) -> pd.DataFrame:
        """Split each step's forecast, less the target's last value, by series.

        A series contributes in so far as it stands away from its mean. ``(usual change)`` is what
        the model forecasts when every series is at its mean. Each row sums to the forecast change.

        Returns
        -------
        pandas.DataFrame
            Date by series, the largest first.
        """
        if self._transforms:
            raise ValueError("Contributions add up only before transform(). Use the first path.")
        parts, rest = self._source.contributions()
        sizes = np.abs(parts).sum(axis=0)
        used = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        frame = pd.DataFrame(
            parts[:, used].T, self._source.model.catalogue.names(used), self._index
        )
        return frame.groupby(level=0, sort=False).sum().T.assign(**rest)

    def summary(self, title: str | None = None) -> Summary:
        """The forecasts with 68% and 95% intervals, and what was done to the data.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.results.path_summary import summary

        bands = self.quantiles([0.025, 0.16, 0.84, 0.975])
        return summary(
            self._source, self._history, self.mean, bands, self._intervals, self._notes, title
        )

    def plot(
        self,
        history: int | None = None,
        fig: Figure | None = None,
        figsize: Size | None = None,
        *,
        ax: Any = None,
    ) -> Figure:
        """A fan chart, after the last ``history`` periods: by default three times the steps.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        shown = max(3 * len(self._index), 12) if history is None else history
        past = self._history.iloc[-_checks.integer(shown, "history", 1) :]
        return fan.chart(self._source, past, self.mean, self.quantiles, fig, figsize, ax)
