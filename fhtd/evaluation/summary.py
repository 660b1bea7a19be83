"""The summary of a rolling study."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd._spelling import either, spelt
from fhtd.dates.calendar import show
from fhtd.display.cells import decimal, number
from fhtd.display.notes import listed
from fhtd.display.tables import Report, Table, facts
from fhtd.evaluation.comparison import usual_lags


def how_to_cut() -> str:
    """The advice for a ranking that a few targets may decide."""
    way = either("between()", "--end or --test-size")
    return f"The ranking may turn on them: see the other dates with {way}."


CONDITIONAL = (
    "The forecasts take as known the fixed regressors, and any lag 0 of a predictor, that fall "
    "after their origin."
)


class Heaviest(NamedTuple):
    """The few targets, out of ``total``, that make most of one method's squared error."""

    dates: list[str]
    total: int
    share: float
    method: Hashable

    def __str__(self) -> str:
        return (
            f"{len(self.dates)} of the {self.total} targets made {self.share:.0%} of the squared "
            f"error of {self.method}: {_checks.listing(self.dates)}."
        )


def heaviest(errors: pd.DataFrame) -> Heaviest | None:
    """None unless a twentieth of the targets make 60% of the loss. Normal errors give 28%."""
    losses, few = np.square(errors.to_numpy()), -(-len(errors) // 20)
    shares = np.sort(losses, axis=0)[::-1].cumsum(axis=0) / np.maximum(losses.sum(axis=0), 1e-300)
    worst = int(shares[few - 1].argmax())
    if len(errors) < 10 or shares[few - 1, worst] < max(0.6, 8 / len(errors)):
        return None
    count = 1 + int(np.searchsorted(shares[:, worst], 0.95 * shares[few - 1, worst]))
    dates = errors.index[np.sort(np.argsort(-losses[:, worst])[:count])]
    return Heaviest(
        list(map(show, dates)), len(errors), shares[count - 1, worst], errors.columns[worst]
    )


def about_outliers(dates: Iterable[str]) -> list[str]:
    """The note on gross outliers that the windows are fitted on, if there are any."""
    notes = listed(
        "The windows keep gross outliers of the target, which can spoil some methods' later fits",
        dates,
        f"{spelt('outliers', 'drop')} leaves them out.",
    )
    return list(map(str, notes))


def about_lost(dates: Iterable[object]) -> list[str]:
    """The note on target dates that blanks cost, if there are any."""
    labels = list(map(show, dates))
    notes = listed(
        f"Target dates that are not scored ({len(labels)}), since the target or a lag that the "
        "model reads is blank",
        labels,
        f"Fill the blanks, or use fewer lags. {spelt('missing', 'fill')} fills the predictors'.",
    )
    return list(map(str, notes))


def _notes(
    record: Mapping[str, Any], first: Hashable, reasons: Mapping[Hashable, str]
) -> list[str]:
    interval = "adaptive 95%" if record.get("quantiles") else "95%"
    notes = [f"Coverage is the share of targets inside the {interval} forecast interval."]
    if found := heaviest(record["forecasts"].rsub(record["actual"], axis="index")):
        notes.append(f"{found} {how_to_cut()}")
    notes += about_outliers(record.get("kept_outliers", []))
    notes += about_lost(record.get("lost", []))
    if reasons:
        lags = usual_lags(len(record["actual"]), 1)
        variance = f"the Harvey-Leybourne-Newbold correction and {lags} Newey-West lags"
        if record["horizon"] > 1:
            variance = "fixed smoothing, as in a horse race"
        notes.append(
            f"Ratios and tests are against {first}. The Diebold-Mariano p-values are two-sided, "
            f"for absolute and for squared loss, with {variance}."
            + either(" For nested models, use clark_west().", "")
        )
    notes += [
        f"No test of {label} against {first}: {why}." for label, why in reasons.items() if why
    ]
    if record["conditional"]:
        notes.append(CONDITIONAL)
    return notes


def summary(
    record: Mapping[str, Any],
    accuracy: pd.DataFrame,
    reasons: Mapping[Hashable, str],
    title: str | None,
) -> Report:
    """``reasons`` says, for each method after the first, why it has no test, if it has none."""
    actual, every, window = record["actual"], record["reselect_every"], record["window"]
    design: list[tuple[str, object]] = [
        ("Horizon", record["horizon"]),
        ("Window", "expanding" if window is None else f"rolling, {window} rows"),
        ("Selection", "every window" if every == 1 else f"every {every} windows"),
    ]
    if record.get("stride", 1) > 1:
        design.append(("Stride", record["stride"]))
    header = facts(
        title or "Rolling Forecast Evaluation",
        [
            ("Dep. Variable", actual.name),
            ("First target", show(actual.index[0])),
            ("Last target", show(actual.index[-1])),
            ("No. Forecasts", len(actual)),
        ],
        design,
    )
    sizes = [
        (
            label,
            *map(number, row[:3]),
            decimal(row[3]),
            "-" if np.isnan(row[-1]) else f"{row[-1]:.1%}",
        )
        for label, *row in accuracy.itertuples()
    ]
    headers = ["", "RMSE", "Mean abs. error", "Median abs. error", "RMSE ratio", "Coverage"]
    tables = [header, Table(sizes, headers)]
    if reasons:
        pvalues = accuracy[["dm_pvalue_absolute", "dm_pvalue_squared"]].iloc[1:]
        tests = [(label, *(decimal(p) or "-" for p in row)) for label, *row in pvalues.itertuples()]
        title = f"Diebold-Mariano p-values against {accuracy.index[0]}"
        tables.append(Table(tests, ["", "Absolute loss", "Squared loss"], title))
    return Report(tables, _notes(record, accuracy.index[0], reasons))
