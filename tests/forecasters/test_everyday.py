"""Ordinary seasonal and short series, as a new user brings them to ``fhtd.forecast``."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import fhtd
from tests.benchmarks import annual


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def path_of(y, index, steps, **options):
    return fhtd.forecast(
        "y ~ 1", pd.DataFrame({"y": np.asarray(y, float)}, index), steps, **options
    )


def dates(count, freq):
    return pd.period_range("1950-01", periods=count, freq=freq)


def test_a_peak_that_returns_is_season_and_one_that_does_not_is_an_outlier():
    index = dates(48, "M")
    y = 100 + 100 * (index.month == 12) + 2 * noise(48)
    y[28] += 100
    path = path_of(y, index, 12)
    assert_allclose(path.mean, [100] * 11 + [200], atol=6)
    assert [note for note in path.notes if "Outliers" in note and note.endswith(": 1952-05.")]


def test_two_clean_cycles_are_a_season():
    path = path_of(np.tile([10, 20, 30, 40], 2) + 0.2 * noise(8), dates(8, "Q"), 4)
    assert_allclose(path.mean, [10, 20, 30, 40], atol=1.5)


DAYS = pd.date_range("2022-01-03", "2022-03-31")
HOURS = pd.date_range("2022-01-03", "2022-01-14 15:00", freq="h")
WEEKDAYS = pd.bdate_range("2022-01-03", "2022-05-31")


@pytest.mark.parametrize(
    ("index", "shape", "is_open"),
    [
        (DAYS, lambda d: 100 + 80 * (d.day_of_week == 5), lambda d: d.day_of_week < 6),
        (HOURS, lambda d: 100 + 50 * (d.hour == 12), lambda d: (d.hour >= 8) & (d.hour < 17)),
        (WEEKDAYS, lambda d: 100 + 50 * (d.day_of_week == 0), lambda d: d.day != 26),
    ],
    ids=["closed Sundays", "opening hours", "holidays"],
)
def test_closed_periods_may_be_blank_or_absent(index, shape, is_open):
    data = pd.DataFrame({"y": shape(index) + noise(len(index)), "x": noise(len(index), 1)}, index)
    data["x"] = data["x"].cumsum()
    blank = fhtd.forecast("y ~ x", data.where(pd.Series(is_open(index), index), axis=0), 7)
    shared = blank.mean.index[is_open(blank.mean.index)]
    absent = fhtd.forecast("y ~ x", data[is_open(index)], len(shared))
    assert_allclose(blank.summary_frame().loc[shared], absent.summary_frame())
    assert_allclose(absent.mean, shape(shared), atol=2)
    assert "are taken as closed" in blank.notes[0]
    assert_allclose(blank.contributions().sum(axis=1), blank.mean - data["y"].iloc[-1])


@pytest.mark.parametrize("method", ["auto", "pooled"])
@pytest.mark.parametrize("days", [83, 84], ids=["from a Saturday", "from a Sunday"])
def test_a_day_that_is_always_zero_is_closed_and_stays_zero(method, days):
    index = pd.date_range("2023-10-02", periods=days + 8)
    truth = (100 + np.arange(len(index))) * (index.day_of_week < 6)
    y = (truth + 2 * noise(len(index)) * (truth > 0))[:days]
    y[30] = 0  # a holiday
    path = path_of(y, index[:days], 8, method=method)
    assert_allclose(path.mean, truth[days:], rtol=0.04)
    assert not path.summary_frame()[truth[days:] == 0].any(axis=None)
    assert_allclose(path.contributions().sum(axis=1), path.mean - y[-1])
    data = pd.DataFrame({"y": y}, index[:days])
    assert_allclose(fhtd.forecast_panel(data, 8, method=method).mean["y"], path.mean)
    model = fhtd.ARXSelect.from_formula("y ~ 1", data, as_published=True)
    study = model.rolling_forecast(7, method, reselect_every=7)
    assert_allclose(study.forecasts[method], truth[days - 7 : days], rtol=0.04)


def test_an_accident_in_the_last_row_lasts_as_other_shocks_have():
    index = pd.date_range("2023-10-03", "2023-12-25")
    calm = np.append(100 + 2 * noise(83), 0)
    path = path_of(calm, index, 3)
    assert_allclose(path.mean, 100, atol=15)
    assert "The last value, of 2023-12-25, is an outlier or is excluded" in " ".join(path.notes)
    assert path.conf_int()["lower"].iloc[0] < 30
    walk = np.append(300 + noise(83).cumsum(), 200)
    assert_allclose(path_of(walk, index, 3).mean, 200, atol=25)


def test_the_day_follows_the_local_clock():
    index = pd.date_range("2021-03-10", "2021-03-29 06:00", freq="h", tz="Europe/London")
    path = path_of(100 + 50 * (index.hour == 8) + noise(len(index)), index, 3)
    assert_allclose(path.mean, [100, 150, 100], atol=2)


def test_weeks_that_never_had_a_value_are_named():
    index = pd.date_range("2015-04-05", "2018-10-28", freq="W")
    y = np.where((index.month > 3) & (index.month < 11), 100 + noise(len(index)), np.nan)
    said = " ".join(path_of(y, index, 3).notes)
    assert "never had a value at these times of its season: 2018-11-11, 2018-11-18." in said


@pytest.mark.parametrize("method", ["auto", "pooled"])
def test_months_that_are_always_zero_are_closed(method):
    index = dates(72, "M")
    data = pd.DataFrame({"y": 100 + 10 * noise(72), "x": noise(72, 1)}, index)
    data["y"] *= np.isin(index.month, [6, 7, 8])
    path = fhtd.forecast("y ~ x", data, 8, method=method)
    frame = path.summary_frame()
    assert not frame.iloc[:5].any(axis=None)
    assert_allclose(frame["mean"].iloc[5:], 100, atol=12)
    assert frame["mean_se"].iloc[5:].between(6, 25).all()
    assert not path.news(path).any(axis=None)
    assert_allclose(path.contributions().sum(axis=1), path.mean)
    with pytest.raises(ValueError, match="only in closed periods, such as 1956-01"):
        path.scenario({"x": [1.0]})
    shorter = fhtd.forecast("y ~ x", data, 6, method=method)
    assert not shorter.scenario({"x": [np.nan] * 5 + [1.0]}).mean.iloc[:5].any()


@pytest.mark.parametrize("excluded", [False, True])
def test_a_date_that_is_left_out_of_a_long_sample_does_not_return(excluded):
    index = dates(260, "D")
    truth = 100.0 + 10 * index.day_of_week.to_numpy()
    y = (truth + 2 * noise(260))[:-7]
    y[-3] = 0
    path = path_of(y, index[:-7], 7, exclude=index[-10] if excluded else None)
    assert_allclose(path.mean, truth[-7:], atol=15)


@pytest.mark.parametrize("length", [60, 190, 216])
def test_an_exact_season_is_kept(length):
    truth = 100.0 + 50 * (dates(length + 12, "M").month == 12)
    assert_allclose(path_of(truth[:-12], dates(length, "M"), 12).mean, truth[-12:], atol=0.01)


def test_one_outlier_does_not_erase_a_season_of_two_years():
    truth = 100.0 + 50 * (dates(36, "M").month == 12)
    y = (truth + 2 * noise(36))[:26]
    y[15] = 1000
    assert_allclose(path_of(y, dates(26, "M"), 10).mean, truth[26:], atol=8)


@pytest.mark.parametrize("method", ["auto", "pooled"])
def test_what_a_method_cannot_tell_is_said(method):
    with pytest.warns(UserWarning, match="seasonal=True has no effect.*two cycles"):
        path_of(noise(20), dates(20, "M"), 1, seasonal=True, method=method)
    wild = path_of(np.append(100 + noise(59), 0), dates(60, "Y"), 1, method=method)
    assert "The last value, of 2009, is an outlier" in " ".join(wild.notes)
    index = pd.date_range("2018-01-07", periods=152, freq="W")
    y = 100 + 100 * ((index.month == 12) & (index.day >= 25)) + noise(152)
    said = " ".join(path_of(y, index, 5, method=method).notes)
    assert "a yearly peak falls in these periods: 2020-12-27, 2021-01-03." in said


def test_a_recent_blank_is_bridged_and_named():
    y = noise(210).cumsum()
    whole = path_of(y, dates(210, "M"), 1)
    y[-3] = np.nan
    path = path_of(y, dates(210, "M"), 1)
    assert path.mean.iloc[0] == pytest.approx(whole.mean.iloc[0], abs=0.3)
    assert "bridges them by a straight line: 1967-04." in path.notes[0]


def test_mostly_zero_demand_is_forecast_near_its_mean():
    rng = np.random.default_rng(0)
    y = rng.binomial(1, 0.1, (8, 250)) * rng.integers(5, 30, (8, 250))
    ratios = [path_of(one, dates(250, "D"), 1).mean.iloc[0] / one.mean() for one in y]
    assert_allclose(ratios, 1, atol=0.5)
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


def test_bands_of_a_growing_series_cover_and_are_of_use():
    covered, widths = [], []
    for seed in range(15):
        y = 100 * np.exp((0.1 + 0.015 * noise(43, seed)).cumsum())
        lower, upper = path_of(y[:40], dates(40, "Y"), 3).conf_int().to_numpy().T
        covered.append((lower < y[40:]) & (y[40:] < upper))
        widths.append((upper - lower)[0] / y[40])
    assert np.mean(covered) >= 0.9
    assert np.mean(widths) < 2 * 3.92 * 0.015


@pytest.mark.parametrize("rows", [110, 120, 130, 180, 200])
def test_no_length_of_the_sample_is_a_cliff(rows):
    y = noise(rows + 1).cumsum() + np.resize(5 * noise(12, 1), rows + 1)
    index = dates(rows + 1, "M")
    shorter, middle, longer = (path_of(y[cut:], index[cut:], 2).mean for cut in (2, 1, 0))
    assert_allclose(middle, shorter, atol=0.25)
    assert_allclose(middle, longer, atol=0.25)


def test_a_strong_predictor_acts_at_every_step_that_it_reaches():
    x = np.append(noise(57), [2.0, -2.0, 2.0])
    y = (np.append(np.zeros(3), 3 * x[:-3]) + noise(60, 1)).cumsum()
    data = pd.DataFrame({"y": y, "x": x, "w": noise(60, 2)}, dates(60, "Y"))
    path = fhtd.forecast("y ~ .", data, 4)
    assert_allclose(path.mean - y[-1], [6, 0, 6, 6], atol=1.5)


@pytest.mark.parametrize(
    ("y", "words"),
    [
        (np.tile([0.0] * 9 + [1.0] * 3, 4), "is 0 or 1"),
        (np.exp(0.06 * np.arange(48) + 0.02 * noise(48)), "np.log(y), and use transform(np.exp)"),
        (np.abs(noise(48)), "below zero at 1998, though"),
        (np.abs(noise(48)).round(), "np.sqrt(y)"),
        (50 + noise(48), None),
        (50 + np.arange(48) + noise(48), None),
    ],
)
def test_one_note_says_what_cannot_be_right(y, words):
    notes = path_of(y, dates(48, "Y"), 2).notes
    assert len(notes) == (words is not None)
    assert all(words in note for note in notes)


def test_a_regressor_that_cannot_be_used_is_named():
    data = pd.DataFrame({"y": noise(41).cumsum(), "late": noise(41, 1)}, dates(41, "Y"))
    data.iloc[:-4, 1] = data.iloc[-1, 0] = np.nan
    with pytest.warns(UserWarning, match="does not use late.*Too few rows"):
        fhtd.forecast("y ~ 1 | late", data, 1)
    with pytest.raises(ValueError, match="0 values beside the 40 dates that are excluded"):
        fhtd.forecast("y ~ 1", data, 1, exclude=("1900", "2100"))


def test_receipts_follow_a_known_gdp_as_well_as_an_iterated_regression(folder):
    pair = annual.years(annual.REPORTED)[["FGRECPTx", "GDPC1"]].diff().iloc[1:]
    ours, theirs = np.sqrt(np.mean(np.square(annual.known_errors(pair)), axis=0))
    assert_allclose(ours / theirs, 1, atol=0.2)


def test_a_target_returns_into_line_with_a_known_regressor():
    x = noise(63).cumsum()
    gaps = lfilter([0.3], [1, -0.5], np.append(noise(59, 1), [10, 0, 0, 0]))
    data = pd.DataFrame({"y": 2 * x + gaps, "x": x}, dates(63, "Y"))
    path = fhtd.forecast("y ~ 1 | x", data.assign(y=data["y"].iloc[:60]), 3, outliers="keep")
    assert_allclose(path.mean, annual.iterated(data["y"].to_numpy()[:60], x, 3), atol=0.2)
    assert "error correction" in path.summary().notes[0]
    assert_allclose(path.contributions().sum(axis=1), path.mean - data["y"].iloc[59])


def test_the_fan_chart_shades_excluded_dates_without_a_regression():
    from matplotlib.figure import Figure

    years = pd.period_range("2015", periods=8, freq="Y")
    data = pd.DataFrame({"y": [3.0, 4, 6, 5, 7, 1, 8, 9]}, years)
    path = fhtd.forecast("y ~ 1", data, 2, exclude="2020")
    (axes,) = path.plot(fig=Figure()).axes
    (shade,) = (one for one in axes.collections if one.get_label() == "excluded")
    assert not path.results
    assert len(shade.get_segments()) == 1


@pytest.mark.parametrize("method", ["auto", "pooled"])
@pytest.mark.parametrize("freq", ["D", "W"])
def test_a_summer_that_starts_and_ends_with_a_jump_returns(method, freq):
    index = pd.date_range("2020-01-01", "2023-12-31", freq=freq)
    y = pd.Series(50 + 150 * index.month.isin(range(5, 10)) + 8 * noise(len(index)), index)
    past = y[:"2023-03"]
    mean = path_of(past, past.index, len(y) - len(past), method=method).mean
    assert_allclose(mean["2023-05-08":"2023-09-23"], 200, atol=25)
    assert_allclose(mean["2023-10-08":], 50, atol=25)


def test_jumps_on_other_dates_each_year_are_no_season():
    index = pd.date_range("2020-01-01", "2023-03-31")
    y = pd.Series(50 + 8 * noise(len(index)), index)
    for start, end in [("2020-05", "2020-09"), ("2021-02", "2021-07"), ("2022-07", "2022-11")]:
        y[start:end] += 150
    assert_allclose(path_of(y, index, 120).mean.diff().dropna(), 0, atol=10)


def test_deep_discounts_are_an_effect_and_a_wild_day_is_an_outlier():
    index = pd.date_range("2023-01-02", periods=401)
    discount = np.zeros(401)
    discount[10::15] = np.resize([0.1, 0.2, 0.5, 0.3], 27)
    discount[-1] = 0.5
    data = pd.DataFrame({"y": 100 * np.exp(3 * discount) + 3 * noise(401), "off": discount}, index)
    data.iloc[[48, -1], 0] = 400, np.nan
    path = fhtd.forecast("y ~ 1 | off", data, 1)
    assert 390 < path.mean.iloc[0] < 450  # 448 is true, and the best line gives 403
    assert [note for note in path.notes if "Outliers" in note and note.endswith(": 2023-02-19.")]


@pytest.mark.parametrize("method", ["auto", "ols"])
def test_a_recent_outlier_that_the_lags_read_is_named_with_a_remedy_that_works(method):
    index = dates(240, "M")
    y = 5 + lfilter([1], [1, -1.7, 0.7], 0.05 * noise(240))
    calm = path_of(y, index, 6, method=method, lags=2)
    y[-2:] += 10
    path = path_of(y, index, 6, method=method, lags=2)
    assert not [note for note in calm.notes if "lags read them" in note]
    assert [note for note in path.notes if "lags read them: 1969-11." in note]
    stepped = path_of(y, index, 6, method=method, lags=2, breaks=["1969-11"])
    first = int(method == "ols")  # whose first step is the regression as stated
    assert_allclose(stepped.mean[first:], calm.mean[first:] + 10, atol=1)


SIX_DAYS = DAYS[DAYS.day_of_week < 6]
NINE_HOURS = HOURS[(HOURS.hour >= 8) & (HOURS.hour < 17)]
BY_ROWS = [
    {"method": "seasonal-naive", "outliers": "keep"},
    {"method": "ols", "lags": 1, "seasonal": True},
]


@pytest.mark.parametrize("options", BY_ROWS, ids=str)
@pytest.mark.parametrize(("index", "rows"), [(SIX_DAYS, 6), (NINE_HOURS, 9)], ids=["days", "hours"])
def test_a_season_that_is_counted_in_rows_asks_for_the_open_ones(options, index, rows):
    y = 100 + 50 * (np.arange(len(index) + rows) % rows == 2) + noise(len(index) + rows)
    with pytest.warns(UserWarning, match=f"give period={rows}"):
        path_of(y[:-rows], index, 1, **(options | {"outliers": "keep"}))
    assert_allclose(path_of(y[:-rows], index, rows, period=rows, **options).mean, y[-rows:], atol=6)


@pytest.mark.parametrize("options", BY_ROWS, ids=str)
def test_a_season_that_is_counted_in_rows_warns_of_absent_holidays(options):
    index = WEEKDAYS.delete(50)
    with pytest.warns(UserWarning, match="no row shift it"):
        path_of(noise(len(index)), index, 1, **options)


def test_auto_follows_the_calendar_when_the_open_days_are_given_as_the_period():
    index = SIX_DAYS.delete([20, 70])
    mean = path_of(100 + 50 * (index.day_of_week == 5) + noise(len(index)), index, 6, period=6).mean
    assert_allclose(mean, 100 + 50 * (mean.index.day_of_week == 5), atol=3)


def test_seasonal_dummies_keep_a_sharp_peak_from_being_an_outlier():
    index = dates(96, "M")
    y = 100 + 100 * (index.month == 12) + noise(96)
    y[40] += 100
    path = path_of(y, index, 12, method="ols", lags=1, seasonal=True)
    assert_allclose(path.mean, [100] * 11 + [200], atol=3)
    assert [note for note in path.notes if "Outliers" in note and note.endswith(": 1953-05.")]


def test_the_outliers_of_one_crisis_are_not_the_effect_of_its_index():
    index = pd.period_range("1990-01", periods=401, freq="M")
    y, stringency = 5 + 0.1 * noise(401).cumsum(), np.zeros(401)
    y[362:368] += [9, 3, 8, -3, 6, 2]
    stringency[361:385] = np.linspace(70, 5, 24)
    data = pd.DataFrame({"y": y, "stringency": stringency}, index)[:-1]
    fit = fhtd.ARXSelect.from_formula("y ~ 1 | stringency", data, outliers="drop").fit()
    assert set(index[362:367]) <= set(fit.outliers)


@pytest.mark.parametrize(("rows", "at"), [(26, 8), (30, 20), (36, 12), (36, 24), (48, 36)])
def test_one_large_step_in_a_few_years_is_no_season(rows, at):
    y = 180 + noise(rows).cumsum() - 40 * (np.arange(rows) >= at)
    path = path_of(y, pd.period_range("2000", periods=rows, freq="M"), 12)
    assert_allclose(path.mean, y[-1], atol=20)
    assert np.abs(path.contributions().get("(season)", 0)).max() < 4  # a tenth of the step


@pytest.mark.parametrize("at", [23, 32])
def test_a_spike_on_the_first_date_of_a_step_is_an_outlier(at):
    index = pd.period_range("2000", periods=38, freq="M")
    y = 180 + noise(38).cumsum() + 40 * (np.arange(38) == at)
    data = pd.DataFrame({"y": y, "step": 1.0 * (np.arange(38) >= at)}, index)
    data.iloc[36:, 0] = np.nan
    path = fhtd.forecast("y ~ 1 | step", data, 2)
    assert_allclose(path.mean, y[35], atol=2)
    assert any(note.endswith(f"reach them: {index[at]}.") for note in path.notes)


@pytest.mark.parametrize("rows", [35, 60, 100])
def test_a_strong_predictor_narrows_the_band(rows):
    found = []
    for seed in range(10):
        x = noise(rows, seed)
        y = 2 * np.append(0, x[:-1]) + 0.3 * noise(rows, 100 + seed)
        path = fhtd.forecast("y ~ x", pd.DataFrame({"y": y, "x": x}, dates(rows, "Y")), 1)
        found.append(path.summary_frame()["mean_se"].iloc[0])
    assert 0.3 < np.mean(found) < 0.45


def test_the_note_on_a_band_below_zero_ends_once_its_remedy_is_followed():
    data = pd.DataFrame({"y": 1 + np.random.default_rng(0).poisson(1.5, 60)}, dates(60, "Y"))
    path = fhtd.forecast("np.log(y) ~ 1", data, 3)
    assert "below zero" in " ".join(path.notes)
    assert "below zero" not in " ".join(path.transform(np.exp).notes)
