"""Recovery of the true model under outliers="drop" and difference="auto".

python -m tests.benchmarks.messy_designs [draws]
"""

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

from fhtd import ARXSelect
from fhtd.simulate import paper_design
from fhtd.simulate.presets import SIZES


def share(task, draws, *arguments):
    return np.mean(Parallel(-1)(delayed(task)(i, *arguments) for i in range(draws)), axis=0)


def exact(seed, design):
    draw = design.draw(seed)
    models = [draw.model(outliers=way) for way in ("keep", "drop")]
    return [
        set(m.fit(k).params.index) == set(draw.terms) for k in ("fhtd", "fhtd-plus") for m in models
    ]


def found(seed, case):
    """400 rows of 100 series. The first 50 are I(1) with drift, and x50 is stationary."""
    rng = np.random.default_rng(seed)
    changes = lfilter([1], [1, -0.5], rng.standard_normal((100, 405)))
    x = np.vstack([np.cumsum(0.2 + changes[:50], axis=1), changes[50:]])
    forcing, ar, true = {
        "none relevant": (0 * x[0], [1, -1.4, 0.4], set()),
        "effects of differences": (0.5 * changes[0] + 0.4 * x[50], [1, -1.4, 0.4], {"x0", "x50"}),
        "cointegrated": (0.2 * x[0] + 0.4 * x[50], [1, -1.2, 0.4], {"x0", "x50"}),
        "slowly cointegrated": (0.03 * x[0] + 0.4 * x[50], [1, -0.97], {"x0", "x50"}),
    }[case]
    y = lfilter([1], ar, np.append(0, forcing[:-1]) + rng.standard_normal(405))
    chosen = (
        ARXSelect(y, 4, x.T, 4, difference=way).fit("fhtd-plus").dl_lags for way in (None, "auto")
    )
    return [{name.removeprefix("diff(").rstrip(")") for name in own} == true for own in chosen]


if __name__ == "__main__":
    draws = int(sys.argv[1]) if sys.argv[1:] else 1000
    cases = ["none relevant", "effects of differences", "cointegrated", "slowly cointegrated"]
    table = pd.DataFrame([share(found, draws, case) for case in cases], cases, ["levels", "auto"])
    print(f"Exactly the true series, % of {draws} draws\n{100 * table}", flush=True)
    designs = {(name, n): paper_design(name, n) for name in SIZES for n in SIZES[name]}
    columns = ["fhtd", "with drop", "fhtd-plus", "with drop"]
    table = pd.DataFrame([share(exact, draws, d) for d in designs.values()], list(designs), columns)
    print(f"Exactly the true terms, % of {draws} draws\n{100 * table}")
