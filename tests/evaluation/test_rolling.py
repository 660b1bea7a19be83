import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.stattools import diebold_mariano_test

from fhtd import ARXSelect, horse_race
from tests.conftest import model_of, monthly


@pytest.fixture(scope="module")
def race():
    return model_of(monthly()).rolling_forecast(60, ["fhtd", "ar-aic", "random-walk"])


def test_accuracy(data, race):
    errors = data["y"].diff()[-60:]
    row = race.accuracy().loc["random-walk"]
    assert_allclose(race.errors["random-walk"], errors)
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert row["mean_abs_error"] == pytest.approx(errors.abs().mean())
    assert row["median_abs_error"] == pytest.approx(errors.abs().median())
    assert row["rmse_ratio"] == pytest.approx(row["rmse"] / race.accuracy()["rmse"].iloc[0])
    assert race.selection_frequency().loc["a.L1"].tolist() == [1, 0, 0]


@pytest.mark.parametrize(("loss", "criterion"), [("absolute", "mae"), ("squared", "mse")])
def test_diebold_mariano_is_statsmodels(race, loss, criterion):
    made = race.forecasts
    expected = diebold_mariano_test(
        race.actual, made["ar-aic"], made["fhtd"], criterion=criterion, harvey_adj=True
    )
    test = race.diebold_mariano("ar-aic", loss=loss)
    assert (test.statistic, test.pvalue) == pytest.approx((expected.statistic, expected.pvalue))
    assert race.accuracy().at["ar-aic", f"dm_pvalue_{loss}"] == test.pvalue


def test_clark_west(race):
    small, large = race.errors["ar-aic"], race.errors["fhtd"]
    adjusted = small**2 - (large**2 - (race.forecasts["ar-aic"] - race.forecasts["fhtd"]) ** 2)
    t = sm.OLS(adjusted, np.ones(60)).fit(cov_type="HC0").tvalues.iloc[0]
    assert race.clark_west("ar-aic", "fhtd", lags=0)[:2] == pytest.approx((t, stats.norm.sf(t)))


def test_summary_states_the_test_and_identical_forecasts(data):
    race = model_of(data).rolling_forecast(12, {"one": {}, "same": {"c": 0.5}, "ar-aic": {}})
    text = " ".join(str(race.summary()).split())
    assert "Mean abs. error Median abs. error" in text
    assert "Harvey-Leybourne-Newbold" in text
    assert "same against one: the forecasts are identical" in text


def test_a_date_gives_the_first_target(data, race):
    assert_frame_equal(model_of(data).rolling_forecast("2015").forecasts, race.forecasts[["fhtd"]])


@pytest.mark.parametrize(("window", "first"), [("rolling", 9), ("expanding", 0), (100, 139)])
def test_windows(data, window, first):
    last = model_of(data).rolling_forecast(10, window=window).forecasts.iloc[-1, 0]
    assert last == pytest.approx(model_of(data[first:-1]).fit().forecast().iloc[0])


def test_between_selections_the_terms_are_estimated_again(data):
    race = model_of(data).rolling_forecast(5, reselect_every=5, c=0.1)
    carried = model_of(data[:-5]).fit(c=0.1).apply(data["y"][4:-1], data[4:-1], refit=True)
    assert race.selected().map(tuple).nunique() == 1
    assert race.forecasts.iloc[-1, 0] == pytest.approx(carried.forecast().iloc[0])


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_failed_window_names_its_date(data, n_jobs):
    data.loc["2015":"2017-06", "y"] = 1.0
    with pytest.raises(ValueError, match=r"forecast of 201[67]-\d\d-01, from the window"):
        model_of(data[["y"]], 1).rolling_forecast(40, window=25, n_jobs=n_jobs)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test_size": 500}, "Too few rows"),
        ({"test_size": "2030"}, "after the last target"),
        ({"window": 500}, "shorter window"),
        ({"window": "roling"}, "Did you mean 'rolling'"),
        ({"methods": []}, "empty"),
        ({"methods": ["ar-aic"], "c": 1}, "None of these methods"),
        ({"methods": {"avrage": {}}}, "Did you mean 'average'"),
        ({"methods": {"short OGA3": {"max_steps": 5}}}, "Did you mean 'oga3'"),
        ({"reselect_every": 0}, "at least 1"),
        ({"n_jobs": 0}, "cannot be 0"),
    ],
)
def test_bad_options(data, options, message):
    with pytest.raises(ValueError, match=message):
        model_of(data).rolling_forecast(**{"test_size": 5, **options})


@pytest.mark.parametrize(
    ("column", "blank", "lost"), [("y", -9, [-9, -8, -7]), ("a", -9, [-8, -7]), ("a", -2, [-1])]
)
def test_the_targets_that_a_blank_costs_are_named(column, blank, lost):
    data = monthly()[["y", "a"]].copy()
    data.loc[data.index[blank], column] = np.nan
    model = ARXSelect.from_formula("y ~ a", data, 2, 2, missing="drop")
    words = f"not scored ({len(lost)})"
    with pytest.warns(UserWarning, match=f"not scored.*: {data.index[lost[0]]:%Y-%m}"):
        study = model.rolling_forecast(data.index[-20], "ols")
    assert study.actual.index.equals(data.index[-20:].difference(data.index[lost]))
    assert words in " ".join(study.summary().notes)
    assert words in " ".join(study.between(data.index[-15]).summary().notes)
    assert "not scored" not in " ".join(study.between(end=data.index[-10]).summary().notes)
    with pytest.warns(UserWarning, match="y at horizon 1: Target dates that are not scored"):
        race = horse_race(model, 20, ["ar-aic", "ols"], horizons=[1])
    assert words in " ".join(race.summary().notes)


def test_a_stride_loses_no_target():
    study = model_of(monthly()).rolling_forecast(20, "ar-aic", stride=3)
    assert "not scored" not in " ".join(study.summary().notes)
