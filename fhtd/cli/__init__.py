"""The command ``fhtd``: arguments to library calls, and errors to one line."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from fhtd._spelling import using_flags
from fhtd.cli import arguments


def _say(kind: str, message: object) -> None:
    text = "".join(c if c.isprintable() else " " for c in str(message))
    print(f"fhtd: {kind}: {text}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for bad arguments, 1 for any other mistake."""
    try:
        options = arguments.parse(argv)
        with warnings.catch_warnings(record=True) as caught, using_flags(options.flags):
            warnings.simplefilter("default", UserWarning)
            remarks = importlib.import_module(f"fhtd.cli.{options.command}").run(options)
    except arguments.UsageError as error:
        _say("error", error)
        return 2
    except BrokenPipeError:  # as in `fhtd demo | head`; Python would report it again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}." if error.filename else error)
        return 1
    except (ValueError, TypeError, ImportError) as error:
        _say("error", error)
        return 1
    except MemoryError:
        _say("error", "There is not enough memory. Use fewer series, lags or steps.")
        return 1
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return 130
    for remark in remarks:
        _say("note", remark)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say("warning", message)
    return 0
