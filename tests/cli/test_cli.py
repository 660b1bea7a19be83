import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fhtd
from fhtd import ARXSelect, ARXSelectResults
from fhtd._spelling import using_flags
from fhtd.cli import main
from fhtd.cli.arguments import parse
from fhtd.datasets import load_macro
from tests.conftest import METHODS, model_of, reference
from tests.terms.test_subperiods import economy

FIT = ["fit", "data.csv", "y ~ .", "--lags", "3"]
BACKTEST = ["backtest", *FIT[1:], "--test-size", "12"]


@pytest.fixture
def run(data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data.to_csv("data.csv")

    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        return capsys.readouterr()

    return run


def as_printed(results):
    with using_flags(parse(FIT).flags):
        return results.summary()


def test_demo(run):
    out = run("demo").out
    assert out.index("unemp.L1") < out.index("2009Q4") < out.index("Rolling Forecast Evaluation")


def test_fit_in_each_format(run, data):
    expected = model_of(data).fit()
    assert str(as_printed(expected)) in run(*FIT).out
    assert as_printed(expected).as_latex() in run(*FIT, "--format", "latex").out
    table = pd.read_csv(io.StringIO(run(*FIT, "--format", "csv").out), index_col="term")
    assert_allclose(table[["coef", "std_err"]].T, [expected.params, expected.bse])
    document = json.loads(run(*FIT, "--format", "json", "--steps", 3).out)
    assert document["dl_lags"] == expected.dl_lags
    assert_allclose([r["forecast"] for r in document["forecast"]], expected.forecast(3, "auto"))
    assert "own autoregressions" in document["notes"][0]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_prints_plots_and_saves(run, tmp_path, method):
    out = run(*FIT, "--method", method, "--format=json", "--plot=a.svg", "--save=model").out
    saved = ARXSelectResults.load("model")
    assert json.loads(out)["forecast"][0]["forecast"] == saved.forecast().iloc[0]
    assert b"<svg" in (tmp_path / "a.svg").read_bytes()


def test_the_date_range_is_by_period(run, data):
    data.shift(freq="ME").to_csv("data.csv")
    document = json.loads(run(*FIT, "--start=2005", "--end=2010-06-01", "--format=json").out)
    assert (document["start"], document["end"]) == ("2005-04-30", "2010-06-30")


def test_backtest(run, data, tmp_path):
    race = model_of(data).rolling_forecast(12, ["fhtd", "average", "ar-aic", "random-walk"])
    assert str(as_printed(race)) in run(*BACKTEST, "--plot", "race.png").out
    assert (tmp_path / "race.png").read_bytes().startswith(b"\x89PNG")
    out = run(*BACKTEST, "--format", "csv", "--table", "forecasts").out
    assert_allclose(pd.read_csv(io.StringIO(out)).iloc[:, 2:], race.forecasts)
    assert json.loads(run(*BACKTEST, "--format=json").out)["accuracy"][0]["method"] == "fhtd"


def test_names_are_harmless_in_csv(run, data):
    data.rename(columns={"a": "=cmd()"}).to_csv("data.csv")
    assert "\n'=cmd().L1," in run(*FIT, "--format", "csv").out


def test_a_forecast_that_cannot_be_made_is_noted(run):
    assert "e for 2020-01-01" in " ".join(run("fit", "data.csv", "y ~ a | e").out.split())


def test_fred_md_is_recognised(run, folder):
    path, dates = folder / "fred-md-2019-10.csv", ["--start=1973", "--end=2019-06"]
    printed = run("fit", path, "UNRATE ~ .", *dates, "--lags=6", "--format=json")
    params = {row["term"]: row["coef"] for row in json.loads(printed.out)["coefficients"]}
    assert params == pytest.approx(reference("unemployment")["params"], abs=1e-8)
    assert "Kept in levels: UNRATE" in printed.err
    whole = run("fit", path, "np.log(INDPRO) ~ .", "--lags=1", "--format=json").out
    assert json.loads(whole)["n_candidates"] > 100


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["fitt"], 2, "Did you mean 'fit'"),
        (["fit", "data.csv"], 2, "formula"),
        (["fit", "data.csv", "y", "~", "a"], 2, "in quotes"),
        ([*FIT, "--metod", "oga3"], 2, "Did you mean '--method'"),
        ([*FIT, "--c", "x"], 2, "--c"),
        ([*FIT, "--table", "path"], 2, "--format csv"),
        (["fit", "absent.csv", "y ~ ."], 1, "absent.csv: No such file"),
        (["fit", ".", "y ~ ."], 1, "directory"),
        (["fit", "data.csv", "y ~ aa"], 1, "Did you mean 'a'"),
        (["fit", "data.csv", "y ~ a | e", "--steps=1"], 1, "e for 2020-01-01"),
        (["fit", "data.csv", "y ~ I(a.nothing())"], 1, "Cannot evaluate"),
        ([*FIT, "--method", "lassso"], 1, "Did you mean 'lasso'"),
        ([*FIT, "--lags", 10**12], 1, "limit"),
        ([*FIT, "--start", "soon"], 1, "not a date"),
        ([*FIT, "--start", "2050"], 1, "leave no rows"),
        ([*FIT, "--plot", "a.docx"], 1, ".png"),
        ([*FIT, "--plot", "absent/a.png"], 1, "folder that exists"),
        ([*FIT, "--save", "data.csv"], 1, "file of its own"),
        ([*BACKTEST, "--test-size", 999], 1, "Too few rows"),
        (["replicate", "reel"], 1, "Did you mean 'real'"),
        (["replicate", "real", "--nobs", 5], 1, "200, 400, 800"),
        (["replicate", "real", "--draws", 0], 1, "at least 1"),
        (["replicate", "housing", "--data", "."], 1, "Download it from"),
    ],
)
def test_a_mistake_is_one_line(run, arguments, status, message):
    printed = run(*arguments, status=status)
    assert (printed.out, len(printed.err.splitlines())) == ("", 1)
    assert message in printed.err


@pytest.mark.parametrize(
    "command", [[], ["fit"], ["forecast"], ["granger"], ["backtest"], ["replicate"]]
)
def test_help_has_examples_and_imports_nothing_heavy(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fhtd", *command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "examples:\n  fhtd " in done.stdout
    assert "argparse" in done.stderr
    assert "numpy" not in done.stderr


def test_replicate_sets_ours_beside_the_published(run):
    out = run("replicate", "real", "--nobs=200", "--draws=5", "--lasso-draws=2", "--format=csv").out
    rows = {line.split(",")[0]: line.split(",") for line in out.splitlines()}
    assert (rows["fhtd"][1], rows["fhtd"][3], rows["fhtd"][8]) == ("5", "43.1", "13.00")
    assert (rows["lasso"][1], rows["lasso"][9]) == ("2", "1.02")


def test_replicate_housing(run, folder):
    out = run("replicate", "housing", "--data", folder, "--methods=fhtd,ar-aic").out
    with_intercept = " ".join(out.partition("with an intercept")[2].split())
    assert "fhtd 0.116 0.111" in with_intercept
    assert "ar-aic 0.108" in with_intercept


def test_date_flags_are_read_as_the_file_is(run, data):
    data.to_csv("data.csv", date_format="%d/%m/%Y")
    for order in ([], ["--dayfirst"]):
        assert "- 2008-06-01" in run(*FIT, *order, "--end", "01/06/2008").out
    assert "2008-02-01" in run(*FIT, "--end", "2008:2").out
    out = run(*BACKTEST, "--test-size", "01/06/2019", "--methods", "ar-aic").out
    assert "First target: 2019-06-01" in " ".join(out.split())


def test_a_formula_on_series_that_their_codes_transform(run, data):
    levels = data.assign(a=np.exp(data["a"]))
    header, *rows = levels.to_csv(index_label="sasdate").splitlines()
    Path("fred.csv").write_text("\n".join([header, "Transform:,2,5,2,1,1", *rows]))
    assert "add --keep-levels b" in run("fit", "fred.csv", "y ~ diff(b) + diff(c)").err
    logs = ["fit", "fred.csv", "y ~ diff(np.log(a))", "--lags=3"]
    assert "add --keep-levels a" in run(*logs, status=1).err
    printed = run(*logs, "--keep-levels=a")
    expected = ARXSelect.from_formula(logs[2], levels, 3).fit()
    assert (str(as_printed(expected)) in printed.out, printed.err) == (True, "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*FIT, "--max-steps=-1"], "--max-steps must be"),
        ([*FIT, "--horizon=0"], "--horizon must be"),
        ([*FIT, "--method=average", "--c=1"], "the option --c."),
        ([*FIT, "--tune", "--c=1"], "--tune chooses --c, so --c 1.0 would be ignored"),
        ([*FIT, "--integrated=max_steps"], "In --integrated: Unknown predictor 'max_steps'"),
        ([*BACKTEST, "--test-size=999"], "--test-size asks for"),
        ([*BACKTEST, "--jobs=0"], "--jobs cannot be 0"),
        (["fit", "gap.csv", "y ~ a"], "or pass --missing drop to drop"),
    ],
)
def test_errors_name_flags(run, data, arguments, message):
    data.assign(a=data["a"].mask(data.index == "2005-01-01")).to_csv("gap.csv")
    assert message in run(*arguments, status=1).err


def test_the_flags_for_messy_data(run, data):
    messy = data.assign(c=data["c"].cumsum(), e=data["e"].mask(data.index < "2001"))
    messy.iloc[100, 0] += 90
    messy.to_csv("data.csv")
    flags = ["--outliers=drop", "--missing=fill", "--difference=c", "--keep=e", "--delays=b=1,a=-1"]
    expected = model_of(
        messy,
        outliers="drop",
        missing="fill",
        difference="c",
        keep="e",
        delays={"b": 1, "a": -1},
        exclude=[("2003-02", "2003-05"), "2010"],
    ).fit()
    for dates in ("2003-02..2003-05,2010", "2003-02:2003-05,2010", "2003:2..2003:5,2010"):
        assert str(as_printed(expected)) in run(*FIT, *flags, "--exclude", dates).out
    assert "holds no date" in run(*FIT, "--exclude=1950", status=1).err


def test_notes_name_flags(run, data):
    late = {f"late{i}": data["a"].mask(np.arange(len(data)) == 50 + i) for i in range(12)}
    data.assign(y=data["y"] + 500 * (np.arange(len(data)) == 90), **late).to_csv("data.csv")
    out = " ".join(run(*FIT, "--horizon", 2).out.split())
    for advice in ("--outliers drop leaves", "Use --cov-type HAC"):
        assert advice in out
    assert "late11" not in out
    assert "late11" in run(*FIT, "--format", "json").out


def test_forecast(run, data):
    expected = fhtd.forecast("y ~ .", data, 3, lags=3)
    arguments = ["forecast", *FIT[1:], "--steps=3"]
    assert str(as_printed(expected)) in run(*arguments, "--plot=fan.png").out
    assert Path("fan.png").read_bytes()[1:4] == b"PNG"
    rows = json.loads(run(*arguments, "--format=json").out)["forecast"]
    assert_allclose([row["lower"] for row in rows], expected.summary_frame()["mean_ci_lower"])
    assert "(usual change)" in run(*arguments, "--format=csv", "--table=contributions").out
    assert "Add them to the file" in run("forecast", "data.csv", "y ~ a | e", status=1).err


def test_granger(run, data):
    data.assign(s=data["c"] - data["e"]).to_csv("data.csv")
    printed = run("granger", *FIT[1:])
    assert "s is not identified: it is tied exactly to c, e" in printed.out
    frame = pd.read_csv(io.StringIO(run("granger", *FIT[1:], "--series=b", "--format=csv").out))
    assert frame["statistic"].item() == pytest.approx(model_of(data).granger_test("b").statistic)


def test_backtest_over_horizons(run, data):
    methods = ["ar-aic", "fhtd"]
    race = fhtd.horse_race(model_of(data), 12, methods, horizons=[1, 2])
    arguments = [*BACKTEST, "--methods=ar-aic,fhtd", "--horizons=1,2"]
    assert str(race.summary()) in run(*arguments, "--plot=race.png").out
    frame = pd.read_csv(io.StringIO(run(*arguments, "--format=csv").out))
    assert_allclose(frame.pivot_table("rmse", "horizon", "method"), race.table("rmse"))


def test_a_nowcast_from_two_files(run):
    quarterly, months = economy()
    quarterly.to_csv("gdp.csv", index_label="date")
    months.to_csv("months.csv", index_label="date")
    Path("oil.csv").write_text("date,x\n2020-03,2\n2020-04,2\n")
    nowcast = ["forecast", "gdp.csv", "months.csv", "np.log(y) ~ .", "--steps=2020Q2"]

    def forecasts(*flags):
        return [
            row["forecast"]
            for row in json.loads(run(*nowcast, *flags, "--format=json").out)["forecast"]
        ]

    path = fhtd.forecast("np.log(y) ~ .", [quarterly, months], 2)
    assert_allclose(forecasts(), path.mean)
    assert_allclose(forecasts("--scenario=oil.csv"), path.scenario({"x": [2, 2]}).mean)
    assert_allclose(
        forecasts("--growth=4"), path.transform(lambda p: 100 * np.expm1(p.diff(4))).mean
    )
    assert_allclose(forecasts("--as-of=2020-01"), forecasts("--delays", "-1"))
    assert "GDP now" in run(*nowcast, "--title", "GDP now", "--plot=fan.svg").out
    assert (
        "auto"
        in run(
            "backtest",
            "gdp.csv",
            "--as-published",
            *nowcast[2:4],
            "--methods=auto",
            "--test-size=2",
        ).out
    )


@pytest.mark.parametrize("command", ["fit", "forecast"])
@pytest.mark.parametrize(("steps", "rows"), [("2010", 5), ("2010Q2", 3), ("2", 2)])
def test_steps_is_a_count_or_a_date(tmp_path, capsys, command, steps, rows):
    load_macro().to_csv(tmp_path / "macro.csv")
    flags = ["--steps", steps, "--format", "csv", "--table", "forecast"]
    assert main([command, str(tmp_path / "macro.csv"), "unemp ~ infl", *flags]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + rows
