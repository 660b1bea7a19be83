"""Working weeks of any days, and opening hours, are ordinary calendars."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fhtd import ARXSelect

DAYS = pd.date_range("2022-01-03", periods=154)
HOURS = pd.date_range("2022-02-07", periods=24 * 56, freq="h")
LONDON = pd.date_range("2022-02-07", periods=24 * 56, freq="h", tz="Europe/London")
OPEN = {
    "Monday to Saturday": DAYS[DAYS.day_of_week < 6],
    "Sunday to Thursday": DAYS[~DAYS.day_of_week.isin([4, 5])],
    "Tuesday to Friday": DAYS[DAYS.day_of_week.isin([1, 2, 3, 4])],
    "three days": DAYS[DAYS.day_of_week.isin([0, 2, 4])],
    "weekends": DAYS[DAYS.day_of_week >= 5],
    "periods": DAYS[DAYS.day_of_week < 5].to_period("D"),
    "a stray Saturday": DAYS[(DAYS.day_of_week < 5) | (DAYS == "2022-02-12")],
    "hours": HOURS[(HOURS.hour >= 7) & (HOURS.hour < 17)],
    "office hours": HOURS[(HOURS.hour >= 9) & (HOURS.hour < 17) & (HOURS.day_of_week < 5)],
    "a holiday": HOURS[(HOURS.hour >= 7) & (HOURS.hour < 17) & (HOURS.day != 15)],
    "a clock change ahead": LONDON[(LONDON.hour >= 7) & (LONDON.hour < 11)],
}
AHEAD = 37


def series(index):
    values = np.random.default_rng(0).standard_normal((len(index), 2))
    return pd.DataFrame(values, index, ["y", "x"])


@pytest.mark.parametrize("index", OPEN.values(), ids=OPEN)
def test_lags_and_forecasts_pass_over_the_closed_periods(index):
    data = series(index)
    count = min(AHEAD, len(index) // 4)
    past, future = data.iloc[:-count], data.iloc[-count:]
    dated, numbered = (
        ARXSelect.from_formula("y ~ x", one, 2, 1).fit("ols")
        for one in (past, past.reset_index(drop=True))
    )
    made = dated.forecast(count, future[["x"]])
    assert list(made.index) == list(future.index)
    assert_allclose(made, numbered.forecast(count, future["x"].to_numpy()))
    assert list(dated.forecast(future.index[-1], "auto").index) == list(future.index)
    whole = pickle.loads(pickle.dumps(dated)).append(future, refit=True)
    assert_allclose(whole.params, ARXSelect.from_formula("y ~ x", data, 2, 1).fit("ols").params)


def test_a_day_stands_for_its_last_open_hour():
    results = ARXSelect.from_formula("y ~ 1", series(OPEN["office hours"]), 1).fit("ols")
    assert results.forecast("2022-04-04").index[-1] == pd.Timestamp("2022-04-04 16:00")


def test_a_row_that_is_missing_within_the_opening_hours_is_named():
    data = series(OPEN["hours"]).drop(pd.Timestamp("2022-03-01 11:00"))
    with pytest.raises(ValueError, match="no row for 2022-03-01 11:00"):
        ARXSelect.from_formula("y ~ 1", data)


def test_a_day_that_is_missing_from_a_full_week_is_named():
    with pytest.raises(ValueError, match="no row for 2022-02-12"):
        ARXSelect.from_formula("y ~ 1", series(DAYS.drop("2022-02-12")))
