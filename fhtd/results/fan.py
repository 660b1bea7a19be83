"""The fan chart."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd.cleaning.published import excluded
from fhtd.cleaning.window import Window
from fhtd.display.figures import Size, panel, period_ticks, short, x_values
from fhtd.forecasting.forecast import Forecast
from fhtd.results.plots import mark_dates, mark_periods
from fhtd.selection.design import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BANDS = {0.95: "#d6e4f2", 0.68: "#a3c2e0", 0.3: "#6d9ecc"}
_LINE = "#12436d"


def _write_last_value(axes: Any, x: Any, value: float) -> None:
    digits = max(2 - int(np.log10(max(abs(value), 1e-12))), 0)
    style = f",.{digits}f" if digits <= 5 else ".2e"
    axes.annotate(
        f"{value:{style}}",
        (x, value),
        (5, 0),
        textcoords="offset points",
        va="center",
        color=_LINE,
        fontweight="bold",
        annotation_clip=False,
    )


def _mark_dates(axes: Any, source: Forecast, count: int) -> None:
    """Mark what was left out among the last periods. A model counts only the open ones."""
    dataset, first = source.open_dataset, source.dataset.stop - count
    if source.open_periods is not None:
        first = int(np.searchsorted(source.open_periods, first))
    shown = slice(first, dataset.stop)
    if source.fits:
        mark_dates(axes, source.fits[0], shown)
    else:
        periods = excluded(Window.of(dataset), source.settings).tolist()
        mark_periods(axes, dataset.calendar.index, {"excluded": periods}, shown)


def _put_legend(axes: Any, source: Forecast) -> None:
    """One row under the axis, and under the month that an axis of days writes in its corner."""
    has_corner = source.dataset.calendar.frequency.unit not in ("month", "integer")
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.13 if has_corner else -0.08),
        ncols=7,
        frameon=False,
        columnspacing=1.0,
        handlelength=1.5,
        handletextpad=0.5,
    )


def chart(
    source: Forecast,
    past: pd.Series,
    mean: pd.Series,
    quantiles: Callable[[list[float]], pd.DataFrame],
    baseline: Floats | None,
    fig: Figure | None,
    figsize: Size | None,
    ax: Any,
) -> Figure:
    """The fan opens from the last observation. A scenario has a ``baseline``."""
    fig, axes = panel(fig, figsize, ax, (8, 4.2))
    x, last = x_values(past.index[-1:].append(mean.index)), past.iloc[-1]
    axes.plot(x_values(past.index), past.to_numpy(), color="0.15", label="observed", zorder=3)
    label, title = "forecast", short(mean.name, 70)
    if baseline is not None:
        label, title = "scenario", f"{short(mean.name, 60)}: a scenario"
    axes.plot(x, np.append(last, mean), color=_LINE, linewidth=2, label=label, zorder=3)
    if baseline is not None:
        axes.plot(x, np.append(last, baseline), "--", color="#b3541e", label="baseline", zorder=3)
    for share, colour in _BANDS.items():
        low, high = quantiles([(1 - share) / 2, (1 + share) / 2]).to_numpy().T
        bounds = np.append(last, low), np.append(last, high)
        axes.fill_between(x, *bounds, color=colour, linewidth=0, label=f"{share:.0%}")
    _mark_dates(axes, source, len(past))
    axes.axvline(x[0], color="0.6", linewidth=0.8, zorder=1)
    _write_last_value(axes, x[-1], mean.iloc[-1])
    axes.set_title(title, loc="left", fontweight="bold")
    axes.margins(x=0)
    axes.grid(axis="y", color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    _put_legend(axes, source)
    period_ticks(axes, past.index.append(mean.index))
    return fig
