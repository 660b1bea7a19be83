"""The fan chart."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd.display.figures import Size, panel, short, tidy_dates, x_values
from fhtd.forecasting.forecast import Forecast
from fhtd.results.plots import mark_dates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BANDS = {0.95: "#d6e4f2", 0.68: "#a3c2e0", 0.3: "#6d9ecc"}


def chart(
    source: Forecast,
    past: pd.Series,
    mean: pd.Series,
    quantiles: Callable[[list[float]], pd.DataFrame],
    fig: Figure | None,
    figsize: Size | None,
    ax: Any,
) -> Figure:
    """The fan opens from the last observation."""
    fig, axes = panel(fig, figsize, ax, (8, 4.2))
    x, last = x_values(past.index[-1:].append(mean.index)), past.iloc[-1]
    axes.plot(x_values(past.index), past.to_numpy(), color="0.15", label="observed", zorder=3)
    axes.plot(x, np.append(last, mean), color="#12436d", linewidth=2, label="forecast", zorder=3)
    for share, colour in _BANDS.items():
        low, high = quantiles([(1 - share) / 2, (1 + share) / 2]).to_numpy().T
        bounds = np.append(last, low), np.append(last, high)
        axes.fill_between(x, *bounds, color=colour, linewidth=0, label=f"{share:.0%}")
    stop = source.model.dataset.stop
    if source.fits:
        mark_dates(axes, source.fits[0], slice(stop - len(past), stop))
    axes.axvline(x[0], color="0.6", linewidth=0.8, zorder=1)
    digits = max(2 - int(np.log10(max(abs(mean.iloc[-1]), 1e-12))), 0)
    style = f",.{digits}f" if digits <= 5 else ".2e"
    axes.annotate(
        f"{mean.iloc[-1]:{style}}",
        (x[-1], mean.iloc[-1]),
        (5, 0),
        textcoords="offset points",
        va="center",
        color="#12436d",
        fontweight="bold",
        annotation_clip=False,
    )
    axes.set_title(short(mean.name, 70), loc="left", fontweight="bold")
    axes.margins(x=0)
    axes.grid(axis="y", color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=7, frameon=False)
    tidy_dates(axes, mean.index)
    return fig
