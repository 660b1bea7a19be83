"""The paper's three designs, at its three sizes each."""

from __future__ import annotations

import cmath
from typing import Any

from fhtd import _checks
from fhtd.simulate.predictors import CommonFactor, arch_moving_average, banded_arma
from fhtd.simulate.process import Design
from fhtd.simulate.shocks import Garch, StudentT

_USUAL = {200: (100, 4), 400: (200, 5), 800: (500, 6)}
SIZES = {
    "real": _USUAL,
    "complex": _USUAL,
    "double": {800: (250, 4), 1000: (275, 5), 1500: (300, 6)},
}
"""For each design, n to (series, lags of each)."""


def _ten_series(*values: float) -> dict[str, float]:
    return {f"x{i + 1}.L{1 + i // 5}": value for i, value in enumerate(values)}


def _two_series(*values: float) -> dict[str, float]:
    return {f"x{1 + i // 4}.L{1 + i % 4}": value for i, value in enumerate(values)}


_PROCESSES: dict[str, dict[str, Any]] = {
    "real": {
        "unit_roots": (1,),
        "stationary": (0, 0, 0, 0.45, 0.45),
        "beta": _ten_series(3, 3.75, 4.5, 5.25, 6, 6.75, 7.5, 8.25, 9, 9.25),
        "errors": StudentT(6),
        "predictors": CommonFactor(0.8, 2.0),
    },
    "complex": {
        "unit_roots": (cmath.exp(0.1j),),
        "stationary": (0.3,),
        "beta": _ten_series(0.82, -1.03, 1.92, -2.21, 2.42, -2.57, 3.28, -3.54, 3.72, -3.90),
        "errors": Garch(0.05, 0.05, 0.9),
        "predictors": banded_arma,
    },
    "double": {
        "unit_roots": (1, 1),
        "stationary": (-0.4,),
        "beta": _two_series(-7.62, 6.72, -5.55, 3.77, 6.89, -6.18, 4.47, -3.10),
        "errors": Garch(0.05, 0.5, 0.1),
        "predictors": arch_moving_average,
    },
}


def paper_design(name: str, nobs: int) -> Design:
    """One of the nine designs of Huang, Ing and Tsay.

    Parameters
    ----------
    name : str
        ``"real"`` (example 4.1), ``"complex"`` (example 4.2) or ``"double"`` (the supplement).
    nobs : int
        200, 400 or 800; for ``"double"``, 800, 1000 or 1500. For another size, pass the result to
        :func:`dataclasses.replace`.

    Returns
    -------
    Design
        The process, with the paper's candidate lags.
    """
    sizes = SIZES[_checks.choice(name, "design", list(SIZES))]
    if nobs not in sizes:
        raise ValueError(
            f"The paper's {name!r} design has nobs {_checks.listing(sizes)}, not {nobs}."
        )
    process = {**_PROCESSES[name], "beta": dict(_PROCESSES[name]["beta"])}
    return Design(nobs=nobs, n_series=sizes[nobs][0], order=sizes[nobs][1], trend="n", **process)
