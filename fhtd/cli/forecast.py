"""``fhtd forecast``."""

from __future__ import annotations

from argparse import Namespace

from fhtd.cli import output, source
from fhtd.cli.arguments import given
from fhtd.forecasting.complaints import MissingValuesError
from fhtd.methods.table import SELECTION_OPTIONS
from fhtd.model import path_of


def run(options: Namespace) -> list[str]:
    output.check_files(options)
    data = source.read(options)
    model = data.published(options.formula)
    try:
        path = path_of(
            model,
            options.steps,
            **given(options, "method", "intervals", "n_jobs", *SELECTION_OPTIONS),
        )
    except MissingValuesError as error:
        remedy = "Add them to the file, in rows where the target is blank."
        raise ValueError(f"{error.lacking} {remedy}") from None
    output.save_plot(options, lambda figure: path.plot(fig=figure), size=(8, 4.2))
    frames = {
        "forecast": output.forecast_frame(path),
        "contributions": path.contributions().rename_axis("date"),
    }
    facts = {"target": model.catalogue.target, "method": getattr(options, "method", "auto")}
    return output.emit(options, [path.summary()], frames, facts, data.remarks, notes=path.notes)
