"""Indexes and a formula's names as plain data, which no release of pandas can outdate."""

from __future__ import annotations

import contextlib
import datetime
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from fhtd.formula.expressions import Reference
from fhtd.inputs.columns import as_name


def scalar(value: Any) -> Any:
    """NumPy's scalars as Python's."""
    return value.item() if isinstance(value, np.generic) else value


def _from_offset(offset: Any) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, value in offset.kwds.items():
        if isinstance(value, int | str):
            options[name] = value
        elif isinstance(value, tuple):  # holidays, or the hours of business
            options[name] = [
                f"{item:%H:%M}" if isinstance(item, datetime.time) else str(item) for item in value
            ]
    return {"kind": type(offset).__name__, "n": int(offset.n), "options": options}


def _zone_name(zone: Any) -> str:
    if file := getattr(zone, "_filename", None):  # dateutil's zones have no other name
        return str(file).rpartition("zoneinfo/")[2]
    offset = zone.utcoffset(None)
    return str(zone if offset is None else datetime.timezone(offset))


def from_index(index: pd.Index) -> dict[str, Any]:
    state = {"name": None if index.name is None else as_name(index.name)}
    if isinstance(index, pd.PeriodIndex):
        return {**state, "kind": "period", "values": index.asi8, "freq": index.freqstr}
    if not isinstance(index, pd.DatetimeIndex):
        return {**state, "kind": "integer", "values": index.to_numpy(dtype=np.int64)}
    return {
        **state,
        "kind": "datetime",
        "values": index.asi8,
        "unit": index.unit,
        "zone": index.tz and _zone_name(index.tz),
        "freq": index.freq and _from_offset(index.freq),
    }


def to_index(state: dict[str, Any]) -> pd.Index:
    values, name = state["values"], state["name"]
    if state["kind"] == "period":
        return pd.PeriodIndex.from_ordinals(values, freq=state["freq"], name=name)
    if state["kind"] == "integer":
        step = values[1] - values[0] if len(values) > 1 else 1
        return pd.RangeIndex(values[0], values[-1] + step, step, name=name)
    index = pd.DatetimeIndex(values.astype(f"datetime64[{state['unit']}]"), name=name)
    if state["zone"]:
        index = index.tz_localize("UTC").tz_convert(state["zone"])
    if freq := state["freq"]:
        with contextlib.suppress(ValueError):  # the calendar can do without it
            index.freq = getattr(pd.offsets, freq["kind"])(freq["n"], **freq["options"])
    return index


def _from_value(value: Any) -> dict[str, Any]:
    value = scalar(value)
    if value is None or type(value) in (bool, int, float, str):
        return {"kind": "constant", "value": value}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {"kind": "constant", "value": value}
    if type(value) in (list, tuple, dict):
        items = list(map(_from_value, value.items() if isinstance(value, dict) else value))
        if all(item["kind"] != "reference" for item in items):
            return {"kind": type(value).__name__, "items": items}
    reference = value if isinstance(value, Reference) else Reference.to(value)
    return {"kind": "reference", "module": reference.module, "attribute": reference.attribute}


def _to_value(state: dict[str, Any]) -> Any:
    if state["kind"] == "constant":
        return state["value"]
    if state["kind"] == "reference":
        return Reference(state["module"], state["attribute"])
    container: Any = {"list": list, "tuple": tuple, "dict": dict}[state["kind"]]
    return container(map(_to_value, state["items"]))


def from_names(names: dict[str, Any], *, keep_objects: bool = False) -> dict[str, Any]:
    """Constants are stored. Functions and modules are only named.

    With ``keep_objects``, everything but a module is left for pickle to store as it can.
    """
    state = {name: _from_value(value) for name, value in names.items()}
    for name, value in names.items():
        if keep_objects and not isinstance(value, ModuleType | Reference):
            state[name] = {"kind": "constant", "value": value}
    return state


def to_names(state: dict[str, Any]) -> dict[str, Any]:
    return {name: _to_value(value) for name, value in state.items()}
