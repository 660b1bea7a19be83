"""Plots of a rolling study."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from fhtd.display.figures import Size, figure, panel, short, tidy_dates, x_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_COLOURS = {
    "ar-aic": "#7f7f7f",
    "fhtd": "#1f77b4",
    "fhtd-plus": "#ff7f0e",
    "combined": "#d62728",
    "auto": "#9467bd",
    "average": "#2ca02c",
    "ridge": "#17becf",
    "factors": "#8c564b",
    "ols": "#393b79",
    "oga3": "#bcbd22",
    "ar-oga3": "#637939",
    "lasso": "#e377c2",
    "alasso": "#7b4173",
    "ar-alasso": "#ad494a",
    "random-walk": "#bdbdbd",
    "seasonal-naive": "#c49c94",
}
_OTHER_COLOURS = ("#c51b8a", "#e6ab02", "#006d5b", "#6baed6", "#66c21e", "#542788", "#fc9272")


def colours(labels: Iterable[Hashable]) -> dict[Hashable, str]:
    """A method has its own colour in every plot. The user's labels take others, in their order."""
    spare = itertools.cycle(_OTHER_COLOURS)
    return {label: _COLOURS.get(str(label)) or next(spare) for label in labels}


def forecasts(
    actual: pd.Series, made: pd.DataFrame, fig: Figure | None, figsize: Size | None
) -> Figure:
    fig = figure(fig, figsize, (9, 6))
    levels, losses = fig.subplots(2, 1, sharex=True)
    x, marker = x_values(actual.index), "." if len(actual) < 25 else ""
    lines = levels.plot(x, actual.to_numpy(), color="0.15", linewidth=2, marker=marker)
    for label, colour in colours(made.columns).items():
        values = made[label]
        lines += levels.plot(x, values.to_numpy(), color=colour, linewidth=0.9, marker=marker)
        losses.plot(x, ((actual - values) ** 2).cumsum().to_numpy(), color=colour, marker=marker)
    levels.set_title(f"{short(actual.name, 60)}: forecasts out of sample")
    losses.set_title("Cumulative squared error (lower is better)")
    losses.legend(lines, ["actual", *map(short, made.columns)], ncols=1 + len(lines) // 6)
    tidy_dates(losses, actual.index)
    return fig


def selection(
    chosen: pd.Series, top: int, colour: str, fig: Figure | None, figsize: Size | None, ax: Any
) -> Figure:
    counts = Counter(term for terms in chosen for term in terms)
    shown = counts.most_common(top)
    fig, axes = panel(fig, figsize, ax, (9, 1.5 + 0.2 * max(len(shown), 5)))
    x = x_values(chosen.index)
    for row, (term, _) in enumerate(shown):
        held = x[[term in terms for terms in chosen]]
        axes.plot(held, [row] * len(held), "|", color=colour, markersize=8, markeredgewidth=2)
    labels = [f"{short(term)} ({count / len(chosen):.0%})" for term, count in shown]
    axes.set_yticks(range(len(shown)), labels, fontsize="small")
    axes.invert_yaxis()
    cut = f" (top {top} of {len(counts)})" if len(counts) > top else ""
    axes.set(title=f"Terms selected by {short(chosen.name)}{cut}", xlabel="target")
    tidy_dates(axes, chosen.index)
    return fig


def calibration(covered: pd.DataFrame, fig: Figure | None, figsize: Size | None, ax: Any) -> Figure:
    """``covered`` is the share of targets inside the intervals, level by method."""
    fig, axes = panel(fig, figsize, ax, (5.5, 5.5))
    axes.plot([0, 100], [0, 100], color="0.6", linewidth=1)
    colour_of = colours(covered.columns)
    covered = covered.dropna(axis="columns")
    lines = []
    for label, shares in covered.items():
        lines += axes.plot(100 * covered.index, 100 * shares.to_numpy(), ".-", c=colour_of[label])
    axes.legend(lines, list(map(short, covered.columns)), loc="upper left")
    axes.set(xlabel="level of the interval, %", ylabel="targets inside it, %", aspect="equal")
    axes.set_title("Calibration (below the line is too narrow)")
    return fig


def race(ratios: pd.DataFrame, fig: Figure | None, figsize: Size | None) -> Figure:
    """``ratios`` has a row for each target and horizon, and the benchmark in its first column."""
    targets, horizons = (ratios.index.unique(level) for level in (0, 1))
    fig = figure(fig, figsize, (2.5 + 2.6 * len(horizons), 2 + 0.28 * len(targets)))
    panels = fig.subplots(1, len(horizons), sharey=True, squeeze=False)[0]
    colour_of = colours(ratios.columns)
    for axes, horizon in zip(panels, horizons, strict=True):
        lines = []
        for i, (label, values) in enumerate(ratios.xs(horizon, level=1).iloc[:, 1:].items()):
            marker = "os^Dv<>"[i % 7]
            lines += axes.plot(values.to_numpy(), range(len(targets)), marker, c=colour_of[label])
        axes.axvline(1, color="0.3", linewidth=1)
        axes.grid(axis="y", color="0.92")
        axes.set(title=f"h = {horizon}", xlabel=f"RMSE over {short(ratios.columns[0])}")
    panels[0].set_yticks(range(len(targets)), list(map(short, targets)))
    panels[0].set_ylim(len(targets) - 0.5, -0.5)
    if lines:
        fig.legend(lines, list(map(short, ratios.columns[1:])), loc="outside upper center", ncols=5)
    return fig
