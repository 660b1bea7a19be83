"""``fhtd demo``."""

from __future__ import annotations

from argparse import Namespace

from fhtd.cli import output
from fhtd.datasets import load_macro
from fhtd.model import ARXSelect


def run(options: Namespace) -> list[str]:
    model = ARXSelect.from_formula("unemp ~ .", load_macro())
    results = model.fit()
    output.write("U.S. quarterly unemployment on its own lags and those of ten other series.\n")
    output.write(f"{results.summary()}\n")
    output.write(f"{output.forecast_report(output.forecast_frame(results.get_forecast()))}\n")
    race = model.rolling_forecast(40, ["fhtd", "fhtd-plus", "average", "ar-aic"])
    output.write(str(race.summary()))
    return []
