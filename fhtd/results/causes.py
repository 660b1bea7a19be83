"""The tables that split a path by its causes: its contributions, and its news."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from fhtd.forecasting import news
from fhtd.results.drawn import Drawn
from fhtd.results.transforms import transformed
from fhtd.selection.design import Floats

BASE_EFFECT = "(base effect)"
ESTIMATION = "(estimation)"
SCENARIO = "(scenario)"


def _halfway(path: Drawn, start: Floats, parts: Floats) -> Floats:
    """Each part's effect on the transformed forecasts, measured halfway along their sum.

    So no part comes first. ``start`` and each column of ``parts`` span the history and the steps.
    """
    middle = start[:, None] + parts.sum(axis=1, keepdims=True) / 2
    up, down = (
        transformed(path.transforms, middle + h, path.dates) for h in (parts / 2, -parts / 2)
    )
    return (up - down)[-len(path.index) :]


def contributions(path: Drawn, scenario: Floats | None) -> tuple[pd.DataFrame, list[str]]:
    """Each forecast less the last value, by series, and the names of the columns that are none."""
    parts, rest = path.source.contributions()
    if scenario is not None:
        rest = {SCENARIO: scenario, **rest}
    sizes = np.abs(parts).sum(axis=0)
    used = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    frame = pd.DataFrame(parts[:, used].T, path.source.model.catalogue.names(used), path.index)
    frame = frame.groupby(level=0, sort=False).sum().T
    frame = pd.concat([frame, pd.DataFrame(rest, path.index)], axis=1)
    if path.transforms:
        standing_still = np.pad(path.observed, (0, len(frame)), "edge")
        moves = np.pad(frame.to_numpy(), ((len(path.observed), 0), (0, 0)))
        frame = pd.DataFrame(_halfway(path, standing_still, moves), frame.index, frame.columns)
        if np.isnan(last := path.history.iloc[-1]):
            raise path.undefined_at(len(path.observed) - 1)
        frame[BASE_EFFECT] = path.mean - last - frame.sum(axis=1)
    return frame, [*rest, BASE_EFFECT]


def _news_after_transforms(path: Drawn, effects: Floats) -> Floats:
    """Step by variable: the effects on the mean of the transformed paths.

    A curved transform moves that mean by a little more or less than it moves the central path. That
    is the news' doing too, so the variables share it by their size.
    """
    stop, total = len(path.observed), effects.sum(axis=1)
    before = path.moved(-total[stop:], -total[:stop])
    parts = _halfway(path, np.append(before.observed, before.errors.mean), effects)
    # Under a threshold, the central path may not move at all.
    sizes = np.abs(np.where(parts.any(axis=1, keepdims=True), parts, effects[stop:]))
    shares = sizes / np.where(sizes.any(axis=1), sizes.sum(axis=1), 1.0)[:, None]
    return parts + shares * (path.mean - before.mean - parts.sum(axis=1))[:, None]


def revision(
    baseline: Drawn, path: Drawn, earlier_baseline: Drawn, earlier_path: Drawn
) -> pd.DataFrame:
    """The change from an earlier path, by cause. One that is no scenario is its own baseline."""
    dataset = baseline.source.dataset
    news.check_comparable(dataset, earlier_baseline.source.dataset)
    steps = dataset.calendar.positions(earlier_baseline.index) - dataset.stop
    is_shared = (steps >= 0) & (steps < len(path.index))
    if not is_shared.any():
        raise ValueError("The two paths have no date in common. Give the earlier one more steps.")
    steps = steps[is_shared]

    def change(later: Drawn, earlier: Drawn) -> Floats:
        if earlier.transforms != later.transforms:
            earlier = replace(earlier, transforms=later.transforms)
        return later.mean[steps] - earlier.mean[is_shared]

    by_name = news.effects(baseline.source, earlier_baseline.source, earlier_baseline.errors.mean)
    effects = np.column_stack(list(by_name.values()))
    parts = (
        _news_after_transforms(baseline, effects) if path.transforms else effects[dataset.stop :]
    )
    frame = pd.DataFrame(parts[steps], path.index[steps], list(by_name))
    of_baseline = change(baseline, earlier_baseline)
    estimation = of_baseline - frame.sum(axis=1)
    if path is not baseline or earlier_path is not earlier_baseline:
        frame[SCENARIO] = change(path, earlier_path) - of_baseline
    frame = frame[frame.abs().sum().sort_values(ascending=False, kind="stable").index]
    return pd.concat([frame, estimation.rename(ESTIMATION)], axis=1)
