"""The targets and predictors that the accuracy benchmarks share."""

import functools

import numpy as np

from fhtd import ARXSelect
from fhtd.datasets import read_fred_md, read_series
from tests.real_data import required_folder

FRED_MD = (
    *("UNRATE", "INDPRO", "PAYEMS", "CPIAUCSL", "FEDFUNDS", "GS10", "TB3MS", "HOUST", "CUMFNS"),
    *("RETAILx", "M2SL", "AWHMAN", "RPI", "CMRMTSPLx", "IPMANSICS", "CLAIMSx", "MANEMP"),
    *("UEMPMEAN", "PERMIT", "BUSINVx", "BAA", "EXUSUKx", "PPICMM", "PCEPI"),
)
FRED_QD = (
    *("GDPC1", "PCECC96", "GPDIC1", "INDPRO", "PAYEMS", "UNRATE", "HOUST", "GDPCTPI", "CPIAUCSL"),
    *("FEDFUNDS", "GS10", "M2REAL"),
)
UK_MD = (
    *("UNEMP_RATE", "EMP", "CLAIMS_RATE", "AWE_ALL", "IOP_PROD", "IOS", "RSI", "CPI_ALL"),
    *("BANK_RATE", "BGS_10yrs_yld", "M4", "PPI_MANU"),
)


def logs_and_levels(fred):
    """The series as an econometrician would hand them over, undifferenced."""
    logged = fred.codes.index[fred.codes.between(4, 6)]
    return fred.levels.assign(**np.log(fred.levels[logged]))


def fred(name, end, targets=FRED_MD, *, lags=6, start="1973", raw=False, ragged=False, **options):
    """For each target, in levels or logs, its model on the other series."""
    file = read_fred_md(required_folder() / name)
    levels = logs_and_levels(file).loc[start:end]
    x = levels if raw else file.transformed().loc[start:end]
    x = x if ragged else x.dropna(axis="columns")
    return {
        target: ARXSelect(
            levels[target], lags, x.drop(columns=target, errors="ignore"), lags, **options
        )
        for target in targets
    }


def uk(end=None, *, lags=6, ragged=False, **options):
    """The U.K. series come stationary, so a running sum gives each target's level."""
    x = read_series(required_folder() / "uk-md.csv").loc[:end]
    levels = x[list(UK_MD)].cumsum()
    x = x if ragged else x.dropna(axis="columns")
    return {
        target: ARXSelect(
            levels[target], lags, x.drop(columns=target, errors="ignore"), lags, **options
        )
        for target in UK_MD
    }


def geometric_mean(ratios):
    return np.exp(np.log(ratios).mean())


@functools.cache
def standardised():
    """FRED-MD's complete series, one a row."""
    data = read_fred_md(required_folder() / "fred-md-2019-10.csv").transformed()
    data = data.loc["1973":"2019-06"].dropna(axis="columns")
    return ((data - data.mean()) / data.std()).to_numpy().T[:, -555:]
