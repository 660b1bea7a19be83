"""``fhtd backtest``."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import pandas as pd

from fhtd.cli import output, source
from fhtd.cli.arguments import given
from fhtd.evaluation.results import RollingResults
from fhtd.evaluation.rolling import DESIGN
from fhtd.methods.table import SELECTION_OPTIONS
from fhtd.shortcuts import horse_race


def _frames(study: RollingResults) -> dict[str, pd.DataFrame]:
    forecasts = study.forecasts.rename_axis("date")
    forecasts.insert(0, "actual", study.actual)
    return {"accuracy": study.accuracy(), "forecasts": forecasts}


def _stacked(frames: dict[int, dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Each kind of frame for all the horizons, which get a column."""
    return {
        name: pd.concat(
            {h: tables[name] for h, tables in frames.items()}, names=["horizon"]
        ).reset_index(0)
        for name in next(iter(frames.values()))
    }


def run(options: Namespace) -> list[str]:
    output.check_files(options)
    data = source.read(options)
    model, remarks = data.model(options.formula), data.remarks
    test_size = getattr(options, "test_size", max(model.nobs // 5, 1))
    if isinstance(test_size, str):
        test_size = next(iter(data.targets_file.rows(test_size, "--test-size")), test_size)
    design = given(options, "methods", *DESIGN, "n_jobs", *SELECTION_OPTIONS)
    race: Any
    if "horizons" in options:
        race = horse_race(model, test_size, horizons=options.horizons, **design)
        frames = _stacked({horizon: _frames(race[target, horizon]) for target, horizon in race})
    else:
        race = model.rolling_forecast(test_size, **design)
        frames = _frames(race)
    output.save_plot(options, race.plot, (10, 3) if "horizons" in options else (10, 7.5))
    return output.emit(options, [race.summary()], frames, {"target": model.endog_names}, remarks)
