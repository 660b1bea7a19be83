"""The method auto on 35 years of annual data: with a known future, and with predictors.

python -m tests.benchmarks.annual [known] [predictors] [load] [known_tuning] [predictors_tuning]

The constants were chosen on the series of TUNING, and the manual reports those of REPORTED.
"""

import functools
import sys
import warnings

import numpy as np

import fhtd
from fhtd.datasets import read_fred_md, read_series
from tests.benchmarks.everyday import many
from tests.real_data import required_folder

REPORTED = "FGRECPTx PCECC96 GPDIC1 IMPGSC1 PAYEMS INDPRO CPIAUCSL CNCFx DPIC96"
TUNING = "EXPGSC1 GCEC1 PRFIx PNFIx HOANBS MANEMP PPIACO M2REAL BUSLOANSx"
WINDOW = 35


@functools.cache
def years(names):
    """100 times the log of the annual means, with GDP, to 2019."""
    levels = read_fred_md(required_folder() / "fred-qd-2025Q2.csv").levels
    means = levels[[*names.split(), "GDPC1"]].resample("YS").mean()[:"2019"]
    return 100 * np.log(means).to_period("Y")


def iterated(y, x, steps):
    """The forecasts of OLS on y(t-1), x(t) and x(t-1), where x runs past y."""
    n = len(y)
    columns = np.column_stack([np.ones(n - 1), y[:-1], x[1:n], x[: n - 1]])
    params = np.linalg.lstsq(columns, y[1:], rcond=None)[0]
    path = [y[-1]]
    for t in range(n, n + steps):
        path.append(params @ [1, path[-1], x[t], x[t - 1]])
    return np.array(path[1:])


def known_errors(pair, steps=4):
    """Origin by auto and OLS by step."""
    errors = []
    for first in range(len(pair) - WINDOW - steps + 1):
        data = pair.iloc[first : first + WINDOW + steps].set_axis(["y", "x"], axis=1)
        actual = data["y"].to_numpy()[WINDOW:]
        ours = fhtd.forecast("y ~ 1 | x", data.assign(y=data["y"].iloc[:WINDOW]), steps).mean
        theirs = iterated(data["y"].to_numpy()[:WINDOW], data["x"].to_numpy(), steps)
        errors.append([ours - actual, theirs - actual])
    return errors


def report(name, errors):
    """From series by origin by the two rivals by step."""
    ours, theirs = np.sqrt(np.mean(np.square(errors), axis=1)).transpose(1, 0, 2)
    ratios = ours / theirs
    means = ", ".join(f"{ratio:.3f}" for ratio in np.exp(np.log(ratios).mean(axis=0)))
    print(f"| {name} | {means} | {ratios.max():.2f} |", flush=True)
    return ratios


def known(names=REPORTED):
    for form, data in (("levels", years(names)), ("changes", years(names).diff().iloc[1:])):
        report(form, many(known_errors, [data[[name, "GDPC1"]] for name in names.split()]))


def predictor_errors(name, data, steps=5):
    """Origin by with and without predictors by step, and the largest swing of each path."""
    errors, swings = [], []
    for first in range(len(data) - WINDOW - steps + 1):
        past = data.iloc[first : first + WINDOW]
        actual = data[name].iloc[first + WINDOW :].iloc[:steps]
        paths = [fhtd.forecast(f"{name} ~ {right}", past, steps).mean for right in ".1"]
        errors.append([path - actual for path in paths])
        swing = np.abs(np.diff([past[name].iloc[-1], *paths[0]], 2)).max()
        swings.append(swing / past[name].diff().std())
    return errors, swings


def predictors(names=REPORTED):
    data = years(names)
    errors, swings = zip(*many(predictor_errors, data.columns, data), strict=True)
    report("with predictors over without", errors)
    print(f"| paths that swing | {np.mean(np.array(swings) > 2):.1%} | |")


def known_tuning():
    known(TUNING)


def predictors_tuning():
    predictors(TUNING)


def load_error(stop, data, steps=48):
    past = data.iloc[stop - 2000 : stop + steps]
    blank = past.assign(Demand=past["Demand"].iloc[:-steps])
    with warnings.catch_warnings(action="ignore"):
        path = fhtd.forecast("Demand ~ 1 | Temperature + I(Temperature ** 2)", blank, steps)
    return np.mean((path.mean - past["Demand"].iloc[-steps:]) ** 2)


def load():
    data = read_series(required_folder() / "victoria-load.csv")[["Demand", "Temperature"]]
    errors = many(load_error, len(data) - 100 - 701 * np.arange(12), data)
    print(f"| RMSE of hourly load from known temperature, MW | {np.sqrt(np.mean(errors)):.0f} | |")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["known", "predictors", "load"]:
        globals()[name]()
