"""Paths of formats 2 and 3, which held the steps' results or the parts of one kind of blend."""

from __future__ import annotations

from typing import Any

import numpy as np

from fhtd.estimation.fitted import FittedModel
from fhtd.forecasters.direct import Regressions
from fhtd.forecasting.adjustment import Adjustment
from fhtd.forecasting.forecast import Forecast, Member
from fhtd.inputs.dataset import TARGET, known_length
from fhtd.selection.design import Floats

State = dict[str, Any]


def of_steps(fits: list[FittedModel]) -> Forecast:
    """The path of some direct models, one for each step."""
    first, steps = fits[0], np.arange(len(fits))
    method = first.options.method
    member = Member.alone(Regressions(method, tuple(fits)), Adjustment(), len(fits))
    return Forecast(first.dataset, first.settings, method, steps + 1, steps, (member,))


def _season(waves: State | None, length: int) -> State | None:
    """A season was a sum of waves in the row's number."""
    if waves is None:
        return None
    angles = 2 * np.pi * np.outer(waves["frequencies"], np.arange(length))
    columns = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, length)
    return {**waves, "effects": waves["coefficients"] @ columns}


def _regression_members(steps: list[State], season: State | None) -> list[State]:
    """One for each method. Without spreads, the bands were those of a step's main regression."""
    members: dict[str, State] = {}
    for i, step in enumerate(steps):
        for j, fit in enumerate(step["regressions"]):
            name = fit["options"]["method"]
            if name not in members:
                members[name] = {
                    "component": {"kind": "direct.Regressions", "name": name, "fits": []},
                    "adjustment": {"season": season},
                    "weights": np.zeros(len(steps)),
                    "band_weights": np.zeros(len(steps)),
                }
            members[name]["component"]["fits"].append(fit)
            members[name]["weights"][i] = step["weights"][j]
            if not step["spreads"] and j == np.argmax(step["weights"]):
                members[name]["band_weights"][i] = sum(step["weights"])
    return list(members.values())


def _smoothing_weights(steps: list[State]) -> tuple[Floats, Floats]:
    """The weight that the regressions left, and that of its errors, which stood in for theirs."""
    weights = np.array([1.0 - sum(step["weights"]) for step in steps])
    spreads = [np.dot(step["weights"], step["spreads"]) if step["spreads"] else 0 for step in steps]
    return weights, weights + spreads


def from_blend(state: State) -> State:
    """The state of a path of ``auto`` in format 4, from that in format 3."""
    steps = state["blends"]
    length = known_length(state["dataset"]["values"][TARGET]) + len(steps)
    season = _season(state["adjustment"]["season"], length)
    members = _regression_members(steps, season)
    if state["smoothing"] is not None:
        weights, band_weights = _smoothing_weights(steps)
        members.append(
            {
                "component": {"kind": "smoothing.Smoothing", **state["smoothing"]},
                "adjustment": {**state["adjustment"], "season": season},
                "weights": weights,
                "band_weights": band_weights,
            }
        )
    places = np.arange(len(steps))
    return {
        **state,
        "method": "auto",
        "horizons": places + 1,
        "of_steps": places,
        "members": members,
    }
