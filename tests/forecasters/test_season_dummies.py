"""An off season beside the fixed dummies that mark it, or mark something else."""

import numpy as np
import pandas as pd
import pytest

import fhtd
from tests.forecasters.test_closures import noise
from tests.forecasters.test_off_season import kiosk


@pytest.mark.parametrize("fixed", ["open", "open + L(price, 1)"])
@pytest.mark.parametrize("stray_sale", [0, 20])
def test_a_dummy_of_the_open_days_announces_an_early_opening(fixed, stray_sale):
    data = kiosk("2023-04-10")
    data["open"] = 1.0 * ((data["y"] > 0) | (data.index >= "2023-04-01"))
    data["price"] = noise(len(data), 3)
    data.loc["2021-12-11", "y"] = stray_sale
    data.loc["2022-05-01", "y"] = 0  # a wet first day, which the dummy has not marked
    data.loc["2023-03-21":, "y"] = np.nan
    path = fhtd.forecast(f"y ~ 1 | {fixed}", data, 21)
    assert (path.mean[:"2023-03-31"] == 0).all()
    np.testing.assert_allclose(path.mean["2023-04-01":], 200, atol=15)


def test_a_dummy_of_christmas_does_not_open_the_rest_of_the_winter():
    data = kiosk("2023-02-10")
    data["christmas"] = 1.0 * (data.index.strftime("%m-%d") == "12-25")
    data.iloc[-10:, 0] = np.nan
    assert (fhtd.forecast("y ~ 1 | christmas", data, 10).mean == 0).all()


@pytest.mark.parametrize(
    ("first", "last", "end"), [(501, 927, "2023-10-04"), (425, 930, "2023-05-04")]
)
def test_a_dummy_that_is_only_near_the_season_does_not_move_it(first, last, end):
    data = kiosk(end)
    is_open = data["y"].iloc[-14:] > 0
    dates = 100 * data.index.month + data.index.day
    data["summer"] = 1.0 * ((dates >= first) & (dates <= last))
    data.iloc[-14:, 0] = np.nan
    mean = fhtd.forecast("y ~ 1 | summer", data, 14).mean
    np.testing.assert_allclose(mean, 200 * is_open, atol=25)


def announced(data):
    """A kiosk whose last 21 days are to be forecast, with a dummy that opens it on 1 April."""
    data["open"] = 1.0 * (data.index.month.isin(range(5, 10)) | (data.index >= "2023-04-01"))
    data.loc["2023-03-21":, "y"] = np.nan
    return fhtd.forecast("y ~ 1 | open", data, 21).mean


def test_a_dummy_of_school_holidays_need_not_mark_the_weekends_around_them():
    index = pd.date_range("2020-01-06", "2023-07-14")
    holiday = pd.Series(0.0, index)
    for monday in pd.to_datetime(["2020-07-20", "2021-07-19", "2022-07-18", "2023-07-10"]):
        holiday[monday : monday + pd.Timedelta(days=39)] = 1
    y = (1 - holiday) * (index.day_of_week < 5) * (100 + 5 * noise(len(index)))
    data = pd.DataFrame({"y": y[:"2023-06-30"], "holiday": holiday})
    mean = fhtd.forecast("y ~ 1 | holiday", data, 14).mean
    np.testing.assert_allclose(mean["2023-07-03":"2023-07-07"], 100, atol=10)
    assert (mean["2023-07-08":] == 0).all()


def canteen(**more_holidays):
    """Open on weekdays but for six weeks of summer, which end on 18 August in the last year."""
    index = pd.date_range("2020-01-06", "2023-08-25")
    data = pd.DataFrame({"y": 100 + 5 * noise(len(index)), "summer": 0.0}, index)
    for monday in pd.to_datetime(["2020-07-20", "2021-07-19", "2022-07-18", "2023-07-10"]):
        data.loc[monday : monday + pd.Timedelta(days=39), "summer"] = 1
    data = data.assign(**more_holidays)
    data["y"] *= (data.iloc[:, 1:].max(axis=1) == 0) & (index.day_of_week < 5)
    data.loc["2023-08-12":, "y"] = np.nan
    return data


def christmas(data):
    dates = 100 * data.index.month + data.index.day
    return 1.0 * ((dates >= 1221) | (dates <= 104))


def is_overruled(path):
    return any("only roughly" in note for note in path.notes)


@pytest.mark.parametrize("fixed", ["summer", "summer + christmas"])
def test_a_training_day_or_a_second_holiday_does_not_void_a_dummy(fixed):
    data = canteen(christmas=christmas) if "christmas" in fixed else canteen()
    data.loc[pd.to_datetime(["2020-08-31", "2021-08-30", "2022-08-29"]), "y"] = 0
    path = fhtd.forecast(f"y ~ 1 | {fixed}", data, 14)
    assert (path.mean[:"2023-08-20"] == 0).all()
    np.testing.assert_allclose(path.mean["2023-08-21":], 100, atol=12)
    assert not is_overruled(path)


def test_a_dummy_that_the_path_does_not_follow_is_named():
    path = fhtd.forecast("y ~ 1 | summer", canteen(christmas=christmas), 14)
    assert "The dummy summer has marked the off seasons only roughly" in " ".join(path.notes)
    assert "from 2023-08-19" in " ".join(path.notes)


def test_a_dummy_of_open_sundays_out_of_season_is_followed():
    data = kiosk("2023-12-31")
    data.loc[(data.index.month > 9) & (data.index.day_of_week == 6), "y"] = 200
    data["open"] = 1.0 * (data["y"] > 0)
    data.iloc[-84:, 0] = np.nan
    path = fhtd.forecast("y ~ 1 | open", data, 84)
    np.testing.assert_allclose(path.mean, 200 * data["open"].iloc[-84:], atol=25)


@pytest.mark.parametrize("fixed", ["weekend", "promotion", "christmas"])
def test_a_dummy_of_something_else_is_not_said_to_mark_the_season(fixed):
    data = kiosk("2023-10-20").assign(christmas=christmas)
    data["weekend"] = 1.0 * (data.index.day_of_week > 4)
    data["promotion"] = 1.0 * ((data["y"] > 0) & (data.index.day < 5))
    data.iloc[-40:, 0] = np.nan
    assert not is_overruled(fhtd.forecast(f"y ~ 1 | {fixed}", data, 40))


@pytest.mark.parametrize("sale", [9, 150])
def test_a_monthly_market_that_a_dummy_marks_is_open_in_winter(sale):
    data = kiosk("2023-11-10")
    data["market"] = 1.0 * ((data.index.day_of_week == 5) & (data.index.day <= 7))
    data["y"] += sale * data["market"] * (data["y"] == 0)
    data.iloc[-21:, 0] = np.nan
    mean = fhtd.forecast("y ~ 1 | market", data, 21).mean
    assert mean[mean != 0].index.day.tolist() == [4]


@pytest.mark.parametrize(
    ("dates", "years", "sales"),
    [
        (("05-01", "05-06"), [2021], 0),  # one late opening
        (("12-10", "12-12"), [2020, 2021, 2022], 150),  # a Christmas market
        (("10-01", "10-02"), [2020, 2021, 2022], 3),
    ],
)
def test_a_dummy_of_the_season_may_have_erred_a_little(dates, years, sales):
    data = kiosk("2023-04-10")
    for year in years:
        data.loc[f"{year}-{dates[0]}" : f"{year}-{dates[1]}", "y"] = sales
    mean = announced(data)
    assert (mean[:"2023-03-31"] == 0).all()
    np.testing.assert_allclose(mean["2023-04-01":], 200, atol=25)


def test_a_lockdown_does_not_void_a_dummy_of_the_season():
    data = kiosk("2023-04-10")
    data.loc["2020-03-15":"2020-06-30", "y"] = 0
    np.testing.assert_allclose(announced(data)["2023-04-01":], 200, atol=25)


def test_an_effect_does_not_build_up_through_explosive_lags():
    weeks = pd.date_range("2021-10-17", periods=140, freq="W")
    data = pd.DataFrame({"y": 0.0, "open": weeks.day_of_year.isin(range(150, 245))}, weeks)
    first = [238, 181, 180, 196, 225, 200, 221, 200, 209, 195, 198, 204, 193]
    second = [220, 177, 210, 180, 212, 238, 194, 204, 167, 195, 204, 199, 181]
    data.loc[data["open"] & (weeks.year < 2024), "y"] = first + second
    data.loc[["2021-10-24", "2022-07-24"], "y"] = -15
    data["y"] -= 1  # with no zeros, nothing is closed
    data.iloc[-4:, 0] = np.nan
    assert fhtd.forecast("y ~ 1 | open", data, 4).mean.abs().max() < 400
