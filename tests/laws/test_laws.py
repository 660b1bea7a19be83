"""A quick sample of the laws. ``python -m tests.laws 5000`` runs thousands of jobs."""

import itertools
import zlib

import numpy as np
import pytest

from fhtd import ARXSelect
from tests.laws.agreement import a_backtest_is_the_path, shifting_a_predictor_changes_nothing
from tests.laws.checking import CHECKS, assert_same, may_refuse
from tests.laws.generator import draw
from tests.laws.running import verdict

EVERY_CHECK = [check for checks in CHECKS.values() for check in checks]
JOBS = 4  # for each check, of those to which it applies
MOST_DRAWS = 1000


@pytest.mark.parametrize("check", EVERY_CHECK, ids=lambda check: check.__name__)
def test_a_law_holds(check):
    first = zlib.crc32(check.__name__.encode()) % 100_000  # so each check meets other jobs
    verdicts = (verdict(check, draw(number)) for number in range(first, first + MOST_DRAWS))
    applied = list(itertools.islice((v for v in verdicts if v[0] != "inapplicable"), JOBS))
    broken = [detail for word, detail in applied if word == "broken"]
    assert not broken, "\n".join(broken)
    assert sum(word != "refused" for word, _ in applied) >= JOBS / 2, applied


def test_most_jobs_run():
    def forecast(job):
        with may_refuse():
            job.but(steps=1).path()

    assert [verdict(forecast, draw(number))[0] for number in range(30)].count("held") >= 25


def test_a_job_is_its_number():
    job, again = draw(7), draw(7)
    assert str(job) == str(again) != str(draw(8))
    assert job.formula in str(job)
    assert job.slow.equals(again.slow)


def test_only_a_refusal_of_the_first_call_is_excused():
    def refused(job):
        with may_refuse():
            ARXSelect([1.0, 2.0])

    def refused_later(job):
        ARXSelect([1.0, 2.0])

    def accident(job):
        with may_refuse():
            np.ones(2) + np.ones(3)

    def missing(job):
        assert_same(job, [np.nan], [np.nan])

    words = [verdict(check, draw(0))[0] for check in (refused, refused_later, accident, missing)]
    assert words == ["refused", "broken", "broken", "broken"]


def test_a_window_that_is_too_short_for_its_horizon_still_has_its_first_step():
    assert verdict(a_backtest_is_the_path, draw(1206)) == ("held", "")


def test_the_effect_of_a_dummy_is_not_chosen_on_a_predictors_blank():
    assert verdict(shifting_a_predictor_changes_nothing, draw(2387)) == ("held", "")
