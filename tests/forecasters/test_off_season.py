"""A part of each year that is closed, as past years show it."""

import numpy as np
import pandas as pd
import pytest

import fhtd
from tests.forecasters.test_closures import noise


@pytest.mark.parametrize("method", ["auto", "pooled"])
@pytest.mark.parametrize("freq", ["D", "W"])
def test_a_kiosk_is_shut_each_winter_and_opens_again(method, freq):
    index = pd.date_range("2020-01-01", "2023-12-31", freq=freq)
    is_open = (index.month >= 5) & (index.month <= 9)
    y = pd.Series(is_open * (200 + 10 * noise(len(index))), index)
    path = fhtd.forecast("y ~ 1", y[:"2023-03"].to_frame("y"), len(y["2023-04":]), method=method)
    assert (path.mean["2023-04-01":"2023-04-23"] == 0).all()
    np.testing.assert_allclose(path.mean["2023-05-08":"2023-09-23"], 200, atol=15)
    assert (path.mean["2023-10-08":] == 0).all()


def test_one_long_closure_is_no_off_season():
    index = pd.date_range("2020-01-01", "2023-03-10")
    y = pd.Series(200 + 10 * noise(len(index)), index)
    y["2020-03-20":"2020-05-20"] = 0
    np.testing.assert_allclose(fhtd.forecast("y ~ 1", y.to_frame("y"), 30).mean, 200, atol=15)


@pytest.mark.parametrize(
    ("freq", "rows", "rate"), [("W", 150, 0.1), ("W", 150, 0.6), ("D", 800, 0.03)]
)
def test_demand_that_comes_by_chance_has_no_off_season(freq, rows, rate):
    index = pd.date_range("2020", periods=rows, freq=freq)
    for seed in range(5):
        data = pd.DataFrame({"y": 5.0 * (np.random.default_rng(seed).random(rows) < rate)}, index)
        path = fhtd.forecast("y ~ 1", data, 4)
        assert not any("closed" in note for note in path.notes)


def kiosk(end, freq="D"):
    """Open from May to September."""
    index = pd.date_range("2020-01-01", end, freq=freq)
    is_open = (index.month >= 5) & (index.month <= 9)
    return pd.DataFrame({"y": is_open * (200 + 10 * noise(len(index)))}, index)


def is_a_guess(path):
    return any("unlike in earlier years" in note for note in path.notes)


@pytest.mark.parametrize("freq", ["D", "W"])
@pytest.mark.parametrize(
    ("since", "end", "level"),
    [
        ("2023-03-10", "2023-03-20", 200),  # opened early
        ("2023-10-01", "2023-11-10", 200),  # stayed open
        ("2023-07-15", "2023-08-15", 0),  # closed early
        ("2023-05-01", "2023-06-20", 0),  # never reopened
    ],
)
def test_the_latest_weeks_overrule_the_off_season(freq, since, end, level):
    data = kiosk(end, freq)
    data.loc[since:, "y"] = level * (1 + 0.05 * noise(len(data[since:]), 1))
    path = fhtd.forecast("y ~ 1", data, 4)
    np.testing.assert_allclose(path.mean, level, atol=25)
    assert is_a_guess(path)
    assert f"The target is {'open' if level else 'closed'} on" in " ".join(path.notes)


def test_an_early_opening_lasts_over_a_sunday_and_ends_with_the_season():
    data = kiosk("2023-03-26")
    data.loc["2023-03-01":, "y"] = 200 + 10 * noise(26)
    data.loc[data.index.day_of_week == 6, "y"] = 0
    mean = fhtd.forecast("y ~ 1", data, 220).mean
    np.testing.assert_allclose(mean.iloc[:6], 200, atol=20)
    assert (mean["2023-10-03":] == 0).all()


@pytest.mark.parametrize(("days", "exclude"), [(1, []), (2, ["2023-01-14", "2023-01-15"])])
def test_a_stray_sale_does_not_open_the_winter(days, exclude):
    data = kiosk("2023-01-15")
    data.iloc[-days:] = 150
    assert (fhtd.forecast("y ~ 1", data, 30, exclude=exclude).mean == 0).all()


def test_an_excluded_refit_does_not_close_the_season():
    data = kiosk("2023-07-25")
    data.loc["2023-07-01":, "y"] = 0
    path = fhtd.forecast("y ~ 1", data, 5, exclude=[slice("2023-07-01", "2023-07-25")])
    assert path.mean.min() > 100  # it is open, though the path starts from the excluded zeros


def test_blank_sundays_do_not_hide_the_off_season():
    data = kiosk("2023-09-25")
    data.loc[data.index.day_of_week == 6, "y"] = np.nan
    assert (fhtd.forecast("y ~ 1", data, 12).mean["2023-10-02":] == 0).all()


def test_a_business_that_has_turned_seasonal_has_an_off_season():
    data = kiosk("2025-09-25")
    data.loc[:"2021-09", "y"] = 200 + 10 * noise(len(data[:"2021-09"]))
    assert (fhtd.forecast("y ~ 1", data, 12).mean["2025-10-02":] == 0).all()


def test_a_kiosk_that_is_two_days_late_still_closes():
    data = kiosk("2023-10-02")
    assert not is_a_guess(fhtd.forecast("y ~ 1", data, 30))
    data.iloc[-2:] = 200.0
    path = fhtd.forecast("y ~ 1", data, 30)
    assert (path.mean == 0).all()
    assert is_a_guess(path)


@pytest.mark.parametrize(("start", "exclude"), [("2019-01", False), ("2019-09", True)])
def test_two_lockdowns_are_no_off_season(start, exclude):
    index = pd.date_range(start, "2022-03-10")
    y = pd.Series(200 + 10 * noise(len(index)), index)
    lockdowns = [slice(f"{year}-03-20", f"{year}-05-20") for year in (2020, 2021)]
    for dates in lockdowns:
        y[dates] = 0
    options = {"exclude": lockdowns} if exclude else {}
    path = fhtd.forecast("y ~ 1", y.to_frame("y"), 40, **options)
    assert not any("closed" in note for note in path.notes)
    np.testing.assert_allclose(path.mean, 200, atol=15)


def test_a_dry_season_with_a_little_rain_is_not_closed():
    index = pd.date_range("2018", "2023-06-30")
    chance = np.where((index.month >= 5) & (index.month <= 9), 0.04, 0.6)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        rain = (rng.random(len(index)) < chance) * rng.exponential(8, len(index))
        path = fhtd.forecast("y ~ 1", pd.DataFrame({"y": rain}, index), 14)
        assert (path.summary_frame()["mean_se"] > 0).all()


def test_the_year_does_not_run_wild_just_past_the_dates_that_it_has_seen():
    index = pd.date_range("2020-01-01", "2023-10-15")
    y = pd.Series(200 + 10 * noise(len(index)), index).where(index.month.isin(range(5, 10)))
    y["2023-10-01":] = np.repeat([200.0, 1.0], [10, 5])
    assert fhtd.forecast("y ~ 1", y.to_frame("y"), 10).mean.between(-20, 230).all()


@pytest.mark.parametrize("method", ["auto", "pooled"])
@pytest.mark.parametrize("fixed", ["", "| holiday"])
def test_blank_weekends_do_not_fill_the_holidays_of_a_canteen(method, fixed):
    index = pd.date_range("2021-01-04", "2024-08-09")
    holiday = index.month == 8
    y = pd.Series(~holiday * (100 + 5 * noise(len(index))), index).where(index.day_of_week < 5)
    data = pd.DataFrame({"y": y[:"2024-07-26"], "holiday": 1.0 * holiday}, index)
    path = fhtd.forecast(f"y ~ 1 {fixed}", data, 14, method=method)
    np.testing.assert_allclose(path.mean["2024-07-29":"2024-07-31"], 100, atol=10)
    assert (path.mean["2024-08-01":] == 0).all()
    assert "zero or blank periods" in " ".join(path.notes)


@pytest.mark.parametrize(
    ("first", "sales"),
    [
        ("2023-10-01", [200] * 10 + [0] * 5),  # closed late
        ("2023-12-09", [200, 200, 0, 0]),  # a Christmas market
        ("2023-12-09", [2, 0, 0, 3]),
    ],
)
def test_a_kiosk_that_is_shut_again_stays_shut_until_spring(first, sales):
    data = kiosk(pd.Timestamp(first) + pd.Timedelta(days=len(sales) - 1))
    data.loc[first:, "y"] = sales
    mean = fhtd.forecast("y ~ 1", data, 230).mean
    assert (mean[:"2024-04-28"] == 0).all()
    np.testing.assert_allclose(mean["2024-05-10":"2024-05-30"], 200, atol=25)


@pytest.mark.parametrize("rest", [0, np.nan])
def test_an_early_opening_lasts_over_a_weekend(rest):
    data = kiosk("2023-03-26")
    data.loc["2023-03-01":, "y"] = 200 + 10 * noise(26)
    data.loc[data.index.day_of_week >= 5, "y"] = rest
    mean = fhtd.forecast("y ~ 1", data, 7).mean
    np.testing.assert_allclose(mean["2023-03-27":"2023-03-31"], 200, atol=20)


def test_a_blank_winter_is_not_an_open_one():
    data = kiosk("2023-09-25")["2020-05":]
    data.loc["2020-10":"2021-04", "y"] = np.nan
    assert (fhtd.forecast("y ~ 1", data, 12).mean["2023-10-02":] == 0).all()


@pytest.mark.parametrize("first", ["2022-10-01", "2022-12-01"])
def test_small_sales_day_after_day_are_no_closure(first):
    data = kiosk("2023-01-31")
    data.loc[first:, "y"] = 17 + noise(len(data[first:]), 1)
    path = fhtd.forecast("y ~ 1", data, 7)
    np.testing.assert_allclose(path.mean, 17, atol=8)
    assert is_a_guess(path)


@pytest.mark.parametrize("days", [2, 4])
def test_easter_does_not_end_an_early_season(days):
    data = kiosk("2023-04-10")
    data.loc["2023-03-01":, "y"] = 200 + 10 * noise(41)
    data.iloc[-days:] = 0
    path = fhtd.forecast("y ~ 1", data, 7)
    np.testing.assert_allclose(path.mean, 200, atol=20)
    assert is_a_guess(path)


def test_that_late_sales_have_ended_is_called_a_guess():
    data = kiosk("2023-10-17")
    data.loc["2023-10-01":"2023-10-10", "y"] = 200.0
    path = fhtd.forecast("y ~ 1", data, 7)
    assert (path.mean == 0).all()
    assert "The target is open on 2023-10-10, unlike" in " ".join(path.notes)


@pytest.mark.parametrize("sale", [10, 150])
def test_sales_here_and_there_do_not_open_the_next_winter(sale):
    data = kiosk("2023-11-30")
    days = data.index[data["y"] == 0]
    for step in (47, 59):  # some fall a few days apart
        data.loc[days[step::step], "y"] = sale
    data.loc[["2023-01-10", "2023-01-17"], "y"] = sale  # a week apart, by chance
    assert (fhtd.forecast("y ~ 1", data, 140).mean == 0).all()


def test_a_yearly_fair_is_open():
    data = kiosk("2023-12-01")
    data.loc[data.index.strftime("%m-%d") == "12-06", "y"] = 200
    mean = fhtd.forecast("y ~ 1", data, 10).mean
    assert mean[mean > 100].index.day.tolist() == [6]


@pytest.mark.parametrize(("zeros", "level"), [(1, 200), (2, 0), (4, 0)])
def test_two_days_of_zero_end_a_late_season(zeros, level):
    data = kiosk(pd.Timestamp("2023-10-25") + pd.Timedelta(days=zeros))
    data.loc["2023-10-01":"2023-10-25", "y"] = 200 + 10 * noise(25)
    np.testing.assert_allclose(fhtd.forecast("y ~ 1", data, 7).mean, level, atol=25)


def test_a_weekend_does_not_end_a_late_season():
    data = kiosk("2023-10-29")
    data.loc["2023-10-01":, "y"] = 200 + 10 * noise(29)
    data.loc[data.index.day_of_week >= 5, "y"] = 0
    np.testing.assert_allclose(fhtd.forecast("y ~ 1", data, 5).mean, 200, atol=25)


def test_dates_that_were_open_last_year_are_open():
    data = kiosk("2024-03-20")
    data.loc["2023-04-01":"2023-04-30", "y"] = 200 + 10 * noise(30)
    np.testing.assert_allclose(fhtd.forecast("y ~ 1", data, 30).mean["2024-04-02":], 200, atol=25)


@pytest.mark.parametrize("start", ["2020", "2021", "2021-09"])
@pytest.mark.parametrize("days", [5, 6])
def test_a_date_that_fell_on_an_absent_weekend_is_in_the_off_season_too(start, days):
    data = kiosk("2023-11-30")[start:]
    mean = fhtd.forecast("y ~ 1", data[data.index.day_of_week < days], 140).mean
    assert (mean[:"2024-04-26"] == 0).all()
    np.testing.assert_allclose(mean["2024-05-06":], 200, atol=20)


@pytest.mark.parametrize("day", ["2022-07-06", "2022-12-06"])
def test_a_refund_hides_no_closure(day):
    data = kiosk("2023-09-10")
    data.loc[data.index.day_of_week == 6, "y"] = 0
    data.loc[day, "y"] = -20
    mean = fhtd.forecast("y ~ 1", data, 120).mean
    is_open = (mean.index.month == 9) & (mean.index.day_of_week < 6)
    np.testing.assert_allclose(mean[is_open], 200, atol=20)
    assert (mean[~is_open] == 0).all()


def test_small_sales_on_the_same_days_each_year_are_open():
    data = kiosk("2023-12-15")
    data.loc[(data.index.month == 12) & data.index.day.isin(range(18, 23)), "y"] = 8
    mean = fhtd.forecast("y ~ 1", data, 10).mean
    assert mean[mean != 0].index.day.tolist() == list(range(18, 23))


def test_the_note_counts_only_the_periods_that_sold_little():
    data = kiosk("2023-11-30")
    data.loc[["2022-01-12", "2023-02-07"], "y"] = 150
    closed = (data["y"] == 0).sum()
    assert fhtd.forecast("y ~ 1", data, 3).notes[0].startswith(f"{closed} periods of zero")
    data.loc["2023-03-15", "y"] = 2
    assert fhtd.forecast("y ~ 1", data, 3).notes[0].startswith(f"{closed} periods of little")


def test_a_season_of_working_days_ends_on_its_date():
    mean = fhtd.forecast("y ~ 1", kiosk("2024-09-25", "B"), 5).mean
    assert mean[mean != 0].index.day.tolist() == [26, 27, 30]


def test_one_refund_hides_no_closed_months():
    data = kiosk("2028-09-01", "MS")
    data.loc["2024-10-01", "y"] = -4
    assert (fhtd.forecast("y ~ 1", data, 7).mean["2028-11":] == 0).all()


@pytest.mark.parametrize("method", ["auto", "pooled"])
def test_one_winter_sale_closes_no_weekday_of_the_summer(method):
    index = pd.date_range("2020-02-01", "2024-05-22")
    is_open = index.day_of_year.isin(range(150, 245)) & (index.day_of_week < 5)
    data = pd.DataFrame({"y": is_open * (200 + 20 * noise(len(index)))}, index)
    data.loc["2024-02-27", "y"] = 150
    mean = fhtd.forecast("y ~ 1", data, 60, method=method).mean["2024-07":]
    assert ((mean > 100) == (mean.index.day_of_week < 5)).all()


def test_two_refunds_hide_no_short_season_of_weeks():
    data = kiosk("2022-04-10", "W")
    data.loc[["2020-10-25", "2021-02-14"], "y"] = -15
    mean = fhtd.forecast("y ~ 1", data, 40).mean
    np.testing.assert_allclose(mean["2022-05-08":"2022-09-23"], 200, atol=25)
    assert (mean["2022-10-08":] == 0).all()
