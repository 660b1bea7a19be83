"""``fhtd fit``."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import pandas as pd

from fhtd.cli import in_advance, output, source
from fhtd.cli.arguments import given
from fhtd.dates.calendar import show
from fhtd.forecasting.complaints import MissingValuesError
from fhtd.methods.table import METHODS, SELECTION_OPTIONS
from fhtd.results.arx import ARXSelectResults, fitted_of


def _coefficients(results: ARXSelectResults) -> pd.DataFrame:
    frame = results.params.rename_axis("term").to_frame("coef")
    if METHODS[results.method].is_ols:
        bounds = results.conf_int()
        frame = frame.assign(std_err=results.bse, t=results.tvalues, pvalue=results.pvalues)
        frame = frame.assign(lower=bounds[0], upper=bounds[1])
    return frame


def _forecast(
    results: ARXSelectResults, options: Namespace
) -> tuple[pd.DataFrame, str | None, list[str]]:
    """The forecast, the ``exog`` that it took, and remarks. Unless asked for, it may be empty."""
    steps = source.steps_of(options, fitted_of(results).dataset.calendar)
    try:
        return output.forecast_frame(results.get_forecast(steps)), None, []
    except MissingValuesError:
        remark = "The predictors' missing values are forecast by their own autoregressions."
    try:
        return output.forecast_frame(results.get_forecast(steps, "auto")), "auto", [remark]
    except MissingValuesError as error:
        remark = f"{error.lacking} {in_advance.remedy(options)}"
        if steps is not None or getattr(options, "table", "") == "forecast":
            raise ValueError(remark) from None
        return pd.DataFrame(), None, [remark]


def run(options: Namespace) -> list[str]:
    output.check_files(options)
    data = source.read(options)
    model, remarks = data.model(options.formula), data.remarks
    results = model.fit(**given(options, "method", "cov_type", *SELECTION_OPTIONS))
    forecast, exog, about_forecast = _forecast(results, options)
    dates = results.resid.index

    def draw(figure: Any) -> None:
        above, below = figure.subfigures(2, 1)
        results.plot_selection(above)
        end = forecast.index[-1] if len(forecast) else None
        results.plot_predict(dates[-60:][0], end, exog_oos=exog, fig=below)

    output.save_plot(options, draw)
    if "save" in options:
        results.save(options.save)
    selection = results.selection
    facts = {
        "target": model.endog_names,
        "method": results.method,
        "start": dates[0],
        "end": dates[-1],
        "outliers": list(map(show, results.outliers)),
        **{n: getattr(results, n) for n in ("nobs", "ar_lags", "dl_lags", "sigma2", "aic", "bic")},
        **{name: getattr(selection, name) for name in ("n_candidates", "c", "d", "threshold")},
    }
    frames = {
        "coefficients": _coefficients(results),
        "forecast": forecast,
        "path": selection.to_frame(),
    }
    reports: list[Any] = [results.summary()]
    reports += [output.forecast_report(forecast)] if len(forecast) else []
    return output.emit(
        options, reports, frames, facts, remarks + about_forecast, notes=results.notes
    )
