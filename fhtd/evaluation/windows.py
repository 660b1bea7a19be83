"""The loop over windows, on arrays."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fhtd import _checks
from fhtd.estimation import equation as equations
from fhtd.estimation.equation import Equation
from fhtd.formula.expressions import Formula, differs
from fhtd.inputs import gaps
from fhtd.inputs import regression as regressions
from fhtd.inputs.candidates import unusable
from fhtd.inputs.cleaning import clean, completed
from fhtd.inputs.columns import refuse_infinite
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.settings import Settings
from fhtd.inputs.window import Window
from fhtd.methods.records import MethodOptions, Trace
from fhtd.selection.design import Floats, Ints


class Forecast(NamedTuple):
    """What one method made of one window."""

    actual: float
    mean: float
    se: float
    terms: Ints
    c: float | None
    d: float | None
    saturated: bool


@dataclass(frozen=True, eq=False)
class Study:
    """A rolling study without its data, which travel to the workers separately.

    ``length`` is the rows of a window, or None if windows expand.
    """

    dataset: Dataset
    settings: Settings
    plans: dict[Hashable, MethodOptions]
    targets: Ints
    length: int | None
    reselect_every: int


def _on_the_windows_scale(learnt: Formula, values: Floats, stop: int, dataset: Dataset) -> Floats:
    """The target after a window's end, as the transform that the window learnt gives it."""
    longer = values.copy()
    learnt.fill(longer, [0])
    seen = ~np.isnan(values[0, :stop] + longer[0, :stop])
    own, other = values[:1, :stop][:, seen], longer[:1, :stop][:, seen]
    if not differs(other, own).any():
        return longer[0, stop:]
    # A term such as I(y - y.mean()) has learnt again from the later rows.
    line = np.polynomial.Polynomial.fit(other[0], own[0], 1)
    if differs(line(other), own).any():
        raise ValueError(
            f"{dataset.names[0]} is computed from the whole sample, so later values have no place "
            "on a window's scale. Compute the target as a column, or use center() or standardize()."
        )
    return np.asarray(line(longer[0, stop:]))


def cut(
    dataset: Dataset, settings: Settings, target: int, length: int | None
) -> tuple[Window, Floats]:
    """The window for a target, and its series run on to the target."""
    stop, formula = target - settings.horizon + 1, dataset.formula
    first = 0 if length is None else stop - length
    values = dataset.values[:, first : target + 1]
    learning = formula.learning if formula else []
    if formula and learning:
        values, ends = values.copy(), settings.ends(dataset, stop - first)
        learnt = formula.relearn(values[:, : stop - first], everything=False, ends=ends)
        # These are taken as known at the target date, and read past the origin.
        ends[1 + settings.causal * dataset.n_predictors :] += settings.horizon
        if early := [row for row in learning if ends[row] > stop - first]:
            later = values.copy()
            learnt.fill(later, early, ends)
            values[early, stop - first :] = later[early, stop - first :]
        dataset.difference(values)
        if 0 in learning:
            values[0, stop - first :] = _on_the_windows_scale(learnt, values, stop - first, dataset)
        refuse_infinite(values, dataset.names, dataset.calendar.index[first:])
    # The rows that diff() uses up are lost to each window, as they are to a model built on it.
    lost = formula.warm_up if formula and first else 0
    if formula and lost and gaps.corrects_errors(dataset, settings):
        values, lost = values.copy(), 0
        formula.fill(values, [r for e in formula.expressions if e.local for r in e.outputs])
    values = values[: dataset.n_series, lost:]
    return Window(dataset, values[:, : stop - first - lost], first + lost), values


def _forecast(
    window: Window, settings: Settings, values: Floats, equation: Equation
) -> tuple[float, float]:
    values = completed(window, settings, equation.layout, values)
    regressors = equation.regressors(values, np.array([values.shape[1] - 1]))[:, 0]
    if np.isnan(regressors).any():
        absent = equation.terms[np.isnan(regressors[equation.n_deterministic :])]
        raise ValueError(
            f"{_checks.listing(window.dataset.labels(absent))} is missing. Fill it in."
        )
    variance = equation.solution.variance_ratio * np.mean(equation.residuals(values) ** 2)
    return float(equation.params @ regressors), float(np.sqrt(variance))


def _carried(window: Window, settings: Settings, old: Equation, shift: int) -> Equation | None:
    """An earlier window's terms, estimated on this one. None if one of them has to be dropped."""
    layout, cleaned, dataset = old.layout, clean(window, settings), window.dataset
    if window.gaps:
        dropped = unusable(cleaned, settings, np.arange(1, dataset.difference_rows.start))
        if np.isin(old.lags[:, 0], dataset.with_differences(dropped)).any():
            return None
    lost = min(layout.start, 1) if dataset.differenced else 0  # to the first difference
    start = max(layout.start - shift, lost)
    moved = replace(layout, start=start, deterministic=replace(layout.deterministic, origin=start))
    return equations.carry_over(cleaned, settings, moved, old.solution, estimate=True)


def forecasts(chunk: range, values: Floats, study: Study) -> list[list[Forecast]]:
    """Each method's forecast for some of the targets."""
    dataset, settings = replace(study.dataset, values=np.asarray(values)), study.settings
    selected: dict[Hashable, tuple[Equation, Trace, int]] = {}
    made: list[list[Forecast]] = []
    for i in chunk:
        target, stage, regression = int(study.targets[i]), "", None
        made.append([])
        try:
            window, ahead = cut(dataset, settings, target, study.length)
            for label, options in study.plans.items():
                stage, equation = f" for method {label!r}", None
                if i % study.reselect_every:
                    old, trace, offset = selected[label]
                    equation = _carried(window, settings, old, window.offset - offset)
                if equation is None:
                    regression = regression or regressions.resolve(window, settings)
                    equation, trace = equations.select(regression, settings, options)
                    selected[label] = equation, trace, window.offset
                mean, se = _forecast(window, settings, ahead, equation)
                made[-1].append(
                    Forecast(
                        ahead[0, -1],
                        mean,
                        se,
                        equation.lags,
                        trace.c,
                        trace.d,
                        trace.saturated(options),
                    )
                )
        except (ValueError, ArithmeticError) as error:
            raise failure(dataset, settings, target, error, stage) from error
    return made


def failure(
    dataset: Dataset, settings: Settings, target: int, error: Exception, stage: str = ""
) -> ValueError:
    """An error that says which window it came from."""
    label = dataset.calendar.label
    return ValueError(
        f"The forecast of {label(target)}, from the window that ends on "
        f"{label(target - settings.horizon)}, failed{stage}. {error}"
    )
