"""From a file and a formula to a model."""

from __future__ import annotations

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fhtd import _checks
from fhtd._options import MODEL_OPTIONS
from fhtd.cli.arguments import given
from fhtd.datasets.fred import FredData, with_codes
from fhtd.datasets.series import read_labelled
from fhtd.dates.calendar import Calendar, show
from fhtd.formula import expressions, syntax
from fhtd.model import ARXSelect, prepare_formula
from fhtd.terms.prepared import Prepared

_READING = ("columns", "dayfirst", "decimal", "encoding", "sheet", "frequency")


def _transformed(fred: FredData, options: Namespace) -> tuple[pd.DataFrame, str, list[str]]:
    """The data, a remark, and the series that both their code and the formula transform."""
    names = list(fred.levels.columns)
    for name in (asked := getattr(options, "keep_levels", [])):
        if name not in names:
            raise ValueError(f"In --keep-levels: {_checks.unknown('series', name, names)}")
    if "levels" in options:
        return fred.levels, "This is a FRED-MD or FRED-QD file. Every series is in levels.", []
    parsed = syntax.parse(options.formula, names, expressions.namespace())
    kept = [names[column] for column in syntax.columns_of(parsed.target)]
    for in_levels in given(options, "integrated", "difference").values():
        kept += [name for name in in_levels if name in names and in_levels != "auto"]
    kept = list(dict.fromkeys(kept + asked))
    computed = [term for term in [*parsed.candidates, *parsed.fixed] if isinstance(term, tuple)]
    inside = dict.fromkeys(names[c] for term in computed for c in syntax.columns_of(term))
    remark = (
        f"This is a FRED-MD or FRED-QD file. Kept in levels: {_checks.listing(kept)}. The other "
        "series are transformed by their codes (--levels turns that off)."
    )
    return (
        fred.transformed(kept),
        remark,
        [n for n in inside if n not in kept and fred.codes[n] > 1],
    )


@dataclass(frozen=True)
class Source:
    """A file's data as the model gets them.

    Attributes
    ----------
    dayfirst
        The order of day and month in the file, if it has one.
    settings, defaults
        The model's options that were given, and those that the kind of file suggests.
    remarks
        What was done to the data.
    twice
        The series that both their FRED code and the formula transform.
    """

    name: str
    data: pd.DataFrame
    dayfirst: bool | None
    settings: dict[str, Any]
    defaults: dict[str, Any]
    remarks: list[str]
    twice: list[str]

    def rows(self, text: str, flag: str, *, last: bool = False) -> pd.Index:
        """The dates from the one that a flag names, or up to it. It is read as the file's are."""
        calendar = Calendar.of(self.data.index[-24:], self.name)
        bound = calendar.ordinal(text, flag, last=last, dayfirst=self.dayfirst)
        periods = calendar.frequency.ordinals(self.data.index)
        return self.data.index[periods <= bound if last else periods >= bound]

    def model(self, formula: str) -> ARXSelect:
        """The model of a formula on these data."""
        with self._explaining_codes():
            return ARXSelect.from_formula(formula, self.data, **self._options())

    def published(self, formula: str) -> Prepared:
        """The same under the defaults for published data, however short they are."""
        with self._explaining_codes():
            return prepare_formula(formula, self.data, self._options(as_published=True))

    def _options(self, **more: Any) -> dict[str, Any]:
        given = {**self.settings, **more}
        return given if given.get("as_published") else {**self.defaults, **given}

    @contextlib.contextmanager
    def _explaining_codes(self) -> Iterator[None]:
        """Point out a series that is transformed twice."""
        warning = (
            f"The formula gets {_checks.listing(self.twice)} already transformed by FRED's code. "
            f"To start from the published values, add --keep-levels {','.join(self.twice)}."
        )
        try:
            yield
        except ValueError as error:
            if any(name in str(error) for name in self.twice):
                raise ValueError(f"{error} {warning}") from error
            raise
        if self.twice:
            _checks.warn(warning, UserWarning)


def read(options: Namespace) -> Source:
    """Read the file, apply any transformation codes, and cut to the dates asked for."""
    data, labelled, dayfirst = read_labelled(options.file, **given(options, *_READING))
    settings = given(options, *MODEL_OPTIONS)
    settings.pop("exclude", None)  # its dates are read below, as the file's are
    remarks = []
    twice: list[str] = []
    defaults: dict[str, Any] = {}
    if fred := with_codes(data, labelled, options.file):
        data, remark, twice = _transformed(fred, options)
        remarks.append(remark)
        defaults["missing"] = "drop-columns"
    elif "keep_levels" in options:
        remarks.append("The file has no transformation codes, so every series is in levels.")
    source, dates = (
        Source(options.file, data, dayfirst, settings, defaults, remarks, twice),
        data.index,
    )
    for name, text in given(options, "start", "end").items():
        dates = dates[dates.isin(source.rows(text, f"--{name}", last=name == "end"))]
    for first, last in getattr(options, "exclude", []):
        span = source.rows(first, "--exclude").intersection(
            source.rows(last, "--exclude", last=True)
        )
        if span.empty:
            raise ValueError(
                f"--exclude {first}..{last} holds no date of {options.file}. Check it."
            )
        settings.setdefault("exclude", []).append((span[0], span[-1]))
    if dates.empty:
        covers = " to ".join(map(show, data.index[[0, -1]]))
        raise ValueError(f"--start and --end leave no rows: {options.file} covers {covers}.")
    return replace(source, data=data[data.index.isin(dates)])
