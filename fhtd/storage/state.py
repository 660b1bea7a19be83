"""A result, a model or a path as plain data: dicts, lists, text, numbers and arrays.

A record is saved as its fields, by name, so those names are the file format. A new field needs only
a default. To rename one, add a step to ``migrations``.
"""

from __future__ import annotations

import dataclasses
import importlib
from typing import Any, NamedTuple

import numpy as np

from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import Frequency
from fhtd.display.notes import Note
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.forecasting.adjustment import Adjustment
from fhtd.forecasting.contract import Component
from fhtd.forecasting.forecast import Forecast, Member
from fhtd.formula.expressions import Expression, Formula
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.lag_rules import LagRule
from fhtd.inputs.settings import Settings
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.methods.table import METHODS
from fhtd.seasons.record import Season
from fhtd.selection.design import Floats
from fhtd.selection.tuning import HoldOut
from fhtd.storage import plain
from fhtd.storage.migrations import VERSION, State, upgraded
from fhtd.terms.breaks import Break
from fhtd.terms.deterministic import Deterministic
from fhtd.terms.differences import Differences
from fhtd.terms.known_effects import KnownEffects
from fhtd.terms.layout import Layout
from fhtd.terms.prepared import Prepared
from fhtd.terms.subperiods import Subperiods

FORMAT = "fhtd results"
_FORECASTERS = "fhtd.forecasters"


class OtherFormatError(ValueError):
    """The state is sound, but was written by a later release or is of another kind of object."""


_BLOCKS: dict[str, type] = {"differences": Differences, "subperiods": Subperiods}
# The fields that hold records, or tuples of records.
NESTED: dict[type, dict[str, Any]] = {
    FittedModel: {
        "dataset": Dataset,
        "settings": Settings,
        "options": MethodOptions,
        "covariance": Covariance,
        "equation": Equation,
        "trace": Trace,
    },
    Dataset: {"calendar": Calendar, "formula": Formula, "blocks": _BLOCKS, "faster": _BLOCKS},
    Subperiods: {"data": Dataset},
    Calendar: {"frequency": Frequency},
    Formula: {"expressions": Expression},
    Settings: {"ar": LagRule, "rules": LagRule},
    MethodOptions: {"tune": HoldOut},
    Equation: {"layout": Layout, "solution": Solution},
    Forecast: {"dataset": Dataset, "settings": Settings, "members": Member, "notes": Note},
    Member: {"component": Component, "adjustment": Adjustment},
    Adjustment: {"season": Season, "layout": Layout},
    Deterministic: {"breaks": Break},
    Layout: {"deterministic": Deterministic, "notes": Note, "effects": KnownEffects},
}


_OF_A_COMPONENT = {"fits": FittedModel}  # its other fields are plain data


def _component_kind(name: str) -> type:
    """The class of a saved component, which is named by its file in ``fhtd/forecasters``."""
    file, kind = name.split(".")
    found = getattr(importlib.import_module(f"{_FORECASTERS}.{file}"), kind)
    if not (isinstance(found, type) and dataclasses.is_dataclass(found)):
        raise ValueError(f"{name} is no component.")
    return found


def _field_names(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.init]


def _write(value: Any, *, keep_objects: bool = False) -> Any:
    if isinstance(value, list | tuple):
        return [_write(item, keep_objects=keep_objects) for item in value]
    if isinstance(value, Solution):
        return value.to_state()
    if not dataclasses.is_dataclass(value):
        return plain.scalar(value)
    state = {
        name: _write(getattr(value, name), keep_objects=keep_objects)
        for name in _field_names(value)
    }
    if isinstance(value, Calendar):
        state["index"] = plain.from_index(value.index)
    if isinstance(value, Formula):
        state["names"] = plain.from_names(value.names, keep_objects=keep_objects)
        state["training"] = [list(item) for item in value.training.items()]
    for name, kind in _BLOCKS.items():
        if isinstance(value, kind):
            state["kind"] = name
    package, _, file = type(value).__module__.rpartition(".")
    if package == _FORECASTERS:
        state["kind"] = f"{file}.{type(value).__name__}"
    return state


def _read(value: Any, kind: Any) -> Any:
    if isinstance(value, list):
        return tuple(_read(item, kind) for item in value)
    if kind is None or kind is Solution or value is None:
        return value
    if kind is _BLOCKS:
        kind = _BLOCKS[value["kind"]]
    nested = NESTED.get(kind, {})
    if kind is Component:
        kind, nested = _component_kind(value["kind"]), _OF_A_COMPONENT
    if kind is FittedModel:  # the method says which record its solution is
        solution = METHODS[value["options"]["method"]].solution
        equation = value["equation"]
        value = {
            **value,
            "equation": {**equation, "solution": solution.from_state(equation["solution"])},
        }
    fields = {
        name: _read(value[name], nested.get(name)) for name in _field_names(kind) if name in value
    }
    if kind is Calendar:
        fields["index"] = plain.to_index(value["index"])
    if kind is Formula:
        fields.update(names=plain.to_names(value["names"]), training=dict(value["training"]))
    return kind(**fields)


def _current(state: State) -> State:
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise ValueError("It does not hold fhtd results.")
    if state["version"] > VERSION:
        raise OtherFormatError(
            f"It has format version {state['version']}, and this release reads up to {VERSION}. "
            "Upgrade fhtd."
        )
    return upgraded(state)


def to_state(fitted: FittedModel) -> State:
    """Everything that a result is made of."""
    return {"format": FORMAT, "version": VERSION, **_write(fitted)}


def from_state(state: State) -> FittedModel:
    """Rebuild a result from a state of this or any earlier version."""
    state = _current(state)
    if "members" in state:
        raise OtherFormatError("It holds a forecast path. Use ForecastPath.load.")
    return _read(state, FittedModel)


def model_to_state(model: Prepared) -> State:
    """A model's data and settings, for a pickle."""
    dataset = _write(model.dataset, keep_objects=True)
    return {
        "format": FORMAT,
        "version": VERSION,
        "dataset": dataset,
        "settings": _write(model.settings),
    }


def model_from_state(state: State) -> Prepared:
    """Rebuild a model from its own state, or from a result's, of any version."""
    state = _current(state)
    return Prepared(_read(state["dataset"], Dataset), _read(state["settings"], Settings))


def path_to_state(forecast: Forecast) -> State:
    """Everything that a path's forecasts are made of."""
    return {"format": FORMAT, "version": VERSION, **_write(forecast)}


def path_from_state(state: State) -> Forecast:
    """Rebuild a path's forecasts from a state of this or any earlier version."""
    state = _current(state)
    if "members" not in state:
        raise OtherFormatError("It holds the result of a fit. Use ARXSelectResults.load.")
    return _read(state, Forecast)


class Shown(NamedTuple):
    """How a path shows its forecasts. ``scenario`` is how far each step moves, and why."""

    intervals: str
    transforms: tuple[Any, ...]
    name: str
    scenario: tuple[Floats, str] | None

    def to_state(self) -> State:
        """A file holds no code, so a transform must be a function that NumPy knows by name."""
        names = [getattr(one, "__name__", repr(one)) for one in self.transforms]
        for name, function in zip(names, self.transforms, strict=True):
            if not isinstance(function, np.ufunc) or getattr(np, name, None) is not function:
                raise ValueError(
                    f"The transform {name} cannot be saved: only NumPy's can, such as np.exp. Save "
                    "the path before transform(), and transform it again after load()."
                )
        return {**self._asdict(), "transforms": names}

    @classmethod
    def from_state(cls, state: State) -> Shown:
        transforms = tuple(getattr(np, name) for name in state["transforms"])
        if not all(isinstance(function, np.ufunc) for function in transforms):
            raise ValueError("A transform is not one of NumPy's.")
        scenario = state["scenario"] and tuple(state["scenario"])
        return cls(state["intervals"], transforms, state["name"], scenario)
