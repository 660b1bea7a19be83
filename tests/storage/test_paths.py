"""Saving a path, and the pickles of paths in format 3."""

import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fhtd
from tests.forecasters.test_auto import seasonal
from tests.storage.test_storage import SAVED


def written(thing):
    thing.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


@pytest.fixture(scope="module")
def path():
    return fhtd.forecast("np.log(y) ~ x", seasonal(60), 3)


@pytest.mark.parametrize("name", ["seasonal-path", "middle-path", "tiny-path", "fixed-path"])
def test_a_pickle_of_format_3_keeps_its_numbers(name):
    with zipfile.ZipFile(SAVED / "v3-paths.zip") as archive:
        expected = json.loads(archive.read("expected.json"))[name]
        old = pickle.loads(archive.read(f"{name}.pickle"))
    for copy in (old, fhtd.ForecastPath.load(written(old))):
        assert_allclose(copy.summary_frame(), expected["frame"], rtol=1e-9)
        parts = copy.contributions()
        assert list(parts) == list(expected["parts"])
        assert_allclose(parts.T, list(expected["parts"].values()), atol=1e-9)
        assert copy.summary().notes[0] == expected["about"]
        assert [one.params.to_dict() for one in copy.results.values()] == expected["fits"]


def test_a_path_is_loaded_with_its_scenario_and_transform(path):
    shown = path.scenario({"x": [1.0]}).transform(np.exp, "level")
    loaded = fhtd.ForecastPath.load(written(shown))
    assert str(loaded.summary()) == str(shown.summary())
    assert_frame_equal(loaded.simulate(3), shown.simulate(3))
    assert_frame_equal(loaded.news(path), shown.news(path))


def test_a_function_of_ones_own_is_refused_and_no_file_is_written(path, tmp_path):
    with pytest.raises(ValueError, match="<lambda> cannot be saved.*before transform"):
        path.transform(lambda y: y.diff()).save(tmp_path / "path.fhtd")
    assert not list(tmp_path.iterdir())


def test_each_load_names_the_other(path):
    with pytest.raises(ValueError, match="Use ForecastPath.load"):
        fhtd.ARXSelectResults.load(written(path))
    with pytest.raises(ValueError, match="Use ARXSelectResults.load"):
        fhtd.ForecastPath.load(written(path.results[1]))


def test_the_steps_share_one_copy_of_the_data(data):
    one, many = (fhtd.forecast("y ~ .", data, steps, method="ar-aic") for steps in (1, 6))
    with zipfile.ZipFile(written(one)) as short, zipfile.ZipFile(written(many)) as long:
        sizes = [[item.file_size for item in own.infolist()] for own in (short, long)]
    assert sizes[0].count(max(sizes[0])) == sizes[1].count(max(sizes[0])) == 1
