"""Tests keep their size on data that are filled, sparse, wild or persistent, or else say so."""

import numpy as np
import pytest

from fhtd import SelectionWarning
from tests.benchmarks import inference
from tests.conftest import model_of


@pytest.mark.parametrize(
    "design",
    [
        (inference.filled_control,),
        (inference.events, 3),
        (inference.events, 3, 4),
        (inference.one_outlier, 6),
        (inference.spurious_long_run,),
    ],
    ids=["filled", "events", "events-direct", "outlier", "long-run"],
)
def test_size(design):
    task, *arguments = design
    assert np.mean([task(seed, *arguments) < 0.05 for seed in range(150)]) < 0.105  # 5% + 3 s.e.


def test_a_persistent_series_at_a_long_horizon_gets_its_size(data):
    model = model_of(data.assign(c=data["c"].cumsum()), horizon=12)
    with pytest.warns(SelectionWarning, match=r"test of c is unreliable.*about 13%"):
        assert "13%" in str(model.granger_test("c").summary())
    with pytest.warns(SelectionWarning, match="test of c is"):
        model.granger_tests()


def test_filled_values_are_not_tested_on(data):
    test = model_of(data.assign(b=data["b"][60:]), missing="fill").granger_test("a")
    assert test.nobs == 240 - 60 - 3
    assert "60 rows are left out" in str(test.summary())


def test_an_exact_fit_is_refused(data):
    model = model_of(data.assign(y=data["a"].shift())[1:], 1, 1)
    for call in (model.fit, lambda: model.granger_test("c"), lambda: model.granger_test("a")):
        with pytest.raises(ValueError, match="exact fit"):
            call()
    with pytest.raises(ValueError, match="exact fit"):
        model.local_projections("c", 2)
