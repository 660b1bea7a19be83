"""Who takes part in a rolling study: the package's methods, and scikit-learn's estimators."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.forecasters.engine import forecaster_of
from fhtd.inputs.dataset import TARGET
from fhtd.methods.records import MethodOptions
from fhtd.methods.table import given_options, plans, refuse_unused
from fhtd.selection.design import Floats, gather
from fhtd.terms.regression import Regression


@dataclass(frozen=True)
class OwnMethod:
    """One of the package's methods. An iterated one runs a one-step model forward."""

    options: MethodOptions
    iterated: bool = False


@dataclass(frozen=True, eq=False)
class Estimator:
    """A regressor with scikit-learn's ``fit`` and ``predict``."""

    template: Any

    def forecast(self, regression: Regression, values: Floats) -> float:
        """Fit a clone to the change in the target, and forecast the last period of ``values``."""
        problem = regression.problem
        layout = regression.layout
        terms = np.concatenate([problem.terms, layout.kept, layout.fixed])
        rows = np.append(regression.rows, values.shape[1] - 1)
        rows = rows[rows >= problem.horizon]
        rows = rows[~np.isnan(values[TARGET, rows - problem.horizon]) | (rows == rows[-1])]
        _checks.integer(
            len(rows) * len(terms), "The candidate matrix's size", 0, _checks.MAX_DENSE_CELLS
        )
        trends = layout.deterministic.at(rows)[int("c" in layout.deterministic.trend) :]
        matrix, last = (
            np.vstack([gather(values, terms, rows), trends]).T,
            values[TARGET, rows - problem.horizon],
        )
        if np.isnan(matrix[-1].sum() + last[-1]):
            raise ValueError(
                f"A candidate is missing at the origin. Use {spelt('missing', 'fill')}."
            )
        clone = _checks.optional_import("sklearn.base", "scikit-learn", "lasso").clone(
            self.template
        )
        clone.fit(matrix[:-1], (values[TARGET, rows] - last)[:-1])
        change = float(np.ravel(clone.predict(matrix[-1:]))[0])
        if not np.isfinite(change):
            raise ValueError(f"The estimator predicted {change}. Check its settings.")
        return float(last[-1] + change)


Entrant = OwnMethod | Estimator


def serves_every_target(entrant: Entrant) -> bool:
    """Whether one fit of an entrant forecasts each series of the data."""
    if isinstance(entrant, Estimator):
        return False
    return forecaster_of(entrant.options.method).panel is not None


def _is_estimator(value: Any) -> bool:
    if not (hasattr(value, "fit") and hasattr(value, "predict")):
        return False
    if isinstance(value, type):
        raise TypeError(f"Give an estimator, {value.__name__}(), not its class.")
    return True


def entrants(methods: Any, shared: Mapping[str, Any]) -> dict[Hashable, Entrant]:
    """Entrants by label, in the order given."""
    if not isinstance(methods, Mapping):
        several = not (isinstance(methods, str) or hasattr(methods, "fit")) and np.iterable(methods)
        methods = list(methods) if several else [methods]
        if not any(map(_is_estimator, methods)):
            return {label: OwnMethod(options) for label, options in plans(methods, shared).items()}
        labelled = {type(m).__name__ if _is_estimator(m) else m: m for m in methods}
        if len(labelled) < len(methods):
            raise ValueError("methods names a method twice. Use a dict of label to options.")
        methods = labelled
    named_methods, iterated = {}, {}
    for label, value in methods.items():
        if isinstance(value, Mapping):
            value = dict(value)
            iterated[label] = _checks.flag(value.pop("iterated", False), "iterated")
        if not _is_estimator(value):
            named_methods[label] = value
    checked = plans(named_methods, shared) if named_methods or not methods else {}
    for label, options in checked.items():
        if iterated.get(label) and forecaster_of(options.method).batch is None:
            raise ValueError(
                f"Method {options.method!r} cannot be iterated. Leave that option out."
            )
    if not named_methods:
        refuse_unused(given_options(shared))
    return {
        label: OwnMethod(checked[label], iterated=iterated.get(label, False))
        if label in named_methods
        else Estimator(value)
        for label, value in methods.items()
    }
