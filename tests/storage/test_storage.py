"""Results that outlive their process."""

import io
import json
import os
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

from fhtd import ARXSelect, ARXSelectResults
from tests.conftest import METHODS, ROOT, assert_same_fit, model_of

SAVED = ROOT / "tests" / "saved"
FORMULA = "np.log(y) ~ standardize(a) + b + diff(c):e"


@pytest.mark.parametrize("method", METHODS)
def test_round_trip(data, method, tmp_path):
    results = ARXSelect.from_formula(FORMULA, data[:-6], 3, 3).fit(method)
    results.save(tmp_path / "model")
    for copy in (ARXSelectResults.load(tmp_path / "model"), pickle.loads(pickle.dumps(results))):
        assert str(copy.summary()) == str(results.summary())
        assert str(copy.selection_summary()) == str(results.selection_summary())
        assert_series_equal(copy.forecast(6, data), results.forecast(6, data), check_exact=True)
        assert_same_fit(copy.append(data[-6:], refit=True), results.append(data[-6:], refit=True))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1800, 2040),
        pd.period_range("1960Q1", periods=240, freq="Q"),
        pd.date_range("2000-01-31", periods=240, freq="ME", tz="Europe/Paris"),
        pd.bdate_range("2020-01-01", periods=240, freq="C", holidays=["2020-07-03", "2020-12-04"]),
    ],
)
def test_every_kind_of_index_is_saved(data, index):
    results, file = model_of(data.set_axis(index)).fit(tune=True), io.BytesIO()
    results.save(file)
    copy = ARXSelectResults.load(io.BytesIO(file.getvalue()))
    assert_series_equal(copy.forecast(5, "auto"), results.forecast(5, "auto"))
    assert_frame_equal(copy.selection.tuning_loss, results.selection.tuning_loss)


def test_a_new_process_forecasts(data, tmp_path):
    results = ARXSelect.from_formula(FORMULA, data[:-6], 3, 3).fit()
    results.save(tmp_path / "model")
    (tmp_path / "pickle").write_bytes(pickle.dumps((results, data[-6:])))
    script = """
import fhtd, pickle
results, future = pickle.load(open("pickle", "rb"))
print([own.forecast(6, future).tolist() for own in (results, fhtd.ARXSelectResults.load("model"))])
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    assert_allclose(json.loads(printed), [results.forecast(6, data)] * 2, 1e-13)


@pytest.mark.parametrize("name", sorted(json.loads((SAVED / "expected.json").read_text())))
def test_files_of_every_format_version_open(name):
    """These files stand for users' own. They are never written again."""
    expected = json.loads((SAVED / "expected.json").read_text())[name]
    if name.endswith(".pickle"):
        results = pickle.loads((SAVED / name).read_bytes())
    else:
        results = ARXSelectResults.load(SAVED / name)
    made = results.get_forecast(3, expected["exog"])
    assert results.params.to_dict() == pytest.approx(expected["params"], rel=1e-12)
    assert_allclose(np.asarray(made.conf_int()), expected["interval"], 1e-9)
    assert results.selection.path == expected["path"]
    assert "Dep. Variable" in str(results.summary())


def test_a_failed_save_leaves_the_old_file_whole(results, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "model").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        results.save(path)
    assert [own.read_text() for own in tmp_path.iterdir()] == ["old"]


def test_damaged_and_newer_files(results):
    results.save(file := io.BytesIO())
    for content in (b"", file.getvalue()[:-40], pickle.dumps(results)):
        with pytest.raises(ValueError, match="damaged"):
            ARXSelectResults.load(io.BytesIO(content))
    with zipfile.ZipFile(newer := io.BytesIO(), "w") as archive:
        archive.writestr("state.json", '{"format": "fhtd results", "version": 99}')
    with pytest.raises(ValueError, match="version 99.*Upgrade"):
        ARXSelectResults.load(io.BytesIO(newer.getvalue()))


def test_a_rolling_study_pickles(data):
    race = model_of(data).rolling_forecast(9, ["fhtd", "ar-aic"])
    assert str(pickle.loads(pickle.dumps(race)).summary()) == str(race.summary())


def test_one_row_is_for_append(data, results):
    with pytest.raises(ValueError, match="use append"):
        results.apply(data["y"][-1:], data[-1:])


def test_a_read_only_file_is_not_replaced(results, tmp_path):
    (path := tmp_path / "model").write_text("old")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        results.save(path)
    assert path.read_text() == "old"


def test_the_formula_is_shown_without_importing(data, results, tmp_path, monkeypatch):
    (tmp_path / "own_terms.py").write_text("def twice(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    from own_terms import twice  # noqa: F401

    ARXSelect.from_formula("y ~ twice(a)", data).fit().save(tmp_path / "model")
    del sys.modules["own_terms"]
    formula = ARXSelectResults.load(tmp_path / "model").formula
    assert formula == "y ~ twice(a)\n# imports: own_terms"
    assert (formula.modules, formula.code) == (("own_terms",), ("twice(a)",))
    assert "own_terms" not in sys.modules
    assert results.formula is None


@pytest.mark.parametrize("name", sorted(json.loads((SAVED / "appended.json").read_text())))
@pytest.mark.parametrize("how", ["kept", "refit", "reselect"])
def test_old_formula_models_take_new_data(data, name, how):
    """These use diff, L, center and C. The numbers are those of the release that wrote them."""
    expected = json.loads((SAVED / "appended.json").read_text())[name][how]
    read = pickle.load if name.endswith(".pickle") else ARXSelectResults.load
    with (SAVED / name).open("rb") as file:
        results, data = read(file), data.assign(q=np.arange(240.0) % 3)[:70]
    longer = results.append(data[60:66], refit=how == "refit", reselect=how == "reselect")
    bands, expected = longer.get_forecast(3, data).conf_int(), np.reshape(expected, (3, 2))
    if "average" in name and how == "reselect":
        # That release's bands were too narrow for a dense fit to so few rows.
        assert_allclose(bands.mean(axis=1), expected.mean(axis=1), rtol=1e-7)
        assert (np.diff(bands) > np.diff(expected)).all()
    else:
        assert_allclose(bands, expected, rtol=1e-7)


@pytest.mark.skipif(pd.__version__ < "3", reason="It holds the frames of pandas 3.")
def test_an_old_rolling_study_opens():
    race = pickle.loads((SAVED / "v1-rolling.pickle").read_bytes())
    assert_allclose(race.accuracy()["rmse"], [1.9088928557921612, 0.742145365856413])
    assert "Diebold-Mariano" in str(race.summary())
