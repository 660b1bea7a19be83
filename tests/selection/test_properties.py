"""Properties that hold for any data."""

import cmath
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fhtd import ARXSelect, HoldOut
from fhtd.simulate import Design
from tests import slow
from tests.conftest import METHODS, assert_same_fit, model_of, monthly

ROOTS = [[], [1], [-1], [1, 1], [cmath.exp(0.3j)], [1, 1j], [cmath.exp(0.5j)] * 2]
ALWAYS = {
    "n": lambda n: [],
    "c": lambda n: [np.ones(n)],
    "ct": lambda n: [np.ones(n), np.arange(n)],
    "ctt": lambda n: [np.ones(n), np.arange(n), np.arange(n) ** 2],
}
seeds = st.integers(0, 2**31)


@st.composite
def series(draw):
    design = Design(
        nobs=draw(st.integers(70, 200)),
        unit_roots=draw(st.sampled_from(ROOTS)),
        stationary=[draw(st.sampled_from([-0.5, 0.0, 0.6]))],
        beta={"x1.L1": draw(st.sampled_from([0.0, 0.3, 3.0])), "x2.L2": 1.0},
        n_series=draw(st.integers(2, 12)),
    )
    return design.draw(draw(seeds)).data


@given(
    series(),
    st.integers(0, 6),
    st.integers(1, 4),
    st.sampled_from(list(ALWAYS)),
    st.sampled_from([0.2, 0.5, 2.0]),
    st.sampled_from([0.1, 0.5, 3.0]),
    st.integers(1, 3),
)
def test_fhtd_agrees_with_its_definition(data, q, order, trend, c, d, horizon):
    path, hdic, threshold, beta = slow.fhtd(data, q, order, ALWAYS[trend], c, d, 8, horizon)
    results = model_of(data, q, order, trend=trend, horizon=horizon).fit(c=c, d=d, max_steps=8)
    assert results.selection.path == path
    assert_allclose(results.selection.hdic, hdic, rtol=0, atol=1e-6)
    assert results.selection.threshold == pytest.approx(threshold)
    assert results.params.filter(like=".L").to_dict() == pytest.approx(beta, rel=1e-6, abs=1e-8)


@given(series(), st.sampled_from([0.15, 0.3]))
def test_tuning_agrees_with_a_fit_for_each_pair(data, fraction):
    grid = HoldOut(fraction, c=[0.2, 0.6, 2.0], d=[0.1, 1.0])
    tuned = model_of(data, 4, 3).fit(tune=grid)
    end = 4 + int((1 - fraction) * tuned.nobs + 1e-9)
    fits = {(c, d): model_of(data[:end], 4, 3).fit(c=c, d=d) for c in grid.c for d in grid.d}
    for (c, d), fit in fits.items():
        errors = fit.apply(data["y"], data.iloc[:, 1:]).resid.loc[end:]
        assert tuned.selection.tuning_loss.at[c, d] == pytest.approx(errors @ errors, rel=1e-6)
    winner = fits[tuned.selection.c, tuned.selection.d]
    assert_same_fit(tuned, winner.apply(data["y"], data.iloc[:, 1:], refit=True), 1e-6)


@given(
    series(),
    st.sampled_from(["fhtd", "fhtd-plus", "average", "oga3", "ar-oga3", "lasso", "ar-aic"]),
    st.sampled_from(["y", "x1", "x2"]),
    st.sampled_from([(1e-9, 0), (1e9, 0), (-1, 0), (1, 1e7)]),
)
def test_units_do_not_change_the_selection(data, method, name, change):
    moved = data.assign(**{name: change[0] * data[name] + change[1]})
    before, after = (model_of(own, 5, 3).fit(method) for own in (data, moved))
    assert (before.ar_lags, before.dl_lags) == (after.ar_lags, after.dl_lags)


@given(seeds, st.sampled_from([1e-6, 1e6]))
def test_an_integrated_predictor_is_judged_free_of_units(seed, scale):
    data = monthly(seed=seed).assign(w=lambda own: own["a"].cumsum()).drop(columns="a")
    before, after = (
        model_of(own, integrated="w").fit() for own in (data, data.assign(w=scale * data["w"]))
    )
    assert before.dl_lags == after.dl_lags
    assert {1, 2} <= set(before.dl_lags["w"])


@given(
    seeds,
    st.sampled_from(METHODS),
    st.integers(1, 4),
    st.sampled_from(["rolling", "expanding", 60]),
    st.sampled_from([1, 3]),
    st.integers(0, 5),
    st.sampled_from(["y ~ .", "y ~ center(a):b + standardize(c) + diff(e)", "y ~ I(a - a.mean())"]),
    st.sampled_from(["auto", "aic"]),
)
def test_data_after_an_origin_never_change_its_forecast(
    seed, method, horizon, window, every, which, formula, lags
):
    data = monthly(100, seed)
    changed, first_unseen = data.copy(), 94 + which - horizon + 1
    changed.iloc[first_unseen:] += 50 * np.random.default_rng(seed).random((100 - first_unseen, 5))
    options = {"tune": True, "max_steps": 5} if method == "fhtd" else {}
    before, after = (
        ARXSelect.from_formula(formula, own, lags, 2, horizon=horizon).rolling_forecast(
            6, method, window=window, reselect_every=every, **options
        )
        for own in (data, changed)
    )
    pd.testing.assert_frame_equal(
        before.conf_int()[: which + 1], after.conf_int()[: which + 1], check_exact=True
    )
    assert not before.actual.equals(after.actual)


def messy(seed):
    """A spike, a late start, holes, and a predictor in levels."""
    data = monthly(110, seed).assign(c=lambda own: own["c"].cumsum())
    data.iloc[60, 0] += 80
    data.iloc[:15, 2] = data.iloc[[40, 98, 103], 4] = np.nan
    return data


MESSY = st.fixed_dictionaries(
    {"missing": st.just("fill")},
    optional={
        "exclude": st.just(("2003-01", "2003-03")),
        "outliers": st.just("drop"),
        "delays": st.just({"a": -1, "b": 2, "c": 1}),
        "difference": st.sampled_from(["auto", "c"]),
        "keep": st.sampled_from(["b", "c"]),
        "horizon": st.integers(2, 3),
    },
)


@settings(max_examples=80)
@given(
    seeds,
    st.sampled_from(METHODS),
    MESSY,
    st.sampled_from(["rolling", "expanding"]),
    st.sampled_from([1, 3]),
    st.sampled_from(["y ~ .", "y ~ I(a - a.mean()) + standardize(b):e + b + c"]),
)
def test_nothing_that_is_published_after_an_origin_changes_its_forecast(
    seed, method, options, window, every, formula
):
    data, origin = messy(seed), 107 - options.get("horizon", 1)
    changed = data.copy()
    for i, name in enumerate(data):
        unseen = origin + 1 - options.get("delays", {}).get(name, 0)
        changed.iloc[unseen:, i] += 500 * np.random.default_rng(seed).random(110 - unseen)
    before, after = (
        ARXSelect.from_formula(formula, own, 2, 2, **options).rolling_forecast(
            5, method, window=window, reselect_every=every
        )
        for own in (data, changed)
    )
    pd.testing.assert_frame_equal(before.conf_int()[:3], after.conf_int()[:3], rtol=1e-9)
    assert not before.actual.equals(after.actual)


@settings(max_examples=80)
@given(seeds, st.sampled_from(METHODS), MESSY)
def test_a_messy_window_is_a_fit_on_what_was_published(seed, method, options):
    data, horizon = messy(seed), options.get("horizon", 1)
    race = model_of(data, 2, 2, **options).rolling_forecast(2, method, window=90)
    known = data[-horizon - 90 :].copy()
    for i, name in enumerate(data):
        known.iloc[90 - options.get("delays", {}).get(name, 0) :, i] = np.nan
    alone = model_of(known, 2, 2, **options).fit(method)
    assert_allclose(race.conf_int().iloc[-1], np.asarray(alone.get_forecast().conf_int())[-1], 1e-8)


@settings(max_examples=60)
@given(seeds, st.sampled_from(METHODS), MESSY)
def test_messy_options_survive_saving_and_new_data(seed, method, options):
    data = messy(seed)
    old, new = (
        ARXSelect.from_formula("y ~ np.exp(a) + b + c + e", own, 2, 2, **options).fit(method)
        for own in (data[:-3], data)
    )
    loaded = pickle.loads(pickle.dumps(old))
    assert (loaded.notes, str(loaded.summary())) == (old.notes, str(old.summary()))
    assert_same_fit(loaded.append(data[-3:], reselect=True), new)
    assert_same_fit(new.apply(data, refit=True), new, 1e-6)
    assert np.isfinite(loaded.append(data[-3:]).get_forecast(5, "auto").summary_frame()).all(
        axis=None
    )


@given(seeds, st.sampled_from(METHODS), st.integers(1, 3), st.sampled_from(["n", "c", "ct"]))
def test_a_window_is_a_fit_on_its_rows(seed, method, horizon, trend):
    data, options = monthly(90, seed), {"trend": trend, "horizon": horizon}
    race = model_of(data, **options).rolling_forecast(2, method, window=70)
    alone = model_of(data[:-horizon][-70:], **options).fit(method).get_forecast()
    assert_allclose(race.conf_int().iloc[-1], np.asarray(alone.conf_int())[-1], rtol=1e-8)


@given(seeds, st.sampled_from(METHODS))
def test_the_callers_data_are_neither_changed_nor_shared(seed, method):
    data = monthly(80, seed)
    original, model = data.copy(), model_of(data)
    first = model.fit(method)
    first.forecast(3, exog="auto")
    pd.testing.assert_frame_equal(data, original)
    data.iloc[:] = 0.0
    assert_same_fit(model.fit(method), first)
