"""What every plot shares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import is_dated, show
from fhtd.dates.frequency import Frequency, infer, stamps
from fhtd.display.escaping import mathtext

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Size = tuple[float, float]

_ROUND_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)  # between two ticks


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


def tidy_dates(axes: Any, index: pd.Index, most: int = 7) -> None:
    """Keep date labels from running into each other."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=most // 2, maxticks=most + 1)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def period_labels(index: pd.Index, frequency: Frequency | None = None) -> list[str]:
    """Dates as a table or a title names their periods: 2008, 2008Q4, 2024-02 or 2024-02-09.

    The frequency is read from the index if it is not given. That takes two dates.
    """
    if not is_dated(index) or (frequency is None and len(index) < 2):
        return list(map(show, index))
    frequency = frequency or infer(index)
    if frequency.unit != "month":
        dates = stamps(index) if isinstance(index, pd.PeriodIndex) else index
        return [f"{date:%Y-%m-%d}" if frequency.days >= 1 else str(date) for date in dates]
    if not isinstance(index, pd.PeriodIndex):  # periods keep their own names, which may be fiscal
        index = stamps(index).to_period({3: "Q", 12: "Y"}.get(frequency.step, "M"))
    return list(map(str, index))


def period_ticks(axes: Any, index: pd.Index, most: int = 7) -> None:
    """Tick an axis of ``x_values(index)`` at a few of those periods, under their own names."""
    if not is_dated(index):
        axes.xaxis.get_major_locator().set_params(integer=True)
        return
    frequency = infer(index)
    if frequency.unit != "month":
        tidy_dates(axes, index, most)
        return
    strides = [months // frequency.step for months in _ROUND_MONTHS if not months % frequency.step]
    stride = next((one for one in strides if len(index) <= most * one), len(index) // most + 1)
    ordinals = frequency.ordinals(index)
    if isinstance(index, pd.PeriodIndex) and index.freq.n == 1:  # a fiscal year has its own start
        ordinals = index.asi8
    ticks = index[np.flatnonzero(ordinals % stride == 0)]
    axes.set_xticks(x_values(ticks), period_labels(ticks, frequency))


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
