"""The error-correction form, against statsmodels' UECM and against the fit that it rewrites."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal
from statsmodels.tsa.ardl import UECM

from fhtd import ARXSelect, ARXSelectResults, ErrorCorrection
from tests.conftest import cointegrated

F = ARXSelect.from_formula


def sample():
    rng = np.random.default_rng(2)
    return cointegrated().assign(w=rng.standard_normal(120).cumsum(), z=rng.standard_normal(120))


def stated(data=None, formula="y ~ x + w", lags=2, order=2, fit=None, **options):
    data = sample() if data is None else data
    return F(formula, data, lags, order, **{"causal": False, **options}).fit("ols", **(fit or {}))


def residuals_of(results, data):
    """What the rewritten equation leaves of the target's change, with terms built by name."""
    left = data["y"].diff()
    own = results.refit_ols().model.data.orig_exog
    for name, coef in results.error_correction().params.items():
        if term := re.fullmatch(r"(D\.)?(\w)\.L(\d+)", name):
            series = data[term[2]].diff() if term[1] else data[term[2]]
            left -= coef * series.shift(int(term[3]))
        else:
            left -= coef * own[name]
    return left[results.resid.index]


@pytest.mark.parametrize("fit", [{}, {"cov_type": "HC1"}, {"cov_type": "HAC", "use_t": False}])
@pytest.mark.parametrize("options", [{}, {"causal": True}, {"trend": "ct", "seasonal": True}])
def test_unbroken_lags_give_statsmodels_uecm(fit, options):
    data = sample()
    ours = stated(data, "y ~ x + w | z", 3, fit=fit, **options).error_correction()
    keywords = {"maxlags": 4} if fit.get("cov_type") == "HAC" else None
    model = UECM(data["y"], 3, data[["x", "w"]], 2, fixed=data[["z"]], **options)
    theirs = model.fit(cov_kwds=keywords, **{"use_t": True, **fit})
    for name in ("params", "bse", "tvalues", "pvalues"):
        assert_series_equal(getattr(ours, name), getattr(theirs, name), rtol=1e-5)


@settings(max_examples=15)
@given(*(st.sets(st.integers(first, 5), min_size=1) for first in (1, 0, 0)))
def test_any_gaps_in_the_lags_leave_the_same_residuals(own, of_x, of_w):
    results = stated(lags=sorted(own), order={"x": sorted(of_x), "w": sorted(of_w)})
    assert_allclose(residuals_of(results, sample()), results.resid, atol=1e-9)
    test = results.t_test(" + ".join(f"y.L{lag}" for lag in own) + " = 1")
    assert results.error_correction().tvalues["y.L1"] == pytest.approx(test.tvalue.item())


@pytest.mark.parametrize(
    "options",
    [
        {"exclude": "2004-03", "hold_back": 7},
        {"breaks": ["2005-01"], "trend": "ctt"},
        {"seasonal": True, "trend": "n"},
        {"delays": {"w": 2}},
        {"difference": "x"},
        {"formula": "y ~ x + diff(w)"},
        {"formula": "y ~ x + w | diff(x) + L(w, 4) + L(z, 1)", "order": 1, "causal": True},
        {"formula": "y ~ x + w | I(x - z)"},
        {"formula": "y ~ 1"},
    ],
    ids=str,
)
def test_other_options_leave_the_same_residuals(options):
    results = stated(**options)
    data = sample()
    if options.get("formula") == "y ~ x + diff(w)":  # the change is then the series itself
        assert "diff(w).L1" in results.error_correction().params
    else:
        assert_allclose(residuals_of(results, data), results.resid, atol=1e-9)
    assert "nan" not in str(results.error_correction().summary())


@pytest.mark.parametrize(
    "options",
    [{}, {"exclude": "2004-03"}, {"seasonal": True}, {"formula": "y ~ x | z", "breaks": "2005-01"}],
    ids=str,
)
def test_to_uecm_is_silent_when_it_is_the_same_model(options):
    results = stated(**options)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        uecm = results.to_uecm()
    ours = results.error_correction()
    assert_allclose(uecm.tvalues[ours.params.index], ours.tvalues, rtol=1e-6)
    assert "not the fit's" not in str(ours)


@pytest.mark.parametrize("late", [1, 2])
def test_a_late_predictor_is_not_invented(late):
    data = sample()
    data.iloc[-late:, 2] = np.nan
    results = stated(data, delays="auto")
    filled_in = stated(data[:-late], order={"x": 2, "w": 2 + late})
    with pytest.warns(UserWarning, match=f"loses {late} row"):
        assert_allclose(results.to_uecm().params, filled_in.to_uecm().params)
    assert results.bounds_test().statistic == pytest.approx(filled_in.bounds_test().statistic)


def test_a_blank_that_only_a_filled_in_lag_reads():
    data = sample()
    data.iloc[50, 2] = np.nan
    results = stated(data, order={"x": 2, "w": [2]}, missing="drop")
    filled_in = stated(data, missing="drop")
    assert results.bounds_test().statistic == pytest.approx(filled_in.bounds_test().statistic)


def test_the_summary_has_the_long_run_and_the_test():
    results = stated()
    report = results.error_correction().summary(alpha=0.1)
    cells = {row[0]: row[1:] for row in report.tables[1].data}
    assert [name for name in cells if not cells[name][0]] == ["Adjustment", "Long run", "Short run"]
    shown = np.array(cells["x"], dtype=float)[[0, 1, 4, 5]]
    assert_allclose(shown, results.long_run(0.1).loc["x"], atol=1e-4)
    assert f"{results.bounds_test().statistic:.3f}" in str(report)
    assert r"\textit{Long run}" in report.as_latex(caption="A & B")
    assert "case 5" in str(stated(trend="ct").error_correction())


def test_a_target_that_does_not_settle_has_no_long_run(results):
    text = str(results.error_correction())
    assert "Lagged levels" in text
    assert "Long run" not in text


def test_names_stay_text():
    data = sample().rename(columns={"x": "<b>_&"})
    report = ARXSelect(data["y"], 2, data[["<b>_&"]], 2).fit("ols").error_correction().summary()
    assert "<b>" not in report.as_html()
    assert "_&" not in report.as_latex()


def test_saved_and_pickled(tmp_path):
    results = stated(breaks="2005-01", fit={"cov_type": "HC3"})
    results.save(tmp_path / "fit")
    ours = results.error_correction()
    assert isinstance(ours, ErrorCorrection)
    assert str(pickle.loads(pickle.dumps(ours))) == str(ours)
    assert str(ARXSelectResults.load(tmp_path / "fit").error_correction()) == str(ours)


def test_what_is_refused():
    data = sample()
    quarters = data["y"].resample("QS").mean()
    for results, words in [
        (stated(horizon=2), "horizon=1"),
        (stated(lags=0), "no lag of 'y'"),
        (F("y ~ x", data).fit("ridge"), "not OLS"),
        (ARXSelect(quarters, 1, data[["x"]], 1).fit("ols"), "x has a higher frequency"),
    ]:
        with pytest.raises(ValueError, match=words):
            results.error_correction()


def test_a_stated_model_is_sent_to_the_bounds_test():
    assert "see bounds_test()" in " ".join(stated().notes)
    assert "assumes stationary" not in " ".join(stated().notes)
    assert "assumes stationary" in " ".join(F("y ~ x", sample(), 2, 2).fit().notes)


def test_the_earnings_equation(folder):
    data = pd.read_csv(folder / "uk-earnings.csv")
    orders = {"Prod": [0], "UR": 5, "Wedge": 4, "Union": 5}
    results = stated(data, f"w ~ {'+'.join(orders)} | D7475 + D7579", 6, orders, hold_back=8)
    assert results.error_correction().tvalues["w.L1"] == pytest.approx(-4.744, abs=1e-3)
    assert results.bounds_test().t_statistic == pytest.approx(-4.744, abs=1e-3)
    assert results.bounds_test().t_critical_values.loc[95.0, "upper"] == -3.99
