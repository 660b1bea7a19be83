"""``--end`` is one moment for all the files, and keeps no period that had not ended by then."""

import json

import pytest
from numpy.testing import assert_allclose

import fhtd
from fhtd.cli import main
from tests.terms.test_subperiods import economy


@pytest.fixture
def forecast(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    quarterly, months = (frame.to_timestamp() for frame in economy())
    quarterly.to_csv("q.csv", index_label="date")
    months.to_csv("m.csv", index_label="date")
    months.join(quarterly).to_csv("both.csv", index_label="date")

    def run(*arguments):
        assert main(["forecast", *arguments, "--steps=1", "--method=ols", "--format=json"]) == 0
        return json.loads(capsys.readouterr().out)["forecast"][0]

    return run


@pytest.mark.parametrize("files", [["q.csv", "m.csv"], ["both.csv"]])
@pytest.mark.parametrize("flag", ["--end", "--as-of"])
@pytest.mark.parametrize("date", ["2008-04", "2008-04-01", "2008:4", "2008-05-20"])
def test_a_quarter_in_progress_is_nowcast(forecast, files, flag, date):
    quarterly, months = economy()
    path = fhtd.forecast("y ~ x", [quarterly[:"2008Q1"], months[:"2008-04"]], 1, method="ols")
    first = forecast(*files, "y ~ x", flag, date)
    assert first["date"] == "2008-04-01"
    assert_allclose(first["forecast"], path.mean)


@pytest.mark.parametrize(
    ("date", "first"),
    [("2008-04", "2008-04-01"), ("2008-04-01", "2008-07-01"), ("2008:2", "2008-07-01")],
)
def test_one_file_keeps_a_quarter_that_has_ended_or_is_named(forecast, date, first):
    assert forecast("q.csv", "y ~ 1", "--end", date)["date"] == first


def test_no_delays_leave_the_months_in_use(forecast):
    call = ["q.csv", "m.csv", "y ~ x"]
    assert forecast(*call, "--delays=none") == forecast(*call)
