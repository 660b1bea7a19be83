"""Models and selections that were pickled as their internal records, in formats 1 and 2.

Each record is turned into the saved state that its own release would have written for it.
"""

from __future__ import annotations

from typing import Any

from fhtd.storage import plain
from fhtd.storage.migrations import State
from fhtd.storage.state import FORMAT

_KEYS_IN_FORMAT_2 = {"settings": "spec", "solution": "fit"}
_NOT_SAVED = ("_designs", "catalogue")


def _state(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_state(item) for item in value]
    if not type(value).__module__.startswith("fhtd."):
        return plain.scalar(value)
    fields = {name: item for name, item in vars(value).items() if name not in _NOT_SAVED}
    state = {_KEYS_IN_FORMAT_2.get(name, name): _state(item) for name, item in fields.items()}
    if type(value).__name__ == "Calendar":
        state["index"] = plain.from_index(value.index)
    if type(value).__name__ == "Formula":
        state["names"] = plain.from_names(value.names, keep_objects=True)
        state["training"] = list(value.training.items())
    return state


def result_state(fitted: Any) -> State:
    """The state of the record behind a result."""
    version = 1 if "spec" in vars(fitted) else 2
    return {"format": FORMAT, "version": version, **_state(fitted)}


def model_state(attributes: dict[str, Any]) -> State:
    """The state of an ``ARXSelect``, from its attributes."""
    if "_spec" in attributes:
        version, dataset, settings = 1, attributes["_dataset"], attributes["_spec"]
    elif attributes.get("_fitted") is not None:
        return result_state(attributes["_fitted"])
    else:
        prepared = attributes["_prepared"]
        version, dataset, settings = 2, prepared.dataset, prepared.settings
    return {
        "format": FORMAT,
        "version": version,
        "dataset": _state(dataset),
        "spec": _state(settings),
    }
