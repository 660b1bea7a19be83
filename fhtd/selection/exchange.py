"""Improving a model within a small pool of terms, by dropping, adding and swapping."""

from __future__ import annotations

import math

import numpy as np

from fhtd.selection.design import Floats
from fhtd.selection.subsets import Factor


def evidence(ratio: Floats | float, df: int) -> Floats:
    """The squared normal score of a term whose absence multiplies RSS by ``ratio``.

    With ``df`` residual degrees of freedom in place of n, this is chi-squared even in small
    samples and large models, where n log(ratio) runs high.
    """
    return (df - 0.5) * np.log(ratio)


def eliminate(factor: Factor, protected: int, prices: Floats) -> list[int]:
    """Drop the weakest term again and again, and return the best model met on the way.

    The first ``protected`` terms stay. ``prices`` is the penalty of each term of the factor.
    """
    first = factor.k + protected
    dual = np.linalg.inv(factor.r[first:-1, first:-1])
    target, rss = factor.r[first:-1, -1], factor.r[-1, -1] ** 2
    df = factor.n - len(factor.r) + 1
    gone = np.zeros(len(dual))
    order, total, best, n_dropped = [], 0.0, 0.0, 0
    for step in range(len(dual)):
        lengths = np.einsum("ij,ij->i", dual, dual) + gone
        rise = (dual @ target) ** 2 / lengths + gone
        i = int(rise.argmin())
        total += (df + step - 0.5) * math.log1p(rise[i] / rss) - prices[protected + i]
        rss += rise[i]
        dual -= np.outer(dual @ dual[i], dual[i] / lengths[i])
        gone[i] = 1e300
        order.append(protected + i)
        if total < best:
            best, n_dropped = total, step + 1
    dropped = set(order[:n_dropped])
    return [term for i, term in enumerate(factor.terms) if i not in dropped]


def _rss_after_moves(inside: Floats, outside: Floats, y: Floats) -> tuple[Floats, float]:
    """RSS after dropping each column of ``inside`` (rows) and adding each of ``outside``; and now.

    The last row drops nothing, and the last column adds nothing.
    """
    basis, r = np.linalg.qr(inside)
    coordinates = basis.T @ outside
    fitted = basis.T @ y
    left = outside - basis @ coordinates
    residual = y - basis @ fitted
    dual = np.linalg.inv(r)  # row i points along what term i alone adds
    dual = np.vstack([dual / np.linalg.norm(dual, axis=1, keepdims=True), np.zeros(len(r))])
    along = dual @ coordinates
    lost = (dual @ fitted)[:, None]
    gains = np.zeros((len(r) + 1, outside.shape[1] + 1))
    lengths = np.einsum("ij,ij->j", left, left) + along**2
    gains[:, :-1] = (residual @ left + along * lost) ** 2 / lengths
    rss = float(residual @ residual)
    return rss + lost**2 - gains, rss


def improve(factor: Factor, model: list[int], prices: Floats) -> list[int]:
    """Make the best single drop, addition or swap, until none lowers the criterion."""
    pool = factor.r[factor.k :, factor.k : -1]
    inside = np.isin(factor.terms, model)
    seen = set()
    while inside.tobytes() not in seen:
        seen.add(inside.tobytes())
        ins = np.flatnonzero(inside)
        outs = np.flatnonzero(~inside)
        after, rss = _rss_after_moves(pool[:, ins], pool[:, outs], factor.r[factor.k :, -1])
        ratio = np.maximum(after, factor.r[-1, -1] ** 2) / rss
        df = factor.n - factor.k - len(ins)
        change = evidence(ratio, df)
        change[-1] = evidence(ratio[-1], df - 1)
        change += np.append(prices[outs], 0.0) - np.append(prices[ins], 0.0)[:, None]
        drop, add = np.unravel_index(change.argmin(), change.shape)
        if change[drop, add] > -1e-8:
            break
        inside[ins[drop : drop + 1]] = False
        inside[outs[add : add + 1]] = True
    return [term for term, chosen in zip(factor.terms, inside, strict=True) if chosen]
