"""The generator, and small seeded versions of the studies."""

import cmath

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from fhtd.replication import examples, published
from fhtd.replication.simulations import z_score
from fhtd.simulate import Design, Garch, Normal, StudentT, monte_carlo, paper_design
from tests.benchmarks.recovery import DESIGNS


@pytest.mark.parametrize(
    ("roots", "expected"),
    [
        ({"unit_roots": [1, 1]}, {"y.L1": 2, "y.L2": -1}),
        ({"unit_roots": [-1]}, {"y.L1": -1}),
        ({"unit_roots": [cmath.exp(0.5j)]}, {"y.L1": 2 * np.cos(0.5), "y.L2": -1}),
        ({"seasonal": [4], "stationary": [0.5]}, {"y.L1": 0.5, "y.L4": 1, "y.L5": -0.5}),
    ],
)
def test_a_draw_obeys_its_equation(roots, expected):
    design = Design(nobs=50, n_series=2, beta={"x2.L3": 2}, drift=0.3, errors=Normal(0), **roots)
    assert design.params == pytest.approx({**expected, "x2.L3": 2})
    data = design.draw(1).data
    right = sum(b * data[t.split(".")[0]].shift(int(t[-1])) for t, b in design.params.items())
    assert_allclose(data["y"][5:], 0.3 + right[5:], atol=1e-9)
    assert_frame_equal(design.draw(1).data, data)


@pytest.mark.parametrize(
    ("errors", "variance", "clustered"),
    [(Normal(2), 4, False), (StudentT(10), 1.25, False), (Garch(0.1, 0.15, 0.75), 1, True)],
)
def test_errors(errors, variance, clustered):
    y = Design(nobs=100_000, errors=errors).draw(0).endog
    assert y.var() == pytest.approx(variance, rel=0.05)
    assert ((y**2).autocorr() > 0.1) == clustered


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit_roots": [0.9]}, "modulus"),
        ({"stationary": [1.0]}, "unit circle"),
        ({"beta": {"x1.L1": 1}}, "not a candidate"),
        ({"nobs": 10**12}, "limit"),
    ],
)
def test_bad_designs(options, message):
    with pytest.raises(ValueError, match=message):
        Design(**{"nobs": 99, **options})


def test_the_measures():
    design = paper_design("real", 200)
    study = monte_carlo(design, 12, seed=3)
    draws = [design.draw(np.random.SeedSequence(3, spawn_key=(i,))) for i in range(12)]
    false = np.array([len(set(d.model().fit().params.index) - set(d.terms)) for d in draws])
    row = study.to_frame().loc["fhtd"]
    assert row[["SS", "TP", "FP", "E"]].tolist() == [1, 13, false.mean(), (false == 0).mean()]
    assert row["FP_se"] == pytest.approx(false.std(ddof=1) / np.sqrt(12))
    assert f"{row['FP']:.2f} ({row['FP_se']:.2f})" in str(study.summary())


@pytest.mark.parametrize(("name", "nobs"), [("real", 200), ("complex", 200), ("double", 800)])
def test_the_papers_tables(name, nobs):
    methods, paper = ["fhtd", "oga3", "ar-oga3"], published.simulation(name, nobs)
    ours = monte_carlo(paper_design(name, nobs), 100, [*methods, "fhtd-plus"]).to_frame()
    for method in methods:
        for share in ("E", "SS"):
            assert abs(z_score(ours.at[method, share], 100, paper.at[method, share])) < 3
    assert ours.at["fhtd-plus", "E"] >= 0.94


@pytest.mark.parametrize("name", list(DESIGNS)[:-2])
def test_fhtd_plus_outside_the_papers_designs(name):
    assert monte_carlo(DESIGNS[name], 60, "fhtd-plus").to_frame()["E"].iloc[0] >= 0.9


def test_example_oga_misses_a_lag():
    found = examples.oga_misses_a_lag(30, 0, None)["mean"]
    assert (found["on OGA's path"] < 10).all()
    assert (found["kept by fhtd"] > 90).all()


def test_example_the_lasso_is_inconsistent():
    found = examples.lasso_is_inconsistent(100, 0, None).loc["n = 10000"]
    assert ((found["mean"] - 3 * found["sem"]).filter(like="n^") < 50).all()
    assert found["mean", "fhtd-plus"] > 90


def test_example_a_subset_forecasts_better():
    found = examples.subset_forecasts_better(100, 0, None)["mean"]
    # A squared product of two normals has a standard deviation of sqrt(8) times its mean.
    error = np.sqrt(8 / 300)
    assert (found["all k lags"] / [4, 8, 24]).mean() == pytest.approx(1, abs=3 * error)
    assert (found["lag k"] / 2).mean() == pytest.approx(1, abs=3 * error)
