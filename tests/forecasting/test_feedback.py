"""Terms that are built from the target follow its forecasts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from fhtd import ARXSelect
from tests.conftest import assert_same_fit, cointegrated

build = ARXSelect.from_formula
ECM = "diff(y) ~ 1 | L(y, 1) + L(x, 1)"


def in_levels(data, **options):
    return build("y ~ x", data, 1, 1, **options).fit()


@pytest.mark.parametrize("text", ["y ~ L(I(y - x), 1)", "y ~ 1 | L(I(y - x), 1)"])
@pytest.mark.parametrize("future", ["actual", "other", "without y", "auto"])
def test_a_gap_term_is_the_model_in_levels(pair, text, future):
    past, later = pair[:-6], pair[-6:]
    exog = {"actual": later, "other": later.assign(y=0.0), "without y": later[["x"]]}
    exog = exog.get(future, "auto")
    assert_allclose(
        build(text, past, 1).fit().get_forecast(6, exog).summary_frame(),
        in_levels(past).get_forecast(6, exog).summary_frame(),
        rtol=1e-6,
    )


def test_a_dynamic_prediction(pair):
    ours, theirs = build("y ~ L(I(y - x), 1)", pair, 1).fit(), in_levels(pair)
    assert_allclose(
        ours.get_prediction(90, dynamic=5).summary_frame(),
        theirs.get_prediction(90, dynamic=5).summary_frame(),
        rtol=1e-6,
    )


@pytest.mark.parametrize("auto", [False, True])
def test_changes_on_the_left(pair, auto):
    past, exog = pair[:-5], "auto" if auto else pair
    changes, levels = build(ECM, past, 0).fit(), in_levels(past)
    made = changes.get_forecast(5, exog)
    assert_allclose(past["y"].iloc[-1] + made.predicted_mean.cumsum(), levels.forecast(5, exog))
    if not auto:  # a shock moves the change by 1, then by (a - 1) a^k
        a = levels.params["y.L1"]
        effects = np.append(1, (a - 1) * a ** np.arange(4))
        assert_allclose(made.se_mean**2, levels.sigma2 * np.cumsum(effects**2), rtol=1e-6)


@pytest.mark.parametrize("auto", [False, True])
def test_logs_on_the_left_are_a_column_of_logs(pair, auto):
    logged = pair.assign(y=np.log(pair["y"]))
    ours = build("diff(np.log(y)) ~ 1 | L(I(np.log(y) - x / 60), 1)", pair[:-5], 1).fit()
    theirs = build("diff(y) ~ 1 | L(I(y - x / 60), 1)", logged[:-5], 1).fit()
    assert_allclose(
        ours.get_forecast(5, "auto" if auto else pair).summary_frame(),
        theirs.get_forecast(5, "auto" if auto else logged).summary_frame(),
        rtol=1e-6,
    )


def test_the_targets_own_lag_as_a_fixed_regressor_or_a_shift(pair):
    for text, lost in [("y ~ x | L(y, 1)", 0), ("y ~ x | y.shift(1)", 1)]:
        ours = build(text, pair[:-4], 0, 1).fit().get_forecast(4, pair)
        theirs = in_levels(pair[lost:-4]).get_forecast(4, pair)
        assert_allclose(ours.summary_frame(), theirs.summary_frame(), rtol=1e-6)


def test_an_error_correction_model_uses_the_same_rows_everywhere(pair):
    fitted = build(ECM, pair, 0).fit()
    assert fitted.nobs == 119
    assert_same_fit(fitted.apply(pair, refit=True), fitted)
    race = build(ECM, pair, 0).rolling_forecast(1, window=70)
    assert race.forecasts.iloc[0, 0] == pytest.approx(
        build(ECM, pair[-71:-1], 0).fit().forecast().iloc[0]
    )


@given(
    st.integers(0, 2**31),
    st.sampled_from(["y", "diff(y)", "np.log(y)", "diff(np.log(y), 3)", "center(y)", "I(y - x)"]),
    st.sampled_from(["I(y - x)", "np.sqrt(y)", "y:x", "y.rolling(3).mean()", "diff(y, 2):x"]),
    st.sampled_from(["x + {}", "x | L({}, 1)", "L({}, [1, 2]) + diff(x)", "1 | L({}, 2)"]),
    st.sampled_from(["fhtd", "average"]),
    st.integers(1, 2),
)
def test_later_values_of_the_target_change_no_forecast(seed, left, term, right, method, horizon):
    data = cointegrated(80, seed)
    if left == "I(y - x)" == term:
        term = "np.sqrt(y)"
    other = data.assign(y=data["y"].where(np.arange(80) < 75, 3 * data["y"]))
    fitted = build(f"{left} ~ {right.format(term)}", data[:75], 1, 1, horizon=horizon).fit(method)
    one, two = (fitted.get_forecast(4, own).summary_frame() for own in (data, other))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    dynamic = (fitted.append(own[75:]).predict(75, 78, dynamic=True) for own in (data, other))
    assert_allclose(list(dynamic), [one["mean"]] * 2, rtol=1e-7, atol=1e-9)


def test_a_target_that_cannot_be_recovered(pair):
    centred = pair - pair.mean()
    fitted = build("I(y**2) ~ 1 | L(y, 1)", centred, 1).fit()
    assert np.isfinite(fitted.forecast(1)).all()
    with pytest.raises(ValueError, match="cannot be recovered from I.*same left side"):
        fitted.forecast(2)


def test_a_term_that_holds_the_current_target_cannot_forecast(pair):
    model = build("y ~ 1 | I(y - x)", pair, 1)
    with pytest.raises(ValueError, match="at the date to be forecast"):
        model.fit().predict(100, dynamic=True)
    with pytest.raises(ValueError, match="after the forecast's origin"):
        model.rolling_forecast(5)
    with pytest.raises(ValueError, match=r"y.L1 would read.*L\(term, 3\)"):
        build(ECM, pair, 0, horizon=3).rolling_forecast(5)


@pytest.mark.parametrize("text", ["y ~ x", "y ~ L(I(y - x), 1)"])
def test_a_direct_models_intervals_past_its_horizon_match_its_errors(text):
    rng = np.random.default_rng(0)
    x = lfilter([1], [1, -0.8], rng.standard_normal(30_000))
    y = np.cumsum(np.append(0, x[:-1]) + 0.5 * rng.standard_normal(30_000))
    data = pd.DataFrame({"y": y, "x": x})
    const, a, b = build("y ~ x", data, 1, 1, horizon=3).fit().params
    third = const + a * y + b * x
    errors = y[6:] - (const + a * third + b * 0.8**3 * x)[:-6]
    made = build(text, data, 1, 1, horizon=3).fit().get_forecast(6, "auto")
    assert made.se_mean.iloc[-1] == pytest.approx(errors.std(), rel=0.03)


def test_the_summary_names_what_a_direct_model_cannot_know(pair):
    def notes(text):
        return " ".join(build(text, pair, 1, horizon=3).fit().summary().notes)

    assert "not known at the origin: x.L2" in notes("y ~ 1 | L(x, 2)")
    assert "not known" not in notes("y ~ 1 | L(x, 3)")
