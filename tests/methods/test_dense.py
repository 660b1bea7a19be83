"""ridge, combined and factors."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from fhtd.methods import dense, ridge
from fhtd.methods.ridge import _shrunk
from tests.benchmarks.other_roots import BASE, EFFECTS, ROOTS
from tests.conftest import model_of, monthly


@pytest.mark.parametrize("shape", [(5, 40), (150, 80), (80, 150)])
def test_the_solver_is_ridge_regression(shape):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=shape), rng.normal(size=shape[1])
    solve = np.linalg.solve(x @ x.T + 3 * np.eye(len(x)), x)
    beta, freedom = _shrunk(x, y, 3.0)
    assert_allclose(beta, solve @ y, atol=1e-10)
    assert freedom == pytest.approx(np.trace(solve @ x.T))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("twice", [False, True])
def test_the_equation_in_lags_is_the_regression_on_the_features(trend, twice):
    data = monthly().assign(c=lambda own: own["c"] + 50)
    data["y"] = data["y"].cumsum() if twice else data["y"]
    problem = model_of(data, 13, 12, trend=trend, horizon=2)._prepared.regression.problem
    problem = replace(problem, depths=np.array([13, 12, 12, 12, 12]))
    solution, residuals = ridge.estimate(problem, dense.spans_of(problem), problem.terms[:13])
    assert_allclose(problem.y - dense.explained(problem, solution), residuals, atol=1e-9)
    assert (solution.ar_weight > 0) == twice


def test_combined_is_the_weighted_mean(data):
    model = model_of(data, 13, 12)
    average, wide, both = (model.fit(name) for name in ("average", "ridge", "combined"))
    weight = both._fitted.equation.solution.weight
    mean = (weight * average.params).add((1 - weight) * wide.params, fill_value=0)
    assert_allclose(both.params, mean[both.params.index], atol=1e-12)
    assert weight > 0.8  # two terms explain most of this target


def test_factors_is_ols_on_principal_components():
    data = replace(BASE, n_series=12, beta=EFFECTS["strong"]).draw(0).data
    fitted = model_of(data, 2, 2).fit("factors")
    lagged = data.drop(columns="y").shift()[2:]
    own = [data["y"].shift(lag)[2:] for lag in fitted.ar_lags]
    columns = np.column_stack([*own, sm.PCA(lagged, 4).factors])
    assert_allclose(
        fitted.fittedvalues, sm.OLS(data["y"][2:], sm.add_constant(columns)).fit().predict()
    )


@pytest.mark.parametrize("method", ["ridge", "combined", "factors"])
def test_summaries_stay_short_and_units_do_not_matter(method):
    data = replace(BASE, n_series=300).draw(0).data
    fitted = model_of(data).fit(method)
    assert len(str(fitted.summary()).splitlines()) < 70
    assert fitted.series_weights.sum() == pytest.approx(1)
    moved = model_of(data.assign(x1=1e6 * data["x1"] + 1e7, y=3 * data["y"] + 5)).fit(method)
    assert_allclose(moved.forecast(), 3 * fitted.forecast() + 5, rtol=1e-7)


@pytest.mark.parametrize("roots", ["white noise", "AR(1), 0.5", "I(2)", "seasonal, 4"])
def test_other_roots_are_not_hurt(roots):
    losses = np.zeros(2)
    for seed in range(12):
        draw = replace(BASE, beta=EFFECTS["weak"], **ROOTS[roots]).draw(seed)
        model = ARXSelect(draw.endog[:320], 13, draw.exog[:320], 4)
        fits = (model.fit(name).apply(draw.endog, draw.exog) for name in ("combined", "average"))
        losses += [np.mean(own.resid[-100:] ** 2) for own in fits]
    assert np.sqrt(losses[0] / losses[1]) < 1.05


@pytest.mark.parametrize(("roots", "weight"), [("I(2)", "0.00"), ("one unit root", "1.00")])
def test_a_second_unit_root_is_seen_at_a_long_horizon(roots, weight):
    draw = replace(BASE, **ROOTS[roots]).draw(0)
    summary = draw.model(horizon=12).fit("ridge").summary().as_text()
    assert f"Weight on a unit root: {weight}" in " ".join(summary.split())
