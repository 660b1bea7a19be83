"""A result as plain data: dicts, lists, text, numbers and arrays.

The keys here are the file format, described in docs/architecture.md. They must not follow the
names in the code. To change them, raise ``VERSION`` and convert older states in ``from_state``.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from fhtd.dates.calendar import Calendar
from fhtd.dates.frequency import Frequency
from fhtd.display.notes import Note
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.equation import Equation
from fhtd.estimation.fitted import FittedModel
from fhtd.formula.expressions import Expression, Formula
from fhtd.inputs.dataset import Dataset
from fhtd.inputs.deterministic import Deterministic
from fhtd.inputs.layout import Layout
from fhtd.inputs.settings import LagRule, Settings
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.methods.table import METHODS
from fhtd.selection.tuning import HoldOut
from fhtd.storage import plain

FORMAT = "fhtd results"
VERSION = 2

State = dict[str, Any]


class NewerFormatError(ValueError):
    """The state was written by a later release."""


# Each record's keys, in the order of its fields.
_KEYS: dict[type, str] = {
    FittedModel: "dataset spec options covariance equation trace selected_on estimated_on",
    Dataset: "calendar names values n_predictors n_fixed formula differenced",
    Calendar: "index frequency",
    Frequency: "unit step",
    Formula: "text expressions names training warm_up",
    Expression: "label factors inputs outputs local beside",
    Settings: (
        "ar rules rule_of integrated fixed_lags trend seasonal period horizon causal hold_back "
        "missing exclude outliers delays reads_delays difference keep"
    ),
    LagRule: "automatic lags",
    MethodOptions: "method c d eta max_steps tune",
    HoldOut: "fraction c d",
    Covariance: "kind keywords use_t",
    Equation: "fit layout rows",
    Layout: (
        "start hold_back deterministic fixed left_out n_ar n_integrated n_exogenous n_series notes "
        "kept reach outliers fillers"
    ),
    Note: "before items after",
    Deterministic: "trend period origin",
    Trace: (
        "n n_candidates path fates criterion started started_fates started_sizes collinear "
        "cut_short penalty threshold c d loss"
    ),
}
_NESTED: dict[type, dict[str, type]] = {
    FittedModel: {
        "dataset": Dataset,
        "spec": Settings,
        "options": MethodOptions,
        "covariance": Covariance,
        "equation": Equation,
        "trace": Trace,
    },
    Dataset: {"calendar": Calendar, "formula": Formula},
    Calendar: {"frequency": Frequency},
    Formula: {"expressions": Expression},
    Settings: {"ar": LagRule, "rules": LagRule},
    MethodOptions: {"tune": HoldOut},
    Equation: {"layout": Layout},
    Layout: {"deterministic": Deterministic, "notes": Note},
}
_SPECIAL: dict[tuple[type, str], tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    (Calendar, "index"): (plain.from_index, plain.to_index),
    (Formula, "names"): (plain.from_names, plain.to_names),
    (Formula, "training"): (lambda rows: [list(item) for item in rows.items()], dict),
}


def _fields(kind: type) -> list[tuple[str, str]]:
    """Each key of a record, with the name of its field."""
    names = [field.name for field in dataclasses.fields(kind) if field.init]
    return list(zip(_KEYS[kind].split(), names, strict=True))


def _write(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_write(item) for item in value]
    if isinstance(value, Solution):
        return value.to_state()
    if (kind := type(value)) not in _KEYS:
        return plain.scalar(value)
    return {
        key: _SPECIAL.get((kind, key), (_write,))[0](getattr(value, name))
        for key, name in _fields(kind)
    }


def _read(value: Any, kind: type | None) -> Any:
    if isinstance(value, list):
        return tuple(_read(item, kind) for item in value)
    if kind is None or value is None:
        return value
    return kind(
        **{
            name: _SPECIAL[kind, key][1](value[key])
            if (kind, key) in _SPECIAL
            else _read(value[key], _NESTED.get(kind, {}).get(key))
            for key, name in _fields(kind)
        }
    )


def _from_version_1(state: State) -> State:
    """It had none of the options for messy data, and coded every category against an intercept."""
    dataset, none = {**state["dataset"], "differenced": []}, np.empty(0, dtype=np.intp)
    if formula := dataset["formula"]:
        terms = [{**term, "beside": [[]]} for term in formula["expressions"]]
        dataset["formula"] = {**formula, "expressions": terms}
    layout = dict(state["equation"]["layout"], kept=none.reshape(0, 2), reach=none)
    notes = [{"before": note, "items": (), "after": ""} for note in layout["notes"]]
    layout.update(outliers=none, fillers=None, notes=notes)
    settings = dict(state["spec"], exclude=(), outliers="keep", delays=None, reads_delays=False)
    settings.update(difference="", keep=[])
    equation = {**state["equation"], "layout": layout}
    return {**state, "dataset": dataset, "spec": settings, "equation": equation}


def to_state(fitted: FittedModel) -> State:
    """Everything that a result is made of."""
    return {"format": FORMAT, "version": VERSION, **_write(fitted)}


def from_state(state: State) -> FittedModel:
    """Rebuild a result from a state of this or any earlier version."""
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise ValueError("It does not hold fhtd results.")
    if state["version"] > VERSION:
        raise NewerFormatError(
            f"It has format version {state['version']}, and this release reads up to {VERSION}. "
            "Upgrade fhtd."
        )
    if state["version"] == 1:
        state = _from_version_1(state)
    solution = METHODS[state["options"]["method"]].solution.from_state(state["equation"]["fit"])
    return _read({**state, "equation": {**state["equation"], "fit": solution}}, FittedModel)
