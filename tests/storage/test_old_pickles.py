"""A pickle of each public object, in each format. These are never written again."""

import functools
import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from tests.storage.test_storage import SAVED

pytestmark = pytest.mark.skipif(pd.__version__ < "3", reason="They hold the frames of pandas 3.")


def pickles():
    for path in sorted(SAVED.glob("v*-objects.zip")):
        with zipfile.ZipFile(path) as archive:
            for name, numbers in json.loads(archive.read("expected.json")).items():
                content = archive.read(f"{name}.pickle")
                yield pytest.param(name, content, numbers, id=f"{path.name[:2]}-{name}")


def numbers_of(name, loaded):
    if name.endswith("model"):
        return loaded.fit().params
    if name.startswith("selection"):
        assert len(loaded.to_frame()) == len(loaded.path)
        return [loaded.n_candidates, *loaded.hdic]
    if name.endswith(("path", "response")):
        return loaded.summary_frame()
    readers = {
        "results": lambda: loaded.params,
        "correction": lambda: loaded.params,
        "panel": lambda: [*np.ravel(loaded.mean), *loaded["y"].mean],
        "bounds": lambda: [loaded.statistic, loaded.t_statistic, *loaded.pvalue],
        "granger": lambda: loaded.conf_int(),
        "study": lambda: loaded.accuracy()["rmse"],
        "race": lambda: loaded.table("rmse"),
    }
    return readers.get(name, list)()


@pytest.mark.parametrize(("name", "content", "expected"), list(pickles()))
def test_it_opens_whole_and_pickles_again(name, content, expected):
    loaded = pickle.loads(content)
    for copy in (loaded, pickle.loads(pickle.dumps(loaded))):
        assert_allclose(np.ravel(numbers_of(name, copy)), expected, rtol=1e-9)
        assert repr(copy) == repr(loaded)
        if hasattr(copy, "summary"):
            assert copy.summary().as_latex()


def test_a_models_own_function_travels_with_its_pickle(data):
    halve = functools.partial(np.multiply, 0.5)
    model = ARXSelect.from_formula("y ~ halve(a)", data, 2, 2)
    del halve
    assert pickle.loads(pickle.dumps(model)).fit().forecast(2, {"a": [1, 1]}).notna().all()
