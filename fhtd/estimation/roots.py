"""The roots of an AR polynomial, also of a very long one."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhtd.selection.design import Floats, blocks

LONG = 400  # above this degree, the eigenvalues of the companion matrix take too long


def _aberth(polynomial: Floats) -> NDArray[Any] | None:
    """Aberth's simultaneous iteration, which is quadratic in the degree. None if it stalls."""
    degree, powers = len(polynomial) - 1, np.flatnonzero(polynomial)
    weights, radius = polynomial[powers], abs(polynomial[-1]) ** (-1 / degree)
    roots = radius * np.exp(2j * np.pi * (np.arange(degree) + 0.3) / degree)
    moving = np.arange(degree)
    for _ in range(500):
        steps = np.empty(len(moving), dtype=complex)
        for block in blocks(len(moving), degree):
            z = roots[moving[block]]
            logs = np.log(z)[:, None] * powers
            terms = np.exp(logs - logs.real.max(axis=1, keepdims=True)) * weights
            newton = z * terms.sum(axis=1) / (terms @ powers)
            gaps = z[:, None] - roots
            gaps[np.arange(len(z)), moving[block]] = np.inf
            steps[block] = newton / (1 - newton * np.reciprocal(gaps).sum(axis=1))
            roots[moving[block]] -= steps[block]
        if not len(moving := moving[~(np.abs(steps) < 1e-10 * np.abs(roots[moving]))]):
            return np.where(np.abs(roots.imag) < 1e-10, roots.real, roots)
    return None


def ar_roots(ar: Floats) -> NDArray[Any]:
    """The roots of 1 - ar[1] z - ar[2] z^2 - ..., nearest the origin first."""
    polynomial = np.trim_zeros(np.append(1.0, -ar[1:]), "b")
    roots = _aberth(polynomial) if len(polynomial) > LONG + 1 else None
    if roots is None:
        roots = 1 / np.roots(polynomial)
    return roots[np.lexsort((roots.imag, np.abs(roots).round(10)))]
