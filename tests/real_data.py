"""The public data that are not part of the project, found through FHTD_DATA."""

import os
from pathlib import Path

ABSENT = (
    "Set FHTD_DATA to a folder with the files that docs/replication.md lists. FRED-MD is at "
    "https://www.stlouisfed.org/research/economists/mccracken/fred-databases."
)


def folder():
    """The folder, or None."""
    name = os.environ.get("FHTD_DATA")
    return Path(name).resolve() if name else None


def required_folder():
    """The folder, for a script that cannot run without it."""
    if folder() is None:
        raise SystemExit(ABSENT)
    return folder()


def used_by(page):
    """Whether a page of the manual, or a notebook, reads the public files."""
    text = page.read_text("utf-8")
    return "FHTD_DATA" in text or "fred-md" in text
