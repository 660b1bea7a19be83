"""Lag and predictor selection for unit-root time series with many predictors."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fhtd import datasets, simulate
    from fhtd._checks import SelectionWarning
    from fhtd.evaluation.race import HorseRace
    from fhtd.evaluation.results import RollingResults
    from fhtd.inference.granger_results import GrangerTest
    from fhtd.inference.response import ImpulseResponse
    from fhtd.inference.stability import Stability
    from fhtd.model import ARXSelect
    from fhtd.results.arx import ARXSelectResults
    from fhtd.results.bounds import BoundsTest
    from fhtd.results.error_correction import ErrorCorrection
    from fhtd.results.panel import PanelForecast
    from fhtd.results.path import ForecastPath
    from fhtd.selection.tuning import HoldOut
    from fhtd.shortcuts import forecast, forecast_panel, horse_race

from fhtd import _moved

_moved.install()

__version__ = "0.4.0"
__all__ = [
    "ARXSelect",
    "ARXSelectResults",
    "BoundsTest",
    "ErrorCorrection",
    "ForecastPath",
    "GrangerTest",
    "HoldOut",
    "HorseRace",
    "ImpulseResponse",
    "PanelForecast",
    "RollingResults",
    "SelectionWarning",
    "Stability",
    "datasets",
    "forecast",
    "forecast_panel",
    "horse_race",
    "simulate",
]

# Names are imported on first use, so that `fhtd --help` loads neither NumPy nor pandas.
_HOMES = {
    "ARXSelect": "fhtd.model",
    "ARXSelectResults": "fhtd.model",
    "BoundsTest": "fhtd.results.bounds",
    "ErrorCorrection": "fhtd.results.error_correction",
    "ForecastPath": "fhtd.model",
    "forecast": "fhtd.shortcuts",
    "forecast_panel": "fhtd.shortcuts",
    "PanelForecast": "fhtd.results.panel",
    "HorseRace": "fhtd.evaluation.race",
    "horse_race": "fhtd.shortcuts",
    "GrangerTest": "fhtd.inference.granger_results",
    "ImpulseResponse": "fhtd.inference.response",
    "Stability": "fhtd.inference.stability",
    "HoldOut": "fhtd.selection.tuning",
    "RollingResults": "fhtd.evaluation.results",
    "SelectionWarning": "fhtd._checks",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    if name in __all__:
        return importlib.import_module(f"fhtd.{name}")
    raise AttributeError(f"module 'fhtd' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
