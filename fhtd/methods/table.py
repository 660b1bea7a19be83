"""The table of methods, and the check of their options."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from fhtd import _checks
from fhtd.methods import ar_oga, average, baselines, fhtd, lasso, oga, plus, records
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection.design import Problem
from fhtd.selection.forward import check_start
from fhtd.selection.tuning import DEFAULT_GRID, HoldOut

MethodName = Literal[
    "fhtd",
    "fhtd-plus",
    "average",
    "oga3",
    "ar-oga3",
    "lasso",
    "alasso",
    "ar-alasso",
    "ar-aic",
    "random-walk",
]

SELECTION_OPTIONS = ("c", "d", "eta", "max_steps", "tune")
INFERENCE_OPTIONS = ("cov_type", "cov_kwds", "use_t")


def _least_squares(problem: Problem, fit: Solution) -> Solution:
    terms = range(len(problem.terms))
    check_start(problem, terms)
    return records.least_squares(problem, np.array(terms))


@dataclass(frozen=True)
class Method:
    """How a method selects, which options it reads, and how its terms are estimated again."""

    title: str
    select: Callable[[Problem, MethodOptions], tuple[Solution, Trace]]
    selection_options: tuple[str, ...] = ()
    reestimate: Callable[[Problem, Solution], Solution] = _least_squares

    @property
    def is_ols(self) -> bool:
        """Whether the coefficients are OLS estimates, which have standard errors."""
        return self.reestimate is _least_squares

    @property
    def options(self) -> tuple[str, ...]:
        return self.selection_options + (INFERENCE_OPTIONS if self.is_ols else ())


METHODS: dict[str, Method] = {
    "fhtd": Method("FHTD", fhtd.select, SELECTION_OPTIONS),
    "fhtd-plus": Method("FHTD-plus", plus.select, ("max_steps",)),
    "average": Method("Average", average.select, (), average.reestimate),
    "oga3": Method("OGA-3", oga.select, ("max_steps",)),
    "ar-oga3": Method("AR-OGA-3", ar_oga.select, ("c", "eta", "max_steps", "tune")),
    "lasso": Method("LASSO", lasso.select, (), lasso.reestimate),
    "alasso": Method("Adaptive LASSO", lasso.select, (), lasso.reestimate),
    "ar-alasso": Method("AR-adaptive LASSO", lasso.select, (), lasso.reestimate),
    "ar-aic": Method("AR by AIC", baselines.ar_aic),
    "random-walk": Method("Random walk", baselines.random_walk, (), baselines.last_value),
}


def method_named(name: Any) -> Method:
    """Look a method up, or suggest the nearest."""
    return METHODS[_checks.choice(name, "method", get_args(MethodName))]


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were set, once each name is known to exist."""
    for name in options:
        _checks.choice(name, "option", SELECTION_OPTIONS + INFERENCE_OPTIONS)
    unset = {"tune": False, "cov_type": "nonrobust", "use_t": True}
    return {
        name: value
        for name, value in options.items()
        if value is not None and not (np.isscalar(value) and value == unset.get(name))
    }


def make_options(name: Any, options: Mapping[str, Any]) -> MethodOptions:
    """Check a method's selection options. One that the method would ignore is an error."""
    method, given = method_named(name), given_options(options)
    for option in given:
        if option not in method.options:
            takes = f"It takes {', '.join(method.options)}" if method.options else "It takes none"
            hint = ", and refit_ols() gives standard errors" if option in INFERENCE_OPTIONS else ""
            raise ValueError(f"Method {name!r} does not use the option {option}. {takes}{hint}.")
    tune = given.get("tune")
    if tune is not None and not isinstance(tune, HoldOut):
        if not isinstance(tune, bool | np.bool_):
            raise TypeError(f"tune must be True, False or a HoldOut, not {tune!r}.")
        tune = HoldOut()
    for constant in ("c", "d") if tune else ():
        if constant in given:
            raise ValueError(
                f"tune chooses {constant}, so {constant}={given[constant]!r} would be ignored. "
                f"To hold it fixed, use tune=HoldOut({constant}={given[constant]!r})."
            )
    if tune and "d" not in method.options and tune.d != DEFAULT_GRID:
        raise ValueError(f"Method {name!r} does not use d. Leave it out of HoldOut.")
    return MethodOptions(
        name,
        _checks.real(given.get("c", MethodOptions.c), "c"),
        _checks.real(given.get("d", MethodOptions.d), "d"),
        _checks.real(given.get("eta", MethodOptions.eta), "eta", 1.0),
        _checks.integer(
            given.get("max_steps", MethodOptions.max_steps), "max_steps", 0, _checks.MAX_PATH_STEPS
        ),
        tune,
    )


def _implied(label: Hashable) -> str:
    """The method of a label whose options name none. FHTD must not run under a rival's name."""
    if label in METHODS:
        return str(label)
    text = str(label).lower()
    near = difflib.get_close_matches(text, METHODS, 1, 0.8) or [m for m in METHODS if m in text]
    if rivals := [name for name in near if name != "fhtd"]:
        raise ValueError(
            f"The options of {label!r} name no method. Did you mean {rivals[-1]!r}? Give 'method'."
        )
    return "fhtd"


def plans(methods: Any, shared: Mapping[str, Any]) -> dict[Hashable, MethodOptions]:
    """Options by label, from a name, a list of names, or a dict of label to fit options.

    A shared option goes to each method that uses it, and must be used by at least one.
    """
    if isinstance(methods, Mapping):
        asked = dict(methods)
    else:
        names = [methods] if isinstance(methods, str) or not np.iterable(methods) else list(methods)
        asked = {name: {"method": name} for name in names if method_named(name)}
        if len(asked) < len(names):
            raise ValueError("methods names a method twice. Use a dict of label to options.")
    if not asked:
        raise ValueError("methods is empty. Name at least one, such as 'fhtd'.")
    shared, checked = given_options(shared), {}
    used: set[str] = set()
    for label, own in asked.items():
        if not isinstance(own, Mapping | str):
            raise TypeError(f"methods[{label!r}] must be a dict of fit options, not {own!r}.")
        own = {"method": own} if isinstance(own, str) else dict(own)
        name = own.pop("method") if "method" in own else _implied(label)
        inherited = {k: v for k, v in shared.items() if k in method_named(name).selection_options}
        used.update(inherited)
        checked[label] = make_options(name, {**inherited, **own})
    for option in sorted(shared.keys() - used):
        raise ValueError(f"None of these methods uses the option {option} here. Leave it out.")
    return checked
