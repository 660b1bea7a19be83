"""Series of several frequencies in one frame are the same data as in a frame each."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from fhtd.datasets import as_of

F = ARXSelect.from_formula
ROWS = {"Y": "YE", "Q": "QE", "M": "ME", "W": "W-FRI", "B": "B", "D": "D"}


def series(name, frequency, end="2019-11-20"):
    dates = pd.date_range("1995" if frequency in "YQM" else "2008", end, freq=ROWS[frequency])
    values = np.random.default_rng(ord(name)).normal(size=len(dates))
    return pd.DataFrame({name: values}, dates)


def frames_of(frequencies):
    """The target y and a predictor s of its frequency, and then faster ones."""
    slow, *faster = frequencies
    target = series("y", slow).join(series("s", slow))
    start = "2008" if set(faster) & set("WBD") else "1995"
    return [f[start:] for f in (target, *map(series, "ab", faster))]


def in_one(frames):
    return pd.concat(frames, axis=1, sort=True)


def forecast(data, formula="y ~ ."):
    return F(formula, data, 1, 1).fit("ols").forecast(1)


MIXES = ["QM", "YQ", "YQM", "QW", "QB", "MD", "QMW", "QMB", "MWD"]


@pytest.mark.parametrize("frequencies", MIXES)
def test_one_frame_gives_the_model_of_several(frequencies):
    frames = frames_of(frequencies)
    whole, expected = in_one(frames), forecast(frames)
    assert_allclose(forecast(whole), expected)
    assert_allclose(forecast([in_one(frames[:2]), *frames[2:]]), expected)
    assert_allclose(forecast([frames[0][["y"]], whole.drop(columns="y")]), expected)
    model = ARXSelect(whole["y"], 1, whole.drop(columns="y"), 1)
    assert_allclose(model.fit("ols").forecast(1), expected)


@pytest.mark.parametrize("frequencies", MIXES)
def test_as_of_cuts_one_frame_as_it_cuts_several(frequencies):
    frames = frames_of(frequencies)
    for date in ("2017-04", "2017-06", "2017-11-14"):
        one, several = as_of(in_one(frames), date), in_one(as_of(frames, date))
        pd.testing.assert_frame_equal(one.dropna(how="all"), several, check_freq=False)


@pytest.mark.parametrize("formula", ["y ~ .", "y ~ s"])
@pytest.mark.parametrize("frequencies", ["QM", "YQM", "QW", "QMB"])
def test_new_data_may_come_in_one_frame(frequencies, formula):
    frames = frames_of(frequencies)
    whole, expected = in_one(frames), forecast(frames, formula)
    old = F(formula, whole["2009":"2016"], 1, 1).fit("ols")
    assert_allclose(old.apply(whole, reselect=True).forecast(1), expected)
    longer = old.append(whole["2017":], reselect=True)
    assert_allclose(longer.forecast(1), forecast([f["2009":] for f in frames], formula))


def test_a_value_in_its_quarters_first_month_is_not_out_before_the_last():
    quarterly, months = (frame.to_period("M") for frame in frames_of("QM"))
    whole = months.join(quarterly.set_axis(quarterly.index - 2))
    assert str(as_of(whole, "2010-02")["y"].last_valid_index()) == "2009-10"
    assert str(as_of(whole, "2010-03")["y"].last_valid_index()) == "2010-01"


def test_a_fixed_regressor_may_be_as_sparse_as_the_target():
    frames = frames_of("QM")
    whole = in_one(frames)
    model = ARXSelect(whole["y"], 1, whole["a"], 1, fixed=whole["s"])
    assert_allclose(model.fit("ols").params, F("y ~ a | s", frames, 1, 1).fit("ols").params)
