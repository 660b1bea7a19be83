"""Printing in the four formats, and saving a plot."""

from __future__ import annotations

import io
import json
import math
import sys
import textwrap
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fhtd import _checks, _files
from fhtd.dates.calendar import show
from fhtd.display import escaping
from fhtd.display.cells import number
from fhtd.display.figures import Size
from fhtd.display.tables import WIDTH, Report, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write(text: str) -> None:
    """Print, even where the console cannot show some name."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def forecast_frame(prediction: Any) -> pd.DataFrame:
    """A forecast with its standard error and 95% interval."""
    frame = prediction.summary_frame()
    frame = frame.rename_axis([*frame.index.names[:-1], "date"])  # a panel's has its targets first
    return frame.set_axis(["forecast", "std_err", "lower", "upper"], axis="columns")


def forecast_report(frame: pd.DataFrame) -> Report:
    rows = [(show(date), *map(number, values)) for date, *values in frame.itertuples()]
    return Report([Table(rows, ["", "forecast", "std err", "[0.025", "0.975]"], "Forecast")])


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return show(value) if isinstance(value, pd.Timestamp) else value


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    """The header and the rows. If any date has a time, all show theirs, so that they parse."""
    rows = list(frame.itertuples())
    dates = (cell for row in rows for cell in row if isinstance(cell, pd.Timestamp))
    has_times = any(date != date.normalize() for date in dates)

    def plain(cell: Any) -> Any:
        return str(cell) if has_times and isinstance(cell, pd.Timestamp) else _plain(cell)

    return [[frame.index.name, *frame.columns], *([*map(plain, row)] for row in rows)]


def emit(
    options: Namespace,
    reports: Sequence[Report],
    frames: Mapping[str, pd.DataFrame],
    facts: Mapping[str, Any],
    remarks: list[str],
    *,
    notes: list[str] | None = None,
) -> list[str]:
    """Print the reports, one frame, or the facts and frames. Return the remarks not yet shown.

    JSON takes ``notes``, whose lists are whole, in place of the reports' own.
    """

    if options.format == "text":
        lead = [textwrap.fill(escaping.one_line(remark), WIDTH) for remark in remarks]
        write("\n\n".join(lead + [report.as_text() for report in reports]))
        return []
    if options.format == "latex":
        write("\n\n".join(report.as_latex() for report in reports))
    elif options.format == "csv":
        chosen = frames[getattr(options, "table", next(iter(frames)))]
        write(escaping.to_csv(_rows(chosen)).rstrip("\n"))
    else:
        document = {name: _plain(value) for name, value in facts.items()}
        for name, frame in frames.items():
            header, *rows = _rows(frame)
            document[name] = [dict(zip(header, row, strict=True)) for row in rows]
        notes = notes or [note.partition(" ")[2] for report in reports for note in report.notes]
        write(json.dumps({**document, "notes": remarks + notes}, indent=2, allow_nan=False))
    return remarks


def check_files(options: Namespace) -> None:
    """Refuse, before the work is done, a file that could not or must not be written."""
    read = [*options.files, *getattr(options, "scenario", [])]
    seen = {Path(name).expanduser().resolve() for name in read}
    for name in ("plot", "save"):
        if name in options:
            path = Path(getattr(options, name)).expanduser().resolve()
            if path in seen or path.is_dir() or not path.parent.is_dir():
                raise ValueError(
                    f"Cannot write --{name} {getattr(options, name)}. Name a file of its own, in a "
                    "folder that exists."
                )
            _files.check_writable(getattr(options, name))
            seen.add(path)
    if "plot" in options:
        _checks.choice(Path(options.plot).suffix.lower(), "plot type", [".png", ".pdf", ".svg"])
        _checks.optional_import("matplotlib", "matplotlib", "plot")


def save_plot(options: Namespace, draw: Callable[[Figure], object], size: Size = (10, 7.5)) -> None:
    """Draw without a window, if a plot was asked for."""
    if "plot" in options:
        from matplotlib.figure import Figure

        figure, image = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(image, format=Path(options.plot).suffix[1:].lower(), dpi=150)
        _files.write(options.plot, image.getvalue())
