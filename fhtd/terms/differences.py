"""The block of differences, for predictors that come in levels."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fhtd._spelling import named
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.naming import named_rows
from fhtd.inputs.settings import Settings
from fhtd.selection.design import Floats, Ints
from fhtd.terms.subperiods import blocks_of


@dataclass(frozen=True)
class Differences:
    """The series ``changes`` are the first differences of the series ``levels``.

    Their lags are candidates, and their products those of any lagged series.
    """

    changes: tuple[int, ...]
    levels: tuple[int, ...]

    @cached_property
    def level_of(self) -> dict[int, int]:
        return dict(zip(self.changes, self.levels, strict=True))

    @property
    def parents(self) -> dict[int, int]:
        return self.level_of

    def compute(self, values: Floats, series: Collection[int] | None = None) -> None:
        pairs = list(self.level_of.items())
        if series is not None:
            pairs = [
                (change, level) for change, level in pairs if change in series or level in series
            ]
        if pairs:
            changes, levels = np.array(pairs).T
            values[changes] = np.diff(values[levels], prepend=np.nan)

    def warm_up(self, lost: Ints) -> None:
        lost[list(self.changes)] = lost[list(self.levels)] + 1


def _levels(dataset: Dataset, difference: Any, integrated: tuple[int, ...]) -> tuple[int, ...]:
    """The predictors that get a series of differences."""
    if difference is None:
        return ()
    if isinstance(difference, bool):
        raise TypeError(f"difference must be 'auto' or names of predictors, not {difference}.")
    names = set(map(str, dataset.names))
    free = {row for row in dataset.predictors if f"diff({dataset.names[row]})" not in names}
    free -= set(integrated)
    if isinstance(difference, str) and difference == "auto":
        return tuple(sorted(free - set(dataset.target_column.readers)))
    asked = named_rows(dataset, difference, "difference")
    for row in asked:
        if row not in free:
            name = dataset.names[row]
            raise ValueError(
                f"{named('difference')} names {name!r}, but the model already has diff({name}), "
                f"or has it in {named('integrated')}. Leave out one of the two."
            )
    return asked


def _with_differences(dataset: Dataset, levels: tuple[int, ...]) -> Dataset:
    """A faster series is differenced at its own frequency, inside its block."""
    longer = dataset.with_room([f"diff({dataset.names[row]})" for row in levels])
    change_of = dict(zip(levels, longer.predictors[-len(levels) :], strict=True))
    faster = []
    for block in blocks_of(dataset):
        if chosen := [i for i, series in enumerate(block.series) if series in change_of]:
            block = replace(
                block,
                data=_with_differences(block.data, tuple(i + 1 for i in chosen)),
                series=(*block.series, *(change_of.pop(block.series[i]) for i in chosen)),
                delays=np.append(block.delays, block.delays[chosen]),
            )
        faster.append(block)
    if change_of:
        differences = Differences(tuple(change_of.values()), tuple(change_of))
        differences.compute(longer.values)
        longer = replace(longer, blocks=(*longer.blocks, differences))
    return longer.with_faster(faster)


def offer(
    dataset: Dataset, settings: Settings, options: Mapping[str, Any]
) -> tuple[Dataset, Settings]:
    """Add the differences that the options ask for. Each has the lags and delay of its level."""
    integrated = named_rows(dataset, options["integrated"], "integrated")
    levels = _levels(dataset, options["difference"], integrated)
    if not levels:
        return dataset, settings
    return _with_differences(dataset, levels), settings.with_copies_of(levels)
