import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.ardl import ARDL

from fhtd import ARXSelect
from fhtd.simulate import CommonFactor, Design
from tests.conftest import model_of


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("seasonal", [False, True])
def test_autoreg(data, trend, seasonal):
    options = {"trend": trend, "seasonal": seasonal}
    ours = ARXSelect(data["y"], [1, 2, 4], **options).fit(d=0)
    theirs = AutoReg(data["y"], [1, 2, 4], **options).fit()
    assert_frame_equal(
        ours.get_forecast(14).summary_frame(), theirs.get_prediction(240, 253).summary_frame()
    )
    for arguments in [(), (10, 250), ("2015-01-01", "2016-01-01", True), (100, 130, 7)]:
        assert_series_equal(ours.predict(*arguments), theirs.predict(*arguments))


def test_ardl(data, results):
    past, future = data[:-12], data[["a", "b"]][-12:]
    # Left to itself, ARDL divides the RSS of 225 rows by 227.
    theirs = ARDL(past["y"], 1, past[["a", "b"]], results.dl_lags, hold_back=3).fit()
    expected = theirs.get_prediction(228, 239, exog_oos=future).summary_frame()
    assert_frame_equal(results.get_forecast(12, future).summary_frame(), expected)


def test_future_predictors_are_matched_by_name_and_date(data, results):
    future = data[-12:]
    expected = results.forecast(12, future[["a", "b"]])
    for exog in (
        future[["b", "a"]],
        future.assign(extra="text"),
        data,
        future[::-1],
        future.to_period("M"),
        future.shift(freq="ME"),
        future.iloc[:, 1:].to_numpy(),
        future[["a", "b"]].to_dict("list"),
    ):
        assert_series_equal(results.forecast(12, exog), expected)


def test_wrong_dates_and_gaps_are_errors(data, results):
    with pytest.raises(ValueError, match="a for 2019-01-01.*exog covers 2019-02-01"):
        results.forecast(4, data[-11:])
    with pytest.raises(ValueError, match="a for 2019-02-01.*go 2 steps"):
        results.forecast(4, data[-12:].drop(index="2019-02-01").asfreq("MS"))
    with pytest.raises(ValueError, match="indexed by numbers"):
        results.forecast(4, data[-12:].reset_index(drop=True))


def test_only_the_needed_values_are_asked_for(data):
    results = model_of(data[["y", "b"]]).fit(c=9)
    assert results.dl_lags == {"b": [3]}
    assert results.forecast(3).notna().all()
    with pytest.raises(ValueError, match="b for 2020-01-01 to 2020-02-01.*3 steps, to 2020-03-01"):
        results.forecast(5)
    assert len(results.forecast(5, {"b": [0.0, 0.0]})) == 5


def test_auto_uses_each_predictors_autoregression():
    design = Design(nobs=3000, beta={"x1.L1": 1.0}, n_series=1, predictors=CommonFactor(0.8, 0))
    draw = design.draw(0)
    made = draw.model(lags=0, order=1).fit().get_forecast(3, "auto")
    assert_allclose(made.predicted_mean, draw.exog["x1"].iloc[-1] * 0.8 ** np.arange(3), atol=0.2)
    assert_allclose(made.var_pred_mean, [1, 2, 2.64], rtol=0.1)


@pytest.mark.parametrize("dynamic", [False, "2018-06"])
def test_a_date_does_not_depend_on_the_start(results, dynamic):
    frames = [
        results.get_prediction(start, "2019-08", dynamic, exog_oos="auto").summary_frame()
        for start in ("2010-01", "2018-09", "2019-05")
    ]
    for frame in frames[1:]:
        assert_frame_equal(frame, frames[0].loc[frame.index[0] :])


def test_intervals_widen_from_the_dynamic_origin(results):
    se = results.get_prediction("2018-01", "2018-12", dynamic="2018-06").se_mean
    assert_allclose(se[:"2018-06"], np.sqrt(results.sigma2))
    assert (se["2018-06":].diff().dropna() > 0).all()


def test_a_formula_transforms_raw_future_columns(data):
    raw = data.assign(a=np.exp(data["a"].cumsum() / 10))
    formula = ARXSelect.from_formula("y ~ diff(np.log(a)) + center(b)", raw[:-12], 3, 3).fit(c=5)
    made = data[["y", "a", "b"]].assign(b=data["b"] - data["b"][:-12].mean())[1:]
    expected = model_of(made[:-12]).fit(c=5).forecast(12, made[-12:])
    assert_series_equal(formula.forecast(12, raw[["b", "a"]][-12:]), expected)


@pytest.mark.parametrize(
    "june", ["2019-06-30", "2019-06", "2019M06", pd.Timestamp("2019-06-15"), pd.Period("2019-06")]
)
def test_any_spelling_finds_june(results, june):
    assert results.forecast(june, "auto").index[-1] == pd.Timestamp("2019-06-01")
    assert len(results.predict(june, june, exog_oos="auto")) == 1


def test_a_direct_model_needs_no_future(data):
    results = model_of(data, horizon=3).fit(c=5, d=2)
    p = results.params
    expected = p["const"] + sum(
        value * data[label[0]].iloc[2 - int(label[3:])] for label, value in p[1:].items()
    )
    assert results.forecast().to_dict()[pd.Timestamp("2020-03-01")] == pytest.approx(expected)
    assert results.get_forecast().se_mean.iloc[-1] == pytest.approx(np.sqrt(results.sigma2))


def test_fixed_regressors_need_their_future(data):
    results = model_of(data[["y", "b"]][:-1], fixed=data["a"].shift()[:-1]).fit(c=9)
    with pytest.raises(ValueError, match="Pass the fixed regressors"):
        results.forecast()
    low, high = (results.forecast(fixed=[value]).iloc[0] for value in (0.0, 1.0))
    assert high - low == pytest.approx(results.params["a"])


def test_intervals_cover():
    design = Design(
        nobs=404, unit_roots=[1], stationary=[0.4], beta={"x1.L1": 1.0, "x2.L2": -0.7}, n_series=50
    )
    hits = []
    for seed in range(1200):
        data = design.draw(seed).data
        results, actual = model_of(data[:-4], 4, 4).fit(), data["y"].to_numpy()[-4:]
        made = [results.get_forecast(4, exog) for exog in (data[-4:], "auto")]
        made.append(model_of(data[:-4], 4, 4, horizon=4).fit("fhtd-plus").get_forecast())
        errors = [np.abs(actual - own.predicted_mean) / own.se_mean for own in made]
        hits.append(np.array(errors)[[0, 0, 1, 1, 2], [0, 3, 0, 3, 3]] < 1.96)
    coverage = np.mean(hits, axis=0)
    print("1 and 4 steps with known predictors; with auto; direct:", coverage)
    assert ((coverage >= 0.92) & (coverage <= 0.97)).all()
