"""From files and a formula to a model."""

from __future__ import annotations

import contextlib
import warnings
from argparse import Namespace
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd._options import MODEL_OPTIONS
from fhtd.cli import in_advance
from fhtd.cli.arguments import given
from fhtd.datasets.fred import FredData, with_codes
from fhtd.datasets.series import read_labelled
from fhtd.datasets.vintages import as_of, ended_by
from fhtd.dates.bounds import date_bound
from fhtd.dates.calendar import Calendar, show
from fhtd.formula import expressions, syntax
from fhtd.inputs import sparse
from fhtd.model import ARXSelect, prepare_formula
from fhtd.terms.prepared import Prepared

_READING = ("columns", "dayfirst", "decimal", "encoding", "sheet", "frequency")


@dataclass(frozen=True)
class File:
    """One file's series, the order of day and month in it, and its codes if it is FRED's."""

    name: str
    data: pd.DataFrame
    dayfirst: bool | None
    fred: FredData | None

    @classmethod
    def read(cls, name: str, options: Mapping[str, Any]) -> File:
        data, labelled, dayfirst = read_labelled(name, **options)
        return cls(name, data, dayfirst, with_codes(data, labelled, name))

    def rows(self, text: str, flag: str, *, last: bool = False) -> pd.Index:
        """The dates from the one that a flag names, or up to it. It is read as the file's are."""
        calendar = Calendar.of(self.data.index[-24:], self.name)
        bound = calendar.ordinal(text, flag, last=last, dayfirst=self.dayfirst)
        periods = calendar.frequency.ordinals(self.data.index)
        return self.data.index[periods <= bound if last else periods >= bound]

    def since(self, start: str) -> pd.DataFrame:
        """The data from ``--start``. A slower series keeps its period that holds that date."""
        data, index = self.data, self.data.index
        is_later = index.isin(self.rows(start, "--start"))
        slower = sparse.slower_columns(data)
        if not slower:
            return data[is_later]
        of_file = Calendar.of(index[-24:], self.name).frequency
        moment = date_bound(start, "--start", index, of_file, last=False, dayfirst=self.dayfirst)
        kept = np.repeat(is_later[:, None], data.shape[1], axis=1)
        for frequency, columns in slower.items():
            first = frequency.ordinals(pd.DatetimeIndex([moment]))[0]
            kept[:, columns] |= (frequency.ordinals(index) >= first)[:, None]
        data = data.where(kept)
        return data[is_later | data.notna().any(axis=1).cummax()]

    def span(self, first: str, last: str) -> tuple[Any, Any]:
        """The first and last date of a range of ``--exclude``."""
        dates = self.rows(first, "--exclude").intersection(self.rows(last, "--exclude", last=True))
        if dates.empty:
            raise ValueError(f"--exclude {first}..{last} holds no date of {self.name}. Check it.")
        return dates[0], dates[-1]


_YEARS = 100


def read_files(options: Namespace) -> list[File]:
    """With several files, ``--columns`` takes from each the ones that it has."""
    reading = given(options, *_READING)
    if len(options.files) == 1 or "columns" not in reading:
        return [File.read(name, reading) for name in options.files]
    wanted = reading.pop("columns")
    with warnings.catch_warnings(action="ignore"):
        held = {name: list(File.read(name, reading).data) for name in options.files}
    for column in wanted:
        _checks.choice(column, "column", [name for names in held.values() for name in names])
    return [
        File.read(name, {**reading, "columns": [column for column in wanted if column in names]})
        for name, names in held.items()
    ]


def _formula(options: Namespace, files: list[File]) -> tuple[syntax.Parsed, list[str]]:
    """The formula's terms, and the columns that they count in."""
    names = list(dict.fromkeys(name for file in files for name in file.data))
    with warnings.catch_warnings(action="ignore"):  # the model reads it again, and warns then
        return syntax.parse(options.formula, names, expressions.namespace()), names


def _parsed(options: Namespace, files: list[File]) -> tuple[list[str], list[str]]:
    """The columns on the formula's left side, and those inside its computed terms."""
    parsed, names = _formula(options, files)
    computed = [term for term in [*parsed.candidates, *parsed.fixed] if isinstance(term, tuple)]
    inside = dict.fromkeys(names[c] for term in computed for c in syntax.columns_of(term))
    return [names[column] for column in syntax.columns_of(parsed.target)], list(inside)


def _transformed(files: list[File], options: Namespace) -> tuple[list[File], list[str], list[str]]:
    """The files after FRED's codes, remarks, and the series that the formula transforms again."""
    coded = [file.fred for file in files if file.fred]
    if not coded:
        remark = "The file has no transformation codes, so every series is in levels."
        return files, [remark] if "keep_levels" in options else [], []
    codes = {name: code for fred in coded for name, code in fred.codes.items()}
    asked = getattr(options, "keep_levels", [])
    for name in asked:
        if name not in codes:
            raise ValueError(f"In --keep-levels: {_checks.unknown('series', name, codes)}")
    kind = (
        "This is a FRED-MD or FRED-QD file."
        if len(files) == 1
        else "FRED-MD or FRED-QD is among the files."
    )
    if "levels" in options:
        return files, [f"{kind} Every series is in levels."], []
    kept, inside = _parsed(options, files)
    for in_levels in given(options, "integrated", "difference").values():
        kept += [name for name in in_levels if name in codes and in_levels != "auto"]
    kept = list(dict.fromkeys(kept + asked))
    remark = (
        f"{kind} Kept in levels: {_checks.listing(kept)}. The other series are transformed by "
        "their codes (--levels turns that off)."
    )
    files = [
        replace(file, data=file.fred.transformed([n for n in kept if n in file.data]))
        if file.fred
        else file
        for file in files
    ]
    return files, [remark], [name for name in inside if name not in kept and codes.get(name, 1) > 1]


@dataclass(frozen=True)
class Source:
    """The files' data as the model gets them.

    Attributes
    ----------
    targets_file
        The file that holds the target, by which dates in flags are read.
    settings, defaults
        The model's options that were given, and those that the kind of file suggests.
    remarks
        What was done to the data.
    twice
        The series that both their FRED code and the formula transform.
    """

    frames: list[pd.DataFrame]
    targets_file: File
    settings: dict[str, Any]
    defaults: dict[str, Any]
    remarks: list[str]
    twice: list[str]

    def model(self, formula: str) -> ARXSelect:
        """The model of a formula on these data."""
        defaults = {} if self.settings.get("as_published") else self.defaults
        with self._explaining_codes():
            return ARXSelect.from_formula(formula, self.frames, **{**defaults, **self.settings})

    def published(self, formula: str) -> Prepared:
        """The same under the defaults for published data, however short they are."""
        with self._explaining_codes():
            return prepare_formula(formula, self.frames, {**self.settings, "as_published": True})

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


def between(files: list[File], options: Namespace, dayfirst: bool | None) -> list[pd.DataFrame]:
    """The data from ``--start`` to ``--end``, which is one moment for all the files."""
    if "end" in options:
        ended = ended_by([file.data for file in files], options.end, "--end", dayfirst)
    else:
        ended = [file.data for file in files]
    frames = []
    for file, frame in zip(files, ended, strict=True):
        if "start" in options:
            since = file.since(options.start)
            frame = frame[frame.index.isin(since.index)].where(since.notna())
        if not len(frame):
            covers = " to ".join(map(show, file.data.index[[0, -1]]))
            raise ValueError(f"--start and --end leave no rows: {file.name} covers {covers}.")
        frames.append(frame)
    return frames


def _cut(
    files: list[File], options: Namespace, dayfirst: bool | None, known: list[str]
) -> list[pd.DataFrame]:
    """The data at the dates asked for. The ``known`` columns keep their future, and set no edge."""
    rest = [replace(file, data=file.data.drop(columns=known, errors="ignore")) for file in files]
    rest = [file for file in rest if len(file.data.columns)]
    frames = between(rest, options, dayfirst)
    if "as_of" in options:
        frames = as_of(frames, options.as_of)
    cut = {file.name: frame for file, frame in zip(rest, frames, strict=True)}
    for file in files:
        if own := [name for name in known if name in file.data]:
            whole = file.since(options.start) if "start" in options else file.data
            joined = pd.concat([cut.get(file.name), whole[own]], axis=1, sort=True)
            cut[file.name] = joined[file.data.columns]
    return [cut[file.name] for file in files]


def read(options: Namespace) -> Source:
    """Read the files, apply any transformation codes, and cut to the dates asked for."""
    files, remarks, twice = _transformed(read_files(options), options)
    target = _parsed(options, files)[0][0]
    targets_file = min(
        (file for file in files if target in file.data), key=lambda file: len(file.data)
    )
    known = []
    if "end" in options or "as_of" in options:
        parsed, _ = _formula(options, files)
        known = in_advance.columns([file.data for file in files], parsed, options)
    if known:
        remarks.append(
            f"Taken as known in advance, and so not cut at the date: {_checks.listing(known)}. If "
            "one is not, state its delay with --delays."
        )
    frames = _cut(files, options, targets_file.dayfirst, known)
    settings = given(options, *MODEL_OPTIONS)
    if "exclude" in settings:
        settings["exclude"] = [targets_file.span(*ends) for ends in settings["exclude"]]
    defaults = {"missing": "drop-columns"} if any(file.fred for file in files) else {}
    return Source(frames, targets_file, settings, defaults, remarks, twice)


def steps_of(options: Namespace, calendar: Calendar) -> int | str | None:
    """``--steps``. In monthly or slower data, a number that is one of the next years is a date."""
    steps: int | str | None = getattr(options, "steps", None)
    if not isinstance(steps, int) or calendar.frequency.unit != "month":
        return steps
    year = calendar.index[-1].year
    return str(steps) if year - _YEARS <= steps <= year + _YEARS and steps >= 1000 else steps
