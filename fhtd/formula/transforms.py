"""Functions that every formula can use, beside patsy's own."""

from __future__ import annotations

import builtins
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks


def diff(x: Any, periods: int = 1) -> pd.Series:
    """``x[t] - x[t - periods]``."""
    if isinstance(periods, int) and periods < 0:
        raise ValueError(
            f"diff(x, {periods}) is a lead, and leads are refused. Use a positive lag."
        )
    return pd.Series(x).diff(_checks.integer(periods, "The period of diff", 1, _checks.MAX_LAG))


class _Standardize:
    """patsy's ``standardize``, but undisturbed by the NaN that ``diff`` leaves."""

    def __init__(self) -> None:
        self._seen: list[Any] = []

    def memorize_chunk(self, x: Any, *args: Any, **kwargs: Any) -> None:
        self._seen.append(np.asarray(x, dtype=float))

    def memorize_finish(self) -> None:
        self._values = np.concatenate(self._seen)

    def transform(self, x: Any, center: bool = True, rescale: bool = True, ddof: int = 0) -> Any:
        if center:
            x = x - np.nanmean(self._values, axis=0)
        return x / np.nanstd(self._values, axis=0, ddof=ddof) if rescale else x


class _Center(_Standardize):
    def transform(self, x: Any) -> Any:  # type: ignore[override]
        return super().transform(x, rescale=False)


@cache
def provided() -> dict[str, Any]:
    """The names that a formula sees unless the user defines them."""
    import patsy
    import patsy.builtins

    standardize = patsy.stateful_transform(_Standardize)
    return {
        **vars(builtins),
        **{name: getattr(patsy.builtins, name) for name in patsy.builtins.__all__},
        "np": np,
        "log": np.log,
        "exp": np.exp,
        "sqrt": np.sqrt,
        "diff": diff,
        "center": patsy.stateful_transform(_Center),
        "standardize": standardize,
        "scale": standardize,
    }
