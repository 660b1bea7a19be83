"""How often breaks="auto" finds exactly the true breaks, what it costs, and its forecasts.

python -m tests.benchmarks.breaks [rates] [speed] [forecasts]
"""

import sys

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fhtd import ARXSelect
from tests.benchmarks.panels import fred, geometric_mean
from tests.benchmarks.speed import medians

AR, WALK, SEASONAL_WALK = [0.5], [1.0], [0, 0, 0, 1.0]
# AR coefficients, the constant, steps and impulses as {row: size}, and the errors
DESIGNS = {
    "none; AR(0.5)": (AR, 0, {}, {}, "normal"),
    "none; a random walk with drift": (WALK, 0.5, {}, {}, "normal"),
    "up by 2, later down by 2": (AR, 0, {70: 2, 140: -2}, {}, "normal"),
    "one step of 1": (AR, 0, {100: 1}, {}, "normal"),
    "a random walk whose drift of 1.5 stops": (WALK, 1.5, {100: -1.5}, {}, "normal"),
    "a random walk with a jump of 7": (WALK, 0, {}, {100: 7}, "normal"),
    "a step of 3, six periods from the end": (AR, 0, {194: 3}, {}, "normal"),
    "none; t(4) errors": (AR, 0, {}, {}, "t"),
    "none; GARCH errors": (AR, 0, {}, {}, "garch"),
    "none; a seasonal unit root": (SEASONAL_WALK, 0, {}, {}, "normal"),
}
TRUE_LAGS = {"x0": [1], "x1": [2]}


def errors(rng, kind, n):
    if kind == "t":
        return rng.standard_t(4, n) / np.sqrt(2)
    shocks = rng.standard_normal(n)
    variance = 1.0
    for t in range(n if kind == "garch" else 0):
        shocks[t] *= np.sqrt(variance)
        variance = 0.05 + 0.1 * shocks[t] ** 2 + 0.85 * variance
    return shocks


def draw(design, seed, n=200):
    """The target and 20 AR(0.5) predictors, of which two matter."""
    ar, constant, steps, impulses, kind = DESIGNS[design]
    rng = np.random.default_rng(seed)
    x = lfilter([1], [1, -0.5], rng.standard_normal((n + 2, 20)), axis=0)
    push = constant + 0.5 * x[1:-1, 0] + 0.5 * x[:-2, 1] + errors(rng, kind, n)
    for row, size in steps.items():
        push[row:] += size
    for row, size in impulses.items():
        push[row] += size
    y = lfilter([1], np.append(1, -np.array(ar)), push)
    return pd.Series(y, name="y"), pd.DataFrame(x[2:]).add_prefix("x")


def outcome(design, seed):
    """Exact breaks, a false step, and the true predictors with found and with given breaks."""
    _, _, steps, impulses, _ = DESIGNS[design]
    y, x = draw(design, seed)
    found = ARXSelect(y, 4, x, 2, breaks="auto").fit("fhtd-plus")
    jumps = pd.DataFrame({f"i{row}": 1.0 * (y.index == row) for row in impulses})
    given = ARXSelect(y, 4, x, 2, breaks=list(steps), fixed=jumps if impulses else None)
    kinds = found.breaks["kind"]
    dates = kinds.index[kinds == "step"].to_numpy()
    right = len(dates) == len(steps) and bool((abs(dates - list(steps)) <= 5).all())
    exact = right and list(kinds.index[kinds == "impulse"]) == list(impulses)
    chosen = [fit.dl_lags == TRUE_LAGS for fit in (found, given.fit("fhtd-plus"))]
    return exact, len(dates) > len(steps), *chosen


def rates(draws=1000, first=0):
    print("| design | exactly the true breaks | a step too many | true predictors | if given |")
    for design in DESIGNS:
        shares = np.mean([outcome(design, first + seed) for seed in range(draws)], axis=0)
        print(f"| {design} |", " | ".join(f"{share:.1%}" for share in shares), "|", flush=True)


def speed():
    for n in (200, 2000, 20000):
        y, x = draw("up by 2, later down by 2", 0, n)
        with_, without = medians(
            lambda y=y, x=x: ARXSelect(y, 4, x, 2, breaks="auto").fit("fhtd-plus"),
            lambda y=y, x=x: ARXSelect(y, 4, x, 2).fit("fhtd-plus"),
        )
        print(f"| {n} rows | {with_ / without:.1f} | {1e6 * with_ / n:.1f} µs a row |")


def forecasts():
    """RMSE with breaks="auto" over RMSE without, in windows of 240 months, 2010 to mid-2019."""
    for horizon in (1, 12):
        errors = []
        for breaks in ("auto", None):
            models = fred("fred-md-2019-10.csv", "2019-06", breaks=breaks, horizon=horizon)
            methods = ["ar-aic", "fhtd-plus", "combined"]
            studies = (
                model.rolling_forecast("2010-01", methods, window=240, n_jobs=-1)
                for model in models.values()
            )
            errors.append(pd.DataFrame([study.accuracy()["rmse"] for study in studies]))
        for method, ratios in (errors[0] / errors[1]).items():
            print(
                f"| {horizon} | {method} | {geometric_mean(ratios):.3f} "
                f"| {ratios.min():.2f} to {ratios.max():.2f} | {(ratios < 1).sum()} |",
                flush=True,
            )


if __name__ == "__main__":
    for name in sys.argv[1:] or ["rates", "speed", "forecasts"]:
        globals()[name]()
