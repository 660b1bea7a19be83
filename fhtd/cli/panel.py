"""``fhtd forecast --all``."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import pandas as pd

from fhtd._options import MODEL_OPTIONS
from fhtd.cli import output, source
from fhtd.cli.arguments import given
from fhtd.datasets.vintages import as_of
from fhtd.dates.calendar import Calendar, show
from fhtd.display.cells import number
from fhtd.display.escaping import mathtext
from fhtd.display.tables import Report, Table
from fhtd.methods.table import SELECTION_OPTIONS
from fhtd.results.panel import PanelForecast
from fhtd.results.panel_display import usual_size
from fhtd.shortcuts import forecast_panel

_HEADERS = ["", "", "forecast", "std err", "[0.025", "0.975]"]


def _read(options: Namespace) -> tuple[list[pd.DataFrame], dict[str, Any], list[str]]:
    """The frames, the model's options and remarks. Each series is a target, so stays in levels."""
    files = source.read_files(options)
    frames = source.between(files, options, files[0].dayfirst)
    if "as_of" in options:
        frames = as_of(frames, options.as_of)
    settings = given(options, *MODEL_OPTIONS)
    if "exclude" in settings:
        settings["exclude"] = [files[0].span(*ends) for ends in settings["exclude"]]
    remark = "FRED's transformation codes are not applied. Every series is in levels."
    return frames, settings, [remark] if any(file.fred for file in files) else []


def _draw(panel: PanelForecast, title: str | None, figure: Any) -> None:
    panel.plot(fig=figure)
    if title is not None:
        figure.suptitle(f"{mathtext(title)}\n{figure.get_suptitle()}".strip(), fontweight="bold")


def run(options: Namespace) -> list[str]:
    frames, settings, remarks = _read(options)
    steps = source.steps_of(options, Calendar.of(frames[0].index, options.files[0]))
    of_call = given(options, "method", "intervals", "n_jobs", *SELECTION_OPTIONS)
    panel = forecast_panel(frames, steps, **of_call, **settings)
    title = getattr(options, "title", None)
    output.save_plot(options, lambda fig: _draw(panel, title, fig), usual_size(len(panel)))
    frame = output.forecast_frame(panel).reset_index("date")
    reports = []
    if options.format in ("text", "latex"):
        rows = [(name, show(date), *map(number, rest)) for name, date, *rest in frame.itertuples()]
        reports = [Report([Table(rows, _HEADERS, title or "Panel Forecast", "ll")])]
    facts = {"method": getattr(options, "method", "pooled")}
    return output.emit(options, reports, {"forecast": frame}, facts, remarks)
