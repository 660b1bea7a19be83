"""The results object."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks, _files
from fhtd.display.figures import Size
from fhtd.display.showing import ShowsSummary
from fhtd.estimation import fitted as fitting
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting import prediction
from fhtd.results import ardl, bounds, dynamics, plots, specification
from fhtd.results.error_correction import ErrorCorrection
from fhtd.results.statistics import FitStatistics
from fhtd.storage import archive, state

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary
    from statsmodels.tsa.base.prediction import PredictionResults


_model_factory: list[Callable[[FittedModel], Any]] = []


def register_model(factory: Callable[[FittedModel], Any]) -> None:
    """Say how to make a result's model. The model is built on this layer, so it calls this."""
    _model_factory[:] = [factory]


def fitted_of(results: ARXSelectResults) -> FittedModel:
    """What a result is made of, for the rest of the package."""
    return results._fitted


def _with_intervals(predicted: prediction.Predicted) -> PredictionResults:
    from statsmodels.tsa.base.prediction import PredictionResults

    return PredictionResults(predicted.mean, predicted.variance())


class ARXSelectResults(FitStatistics, ShowsSummary):
    """A selected and estimated ARX model. Get it from :meth:`ARXSelect.fit` or :meth:`load`.

    Terms are labelled as in statsmodels: ``const``, ``UNRATE.L1``, ``USGOOD.L2``. No method
    changes a result; :meth:`append` and :meth:`apply` return new ones.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __repr__(self) -> str:
        fitted = self._fitted
        terms = _checks.listing(fitted.labels, 8)
        return (
            f"<ARXSelectResults: {fitted.catalogue.target} on {terms or 'nothing'} ({self.method})>"
        )

    @cached_property
    def model(self) -> Any:
        """An :class:`ARXSelect` on this result's data and options."""
        return _model_factory[0](self._fitted)

    def summary(
        self, alpha: float = 0.05, title: str | None = None, *, stars: bool = False
    ) -> Summary:
        """The sample, the stages of selection, the coefficients, the AR roots and notes.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.
        title : str, optional
            The heading of the table.
        stars : bool
            Mark the coefficients by their p-values.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.results import summary

        alpha, stars = _checks.proportion(alpha, "alpha"), _checks.flag(stars, "stars")
        return summary.summary(self, self._fitted, alpha, title=title, starred=stars)

    def selection_summary(self) -> Summary:
        """Each step of the search and each AR lag with its fate, and any tuning grid.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.results import summary

        return summary.selection_summary(self, self._fitted)

    def diagnostic_summary(self) -> Summary:
        """Tests for serial correlation, normality and ARCH in the residuals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.results import summary

        return summary.diagnostic_summary(self, self._fitted)

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
        fixed: Any = None,
        fixed_oos: Any = None,
        *,
        fill: str | None = None,
    ) -> pd.Series:
        """Predict inside the sample, past its end, or both.

        Parameters
        ----------
        start, end : date or int, optional
            The first and last target: dates, or row numbers. By default the whole sample, with NaN
            for the rows that serve only as lags.
        dynamic : bool, int or date
            Where predictions begin to replace the observed target: True for ``start``, a date, or a
            number of rows after ``start``.
        exog : pandas.DataFrame or array, optional
            Predictors that replace the model's own, for a counterfactual.
        exog_oos : pandas.DataFrame, array or "auto", optional
            Future predictors, as ``exog`` in :meth:`forecast`.
        fixed : pandas.DataFrame or array, optional
            Fixed regressors that replace the model's own.
        fixed_oos : pandas.DataFrame or array, optional
            Future fixed regressors.
        fill : "auto", optional
            Take ``exog`` as known, and forecast the values that it lacks.

        Returns
        -------
        pandas.Series
            The predictions by date.
        """
        return prediction.between(
            self._fitted, start, end, dynamic, exog, exog_oos, fixed, fixed_oos, fill=fill
        ).mean

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
        fixed: Any = None,
        fixed_oos: Any = None,
        *,
        fill: str | None = None,
    ) -> PredictionResults:
        """:meth:`predict`, with ``summary_frame()``, ``conf_int()`` and ``se_mean``.

        Parameters
        ----------
        start, end : date or int, optional
            The first and last target, as in :meth:`predict`.
        dynamic : bool, int or date
            Where predictions begin to replace the observed target.
        exog : pandas.DataFrame or array, optional
            Predictors that replace the model's own, for a counterfactual.
        exog_oos : pandas.DataFrame, array or "auto", optional
            Future predictors, as ``exog`` in :meth:`forecast`.
        fixed : pandas.DataFrame or array, optional
            Fixed regressors that replace the model's own.
        fixed_oos : pandas.DataFrame or array, optional
            Future fixed regressors.
        fill : "auto", optional
            Take ``exog`` as known, and forecast the values that it lacks.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            The predictions and their variances.
        """
        return _with_intervals(
            prediction.between(
                self._fitted, start, end, dynamic, exog, exog_oos, fixed, fixed_oos, fill=fill
            )
        )

    def forecast(
        self, steps: Any = None, exog: Any = None, fixed: Any = None, *, fill: str | None = None
    ) -> pd.Series:
        """Forecast past the target's last value.

        Parameters
        ----------
        steps : int or date, optional
            How many periods, or the last date. By default the model's horizon.
        exog : pandas.DataFrame, dict, array or "auto", optional
            Future predictors, matched by name and date; only the values that the selected lags
            reach are needed. A formula model takes raw columns. ``"auto"`` forecasts each selected
            predictor by its own autoregression. The rows of an array or a dict of lists start one
            period after the target's last value.
        fixed : pandas.DataFrame or array, optional
            Future fixed regressors, unless ``exog`` holds them.
        fill : "auto", optional
            ``"auto"`` makes ``exog`` a scenario: its values are taken as known, and the other
            predictors, and any later values, are forecast.

        Returns
        -------
        pandas.Series
            The forecasts by date.

        Raises
        ------
        ValueError
            If a future value that the terms read is not given. The message names it.

        See Also
        --------
        get_forecast : The same with intervals.

        Examples
        --------
        >>> res = ARXSelect.from_formula("unemp ~ .", load_macro()).fit()
        >>> res.forecast(2, exog="auto").round(1).tolist()
        [9.4, 9.1]
        """
        return prediction.ahead(self._fitted, steps, exog, fixed, fill=fill).mean

    def get_forecast(
        self, steps: Any = None, exog: Any = None, fixed: Any = None, *, fill: str | None = None
    ) -> PredictionResults:
        """:meth:`forecast`, with intervals. They treat the terms and coefficients as known.

        Parameters
        ----------
        steps : int or date, optional
            How many periods, or the last date. By default the model's horizon.
        exog : pandas.DataFrame, dict, array or "auto", optional
            Future predictors, as in :meth:`forecast`.
        fixed : pandas.DataFrame or array, optional
            Future fixed regressors.
        fill : "auto", optional
            Take ``exog`` as known, and forecast the values that it lacks.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            The forecasts and their variances.

        Examples
        --------
        >>> res = ARXSelect.from_formula("unemp ~ .", load_macro()).fit()
        >>> res.get_forecast(1).se_mean.round(2).tolist()
        [0.22]
        """
        return _with_intervals(prediction.ahead(self._fitted, steps, exog, fixed, fill=fill))

    @property
    def _covariance(self) -> Any:
        return self.cov_params().to_numpy() if self._fitted.method.is_ols else None

    def multipliers(self, steps: int) -> pd.DataFrame:
        """The target's response to a rise of one unit in each series, with the others held fixed.

        The errors are by the delta method, and ignore the selection. They are NaN for a method
        that is not OLS.

        Parameters
        ----------
        steps : int
            The last horizon.

        Returns
        -------
        pandas.DataFrame
            By series and step, from 0: the ``multiplier`` of a rise for one period, the
            ``cumulative`` effect of a lasting rise, and their ``std_err`` and
            ``cumulative_std_err``.

        See Also
        --------
        long_run : Where the response settles.
        ARXSelect.local_projections : Bands that are valid after selection.
        """
        steps = _checks.integer(steps, "steps", 0, _checks.MAX_FORECAST_STEPS)
        return dynamics.multipliers(self._fitted, self._covariance, steps)

    def long_run(self, alpha: float = 0.05) -> pd.DataFrame:
        """Where the target settles after a lasting rise of one unit in each series.

        With an AR root near 1 it does not settle, and this raises a ``ValueError``. If
        :meth:`bounds_test` finds no level relation, it warns.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        pandas.DataFrame
            By series: ``coef``, its delta-method ``std_err``, and the ``lower`` and ``upper``
            bounds of its ``1 - alpha`` interval.

        Raises
        ------
        ValueError
            If an AR root is near 1, or the model is direct or not written in levels.

        See Also
        --------
        bounds_test : Whether a level relation exists.
        """
        from scipy.special import ndtri, stdtrit

        level = 1 - _checks.proportion(alpha, "alpha") / 2
        margin = stdtrit(self.df_resid, level) if self._fitted.covariance.use_t else ndtri(level)
        effects = dynamics.long_run(self._fitted, self._covariance, margin)
        bounds.warn_unless_related(self._fitted)
        return effects

    def bounds_test(self, case: int = 3) -> bounds.BoundsTest:
        """Pesaran, Shin and Smith's F and t tests for a relation between the series' levels.

        The regression has the fit's rows, fixed regressors and seasonal dummies, and the smallest
        unbroken lags that hold its terms. If the model has steps, the bounds are simulated.

        Parameters
        ----------
        case : int
            1 has no constant. 2 has one inside the relation, and 3 a free one. 4 adds a trend
            inside the relation, and 5 a free one. The case takes the place of the model's trend.

        Returns
        -------
        BoundsTest
            Both statistics, their bounds and p-values, and a verdict in its summary.

        Raises
        ------
        ValueError
            If the model is direct, is not written in levels, or has no predictor or over ten.

        See Also
        --------
        long_run : The relation's coefficients.
        """
        return bounds.bounds_test(self._fitted, _checks.integer(case, "case", 1, 5))

    def error_correction(self) -> ErrorCorrection:
        """The same model, written in changes and lagged levels. Nothing is estimated again.

        Returns
        -------
        ErrorCorrection
            Its summary has the adjustment, the long run, the short run and the bounds test.

        Raises
        ------
        ValueError
            If the model is direct, is not OLS, is not written in levels, has no lag of its target,
            or has a predictor of a higher frequency.
        """
        self._refuse_unless_ols()
        return ErrorCorrection(self)

    def specification_tests(self, lags: int | None = None) -> pd.DataFrame:
        """Tests for serial correlation, heteroskedasticity, a wrong form and unstable coefficients.

        The first three are chi-squared, as statsmodels computes them by default, whatever the
        fit's covariance. The last is Brown, Durbin and Evans's, which :meth:`plot_cusum` draws.

        Parameters
        ----------
        lags : int, optional
            The lags of the Breusch-Godfrey test. By default 10, or a fifth of the rows if less.

        Returns
        -------
        pandas.DataFrame
            The ``statistic`` and ``pvalue`` of ``Breusch-Godfrey``, ``Breusch-Pagan``, ``RESET``
            and ``CUSUM``. They are NaN where the model leaves a test nothing to add.

        Raises
        ------
        ValueError
            If the model is direct or not OLS, or was given new data without ``refit=True``.
        """
        return specification.tests(self._fitted, len(self._test_lags(lags, 10)))

    def to_ardl(self) -> Any:
        """statsmodels' ``ARDL``, fitted on the selected lags and the same rows.

        Each row that the fit leaves out gets a dummy, which gives the same coefficients.

        Returns
        -------
        statsmodels.tsa.ardl.ARDLResults
            The fitted model.
        """
        return ardl.to_ardl(self._fitted)

    def to_uecm(self) -> Any:
        """statsmodels' ``UECM``, on the smallest unbroken lags that hold the selection.

        It warns if that is another model than the fit, which :meth:`error_correction` never is.
        For a bounds test use :meth:`bounds_test`. statsmodels' own drops fixed regressors, and
        takes the bounds of one regressor too many.

        Returns
        -------
        statsmodels.tsa.ardl.UECMResults
            The fitted model, with the level relation in ``ci_params``.
        """
        return ardl.to_uecm(self._fitted)

    def get_robustcov_results(
        self, cov_type: str = "HC1", use_t: bool | None = None, **cov_kwds: Any
    ) -> ARXSelectResults:
        """The same fit with another covariance, which takes the options of :meth:`ARXSelect.fit`.

        Parameters
        ----------
        cov_type : str
            As in :meth:`ARXSelect.fit`.
        use_t : bool, optional
            By default as in this fit.
        **cov_kwds
            Such as ``maxlags``.

        Returns
        -------
        ARXSelectResults
            A new result.
        """
        self._refuse_unless_ols()
        use_t = self._fitted.covariance.use_t if use_t is None else use_t
        covariance = Covariance.checked(cov_type, cov_kwds, use_t)
        return type(self)(replace(self._fitted, covariance=covariance))

    def append(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        *,
        fixed: Any = None,
        reselect: bool = False,
    ) -> ARXSelectResults:
        """The result with later rows added. One row is enough.

        Parameters
        ----------
        endog : pandas.Series, DataFrame or array
            The target's new rows, or for a formula model a frame of raw columns.
        exog : pandas.DataFrame, list of DataFrames or array, optional
            The predictors' new rows. Unless ``reselect`` is true, only the selected series are
            needed.
        refit : bool
            Estimate the same terms again. Otherwise the coefficients and their inference are kept.
        fixed : pandas.DataFrame or array, optional
            The fixed regressors.
        reselect : bool
            Run the method again, with the same options.

        Returns
        -------
        ARXSelectResults
            A new result.

        Raises
        ------
        ValueError
            If the rows skip a period, revise the past, or lack a series that is needed.

        See Also
        --------
        apply : Other or revised data.

        Examples
        --------
        >>> data = load_macro()
        >>> res = ARXSelect.from_formula("unemp ~ .", data[:-1]).fit()
        >>> res.append(data[-1:]).nobs - res.nobs
        1
        """
        given = {"endog": endog, "exog": exog, "fixed": fixed}
        return type(self)(
            fitting.update(self._fitted, given, append=True, refit=refit, reselect=reselect)
        )

    def apply(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        *,
        fixed: Any = None,
        reselect: bool = False,
    ) -> ARXSelectResults:
        """The result on other data, with the arguments of :meth:`append`.

        Each date keeps its trend value and its season, wherever the new data start.

        Parameters
        ----------
        endog : pandas.Series, DataFrame or array
            The target, or for a formula model the raw columns.
        exog : pandas.DataFrame, list of DataFrames or array, optional
            The predictors.
        refit : bool
            Estimate the same terms again.
        fixed : pandas.DataFrame or array, optional
            The fixed regressors.
        reselect : bool
            Run the method again, with the same options.

        Returns
        -------
        ARXSelectResults
            A new result.
        """
        given = {"endog": endog, "exog": exog, "fixed": fixed}
        return type(self)(
            fitting.update(self._fitted, given, append=False, refit=refit, reselect=reselect)
        )

    def save(self, fname: _files.File) -> None:
        """Write the result and its data to a file. If that fails, an existing file stays whole.

        Parameters
        ----------
        fname : str, path or binary file
            The file.
        """
        archive.save(self._fitted, fname)

    @classmethod
    def load(cls, fname: _files.File) -> ARXSelectResults:
        """Read a result that :meth:`save` wrote, in this release or an earlier one.

        Loading runs no code. But a formula is code: when it meets new data, or forecasts with a
        term built from the target, it imports the modules that the file names and runs. Read
        :attr:`formula` first, and use formula models only from sources that you trust.

        Parameters
        ----------
        fname : str, path or binary file
            The file.

        Returns
        -------
        ARXSelectResults
            The result, with its data.

        Raises
        ------
        ValueError
            If the file holds no result, or is of a later format than this release reads.
        """
        return cls(archive.load(fname))

    def __getstate__(self) -> dict[str, Any]:
        return state.to_state(self._fitted)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        self._fitted = state.from_state(saved)

    def plot_selection(
        self, fig: Figure | None = None, figsize: Size | None = None, *, ax: Any = None
    ) -> Figure:
        """The criterion along the path, and the AR lags against their threshold.

        Methods with no single path show their largest terms or weights. Given ``ax``, only
        the first panel is drawn.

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
        return plots.selection(self, self._fitted, fig, figsize, ax)

    def plot_roots(
        self, fig: Figure | None = None, figsize: Size | None = None, *, ax: Any = None
    ) -> Figure:
        """The inverse AR roots against the unit circle.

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
        return plots.roots(self, fig, figsize, ax)

    def plot_predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
        fixed: Any = None,
        fixed_oos: Any = None,
        alpha: float | None = 0.05,
        in_sample: bool = True,
        fig: Figure | None = None,
        figsize: Size | None = None,
        *,
        fill: str | None = None,
        ax: Any = None,
    ) -> Figure:
        """The data and :meth:`predict`, with a ``1 - alpha`` interval unless ``alpha`` is None.

        Parameters
        ----------
        start, end : date or int, optional
            The first and last target, as in :meth:`predict`.
        dynamic : bool, int or date
            Where predictions begin to replace the observed target.
        exog : pandas.DataFrame or array, optional
            Predictors that replace the model's own, for a counterfactual.
        exog_oos : pandas.DataFrame, array or "auto", optional
            Future predictors, as ``exog`` in :meth:`forecast`.
        fixed : pandas.DataFrame or array, optional
            Fixed regressors that replace the model's own.
        fixed_oos : pandas.DataFrame or array, optional
            Future fixed regressors.
        alpha : float or None
            One less the level of the band. None draws no band.
        in_sample : bool
            False draws only the forecasts.
        fig : matplotlib.figure.Figure, optional
            The figure to draw on. By default a new one.
        figsize : tuple of float, optional
            The width and height of a new figure, in inches.
        fill : "auto", optional
            Take ``exog`` as known, and forecast the values that it lacks.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, in place of ``fig``.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        made = prediction.between(
            self._fitted, start, end, dynamic, exog, exog_oos, fixed, fixed_oos, fill=fill
        )
        frame = _with_intervals(made).summary_frame(
            0.05 if alpha is None else _checks.proportion(alpha, "alpha")
        )
        frame["ahead"] = np.arange(len(frame)) >= made.n_static
        return plots.predictions(self._fitted, frame, alpha, in_sample, fig, figsize, ax)

    def plot_cusum(self, fig: Figure | None = None, figsize: Size | None = None) -> Figure:
        """The CUSUM of the recursive residuals, and that of their squares, with 5% bands.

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
        return plots.cusum(self._fitted, fig, figsize)

    def plot_diagnostics(
        self, lags: int = 10, fig: Figure | None = None, figsize: Size | None = None
    ) -> Figure:
        """The residuals over time, their histogram, Q-Q plot and correlogram.

        Parameters
        ----------
        lags : int
            The lags of the correlogram.
        fig : matplotlib.figure.Figure, optional
            The figure to draw on. By default a new one.
        figsize : tuple of float, optional
            The width and height of a new figure, in inches.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        return plots.diagnostics(
            self, self._fitted, min(_checks.integer(lags, "lags", 1), self.nobs - 1), fig, figsize
        )
