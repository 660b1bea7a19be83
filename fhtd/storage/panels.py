"""A panel's forecasts as plain data.

A shared fit is several times the size of its data, so it is left out. It is made again when a path
is first wanted.
"""

from __future__ import annotations

from fhtd.forecasters.panel import Outlook, Panel
from fhtd.forecasting.contract import Request
from fhtd.methods.records import MethodOptions
from fhtd.storage import plain, state
from fhtd.storage.migrations import State


def to_state(panel: Panel) -> State:
    """Targets that end together share their dates, which are written once."""
    dates = {id(one.dates): one.dates for one in panel.outlooks.values()}
    places = {key: place for place, key in enumerate(dates)}
    return {
        "method": panel.method,
        "intervals": panel.intervals,
        "causes": panel.causes,
        "dates": [plain.from_index(index) for index in dates.values()],
        "outlooks": {
            name: {**one._asdict(), "dates": places[id(one.dates)]}
            for name, one in panel.outlooks.items()
        },
        "forecasts": {name: state.path_to_state(one) for name, one in panel.forecasts.items()},
        "slower": list(panel.slower),
        "model": panel.request and state.model_to_state(panel.request.model),
    }


def from_state(saved: State) -> Panel:
    dates = [plain.to_index(index) for index in saved["dates"]]
    request = None
    if saved["model"]:
        request = Request(
            state.model_from_state(saved["model"]), (), MethodOptions(saved["method"])
        )
    return Panel(
        saved["method"],
        saved["intervals"],
        saved["causes"],
        {
            name: Outlook(**{**one, "dates": dates[one["dates"]]})
            for name, one in saved["outlooks"].items()
        },
        {name: state.path_from_state(one) for name, one in saved["forecasts"].items()},
        request,
        saved.get("slower", ()),
    )
