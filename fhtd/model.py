"""The model: checked data and options, ready to be fitted or evaluated."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, Self, get_args

import pandas as pd

from fhtd import _checks, _options
from fhtd._options import MODEL_OPTIONS, with_defaults
from fhtd.estimation import fitted
from fhtd.estimation.covariance import Covariance, CovType
from fhtd.estimation.fitted import FittedModel
from fhtd.evaluation import rolling
from fhtd.evaluation.entrants import entrants
from fhtd.evaluation.results import RollingResults
from fhtd.forecasters import engine
from fhtd.forecasting import adaptive, prediction
from fhtd.forecasting.contract import Request
from fhtd.formula.syntax import Name
from fhtd.inference import granger_results, projections, stability
from fhtd.inference.granger_results import GrangerTest
from fhtd.inference.response import ImpulseResponse
from fhtd.inference.stability import Stability
from fhtd.inputs import sources
from fhtd.inputs.settings import Missing, Outliers, Trend
from fhtd.methods.records import MethodOptions
from fhtd.methods.table import INFERENCE_OPTIONS, make_options
from fhtd.results.arx import ARXSelectResults, register_model
from fhtd.results.path import ForecastPath
from fhtd.selection.tuning import HoldOut
from fhtd.storage import old_pickles, state
from fhtd.terms.prepared import Prepared

Lags = int | Iterable[int] | Literal["auto"] | None


# Defaults that can be told from an equal value that the user passed.
class _DefaultFloat(float): ...


class _DefaultInt(int): ...


_C, _D = _DefaultFloat(MethodOptions.c), _DefaultFloat(MethodOptions.d)
_ETA, _MAX_STEPS = _DefaultInt(MethodOptions.eta), _DefaultInt(MethodOptions.max_steps)


class ARXSelect:
    r"""Choose the lags and predictors of an ARX model whose target may have unit roots.

    .. math:: y_t = d_t + \sum_i \alpha_i y_{t-i} + \sum_j \sum_l \beta_{jl} x_{j,t-l} + e_t

    FHTD keeps all AR lags while forward stepwise regression orders the predictors' lags, cuts that
    path by a high-dimensional information criterion, trims what is redundant, and drops the AR
    lags below a data-driven threshold. The target is never differenced or tested. The
    predictors should be stationary, and there may be far more of them than rows.

    Parameters
    ----------
    endog : pandas.Series or array
        The target: a Series indexed by dates, periods or integers, or an array.
    lags : int, list of int or str
        The candidate AR lags: a maximum, a list, ``"aic"``, or ``"auto"``, which is
        floor(2 T^0.25), raised to one past the season in five years or more of monthly or
        quarterly data.
    exog : pandas.DataFrame, list of DataFrames or array, optional
        The predictors, aligned with ``endog`` by period. They may be faster than the target, such
        as monthly beside quarterly. Rows after the target's last value are kept for forecasts.
    order : int, list of int, dict or str
        The predictors' candidate lags: a maximum, a list, a dict by series, or ``"auto"`` for the
        longest AR lag.
    trend : str
        ``"n"``, ``"c"``, ``"t"``, ``"ct"`` or ``"ctt"``, as in statsmodels.
    fixed : pandas.DataFrame or array, optional
        Unlagged regressors that always stay.
    integrated : str or list of str, optional
        The names of the few predictors known to have a unit root. They start in the model and are
        thresholded like the AR lags.
    seasonal : bool
        Add seasonal dummies.
    period : int, optional
        The length of the season. By default that of the dates.
    horizon : int
        Above 1, a direct model of that many steps: every candidate lag moves back by
        ``horizon - 1``.
    causal : bool
        False adds lag 0 of the predictors.
    hold_back : int, optional
        How many first rows serve only as lags. By default the longest lag.
    missing : str
        What to do about a gap inside a series: ``"raise"``, ``"drop"`` the rows that need it after
        lagging, ``"drop-columns"`` to drop such predictors, or ``"fill"`` the predictors' gaps and
        late starts. The target is never filled.
    exclude : date, tuple or list, optional
        Dates to leave out of selection and estimation, with the rows whose lags reach them: a date,
        a ``(first, last)`` tuple, or a list of those. Their values still feed forecasts.
    outliers : {"keep", "drop"}
        ``"drop"`` finds the target's gross outliers, and treats them as ``exclude`` does.
    delays : dict, int or "auto", optional
        How many periods after the target each predictor is published, with -1 for before; or
        ``"auto"``, to read that from the last rows. Candidate lags move by as much. A faster series
        counts its own periods: -2 is two months of the next quarter.
    difference : list of str or "auto", optional
        The predictors that are in levels, or ``"auto"`` to test each. Their differences take their
        lags, and the level stays a candidate at the first. Give new data in levels too.
    keep : str or list of str, optional
        Predictors whose candidate lags all stay in the model.
    breaks : "auto", date or list of dates, optional
        ``"auto"`` finds steps and impulses together with the predictors, and dates give known
        steps. They stay in the model for any method. See :attr:`ARXSelectResults.breaks`.
    as_published : bool
        True makes the defaults those of :func:`fhtd.forecast`: ``outliers="drop"``,
        ``delays="auto"``, ``missing="fill"`` and ``difference="auto"``.

    Raises
    ------
    ValueError
        If the data cannot be fitted as they are. The message names the column or date, and the
        remedy.

    See Also
    --------
    fhtd.forecast : A forecast in one call.

    References
    ----------
    S.-C. Huang, C.-K. Ing and R. S. Tsay, "Model selection for unit-root time series with many
    predictors", arXiv:2505.04884.
    """

    _fitted: FittedModel | None = None

    @_checks.suggesting
    @_options.honouring_as_published
    def __init__(
        self,
        endog: Any,
        lags: Lags | Literal["aic"] = "auto",
        exog: Any = None,
        order: Lags | Mapping[Any, Lags] = "auto",
        trend: Trend = "c",
        *,
        fixed: Any = None,
        integrated: Hashable | Iterable[Hashable] = None,
        seasonal: bool = False,
        period: int | None = None,
        horizon: int = 1,
        causal: bool = True,
        hold_back: int | None = None,
        missing: Missing = "raise",
        exclude: Any = None,
        outliers: Outliers = "keep",
        delays: Literal["auto"] | int | Mapping[Any, int] | None = None,
        difference: Hashable | Iterable[Hashable] = None,
        keep: Hashable | Iterable[Hashable] = None,
        breaks: Any = None,
        as_published: bool = False,
    ) -> None:
        given = locals()
        _checks.choice(trend, "trend", get_args(Trend))
        options = {name: given[name] for name in MODEL_OPTIONS}
        self._prepared = Prepared.of(sources.from_arguments(endog, exog, fixed, options), options)
        self._prepared.regression  # noqa: B018 - a model that cannot be fitted fails here

    def __getstate__(self) -> dict[str, Any]:
        if self._fitted is not None:
            return state.to_state(self._fitted)
        return state.model_to_state(self._prepared)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if "format" not in saved:
            saved = old_pickles.model_state(saved)
        self._prepared = state.model_from_state(saved)
        if "equation" in saved:
            self._fitted = state.from_state(saved)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: pd.DataFrame | Sequence[pd.DataFrame],
        lags: Lags | Literal["aic"] = "auto",
        order: Lags | Mapping[Any, Lags] = "auto",
        **options: Any,
    ) -> Self:
        """Build a model from ``"target ~ candidates | fixed"``.

        Each term on the right is a series whose lags are candidates. ``.`` is every other column,
        ``L(x, [1, 12])`` asks for exactly those lags, and an awkward name goes in backticks or
        ``Q("S&P 500")``. Terms may call ``diff``, NumPy, patsy's transforms and your own functions,
        so a formula is code.

        Parameters
        ----------
        formula : str
            ``"target ~ candidates | fixed"``.
        data : pandas.DataFrame or list of DataFrames
            Dated columns. Predictors may be faster than the target, such as monthly beside
            quarterly.
        lags : int, list of int or str
            The candidate AR lags, as in :class:`ARXSelect`.
        order : int, list of int, dict or str
            The predictors' candidate lags, as in :class:`ARXSelect`.
        **options
            The other arguments of :class:`ARXSelect`.

        Returns
        -------
        ARXSelect
            The model, ready to be fitted.

        Raises
        ------
        ValueError
            If the formula cannot be read, names no column of the data, or reads later rows.

        Examples
        --------
        >>> ARXSelect.from_formula("unemp ~ realgdp + L(infl, 4)", load_macro(), 1, 2).candidates
        ['unemp.L1', 'realgdp.L1', 'realgdp.L2', 'infl.L4']
        """
        model = cls.__new__(cls)
        model._prepared = prepare_formula(formula, data, {"lags": lags, "order": order, **options})
        model._prepared.regression  # noqa: B018 - a model that cannot be fitted fails here
        return model

    def __repr__(self) -> str:
        layout = self._prepared.regression.layout
        return (
            f"<ARXSelect: {self.endog_names}, {self.nobs} rows, {layout.n_ar} AR lags and "
            f"{layout.n_integrated + layout.n_exogenous} lags of {layout.n_series} predictors>"
        )

    @property
    def endog_names(self) -> Name:
        """The name of the target."""
        return self._prepared.catalogue.target

    @property
    def exog_names(self) -> list[str]:
        """The labels of the regressors: for ``results.model`` its terms, or else the candidates."""
        return self.candidates if self._fitted is None else list(self._fitted.labels)

    @property
    def nobs(self) -> int:
        """The rows of the regression sample, which is the same for every model compared."""
        return self._prepared.regression.problem.n

    @property
    def candidates(self) -> list[str]:
        """The labels of the candidate terms, AR lags first."""
        return self._prepared.catalogue.labels(self._prepared.candidates)

    @_checks.suggesting
    def fit(
        self,
        method: str = "fhtd",
        *,
        c: float = _C,
        d: float = _D,
        eta: float = _ETA,
        max_steps: int = _MAX_STEPS,
        tune: bool | HoldOut = False,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        use_t: bool = True,
    ) -> ARXSelectResults:
        """Select the terms and estimate them. An option that the method does not use is an error.

        Parameters
        ----------
        method : str
            ``"fhtd"`` is the paper's. ``"fhtd-plus"`` aims at the true model and ``"combined"`` at
            the best forecast, as the mean of ``"average"`` and ``"ridge"``. ``"ols"`` keeps every
            candidate, and ``"factors"`` uses principal components. The paper's rivals are
            ``"oga3"``, ``"ar-oga3"``, ``"lasso"``, ``"alasso"`` and ``"ar-alasso"``, and the
            baselines ``"ar-aic"``, ``"random-walk"`` and ``"seasonal-naive"``.
        c, eta : float
            HDIC's penalty per term is ``c P^(1/eta)``, for P exogenous candidates.
        d : float
            The constant of the AR threshold.
        max_steps : int
            The length of the forward path.
        tune : bool or HoldOut
            True, or a :class:`HoldOut`, chooses c and d on the last rows.
        cov_type : str
            ``"nonrobust"``, ``"HC0"`` to ``"HC3"`` or ``"HAC"``, as in statsmodels' OLS.
        cov_kwds : dict, optional
            HAC takes ``maxlags`` (by default Newey and West's rule), ``kernel`` and
            ``use_correction``.
        use_t : bool
            False takes p-values from the normal distribution.

        Returns
        -------
        ARXSelectResults
            The selected terms, their estimates and their forecasts.

        Raises
        ------
        ValueError
            If an option is out of range or is not the method's, or the fit would be exact.

        See Also
        --------
        forecast_path : A direct model for each step ahead.
        rolling_forecast : Accuracy out of sample.

        Examples
        --------
        >>> model = ARXSelect.from_formula("unemp ~ .", load_macro(), lags=4, order=4)
        >>> model.fit().dl_lags
        {'realgdp': [2], 'realcons': [1], 'infl': [3]}
        """
        numbers = {"c": c, "d": d, "eta": eta, "max_steps": max_steps}
        given = {k: v for k, v in numbers.items() if not isinstance(v, _DefaultFloat | _DefaultInt)}
        options = make_options(
            method, dict(given, tune=tune, cov_type=cov_type, cov_kwds=cov_kwds, use_t=use_t)
        )
        covariance = Covariance.checked(cov_type, cov_kwds, use_t)
        return ARXSelectResults(fitted.fit(self._prepared, options, covariance))

    def forecast_path(
        self,
        steps: Any,
        method: str = "combined",
        *,
        intervals: adaptive.Intervals = "adaptive",
        n_jobs: int | None = None,
        **fit_options: Any,
    ) -> ForecastPath:
        """Forecast each of the next periods, with no future values of the predictors.

        Parameters
        ----------
        steps : int or date
            How many periods, or the last date. The model's own ``horizon`` plays no part.
        method : str
            As in :meth:`fit`; or ``"auto"``, which also handles short samples and long seasons; or
            ``"pooled"``, which learns from all the series together.
        intervals : {"adaptive", "normal"}
            ``"adaptive"`` ones follow recent volatility, have the errors' own tails, and allow for
            estimation and selection. ``"normal"`` ones are those of ``get_forecast``.
        n_jobs : int, optional
            The number of joblib workers; -1 is one for each core.
        **fit_options
            Options of :meth:`fit`.

        Returns
        -------
        ForecastPath
            The forecasts, their distribution and the models.

        See Also
        --------
        fhtd.forecast : The same, with the defaults for data as published.

        Examples
        --------
        >>> path = ARXSelect.from_formula("unemp ~ .", load_macro()).forecast_path(4)
        >>> path.mean.index.astype(str).tolist()
        ['2009Q4', '2010Q1', '2010Q2', '2010Q3']
        """
        return path_of(
            self._prepared, steps, method, intervals=intervals, n_jobs=n_jobs, **fit_options
        )

    def granger_test(self, names: Hashable | Iterable[Hashable]) -> GrangerTest:
        """Test whether a predictor, or a block of them, helps to predict the target.

        The test stays valid after selection, and whether or not the series are integrated.

        Parameters
        ----------
        names : str or list of str
            The predictor, or the block, to test.

        Returns
        -------
        GrangerTest
            The test, the coefficients and the controls.

        See Also
        --------
        granger_tests : Every predictor, with false-discovery rates.
        local_projections : The size of the response over time.

        Examples
        --------
        >>> model = ARXSelect.from_formula("unemp ~ . - realgdp", load_macro(), lags=4, order=2)
        >>> model.granger_test("realcons").pvalue < 0.01
        True
        """
        return granger_results.one_test(self._prepared, names)

    def granger_tests(
        self,
        names: Iterable[Hashable] | None = None,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """:meth:`granger_test` for each predictor, or each of ``names``, by itself.

        Parameters
        ----------
        names : list of str, optional
            The predictors to test. By default all.
        n_jobs : int, optional
            The number of joblib workers; -1 is one for each core.
        progress : bool, optional
            Show a bar. By default long runs do, in a terminal or notebook.

        Returns
        -------
        pandas.DataFrame
            By series: ``statistic``, ``pvalue``, Benjamini and Hochberg's ``qvalue``, ``effect``
            (the sum of the lags) and ``effect_se``. A series that is not identified has NaN, and
            ``attrs["not_identified"]`` names those that span it.
        """
        return granger_results.all_tests(self._prepared, names, n_jobs, progress)

    def local_projections(
        self,
        name: Hashable,
        steps: int,
        *,
        before: Iterable[Hashable] = (),
        cumulative: bool | Literal["both"] = False,
        instrument: Any = None,
        cov_type: Literal["HC3", "HAC"] = "HC3",
    ) -> ImpulseResponse:
        """The target's response to a rise of one unit in a predictor, from horizon 0 to ``steps``.

        Parameters
        ----------
        name : str
            The predictor, or the target for the response to its own shock.
        steps : int
            The last horizon.
        before : list of str
            The series whose current values are controls, because they cannot respond to it within
            the period. The target may be one.
        cumulative : bool or "both"
            True gives the response of the target's sum up to each horizon. ``"both"`` divides that
            by the response of the predictor's sum, in one regression: a multiplier with its band.
        instrument : str, list of str or pandas.Series, optional
            Predictors of the model, or dated series, for two-stage least squares. The result then
            has the first-stage F, and a warning says if it is under 10.
        cov_type : {"HC3", "HAC"}
            ``"HAC"`` gives Newey and West's errors, with one lag more than the horizon. Under
            ``"HC3"`` and without an instrument, a persistent series gets bootstrap bands.

        Returns
        -------
        ImpulseResponse
            The response with its bands.

        Examples
        --------
        >>> model = ARXSelect.from_formula("unemp ~ .", load_macro(), lags=4, order=4)
        >>> model.local_projections("tbilrate", 8, before=["realgdp", "infl"]).summary_frame().shape
        (9, 4)
        """
        request = projections.Request(name, steps, before, cumulative, instrument, cov_type)
        return projections.local_projections(self._prepared, request)

    def stability(
        self,
        method: str = "fhtd-plus",
        draws: int = 200,
        *,
        seed: int = 0,
        n_jobs: int | None = None,
        **fit_options: Any,
    ) -> Stability:
        """Select again on resamples, each of two thirds of the regression rows, in blocks.

        Parameters
        ----------
        method : str
            A method of :meth:`fit` that selects terms.
        draws : int
            The number of draws.
        seed : int
            The same seed gives the same draws.
        n_jobs : int, optional
            The number of joblib workers; -1 is one for each core.
        **fit_options
            Options of :meth:`fhtd.ARXSelect.fit`, for each method that uses them.

        Returns
        -------
        Stability
            How often each term and each series is selected.
        """
        options = make_options(method, fit_options)
        return stability.stability(self._prepared, options, draws, seed, n_jobs)

    def rolling_forecast(
        self,
        test_size: Any,
        methods: str | Iterable[str] | Mapping[Any, Any] = "fhtd",
        *,
        window: Literal["rolling", "expanding"] | int = "rolling",
        reselect_every: int = 1,
        stride: int = 1,
        intervals: adaptive.Intervals = "normal",
        n_jobs: int | None = None,
        progress: bool | None = None,
        **fit_options: Any,
    ) -> RollingResults:
        """Forecast each of the last periods from the data up to ``horizon`` periods before it.

        Everything is decided again on each window alone: the automatic lags, the formula's
        transforms, the tuning, the selection and the estimates.

        Parameters
        ----------
        test_size : int or date
            The number of targets, or the date of the first.
        methods : str, list or dict
            A name, a list of names, or a dict of label to fit options, such as ``{"tuned":
            {"method": "fhtd", "tune": True}}``. The others are compared with the first.
            ``"iterated": True`` among the options runs a one-step model forward with
            ``exog="auto"``. A scikit-learn estimator in place of the options is cloned for each
            window, and fitted to the change in the target, on the matrix of ``candidates``.
        window : {"rolling", "expanding"} or int
            ``"rolling"`` (as long as the data up to the first origin), ``"expanding"``, or a number
            of rows.
        reselect_every : int
            Select at every so many targets, and only estimate the same terms again in between.
        stride : int
            Forecast only every so many targets, from the first.
        intervals : {"adaptive", "normal"}
            ``"normal"``, or ``"adaptive"`` as in :meth:`forecast_path`.
        n_jobs : int, optional
            The number of joblib workers; -1 is one for each core.
        progress : bool, optional
            Show a bar. By default long runs do, in a terminal or notebook.
        **fit_options
            Options of :meth:`fit`, for each method that uses them.

        Returns
        -------
        RollingResults
            The forecasts by target date and method.

        Raises
        ------
        ValueError
            If a window cannot be fitted. The message gives its date.

        See Also
        --------
        fhtd.horse_race : Several targets and horizons at once.

        Examples
        --------
        >>> model = ARXSelect.from_formula("unemp ~ .", load_macro(), lags=4, order=4)
        >>> model.rolling_forecast(20, ["ar-aic", "average"]).forecasts.shape
        (20, 2)
        """
        plan = rolling.plan(
            self._prepared,
            entrants(methods, fit_options),
            test_size,
            window=window,
            reselect_every=reselect_every,
            stride=stride,
            intervals=intervals,
        )
        return rolling.run([plan], [""], n_jobs=n_jobs, progress=progress)[0]


def prepare_formula(
    formula: str, data: Any, given: Mapping[str, Any], *, is_panel: bool = False
) -> Prepared:
    """The checked data and settings of a formula, with the options that were given."""
    for name in ("endog", "exog", "fixed"):
        if name in given:
            raise TypeError(f"Put {name} in the formula, as in 'endog ~ exog | fixed'.")
    options = with_defaults(given)
    return Prepared.of(sources.from_formula(formula, data, options), options, is_panel=is_panel)


def request_of(
    model: Prepared, steps: Any, method: str, n_jobs: int | None, fit_options: Mapping[str, Any]
) -> Request:
    """What a path asks of its forecaster, once the arguments are checked."""
    options = make_options(method, fit_options)
    count = prediction.step_count(model.dataset.calendar, model.dataset.stop, steps)
    inference = {name: fit_options[name] for name in INFERENCE_OPTIONS if name in fit_options}
    horizons = tuple(range(1, count + 1))
    return Request(model, horizons, options, Covariance.checked(**inference), n_jobs)


def path_of(
    model: Prepared,
    steps: Any,
    method: str = "auto",
    *,
    intervals: Any = "adaptive",
    n_jobs: int | None = None,
    **fit_options: Any,
) -> ForecastPath:
    """:meth:`ARXSelect.forecast_path`, also for data that are too short for a regression."""
    kind = adaptive.checked(intervals)
    request = request_of(model, steps, method, n_jobs, fit_options)
    return ForecastPath(engine.forecast(request), kind)


def prepared_of(model: ARXSelect) -> Prepared:
    """What a model is made of, for the rest of the package."""
    return model._prepared


def _model_behind(fitted: FittedModel) -> ARXSelect:
    """A result's model. Its regression is set up only if it is used."""
    model = ARXSelect.__new__(ARXSelect)
    model._prepared = Prepared(fitted.dataset, fitted.settings)
    model._fitted = fitted
    return model


register_model(_model_behind)
