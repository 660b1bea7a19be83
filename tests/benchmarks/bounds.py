"""The bounds test's size and power beside steps, and the quantiles of its t-ratio.

python -m tests.benchmarks.bounds [sizes] [quantiles]

The quantiles are those of fhtd/results/bounds_tables.py.
"""

import sys

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fhtd import ARXSelect
from fhtd.results.bounds_tables import MOST_REGRESSORS, T_PROBABILITIES, f_bounds, t_bounds

ROWS = 1000  # as in Pesaran, Shin and Smith's own tables


def t_ratios(seed, draws=500):
    """Case by number of regressors by draw, for independent random walks."""
    shocks = np.random.default_rng(seed).standard_normal((draws, ROWS + 1, MOST_REGRESSORS + 1))
    trends = np.broadcast_to(np.vander(np.linspace(0, 1, ROWS), 2, True), (draws, ROWS, 2))
    levels = shocks.cumsum(axis=1)[:, :-1]
    data = np.concatenate([trends, levels[:, :, 1:], levels[:, :, :1], shocks[:, 1:, :1]], axis=2)
    gram = data.transpose(0, 2, 1) @ data
    ratios = np.empty((3, MOST_REGRESSORS + 1, draws))
    for terms, count in np.ndindex(ratios.shape[:2]):
        used = [*range(terms), *range(2, 2 + count), -2, -1]
        r = np.linalg.cholesky(gram[:, used][:, :, used])
        ratios[terms, count] = r[:, -1, -2] / r[:, -1, -1] * np.sqrt(ROWS - len(used) + 1)
    return ratios


def quantiles():
    ratios = np.concatenate([t_ratios(seed) for seed in range(200)], axis=2)
    table = np.moveaxis(np.quantile(ratios, T_PROBABILITIES, axis=2), 0, 2).round(2)
    print(
        {
            case: tuple(map(tuple, rows.tolist()))
            for case, rows in zip((1, 3, 5), table, strict=True)
        }
    )


# The rows, the shares of the sample at which the model has steps, and how it gets them
DESIGNS = {
    "no step": (104, [], "given"),
    "one given step": (104, [0.5], "given"),
    "one step as a fixed regressor": (104, [0.5], "fixed"),
    "three given steps": (104, [0.25, 0.5, 0.75], "given"),
    "one given step, 40 rows": (40, [0.5], "given"),
    "found steps": (104, [], "auto"),
    "found steps, 40 rows": (40, [], "auto"),
    "found steps, 250 rows": (250, [], "auto"),
}


def fitted(design, seed, related=False):
    """An ARDL(2, 2, 2) of three independent random walks, or of a target that follows the others.

    That target closes 30% of its gap in each period, and its intercept rises by 2 halfway.
    """
    n, shares, how = DESIGNS[design]
    shocks = np.random.default_rng(seed).standard_normal((n, 3))
    data = pd.DataFrame(shocks.cumsum(axis=0), columns=list("yab"))
    if related:
        push = 0.3 * (data["a"] + data["b"]) + 2 * (data.index >= n // 2) + shocks[:, 0]
        data["y"] = lfilter([1], [1, -0.7], push)
    dates = [int(share * n) for share in shares]
    options = {"breaks": "auto" if how == "auto" else dates or None}
    if how == "fixed":
        options = {"fixed": pd.DataFrame({f"d{at}": 1.0 * (data.index >= at) for at in dates})}
    return ARXSelect(data["y"], 2, data[["a", "b"]], 2, causal=False, **options).fit("ols")


def verdicts(test):
    """Whether F and t both pass the published upper bounds at 5%, and the test's own."""
    f, t = test.statistic, test.t_statistic
    published = f_bounds(f, 2, 3).critical_values, t_bounds(t, 2, 3).critical_values
    return [
        f > of_f.loc[95.0, "upper"] and t < of_t.loc[95.0, "upper"]
        for of_f, of_t in (published, (test.critical_values, test.t_critical_values))
    ]


def sizes(draws=1000):
    print("| steps | size, published bounds | size | power |")
    for design in DESIGNS:
        size = np.mean([verdicts(fitted(design, s).bounds_test()) for s in range(draws)], axis=0)
        power = np.mean([verdicts(fitted(design, s, True).bounds_test()) for s in range(200)], 0)
        print(f"| {design} | {size[0]:.1%} | {size[1]:.1%} | {power[1]:.0%} |", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["sizes", "quantiles"]:
        globals()[name]()
