"""The periods that a regression can use, and the errors when they will not do."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fhtd import _checks
from fhtd._spelling import spelt
from fhtd.cleaning import gaps
from fhtd.cleaning.published import Cleaned
from fhtd.cleaning.window import Window
from fhtd.display.notes import Note
from fhtd.inputs.settings import Settings
from fhtd.selection.breaks import SHORTEST_REGIME
from fhtd.selection.design import Ints
from fhtd.selection.forward import DegenerateError


def spoilt_lags_of(cleaned: Cleaned, terms: Ints, horizon: int) -> Ints:
    """The lags through which a date enters a row: the terms', and those that its error spans."""
    lags = terms[:, 1]
    further = lags[np.isin(terms[:, 0], cleaned.carriers)] + 1
    return np.flatnonzero(np.bincount(np.concatenate([np.arange(horizon), lags, further])))


def sample_rows(
    cleaned: Cleaned, settings: Settings, terms: Ints, start: int, hold_back: int, spoilt: Ints
) -> tuple[Ints, list[Note]]:
    """The periods that have all their terms and reach no skipped date, and notes on the gaps."""
    window = cleaned.window
    rows = np.arange(start + hold_back, window.values.shape[1])
    if len(cleaned.skipped):
        rows = rows[~np.isin(rows, cleaned.skipped[:, None] + spoilt)]
    return gaps.usable_rows(window, terms, start, rows, drop=settings.missing in ("drop", "fill"))


class UnfittableError(ValueError):
    """The data allow no regression: there are too few rows, or nothing is left to explain."""


def too_few(
    cleaned: Cleaned,
    settings: Settings,
    have: int,
    need: int,
    hold_back: int,
    notes: Sequence[Note] = (),
) -> UnfittableError:
    """The error for a short sample, with whatever took rows from it."""
    sentences = [
        f"Too few rows: {cleaned.window.values.shape[1]} observations leave {have} once "
        f"{hold_back} are held back for lags, and the model needs at least {need}. Use fewer lags "
        "or more data."
    ]
    if settings.seasonal:
        sentences.append(
            f"The seasonal dummies of {spelt('period', settings.period)} take a row each."
        )
    if count := len(cleaned.skipped):
        sentences.append(f"{count} dates are left out, with the rows whose lags reach them.")
    if len(cleaned.outliers):
        sentences.append(f"If the outliers are a season, use {spelt('outliers', 'keep')}.")
    return UnfittableError(" ".join([*sentences, *map(str, notes)]))


def _noiseless_steps(window: Window) -> list[str]:
    """The dates at which the target moves, if it is constant between them."""
    seen = np.flatnonzero(~np.isnan(window.values[0]))
    moves = seen[1:][np.diff(window.values[0, seen]) != 0]
    return list(map(window.date, moves)) if len(moves) * SHORTEST_REGIME < len(seen) else []


def explain(error: DegenerateError, window: Window) -> ValueError:
    """Put names to an exact fit or to collinear starting terms."""
    terms = _checks.listing(window.dataset.labels(error.terms), 8)
    if error.reason == "exact" and (steps := _noiseless_steps(window)):
        return UnfittableError(
            f"{window.name(0)!r} is constant but for steps in {_checks.listing(steps)}, which the "
            "model fits exactly: no error is left to model. Check that this is the target."
        )
    if error.reason == "exact":
        return UnfittableError(
            f"{window.name(0)!r} is an exact fit of {terms or 'the terms that always stay'}: no "
            "error is left to model. Check for a deterministic target, a step with no noise, "
            "or an accounting identity."
        )
    return UnfittableError(
        f"{terms} is collinear with the terms before it, so it cannot start in the model. "
        "Use fewer lags, or remove the fixed, kept or integrated series that repeats it."
    )
