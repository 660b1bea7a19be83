"""The modules that pickles of earlier releases name, and that no longer exist.

A pickle imports each class by its path. What is still a class is found at its new home. The other
records arrive as plain holders of their old attributes, which ``storage.old_pickles`` converts.
"""

from __future__ import annotations

import importlib
import importlib.machinery
import sys
from types import ModuleType
from typing import Any

_NEW_HOMES = {
    "fhtd.inputs.expressions": {"Reference": "fhtd.formula.expressions"},
    "fhtd.results.tables": {"Report": "fhtd.display.tables", "Table": "fhtd.display.tables"},
}
_RECORDS = {
    "fhtd.inputs.calendar": ("Calendar",),
    "fhtd.inputs.cleaning": ("Cleaned",),
    "fhtd.inputs.deterministic": ("Deterministic",),
    "fhtd.inputs.expressions": ("Expression", "Formula"),
    "fhtd.inputs.frequency": ("Frequency",),
    "fhtd.inputs.layout": ("Layout",),
    "fhtd.inputs.prepared": ("Prepared",),
    "fhtd.inputs.regression": ("Regression", "Survey"),
    "fhtd.inputs.sample": ("Layout", "Sample"),
    "fhtd.inputs.spec": ("LagRule", "Spec"),
    "fhtd.inputs.window": ("Window",),
    "fhtd.results.equation": ("Equation",),
    "fhtd.results.fitted": ("Fitted",),
    "fhtd.results.inference": ("Covariance",),
    "fhtd.selection.records": ("Blend", "Fit", "Options", "Trace"),
}


class _Importer:
    """Makes one of these modules when it is imported."""

    def find_spec(self, name: str, *_: Any) -> importlib.machinery.ModuleSpec | None:
        if name in _RECORDS or name in _NEW_HOMES:
            return importlib.machinery.ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for name in _RECORDS.get(module.__name__, ()):
            setattr(module, name, type(name, (), {"__module__": module.__name__}))
        for name, home in _NEW_HOMES.get(module.__name__, {}).items():
            setattr(module, name, getattr(importlib.import_module(home), name))


def install() -> None:
    """Let these modules be imported. Every real module comes first."""
    sys.meta_path.append(_Importer())
