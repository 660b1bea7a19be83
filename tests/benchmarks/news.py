"""News: how much of a nowcast's revisions is left to "(estimation)", and the time that it takes.

python -m tests.benchmarks.news [share] [ridge] [speed]
"""

import itertools
import sys
import time

import numpy as np
import pandas as pd

import fhtd
from fhtd.datasets import as_of, read_fred_md
from tests.real_data import required_folder


def nowcasts(start, method):
    """Two steps of log GDP, from the data as they stood in each month of 2008 to 2010."""
    levels = read_fred_md(required_folder() / "fred-qd-2025Q2.csv").levels
    gdp = levels.loc[start:"2023", ["GDPC1"]].to_period("Q")
    monthly = read_fred_md(required_folder() / "fred-md-2024-03.csv").transformed().loc[start:]
    for month in pd.period_range("2008-01", "2010-12", freq="M"):
        data = as_of([gdp, monthly], str(month))
        yield fhtd.forecast("np.log(GDPC1) ~ .", data, 2, method=method, n_jobs=1)


def estimation_shares(paths):
    """The absolute size of "(estimation)", over its own plus that of the data's net news.

    Both are summed over the updates within a quarter, which are those without a new value of GDP.
    The shares are of the first step, the second, and the growth between them.
    """
    sizes = np.zeros((2, 3))
    for earlier, later in itertools.pairwise(paths):
        if earlier.mean.index.equals(later.mean.index):
            news = later.news(earlier)
            parts = np.array([news.pop("(estimation)"), news.sum(axis=1)])
            sizes += np.abs(np.hstack([parts, np.diff(parts)]))
    return sizes[0] / sizes.sum(axis=0)


def share(method="auto"):
    print(f"| {method}, data from | step 1 | step 2 | growth in step 2 |")
    for start in ("1968", "1982"):
        shares = " | ".join(f"{one:.0%}" for one in estimation_shares(nowcasts(start, method)))
        print(f"| {start} | {shares} |", flush=True)


def ridge():
    """The same for a method that selects nothing."""
    share("ridge")


def speed():
    """Every series has a new value."""
    for count in (500, 2000):
        values = np.random.default_rng(0).normal(size=(240, count + 1))
        data = pd.DataFrame(values, pd.period_range("2000", periods=240, freq="M")).add_prefix("x")
        earlier, later = (fhtd.forecast("x0 ~ .", one, 2) for one in (data[:-1], data))
        start = time.process_time()
        later.news(earlier)
        print(f"| news of {count:,} series | {time.process_time() - start:.1f} s |", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["share", "ridge", "speed"]:
        globals()[name]()
