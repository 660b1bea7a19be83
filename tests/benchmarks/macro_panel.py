"""Forecast accuracy on FRED-MD, FRED-QD, U.K. data and housing starts, relative to ar-aic.

python -m tests.benchmarks.macro_panel [accuracy] [elsewhere] [rivals] [intervals] [housing]
"""

import sys

import numpy as np
import pandas as pd

from fhtd import horse_race
from fhtd.replication.applications import housing_model
from tests.benchmarks.panels import FRED_QD, fred, geometric_mean, uk
from tests.real_data import required_folder

NAMES = ["ar-aic", "fhtd", "fhtd-plus", "factors", "average", "ridge", "combined"]
METHODS = {**{name: {} for name in NAMES}, "tuned": {"method": "fhtd", "tune": True}}
PARTS = {"all": (None, None), "to 2009": (None, "2009"), "from 2010": ("2010", None)}


def report(title, race, parts=PARTS):
    """The geometric mean over the targets, and the worst target in brackets."""
    rows = {}
    for part, dates in parts.items():
        for horizon, ratios in race.between(*dates).table().iloc[:, 1:].groupby("horizon"):
            means = geometric_mean(ratios).map("{:.3f}".format)
            rows[horizon, part] = means + ratios.max().map(" ({:.2f})".format)
    print(f"\n{title}\n{pd.DataFrame(rows).T.sort_index().to_string()}", flush=True)


def older():
    return fred("fred-md-2019-10.csv", "2019-06")


def accuracy():
    race = horse_race(older(), 240, METHODS, horizons=[1, 3, 12], n_jobs=-1)
    report("FRED-MD, 1999-07 to 2019-06", race)
    print("95% coverage\n", race.table("coverage").groupby("horizon").mean().round(3).to_string())


def elsewhere():
    quarterly = fred("fred-qd-2025Q2.csv", "2019-12", FRED_QD, lags=4, start="1960-04")
    report("FRED-QD, 1990 to 2019", horse_race(quarterly, 120, NAMES, horizons=[1, 4], n_jobs=-1))
    race = horse_race(uk("2019-12"), 120, NAMES, horizons=[1, 3, 12], n_jobs=-1)
    report("U.K., 2010 to 2019", race, {"all": (None, None)})
    recent = fred("fred-md-2024-03.csv", "2023-12", outliers="drop")
    race = horse_race(recent, "2021-07", NAMES, horizons=[1, 3, 12], n_jobs=-1)
    report("FRED-MD with outliers='drop', 2021-07 to 2023-12", race, {"all": (None, None)})


def rivals():
    """A forest is slow, so every method is estimated at every fifth origin."""
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    changes = FunctionTransformer(lambda x: np.diff(x[:, :6]))  # the AR lags come first
    methods = {
        "ar-aic": {},
        "AR in changes": make_pipeline(changes, LinearRegression()),
        "factors": {},
        "forest": RandomForestRegressor(100, max_features=0.1, min_samples_leaf=5, random_state=0),
        "average": {},
        "combined": {},
    }
    race = horse_race(older(), 240, methods, horizons=[1, 3, 12], stride=5, n_jobs=-1)
    report("FRED-MD, every fifth target", race)


def calibration(title, models, first, horizons):
    normal, adaptive = (
        horse_race(models, first, "combined", horizons=horizons, intervals=kind, n_jobs=-1)
        for kind in ("normal", "adaptive")
    )
    rows = {}
    for key in adaptive:
        ours, theirs = adaptive[key], normal[key]
        for level in (95, 68):
            alpha = 1 - level / 100
            ratio = (ours.interval_score(alpha) / theirs.interval_score(alpha)).iloc[0]
            inside = [
                s.actual.between(*s.conf_int(alpha=alpha).T.to_numpy()) for s in (ours, theirs)
            ]
            rows[*key, level] = np.log(ratio), *(own.mean() for own in inside)
    table = pd.DataFrame(rows, ["score ratio", "coverage", "normal"]).T.groupby(level=[1, 2]).mean()
    print(
        f"\n{title}\n{table.assign(**{'score ratio': np.exp(table.iloc[:, 0])}).round(3)}",
        flush=True,
    )


def intervals():
    calibration("Intervals, 1999-07 to 2019-06", older(), 240, [1, 12])
    for way in ("keep", "drop"):
        recent = fred("fred-md-2024-03.csv", "2023-12", outliers=way)
        calibration(f"Intervals, 2021-07 to 2023-12, outliers={way!r}", recent, "2021-07", [1, 12])
    calibration("Intervals, U.K., 2010 to 2019", uk("2019-12"), 120, [1, 12])


def housing():
    names = ("HOUSTNSA.csv", "permits-by-region.csv", "MORTGAGE30US.csv")
    model = housing_model(*(required_folder() / name for name in names), "c")
    race = horse_race(model, 216, METHODS, n_jobs=-1)
    report("Housing starts, 2004-09 to 2022-08", race, {"all": (None, None)})


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, elsewhere, intervals, housing, rivals)}
    for name in sys.argv[1:] or parts:
        parts[name]()
