"""Running the checks of a law on a job."""

import traceback
import warnings
from typing import NamedTuple

from tests.laws import accounts, agreement, obedience  # noqa: F401 - they register their checks
from tests.laws.checking import CHECKS, LAWS, Inapplicable, Refused
from tests.laws.generator import draw


class Outcome(NamedTuple):
    """The verdict is "held", "broken", "refused" or "inapplicable"."""

    number: int
    law: int
    check: str
    verdict: str
    detail: str = ""


def in_turn(number):
    """One law, and every second check of it. They take turns, which keeps a job cheap."""
    turn, place = divmod(number, len(LAWS))
    return [(1 + place, check) for check in CHECKS[1 + place][turn % 2 :: 2]]


def verdict(check, job):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", RuntimeWarning)
        try:
            check(job)
        except Inapplicable:
            return "inapplicable", ""
        except Refused as refusal:
            return "refused", str(refusal)
        except Exception:
            return "broken", f"{job}\n{traceback.format_exc()}"
    return "held", ""


def run(number, laws=()):
    """The outcome of each check of some laws, or of the checks whose turn it is."""
    job = draw(number)
    checks = [(law, check) for law in laws for check in CHECKS[law]] or in_turn(number)
    return [Outcome(number, law, check.__name__, *verdict(check, job)) for law, check in checks]
