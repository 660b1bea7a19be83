"""From a file and a formula to a model."""

from __future__ import annotations

from argparse import Namespace

import pandas as pd

from fhtd import _checks
from fhtd._cli.arguments import given
from fhtd.datasets.fred import FredData, with_codes
from fhtd.datasets.series import read_labelled
from fhtd.inputs import expressions, syntax
from fhtd.inputs.calendar import Calendar, date_bound, show
from fhtd.model import ARXSelect

_READING = ("columns", "dayfirst", "decimal", "encoding", "sheet")
_MODEL = ("lags", "order", "trend", "seasonal", "period", "horizon", "integrated", "missing")


def _transformed(fred: FredData, options: Namespace) -> tuple[pd.DataFrame, str]:
    if "levels" in options:
        return fred.levels, "This is a FRED-MD or FRED-QD file. Every series is in levels."
    names = list(fred.levels.columns)
    target = syntax.parse(options.formula, names, expressions.namespace()).target
    kept = [names[column] for column in syntax.columns_of(target)]
    kept += getattr(options, "integrated", [])
    return fred.transformed(kept), (
        f"This is a FRED-MD or FRED-QD file. Kept in levels: {_checks.listing(kept)}. The other "
        "series are transformed by their codes (--levels turns that off)."
    )


def _between(data: pd.DataFrame, options: Namespace) -> pd.DataFrame:
    """The rows in the date range. A month or a quarter is found whichever day it is dated by."""
    if not (bounds := given(options, "start", "end")):
        return data
    frequency = Calendar.of(data.index[-24:], options.file).frequency
    periods, inside = frequency.ordinals(data.index), True
    for name, text in bounds.items():
        moment = pd.DatetimeIndex([date_bound(text, f"--{name}", last=name == "end")])
        if frequency.unit == "microsecond":
            moment = moment if moment.tz else moment.tz_localize(data.index.tz)
        bound = frequency.ordinals(moment)[0]
        inside = inside & (periods <= bound if name == "end" else periods >= bound)
    if (chosen := data[inside]).empty:
        dates = " to ".join(map(show, data.index[[0, -1]]))
        raise ValueError(f"--start and --end leave no rows: {options.file} covers {dates}.")
    return chosen


def model(options: Namespace) -> tuple[ARXSelect, list[str]]:
    """The model, and what was done to the data."""
    data, labelled = read_labelled(options.file, **given(options, *_READING))
    settings, remarks = given(options, *_MODEL), []
    if fred := with_codes(data, labelled, options.file):
        data, remark = _transformed(fred, options)
        remarks.append(remark)
        settings.setdefault("missing", "drop-columns")
    return ARXSelect.from_formula(options.formula, _between(data, options), **settings), remarks
