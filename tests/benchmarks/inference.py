"""The size and power of granger_test, the coverage of local_projections, and the races' test.

python -m tests.benchmarks.inference [draws] [granger] [awkward] [projections] [accuracy]
"""

import contextlib
import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

from fhtd import ARXSelect, SelectionWarning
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


def confounded(seed, n=300):
    """y depends on w only. x is correlated with w."""
    e = np.random.default_rng([seed, 17]).standard_normal((3, n))
    w, x = lfilter([1], [1, -0.5], [e[0], 0.7 * e[0] + 0.7 * e[1]])
    return pd.DataFrame({"y": (0.5 * np.append(0, w[:-1]) + e[2]).cumsum(), "x": x, "w": w})


def filled_control(seed):
    data = confounded(seed)
    data.loc[:89, "w"] = np.nan
    return ARXSelect.from_formula("y ~ .", data, 3, 3, missing="fill").granger_test("x").pvalue


def events(seed, count, horizon=1):
    rng = np.random.default_rng([seed, 18])
    y, x = lfilter([1], [1, -0.5], rng.standard_normal(160)), np.zeros(160)
    x[rng.choice(np.arange(12, 150), count, replace=False)] = 1
    return ARXSelect(y, 4, x, 4, horizon=horizon).granger_test("x0").pvalue


def one_outlier(seed, horizon):
    data = confounded(seed)
    data.loc[250, "x"] += 40
    return ARXSelect.from_formula("y ~ .", data, 3, 3, horizon=horizon).granger_test("x").pvalue


def persistent(seed, horizon, root=1.0):
    e = np.random.default_rng([seed, 19]).standard_normal((2, 300))
    x = lfilter([1], [1, -root], -0.9 * e[0] + 0.44 * e[1])
    with warnings.catch_warnings(action="ignore", category=SelectionWarning):
        return ARXSelect(e[0].cumsum(), 3, x, 3, horizon=horizon).granger_test("x0").pvalue


def spurious_long_run(seed):
    """0 if long_run() gives the effects of independent random walks without a word."""
    walks = np.random.default_rng([seed, 20]).standard_normal((100, 4)).cumsum(axis=0)
    results = ARXSelect(walks[:, 0], 2, walks[:, 1:], 2, causal=False).fit("ols")
    with warnings.catch_warnings(action="error"), contextlib.suppress(ValueError, UserWarning):
        results.long_run()
        return 0.0
    return 1.0


AWKWARD = {
    "a control that starts late, and is filled": (filled_control,),
    **{f"a dummy with {count} events": (events, count) for count in (2, 3, 6, 12, 20)},
    "a dummy with 3 events, horizon 4": (events, 3, 4),
    **{f"one outlier in the tested series, horizon {h}": (one_outlier, h) for h in (1, 6)},
    **{f"a random walk, horizon {h}": (persistent, h) for h in (3, 6, 12, 24, 48)},
    "a root of 0.8, horizon 12": (persistent, 12, 0.8),
    "long_run() on random walks, with no warning": (spurious_long_run,),
}


def awkward(draws):
    for name, (task, *arguments) in AWKWARD.items():
        print(f"| {name} | {np.mean(many(task, draws, *arguments) < 0.05):.1%} |", flush=True)


def covered_if_persistent(seed, root=1.0):
    """Whether the bands at horizons 0, 4, 12 and 24 cover, for a shock series with this root."""
    e = np.random.default_rng([seed, 21]).standard_normal((2, 300))
    x = lfilter([1], [1, -root], e[0])
    truth = lfilter([0.5], np.convolve([1, -0.8], [1, -root]), np.arange(25) == 0)
    model = ARXSelect(lfilter([1], [1, -0.8], 0.5 * x + e[1]), 3, x, 3)
    bands = model.local_projections("x0", 24).summary_frame()
    return ((bands["mean_ci_lower"] <= truth) & (truth <= bands["mean_ci_upper"]))[[0, 4, 12, 24]]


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
    for root in (1.0, 0.95, 0.75):
        shares = 100 * many(covered_if_persistent, draws, root).mean(axis=0)
        print(f"A shock series with the root {root}, h = 0, 4, 12 and 24:", shares.round(1))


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
    parts = {part.__name__: part for part in (granger, awkward, projections, accuracy)}
    for name in sys.argv[2:] or parts:
        parts[name](int(sys.argv[1]) if sys.argv[1:] else 1000)
