"""The parts of a forecast as a briefing shows them: in groups, and as stacked bars."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.dates.calendar import show
from fhtd.display.figures import Size, panel, short
from fhtd.terms.catalogue import Catalogue

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OTHER = "(other)"
_MOST_BARS = 8


def _group_of(groups: Any) -> dict[str, Any]:
    """Each name's group, from a mapping of group to names, or of name to group."""
    if not hasattr(groups, "items"):
        raise TypeError(
            f"groups must be a dict such as {{'labour': ['PAYEMS', 'UNRATE']}}, not {groups!r}."
        )
    found: dict[str, Any] = {}
    for key, value in groups.items():
        several = np.iterable(value) and not isinstance(value, str)
        for name, group in [(name, key) for name in value] if several else [(key, value)]:
            if found.setdefault(str(name), group) != group:
                raise ValueError(f"groups puts {name!r} in two groups. Keep it in one.")
    return found


def grouped(
    parts: pd.DataFrame, groups: Any, catalogue: Catalogue, rest: Iterable[str]
) -> pd.DataFrame:
    """Sum the series' columns by group. A series may be named by its variable.

    The target and the columns in ``rest`` stay by themselves, unless a group names them.
    """
    group_of = _group_of(groups)
    reads = {
        str(catalogue.name(series)): catalogue.variables(series) for series in catalogue.series
    }
    known = {*reads, *rest}.union(*reads.values())
    if unknown := [name for name in group_of if name not in known]:
        message = f"In groups: {_checks.unknown('series', unknown[0], sorted(known))}"
        if len(unknown) == len(group_of):
            raise ValueError(message)
        _checks.warn(f"Ignored {_checks.listing(unknown)}. {message}", UserWarning)
    alone = {str(catalogue.target), *rest}
    labels = []
    for name in map(str, parts.columns):
        named = [group_of[key] for key in [name, *sorted(reads.get(name, ()))] if key in group_of]
        labels.append(named[0] if named else name if name in alone else OTHER)
    summed = parts.T.groupby(pd.Index(labels, dtype=object), sort=False).sum().T
    first = [group for group in dict.fromkeys(group_of.values()) if group in summed]
    return summed[[*first, *(label for label in summed if label not in first)]]


def stacked_bars(
    parts: pd.DataFrame, title: str, fig: Figure | None, figsize: Size | None, ax: Any
) -> Figure:
    """Each date's parts above and below zero, with a mark at their sum. Small ones are joined."""
    largest = parts.abs().sum().sort_values(ascending=False, kind="stable")
    shown = [name for name in largest.index[largest > 0] if name != OTHER][:_MOST_BARS]
    bars = {name: parts[name].to_numpy() for name in shown}
    if (others := parts.drop(columns=shown).sum(axis=1).to_numpy()).any():
        bars[OTHER] = others
    fig, axes = panel(fig, figsize, ax, (8, 4.2))
    x = np.arange(len(parts))
    above, below = np.zeros((2, len(parts)))
    for i, (name, values) in enumerate(bars.items()):
        colour = "0.8" if name == OTHER else f"C{i if i < 7 else i + 1}"  # C7 is a grey too
        axes.bar(
            x, values, 0.7, np.where(values > 0, above, below), color=colour, label=short(name, 24)
        )
        above += values.clip(0)
        below += values.clip(max=0)
    axes.plot(x, parts.sum(axis=1).to_numpy(), "D", color="0.1", markersize=5, label="total")
    axes.axhline(0, color="0.3", linewidth=0.8)
    ticks = x[:: 1 + len(x) // 7]
    axes.set_xticks(ticks, [show(parts.index[i]) for i in ticks])
    axes.set_title(title, loc="left", fontweight="bold")
    axes.use_sticky_edges = False
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return fig
