"""Plots of a rolling study."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import pandas as pd

from fhtd.display.figures import Size, figure, short, tidy_dates, x_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def forecasts(
    actual: pd.Series, made: pd.DataFrame, fig: Figure | None, figsize: Size | None
) -> Figure:
    fig = figure(fig, figsize, (9, 6))
    levels, losses = fig.subplots(2, 1, sharex=True)
    x, marker = x_values(actual.index), "." if len(actual) < 25 else ""
    lines = levels.plot(x, actual.to_numpy(), color="0.15", linewidth=2, marker=marker)
    for i, (_, own) in enumerate(made.items()):
        lines += levels.plot(x, own.to_numpy(), color=f"C{i}", linewidth=0.9, marker=marker)
        losses.plot(x, ((actual - own) ** 2).cumsum().to_numpy(), color=f"C{i}", marker=marker)
    levels.set_title(f"{short(actual.name, 60)}: forecasts out of sample")
    losses.set_title("Cumulative squared error (lower is better)")
    losses.legend(lines, ["actual", *map(short, made.columns)], ncols=1 + len(lines) // 6)
    tidy_dates(losses, actual.index)
    return fig


def selection(chosen: pd.Series, top: int, fig: Figure | None, figsize: Size | None) -> Figure:
    counts = Counter(term for terms in chosen for term in terms)
    shown = counts.most_common(top)
    fig = figure(fig, figsize, (9, 1.5 + 0.2 * max(len(shown), 5)))
    axes, x = fig.add_subplot(), x_values(chosen.index)
    for row, (term, _) in enumerate(shown):
        held = x[[term in terms for terms in chosen]]
        axes.plot(held, [row] * len(held), "|", color="C0", markersize=8, markeredgewidth=2)
    labels = [f"{short(term)} ({count / len(chosen):.0%})" for term, count in shown]
    axes.set_yticks(range(len(shown)), labels, fontsize="small")
    axes.invert_yaxis()
    cut = f" (top {top} of {len(counts)})" if len(counts) > top else ""
    axes.set(title=f"Terms selected by {short(chosen.name)}{cut}", xlabel="target")
    tidy_dates(axes, chosen.index)
    return fig
