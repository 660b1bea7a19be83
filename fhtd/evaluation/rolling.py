"""Setting up a rolling study: its targets and its windows."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks, _parallel
from fhtd._spelling import named
from fhtd.cleaning.origins import cut
from fhtd.cleaning.published import find_outliers
from fhtd.cleaning.window import Window
from fhtd.evaluation import summary, windows
from fhtd.evaluation.entrants import Entrant, OwnMethod, serves_every_target
from fhtd.evaluation.results import Record, RollingResults
from fhtd.forecasting import adaptive
from fhtd.forecasting.windows import failure
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.settings import Settings
from fhtd.methods.records import saturation
from fhtd.selection.design import Floats, Ints
from fhtd.terms.catalogue import Catalogue
from fhtd.terms.prepared import Prepared
from fhtd.terms.regression import Regression, forecastable, resolve

DESIGN = ("window", "reselect_every", "stride", "intervals")
_TOGETHER = 16  # neighbouring windows that go to one worker, and share their searches
_CELLS_TOGETHER = 20_000_000


def _targets(dataset: Dataset, settings: Settings, regression: Regression, test_size: Any) -> Ints:
    """The last rows of the regression sample."""
    rows = forecastable(regression)
    if isinstance(test_size, numbers.Number):
        count = _checks.integer(test_size, "test_size", 1)
    else:
        count = int((rows >= dataset.calendar.locate(test_size, "test_size", dataset.stop)).sum())
        if not count:
            raise ValueError(
                f"{named('test_size')} is {test_size}, after the last target, "
                f"{dataset.calendar.label(rows[-1])}. Give an earlier date."
            )
    if count > len(rows) - settings.horizon - 1:
        raise ValueError(
            f"Too few rows: {named('test_size')} asks for {count} of the {len(rows)} regression "
            "rows, which leaves none to estimate on. Use fewer targets, or a first date such as "
            "'2010-01'."
        )
    return rows[-count:]


def _lost(dataset: Dataset, targets: Ints, test_size: Any) -> Ints:
    """The periods that a study would have had, but for a blank."""
    if isinstance(test_size, numbers.Number):
        first = int(targets[0])
    else:
        first = dataset.calendar.locate(test_size, "test_size", dataset.stop)
    return np.setdiff1d(np.arange(first, dataset.stop), targets)


def _length(dataset: Dataset, settings: Settings, first: int, window: Any) -> int | None:
    """The rows of every window, or None if they expand."""
    available = first - settings.horizon + 1
    if not isinstance(window, str):
        if _checks.integer(window, "window", 3) > available:
            raise ValueError(
                f"{named('window')} is {window}, but the data have {available} rows up to the "
                f"first origin, {dataset.calendar.label(available - 1)}. Use a shorter window or "
                "fewer targets."
            )
        return int(window)
    if _checks.choice(window, "window", ("rolling", "expanding")) == "expanding":
        return None
    try:
        start = resolve(cut(dataset, settings, first, None).window, settings).layout.start
    except ValueError as error:
        raise failure(dataset, settings, first, error) from error
    return available - max(start - int(dataset.warm_up.max()), 0)


def _kept_outliers(dataset: Dataset, study: windows.Study) -> list[str]:
    """The dates of the target's gross outliers that lie in some window, and are not dropped."""
    if study.settings.outliers == "drop":
        return []
    found = find_outliers(Window.of(dataset), study.settings)
    first, last = study.targets[[0, -1]] - study.settings.horizon
    inside = (found <= last) & (found > first - (study.length or first + 1))
    return list(map(dataset.calendar.label, found[inside].tolist()))


def _record(dataset: Dataset, study: windows.Study, made: list[windows.Row]) -> Record:
    targets, dates = study.targets, dataset.calendar.index
    unbroken = targets[-1] - targets[0] < len(targets)
    index = dates[targets[0] : targets[-1] + 1] if unbroken else dates[targets]
    labels = pd.Index(list(study.entrants), name="method", tupleize_cols=False)

    def frame(field: str) -> pd.DataFrame:
        values = [[getattr(row.cells[label], field) for label in study.entrants] for row in made]
        return pd.DataFrame(np.array(values, dtype=float), index, labels)

    known: dict[bytes, list[str]] = {}  # a dense method has the same thousand terms every time

    catalogue = Catalogue(dataset)

    def labels_of(terms: Ints) -> list[str]:
        if (key := terms.tobytes()) not in known:
            known[key] = catalogue.labels(terms)
        return known[key]

    return Record(
        actual=pd.Series([row.actual for row in made], index, name=catalogue.target),
        forecasts=frame("mean"),
        se=frame("se"),
        c=frame("c"),
        d=frame("d"),
        terms={
            label: [labels_of(row.cells[label].terms) for row in made] for label in study.entrants
        },
        horizon=study.settings.horizon,
        window=study.length,
        reselect_every=study.reselect_every,
        conditional=not study.settings.causal
        or any(lag < study.settings.horizon for lag in study.settings.fixed_lags),
        stride=study.stride,
        kept_outliers=_kept_outliers(dataset, study),
        lost=dates[study.lost],
        scales=np.array([row.scale for row in made]),
        frequency=(dataset.calendar.frequency.unit, dataset.calendar.frequency.step),
        quantiles={
            label: np.array([row.cells[label].quantiles for row in made])
            for label in study.entrants
            if made[0].cells[label].quantiles is not None
        },
    )


class Plan(NamedTuple):
    """A study and its data."""

    dataset: Dataset
    study: windows.Study


def plan(
    model: Prepared,
    entrants: dict[Hashable, Entrant],
    test_size: Any,
    *,
    window: Any = "rolling",
    reselect_every: Any = 1,
    stride: Any = 1,
    intervals: Any = "normal",
) -> Plan:
    """Check a study's design against a model."""
    dataset, settings = model.dataset, model.settings
    stride = _checks.integer(stride, "stride", 1)
    every_target = _targets(dataset, settings, model.regression, test_size)
    targets = every_target[::stride]
    iterated = all(
        isinstance(entrant, OwnMethod) and entrant.iterated for entrant in entrants.values()
    )
    (model.at(1) if iterated else model).refuse_reading_the_target()
    study = windows.Study(
        dataset=replace(dataset, values=np.empty((0, 0))),
        settings=settings,
        entrants=entrants,
        targets=targets,
        lost=_lost(dataset, every_target, test_size),
        length=_length(dataset, settings, int(targets[0]), window),
        reselect_every=_checks.integer(reselect_every, "reselect_every", 1),
        stride=stride,
        intervals=adaptive.checked(intervals),
    )
    return Plan(dataset, study)


def _chunks(dataset: Dataset, study: windows.Study) -> list[range]:
    """They do not depend on the workers, so neither does any result."""
    together = min(_TOGETHER, _CELLS_TOGETHER // dataset.values.size)
    size = study.reselect_every * max(together // study.reselect_every, 1)
    return _parallel.chunks(len(study.targets), size)


class _Part(NamedTuple):
    """Some targets of a study, with some of its entrants. ``number`` is the study's in its race."""

    number: int
    name: str
    chunk: range
    study: windows.Study


def _together(plans: Sequence[Plan], names: Sequence[str]) -> list[list[_Part]]:
    """The parts that go to one worker. Those that may share a fit have the same origins."""
    groups: dict[Hashable, list[_Part]] = {}
    for number, ((dataset, study), name) in enumerate(zip(plans, names, strict=True)):
        for shares in (False, True):
            field = {
                k: one for k, one in study.entrants.items() if serves_every_target(one) == shares
            }
            for chunk in _chunks(dataset, study) if field else ():
                origin = dataset.calendar.ordinals[study.targets[chunk[0]] - study.settings.horizon]
                key = shares, int(origin), study.settings.horizon if shares else number
                part = _Part(number, name, chunk, replace(study, entrants=field))
                groups.setdefault(key, []).append(part)
    return list(groups.values())


def _forecasts(_: range, parts: list[_Part], *values: Floats) -> list[list[windows.Row]]:
    shared: dict[Any, Any] = {}
    made = []
    for part, own in zip(parts, values, strict=True):
        try:
            made.append(windows.forecasts(part.chunk, own, part.study, shared))
        except ValueError as error:
            if not part.name:
                raise
            raise ValueError(f"{part.name}{error}") from error
        while len(shared) > len(part.chunk) * len(part.study.entrants):  # the data differ
            del shared[next(iter(shared))]
    return made


def _warn_of_saturation(
    dataset: Dataset, study: windows.Study, name: str, made: list[windows.Row]
) -> None:
    for label in study.entrants:
        if len(flagged := study.targets[[row.cells[label].saturated for row in made]]):
            _checks.warn(
                f"{name}In {len(flagged)} windows of {label!r}, first for "
                f"{dataset.calendar.label(flagged[0])}, {saturation()}"
            )


def run(
    plans: Sequence[Plan], names: Sequence[str], *, n_jobs: int | None, progress: bool | None
) -> list[RollingResults]:
    """Forecast every target of every study with every entrant. ``names`` open their messages."""
    groups = _together(plans, names)
    tasks = [
        (
            range(sum(len(part.chunk) for part in parts)),
            parts,
            *(plans[part.number].dataset.values for part in parts),
        )
        for parts in groups
    ]
    done = _parallel.run_tasks(_forecasts, tasks, unit="window", n_jobs=n_jobs, progress=progress)
    rows: dict[tuple[int, int], windows.Row] = {}
    for part, some in zip(chain(*groups), chain(*done), strict=True):
        for i, row in zip(part.chunk, some, strict=True):
            rows.setdefault((part.number, i), row).cells.update(row.cells)
    results = []
    for number, ((dataset, study), name) in enumerate(zip(plans, names, strict=True)):
        made = [rows[number, i] for i in range(len(study.targets))]
        _warn_of_saturation(dataset, study, name, made)
        record = _record(dataset, study, made)
        for note in summary.about_lost(record["lost"]):
            _checks.warn(f"{name}{note}", UserWarning)
        results.append(RollingResults(record))
    return results
