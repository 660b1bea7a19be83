"""What every law is written with: its checks' register, their verdicts and their comparisons."""

import contextlib
import io
import json
import tempfile
import traceback
import warnings
from pathlib import Path

import numpy as np

import fhtd
from fhtd.cli import main

LAWS = {
    1: "One forecast",
    2: "No look-ahead",
    3: "Units do not matter",
    4: "Form does not matter",
    5: "Every value counts",
    6: "Options are obeyed or refused",
    7: "Causes are the true ones",
    8: "No cliffs",
    9: "What is printed is what was computed",
}
CHECKS = {law: [] for law in LAWS}
ROUNDING = 1e-6  # as a share of a usual change in the target


class Refused(Exception):
    """The package would not run the job as drawn, and said why."""


class Inapplicable(Exception):
    """The job has nothing that this check is about."""


def law(number):
    """Register a function of a job as a check of this law."""

    def register(check):
        CHECKS[number].append(check)
        return check

    return register


def only_if(condition):
    if not condition:
        raise Inapplicable


@contextlib.contextmanager
def may_refuse():
    """Around a check's first call. Once that has run, a refusal of its equal breaks the law."""
    try:
        yield
    except ValueError as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        is_ours = Path(last.filename).is_relative_to(Path(fhtd.__file__).parent)
        if is_ours and last.line.startswith("raise"):  # and so no accident inside NumPy
            raise Refused(str(error)) from error
        raise


def assert_same(job, ours, theirs, tolerance=ROUNDING):
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    assert ours.shape == theirs.shape, f"shapes {ours.shape} and {theirs.shape}"
    gap = np.abs(ours - theirs).max(initial=0) / job.scale
    assert gap <= tolerance, f"{gap:.2g} usual changes apart: {ours.ravel()} and {theirs.ravel()}"


def assert_same_path(job, ours, theirs, tolerance=ROUNDING):
    """The forecasts, their standard errors and their bands."""
    assert_same(job, ours.mean, theirs.mean, tolerance)
    assert_same(job, ours.summary_frame(), theirs.summary_frame(), tolerance)


def with_words(function):
    """A path or a result, and all that its notes and any warnings say."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        made = function()
    return made, [*made.notes, *(str(warning.message) for warning in caught)]


def flags(options):
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, dict):
            value = [f"{key}={item}" for key, item in value.items()]
        if isinstance(value, tuple | list):
            value = (".." if isinstance(value, tuple) else ",").join(value)
        if value is not False:
            yield flag if value is True else f"{flag}={value}"


def command(name, job, **options):
    """What the command prints as JSON, given the job's data as files."""
    printed, complaints = io.StringIO(), io.StringIO()
    data = job.but(form="first days").data
    with tempfile.TemporaryDirectory() as folder:
        frames = data if isinstance(data, list) else [data]
        files = [str(Path(folder, f"{i}.csv")) for i in range(len(frames))]
        for frame, file in zip(frames, files, strict=True):
            frame.rename_axis("date").to_csv(file)
        arguments = [name, *files, job.formula, *flags({**job.options, **options})]
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(complaints):
            status = main([*arguments, "--format=json"])
    if status:
        raise ValueError(complaints.getvalue())
    return json.loads(printed.getvalue())


def forecast_command(job, **options):
    """The forecasts of the command, whose defaults are always those for data as published."""
    usual = {"missing": "raise", "outliers": "keep", "delays": "none", "difference": "none"}
    given = {} if job.options["as_published"] else usual
    job = job.but(options={**given, **job.options, "as_published": False})
    printed = command("forecast", job, steps=job.steps, method=job.method, **options)
    return [row["forecast"] for row in printed["forecast"]]
