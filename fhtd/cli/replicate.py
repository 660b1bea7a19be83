"""``fhtd replicate``."""

from __future__ import annotations

import importlib.util
import os
from argparse import Namespace
from pathlib import Path

from fhtd import _checks
from fhtd.cli import output
from fhtd.cli.arguments import STUDIES
from fhtd.display.tables import Report
from fhtd.methods.table import plans
from fhtd.replication import applications, examples, published, simulations
from fhtd.simulate.presets import SIZES

# For each application, its files: the option, the usual name, and where to get it.
_FILES = {
    "unemployment": [
        (
            "fred_md",
            "fred-md-2019-10.csv",
            "https://www.stlouisfed.org/research/economists/mccracken/fred-databases",
        )
    ],
    "housing": [
        ("starts", "HOUSTNSA.csv", "https://fred.stlouisfed.org/series/HOUSTNSA"),
        ("permits", "permits-by-region.csv", "https://www.census.gov/construction/bps"),
        ("mortgage", "MORTGAGE30US.csv", "https://fred.stlouisfed.org/series/MORTGAGE30US"),
    ],
}


def _paths(study: str, options: Namespace) -> list[Path]:
    folder = Path(getattr(options, "data", None) or os.environ.get("FHTD_DATA", ""))
    paths = []
    for option, name, address in _FILES.get(study, []):
        paths.append(Path(getattr(options, option, folder / name)).expanduser())
        if not paths[-1].is_file():
            raise FileNotFoundError(
                f"The {study} application needs {paths[-1]}. Download it from {address}, then "
                f"give its folder with --data or its path with --{option.replace('_', '-')}."
            )
    return paths


def _sizes(study: str, options: Namespace) -> list[int]:
    return [nobs for nobs in SIZES[study] if nobs == getattr(options, "nobs", nobs)]


def _report(study: str, options: Namespace, methods: list[str], with_lasso: bool) -> Report:
    n_jobs, draws = getattr(options, "n_jobs", None), options.draws
    if study in SIZES:
        lasso_draws = getattr(options, "lasso_draws", min(draws, 100))
        sizes = _sizes(study, options)
        return simulations.table(study, sizes, methods, draws, lasso_draws, options.seed, n_jobs)
    if study == "examples":
        return examples.report(draws, options.seed, n_jobs, with_lasso)
    paths = _paths(study, options)
    if "methods" not in options:
        methods = [*methods, "ar-aic"]
    if study == "unemployment":
        return applications.unemployment(paths[0], methods, n_jobs)
    return applications.housing(paths[0], paths[1], paths[2], methods, n_jobs)


def _runnable(options: Namespace) -> tuple[list[str], list[str]]:
    """The studies to run, and why others are not. One that was asked for by name must run."""
    studies, remarks = [], []
    for study in options.studies or STUDIES:
        _checks.choice(study, "study", STUDIES)
        try:
            _paths(study, options)
            if study in SIZES and not _sizes(study, options):
                sizes = _checks.listing(SIZES[study])
                raise ValueError(f"The {study} design has --nobs {sizes}, not {options.nobs}.")
            studies.append(study)
        except (FileNotFoundError, ValueError) as error:
            if options.studies:
                raise
            remarks.append(f"Skipped. {error}")
    return studies, remarks


def run(options: Namespace) -> list[str]:
    studies, remarks = _runnable(options)
    with_lasso = importlib.util.find_spec("sklearn") is not None
    if not with_lasso:
        remarks.append("The LASSO family was left out. It needs: pip install scikit-learn")
    usual = [m for m in published.METHODS if with_lasso or m not in simulations.LASSO_FAMILY]
    methods = getattr(options, "methods", usual)
    plans(methods, {})
    for i, study in enumerate(studies):
        report = _report(study, options, methods, with_lasso)
        text = getattr(report, f"as_{options.format}")()
        output.write(f"\n{text}" if i else text)
    return remarks
