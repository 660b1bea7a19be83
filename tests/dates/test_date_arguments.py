"""Dates as arguments, and data whose order or start is in doubt."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from tests.conftest import model_of


@pytest.mark.parametrize("freq", ["Q-JAN", "Q-FEB", "Q-MAR", "Q-SEP", "Q-DEC"])
@pytest.mark.parametrize("key", ["2005Q2", "2005:2", "2005-Q2", "Q2 2005"])
def test_a_quarter_is_the_indexs_own(pair, freq, key):
    fitted = model_of(pair.set_axis(pd.period_range("1990Q1", periods=120, freq=freq))).fit()
    assert fitted.predict(key, key).index.astype(str).tolist() == ["2005Q2"]
    assert fitted.predict("2005", "2005").index.astype(str)[[0, -1]].tolist() == [
        "2005Q1",
        "2005Q4",
    ]


def test_a_fiscal_year(pair):
    fitted = model_of(pair.set_axis(pd.period_range("1900", periods=120, freq="Y-JUN"))).fit()
    assert fitted.predict("1950", "1951").index.astype(str).tolist() == ["1950", "1951"]


@pytest.mark.parametrize(
    "key", ["2008:4", "2008:04", "2008M4", "01.04.2008", "4/1/2008", "1/4/2008"]
)
def test_a_month(pair, key):
    assert model_of(pair).rolling_forecast(key, "ar-aic").actual.index[0] == pd.Timestamp("2008-04")


def test_dates_in_doubt(pair):
    quarterly = model_of(pair.set_axis(pd.date_range("1990", periods=120, freq="QS"))).fit()
    assert quarterly.predict("2005:04").index[0] == pd.Timestamp("2005-10")
    with pytest.raises(ValueError, match="not a date of quarterly data"):
        quarterly.predict("2005:6")
    daily = model_of(pair.set_axis(pd.date_range("2020", periods=120))).fit()
    with pytest.warns(UserWarning, match="read as 03 February 2020"):
        daily.predict("2/3/2020")


@pytest.mark.parametrize("arrange", [lambda d: d[::-1], lambda d: pd.concat([d, d]).sort_index()])
@pytest.mark.parametrize("spell", [lambda i: i, lambda i: i.strftime("%YM%m"), pd.Index.to_numpy])
def test_a_column_of_dates_out_of_order(pair, arrange, spell):
    frame = arrange(pair)
    frame = frame.reset_index(drop=True).assign(when=spell(frame.index))
    fitted = ARXSelect.from_formula("y ~ x", pair.reset_index(names="when")).fit()
    for use in (lambda: ARXSelect.from_formula("y ~ x", frame), lambda: fitted.apply(frame)):
        with pytest.raises(ValueError, match=r"set_index\('when'\)"):
            use()


def test_a_column_of_dates_with_a_gap_or_of_stacked_years(pair):
    with pytest.warns(UserWarning, match="not evenly spaced"):
        ARXSelect.from_formula("y ~ x", pair.drop(pair.index[50]).reset_index(names="when"))
    stacked = pair.reset_index(drop=True).assign(year=1950 + np.arange(120) % 60)
    with pytest.raises(ValueError, match="'year' goes from 2009 to 1950"):
        ARXSelect.from_formula("y ~ x", stacked)


def test_an_array_that_repeats_the_history(pair):
    y, x = pair["y"].to_numpy(), pair[["x"]].to_numpy()
    fitted = ARXSelect(y[:-4], 1, x[:-4], 1).fit()
    assert_allclose(fitted.forecast(3, x), fitted.forecast(3, x[-4:]))
    assert_allclose(fitted.append(y, x).forecast(), fitted.append(y[-4:], x[-4:]).forecast())
    with pytest.raises(ValueError, match="first 16 rows repeat"):
        fitted.forecast(3, x[-20:])
    with pytest.raises(ValueError, match="116 rows"):
        fitted.forecast(3, x[:-4])


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.date_range("2000", periods=120, freq="MS").strftime("%Y%m").astype(int), "to_datetime"),
        (pd.date_range("2000", periods=120, freq="SMS"), "two rows a month.*period=24"),
    ],
)
def test_indexes_that_need_a_hint(pair, index, message):
    with pytest.raises(ValueError, match=message):
        model_of(pair.set_axis(index))
