"""Plots of one fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fhtd.display.figures import Size, bars, figure, panel, short, tidy_dates, x_values
from fhtd.estimation.fitted import FittedModel
from fhtd.inputs.dataset import TARGET
from fhtd.methods import records
from fhtd.results import specification
from fhtd.results.statistics import FitStatistics
from fhtd.terms.breaks import IMPULSE, STEP

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {records.KEPT: "C0", records.SHORTEST: "C2", records.TRIMMED: "C1"}
_MARKS = {
    "outlier": {"color": "C3", "linewidth": 0.8, "linestyle": ":"},
    "excluded": {"color": "0.85", "linewidth": 3},
    STEP: {"color": "C2", "linewidth": 1.2, "linestyle": "--"},
    IMPULSE: {"color": "C4", "linewidth": 0.8, "linestyle": "-."},
}
_MOST_LABELS = 40


def _path(axes: Any, results: FitStatistics) -> None:
    steps, hdic = results.selection.to_frame(), results.selection.hdic
    axes.plot(hdic, color="0.7", zorder=1)
    for fate, group in steps.groupby("fate", sort=False):
        axes.scatter(group.index, group["hdic"], s=22, color=_COLOURS.get(fate, "0.7"), label=fate)
    if len(steps):
        axes.legend()
    axes.set(title="Criterion along the forward path", ylabel="criterion", xlabel="step")
    if len(steps) <= _MOST_LABELS:
        labels = ["(start)", *(short(term, 24) for term in steps["term"])]
        axes.set_xticks(range(len(hdic)), labels, rotation=90, fontsize="x-small")
        axes.set_xlabel("")


def _starting_terms(axes: Any, results: FitStatistics) -> None:
    lags, selection = results.selection.lags_frame(), results.selection
    colours = [_COLOURS.get(fate, "0.7") for fate in lags["fate"]]
    axes.barh(range(len(lags)), lags["size"], color=colours)
    ticks = range(0, len(lags), 1 + len(lags) // 26)
    axes.set_yticks(ticks, [short(lags.index[i], 24) for i in ticks], fontsize="small")
    axes.invert_yaxis()
    if selection.threshold is None:
        axes.set_xscale("symlog")
        axes.axvline(selection.penalty, color="C3", linestyle="--", label="penalty")
        axes.set(title="AR lags", xlabel="rise in n log RSS if left out")
    else:
        axes.axvline(selection.threshold, color="C3", linestyle="--", label="threshold")
        axes.set(title="AR lags", xlabel="absolute coefficient")
    axes.legend(loc="lower right")


def selection(
    results: FitStatistics, fitted: FittedModel, fig: Figure | None, figsize: Size | None, ax: Any
) -> Figure:
    trace, size = fitted.trace, (11, 4.8)
    if ax is None and len(trace.criterion) and len(trace.started):
        fig = figure(fig, figsize, size)
        left, right = fig.subplots(1, 2, width_ratios=[3, 1])
        _path(left, results)
        _starting_terms(right, results)
        return fig
    fig, axes = panel(fig, figsize, ax, size)
    if overview := fitted.equation.solution.overview():
        bars(axes, results.series_weights, overview.title, overview.measure)
    elif len(trace.criterion):
        _path(axes, results)
    else:
        k = fitted.equation.n_deterministic
        effects = (results.params * fitted.estimation[:-1].std(axis=1)).iloc[k:]
        largest = effects.iloc[np.argsort(-effects.abs().to_numpy())]
        bars(axes, largest, "Selected terms", "coefficient times standard deviation")
    return fig


def roots(results: FitStatistics, fig: Figure | None, figsize: Size | None, ax: Any) -> Figure:
    fig, axes = panel(fig, figsize, ax, (5, 5))
    angle, inverse = np.linspace(0, 2 * np.pi, 361), 1 / results.roots
    axes.plot(np.cos(angle), np.sin(angle), color="0.5", linewidth=1)
    axes.axhline(0, color="0.85", zorder=0)
    axes.axvline(0, color="0.85", zorder=0)
    axes.scatter(inverse.real, inverse.imag, zorder=3)
    axes.set(
        title="Inverse AR roots (stable inside the circle)",
        xlabel="real",
        ylabel="imaginary",
        aspect="equal",
    )
    return fig


def mark_dates(axes: Any, fitted: FittedModel, shown: slice) -> None:
    """Lines at the outliers and breaks, and shade over excluded dates, among the periods shown."""
    layout = fitted.equation.layout
    breaks = layout.deterministic.breaks
    marked = {
        "outlier": layout.outliers.tolist(),
        "excluded": fitted.excluded.tolist(),
        STEP: [one.period for one in breaks if one.kind == STEP],
        IMPULSE: [one.period for one in breaks if one.kind == IMPULSE],
    }
    mark_periods(axes, fitted.dataset.calendar.index, marked, shown)


def mark_periods(axes: Any, index: pd.Index, marked: dict[str, list[int]], shown: slice) -> None:
    """Mark some periods of an index by their kind, such as "excluded", among those shown."""
    x = x_values(index)
    for label, periods in marked.items():
        if inside := [period for period in periods if shown.start <= period < shown.stop]:
            height = axes.get_xaxis_transform()
            axes.vlines(x[inside], 0, 1, transform=height, label=label, zorder=0, **_MARKS[label])


def predictions(
    fitted: FittedModel,
    frame: pd.DataFrame,
    alpha: float | None,
    in_sample: bool,
    fig: Figure | None,
    figsize: Size | None,
    ax: Any,
) -> Figure:
    """``frame`` is a prediction's ``summary_frame``, with ``ahead`` true from the origin on."""
    dataset, ahead = fitted.dataset, frame["ahead"].to_numpy()
    if not in_sample and not ahead.any():
        raise ValueError(
            "With in_sample=False there is nothing to plot. Give an end past the data."
        )
    fig, axes = panel(fig, figsize, ax, (9, 4.5))
    x, mean = x_values(frame.index), frame["mean"].to_numpy()
    if in_sample:
        first = int(dataset.calendar.positions(frame.index[:1])[0])
        context = 0 if first < dataset.stop else max(24, 3 * len(frame))
        seen = slice(
            max(min(first, dataset.stop) - context, 0), min(first + len(frame), dataset.stop)
        )
        axes.plot(
            x_values(dataset.calendar.index[seen]),
            dataset.values[TARGET, seen],
            color="0.2",
            label="observed",
        )
        mark_dates(axes, fitted, seen)
        if not ahead.all():
            axes.plot(x[~ahead], mean[~ahead], color="C1", linewidth=1, label="fitted")
    if ahead.any():
        axes.plot(
            x[ahead],
            mean[ahead],
            color="C0",
            marker="." if ahead.sum() < 25 else "",
            label="forecast",
        )
    if ahead.any() and alpha is not None:
        low, high = (frame[f"mean_ci_{side}"].to_numpy()[ahead] for side in ("lower", "upper"))
        band = axes.fill_between if ahead.sum() > 1 else axes.vlines
        band(x[ahead], low, high, color="C0", alpha=0.25, label=f"{100 * (1 - alpha):g}% interval")
    axes.set_title(short(fitted.catalogue.target, 70))
    axes.legend()
    tidy_dates(axes, frame.index)
    return fig


def diagnostics(
    results: FitStatistics, fitted: FittedModel, lags: int, fig: Figure | None, figsize: Size | None
) -> Figure:
    fig = figure(fig, figsize, (10, 7))
    from statsmodels.graphics.gofplots import qqplot
    from statsmodels.graphics.tsaplots import plot_acf

    (over_time, histogram), (quantiles, correlogram) = fig.subplots(2, 2)
    resid = results.resid
    z = resid.to_numpy() / np.sqrt(results.sigma2)
    over_time.plot(x_values(resid.index), z, linewidth=0.8)
    over_time.axhline(0, color="0.5", linewidth=0.8)
    if len(fitted.skipped):
        mark_dates(over_time, fitted, slice(0, fitted.dataset.stop))
        over_time.legend()
    over_time.set_title("Standardised residuals")
    tidy_dates(over_time, resid.index)
    grid = np.linspace(-4, 4, 161)
    histogram.hist(z, bins=min(40, max(5, len(z) // 10)), density=True, alpha=0.6)
    histogram.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), label="N(0, 1)")
    histogram.set_title("Histogram")
    histogram.legend()
    qqplot(z, line="45", ax=quantiles, markersize=3)
    quantiles.set_title("Normal Q-Q")
    plot_acf(z, ax=correlogram, lags=lags, zero=False, auto_ylims=True, title="Correlogram")
    return fig


def cusum(fitted: FittedModel, fig: Figure | None, figsize: Size | None) -> Figure:
    periods, residuals = specification.recursive_residuals(fitted)
    paths = {
        "CUSUM": specification.cusum(residuals),
        "CUSUM of squares": specification.cusum_of_squares(residuals),
    }
    fig = figure(fig, figsize, (10, 4))
    index = fitted.dataset.calendar.index[periods]
    x = x_values(index)
    for axes, (title, path) in zip(fig.subplots(1, 2), paths.items(), strict=True):
        axes.plot(x, path.values, color="C0")
        axes.plot(x, path.centre, color="0.5", linewidth=0.8)
        low, high = path.centre - path.margin, path.centre + path.margin
        axes.fill_between(x, low, high, color="C0", alpha=0.12, linewidth=0, label="5% band")
        mark_dates(axes, fitted, slice(periods[0], periods[-1] + 1))
        axes.set_title(title)
        tidy_dates(axes, index)
    axes.legend(loc="upper left")
    return fig
