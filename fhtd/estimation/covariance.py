"""OLS inference, by statsmodels, on columns of any scale."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.selection.design import Floats, independent

CovType = Literal["nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"]
EXACT_LEVERAGE = 1e-8  # a leverage this near to 1 is 1, but for rounding
_LEVERAGE_POWERS = {"HC2": 0.5, "HC3": 1.0}  # a residual is divided by this power of 1 - leverage


@dataclass(frozen=True)
class Covariance:
    """How standard errors are computed."""

    kind: str = "nonrobust"
    keywords: dict[str, Any] = field(default_factory=dict)
    use_t: bool = True

    @classmethod
    def checked(
        cls, cov_type: Any = "nonrobust", cov_kwds: Any = None, use_t: Any = True
    ) -> Covariance:
        """Inference is computed only when it is asked for, so its options are checked here."""
        spellings = {name.lower(): name for name in get_args(CovType)}
        kind = spellings.get(str(cov_type).lower(), cov_type)
        _checks.choice(kind, "cov_type", get_args(CovType))
        if cov_kwds is not None and not isinstance(cov_kwds, Mapping):
            raise TypeError(f"cov_kwds must be a dict such as {{'maxlags': 4}}, not {cov_kwds!r}.")
        checked: dict[str, Any] = {}
        for name, value in (cov_kwds or {}).items():
            if kind != "HAC":
                raise ValueError(f"cov_type={kind!r} does not use cov_kwds. Leave it out.")
            _checks.choice(name, "key of cov_kwds", ("maxlags", "kernel", "use_correction"))
            if name == "kernel":
                checked[name] = _checks.choice(value, name, ("bartlett", "uniform"))
            elif name == "use_correction":
                checked[name] = _checks.flag(value, name)
            elif value is not None:
                checked[name] = _checks.integer(value, name, 0, _checks.MAX_LAG)
        return cls(kind, checked, _checks.flag(use_t, "use_t"))

    def fit_options(self, n: int, horizon: int) -> dict[str, Any]:
        """Arguments for ``OLS.fit``. HAC defaults to Newey and West's lags, or the overlap."""
        keywords = dict(self.keywords)
        if self.kind == "HAC":
            keywords.setdefault("maxlags", max(math.floor(4 * (n / 100) ** (2 / 9)), horizon - 1))
        return {"cov_type": self.kind, "cov_kwds": keywords or None, "use_t": self.use_t}


def spans_constant(columns: Floats) -> bool:
    """Whether some combination of the rows is constant."""
    return len(columns) not in independent(np.vstack([columns, np.ones(columns.shape[1])]))


def resting_on_one_row(columns: Floats) -> list[int]:
    """The regressors, one a row, whose coefficients read an observation that is fitted exactly.

    Its residual is zero whatever its error was, so a robust covariance misses that error.
    """
    if not len(columns) or len(independent(columns)) < len(columns):
        return []
    basis, r = np.linalg.qr(columns.T)
    is_exact = 1 - np.square(basis).sum(axis=1) < EXACT_LEVERAGE
    weights = np.square(np.linalg.inv(r) @ basis.T)  # of each observation in each coefficient
    shares = weights[:, is_exact].sum(axis=1) / weights.sum(axis=1)
    return list(np.flatnonzero(shares > EXACT_LEVERAGE).tolist())


def _fit_on_basis(y: Floats, basis: Floats, fit_options: dict[str, Any]) -> tuple[Any, Floats]:
    """OLS and its covariance. HC2 and HC3 are 0/0 at leverage 1, so such rows get no weight."""
    from statsmodels.regression.linear_model import OLS

    with np.errstate(divide="ignore", invalid="ignore"):
        results = OLS(y, basis, hasconst=False).fit(**fit_options)
    power = _LEVERAGE_POWERS.get(results.cov_type.upper())
    freedom = 1 - np.square(basis).sum(axis=1)
    free = freedom >= EXACT_LEVERAGE
    if power and not free.all():
        scores = basis[free].T * (results.resid[free] / freedom[free] ** power)
        return results, scores @ scores.T
    return results, results.cov_params()


def ols(y: pd.Series, x: pd.DataFrame, **fit_options: Any) -> Any:
    """statsmodels' OLS results, solved in an orthonormal basis.

    statsmodels' pseudo-inverse drops a column that is tiny beside the others, and its sandwich
    estimators square the condition number, which lags of an I(2) series cannot afford. Each of its
    covariances is equivariant, so it is computed for the basis and mapped back.
    """
    from statsmodels.regression.linear_model import OLS, OLSResults, RegressionResultsWrapper

    values = x.to_numpy()
    if len(independent(values.T)) < values.shape[1]:
        return OLS(y, x).fit(**fit_options)
    basis, r = np.linalg.qr(values)
    back, constant = np.linalg.inv(r), spans_constant(values.T)
    rotated, covariance = _fit_on_basis(y.to_numpy(), basis, fit_options)
    model = OLS(y, x, hasconst=constant)
    model.rank, model.k_constant = len(r), int(constant)
    model.df_model, model.df_resid = float(len(r) - constant), float(len(y) - len(r))
    model.pinv_wexog, model.normalized_cov_params = back @ basis.T, back @ back.T
    model.wexog_singular_values = np.linalg.svd(r, compute_uv=False)
    results = OLSResults(model, back @ rotated.params, back @ back.T, use_t=rotated.use_t)
    if rotated.cov_type != "nonrobust":
        results.cov_type, results.cov_kwds = rotated.cov_type, rotated.cov_kwds
        results.cov_params_default = back @ covariance @ back.T
        if hasattr(rotated, "df_resid_inference"):
            results.df_resid_inference = rotated.df_resid_inference
    return RegressionResultsWrapper(results)


def cosine_count(n: int, horizon: int) -> int:
    """How many cosine transforms estimate a long-run variance under fixed smoothing."""
    return math.floor(min(0.4 * n ** (2 / 3), n / (2 * horizon)))
