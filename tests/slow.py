"""FHTD written as it is defined: the whole lagged matrix, and a new regression for every model."""

import numpy as np


def regress(y, columns):
    """Coefficients and RSS."""
    if not columns:
        return np.empty(0), y @ y
    x = np.column_stack(columns)
    norms = np.linalg.norm(x, axis=0)
    beta = np.linalg.lstsq(x / norms, y, rcond=None)[0] / norms
    return beta, np.sum((y - x @ beta) ** 2)


def fhtd(data, q, order, always, c, d, max_steps, horizon=1, eta=2):
    """``always(n)`` gives the deterministic columns."""
    skip = max(q, order) + horizon - 1
    y = data["y"].to_numpy()[skip:]
    n = len(y)
    columns = {
        f"{name}.L{lag}": series.shift(lag).to_numpy()[skip:]
        for name, series in data.items()
        for lag in range(horizon, horizon + (q if name == "y" else order))
    }
    ar, candidates = list(columns)[:q], list(columns)[q:]

    def fit(terms):
        return regress(y, [*always(n), *(columns[term] for term in terms)])

    def hdic(terms):
        penalty = c * len(candidates) ** (1 / eta)
        return n * np.log(fit(ar + terms)[1] / n) + (q + len(terms)) * penalty

    path = []
    for _ in range(min(max_steps, len(candidates))):
        rest = [term for term in candidates if term not in path]
        path.append(min(rest, key=lambda term: fit([*ar, *path, term])[1]))
    criterion = [hdic(path[:m]) for m in range(len(path) + 1)]
    screened = path[: np.argmin(criterion)]
    kept = [t for t in screened if hdic([u for u in screened if u != t]) > hdic(screened)]
    n_series = len({term.split(".")[0] for term in kept})
    spread = min(np.sqrt(q + len(kept)), np.sqrt(n_series) * q ** (1 / eta))
    threshold = d * max(q**1.5 / np.sqrt(n), spread) / np.sqrt(n)
    alpha = fit(ar + kept)[0][len(always(n)) :]
    lags = [term for term, a in zip(ar, alpha, strict=False) if abs(a) >= threshold] or ar[:1]
    beta = fit(lags + kept)[0][len(always(n)) :]
    return path, criterion, threshold, dict(zip(lags + kept, beta, strict=True))
