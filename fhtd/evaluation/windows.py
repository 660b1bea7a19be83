"""Running every entrant of a study on some of its windows."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fhtd.cleaning.origins import cut
from fhtd.cleaning.published import completed
from fhtd.evaluation.entrants import Entrant, Estimator
from fhtd.forecasters import engine
from fhtd.forecasting.windows import Cell, Windows, blaming
from fhtd.inputs.dataset import TARGET, Dataset
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """A rolling study without its data, which travel to the workers separately.

    ``length`` is the rows of a window, or None if windows expand. ``lost`` are the periods that
    blanks keep from being targets.
    """

    dataset: Dataset
    settings: Settings
    entrants: dict[Hashable, Entrant]
    targets: Ints
    lost: Ints
    length: int | None
    reselect_every: int
    stride: int
    intervals: str


class Row(NamedTuple):
    """One target's outcome, its window's mean absolute change, and each entrant's forecast."""

    actual: float
    scale: float
    cells: dict[Hashable, Cell]


def _scale(y: Floats) -> float:
    changes = np.abs(np.diff(y))
    changes = changes[~np.isnan(changes)]
    return float(changes.mean()) if len(changes) else np.nan


def _windows(chunk: range, dataset: Dataset, study: Study) -> Windows:
    targets = study.targets[chunk].tolist()
    origins = []
    for target in targets:
        with blaming(dataset, study.settings, target):
            origins.append(cut(dataset, study.settings, target, study.length))
    return Windows(dataset, study.settings, targets, origins, study.reselect_every, study.intervals)


def _of_estimator(windows: Windows, estimator: Estimator) -> Iterator[Cell]:
    for i, origin in enumerate(windows.origins):
        with windows.blaming(i):
            regression = windows.regression(i, windows.settings)
            fillers = regression.layout.fillers
            values = completed(origin.window, windows.settings, fillers, origin.ahead)
            cell = Cell(estimator.forecast(regression, values))
        yield cell


def forecasts(chunk: range, values: Floats, study: Study, shared: dict[Any, Any]) -> list[Row]:
    """Each entrant's forecast for some of the targets. The first of them is due a selection.

    ``shared`` holds what the forecasters kept from other studies of the same data.
    """
    of_all = _windows(chunk, replace(study.dataset, values=np.asarray(values)), study)
    columns = {}
    for label, entrant in study.entrants.items():
        windows = replace(of_all, stage=f" for method {label!r}", shared=shared)
        if isinstance(entrant, Estimator):
            columns[label] = list(_of_estimator(windows, entrant))
        else:
            columns[label] = list(engine.backtest(windows, entrant.options, entrant.iterated))
    return [
        Row(
            origin.ahead[TARGET, -1],
            _scale(origin.window.values[TARGET]),
            {label: cells[i] for label, cells in columns.items()},
        )
        for i, origin in enumerate(of_all.origins)
    ]
