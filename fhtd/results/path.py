"""A forecast path, with its intervals, draws, transforms and fan chart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks, _files
from fhtd.dates.calendar import show
from fhtd.display.figures import Size, short
from fhtd.display.notes import Note, in_full
from fhtd.display.showing import ShowsSummary
from fhtd.forecasting import adaptive, news, scenarios
from fhtd.forecasting.forecast import Forecast
from fhtd.inputs.dataset import TARGET
from fhtd.results import briefing, fan, path_notes
from fhtd.results.arx import ARXSelectResults, fitted_of
from fhtd.results.transforms import Transform, transformed
from fhtd.selection.design import Floats
from fhtd.storage import archive, old_paths, state

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

BASE_EFFECT = "(base effect)"
ESTIMATION = "(estimation)"
SCENARIO = "(scenario)"
_DRAWS = 10_000  # behind the figures of a transformed path
_CELLS = 2_000_000


class ForecastPath(ShowsSummary):
    """Forecasts for each of the next periods, with their distribution.

    Get it from :meth:`ARXSelect.forecast_path` or :func:`fhtd.forecast`.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(
        self,
        source: Forecast | list[ARXSelectResults] | dict[str, Any],
        intervals: str,
        transforms: tuple[Transform, ...] = (),
        name: str | None = None,
        scenario: tuple[Floats, str] | None = None,
    ) -> None:
        # A pickle holds the saved state. Up to format 3 it could hold the steps' results.
        if isinstance(source, list):
            source = old_paths.of_steps(list(map(fitted_of, source)))
        elif isinstance(source, dict):
            source = state.path_from_state(source)
        self._source: Forecast = source
        self._intervals = intervals
        self._transforms = transforms
        self._dataset = source.model.dataset
        self._name = str(source.model.catalogue.target) if name is None else name
        self._dates = self._dataset.calendar.labels(self._dataset.stop + source.steps)
        self._index = self._dates[self._dataset.stop :]
        self._scenario = scenario  # how far it moves each step, and what it assumes
        self._errors = source.distribution(intervals)
        if scenario is not None:
            self._errors = replace(self._errors, mean=self._errors.mean + scenario[0])

    def __reduce__(self) -> tuple[Any, ...]:
        saved = state.path_to_state(self._source)
        return type(self), (saved, self._intervals, self._transforms, self._name, self._scenario)

    def save(self, fname: _files.File) -> None:
        """Write the path to a file that every later release opens. Nothing is pickled.

        Parameters
        ----------
        fname : str, path or binary file
            Where to write.

        Raises
        ------
        ValueError
            If a transform is not one of NumPy's, such as ``np.exp``. Save the path before
            :meth:`transform`, and transform it again after :meth:`load`.
        """
        shown = state.Shown(self._intervals, self._transforms, self._name, self._scenario)
        archive.save_path(self._source, shown, fname)

    @classmethod
    def load(cls, fname: _files.File) -> ForecastPath:
        """Read a path that :meth:`save` wrote.

        A formula is code, and a path may run it, so open only files that you trust.

        Parameters
        ----------
        fname : str, path or binary file
            What to read.

        Returns
        -------
        ForecastPath
            The path, with its data, models, scenario and transforms.
        """
        source, shown = archive.load_path(fname)
        return cls(source, *shown)

    @cached_property
    def _results(self) -> dict[int, ARXSelectResults]:
        return {step: ARXSelectResults(one) for step, one in self._source.fit_by_step.items()}

    def _transformed(self, draws: Floats) -> Floats:
        """The history and each drawn path, joined and put through the transforms."""
        observed = self._dataset.values[TARGET, : self._dataset.stop]
        history = np.broadcast_to(observed[:, None], (len(observed), draws.shape[1]))
        return transformed(self._transforms, np.vstack([history, draws]), self._dates)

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
        A step that is too far ahead for a regression has none. Lags that are marked ``(adjusted)``
        are of the target less its season, or less the effects of known regressors.
        """
        return dict(self._results)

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
        notes: list[Note | str] = [self._scenario[1]] if self._scenario else []
        lower = self._errors.mean + adaptive.at_levels(self._errors.quantiles, [0.025])[:, 0]
        return [*notes, *path_notes.notes(self._source, lower)]

    def quantiles(self, q: float | Iterable[float] = (0.05, 0.16, 0.5, 0.84, 0.95)) -> Any:
        """Quantiles of the forecast distribution at each date.

        Parameters
        ----------
        q : float or list of float
            Probabilities between 0 and 1.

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

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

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

        Parameters
        ----------
        draws : int
            The number of draws.
        seed : int
            The same seed gives the same draws.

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
        function : callable
            It takes the target's history joined to one path, as a dated Series, and returns a
            Series on the same dates.
        name : str, optional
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
        path = type(self)(
            self._source, self._intervals, transforms, name or default, self._scenario
        )
        path._draw(2, 0)  # a function that cannot work fails here, not at first use
        return path

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The forecast intervals.

        Parameters
        ----------
        alpha : float
            One less their level.

        Returns
        -------
        pandas.DataFrame
            ``lower`` and ``upper`` by date.
        """
        alpha = _checks.proportion(alpha, "alpha")
        return self.quantiles([alpha / 2, 1 - alpha / 2]).set_axis(["lower", "upper"], axis=1)

    def _after_transforms(self, parts: pd.DataFrame) -> pd.DataFrame:
        """Each part's effect on the transformed path, measured halfway to the forecast."""
        halves = parts.to_numpy() / 2
        middle = self._dataset.values[TARGET, self._dataset.stop - 1] + halves.sum(
            axis=1, keepdims=True
        )
        up, down = (self._transformed(middle + move)[-len(parts) :] for move in (halves, -halves))
        effects = pd.DataFrame(up - down, parts.index, parts.columns)
        change = self.mean - self._history.iloc[-1]
        return effects.assign(**{BASE_EFFECT: change - effects.sum(axis=1)})

    def contributions(self, groups: Mapping[Any, Any] | None = None) -> pd.DataFrame:
        """Split each step's forecast, less the last value, by series. Each row sums to that change.

        A series contributes in so far as it stands away from its mean. ``(usual change)`` is what
        the model forecasts when every series is at its mean. After :meth:`transform`,
        ``(base effect)`` is what the transform would do if the target stood still.

        Parameters
        ----------
        groups : dict, optional
            A list of series for each group, or a group for each series. The rest are ``(other)``.

        Returns
        -------
        pandas.DataFrame
            Date by series, the largest first, or by group.

        See Also
        --------
        news : Why the forecast changed.
        """
        catalogue = self._source.model.catalogue
        parts, rest = self._source.contributions()
        if self._scenario is not None:
            rest = {SCENARIO: self._scenario[0], **rest}
        sizes = np.abs(parts).sum(axis=0)
        used = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        frame = pd.DataFrame(parts[:, used].T, catalogue.names(used), self._index)
        frame = frame.groupby(level=0, sort=False).sum().T
        frame = pd.concat([frame, pd.DataFrame(rest, self._index)], axis=1)
        if self._transforms:
            frame = self._after_transforms(frame)
        if groups is None:
            return frame
        return briefing.grouped(frame, groups, catalogue, [*rest, BASE_EFFECT])

    def plot_contributions(
        self,
        groups: Mapping[Any, Any] | None = None,
        fig: Figure | None = None,
        figsize: Size | None = None,
        *,
        ax: Any = None,
    ) -> Figure:
        """Stacked bars of :meth:`contributions`, with the eight largest by name.

        Parameters
        ----------
        groups : dict, optional
            As in :meth:`contributions`.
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
        title = f"{short(self._name, 50)}: change from {show(self._history.index[-1])}"
        return briefing.stacked_bars(self.contributions(groups), title, fig, figsize, ax)

    def news(self, earlier: ForecastPath) -> pd.DataFrame:
        """Split the revision since an earlier path by its causes. Each row sums to the revision.

        A variable's column is the effect, in this path's models, of its revised values and of the
        surprise in its new ones. ``(estimation)`` is the effect of estimating the models again.

        Parameters
        ----------
        earlier : ForecastPath
            A path of the same target from earlier data. It gets this path's transforms.

        Returns
        -------
        pandas.DataFrame
            For each date that both paths forecast, a column for each variable, the largest first.

        Raises
        ------
        ValueError
            If the paths have different targets or no date in common, or ``earlier`` is the later.

        See Also
        --------
        fhtd.datasets.as_of : The earlier data, when no vintage was kept.
        """
        if not isinstance(earlier, ForecastPath):
            raise TypeError(f"earlier must be a ForecastPath, not {type(earlier).__name__}.")
        earlier = type(self)(
            earlier._source, earlier._intervals, self._transforms, None, earlier._scenario
        )
        names, values = news.trajectories(self._source, earlier._source, earlier._errors.mean)
        if self._scenario is not None:
            names.append(SCENARIO)
            values = np.column_stack([values, values[:, -1]])
            values[self._dataset.stop :, -1] += self._scenario[0]
        steps = self._dataset.calendar.positions(earlier._index) - self._dataset.stop
        shared = (steps >= 0) & (steps < len(self._index))
        if not shared.any():
            raise ValueError(
                "The two paths have no date in common. Give the earlier one more steps."
            )
        values = transformed(self._transforms, values, self._dates)[
            self._dataset.stop + steps[shared]
        ]
        parts = pd.DataFrame(np.diff(values), self._index[steps[shared]], names)
        parts = parts[parts.abs().sum().sort_values(ascending=False, kind="stable").index]
        revision = self.mean.to_numpy()[steps[shared]] - earlier.mean.to_numpy()[shared]
        return pd.concat([parts, (revision - parts.sum(axis=1)).rename(ESTIMATION)], axis=1)

    def scenario(self, exog: Any) -> ForecastPath:
        """The path if some predictors take assumed values. It keeps the fan and any transform.

        The gap to what a variable's own past suggests is taken for shocks to it. The target
        responds to those from the same period on, as it has in the past, and so through other
        variables too. That is a causal effect only if such shocks have had no other cause.

        Parameters
        ----------
        exog : dict, pandas.DataFrame or list of frames
            Values by variable, in the units of the data. A list starts after the target's last
            value, or for a faster variable after its own. NaN leaves a period free.

        Returns
        -------
        ForecastPath
            A new path. It starts from this one's baseline, without any earlier scenario.

        Raises
        ------
        ValueError
            If a name is no variable of the model, or the sample is too short for the responses.
        """
        assumed = scenarios.assumed_values(self._dataset, exog, len(self._dates))
        note = (
            f"A scenario for {_checks.listing(assumed)}. The gap to what the past suggests is "
            "taken for shocks, to which the target responds as it has before, within the period "
            "and through other series too. The intervals are the baseline's, and ignore the "
            "doubt about that."
        )
        scenario = scenarios.shift(self._source, assumed), note
        return type(self)(self._source, self._intervals, self._transforms, self._name, scenario)

    def summary(self, title: str | None = None) -> Summary:
        """The forecasts with 68% and 95% intervals, and what was done to the data.

        Parameters
        ----------
        title : str, optional
            The heading of the table.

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
        """A fan chart, after the last ``history`` periods.

        Parameters
        ----------
        history : int, optional
            How many past periods to show. By default three times the steps.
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
        shown = max(3 * len(self._index), 12) if history is None else history
        past = self._history.iloc[-_checks.integer(shown, "history", 1) :]
        return fan.chart(self._source, past, self.mean, self.quantiles, fig, figsize, ax)
