"""When fixed dummies, and not past years, say where an off season will begin and end."""

from __future__ import annotations

import numpy as np

from fhtd.dates.off_season import Flags, count_spells, has_other_dates, in_most_years
from fhtd.display.notes import Note
from fhtd.forecasting.closure_dummies import Mark, following, marks, marks_of_closure
from fhtd.inputs.dataset import TARGET
from fhtd.terms.prepared import Prepared

_MISSED_DAYS = 7  # of an off season, on average, that its dummy may have left unmarked
_NEAR = 0.6  # the least correlation with the off seasons, of a dummy that is meant to mark them


def _together(found: list[Mark]) -> Mark:
    """The periods that any of several dummies marks, such as a school's summer and Christmas."""
    return Mark(
        " + ".join(mark.name for mark in found),
        np.logical_or.reduce([mark.is_marked for mark in found]),
        np.logical_and.reduce([mark.is_unmarked for mark in found]),
    )


def _has_matched(mark: Mark, model: Prepared, is_off: Flags) -> bool:
    """Whether a dummy has marked the off seasons, mostly to the day.

    It may have missed the weekends that adjoin them, and a lockdown that prolonged one.
    """
    stop, calendar = model.dataset.stop, model.dataset.calendar
    y, was_off = model.dataset.values[TARGET, :stop], is_off[:stop]
    was_usual = was_off & (y == 0) & in_most_years(was_off, calendar)[:stop]
    missed_days = np.sum(was_usual & mark.is_unmarked[:stop]) * calendar.frequency.days
    if missed_days > _MISSED_DAYS * count_spells(was_off):
        return False
    return not has_other_dates(mark.is_marked[:stop], y, was_off, calendar)


def as_announced(model: Prepared, is_off: Flags) -> Flags:
    """Leave the future of an off season to the dummies that have marked it, alone or together."""
    found = marks_of_closure(model, is_off)
    trusted = [mark for mark in found if _has_matched(mark, model, is_off)]
    if not trusted and len(found) > 1 and _has_matched(_together(found), model, is_off):
        trusted = [_together(found)]
    return following(trusted, is_off, model.dataset.stop)


def _is_near(is_marked: Flags, was_off: Flags) -> bool:
    """Whether a dummy follows the off seasons, as one of weekends or of promotions does not."""
    if is_marked.all() or not is_marked.any():
        return False
    return bool(np.corrcoef(is_marked, was_off)[0, 1] > _NEAR)


def overruled(model: Prepared, was_off: Flags, is_closed: Flags, is_off: Flags) -> list[Note]:
    """A note for each dummy that has mostly marked off seasons, and that the path does not follow.

    ``is_closed`` and ``is_off`` run to the path's end: all closures, and the off season alone.
    """
    stop, notes = len(was_off), []
    calendar = model.dataset.calendar.through(len(is_closed))
    for name, is_marked, is_unmarked in marks(model, len(is_closed)):
        if not _is_near(is_marked[:stop], was_off):
            continue
        is_its_own = in_most_years(was_off & is_marked[:stop], calendar)[: len(is_closed)]
        differs = (is_marked & ~is_closed) | (is_unmarked & is_off & is_its_own)
        if len(rows := stop + np.flatnonzero(differs[stop:])):
            text = (
                f"The dummy {name} has marked the off seasons only roughly, so the path closes as "
                f"in earlier years. Steps at which they differ: {len(rows):,}, from "
                f"{calendar.label(rows[0])}. To follow the dummy, make its past exact."
            )
            notes.append(Note(text))
    return notes
