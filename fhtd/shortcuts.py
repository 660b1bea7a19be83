"""Calls that build on models: forecasts from data as published, and a horse race."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from fhtd import _checks, _parallel
from fhtd._options import MODEL_OPTIONS, with_defaults
from fhtd._spelling import named
from fhtd.evaluation import rolling
from fhtd.evaluation.entrants import entrants
from fhtd.evaluation.race import HorseRace
from fhtd.forecasters import engine
from fhtd.forecasters.panel import Panel, serves_a_panel, shared_model
from fhtd.forecasting import adaptive
from fhtd.forecasting.contract import Request, UnusableOptionError
from fhtd.forecasting.forecast import Forecast
from fhtd.formula.syntax import Name
from fhtd.inputs import panel_data
from fhtd.inputs.columns import names_of
from fhtd.methods.table import INFERENCE_OPTIONS, SELECTION_OPTIONS, make_options
from fhtd.model import ARXSelect, path_of, prepare_formula, prepared_of, request_of
from fhtd.results.panel import PanelForecast
from fhtd.results.path import ForecastPath
from fhtd.terms.prepared import Prepared


def _labelled(models: Any) -> dict[Hashable, Prepared]:
    listed = list(models.values()) if isinstance(models, Mapping) else models
    listed = list(listed) if isinstance(listed, Iterable) else [listed]
    if not listed or not all(isinstance(model, ARXSelect) for model in listed):
        raise TypeError("models must be an ARXSelect, a list of them, or a dict of label to model.")
    labels = list(models) if isinstance(models, Mapping) else [m.endog_names for m in listed]
    if len(set(labels)) < len(labels):
        raise ValueError("Two models have the same target. Give a dict of label to model.")
    return {label: prepared_of(model) for label, model in zip(labels, listed, strict=True)}


def horse_race(
    models: Any,
    test_size: Any,
    methods: Any,
    *,
    horizons: int | Iterable[int] = (1,),
    **rolling_options: Any,
) -> HorseRace:
    """Run a rolling study for every model and horizon, as one job with one progress bar.

    Parameters
    ----------
    models : ARXSelect, list or dict
        An :class:`ARXSelect`, a list of them, or a dict of label to model.
    test_size : int or date
        The number of targets, or the date of the first.
    methods : list or dict
        As in :meth:`ARXSelect.rolling_forecast`. The first is the benchmark.
    horizons : int or list of int
        Each takes the place of the models' own ``horizon``.
    **rolling_options
        The other arguments of :meth:`ARXSelect.rolling_forecast`.

    Returns
    -------
    HorseRace
        The studies, by target and horizon.

    Examples
    --------
    >>> model = ARXSelect.from_formula("unemp ~ .", load_macro(), lags=4)
    >>> race = fhtd.horse_race(model, 40, ["ar-aic", "average"], horizons=[1, 4])
    >>> race.table().shape, len(race["unemp", 4].forecasts)
    ((2, 2), 40)
    """
    steps = list(horizons) if isinstance(horizons, Iterable) else [horizons]
    steps = [_checks.integer(step, "A horizon", 1, _checks.MAX_LAG) for step in steps]
    if not steps or len(set(steps)) < len(steps):
        raise ValueError(f"{named('horizons')} is {steps}. Name each once, as in [1, 3, 12].")
    n_jobs, progress = (rolling_options.pop(name, None) for name in ("n_jobs", "progress"))
    design = {name: rolling_options.pop(name) for name in rolling.DESIGN if name in rolling_options}
    field, plans = entrants(methods, rolling_options), {}
    for label, model in _labelled(models).items():
        if model.settings.horizon not in (1, *steps):
            _checks.warn(
                f"The model of {label} has horizon={model.settings.horizon}, which the race "
                f"ignores: it runs horizons={steps}. Add that horizon to them.",
                UserWarning,
            )
        for step in steps:
            try:
                plans[label, step] = rolling.plan(
                    model.as_if_built_at(step), field, test_size, **design
                )
            except ValueError as error:
                raise ValueError(f"{label} at horizon {step}: {error}") from error
    names = [f"{label} at horizon {step}: " for label, step in plans]
    studies = rolling.run(list(plans.values()), names, n_jobs=n_jobs, progress=progress)
    return HorseRace(dict(zip(plans, studies, strict=True)))


def _sorted_options(
    options: Mapping[str, Any], own: Iterable[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of a model of data as published, and the others: a call's own and a fit's."""
    of_path = {*own, *SELECTION_OPTIONS, *INFERENCE_OPTIONS}
    of_model = MODEL_OPTIONS.keys() - {"horizon"}
    for name in options:
        if name not in of_path | of_model:
            raise TypeError(_checks.unknown("option", name, sorted(of_path | of_model)))
    return (
        {"as_published": True} | {name: options[name] for name in options if name in of_model},
        {name: options[name] for name in options if name in of_path},
    )


def forecast(
    formula: str, data: pd.DataFrame | Sequence[pd.DataFrame], steps: Any, **options: Any
) -> ForecastPath:
    """Forecast from data as they are published, in one call.

    This is :meth:`ARXSelect.forecast_path` with the method ``"auto"``, on a model with
    ``as_published=True``. The summary says what was done.

    Parameters
    ----------
    formula : str
        ``"target ~ candidates | fixed"``.
    data : pandas.DataFrame or list of DataFrames
        Dated columns. Predictors may be faster than the target, such as monthly beside quarterly.
    steps : int or date
        How many periods, or the last date.
    **options
        Any option of the model or of ``forecast_path``.

    Returns
    -------
    ForecastPath
        The forecasts, their distribution and the models.

    See Also
    --------
    horse_race : How such forecasts would have done.

    Examples
    --------
    >>> fhtd.forecast("unemp ~ .", load_macro(), steps=2).summary_frame().columns.tolist()
    ['mean', 'mean_se', 'mean_ci_lower', 'mean_ci_upper']
    """
    of_model, of_path = _sorted_options(options, ("method", "intervals", "n_jobs"))
    model = prepare_formula(formula, data, of_model, is_panel=serves_a_panel(of_path.get("method")))
    return path_of(model, steps, **of_path)


def _forecasts_alone(
    chunk: range,
    frames: list[pd.DataFrame],
    names: Sequence[Name],
    steps: Any,
    method: str,
    of_model: Mapping[str, Any],
    of_fit: Mapping[str, Any],
) -> list[Forecast | str]:
    """Each of some series as :func:`forecast` would do it, or why it cannot."""
    made: list[Forecast | str] = []
    for name in (names[i] for i in chunk):
        try:
            readable, slower = panel_data.readable_by(frames, name)
            options = panel_data.options_without([name, *slower], of_model)
            model = prepare_formula(f"Q({str(name)!r}) ~ .", readable, options, is_panel=True)
            made.append(engine.forecast(request_of(model, steps, method, None, of_fit)))
        except UnusableOptionError:
            raise
        except ValueError as error:
            made.append(str(error))
    return made


def forecast_panel(
    data: pd.DataFrame | Sequence[pd.DataFrame],
    steps: Any,
    targets: Hashable | Iterable[Hashable] = None,
    method: str = "pooled",
    **options: Any,
) -> PanelForecast:
    """Forecast every column, each as :func:`forecast` would from ``"name ~ ."``.

    Series may start and end at different dates. One that cannot be forecast is left out, and a
    warning and the summary say why. No target reads a series that is slower than itself.

    Parameters
    ----------
    data : pandas.DataFrame or list of DataFrames
        Dated columns, in levels or logs.
    steps : int or date
        How many periods after each series' own last value, or the last date.
    targets : str or list of str, optional
        The columns to forecast. By default all. The others still help.
    method : str
        ``"pooled"`` learns from all the series in one fit. Any other method of :func:`forecast`
        is fitted to each target in turn.
    **options
        Any option of :func:`forecast`, such as ``n_jobs``, and ``progress`` to show a bar.

    Returns
    -------
    PanelForecast
        A mapping of names to paths.

    Raises
    ------
    ValueError
        If no target can be forecast.

    Examples
    --------
    >>> panel = fhtd.forecast_panel(load_macro(), steps=4)
    >>> panel.mean.shape, len(panel["unemp"].conf_int())
    ((4, 11), 4)
    """
    of_model, of_fit = _sorted_options(options, ("intervals", "n_jobs", "progress"))
    kind = adaptive.checked(of_fit.pop("intervals", "adaptive"))
    n_jobs, progress = (of_fit.pop(name, None) for name in ("n_jobs", "progress"))
    checked = make_options(method, of_fit)
    frames, names, causes = panel_data.read(data, targets)
    panel = Panel(
        method, kind, causes, slower=[name for one in frames[1:] for name in names_of(one)]
    )
    if frames and (model := shared_model(frames[0], with_defaults(of_model), method)):
        request = Request(model, (), checked, n_jobs=n_jobs, progress=progress)
        panel = panel.with_shared(request, steps, names)
    if alone := [name for name in names if name not in panel.outlooks and name not in panel.causes]:
        arguments = frames, alone, steps, method, of_model, of_fit
        made = _parallel.run(
            _forecasts_alone, len(alone), arguments, unit="series", n_jobs=n_jobs, progress=progress
        )
        panel = panel.with_forecasts(dict(zip(alone, made, strict=True)))
    return PanelForecast(panel.finished(names))
