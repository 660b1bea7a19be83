"""An off season needs years of days, which the laws' own generator does not draw."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import fhtd


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    freq=st.sampled_from(["D", "W"]),
    days=st.integers(900, 1500),
    strays=st.sampled_from([0, 0.02]),
    has_dummy=st.booleans(),
    seed=st.integers(0, 99),
)
def test_an_off_season_depends_on_neither_index_nor_units(freq, days, strays, has_dummy, seed):
    rng = np.random.default_rng(seed)
    index = pd.date_range("2020", pd.Timestamp("2020") + pd.Timedelta(days=days), freq=freq)
    is_open = index.month.isin(range(5, 10))
    sells = is_open | (rng.random(len(index)) < strays)
    data = pd.DataFrame({"y": sells * rng.normal(200, 10, len(index)), "open": is_open}, index)
    data.iloc[-8:, 0] = np.nan
    formula = "y ~ 1 | open" if has_dummy else "y ~ 1"
    path = fhtd.forecast(formula, data, 8)
    others = [
        (data.to_period(freq), 1),
        (data.tz_localize("Europe/Berlin"), 1),
        (data.assign(y=data["y"] / 1024), 1024),
    ]
    for other, factor in others:
        found = fhtd.forecast(formula, other, 8).mean * factor
        np.testing.assert_allclose(found, path.mean, rtol=1e-6, atol=1e-6)
