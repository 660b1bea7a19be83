"""Finding series that are constant, or that repeat what earlier series already hold."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fhtd.selection.design import Floats, Ints, blocks
from fhtd.selection.forward import COLLINEAR

MAX_JOINT = 300  # above this many series, only pairs are compared: the joint check is quadratic
_EPS = 4 * np.finfo(float).eps


@lru_cache(maxsize=8)
def _probes(length: int) -> Floats:
    """Two fixed directions in general position, and the direction of a constant."""
    probes = np.random.default_rng(0).standard_normal((length, 2))
    return np.column_stack([probes / np.linalg.norm(probes, axis=0), np.ones(length)])


class _Series:
    """Some rows of the data on the periods where all are observed, seen at unit length."""

    def __init__(self, data: Floats, series: Ints, periods: slice | Ints, centre: bool) -> None:
        self.data, self.series, self.periods, self.centre = data, series, periods, centre
        self.length = data[0, periods].size
        probes = _probes(self.length)
        squares, first = np.empty(len(series)), np.empty(len(series))
        sums = np.empty((len(series), 3))
        for block in blocks(len(series), self.length):
            values = self._raw(block)
            first[block] = values[:, 0]
            values = values - values[:, :1]
            squares[block], sums[block] = np.einsum("ij,ij->i", values, values), values @ probes
        shift = sums[:, 2] / self.length
        self.means = first + shift
        spread = np.maximum(squares - self.length * shift**2, 0.0)
        raw = spread + self.length * self.means**2
        self.constant = spread <= _EPS**2 * raw
        self.norms = np.where(self.constant, np.inf, np.sqrt(spread if centre else raw))
        offset = -shift if centre else first
        self.prints = (sums[:, :2] + np.outer(offset, probes[:, :2].sum(0))) / self.norms[:, None]
        self.rounding = _EPS * np.sqrt(raw) / self.norms

    def _raw(self, which: slice | Ints) -> Floats:
        rows = self.series[which]
        if isinstance(which, slice) and rows[-1] - rows[0] == len(rows) - 1:
            return self.data[rows[0] : rows[-1] + 1, self.periods]
        return self.data[rows][:, self.periods]

    def unit(self, which: Ints) -> Floats:
        values = self._raw(which)  # a copy
        if self.centre:
            values -= self.means[which, None]
        values /= self.norms[which, None]
        return values

    def parents(self, i: int, among: Ints) -> Ints | None:
        """Those of ``among`` that series i is an exact combination of, if it is one."""
        known, target = self.unit(among), self.unit(np.array([i]))[0]
        weights = np.linalg.lstsq(known.T, target, rcond=None)[0]
        tolerance = COLLINEAR + self.rounding[i] + np.abs(weights) @ self.rounding[among]
        if np.linalg.norm(target - weights @ known) > tolerance:
            return None
        return among[np.abs(weights) > 100 * tolerance]

    def lookalikes(self) -> list[tuple[int, Ints]]:
        """Each series with the earlier ones whose fingerprint matches its own up to sign."""
        live = np.flatnonzero(~self.constant)
        prints = np.abs(self.prints)
        order = live[np.argsort(prints[live, 0], kind="stable")]
        tolerance = COLLINEAR + 2 * min(self.rounding.max(), 1e-5)
        joined = np.diff(prints[order, 0], prepend=-1.0, append=2.0) <= tolerance
        starts, ends = np.flatnonzero(np.diff(joined.astype(int))).reshape(-1, 2).T
        found = []
        for start, end in zip(starts, ends + 1, strict=True):
            group = np.sort(order[start:end])
            for k in range(1, len(group)):
                alike = np.abs(prints[group[:k], 1] - prints[group[k], 1]) <= tolerance
                found.append((int(group[k]), group[:k][alike]))
        return sorted(found, key=lambda pair: pair[0])

    def suspects(self, among: Ints) -> Ints:
        """Series that earlier ones nearly span. Cross-products only nominate; QR decides."""
        unit = self.unit(among)
        gram = unit @ unit.T
        gram.flat[:: len(among) + 1] += 1e-12
        return among[np.diag(np.linalg.cholesky(gram)) < 1e-4]


def as_thorough(count: int, length: int, longer: int) -> bool:
    """Whether ``count`` series get the same checks on ``length`` periods as on more."""
    return length >= 8 and (count <= length - 10 or count > min(MAX_JOINT, longer - 10))


def redundant(
    data: Floats,
    series: Ints,
    periods: slice | Ints,
    centre: bool,
    covered: Callable[[int, list[int]], bool],
) -> dict[int, list[int]]:
    """Map each series to skip to the earlier ones that it is made of; a constant has none.

    ``series`` is increasing, and ``covered(i, parents)`` says whether the parents' candidate lags
    make those of series i unnecessary.
    """
    view = _Series(data, series, periods, centre)
    skipped: dict[int, list[int]] = {int(i): [] for i in series[view.constant]}
    live = ~view.constant

    def judge(i: int, among: Ints) -> None:
        parents = view.parents(i, among)
        if parents is not None and covered(int(series[i]), series[parents].tolist()):
            skipped[int(series[i])], live[i] = series[parents].tolist(), False

    if view.length >= 8:
        for i, alike in view.lookalikes():
            for earlier in alike[live[alike]]:
                if live[i]:
                    judge(i, earlier[None])
    if 2 < live.sum() <= min(MAX_JOINT, view.length - 10):
        for i in view.suspects(np.flatnonzero(live)).tolist():
            judge(i, np.flatnonzero(live[:i]))
    return skipped
