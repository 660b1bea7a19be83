"""Closed periods and blanks, where they meet other features."""

import numpy as np
import pandas as pd
import pytest

import fhtd


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def shop(days):
    """From a Monday, and zero on Sundays."""
    index = pd.date_range("2024-01-01", periods=days)
    x, z = noise(days, 1), noise(days, 2)
    y = 50 + 3 * np.roll(x, 1) + 2 * z + noise(days)
    return pd.DataFrame({"y": np.where(index.day_of_week == 6, 0, y), "x": x, "z": z}, index)


def test_a_given_period_counts_the_closed_days():
    data = shop(140)[["y"]]
    data["y"] = (50 + 10.0 * (np.arange(140) % 14 == 4) + 0.3 * noise(140)) * (data["y"] > 0)
    assert fhtd.forecast("y ~ 1", data, 14, period=14).mean.iloc[4] == pytest.approx(60, abs=2)


def test_a_differenced_target_does_not_close_mondays():
    index = pd.date_range("2022-01-03", periods=105)
    days = index[index.day_of_week < 6]
    absent = pd.DataFrame({"y": 100 + np.arange(90) + 0.05 * noise(90)}, days)
    blank = fhtd.forecast("y.diff() ~ 1", absent.reindex(index), 7).mean
    expected = fhtd.forecast("y.diff() ~ 1", absent, 6).mean
    np.testing.assert_allclose(blank[expected.index], expected, atol=0.2)


def test_a_blank_in_a_fixed_regressor_is_no_jump_in_the_target():
    rng = np.random.default_rng(0)
    z = 2 * np.arange(43.0) + 2 * rng.normal(size=43)
    index = pd.period_range("1980Q1", periods=43, freq="Q")
    data = pd.DataFrame({"y": 10 + 3 * z + rng.normal(size=43), "z": z}, index)
    data.iloc[40:, 0] = np.nan
    whole = fhtd.forecast("y ~ 1 | z", data, 3).mean
    data.iloc[38, 1] = np.nan
    with pytest.warns(UserWarning, match="is a guess: z for 1989Q3\\. "):
        path = fhtd.forecast("y ~ 1 | z", data, 3)
    np.testing.assert_allclose(path.mean, whole, atol=6)


@pytest.mark.parametrize("method", ["auto", "combined", "pooled"])
def test_a_fixed_regressor_that_is_blank_at_the_origin_is_named(method):
    z = 10 * noise(243, 4)
    index = pd.period_range("1950Q1", periods=243, freq="Q")
    data = pd.DataFrame({"y": 3 * z + 0.5 * noise(243).cumsum(), "z": z}, index)
    data.iloc[-3:, 0] = data.iloc[-4, 1] = np.nan
    with pytest.warns(UserWarning, match="z for 2009Q4"):
        path = fhtd.forecast("y ~ 1 | z", data, 3, method=method)
    assert "z for 2009Q4" in path.notes[0]


def test_a_blank_that_no_lag_reads_is_not_named():
    data = shop(200)[["y", "z"]] + 1
    data.iloc[-1, 0] = data.iloc[-5, 1] = np.nan
    path = fhtd.forecast("y ~ 1 | z", data, 1, method="ols", lags=1)
    assert not any("guess" in note for note in path.notes)
    with pytest.warns(UserWarning, match="is a guess"):  # smoothing reads past the lags
        fhtd.forecast("y ~ 1 | z", data, 1, lags=1)


def test_a_day_that_has_reopened_is_not_surely_zero():
    index = pd.date_range("2022-01-03", periods=560)
    y = pd.Series(50 + noise(560), index)
    y[(index.day_of_week == 6) & (np.arange(560) < 7 * 74)] = 0  # open on the last six Sundays
    assert fhtd.forecast("y ~ 1", y.to_frame("y"), 7).mean.iloc[-1] > 25


def test_ten_nights_of_zeros_are_closed_as_ten_of_blanks_are():
    index = pd.date_range("2024-01-01", periods=255, freq="h")
    y = pd.Series(50 + 0.05 * np.arange(255) + 3 * noise(255), index)
    y[(index.hour < 9) | (index.hour > 17)] = 0
    assert fhtd.forecast("y ~ 1", y.to_frame("y"), 6).mean.iloc[3:].tolist() == [0, 0, 0]


def test_a_revised_zero_is_news_under_logged_smoothing():
    y = np.exp(0.08 * np.arange(60) + 0.01 * noise(60).cumsum())
    later = pd.DataFrame({"y": y}, pd.period_range("2000Q1", periods=60, freq="Q"))
    earlier = later.copy()
    earlier.iloc[-1] = 0.0
    news = fhtd.forecast("y ~ 1", later, 2).news(fhtd.forecast("y ~ 1", earlier, 2))
    assert news["y"].iloc[0] > 50


def test_a_path_that_ends_on_a_closed_day_needs_no_regressor_after_it():
    data = shop(105)
    data.iloc[-2:, :2] = np.nan  # z is given for both steps, Saturday and Sunday
    assert fhtd.forecast("y ~ x | z", data, 2).mean.iloc[-1] == 0


def test_a_study_with_closed_days_can_keep_its_terms():
    model = fhtd.ARXSelect.from_formula("y ~ x", shop(103), horizon=2)
    study = model.rolling_forecast(5, methods="auto", reselect_every=8, progress=False)
    assert np.isfinite(study.forecasts.to_numpy()).all()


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


def marked(rows):
    """The shop, with its last 14 days to be forecast, and a dummy that is 1 in some rows."""
    data = shop(434).assign(mark=np.isin(np.arange(434), rows) * 1.0)
    data.iloc[-14:, :2] = np.nan
    return data


def test_a_holiday_that_a_dummy_marks_is_closed():
    data = marked([30, 121, 200, 331, 423])
    data.loc[(data["mark"] == 1) & data["y"].notna(), "y"] = 0
    path = fhtd.forecast("y ~ 1 | mark", data, 14)
    assert np.flatnonzero(path.mean == 0).tolist() == [3, 6, 13]
    assert path.mean[path.mean != 0].between(45, 55).all()


def test_a_sunday_that_a_dummy_marks_is_open():
    data = marked([69, 174, 307, 426])
    data.loc[(data["mark"] == 1) & data["y"].notna(), "y"] = 80
    path = fhtd.forecast("y ~ 1 | mark", data, 14)
    assert path.mean.iloc[6] == pytest.approx(80, abs=8)
    assert path.mean.iloc[13] == 0


def test_closed_days_just_before_the_path_do_not_shift_the_week():
    index = pd.date_range("2023-01-02", periods=407)
    data = pd.DataFrame({"y": 100 + 30 * (index.day_of_week == 5) + noise(407), "out": 0.0}, index)
    data.iloc[397:400] = 0.0, 1.0
    data.iloc[400:, 0] = np.nan
    expected = 100 + 30 * (index[400:].day_of_week == 5)
    np.testing.assert_allclose(fhtd.forecast("y ~ 1 | out", data, 7).mean, expected, atol=3)


@pytest.mark.parametrize(("zeros", "freq"), [(700, "D"), (110, "W"), (30, "MS"), (20, "YS")])
def test_a_new_product_is_forecast_from_its_first_sale(zeros, freq):
    index = pd.date_range("1990-01-01", periods=zeros + 30, freq=freq)
    data = pd.DataFrame({"y": np.append(np.zeros(zeros), 100 + 8 * noise(30))}, index)
    path, expected = (fhtd.forecast("y ~ 1", one, 4) for one in (data, data[zeros:]))
    pd.testing.assert_frame_equal(path.summary_frame(), expected.summary_frame())
    assert path.notes[0].startswith(f"{zeros} periods of zero are taken as closed")


def test_a_slow_seller_keeps_its_first_zeros():
    y = np.append(np.zeros(15), np.tile([3.0, 0, 0, 0, 0], 9))
    path = fhtd.forecast("y ~ 1", pd.DataFrame({"y": y}), 1)
    assert not any("closed" in note for note in path.notes)


def test_a_blank_sunday_is_no_delay_in_mondays_difference():
    data = shop(99)[lambda frame: frame["y"] > 0]
    absent, blank = (fhtd.forecast("y ~ diff(x)", one, 1) for one in (data, data.asfreq("D")))
    pd.testing.assert_frame_equal(blank.summary_frame(), absent.summary_frame(), check_freq=False)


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


@pytest.mark.parametrize("fixed", ["mark", "mark + sunday", "sunday + mark"])
def test_a_dummy_of_the_open_days_announces_a_first_open_sunday(fixed):
    data = marked(np.setdiff1d(np.arange(434), np.arange(6, 433, 7)))
    data["sunday"] = 1.0 * (data.index.day_of_week == 6)
    path = fhtd.forecast(f"y ~ 1 | {fixed}", data, 14)
    assert path.mean.iloc[6] == 0
    assert path.mean.iloc[13] == pytest.approx(50, abs=5)


def test_a_promotion_does_not_open_a_sunday():
    assert fhtd.forecast("y ~ 1 | mark", marked([30, 121, 200, 426]), 14).mean.iloc[6] == 0


def test_a_slow_sellers_one_zero_does_not_make_an_event_a_closure():
    y = np.random.default_rng(0).poisson(2.6, 300).astype(float)
    event = np.isin(np.arange(300), [np.flatnonzero(y == 0)[5], 299]) * 1.0
    y[-1] = np.nan
    data = pd.DataFrame({"y": y, "event": event}, pd.date_range("2023", periods=300))
    frame = fhtd.forecast("y ~ 1 | event", data, 1).summary_frame()
    assert frame["mean_se"].iloc[0] > 1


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


def test_a_holiday_of_zero_stays_zero_beside_blank_sundays():
    data = marked([30, 121, 200, 331, 423])
    data.loc[(data["mark"] == 1) & data["y"].notna(), "y"] = 0
    data.loc[data.index.day_of_week == 6, "y"] = np.nan
    assert fhtd.forecast("y ~ 1 | mark", data, 14).mean["2025-02-27"] == 0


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


def test_a_blank_winter_is_not_an_open_one():
    data = kiosk("2023-09-25")["2020-05":]
    data.loc["2020-10":"2021-04", "y"] = np.nan
    assert (fhtd.forecast("y ~ 1", data, 12).mean["2023-10-02":] == 0).all()


def announced(data):
    """A kiosk whose last 21 days are to be forecast, with a dummy that opens it on 1 April."""
    data["open"] = 1.0 * (data.index.month.isin(range(5, 10)) | (data.index >= "2023-04-01"))
    data.loc["2023-03-21":, "y"] = np.nan
    return fhtd.forecast("y ~ 1 | open", data, 21).mean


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


def test_a_lockdown_does_not_void_a_dummy_of_the_season():
    data = kiosk("2023-04-10")
    data.loc["2020-03-15":"2020-06-30", "y"] = 0
    np.testing.assert_allclose(announced(data)["2023-04-01":], 200, atol=25)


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


@pytest.mark.parametrize("day", ["2022-07-06", "2022-12-06"])
def test_a_refund_hides_no_closure(day):
    data = kiosk("2023-09-10")
    data.loc[data.index.day_of_week == 6, "y"] = 0
    data.loc[day, "y"] = -20
    mean = fhtd.forecast("y ~ 1", data, 120).mean
    is_open = (mean.index.month == 9) & (mean.index.day_of_week < 6)
    np.testing.assert_allclose(mean[is_open], 200, atol=20)
    assert (mean[~is_open] == 0).all()


@pytest.mark.parametrize("sale", [9, 150])
def test_a_monthly_market_that_a_dummy_marks_is_open_in_winter(sale):
    data = kiosk("2023-11-10")
    data["market"] = 1.0 * ((data.index.day_of_week == 5) & (data.index.day <= 7))
    data["y"] += sale * data["market"] * (data["y"] == 0)
    data.iloc[-21:, 0] = np.nan
    mean = fhtd.forecast("y ~ 1 | market", data, 21).mean
    assert mean[mean != 0].index.day.tolist() == [4]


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


def test_a_refund_on_a_marked_holiday_leaves_the_next_one_closed():
    data = marked([30, 121, 200, 331, 423])
    data.loc[(data["mark"] == 1) & data["y"].notna(), "y"] = [0, -20, 0, 0]
    assert fhtd.forecast("y ~ 1 | mark", data, 14).mean.iloc[3] == 0


def test_one_refund_hides_no_closed_months():
    data = kiosk("2028-09-01", "MS")
    data.loc["2024-10-01", "y"] = -4
    assert (fhtd.forecast("y ~ 1", data, 7).mean["2028-11":] == 0).all()
