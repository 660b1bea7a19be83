"""fhtd forecast --all is forecast_panel."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import fhtd
from fhtd.cli import main
from tests.forecasters.test_pooled import walks


@pytest.fixture
def states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = walks(40, 3).to_timestamp().rename_axis("date")
    data.iloc[-1, 1] = np.nan
    data.to_csv("states.csv")
    return data


def test_the_long_table_is_the_panels(states, capsys):
    flags = ["--steps", "2", "--exclude", "1995Q1", "--format", "csv", "--plot", "all.svg"]
    assert main(["forecast", "states.csv", "--all", *flags, "--title", "States"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col=[0, 1], parse_dates=[1])
    frame = fhtd.forecast_panel(states, 2, exclude="1995Q1").summary_frame()
    names = [*table.index.names, *table]
    assert names == [
        "target",
        "date",
        "forecast",
        "std_err",
        "lower",
        "upper",
    ]
    assert list(table.index) == list(frame.index)
    np.testing.assert_allclose(table, frame)


def test_other_formats_methods_and_dates(states, capsys):
    arguments = ["forecast", "--all", "states.csv", "--steps", "1", "--method", "random-walk"]
    assert main([*arguments, "--end", "1995-12", "--format", "json"]) == 0
    rows = json.loads(capsys.readouterr().out)["forecast"]
    assert {row["target"]: row["forecast"] for row in rows} == pytest.approx(
        states.loc["1995-10-01"].to_dict()
    )
    assert main(arguments) == 0
    assert f"x1 1999-10-01 {states.iloc[-2, 1]:.4f}" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "Give a formula"),
        (["x0 ~ .", "--all"], "takes the place of the formula"),
        (["--all", "--growth", "4"], "--growth is for one target"),
        (["--all", "--format", "csv", "--table", "contributions"], "the only --table"),
        (["--all", "--keep", "x1"], "cannot use --keep"),
    ],
)
def test_what_cannot_go_with_it_is_refused(states, capsys, arguments, complaint):
    assert main(["forecast", "states.csv", *arguments])
    assert complaint in capsys.readouterr().err
