"""The command gives one answer however its files are split, and dates that can be read back."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fhtd.cli import main


@pytest.fixture
def forecast(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(3)
    dates = pd.date_range("2000-01", "2015-02", freq="MS", name="date")
    months = pd.DataFrame({"a": rng.normal(size=len(dates))}, dates)
    y = months["a"].resample("QS").sum().iloc[:-1]
    quarters = pd.DataFrame({"y": y + rng.normal(size=len(y)), "s": rng.normal(size=len(y))})
    quarters.to_csv("q.csv")
    months.to_csv("m.csv")
    months.join(quarters).to_csv("both.csv")

    def run(*arguments):
        assert main(["forecast", *arguments, "--steps=2", "--method=ols", "--format=csv"]) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    return run


@pytest.mark.parametrize("start", ["2003-01", "2003-02", "2003-03-15"])
def test_start_is_the_same_for_one_sparse_file_and_for_two(forecast, start):
    rest = ["y ~ .", "--start", start]
    one, two = forecast("both.csv", *rest), forecast("q.csv", "m.csv", *rest)
    assert_allclose(one["forecast"], two["forecast"])


def test_every_scenario_file_counts(forecast, capsys):
    Path("a.csv").write_text("date,a\n2015-03,2\n")
    Path("s.csv").write_text("date,s\n2015Q1,1\n")
    call = ["q.csv", "m.csv", "y ~ ."]
    a, s = "--scenario=a.csv", "--scenario=s.csv"
    both = forecast(*call, a, s)["forecast"]
    assert_allclose(both, forecast(*call, s, a)["forecast"])
    assert both[0] > forecast(*call, s)["forecast"][0]  # a is high, and y is its sum
    assert main(["forecast", *call, a, a, "--steps=1", "--method=ols"])
    assert "'a'" in capsys.readouterr().err


def test_an_hourly_forecast_has_one_date_format(forecast):
    hours = pd.date_range("2019-01-14", periods=72, freq="h", name="date")
    pd.DataFrame({"y": np.random.default_rng(0).normal(size=72)}, hours).to_csv("h.csv")
    dates = forecast("h.csv", "y ~ 1")["date"]
    assert dates.tolist() == ["2019-01-17 00:00:00", "2019-01-17 01:00:00"]
