"""Coefficients, measures of fit, inference and residual tests."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fhtd import _checks
from fhtd.display.notes import in_full
from fhtd.estimation.covariance import ols, spans_constant
from fhtd.estimation.fitted import FittedModel
from fhtd.estimation.restrictions import restrictions
from fhtd.estimation.roots import ar_roots
from fhtd.formula.syntax import Name
from fhtd.inputs.dataset import TARGET
from fhtd.inputs.disclosure import FormulaText, formula_text
from fhtd.results import breaks
from fhtd.results.notes import notes
from fhtd.results.selection import Selection
from fhtd.selection.design import partial_out
from fhtd.terms.catalogue import Role, is_autoregressive, lags_of


class FitStatistics:
    """The part of :class:`fhtd.ARXSelectResults` that describes the fitted equation."""

    def __init__(self, fitted: FittedModel) -> None:
        self._fitted = fitted

    @property
    def method(self) -> str:
        """The name of the method."""
        return self._fitted.options.method

    @property
    def formula(self) -> FormulaText | None:
        """The formula and the modules that it imports, or None. Reading it runs nothing."""
        return formula_text(self._fitted.dataset)

    @property
    def outliers(self) -> pd.Index:
        """The dates that ``outliers="drop"`` found and left out."""
        return self._fitted.dataset.calendar.index[self._fitted.equation.layout.outliers]

    @property
    def notes(self) -> list[str]:
        """The notes under :meth:`summary`, with no list cut short."""
        return in_full(notes(self._fitted))

    @property
    def selection(self) -> Selection:
        """The record of why each term came and went."""
        return Selection(self._fitted)

    @property
    def ar_lags(self) -> list[int]:
        """The selected lags of the target."""
        lags = self._fitted.equation.lags
        return list(lags_of(lags)[is_autoregressive(lags)].tolist())

    @property
    def dl_lags(self) -> dict[Name, list[int]]:
        """The selected lags of each predictor that has any."""
        lags: dict[Name, list[int]] = {}
        for term in self._fitted.catalogue.describe(self._fitted.equation.lags):
            if term.role is Role.PREDICTOR:
                lags.setdefault(term.name, []).append(term.lag)
        return lags

    @property
    def params(self) -> pd.Series:
        """The coefficients: deterministic terms, AR lags, predictors, fixed regressors."""
        return pd.Series(self._fitted.equation.params, self._fitted.labels, dtype=float, copy=True)

    @property
    def breaks(self) -> pd.DataFrame:
        """The steps and impulses by date: ``kind``, ``coef``, ``std_err``, ``first`` and ``last``.

        The last two bound the dates that are plausible at 95%. ``std_err`` takes the date as known,
        and is NaN for a method that is not OLS.
        """
        return breaks.table(self._fitted, self.bse if self._fitted.method.is_ols else None)

    @property
    def series_weights(self) -> pd.Series:
        """How much each predictor counts in a method that does not select, largest first.

        For ``average`` it is the total weight of the models that hold the series. For ``ridge``,
        ``combined`` and ``factors`` it is the series' share of the movement of the forecast.
        """
        overview = self._fitted.equation.solution.overview()
        if overview is None:
            raise ValueError(f"Method {self.method!r} does not weight its series; 'average' does.")
        weights = {
            self._fitted.catalogue.name(series): weight
            for series, weight in overview.values.items()
        }
        return pd.Series(weights, name=overview.measure, dtype=float).sort_values(
            ascending=False, kind="stable"
        )

    @property
    def resid(self) -> pd.Series:
        """The residuals on the regression sample."""
        fitted = self._fitted
        return pd.Series(fitted.equation.residuals(fitted.values), fitted.index)

    @property
    def fittedvalues(self) -> pd.Series:
        """The fitted values on the regression sample."""
        fitted = self._fitted
        return pd.Series(fitted.equation.params @ fitted.columns()[:-1], fitted.index)

    @property
    def nobs(self) -> int:
        """The rows of the regression sample."""
        return len(self._fitted.equation.rows)

    @cached_property
    def _has_constant(self) -> bool:
        equation = self._fitted.equation
        return equation.layout.deterministic.spans_constant or (
            len(equation.layout.fixed) > 0 and spans_constant(self._fitted.estimation[:-1])
        )

    @property
    def df_model(self) -> int:
        """The coefficients, less one for a constant, as in OLS. For an average, its mean size."""
        return self._fitted.equation.solution.n_parameters - self._has_constant

    @property
    def df_resid(self) -> int:
        """``nobs`` less the number of coefficients."""
        return self.nobs - self._fitted.equation.solution.n_parameters

    @property
    def sigma2(self) -> float:
        """The error variance, RSS / n as in AutoReg, on the sample that gave the coefficients."""
        return float(np.mean(self._fitted.estimation_residuals**2))

    @cached_property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return float(np.sum(self.resid.to_numpy() ** 2))

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood."""
        return -(self.nobs * math.log(2 * math.pi * self.sigma2) + self.ssr / self.sigma2) / 2

    def _criterion(self, price: float) -> float:
        return -2 * self.llf + price * self._fitted.equation.solution.n_parameters

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the coefficients as OLS does."""
        return self._criterion(2)

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return self._criterion(math.log(self.nobs))

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion."""
        return self._criterion(2 * math.log(math.log(max(self.nobs, 3))))

    @property
    def rsquared(self) -> float:
        """R squared, uncentred if there is no constant. It is near 1 under any unit root."""
        y = self._fitted.dataset.values[TARGET, self._fitted.equation.rows]
        total = float(np.sum((y - y.mean() * self._has_constant) ** 2))
        return 1 - self.ssr / total if total else math.nan

    @property
    def rsquared_adj(self) -> float:
        """R squared, adjusted for the number of coefficients."""
        rows = self.nobs - self._has_constant
        return 1 - (1 - self.rsquared) * rows / self.df_resid if self.df_resid > 0 else math.nan

    @property
    def roots(self) -> NDArray[Any]:
        """The roots of the AR polynomial, nearest the origin first. Stable roots exceed 1."""
        return ar_roots(self._fitted.equation.ar)

    def _refuse_unless_ols(self) -> None:
        if not self._fitted.method.is_ols:
            raise ValueError(
                f"The coefficients of method {self.method!r} are not OLS estimates and have no "
                "standard errors. Use refit_ols() for OLS on the same terms."
            )

    @cached_property
    def _ols(self) -> Any:
        self._refuse_unless_ols()
        if not (fitted := self._fitted).labels:
            raise ValueError("The model has no terms, so there is nothing to test.")
        data = fitted.estimation
        options = fitted.covariance.fit_options(data.shape[1], fitted.settings.horizon)
        y = data[-1]
        if fitted.equation.layout.effects is not None:  # some coefficients come from one step
            y = fitted.equation.params @ data[:-1] + partial_out(data[:-1], y)
        return ols(pd.Series(y), pd.DataFrame(data[:-1].T, columns=fitted.labels), **options)

    @property
    def _is_empty(self) -> bool:
        return self._fitted.method.is_ols and not self._fitted.labels

    @property
    def bse(self) -> pd.Series:
        """Standard errors. Like all inference here, they ignore the selection."""
        return self.params if self._is_empty else self._ols.bse.copy()

    @property
    def tvalues(self) -> pd.Series:
        """Coefficients over their standard errors."""
        return self.params if self._is_empty else self._ols.tvalues.copy()

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values."""
        return self.params if self._is_empty else self._ols.pvalues.copy()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals of level ``1 - alpha``.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        pandas.DataFrame
            The lower and upper bound of each term.
        """
        alpha = _checks.proportion(alpha, "alpha")
        return (
            pd.DataFrame(columns=[0, 1], dtype=float)
            if self._is_empty
            else self._ols.conf_int(alpha)
        )

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the coefficients.

        Returns
        -------
        pandas.DataFrame
            Term by term.
        """
        return pd.DataFrame(dtype=float) if self._is_empty else self._ols.cov_params().copy()

    def _restrictions(self, given: Any) -> Any:
        return restrictions(given, self._fitted.labels, self._fitted.catalogue.all_names)

    def t_test(self, r_matrix: Any, **options: Any) -> Any:
        """Test linear restrictions such as ``"y.L1 + y.L2 = 1"``, as statsmodels does.

        Parameters
        ----------
        r_matrix : str, array or tuple
            The restrictions, by the terms' labels or as a matrix.
        **options
            Passed to statsmodels' method of this name.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            The statistic and its p-value.
        """
        return self._ols.t_test(self._restrictions(r_matrix), **options)

    def f_test(self, r_matrix: Any, **options: Any) -> Any:
        """Test linear restrictions jointly by F, as statsmodels does.

        Parameters
        ----------
        r_matrix : str, array or tuple
            The restrictions, by the terms' labels or as a matrix.
        **options
            Passed to statsmodels' method of this name.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            The statistic and its p-value.
        """
        return self._ols.f_test(self._restrictions(r_matrix), **options)

    def wald_test(self, r_matrix: Any, **options: Any) -> Any:
        """Test linear restrictions jointly, as statsmodels does.

        Parameters
        ----------
        r_matrix : str, array or tuple
            The restrictions, by the terms' labels or as a matrix.
        **options
            Passed to statsmodels' method of this name.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            The statistic and its p-value.
        """
        return self._ols.wald_test(self._restrictions(r_matrix), **{"scalar": True, **options})

    def refit_ols(self, intercept: bool | None = None, **fit_options: Any) -> Any:
        """A statsmodels OLS result on the selected terms.

        Parameters
        ----------
        intercept : bool, optional
            True adds a constant, False removes it, and None leaves the model's choice.
        **fit_options
            Passed to ``OLS.fit``, such as ``cov_type="HC3"``. Without ``cov_type``, the covariance
            is the fit's own.

        Returns
        -------
        statsmodels.regression.linear_model.RegressionResults
            The regression, indexed by date.
        """
        fitted = self._fitted
        data = fitted.columns(clip=False)
        x = pd.DataFrame(data[:-1].T, fitted.index, fitted.labels)
        if intercept is not None:
            if not _checks.flag(intercept, "intercept"):
                x = x.iloc[:, int("c" in fitted.equation.layout.deterministic.trend) :]
            elif not self._has_constant:
                x.insert(0, "const", 1.0)
        if not 0 < x.shape[1] < len(x):
            raise ValueError(f"Cannot refit {x.shape[1]} terms on {len(x)} rows.")
        y = pd.Series(data[-1], fitted.index, name=str(fitted.catalogue.target))
        of_fit = fitted.covariance.fit_options(len(x), fitted.settings.horizon)
        if fit_options.get("cov_type", of_fit["cov_type"]) == of_fit["cov_type"]:
            keywords = {**(of_fit["cov_kwds"] or {}), **(fit_options.get("cov_kwds") or {})}
            inherited = {} if "cov_type" in fit_options else of_fit
            fit_options = {**inherited, **fit_options, "cov_kwds": keywords or None}
        return ols(y, x, **fit_options)

    def _test_lags(self, lags: int | None, default: int) -> pd.RangeIndex:
        most = (self.nobs - 2) // 2
        if most < 1:
            raise ValueError(f"Too few rows to test: there are {self.nobs} residuals.")
        lags = max(min(default, self.nobs // 5), 1) if lags is None else lags
        return pd.RangeIndex(1, _checks.integer(lags, "lags", 1, most) + 1, name="Lag")

    def test_serial_correlation(
        self, lags: int | None = None, model_df: int | None = None
    ) -> pd.DataFrame:
        """Ljung-Box tests of the residuals, up to each lag.

        Parameters
        ----------
        lags : int, optional
            The longest lag.
        model_df : int, optional
            The degrees of freedom to deduct. By default one for each AR lag.

        Returns
        -------
        pandas.DataFrame
            The statistic, p-value and degrees of freedom by lag.
        """
        from statsmodels.stats.diagnostic import acorr_ljungbox

        used = len(self.ar_lags) if model_df is None else _checks.integer(model_df, "model_df", 0)
        index = self._test_lags(lags, max(10, used + 5))
        tests = acorr_ljungbox(self.resid.to_numpy(), lags=len(index), model_df=used)
        frame = pd.DataFrame(tests.to_numpy(), index, ["Ljung-Box", "LB P-value"])
        return frame.assign(DF=np.maximum(index.to_numpy() - used, 0))

    def test_normality(self) -> pd.Series:
        """The Jarque-Bera test of the residuals.

        Returns
        -------
        pandas.Series
            The statistic, its p-value, the skewness and the kurtosis.
        """
        from statsmodels.stats.stattools import jarque_bera

        names = ["Jarque-Bera", "P-value", "Skewness", "Kurtosis"]
        return pd.Series(jarque_bera(self.resid.to_numpy() / math.sqrt(self.sigma2)), names)

    def test_heteroskedasticity(self, lags: int | None = None) -> pd.DataFrame:
        """Engle's ARCH-LM tests of the residuals, up to each lag.

        Parameters
        ----------
        lags : int, optional
            The longest lag.

        Returns
        -------
        pandas.DataFrame
            The statistic, p-value and degrees of freedom by lag.
        """
        from statsmodels.stats.diagnostic import het_arch

        index, scaled = self._test_lags(lags, 10), self.resid.to_numpy() / math.sqrt(self.sigma2)
        tests = [het_arch(scaled, nlags=lag, result_object=False)[:2] for lag in index]
        return pd.DataFrame(tests, index, ["ARCH-LM", "P-value"]).assign(DF=index.to_numpy())
