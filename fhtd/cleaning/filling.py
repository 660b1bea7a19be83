"""Filling a predictor's gaps from its own first-order autoregression."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from fhtd.selection.design import Floats, Ints


def fillers(values: Floats) -> Floats:
    """Each row's mean and first autocorrelation, kept between 0 and 1."""
    seen = ~np.isnan(values)
    count, changes = np.maximum(seen.sum(axis=1), 1), np.diff(values)
    mean = np.nansum(values, axis=1) / count
    variance = np.nansum(np.square(values - mean[:, None]), axis=1) / count
    pairs = (seen[:, 1:] & seen[:, :-1]).sum(axis=1)
    with np.errstate(all="ignore"):
        correlation = 1 - np.nansum(np.square(changes), axis=1) / pairs / (2 * variance)
    return np.column_stack([mean, np.nan_to_num(correlation).clip(0, 1)])


def fill(values: Floats, series: Ints, models: Floats, ends: Ints) -> None:
    """Fill each of some series, up to its end, by its row of ``models``.

    A gap gets the forecast from the last value before it, and a late start the backcast from the
    first. Interpolating would put next period's value in a lag, where it would seem to predict.
    """
    periods = np.arange(min(int(ends.max(initial=0)), values.shape[1]))
    due = periods < ends[:, None]
    gappy = (np.isnan(values[series, : len(periods)]) & due).any(axis=1)
    if not gappy.any():
        return
    history, due = values[series[gappy], : len(periods)], due[gappy]
    seen = ~np.isnan(history) & due
    nearest = np.maximum.accumulate(np.where(seen, periods, -1), axis=1)
    nearest = np.where(nearest < 0, seen.argmax(axis=1, keepdims=True), nearest)
    mean, correlation = models[gappy].T[:, :, None]
    excess = np.take_along_axis(history, nearest, axis=1) - mean
    guess = mean + excess * correlation ** np.abs(periods - nearest)
    values[series[gappy], : len(periods)] = np.where(seen | ~due, history, guess)


def after_first_value(values: Floats, ignored: NDArray[np.bool_], start: int, ends: Ints) -> Floats:
    """Some series with their gaps filled, each by what it holds from ``start`` to its end.

    A late start stays blank, and the ``ignored`` values neither change nor count.
    """
    periods = np.arange(values.shape[1])
    inside = (periods >= start) & (periods < ends[:, None]) & ~ignored
    guesses = np.where(inside, values, np.nan)
    has_begun = np.logical_or.accumulate(~np.isnan(guesses), axis=1)
    fill(guesses, np.arange(len(values)), fillers(guesses), ends)
    return np.where(inside & has_begun, guesses, values)
