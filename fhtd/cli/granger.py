"""``fhtd granger``."""

from __future__ import annotations

import warnings
from argparse import Namespace

from fhtd.cli import output, source
from fhtd.cli.arguments import given
from fhtd.display.cells import decimal, number
from fhtd.display.tables import Report, Table

_ABOUT = (
    "Each row tests that all of a series' lags are zero, after double selection of the controls. "
    "The q-value is the false-discovery rate of calling that series, and those above it, "
    "significant. The effect is the sum of the lags' coefficients."
)


def run(options: Namespace) -> list[str]:
    data = source.read(options)
    model = data.model(options.formula)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Not identified")  # the table's notes say it in full
        tests = model.granger_tests(**given(options, "names", "n_jobs"))
    tests = tests.sort_values("pvalue", kind="stable")
    rows = [
        (name, decimal(f), decimal(p, 4), decimal(q, 4), number(effect), number(error))
        for name, f, p, q, effect, error in tests.dropna().itertuples()
    ]
    notes = []
    for name, others in tests.attrs["not_identified"].items():
        why = f": it is tied exactly to {', '.join(map(str, others))}" if others else ""
        notes.append(f"{name} is not identified{why}.")
    headers = ["", "F", "p-value", "q-value", "effect", "std err"]
    report = Report(
        [Table(rows, headers, f"Granger Tests for {model.endog_names}")], [_ABOUT, *notes]
    )
    facts = {"target": model.endog_names}
    return output.emit(options, [report], {"tests": tests}, facts, data.remarks)
