"""Run the laws on many jobs: ``python -m tests.laws 5000``. See one with ``--job 123``."""

import argparse
import sys
from collections import Counter, defaultdict

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from tests.laws.checking import CHECKS, LAWS
from tests.laws.generator import draw
from tests.laws.running import run

VERDICTS = ("held", "refused", "broken")
SHOWN = 20  # job numbers for each check


def numbers(outcomes):
    listed = " ".join(str(outcome.number) for outcome in outcomes[:SHOWN])
    return listed + " ..." * (len(outcomes) > SHOWN)


def report(outcomes):
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.check, outcome.verdict].append(outcome)
    for law in sorted({outcome.law for outcome in outcomes}):
        print(f"{f'{law}. {LAWS[law]}':<58}" + "".join(f"{name:>8}" for name in VERDICTS))
        for check in (check.__name__ for check in CHECKS[law]):
            print(f"   {check:<55}" + "".join(f"{len(groups[check, v]):>8}" for v in VERDICTS))
            if groups[check, "broken"]:
                print(f"      broken in jobs {numbers(groups[check, 'broken'])}")
    print(dict(Counter(outcome.verdict for outcome in outcomes)))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.laws", description=__doc__)
    add = parser.add_argument
    add("count", nargs="?", type=int, default=500, help="how many jobs (default: 500)")
    add("--first", type=int, default=0, help="the number of the first")
    add("--job", type=int, nargs="+", help="only these jobs, with what went wrong")
    add("--law", type=int, nargs="+", default=(), help="these laws, in place of one in turn")
    add("--where", help="only jobs for which this holds, such as \"job.method == 'auto'\"")
    add("--workers", type=int, default=-1, help="default: one for each core")
    asked = parser.parse_args()
    jobs = asked.job or range(asked.first, asked.first + asked.count)
    if asked.where:
        jobs = [number for number in jobs if eval(asked.where, {"job": draw(number)})]
    threadpool_limits(1)
    workers = Parallel(1 if asked.job else asked.workers, return_as="generator")
    runs = workers(delayed(run)(number, asked.law) for number in jobs)
    outcomes = [outcome for one in tqdm(runs, total=len(jobs), disable=None) for outcome in one]
    if asked.job:
        for number, _, check, verdict, detail in outcomes:
            print(f"job {number}, {check}: {verdict}. {detail}")
    else:
        report(outcomes)
    return any(outcome.verdict == "broken" for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
