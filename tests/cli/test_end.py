"""``--end`` is one moment for all the files, and keeps no period that had not ended by then."""

import json

import numpy as np
import pandas as pd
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


@pytest.fixture
def shop(tmp_path, monkeypatch):
    """Sales to 2019, with a holiday and a planned price for six more months."""
    monkeypatch.chdir(tmp_path)
    index = pd.date_range("2010-01", periods=126, freq="MS", name="date")
    values = np.random.default_rng(0).standard_normal((126, 5))
    data = pd.DataFrame(values, index, ["y", "x", "oil", "price", "holiday"])
    data["holiday"] = 1.0 * (data["holiday"] > 0.5)
    data["y"] += 3 * data["holiday"] - data["price"] + data["oil"].shift(1, fill_value=0.0)
    data.loc["2020":, ["y", "x", "oil"]] = np.nan
    data.to_csv("all.csv")
    data[:"2019"].assign(december=1.0 * (index[:-6].month == 12)).to_csv("past.csv")
    data[["y", "x", "oil"]].dropna().to_csv("sales.csv")
    data[["holiday", "price"]].to_csv("plans.csv")
    return data.assign(december=1.0 * (index.month == 12))


@pytest.mark.parametrize("flag", ["--end", "--as-of"])
@pytest.mark.parametrize(
    ("files", "fixed", "known"),
    [
        (["all.csv"], "holiday + price", ["holiday", "price"]),
        (["all.csv"], "L(holiday, 1) + price + L(oil, 4)", ["holiday", "price"]),
        (["sales.csv", "plans.csv"], "holiday + price", ["holiday", "price"]),
        (["past.csv"], "december + L(oil, 4)", ["december"]),
    ],
)
def test_only_what_is_known_in_advance_keeps_its_future(shop, capsys, flag, files, fixed, known):
    formula = f"y ~ x | {fixed}"
    dates = ["--start=2011-01", flag, "2018-06"]
    assert main(["forecast", *files, formula, *dates, "--steps=4", "--format=json"]) == 0
    output = json.loads(capsys.readouterr().out)
    shop.loc["2018-07":, shop.columns.difference(known)] = np.nan
    path = fhtd.forecast(formula, shop["2011":], 4)
    assert output["forecast"][0]["date"] == "2018-07-01"
    assert_allclose([row["forecast"] for row in output["forecast"]], path.mean)
    assert f"not cut at the date: {', '.join(known)}." in output["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["all.csv", "y ~ x | oil"], "missing: oil for 2018-07"),
        (["past.csv", "y ~ x | holiday"], "missing: holiday for 2018-07"),
        (["all.csv", "y ~ x | price", "--delays=1"], "missing: price for 2018-07"),
        (["past.csv", "y ~ x | L(holiday, 1)"], "missing: holiday for 2018-07"),
        (["all.csv", "y ~ x | holiday", "--delays=holiday=1"], "missing: holiday for 2018-07"),
        (["all.csv", "y ~ price | I(price * december)"], "by their own autoregressions"),
    ],
)
def test_an_unknown_future_is_not_read(shop, capsys, arguments, words):
    call = ["fit", *arguments, "--end=2018-06", "--steps=2"]
    shop.to_csv("all.csv")
    main(call)
    first = capsys.readouterr()
    shop.loc["2018-07":, ["y", "x", "oil", "price"]] += 1
    shop.to_csv("all.csv")
    main(call)
    assert capsys.readouterr() == first
    assert words in first.out + first.err


@pytest.mark.parametrize(("ahead", "options"), [(1, []), (2, []), (6, ["--delays=1"])])
def test_a_dummy_that_is_only_published_sooner_is_cut(shop, capsys, ahead, options):
    shop[["y", "holiday"]][: 120 + ahead].to_csv("strikes.csv")
    main(["forecast", "strikes.csv", "y ~ 1 | holiday", "--end=2018-06", "--steps=2", *options])
    assert "missing: holiday for 2018-07" in capsys.readouterr().err


@pytest.mark.parametrize("fixed", ["monday", "row"])
def test_a_weekday_and_a_trend_are_known_despite_holidays(tmp_path, capsys, fixed):
    index = pd.bdate_range("2022", "2023-06-30", name="date").delete([130, 256, 261])
    data = pd.DataFrame({"monday": 1 * (index.day_of_week == 0), "row": range(len(index))}, index)
    data["y"] = np.random.default_rng(0).normal(size=len(index))
    data.to_csv(file := tmp_path / "days.csv")
    assert main(["forecast", str(file), f"y ~ 1 | {fixed}", "--end=2023-05-26", "--steps=5"]) == 0
    assert "known in advance" in capsys.readouterr().out


def is_kept(tmp_path, capsys, data, end):
    data.to_csv(file := tmp_path / "days.csv", index_label="date")
    main(["forecast", str(file), "y ~ 1 | x", f"--end={end}", "--steps=3"])
    return "known in advance" in capsys.readouterr().out


@pytest.mark.parametrize(("start", "expected"), [("2024", False), ("2022", True)])
def test_a_function_of_the_month_must_have_recurred(tmp_path, capsys, start, expected):
    index = pd.date_range(start, "2024-10-31")
    rng = np.random.default_rng(0)
    x = rng.normal(size=13)[index.month]
    data = pd.DataFrame({"y": 5 * x + rng.normal(size=len(index)), "x": x}, index)
    assert is_kept(tmp_path, capsys, data, "2024-06-30") == expected


@pytest.mark.parametrize(("ahead", "expected"), [(1, False), (2, False), (3, True)])
def test_a_weekend_does_not_make_a_plan_of_a_days_lead(tmp_path, capsys, ahead, expected):
    index = pd.bdate_range("2023", "2024-06-10")  # to a Monday
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(len(index), 2)), index, ["y", "x"])
    data.iloc[-ahead:, 0] = np.nan
    assert is_kept(tmp_path, capsys, data, "2024-03-29") == expected
