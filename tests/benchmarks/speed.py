"""Speed and memory, as ratios to a peer measured in the same run.

python -m tests.benchmarks.speed [fit] [rolling] [studies] [memory] [scaling] [workers] [peers]
"""

import importlib.util
import sys
import time
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fhtd import ARXSelect, SelectionWarning
from fhtd._options import PUBLISHED
from fhtd.datasets import read_fred_md
from fhtd.replication.applications import unemployment_model
from fhtd.selection.forward import Search
from fhtd.simulate import monte_carlo, paper_design
from tests import real_data

DESIGN = paper_design("real", 800)


def medians(*tasks, rounds=9, seconds=0.25):
    """The tasks take turns, so that a busy spell slows them all."""
    times = [[] for _ in tasks]
    for _ in range(rounds):
        for task, own in zip(tasks, times, strict=True):
            time.sleep(0.15)  # lets the last task's BLAS threads stop spinning
            end = time.perf_counter() + seconds
            while (start := time.perf_counter()) < end:
                task()
                own.append(time.perf_counter() - start)
    return [float(np.median(own)) for own in times]


def show(work, ours, peer, unit="ms"):
    scale = {"ms": 1e3, "MB": 1e-6}[unit]
    sizes = f"{ours * scale:,.1f} / {peer * scale:,.1f} {unit}"
    print(f"| {work} | {ours / peer:.3g} | {sizes} |", flush=True)


def frames(design):
    """Dated data, laid out in memory as pandas lays out a frame that it has read."""
    data = design.draw(0).data
    data.index = pd.date_range("1900", periods=len(data), freq="D")
    return data["y"], data.drop(columns="y").copy()


def whole_fit(y, x, lags=10, order=6, **options):
    return lambda: ARXSelect(y, lags, x, order).fit(**options).params


def lagged(y, x, lags=10, order=6):
    columns = [y.shift(lag) for lag in range(1, lags + 1)]
    columns += [x.shift(lag) for lag in range(1, order + 1)]
    return np.asfortranarray(np.column_stack(columns)[lags:]), y.to_numpy()[lags:]


def fit():
    from sklearn.linear_model import OrthogonalMatchingPursuit

    y, x = frames(DESIGN)
    matrix, target = lagged(y, x)
    problem = ARXSelect(y, 10, x, 6)._prepared.regression.problem
    raw, opening, thin = problem.data[1:], np.ones((6 * 13, len(y))), np.ones((6, len(y)))
    blocks = np.array_split(raw, 3)  # as the search cuts them
    plain, omp, tuned, plus, average, search, floor = medians(
        whole_fit(y, x),
        lambda: OrthogonalMatchingPursuit(n_nonzero_coefs=40).fit(matrix, target),
        whole_fit(y, x, tune=True),
        whole_fit(y, x, method="fhtd-plus"),
        whole_fit(y, x, method="average"),
        lambda: Search(problem, range(10), 40).run(),
        lambda: [opening @ raw.T, *(block @ thin.T for _ in range(39) for block in blocks)],
    )
    show("a whole fit, n = 800, P = 3,000 / scikit-learn's OMP", plain, omp)
    show("tuned / untuned", tuned, plain)
    show("`fhtd-plus` / `fhtd`", plus, plain)
    show("`average` / `fhtd`", average, plain)
    show("the forward search / its bare matrix products", search, floor)


def rolling():
    if real_data.folder() is None:
        return print(real_data.ABSENT, file=sys.stderr)
    fred = read_fred_md(real_data.folder() / "fred-md-2019-10.csv")
    x = fred.transformed("UNRATE").loc["1973":"2019-06"].dropna(axis="columns")
    y = x.pop("UNRATE")
    model = ARXSelect(y, 6, x, 6)
    study, whole, window, plus, average = medians(
        lambda: model.rolling_forecast(240),
        whole_fit(y, x, 6),
        whole_fit(y[-318:], x[-318:], 6),
        whole_fit(y, x, 6, method="fhtd-plus"),
        whole_fit(y, x, 6, method="average"),
        rounds=5,
    )
    show("a rolling window on FRED-MD / a single fit", study / 240, whole)
    show("the same / a fit on that window's rows", study / 240, window)
    show("`fhtd-plus` / `fhtd` on FRED-MD", plus, whole)
    return show("`average` / `fhtd` on FRED-MD", average, whole)


def studies():
    if real_data.folder() is None:
        return print(real_data.ABSENT, file=sys.stderr)
    data = read_fred_md(real_data.folder() / "fred-md-2024-03.csv").transformed("UNRATE")
    model = ARXSelect.from_formula("UNRATE ~ .", data, **PUBLISHED)
    for method in ("combined", "ridge", "fhtd"):
        path, single = medians(
            lambda method=method: model.forecast_path(12, method).summary_frame(),
            lambda method=method: model.fit(method),
            rounds=5,
        )
        show(f"a 12-step path with intervals / one fit, `{method}`", path, single)
    model = unemployment_model(real_data.folder() / "fred-md-2019-10.csv")
    with warnings.catch_warnings(action="ignore", category=SelectionWarning):
        tests, single, combined = medians(
            model.granger_tests, model.fit, lambda: model.fit("combined"), rounds=5
        )
    show("`combined` / `fhtd` on FRED-MD", combined, single)
    projection = medians(lambda: model.local_projections("UNRATE", 24), model.fit, rounds=5)
    show("a 24-step projection with bootstrap bands / one fit", *projection)
    return show("`granger_tests` on all of FRED-MD / one fit", tests, single)


def memory():
    y, x = frames(replace(DESIGN, nobs=2000, n_series=10_000))
    tracemalloc.start()
    whole_fit(y, x, 12, 12)()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    work = "extra memory, n = 2,000, 10,000 series, 12 lags / the input"
    show(work, peak, 8 * x.size, "MB")


def scaling():
    designs = [DESIGN, replace(DESIGN, n_series=5000), replace(DESIGN, nobs=8000)]
    base, wide, long = medians(*(whole_fit(*frames(design)) for design in designs), rounds=5)
    show("ten times the series", wide, base)
    show("ten times the rows", long, base)


def workers():
    design = paper_design("real", 400)
    monte_carlo(design, 50, n_jobs=2)  # starts the workers

    def alone():
        with threadpool_limits(1):
            monte_carlo(design, 1000, n_jobs=1)

    one, two = medians(alone, lambda: monte_carlo(design, 1000, n_jobs=2), rounds=3)
    show("1,000 draws: one worker / two that are running", one, two)


def peers():
    from statsmodels.tsa.ardl import ardl_select_order

    y, x = frames(DESIGN)
    if importlib.util.find_spec("abess"):
        from abess import LinearRegression

        matrix, target = lagged(y, x)
        peer = LinearRegression(support_size=range(10, 51), always_select=range(10))
        times = medians(whole_fit(y, x), lambda: peer.fit(matrix, target), rounds=3)
        show("a whole fit, n = 800, P = 3,000 / abess", *times)
    size, seconds = 0, 0.0
    while seconds < 7.5:  # each further series makes its search some eight times as long
        size += 1
        few = x.iloc[:, :size]
        (seconds,) = medians(
            lambda few=few: ardl_select_order(y, 10, few, 6, causal=True), rounds=1
        )
    (ours,) = medians(whole_fit(y, few), rounds=3)
    show(f"a whole fit / `ardl_select_order`, at {size} series", ours, seconds)


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (fit, rolling, studies, memory, scaling, workers, peers)
    }
    print("| work | ratio | measured |\n|---|---|---|")
    for name in sys.argv[1:] or parts:
        parts[name]()
