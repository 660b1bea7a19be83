"""Scaled scores, and the fit that a race's targets share."""

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import norm

import fhtd
from fhtd.evaluation.results import record_of
from fhtd.forecasters import pooling
from tests.forecasters.test_pooled import walks

DATA = walks(50, 3)
DECILES = np.arange(1, 10) / 10


def models(**options):
    return [fhtd.ARXSelect.from_formula(f"{name} ~ .", DATA, **options) for name in DATA]


@pytest.mark.parametrize(("window", "rows"), [("expanding", 99), (30, 30)])
def test_scores_are_scaled_by_their_own_window(window, rows):
    study = models(horizon=2)[0].rolling_forecast(6, ["random-walk", "ar-aic"], window=window)
    y = DATA["x0"]
    scales = y.diff().abs().rolling(rows - 1, min_periods=1).mean().shift(2).iloc[-6:]
    assert study.mase()["random-walk"] == pytest.approx((y.diff(2).abs() / scales).mean())
    part = study.between(y.index[-2]).mase()["random-walk"]
    assert part == pytest.approx((y.diff(2).abs() / scales).iloc[-2:].mean())
    mean = study.forecasts["ar-aic"]
    se = (study.conf_int("ar-aic")["upper"] - mean) / norm.ppf(0.975)
    gaps = [study.actual - mean - norm.ppf(level) * se for level in DECILES]
    losses = [gap * (level - (gap < 0)) / scales for level, gap in zip(DECILES, gaps, strict=True)]
    assert study.quantile_score()["ar-aic"] == pytest.approx(2 * np.mean(losses))


def test_added_forecasts_have_a_mase_and_no_quantile_score():
    study = models()[0].rolling_forecast(4, "random-walk").add("mine", DATA["x0"].shift())
    assert study.mase()["mine"] == pytest.approx(study.mase()["random-walk"])
    assert study.quantile_score().isna().tolist() == [False, True]


def test_a_study_of_an_earlier_release_says_what_it_lacks():
    record = dict(record_of(models()[0].rolling_forecast(4, "random-walk")))
    del record["scales"]
    with pytest.raises(ValueError, match="mase needs the scale.*Run the study again"):
        fhtd.RollingResults(record).between("2000").mase()


def test_a_race_fits_the_pool_once_an_origin_and_equals_its_studies(monkeypatch):
    fits = []
    monkeypatch.setattr(pooling, "fit", lambda *a, fit=pooling.fit: fits.append(1) or fit(*a))
    design = {"window": "expanding", "intervals": "adaptive"}
    field = ["pooled", "random-walk"]
    with joblib.parallel_config("threading"):
        race = fhtd.horse_race(models(), 3, field, horizons=[1, 2], n_jobs=2, **design)
    assert len(fits) == 3 * 2
    for model in models(horizon=2):
        study, key = model.rolling_forecast(3, field, **design), (model.endog_names, 2)
        assert_frame_equal(race[key].forecasts, study.forecasts)
        assert race.mase().loc[key].tolist() == study.mase().tolist()
        assert race.quantile_score().loc[key].tolist() == study.quantile_score().tolist()
    text = " ".join(str(race.summary(metric="mase")).split())
    assert f"x0 1 {race.mase().iloc[0, 0]:.4f}" in text
    assert "the scaled quantile score of pooled" in str(race.summary(metric="quantile_score"))
