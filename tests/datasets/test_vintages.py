"""``as_of`` keeps nothing that had not come out, and today's ragged edge."""

import numpy as np
import pandas as pd
import pytest

from fhtd.datasets import as_of


def ones(name, index):
    return pd.DataFrame({name: 1.0}, index)


def ends(data):
    frames = data if isinstance(data, list) else [data]
    return [str(frame[name].last_valid_index()) for frame in frames for name in frame]


QUARTERS = ones("y", pd.period_range("2000Q1", "2019Q4", freq="Q"))


@pytest.mark.parametrize(
    ("date", "last"),
    [("2008-04", "2008Q1"), ("2008-06", "2008Q2"), ("2008Q2", "2008Q2"), ("2008-04-01", "2008Q2")],
)
def test_a_quarter_is_kept_once_it_has_ended_or_is_named(date, last):
    assert ends(as_of(QUARTERS, date)) == [last]


def test_a_week_or_a_quarter_that_ends_after_the_date_is_not_kept():
    weeks = ones("a", pd.date_range("2000", "2020-01-03", freq="W-FRI"))
    assert ends(as_of([QUARTERS, weeks], "2008-04")) == ["2008Q1", "2008-04-25 00:00:00"]
    assert ends(as_of([QUARTERS, weeks], "2013-03-29")) == ["2012Q4", "2013-03-29 00:00:00"]
    assert ends(as_of([QUARTERS, weeks], "2008-03-31")) == ["2007Q4", "2008-03-28 00:00:00"]


def test_a_day_is_over_with_its_last_hour():
    days = ones("y", pd.date_range("2020-01-01", "2020-01-20"))
    hours = ones("a", pd.date_range("2020-01-01", "2020-01-20 23:00", freq="h"))
    assert ends(as_of([days, hours], "2020-01-10 10:00"))[0] == "2020-01-09 00:00:00"
    assert ends(as_of([days, hours], "2020-01-10"))[0] == "2020-01-10 00:00:00"


def test_a_delay_in_business_days_does_not_count_the_weekend():
    days = ones("a", pd.bdate_range("2019", "2020-01-06")).assign(b=1.0)  # to a Monday
    days.iloc[-2:, 1] = np.nan
    for data in (days, days.asfreq("D")):
        assert ends(as_of(data, "2019-06-13")) == ["2019-06-13 00:00:00", "2019-06-11 00:00:00"]


def known_ahead(quarters):
    data = QUARTERS.assign(x=1.0, z=1.0)
    data.iloc[-quarters:, 0] = data.iloc[-quarters - 2 :, 1] = np.nan
    return data


def test_a_known_future_leaves_the_ragged_edge():
    assert ends(as_of(known_ahead(3), "2010Q4")) == ["2010Q1", "2009Q3", "2010Q4"]
    with pytest.warns(UserWarning, match="past most series: z"):
        assert ends(as_of(known_ahead(6), "2010Q4")) == ["2009Q2", "2008Q4", "2010Q4"]


def test_a_discontinued_series_was_not_late():
    data = QUARTERS.assign(x=QUARTERS["y"][:"2015"])
    assert ends(as_of(data, "2010Q4")) == ["2010Q4", "2010Q4"]


@pytest.mark.parametrize("freq", ["B", "D", "W-FRI", "6h"])
def test_a_quarter_is_out_no_sooner_than_today_shows(freq):
    data = [QUARTERS, ones("a", pd.date_range("2009", "2020-01-24", freq=freq))]
    for date in ("2010-03-31", "2010-04-01", "2010-04-16"):
        assert ends(as_of(data, date))[0] == "2009Q4"
    assert ends(as_of(data, "2010-04-30"))[0] == "2010Q1"
    assert ends(as_of(data, data[1].index[-1])) == ends(data)


def test_a_quarter_is_out_on_its_last_day_only_if_it_is_so_today():
    days = ones("a", pd.bdate_range("2009", "2019-12-31"))
    assert ends(as_of([QUARTERS, days], "2010-03-31"))[0] == "2010Q1"
    discontinued = QUARTERS[:"2015"]
    assert ends(as_of([discontinued, days], "2010-03-31"))[0] == "2009Q4"
    assert ends(as_of([discontinued, days], "2010-04-01"))[0] == "2010Q1"
