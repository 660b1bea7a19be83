"""A transformed path says which of its values are not wholly observed, and why one has none."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fhtd
from tests.results.test_news import OLS, changed, quarters


def yearly_total(y):
    return y.groupby(y.index.year).transform("sum")


def drawn_history(path):
    (line,) = (one for one in path.plot(8).axes[0].lines if one.get_label() == "observed")
    return line.get_ydata()


def test_a_blank_that_a_growth_rate_reads_is_named():
    path = fhtd.forecast("y ~ x", changed(changed(quarters(), -3, y=np.nan), -9, y=np.nan), 4)
    with pytest.raises(ValueError, match="at 1990Q2, because it reads y for 1989Q2, which is bl"):
        path.transform(lambda y: y.diff(4))
    assert path.transform(lambda y: y.interpolate().diff(4)).mean.notna().all()
    with pytest.raises(ValueError, match="at 1990Q4 on some paths"):
        path.transform(lambda y: y.shift(-1))


def test_contributions_need_a_last_value():
    path = fhtd.forecast("y ~ x", changed(quarters(), -5, y=np.nan), 2)
    growth = path.transform(lambda y: y.diff(4))
    assert "not observed" in str(growth.summary())
    with pytest.raises(ValueError, match="at 1989Q4, because it reads y for 1988Q4"):
        growth.contributions()


def test_a_total_that_is_partly_forecast_is_not_shown_as_observed():
    data = quarters(122)
    total = fhtd.forecast("y ~ x", data, 4, **OLS).transform(yearly_total)
    partly, unfinished = total.notes
    assert "not shown as observed: 1990Q1 to 1990Q2." in partly
    assert "after the path's end at: 1991Q1 to 1991Q2." in unfinished
    assert "not observed" in total.summary().tables[0].as_text()
    assert_allclose(drawn_history(total), [*yearly_total(data["y"])[-8:-2], np.nan, np.nan])


def test_a_total_with_a_blank_is_not_shown_as_observed():
    data = changed(quarters(), -7, y=np.nan)
    total = fhtd.forecast("y ~ x", data, 4, **OLS).transform(yearly_total)
    assert "a blank in the target at: 1988Q1 to 1988Q4." in total.notes[0]
    assert_allclose(drawn_history(total), [np.nan] * 4 + [data["y"][-4:].sum()] * 4)


@pytest.mark.parametrize("function", [yearly_total, np.exp, lambda y: y.diff(4)])
def test_whole_years_and_plain_transforms_need_no_note(function):
    data = quarters()
    path = fhtd.forecast("y ~ x", data, 4, **OLS).transform(function)
    assert path.notes == []
    assert_allclose(drawn_history(path), function(data["y"])[-8:])
