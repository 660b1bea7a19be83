"""The parts of a forecast as a briefing shows them: in groups, and as stacked bars."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.display.figures import Size, panel, short
from fhtd.forecasting.forecast import SEASON, USUAL_CHANGE
from fhtd.results.causes import BASE_EFFECT, SCENARIO
from fhtd.selection.design import Floats
from fhtd.terms.catalogue import Catalogue

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OTHER = "(other)"
_MOST_BARS = 8


def _group_of(groups: Any) -> dict[str, Any]:
    """Each name's group, from a mapping of group to names, or of name to group.

    A blank group, as a table of series has for some, is None.
    """
    if not hasattr(groups, "items"):
        raise TypeError(
            f"groups must be a dict such as {{'labour': ['PAYEMS', 'UNRATE']}}, not {groups!r}."
        )
    found: dict[str, Any] = {}
    for key, value in groups.items():
        several = np.iterable(value) and not isinstance(value, str)
        for name, group in [(name, key) for name in value] if several else [(key, value)]:
            if pd.isna(group) is True:
                found.setdefault(str(name), None)
            elif found.get(str(name)) in (None, group):
                found[str(name)] = group
            else:
                raise ValueError(f"groups puts {name!r} in two groups. Keep it in one.")
    return found


def _check_names(names: Collection[str], known: set[str]) -> None:
    if unknown := [name for name in names if name not in known]:
        message = f"In groups: {_checks.unknown('series', unknown[0], sorted(known))}"
        if len(unknown) == len(names):
            raise ValueError(message)
        _checks.warn(f"Ignored {_checks.listing(unknown)}. {message}", UserWarning)


def grouped(
    parts: pd.DataFrame, groups: Any, catalogue: Catalogue, rest: Iterable[str]
) -> pd.DataFrame:
    """Sum the series' columns by group. A series may be named by its variable.

    The target and the columns in ``rest`` stay by themselves, unless a group names them. A term of
    variables from several groups is shared evenly among those.
    """
    given = _group_of(groups)
    reads = {
        str(catalogue.name(series)): catalogue.variables(series) for series in catalogue.series
    }
    _check_names(given, {*reads, *rest}.union(*reads.values()))
    reads[str(catalogue.target)] = {catalogue.target_column.name}  # and not its denominator
    group_of = {name: group for name, group in given.items() if group is not None}
    alone = {str(catalogue.target), *rest}
    sums: dict[Any, Any] = {}
    for column, values in parts.items():
        name = str(column)
        keys = [name] if name in group_of else reads.get(name, ())
        labels = {group_of[key] for key in keys if key in group_of}
        for label in labels or [name if name in alone else OTHER]:
            sums[label] = sums.get(label, 0.0) + values.to_numpy() / max(len(labels), 1)
    order = list(dict.fromkeys([*(group for group in group_of.values() if group in sums), *sums]))
    columns = pd.Index(order, dtype=object, tupleize_cols=False)
    return pd.DataFrame(np.transpose([sums[label] for label in order]), parts.index, columns)


def _with_one_base(parts: pd.DataFrame) -> pd.DataFrame:
    """Join the parts that cancel, such as a year's usual change and last year's, which drops out.

    Drawn apart, they would dwarf the rest. A season joins them if it cancels too.
    """
    if BASE_EFFECT not in parts:
        return parts
    joined = [name for name in (USUAL_CHANGE, BASE_EFFECT) if name in parts]
    base = parts[joined].sum(axis=1)
    if SEASON in parts and (base + parts[SEASON]).abs().sum() < base.abs().sum():
        joined.append(SEASON)
    name = "(" + ",\n ".join(one.strip("()") for one in joined) + ")"
    return parts.drop(columns=joined).assign(**{name: parts[joined].sum(axis=1)})


def _bars(parts: pd.DataFrame) -> dict[Any, Floats]:
    """The largest parts and any scenario, by their labels, and the others together."""
    joined = _with_one_base(parts)
    sizes = joined.abs().sum().sort_values(ascending=False, kind="stable")
    ranked = [name for name in sizes.index[sizes > 0] if name != OTHER]
    shown = sorted(ranked, key=lambda name: name != SCENARIO)[:_MOST_BARS]
    bars = {name: joined[name].to_numpy() for name in shown}
    if (others := joined.drop(columns=shown).sum(axis=1).to_numpy()).any():
        bars[OTHER] = others
    return bars


def stacked_bars(
    parts: pd.DataFrame,
    dates: list[str],
    title: str,
    fig: Figure | None,
    figsize: Size | None,
    ax: Any,
) -> Figure:
    """Each date's parts above and below zero, with a mark at their sum. Small ones are joined."""
    fig, axes = panel(fig, figsize, ax, (8, 4.2))
    x = np.arange(len(parts))
    above, below = np.zeros((2, len(parts)))
    for i, (name, values) in enumerate(_bars(parts).items()):
        colour = "0.8" if name == OTHER else f"C{i if i < 7 else i + 1}"  # C7 is a grey too
        label = short(name, 24) if name in parts or name == OTHER else name
        axes.bar(x, values, 0.7, np.where(values > 0, above, below), color=colour, label=label)
        above += values.clip(0)
        below += values.clip(max=0)
    axes.plot(x, parts.sum(axis=1).to_numpy(), "D", color="0.1", markersize=5, label="total")
    axes.axhline(0, color="0.3", linewidth=0.8)
    ticks = x[:: 1 + len(x) // 7]
    axes.set_xticks(ticks, [dates[i] for i in ticks])
    axes.set_title(title, loc="left", fontweight="bold")
    axes.use_sticky_edges = False
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return fig
