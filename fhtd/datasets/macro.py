"""The U.S. quarterly data that come with statsmodels."""

from __future__ import annotations

import numpy as np
import pandas as pd


def load_macro() -> pd.DataFrame:
    """U.S. unemployment and ten stationary predictors, 1959Q3 to 2009Q3. No download is needed.

    ``unemp`` is the rate in percent. ``realgdp``, ``realcons``, ``realinv``, ``realgovt``,
    ``realdpi`` and ``m1`` are annualised growth rates in percent, and ``pop`` is the change in that
    rate. ``infl`` (CPI inflation) and ``tbilrate`` are changes in percentage points, and
    ``realint`` is the real interest rate.

    The data are statsmodels' ``macrodata``, compiled by Skipper Seabold from FRED and the Bureau
    of Labor Statistics.

    Returns
    -------
    pandas.DataFrame
        Eleven series by quarter.

    Examples
    --------
    >>> load_macro().shape
    (201, 11)
    """
    from statsmodels.datasets import macrodata

    raw = macrodata.load_pandas().data
    first = f"{raw['year'].iloc[0]:.0f}Q{raw['quarter'].iloc[0]:.0f}"
    raw.index = pd.period_range(first, periods=len(raw), freq="Q", name="date")
    growing = ["realgdp", "realcons", "realinv", "realgovt", "realdpi", "m1"]
    parts = [
        raw["unemp"],
        400 * np.log(raw[growing]).diff(),
        400 * np.log(raw["pop"]).diff().diff(),
        raw[["infl", "tbilrate"]].diff(),
        raw["realint"],
    ]
    return pd.concat(parts, axis=1).iloc[2:]
