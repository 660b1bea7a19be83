"""The FRED-MD and FRED-QD databases of McCracken and Ng."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks, _files
from fhtd.datasets.series import read_labelled
from fhtd.dates.calendar import Calendar, show

_DIFFERENCES = {1: 0, 2: 1, 3: 2, 4: 0, 5: 1, 6: 2, 7: 1}


def _transform(series: pd.Series, code: int) -> pd.Series:
    if code >= 4:
        undefined = series.shift() == 0 if code == 7 else series <= 0
        if undefined.any():
            _checks.warn(
                f"Code {code} is undefined for {series.name!r} at {show(undefined.idxmax())}, "
                "which becomes NaN. Change its entry in codes, or drop the series.",
                UserWarning,
            )
        series = (
            series.mask(undefined) / series.shift() - 1
            if code == 7
            else np.log(series.mask(undefined))
        )
    for _ in range(_DIFFERENCES[code]):
        series = series.diff()
    return series


@dataclass(frozen=True, eq=False, repr=False)
class FredData:
    """A FRED-MD or FRED-QD file.

    Attributes
    ----------
    levels
        The series as published.
    codes
        Each series' transformation: 1 level, 2 difference, 3 second difference, 4 log,
        5 difference of logs, 6 second difference of logs, 7 difference of the growth rate.
    """

    levels: pd.DataFrame
    codes: pd.Series

    def __repr__(self) -> str:
        dates = " to ".join(map(show, self.levels.index[[0, -1]]))
        return f"<FredData: {self.levels.shape[1]} series, {dates}>"

    def transformed(self, keep_levels: str | Iterable[str] = ()) -> pd.DataFrame:
        """Apply the codes to every series but those in ``keep_levels``. No row is dropped.

        Parameters
        ----------
        keep_levels : str or list of str
            The series to leave as published.

        Returns
        -------
        pandas.DataFrame
            The series by date, with NaN where differencing leaves none.
        """
        kept = [keep_levels] if isinstance(keep_levels, str) else list(keep_levels)
        for name in kept:
            _checks.choice(name, "series", list(self.levels.columns))
        columns = {
            name: series if name in kept else _transform(series, int(self.codes[name]))
            for name, series in self.levels.items()
        }
        return pd.DataFrame(columns)


def with_codes(
    levels: pd.DataFrame, labelled: Mapping[str, list[str]], name: str
) -> FredData | None:
    """The data with their codes, or None if the file has no row of codes."""
    row = labelled.get("transform", labelled.get("tcode"))
    if row is None:
        return None
    for series, code in zip(levels.columns, row, strict=True):
        if not re.fullmatch(r"[1-7]([.,]0*)?([Ee]\+?0+)?", code):
            raise ValueError(
                f"In {name}, {series!r} has the code {code[:20]!r}. Give one from 1 to 7."
            )
    Calendar.of(levels.index, name)  # a difference across a missing month would be wrong
    return FredData(levels, pd.Series([int(code[0]) for code in row], levels.columns, name="code"))


def read_fred_md(path: _files.File, **options: Any) -> FredData:
    """Read a FRED-MD or FRED-QD file, as published or as a spreadsheet has saved it again.

    The files are at
    https://www.stlouisfed.org/research/economists/mccracken/fred-databases.

    Parameters
    ----------
    path : str, path or file
        A path or an open file.
    **options
        Those of :func:`read_series`.

    Returns
    -------
    FredData
        The levels and the transformation codes.
    """
    name = _files.name_of(path)
    data = with_codes(*read_labelled(path, **options)[:2], name)
    if data is None:
        raise ValueError(
            f"There is no row labelled 'Transform:' under the header of {name}, so it is not "
            "FRED-MD or FRED-QD. Use read_series."
        )
    return data
