"""``fhtd backtest``."""

from __future__ import annotations

from argparse import Namespace

from fhtd.cli import output, source
from fhtd.cli.arguments import given
from fhtd.methods.table import SELECTION_OPTIONS


def run(options: Namespace) -> list[str]:
    output.check_files(options)
    data = source.read(options)
    model, remarks = data.model(options.formula), data.remarks
    test_size = getattr(options, "test_size", max(model.nobs // 5, 1))
    if isinstance(test_size, str):
        test_size = next(iter(data.rows(test_size, "--test-size")), test_size)
    race = model.rolling_forecast(
        test_size,
        **given(options, "methods", "window", "reselect_every", "n_jobs", *SELECTION_OPTIONS),
    )
    output.save_plot(options, race.plot)
    forecasts = race.forecasts.rename_axis("date")
    forecasts.insert(0, "actual", race.actual)
    frames = {"accuracy": race.accuracy(), "forecasts": forecasts}
    return output.emit(options, [race.summary()], frames, {"target": model.endog_names}, remarks)
