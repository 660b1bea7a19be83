"""A panel's summary, and its sheet of small fan charts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.display.cells import Cell
from fhtd.display.figures import Size, figure, period_labels, period_ticks, short, x_values
from fhtd.display.notes import listed, shortened
from fhtd.display.tables import Report, Table, facts
from fhtd.forecasters.panel import Outlook, Panel
from fhtd.forecasting import adaptive
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.inputs.panel_data import chosen
from fhtd.methods.table import METHODS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 300  # of the summary
_MOST_CHARTS = 60  # on a sheet, unless the user names them
_MOST_COLUMNS = 6
_MOST_TICKS = 4
_ROUNDING = 1e-9  # of a series' largest value
_CHART = (2.4, 1.6)  # inches
_BANDS = {0.95: "#d6e4f2", 0.68: "#a3c2e0"}


def _source(panel: Panel, name: Any) -> tuple[Dataset, int]:
    """The data set that holds a target, and its series there, found without making its path."""
    if name in panel.forecasts:
        return panel.forecasts[name].dataset, TARGET
    assert panel.request is not None
    model = panel.request.model
    return model.dataset, model.catalogue.all_names.index(str(name))


def _row(panel: Panel, name: Any) -> list[object]:
    outlook = panel.outlooks[name]
    (observed,) = period_labels(outlook.dates[:1], _source(panel, name)[0].calendar.frequency)
    lower, upper = outlook.mean[-1] + adaptive.at_levels(outlook.quantiles[-1:], [0.025, 0.975])[0]
    values = outlook.last, outlook.mean[0], outlook.mean[-1], lower, upper
    # Series differ in size, so each row has the decimals that give its largest number five digits.
    size = math.floor(math.log10(max(map(abs, values)) or 1.0))
    style = f".{max(4 - size, 0)}f" if -4 < size < 9 else ".3e"
    cells = [Cell(format(value, style)) for value in values]
    return [name, observed, *cells]


def _about_negatives(panel: Panel) -> list[str]:
    """The targets that have never been negative, but whose forecasts or intervals are."""
    means: list[Any] = []
    bands: list[Any] = []
    for name, outlook in panel.outlooks.items():
        lower = outlook.mean + adaptive.at_levels(outlook.quantiles, [0.025])[:, 0]
        if lower.min() >= 0 or outlook.last < 0:
            continue
        dataset, series = _source(panel, name)
        y = dataset.values[series]
        zero = -_ROUNDING * np.nanmax(y)
        if np.nanmin(y) >= 0 and outlook.mean.min() < zero:
            means.append(name)
        elif np.nanmin(y) >= 0 and lower.min() < zero:
            bands.append(name)
    remedy = "Forecast their logs or square roots, and use each path's transform() to keep above."
    never = "below zero for these, which have never been negative"
    notes = listed(f"The forecasts go {never}", means, remedy)
    return shortened(notes + listed(f"The 95% intervals go {never}", bands, remedy))


def summary(panel: Panel, title: str | None) -> Report:
    outlooks = list(panel.outlooks.items())
    counts = sorted({len(outlook.mean) for _, outlook in outlooks})
    steps = " to ".join(map(str, dict.fromkeys([counts[0], counts[-1]])))
    header = facts(
        title or "Panel Forecast",
        [("Targets", f"{len(outlooks):,}"), ("Left out", f"{len(panel.causes):,}")],
        [("Method", METHODS[panel.method].title), ("Steps", steps)],
    )
    rows = [_row(panel, name) for name, _ in outlooks[:_MOST_ROWS]]
    table = Table(rows, ["", "observed to", "last value", "step 1", "last step", "2.5%", "97.5%"])
    notes = [
        "Each series is forecast from its own last value, and the interval is that of its last "
        "step. A series' own path has the notes on what was done to it."
    ]
    if len(outlooks) > _MOST_ROWS:
        notes.append(f"These are the first {_MOST_ROWS} targets. summary_frame() has them all.")
    notes += shortened(
        listed("No target reads a slower series, and these are slower", panel.slower)
    )
    return Report([header, table], notes + _about_negatives(panel) + panel.failures)


def _past(panel: Panel, name: Any, count: int) -> pd.Series:
    """A target's last values."""
    dataset, series = _source(panel, name)
    values = pd.Series(dataset.values[series], dataset.calendar.index)
    return values.loc[: values.last_valid_index()].iloc[-count:]


def _draw(axes: Any, past: pd.Series, outlook: Outlook) -> None:
    from matplotlib import ticker

    x, mean = x_values(outlook.dates), np.append(outlook.last, outlook.mean)
    axes.plot(x_values(past.index), past.to_numpy(), color="0.15", linewidth=1, label="observed")
    axes.plot(x, mean, color="#12436d", linewidth=1.6, label="forecast")
    for share, colour in _BANDS.items():
        errors = adaptive.at_levels(outlook.quantiles, [(1 - share) / 2, (1 + share) / 2])
        low, high = mean + np.vstack([np.zeros(2), errors]).T
        axes.fill_between(x, low, high, color=colour, linewidth=0, label=f"{share:.0%}")
    axes.margins(x=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize="x-small", length=2)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(4))
    period_ticks(axes, past.index.append(outlook.dates[1:]), _MOST_TICKS)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_offset_text().set_fontsize("x-small")


def grid_of(count: int) -> tuple[int, int, Size]:
    """The rows and columns of a sheet of so many charts, and its size."""
    columns = min(math.ceil(math.sqrt(count)), _MOST_COLUMNS)
    rows = math.ceil(count / columns)
    return rows, columns, (max(_CHART[0] * columns, 5.0), max(_CHART[1] * rows + 0.5, 3.0))


def usual_size(count: int) -> Size:
    """That of the sheet of a panel with so many targets."""
    return grid_of(min(count, _MOST_CHARTS))[2]


def sheet(
    panel: Panel, targets: Any, history: int | None, fig: Figure | None, figsize: Size | None
) -> Figure:
    names = chosen(list(panel.outlooks), targets)
    shown = names[:_MOST_CHARTS] if targets is None else names
    if history is not None:
        _checks.integer(history, "history", 1)
    rows, columns, size = grid_of(len(shown))
    fig = figure(fig, figsize, size)
    for place, name in enumerate(shown, start=1):
        axes, outlook = fig.add_subplot(rows, columns, place), panel.outlooks[name]
        _draw(axes, _past(panel, name, history or max(3 * len(outlook.mean), 12)), outlook)
        axes.set_title(short(name, 24), loc="left", fontsize="small", fontweight="bold")
    where: Any = "outside lower center" if fig.get_constrained_layout() else "lower center"
    handles, labels = axes.get_legend_handles_labels()
    fig.legend(handles, labels, loc=where, ncols=4, frameon=False, fontsize="small")
    if len(shown) < len(names):
        fig.suptitle(f"The first {len(shown)} of {len(names):,} targets")
    return fig
