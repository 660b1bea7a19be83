"""Forecast accuracy on twelve FRED-MD series and on housing starts, relative to ar-aic.

python -m tests.benchmarks.macro_panel [one-step] [horizons] [pandemic] [housing]
"""

import sys

import numpy as np
import pandas as pd

from fhtd import ARXSelect
from fhtd.datasets import read_fred_md
from fhtd.replication.applications import housing_model
from tests.real_data import required_folder

TARGETS = (
    *("UNRATE", "INDPRO", "PAYEMS", "CPIAUCSL", "FEDFUNDS", "GS10"),
    *("TB3MS", "HOUST", "CUMFNS", "RETAILx", "M2SL", "AWHMAN"),
)
METHODS = {
    "ar-aic": {},
    "fhtd": {},
    "tuned": {"method": "fhtd", "tune": True},
    "fhtd-plus": {},
    "average": {},
}


def races(vintage, end, first_target, **options):
    fred = read_fred_md(required_folder() / vintage)
    predictors = fred.transformed().loc["1973":end].dropna(axis="columns")
    made = {}
    for target in TARGETS:
        y = fred.levels[target].loc["1973":end]
        y = np.log(y) if fred.codes[target] >= 4 else y
        model = ARXSelect(y, 6, predictors.drop(columns=target), 6, **options)
        made[target] = model.rolling_forecast(first_target, METHODS, n_jobs=-1)
    return made


def report(title, made, dates=slice(None)):
    rmse = pd.DataFrame(
        {k: (race.errors.loc[dates] ** 2).mean() ** 0.5 for k, race in made.items()}
    )
    ratios = (rmse / rmse.loc["ar-aic"]).T
    covered = [
        race.actual.between(*race.conf_int(method).T.to_numpy()).loc[dates].mean()
        for method in METHODS
        for race in made.values()
    ]
    overall = {
        "geometric mean": np.exp(np.log(ratios).mean()),
        "worst": ratios.max(),
        "95% coverage": np.reshape(covered, (len(METHODS), -1)).mean(axis=1),
        f"RMSE of {rmse.columns[0]}": rmse.iloc[:, 0],
    }
    table = pd.concat([ratios, pd.DataFrame(overall).T])
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def one_step():
    made = races("fred-md-2019-10.csv", "2019-06", "1999-07")
    report("One step, 1999-07 to 2019-06", made)
    report("One step, to 2009-12", made, slice("2009"))
    report("One step, from 2010-01", made, slice("2010", None))


def horizons():
    for horizon in (3, 12):
        made = races("fred-md-2019-10.csv", "2019-06", "1999-07", horizon=horizon)
        report(f"{horizon} steps, direct, 1999-07 to 2019-06", made)
        report(f"{horizon} steps, direct, from 2010-01", made, slice("2010", None))


def pandemic():
    made = races("fred-md-2024-03.csv", "2023-12", "2019-07")
    report("One step, 2019-07 to 2023-12", made)
    report("One step, 2020", made, slice("2020", "2020"))


def housing():
    names = ("HOUSTNSA.csv", "permits-by-region.csv", "MORTGAGE30US.csv")
    model = housing_model(*(required_folder() / name for name in names), "c")
    race = model.rolling_forecast(216, METHODS, n_jobs=-1)
    report("Housing starts, 2004-09 to 2022-08", {"HOUSTNSA": race})


if __name__ == "__main__":
    parts = {"one-step": one_step, "horizons": horizons, "pandemic": pandemic, "housing": housing}
    for name in sys.argv[1:] or parts:
        parts[name]()
