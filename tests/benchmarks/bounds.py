"""The quantiles of the bounds test's t-ratio, for fhtd/results/bounds_tables.py.

python -m tests.benchmarks.bounds
"""

import numpy as np

from fhtd.results.bounds_tables import MOST_REGRESSORS, T_PROBABILITIES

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


if __name__ == "__main__":
    ratios = np.concatenate([t_ratios(seed) for seed in range(200)], axis=2)
    table = np.moveaxis(np.quantile(ratios, T_PROBABILITIES, axis=2), 0, 2).round(2)
    print(
        {
            case: tuple(map(tuple, rows.tolist()))
            for case, rows in zip((1, 3, 5), table, strict=True)
        }
    )
