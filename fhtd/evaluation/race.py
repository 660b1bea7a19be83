"""A horse race: rolling studies by target and horizon, in one table."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from fhtd import _checks
from fhtd.display.figures import Size
from fhtd.display.showing import ShowsSummary
from fhtd.evaluation import plots, race_summary
from fhtd.evaluation.results import RollingResults, error_sizes

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

Key = tuple[Hashable, int]
_ERRORS = ("rmse", "mean_abs_error", "median_abs_error", "rmse_ratio", "coverage")
_SCORES = ("interval_score", "mase", "quantile_score")
_TESTS = ("pvalue", "mcs_pvalue", "dm_pvalue_absolute", "dm_pvalue_squared")


def _measure(study: RollingResults, metric: str) -> pd.Series:
    if metric == "pvalue":
        labels = study.forecasts.columns
        tests = (
            study.diebold_mariano(label, loss="squared", fixed_smoothing=True) for label in labels
        )
        return pd.Series([test.pvalue for test in tests], labels)
    if metric == "mcs_pvalue":
        return study.model_confidence_set().pvalues
    if metric in _SCORES:
        return getattr(study, metric)()
    return (error_sizes(study) if metric in _ERRORS else study.accuracy())[metric]


class HorseRace(ShowsSummary):
    """Rolling studies by target and horizon. Get it from :func:`horse_race`.

    ``race[target, horizon]`` is one :class:`RollingResults`, and iterating gives those keys. The
    first method is the benchmark.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(self, studies: dict[Key, RollingResults]) -> None:
        self._studies = studies

    def __repr__(self) -> str:
        targets, horizons = (dict.fromkeys(part) for part in zip(*self._studies, strict=True))
        methods = _checks.listing(next(iter(self._studies.values())).forecasts.columns)
        return (
            f"<HorseRace: {_checks.listing(targets)} at {_checks.listing(horizons)} by {methods}>"
        )

    def __getitem__(self, key: Key) -> RollingResults:
        if key not in self._studies:
            raise KeyError(f"Write race[target, horizon], one of {_checks.listing(self._studies)}.")
        return self._studies[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._studies)

    def __len__(self) -> int:
        return len(self._studies)

    def table(self, metric: str = "rmse_ratio") -> pd.DataFrame:
        """One measure for the whole race.

        Parameters
        ----------
        metric : str
            A column of :meth:`RollingResults.accuracy`, ``"interval_score"``, ``"mase"``,
            ``"quantile_score"``, ``"pvalue"`` for the test behind the stars, or ``"mcs_pvalue"``.

        Returns
        -------
        pandas.DataFrame
            Target and horizon by method.
        """
        _checks.choice(metric, "metric", _ERRORS + _SCORES + _TESTS)
        rows = [_measure(study, metric) for study in self._studies.values()]
        index = pd.MultiIndex.from_tuples(list(self._studies), names=["target", "horizon"])
        return pd.DataFrame([row.to_numpy() for row in rows], index, rows[0].index)

    def mase(self) -> pd.DataFrame:
        """Each study's :meth:`RollingResults.mase`.

        Returns
        -------
        pandas.DataFrame
            Target and horizon by method.
        """
        return self.table("mase")

    def quantile_score(self) -> pd.DataFrame:
        """Each study's :meth:`RollingResults.quantile_score`.

        Returns
        -------
        pandas.DataFrame
            Target and horizon by method.
        """
        return self.table("quantile_score")

    def between(self, start: Any = None, end: Any = None) -> HorseRace:
        """The race on the targets from ``start`` to ``end``. Nothing is estimated again.

        Parameters
        ----------
        start : date, optional
            The first target. By default the earliest.
        end : date, optional
            The last target. By default the latest.

        Returns
        -------
        HorseRace
            A new race.
        """
        return type(self)({key: study.between(start, end) for key, study in self._studies.items()})

    def add(self, label: Hashable, forecasts: Mapping[Key, pd.Series]) -> HorseRace:
        """The race with your own forecasts: a dated Series for each (target, horizon).

        Parameters
        ----------
        label : str
            The new method's name.
        forecasts : dict
            For each ``(target, horizon)``, a Series by target date.

        Returns
        -------
        HorseRace
            A new race.
        """
        given = forecasts if isinstance(forecasts, Mapping) else {}
        if absent := [key for key in self._studies if key not in given]:
            raise ValueError(
                f"forecasts lacks {_checks.listing(absent)}. Give a dict with a Series for each "
                "(target, horizon)."
            )
        return type(self)(
            {key: study.add(label, given[key]) for key, study in self._studies.items()}
        )

    def summary(
        self, title: str | None = None, *, metric: str = "rmse", benchmark: Hashable = None
    ) -> Summary:
        """The benchmark's error and the others' ratios, with stars and the model confidence set.

        Parameters
        ----------
        title : str, optional
            The heading of the table.
        metric : str
            ``"rmse"``, or ``"mean_abs_error"``, which has stars of its own and no confidence set.
            ``"median_abs_error"``, ``"mase"``, ``"quantile_score"``, ``"interval_score"`` and
            ``"coverage"`` have neither.
        benchmark : label, optional
            The method that the others are compared with. By default the first.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_csv`` or ``as_latex``. The last gives a complete
            table if it has a ``caption`` or a ``label``.

        See Also
        --------
        table : The same numbers as a frame.
        """
        _checks.choice(metric, "metric", list(race_summary.METRICS))
        values = self.table("rmse" if metric == "rmse_ratio" else metric)
        labels = list(values.columns)
        if benchmark is not None:
            if benchmark not in labels:
                raise ValueError(_checks.unknown("benchmark", benchmark, labels))
            first = labels.index(benchmark)
            values = values.iloc[:, [first, *(i for i in range(len(labels)) if i != first)]]
        return race_summary.summary(self._studies, values, metric, title)

    def plot(self, fig: Figure | None = None, figsize: Size | None = None) -> Figure:
        """Each method's RMSE over the benchmark's, by target, with a panel for each horizon.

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
        return plots.race(self.table(), fig, figsize)
