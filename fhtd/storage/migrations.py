"""From the saved state of each earlier format to that of the next."""

from __future__ import annotations

from typing import Any

from fhtd.storage import old_paths

State = dict[str, Any]


def _renamed(state: State, **new_names: str) -> State:
    return {new_names.get(key, key): value for key, value in state.items()}


def _from_version_1(state: State) -> State:
    """It had none of the options for messy data, and coded every category against an intercept."""
    dataset = {**state["dataset"], "differenced": []}
    if formula := dataset["formula"]:
        terms = [{**term, "beside": [[]]} for term in formula["expressions"]]
        dataset["formula"] = {**formula, "expressions": terms}
    state = {**state, "dataset": dataset}
    if equation := state.get("equation"):
        notes = [{"before": note} for note in equation["layout"]["notes"]]
        state["equation"] = {**equation, "layout": {**equation["layout"], "notes": notes}}
    return state


def _from_version_2(state: State) -> State:
    """Differences were the last predictors and no block, and four keys had other names."""
    dataset = dict(state["dataset"])
    levels = dataset.pop("differenced")
    last = dataset["n_predictors"]
    changes = list(range(last + 1 - len(levels), last + 1))
    dataset["blocks"] = (
        [{"kind": "differences", "changes": changes, "levels": levels}] if levels else []
    )
    state = {**_renamed(state, spec="settings"), "dataset": dataset}
    if equation := state.get("equation"):
        state["equation"] = {
            "solution": _renamed(equation["fit"], freed="ar_weight"),
            "layout": _renamed(equation["layout"], reach="spoilt_lags"),
            "rows": equation["rows"],
        }
    return state


def _from_version_3(state: State) -> State:
    """A path of ``auto`` was a record of its own."""
    return old_paths.from_blend(state) if "blends" in state else state


_FROM_VERSION = {1: _from_version_1, 2: _from_version_2, 3: _from_version_3}
VERSION = len(_FROM_VERSION) + 1


def upgraded(state: State) -> State:
    """The state in the current format. A key that it then lacks takes its field's default."""
    for version in range(state["version"], VERSION):
        state = _FROM_VERSION[version](state)
    return state
