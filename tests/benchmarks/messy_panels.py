"""What the options for published data gain, on FRED-MD and on U.K. data.

python -m tests.benchmarks.messy_panels [outliers] [levels] [delays]
"""

import sys

import numpy as np

from fhtd import ARXSelect, horse_race
from fhtd.datasets import read_fred_md, read_series
from tests.benchmarks.panels import FRED_MD, UK_MD, fred, geometric_mean, logs_and_levels
from tests.real_data import required_folder

METHODS = ["ar-aic", "fhtd", "fhtd-plus", "average", "combined"]


def show(title, ratios):
    words = (f"{m} {geometric_mean(own):.3f} ({own.max():.2f})" for m, own in ratios.items())
    print(f"{title}: {', '.join(words)}", flush=True)


def rmse(models, first, methods, **options):
    return horse_race(models, first, methods, n_jobs=-1, **options).table("rmse")


def outliers():
    kept, dropped = (
        rmse(fred("fred-md-2024-03.csv", "2023-12", outliers=way), "2022-01", METHODS)
        for way in ("keep", "drop")
    )
    show("2022 and 2023, over plain ar-aic, outliers kept", kept.div(kept["ar-aic"], axis=0))
    show("the same, outliers dropped", dropped.div(kept["ar-aic"], axis=0))


def levels():
    file, methods = ("fred-md-2019-10.csv", "2019-06"), ["average", "combined"]
    coded = rmse(fred(*file), 240, methods)
    for way in (None, "auto"):
        raw = rmse(fred(*file, raw=True, difference=way), 240, methods)
        show(f"Logs and levels with difference={way}, over the codes", raw / coded)


def gain(title, targets, x, first):
    """The delays are the file's own. The study ends in 2019, and keeps them at every origin."""
    methods = ["fhtd-plus", "average", "combined"]
    x = x.loc[:, x.loc[:"2019"].notna().all()]
    ends = {name: np.flatnonzero(own.notna())[-1] for name, own in x.items()}
    moved, dropped = {}, {}
    for name, y in targets.items():
        others, y = x.drop(columns=name).loc[:"2019"], y.loc[:"2019"]
        delays = {other: int(ends[name] - ends[other]) for other in others}
        moved[name] = ARXSelect(y, 6, others, 6, delays=delays)
        dropped[name] = ARXSelect(
            y, 6, others[[other for other in others if delays[other] <= 0]], 6
        )
    show(title, rmse(moved, first, methods) / rmse(dropped, first, methods))


def delays():
    file = read_fred_md(required_folder() / "fred-md-2024-03.csv")
    x, y = file.transformed().loc["1973":], logs_and_levels(file).loc["1973":]
    model = ARXSelect(y["UNRATE"], 1, x.drop(columns="UNRATE"), 1, delays="auto", missing="fill")
    print("Predictors used from the 2024 file, from 1973:", len(model.candidates) - 1)
    gain("FRED-MD, 2010 to 2019: with delays over without late series", y[list(FRED_MD)], x, "2010")
    x = read_series(required_folder() / "uk-md.csv")
    gain("U.K., 2010 to 2019: the same", x[list(UK_MD)].cumsum(), x, "2010")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (outliers, levels, delays)}
    for name in sys.argv[1:] or parts:
        parts[name]()
