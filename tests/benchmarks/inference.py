"""The size and power of granger_test, the coverage of local_projections, and the races' test.

python -m tests.benchmarks.inference [draws] [granger] [projections] [accuracy]
"""

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

from fhtd import ARXSelect
from fhtd.evaluation import comparison
from fhtd.simulate import Garch, Normal, StudentT
from tests.benchmarks.panels import standardised

ONE_ROOT = [1, -1.4, 0.4]


def simulated(rng, kind, rows):
    """100 AR(0.5) series, the first of which is tested, and the small effects of the others."""
    shocks = rng.standard_normal((100, rows))
    if kind == "factor":
        shocks = (shocks + rng.standard_normal(rows)) / np.sqrt(2)
    else:
        shocks[0] /= np.sqrt(1 - 0.7**2)
        shocks = lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], shocks, axis=0)
    return lfilter([1], [1, -0.5], shocks), np.append(0, 0.3 / np.arange(1, 100) ** 1.5)


def real(rng):
    """A random FRED-MD series is tested, and the five most like it have small effects."""
    x = np.roll(standardised(), -rng.integers(len(standardised())), axis=0)
    effects = np.zeros(len(x))
    effects[np.argsort(-np.abs(x[1:] @ x[0]))[:5] + 1] = 0.15 / np.arange(1, 6)
    return x, effects


def pvalue(
    seed, effect, kind="neighbours", rows=300, ar=ONE_ROOT, errors=None, walk=False, **model
):
    rng = np.random.default_rng([seed, 14])
    x, effects = real(rng) if kind == "real" else simulated(rng, kind, rows + 3)
    shocks = (errors or Normal()).draw(rng, x.shape[1])
    if walk:  # a random walk whose shocks are correlated -0.9 with the target's
        x[0] = np.cumsum(-0.9 * shocks + np.sqrt(0.19) * rng.standard_normal(len(shocks)))
    if model.get("horizon", 1) > 1:  # it must not predict later values of the others either
        x[0] = lfilter([1], [1, -0.5], rng.standard_normal(len(shocks))) * 0.7 + 0.7 * x[1]
    effects[0] = effect
    y = lfilter([1], ar, np.append(0, (effects @ x)[:-1]) + shocks)
    return ARXSelect(y, max(len(ar) - 1, 3), x.T, 3, **model).granger_test("x0").pvalue


DESIGNS = {
    "neighbours correlated 0.7": {},
    "one common factor": {"kind": "factor"},
    "real FRED-MD predictors": {"kind": "real"},
    "an integrated tested series": {"walk": True},
    "GARCH errors": {"errors": Garch(0.05, 0.2, 0.75)},
    "t(3) errors": {"errors": StudentT(3)},
    "I(2) target": {"ar": [1, -2, 1]},
    "seasonal target": {"ar": [1, 0, 0, 0, -1]},
    "150 rows": {"rows": 150},
    "horizon 6": {"horizon": 6},
}


def many(task, draws, *arguments, **options):
    return np.array(Parallel(-1)(delayed(task)(i, *arguments, **options) for i in range(draws)))


def granger(draws):
    print("| rejections at 5% | no effect | an effect of 0.3 | not identified |\n|---|---|---|---|")
    for name, design in DESIGNS.items():
        null, other = (many(pvalue, draws, effect, **design) for effect in (0.0, 0.3))
        size, power = (np.mean(own[~np.isnan(own)] < 0.05) for own in (null, other))
        print(f"| {name} | {size:.1%} | {power:.1%} | {np.isnan(null).mean():.1%} |", flush=True)


def covered(seed):
    """x1's past drives both the impulse x0 and the target, which has a unit root."""
    rng = np.random.default_rng([seed, 15])
    x = lfilter([1], [1, -0.5], rng.standard_normal((100, 303)))
    x[0] = lfilter([1], [1, -0.5], rng.standard_normal(303) + 0.8 * np.append(0, x[1, :-1]))
    y = lfilter(
        [1], ONE_ROOT, np.append(0, (0.3 * x[0] + 0.6 * x[1])[:-1]) + rng.standard_normal(303)
    )
    truth = lfilter([0, 0.3], np.convolve(ONE_ROOT, [1, -0.5]), np.arange(13) == 0)
    bands = ARXSelect(y, 3, x.T, 3).local_projections("x0", 12).summary_frame()
    return (bands["mean_ci_lower"] <= truth) & (truth <= bands["mean_ci_upper"])


def projections(draws):
    print("Coverage of 95% bands, h = 0 to 12:", (100 * many(covered, draws).mean(axis=0)).round(1))


def rejections(seed, horizon):
    """Two equally good forecasts, 120 of each, whose errors overlap and are correlated."""
    shocks = np.random.default_rng([seed, 16]).standard_normal((3, 120 + horizon))
    a, b = lfilter(np.ones(horizon), [1], shocks[0] + shocks[1:])[:, horizon:]
    tests = (comparison.diebold_mariano, comparison.fixed_smoothing)
    return [test(a, b, horizon, "squared", None).pvalue < 0.05 for test in tests]


def accuracy(draws):
    sizes = {h: many(rejections, 10 * draws, h).mean(axis=0) for h in (1, 3, 6, 12)}
    print("Rejections at 5%, by horizon\n", pd.DataFrame(sizes, ["Newey-West", "fixed smoothing"]))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (granger, projections, accuracy)}
    for name in sys.argv[2:] or parts:
        parts[name](int(sys.argv[1]) if sys.argv[1:] else 1000)
