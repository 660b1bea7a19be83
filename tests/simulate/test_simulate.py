"""The generator, and small seeded versions of the studies."""

import cmath

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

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


@pytest.mark.parametrize("name", list(DESIGNS)[:-2])
def test_fhtd_plus_outside_the_papers_designs(name):
    assert monte_carlo(DESIGNS[name], 60, "fhtd-plus").to_frame()["E"].iloc[0] >= 0.9
