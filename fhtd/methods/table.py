"""The table of methods, and the check of their options."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from fhtd import _checks
from fhtd._spelling import either, named, spelt
from fhtd.methods import (
    ar_oga,
    average,
    baselines,
    combined,
    factors,
    fhtd,
    lasso,
    oga,
    plus,
    records,
    ridge,
    validation,
)
from fhtd.methods.records import MethodOptions, Solution, Trace
from fhtd.selection.design import Floats, Ints, Problem
from fhtd.selection.tuning import DEFAULT_GRID, HoldOut

SELECTION_OPTIONS = ("c", "d", "eta", "max_steps", "tune")
INFERENCE_OPTIONS = ("cov_type", "cov_kwds", "use_t")


def one_by_one(
    select: Callable[[Problem, MethodOptions], tuple[Solution, Trace]],
) -> Callable[[Sequence[Problem], MethodOptions], Sequence[tuple[Solution, Trace]]]:
    """For a method that gains nothing from seeing several problems at once."""
    return lambda problems, options: [select(problem, options) for problem in problems]


def _no_equation(
    problems: Sequence[Problem], options: MethodOptions
) -> list[tuple[Solution, Trace]]:
    raise ValueError(
        f"Method {options.method!r} gives forecasts, and is no single equation. Use it in "
        + either("forecast_path() or rolling_forecast()", "fhtd forecast or fhtd backtest")
        + f", or fit {spelt('method', 'combined')}."
    )


@dataclass(frozen=True)
class Method:
    """What the rest of the package needs to know of a method.

    Attributes
    ----------
    select_all
        It runs the method on each of some problems, which may share their searches.
    solution
        The kind of record that it returns.
    selection_options
        The options of ``fit`` that it reads.
    selects
        False if the terms do not depend on the data, so that standard errors are honest.
    staged
        Whether it selects by a path, a criterion and Trim, whose counts the summary gives.
    depth
        For a dense method, how many lags of each series it reads, whatever the candidates.
    uses_predictors
        False for a baseline, which does not get the predictors in ``keep``.
    own_terms
        For a method that ignores the model's terms, its own for a horizon and a season.
    counts_rows
        Whether it finds the season by counting rows, so that an absent holiday shifts it.
    forecaster
        The file in ``fhtd/forecasters`` that makes its paths and backtests.
    takes_out_season
        Whether the season, and the periods that are always blank, are taken out before it runs.
    adapts_effects
        Whether, even at one step, a known regressor acts in another form than the stated one where
        the data reject that. The methods that people cite keep the stated one.
    models_changes
        Whether it explains the target's change, to which it would add a step in every period.
    """

    title: str
    select_all: Callable[[Sequence[Problem], MethodOptions], Sequence[tuple[Solution, Trace]]]
    _: KW_ONLY
    solution: type[Solution] = records.LeastSquares
    selection_options: tuple[str, ...] = ()
    selects: bool = True
    staged: bool = False
    depth: int = 0
    uses_predictors: bool = True
    own_terms: Callable[[int, int | None], Ints] | None = None
    counts_rows: bool = False
    forecaster: str = "direct"
    takes_out_season: bool = False
    adapts_effects: bool = False
    models_changes: bool = False

    @property
    def is_ols(self) -> bool:
        """Whether the coefficients are OLS estimates, which have standard errors."""
        return self.solution.is_ols

    def held_out_errors(self, problem: Problem, options: MethodOptions) -> Floats:
        """Each row's error when the method is run without its block of rows, or NaN."""
        return validation.held_out_errors(
            problem, lambda part: self.select_all([part], options)[0][0]
        )

    @property
    def options(self) -> tuple[str, ...]:
        return self.selection_options + (INFERENCE_OPTIONS if self.is_ols else ())


METHODS: dict[str, Method] = {
    "fhtd": Method("FHTD", fhtd.select, selection_options=SELECTION_OPTIONS, staged=True),
    "fhtd-plus": Method("FHTD-plus", plus.select, selection_options=("max_steps",)),
    "average": Method("Average", average.select, solution=average.Average, adapts_effects=True),
    "combined": Method(
        "Combined",
        combined.select,
        solution=combined.Combined,
        depth=12,
        adapts_effects=True,
        models_changes=True,
    ),
    "ridge": Method(
        "Ridge",
        one_by_one(ridge.select),
        solution=ridge.Ridge,
        depth=12,
        adapts_effects=True,
        models_changes=True,
    ),
    "factors": Method("Factors", one_by_one(factors.select), solution=factors.Factors, depth=1),
    "oga3": Method("OGA-3", one_by_one(oga.select), selection_options=("max_steps",), staged=True),
    "ar-oga3": Method(
        "AR-OGA-3",
        one_by_one(ar_oga.select),
        selection_options=("c", "eta", "max_steps", "tune"),
        staged=True,
    ),
    "lasso": Method("LASSO", one_by_one(lasso.select), solution=lasso.Shrunken),
    "alasso": Method("Adaptive LASSO", one_by_one(lasso.select), solution=lasso.Shrunken),
    "ar-alasso": Method("AR-adaptive LASSO", one_by_one(lasso.select), solution=lasso.Shrunken),
    "ols": Method("OLS", one_by_one(baselines.ols), selects=False),
    "ar-aic": Method("AR by AIC", one_by_one(baselines.ar_aic), uses_predictors=False),
    "random-walk": Method(
        "Random walk",
        one_by_one(baselines.random_walk),
        solution=baselines.LastValue,
        uses_predictors=False,
        own_terms=baselines.last_value,
    ),
    "seasonal-naive": Method(
        "Seasonal naive",
        one_by_one(baselines.random_walk),
        solution=baselines.LastValue,
        uses_predictors=False,
        own_terms=baselines.last_of_the_season,
        counts_rows=True,
    ),
    "auto": Method(
        "Auto", _no_equation, solution=Solution, forecaster="auto", takes_out_season=True
    ),
    "pooled": Method(
        "Pooled", _no_equation, solution=Solution, forecaster="pooled", takes_out_season=True
    ),
}


def method_named(name: Any) -> Method:
    """Look a method up, or suggest the nearest."""
    return METHODS[_checks.choice(name, "method", list(METHODS))]


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were set, once each name is known to exist."""
    if "method" in options:
        raise ValueError(f"A study takes methods, in the plural: methods={options['method']!r}.")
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
            takes = ", ".join(map(named, method.options)) or "none"
            hint = ""
            if option in INFERENCE_OPTIONS:
                hint = either(", and refit_ols() gives standard errors", "")
            raise ValueError(
                f"Method {name!r} does not use the option {named(option)}. It takes {takes}{hint}."
            )
    tune = given.get("tune")
    if tune is not None and not isinstance(tune, HoldOut):
        if not isinstance(tune, bool | np.bool_):
            raise TypeError(f"tune must be True, False or a HoldOut, not {tune!r}.")
        tune = HoldOut()
    for constant in ("c", "d") if tune else ():
        if constant in given:
            raise ValueError(
                f"{named('tune')} chooses {named(constant)}, so {spelt(constant, given[constant])} "
                "would be ignored. "
                + either(
                    f"To hold it fixed, use tune=HoldOut({constant}={given[constant]!r}).",
                    "Leave out one of them.",
                )
            )
    if tune and "d" not in method.options and tune.d != DEFAULT_GRID:
        raise ValueError(f"Method {name!r} does not use d. Leave it out of HoldOut.")
    steps = given.get("max_steps", MethodOptions.max_steps)
    return MethodOptions(
        name,
        c=_checks.real(given.get("c", MethodOptions.c), "c"),
        d=_checks.real(given.get("d", MethodOptions.d), "d"),
        eta=_checks.real(given.get("eta", MethodOptions.eta), "eta", 1.0),
        max_steps=_checks.integer(steps, "max_steps", 0, _checks.MAX_PATH_STEPS),
        tune=tune,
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


def refuse_unused(options: Collection[str]) -> None:
    """Refuse options that were given for several methods, of which none uses them."""
    if options:
        raise ValueError(
            f"None of these methods uses the option {named(min(options))} here. Leave it out."
        )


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
            raise ValueError(
                f"{named('methods')} names a method twice. "
                + either("Use a dict of label to options.", "Name each once.")
            )
    if not asked:
        raise ValueError("methods is empty. Name at least one, such as 'fhtd'.")
    shared, checked = given_options(shared), {}
    used: set[str] = set()
    for label, entry in asked.items():
        if not isinstance(entry, Mapping | str):
            raise TypeError(f"methods[{label!r}] must be a dict of fit options, not {entry!r}.")
        entry = {"method": entry} if isinstance(entry, str) else dict(entry)
        name = entry.pop("method") if "method" in entry else _implied(label)
        inherited = {k: v for k, v in shared.items() if k in method_named(name).selection_options}
        used.update(inherited)
        checked[label] = make_options(name, {**inherited, **entry})
    refuse_unused(shared.keys() - used)
    return checked
