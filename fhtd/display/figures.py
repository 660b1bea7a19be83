"""What every plot shares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from fhtd import _checks
from fhtd.display.escaping import mathtext

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Size = tuple[float, float]


def figure(fig: Figure | None, figsize: Size | None, default: Size) -> Figure:
    """The user's figure, or a new one."""
    if fig is None:
        pyplot = _checks.optional_import("matplotlib.pyplot", "matplotlib", "plot")
        return pyplot.figure(figsize=figsize or default, layout="constrained")
    if not hasattr(fig, "add_subplot"):
        raise TypeError(f"fig must be a matplotlib Figure, not {type(fig).__name__}.")
    return fig


def panel(fig: Figure | None, figsize: Size | None, ax: Any, default: Size) -> tuple[Figure, Any]:
    """The figure and the axes for a plot of one panel: the user's, or new ones."""
    if ax is None:
        fig = figure(fig, figsize, default)
        return fig, fig.add_subplot()
    if fig is not None or not hasattr(ax, "fill_between"):
        raise TypeError("ax must be one matplotlib Axes, and is given in place of fig.")
    return ax.figure, ax


def x_values(index: pd.Index) -> Any:
    """Dates in a form that matplotlib can draw."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return (index.tz_localize(None) if getattr(index, "tz", None) else index).to_numpy()


def tidy_dates(axes: Any, index: pd.Index) -> None:
    """Keep date labels from running into each other."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def short(name: object, most: int = 32) -> str:
    """A name as plain text, cut in the middle so that its lag stays visible."""
    text = str(name)
    if text.startswith("_"):  # a legend would leave it out
        text = f" {text}"
    return mathtext(text if len(text) <= most else f"{text[: most - 11]}...{text[-8:]}")


def bars(axes: Any, values: pd.Series, title: str, label: str, most: int = 20) -> None:
    """Horizontal bars for the first few values."""
    shown = values.iloc[:most]
    axes.barh(range(len(shown)), shown.to_numpy())
    axes.set_yticks(range(len(shown)), [short(name) for name in shown.index], fontsize="small")
    axes.invert_yaxis()
    cut = f" (top {most} of {len(values)})" if len(values) > most else ""
    axes.set(title=title + cut, xlabel=label)
