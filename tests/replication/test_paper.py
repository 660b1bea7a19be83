"""The paper's tables and examples."""

import numpy as np
import pytest

from fhtd.replication import examples, published
from fhtd.replication.simulations import z_score
from fhtd.simulate import monte_carlo, paper_design


@pytest.mark.parametrize(("name", "nobs"), [("real", 200), ("complex", 200), ("double", 800)])
def test_the_papers_tables(name, nobs):
    methods, paper = ["fhtd", "oga3", "ar-oga3"], published.simulation(name, nobs)
    ours = monte_carlo(paper_design(name, nobs), 100, [*methods, "fhtd-plus"]).to_frame()
    for method in methods:
        for share in ("E", "SS"):
            assert abs(z_score(ours.at[method, share], 100, paper.at[method, share])) < 3
    assert ours.at["fhtd-plus", "E"] >= 0.94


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
