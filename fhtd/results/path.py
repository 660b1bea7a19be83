"""A forecast path, with its intervals, draws, transforms and fan chart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks, _files
from fhtd.display.figures import Size, period_labels, short
from fhtd.display.notes import Note, in_full
from fhtd.display.showing import ShowsSummary
from fhtd.forecasting import adaptive, scenarios
from fhtd.forecasting.forecast import Forecast
from fhtd.results import briefing, causes, fan, path_notes
from fhtd.results.arx import ARXSelectResults, fitted_of
from fhtd.results.drawn import Drawn
from fhtd.results.transforms import Transform
from fhtd.results.unobserved import Unobserved
from fhtd.selection.design import Floats
from fhtd.storage import archive, old_paths, state

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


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
        self._dataset = source.dataset
        self._name = str(source.model.catalogue.target) if name is None else name
        self._scenario = scenario  # how far it moves each step, and what it assumes
        self._baseline = Drawn(source, source.distribution(intervals), transforms)
        self._drawn = self._baseline if scenario is None else self._baseline.moved(scenario[0])
        self._errors = self._drawn.errors
        self._index = self._drawn.index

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

    @cached_property
    def _unobserved(self) -> Unobserved:
        return Unobserved.of(self._drawn)

    @property
    def _history(self) -> pd.Series:
        return self._unobserved.hidden_in(self._drawn.history).rename(self._name)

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
        return pd.Series(self._drawn.mean, self._index, name=self._name, copy=True)

    @property
    def notes(self) -> list[str]:
        """What was done to the data, with no list cut short."""
        return in_full(self._notes)

    @property
    def _notes(self) -> list[Note | str]:
        notes: list[Note | str] = [self._scenario[1]] if self._scenario else []
        notes += self._unobserved.notes(self._drawn)
        lower = self._errors.mean + adaptive.at_levels(self._errors.quantiles, [0.025])[:, 0]
        if self._transforms and (self.quantiles(0.025) >= 0).all():
            lower = lower.clip(0)  # the interval that is shown stays above zero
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
            values = np.quantile(self._drawn.sample, levels, axis=1).T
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
            spread = self._drawn.sample.std(axis=1)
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
        return pd.DataFrame(
            self._drawn.draw(count, seed), self._index, pd.RangeIndex(count, name="draw")
        )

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
        path._drawn.draw(2, 0)  # a function that cannot work fails here, not at first use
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

    def contributions(self, groups: Mapping[Any, Any] | None = None) -> pd.DataFrame:
        """Split each step's forecast, less the last value, by series. Each row sums to that change.

        A series contributes in so far as it stands away from its mean. ``(usual change)`` is what
        the model forecasts when every series is at its mean. After :meth:`transform`,
        ``(base effect)`` is what the transform would do if the target stood still.

        Parameters
        ----------
        groups : dict, optional
            A list of series for each group, or a group for each series. The rest are ``(other)``,
            as are those whose group is None or NaN.

        Returns
        -------
        pandas.DataFrame
            Date by series, the largest first, or by group.

        See Also
        --------
        news : Why the forecast changed.
        """
        frame, rest = causes.contributions(self._drawn, self._scenario and self._scenario[0])
        if groups is None:
            return frame
        return briefing.grouped(frame, groups, self._source.model.catalogue, rest)

    def plot_contributions(
        self,
        groups: Mapping[Any, Any] | None = None,
        fig: Figure | None = None,
        figsize: Size | None = None,
        *,
        ax: Any = None,
    ) -> Figure:
        """Stacked bars of :meth:`contributions`, with the eight largest by name.

        ``(usual change)`` and ``(base effect)`` mostly cancel, so they are drawn as one bar.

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
        periods = self._drawn.dates[self._dataset.stop - 1 :]
        last, *dates = period_labels(periods, self._dataset.calendar.frequency)
        title = f"{short(self._name, 50)}: change from {last}"
        return briefing.stacked_bars(self.contributions(groups), dates, title, fig, figsize, ax)

    def news(self, earlier: ForecastPath) -> pd.DataFrame:
        """Split the revision since an earlier path by its causes. Each row sums to the revision.

        A variable's column is the effect, in this path's models, of its revised values and of the
        surprise in its new ones. ``(estimation)`` is the effect of estimating the models again.
        If either path is a scenario, ``(scenario)`` is the change in what the assumptions add.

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
        return causes.revision(self._baseline, self._drawn, earlier._baseline, earlier._drawn)

    def scenario(self, exog: Any) -> ForecastPath:
        """The path if some predictors take assumed values. It keeps the fan and any transform.

        The gap to what a variable's own past suggests is taken for shocks to it. The target
        responds to those from the same period on, as it has in the past, and so through other
        variables too. That is a causal effect only if such shocks have had no other cause.

        A move that the baseline already foresees from other series counts twice. The difference
        between two scenarios is free of that.

        Parameters
        ----------
        exog : dict, pandas.DataFrame or list of frames
            Values by variable, in the units of the data. A list starts after the target's last
            value, or for a faster variable after its last published one. NaN leaves a period free.

        Returns
        -------
        ForecastPath
            A new path. It starts from this one's baseline, without any earlier scenario.

        Raises
        ------
        ValueError
            If a name is no variable of the model, none of its values falls in the path, or the
            sample is too short for the responses.

        Warns
        -----
        UserWarning
            If a value lies far outside its variable's history, or is not used.
        """
        scenario = scenarios.shift(self._source, exog)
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
        """A fan chart, after the last ``history`` periods. A scenario's also has the baseline.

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
        baseline = None if self._scenario is None else self._baseline.mean
        return fan.chart(self._source, past, self.mean, self.quantiles, baseline, fig, figsize, ax)
