"""Whether the unit root that ridge leans on hurts targets with other roots.

python -m tests.benchmarks.other_roots [draws]
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from fhtd.simulate import Design

BASE = Design(nobs=420, unit_roots=[1], stationary=[0.5], beta={}, n_series=50, lags=13)
ROOTS = {
    "one unit root": {},
    "white noise": {"unit_roots": [], "stationary": []},
    "AR(1), 0.5": {"unit_roots": []},
    "AR(1), 0.9": {"unit_roots": [], "stationary": [0.9]},
    "I(2)": {"unit_roots": [1, 1]},
    "seasonal, 4": {"unit_roots": [], "seasonal": [4]},
    "seasonal, 12": {"unit_roots": [], "seasonal": [12]},
    "a cycle": {"unit_roots": [np.exp(0.5j)]},
}
EFFECTS = {
    "none": {},
    "weak": {"x1.L1": 0.3, "x2.L2": -0.2},
    "strong": {"x1.L1": 0.8, "x2.L2": -0.6},
}


def squared_errors(design, horizon, seed):
    model = design.draw(seed).model(horizon=horizon)
    race = model.rolling_forecast(
        120, ["average", "combined", "ridge"], reselect_every=40, stride=10
    )
    return (race.errors**2).mean()


def ratios(design, horizon, draws):
    tasks = (delayed(squared_errors)(design, horizon, seed) for seed in range(draws))
    rmse = pd.DataFrame(Parallel(-1)(tasks)).mean() ** 0.5
    return (rmse / rmse["average"]).drop("average")


if __name__ == "__main__":
    draws = int(sys.argv[1]) if sys.argv[1:] else 100
    table = {
        name: pd.concat(
            {
                (effects, horizon): ratios(replace(BASE, beta=beta, **roots), horizon, draws)
                for effects, beta in EFFECTS.items()
                for horizon in (1, 3, 12)
            }
        )
        for name, roots in ROOTS.items()
    }
    for method, part in pd.DataFrame(table).groupby(level=2):
        print(f"\nRMSE of {method} over average\n{part.droplevel(2).T.round(3).to_string()}")
