"""``fhtd forecast``."""

from __future__ import annotations

import re
from argparse import Namespace
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd.cli import in_advance, output, panel, source
from fhtd.cli.arguments import given
from fhtd.datasets.series import read_series
from fhtd.display.escaping import mathtext
from fhtd.forecasting.complaints import MissingValuesError
from fhtd.methods.table import SELECTION_OPTIONS
from fhtd.model import path_of
from fhtd.results.path import ForecastPath


def _growth(path: ForecastPath, periods: int) -> ForecastPath:
    """The growth of the target's own variable, in percent, whether or not the formula logs it."""
    periods = _checks.integer(periods, "growth", 1, _checks.MAX_LAG)
    name = str(path.mean.name)
    if logged := re.fullmatch(r"(?:np\.)?log\(([^()]*|Q\(.*\))\)", name):
        return path.transform(
            lambda p: 100 * np.expm1(p.diff(periods)), f"{logged[1]}, % over {periods} periods"
        )
    if re.search(r"\b(log\w*|diff)\(", name):
        raise ValueError(
            f"--growth needs a target in levels or in logs, not {name}. Write y or np.log(y)."
        )
    return path.transform(
        lambda p: 100 * (p / p.shift(periods) - 1), f"{name}, % over {periods} periods"
    )


def _draw(path: ForecastPath, title: str | None, figure: Any) -> None:
    path.plot(fig=figure)
    if title is not None:
        figure.axes[0].set_title(mathtext(title), loc="left", fontweight="bold")


def run(options: Namespace) -> list[str]:
    output.check_files(options)
    if "all" in options:
        return panel.run(options)
    data = source.read(options)
    model = data.published(options.formula)
    try:
        path = path_of(
            model,
            source.steps_of(options, model.dataset.calendar),
            **given(options, "method", "intervals", "n_jobs", *SELECTION_OPTIONS),
        )
    except MissingValuesError as error:
        raise ValueError(f"{error.lacking} {in_advance.remedy(options)}") from None
    if "scenario" in options:
        reading = given(options, "dayfirst", "decimal", "encoding")
        path = path.scenario([read_series(name, **reading) for name in options.scenario])
    if "growth" in options:
        path = _growth(path, options.growth)
    title = getattr(options, "title", None)
    output.save_plot(options, lambda figure: _draw(path, title, figure), size=(8, 4.2))
    frames = {
        "forecast": output.forecast_frame(path),
        "contributions": path.contributions().rename_axis("date"),
    }
    facts = {"target": model.catalogue.target, "method": getattr(options, "method", "auto")}
    return output.emit(
        options, [path.summary(title)], frames, facts, data.remarks, notes=path.notes
    )
