"""Forecast paths, adaptive intervals and scenarios."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import fhtd
from fhtd import ARXSelect
from tests.conftest import METHODS, model_of, monthly


def walk(shocks):
    return pd.Series(
        np.cumsum(shocks), pd.date_range("1700", periods=len(shocks), freq="MS"), name="y"
    )


@pytest.fixture(scope="module")
def of_a_walk():
    shocks = 0.02 * np.random.default_rng(0).standard_normal(4000)
    return ARXSelect(walk(shocks), 1).forecast_path(12, "ar-aic", intervals="normal")


@settings(max_examples=25)
@given(
    st.sampled_from(METHODS),
    st.sampled_from([{}, {"difference": "a", "delays": {"b": 1}, "keep": "c"}]),
)
def test_each_step_is_a_direct_model(method, options):
    data = monthly(120)
    path = model_of(data, **options).forecast_path(3, method, intervals="normal")
    for step in (1, 3):
        alone = model_of(data, horizon=step, **options).fit(method).get_forecast().summary_frame()
        assert_allclose(path.summary_frame().iloc[step - 1], alone.iloc[-1], rtol=1e-6)
    assert_allclose(path.contributions().sum(axis=1), path.mean - data["y"].iloc[-1])


def test_the_rolling_study_checks_the_same_intervals(data):
    options = {"outliers": "drop", "exclude": "2019-08"}
    study = model_of(data, horizon=3, **options).rolling_forecast(
        1, "combined", window="expanding", intervals="adaptive"
    )
    path = model_of(data[:-3], **options).forecast_path(3)
    assert_allclose(study.conf_int(alpha=0.32).iloc[0], path.summary_frame(0.32).iloc[-1, 2:])


def test_adaptive_intervals_follow_volatility_and_tails():
    rng = np.random.default_rng(0)

    def bands(shocks):
        path = ARXSelect(walk(shocks), 1).forecast_path(1, "ar-aic")
        return path.quantiles([0.005, 0.25, 0.75, 0.995]).iloc[0].to_numpy() - path.mean.iloc[0]

    normal = rng.standard_normal(3000)
    calm, stormy = (bands(normal * np.append(np.ones(2970), np.full(30, s))) for s in (0.3, 4))
    assert np.ptp(stormy) > 3 * np.ptp(bands(normal)) / 1.5 > 2 * np.ptp(calm)
    heavy, skewed = bands(rng.standard_t(3, 3000)), bands(rng.exponential(size=3000))
    assert np.ptp(heavy) / np.ptp(heavy[1:3]) > 1.5 * np.ptp(calm) / np.ptp(calm[1:3])
    assert skewed[-1] > -2.5 * skewed[0]


def test_adaptive_intervals_cover():
    model = ARXSelect(walk(np.random.default_rng(1).standard_t(5, 1300)), 2)
    study = model.rolling_forecast(1000, "ar-aic", intervals="adaptive")
    for alpha in (0.05, 0.32):
        inside = study.actual.between(*study.conf_int(alpha=alpha).T.to_numpy()).mean()
        assert inside == pytest.approx(1 - alpha, abs=3 * np.sqrt(alpha * (1 - alpha) / 1000))


def test_draws_have_the_paths_margins_and_a_walks_dependence(of_a_walk):
    draws, frame = of_a_walk.simulate(4000, seed=1), of_a_walk.summary_frame()
    assert_allclose(draws.mean(axis=1), frame["mean"])
    assert_allclose(draws.quantile(0.975, axis=1), frame["mean_ci_upper"], atol=1e-3)
    assert_allclose(draws.diff().std(axis=1)[1:], 0.02, rtol=0.06)
    assert draws.equals(of_a_walk.simulate(4000, seed=1))
    assert not draws.equals(of_a_walk.simulate(4000, seed=2))


def test_draws_do_not_depend_on_the_signs_of_eigenvectors(of_a_walk, monkeypatch):
    usual, eigh = of_a_walk.simulate(3), np.linalg.eigh
    signs = np.resize([-1, 1], 12)
    monkeypatch.setattr(
        np.linalg, "eigh", lambda matrix: (eigh(matrix)[0], eigh(matrix)[1] * signs)
    )
    assert_allclose(of_a_walk.simulate(3), usual)


def test_transforms(of_a_walk):
    frame, level = of_a_walk.summary_frame(), of_a_walk.transform(np.exp)
    exact = stats.lognorm(frame["mean_se"], scale=np.exp(frame["mean"]))
    assert_allclose(
        level.summary_frame().T, [exact.mean(), exact.std(), *exact.interval(0.95)], 2e-3
    )
    assert level.mean.name == "exp(y)"
    yearly = level.transform(lambda p: 100 * np.log(p).diff(12), "inflation").summary_frame()
    assert_allclose(yearly["mean_se"], 100 * frame["mean_se"], rtol=1e-3)


def test_a_transform_that_only_a_series_can_do(data):
    path = model_of(data).forecast_path(2, "ar-aic")
    rebased = path.transform(lambda own: own / own.to_numpy()[:12].mean() * len(own.shape))
    assert_allclose(rebased.simulate(5), path.simulate(5) / data["y"][:12].mean())
    for function, message in [(np.mean, "same dates"), (lambda own: own.shift(-1), "undefined at")]:
        with pytest.raises(ValueError, match=message):
            path.transform(function)
    assert_allclose(
        rebased.contributions().sum(axis=1),
        rebased.mean - data["y"].iloc[-1] / data["y"][:12].mean(),
    )


def test_one_call_on_messy_data(data):
    messy = data.assign(a=data["a"].cumsum(), b=data["b"][:-1], c=data["c"][40:])
    messy.loc["2010-05", "y"] += 200
    path = fhtd.forecast("y ~ .", messy, "2020-06", lags=3)
    said = " ".join(path.summary().notes)
    assert all(part in said for part in (": 2010-05.", "c (40)", "b (1)", "first lag: a."))
    assert list(path.results) == [1, 2, 3, 4, 5, 6]
    assert path.contributions().columns[0] in ("a", "b")
    assert pickle.loads(pickle.dumps(path)).summary_frame().equals(path.summary_frame())
    axes = Figure().add_subplot()
    assert path.plot(ax=axes) is axes.figure
    assert_allclose(axes.lines[1].get_ydata()[1:], path.mean)
    with pytest.raises(TypeError, match="Did you mean 'outliers'"):
        fhtd.forecast("y ~ .", messy, 2, outlier="keep")


def test_workers_change_nothing(data):
    one, two = (model_of(data).forecast_path(4, n_jobs=n).summary_frame() for n in (1, 2))
    assert one.equals(two)


def test_fixed_regressors_come_from_the_rows_past_the_target(data):
    future = data.assign(y=data["y"][:-2])
    assert len(fhtd.forecast("y ~ a | e", future, 2).mean) == 2
    with pytest.raises(ValueError, match="e for 2020-01-01"):
        fhtd.forecast("y ~ a | e", future, 3)


def test_a_scenario(data, results):
    given, auto = results.get_forecast(6, data), results.get_forecast(6, "auto")
    only_a = results.get_forecast(6, data["a"], fill="auto")
    assert_allclose(only_a.predicted_mean[:3], given.predicted_mean[:3])
    assert given.se_mean.iloc[-1] < only_a.se_mean.iloc[-1] < auto.se_mean.iloc[-1]
    assert_allclose(
        results.get_forecast(6, data, fill="auto").summary_frame(), given.summary_frame()
    )
    assert np.isfinite(
        results.predict(end="2019-12", exog_oos=data["a"][:-9], fill="auto")[3:]
    ).all()
    with pytest.raises(ValueError, match="Unknown predictor 'oil'"):
        results.forecast(6, data["a"].rename("oil"), fill="auto")
    with pytest.warns(UserWarning, match="changes nothing.*keep="):
        results.forecast(6, data["c"], fill="auto")


def test_a_path_says_that_only_its_first_step_has_current_values():
    rng = np.random.default_rng(0)
    x, noise = rng.standard_normal((2, 100))
    data = pd.DataFrame({"y": np.append((2 * x + 0.1 * noise)[:-3], [np.nan] * 3), "x": x})

    def path(data, steps, causal=False):
        return fhtd.ARXSelect.from_formula("y ~ x", data, 1, 1, causal=causal).forecast_path(
            steps, "ols"
        )

    (note,) = path(data, 3).notes
    assert "later steps do not have the current values of: x. " in note
    assert_allclose(path(data[:-2], 3).mean, path(data, 3).mean)  # as the note says
    assert path(data, 1).notes == path(data, 3, causal=True).notes == []
