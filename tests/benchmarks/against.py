"""Rolling studies, fits and paths on one thread, as ratios to another commit in the same run.

python -m tests.benchmarks.against COMMIT
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.real_data import required_folder

WORKER = """
import sys, timeit
from fhtd import ARXSelect
from fhtd.datasets import read_fred_md
x = read_fred_md(sys.argv[1]).transformed("UNRATE").loc["1973":"2019-06"].dropna(axis="columns")
y = x.pop("UNRATE")
model = ARXSelect(y, 6, x, 6)
for line in sys.stdin:
    count, task = line.split(" ", 1)
    total = float(eval(task).to_numpy().sum())
    times = timeit.repeat(task, number=1, repeat=int(count), globals=globals())
    print(min(times), total, flush=True)
"""
TASKS = {
    **{
        f"240 windows, `{name}`": f"1 model.rolling_forecast(240, {name!r}).forecasts"
        for name in ("fhtd", "average", "ar-aic")
    },
    **{
        f"a single fit, `{name}`": f"30 ARXSelect(y, 6, x, 6).fit({name!r}).params"
        for name in ("fhtd", "average")
    },
    **{
        f"a path of 6 steps, `{name}`": f"3 ARXSelect(y, 6, x, 6).forecast_path(6, {name!r}).mean"
        for name in ("fhtd", "combined", "auto")
    },
    "a path of 6 steps on 60 rows, `auto`": (
        "3 ARXSelect(y[-60:], 4, x[-60:], 4).forecast_path(6, 'auto').mean"
    ),
}


def worker(folder):
    command = [sys.executable, "-c", WORKER, required_folder() / "fred-md-2019-10.csv"]
    settings = {**os.environ, "PYTHONPATH": str(folder), "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, cwd=folder, env=settings, text=True, **pipes)


def ask(process, task):
    print(task, file=process.stdin, flush=True)
    return [float(word) for word in process.stdout.readline().split()]


if __name__ == "__main__":
    root = Path(__file__).parents[2]
    with tempfile.TemporaryDirectory() as folder:
        tree = subprocess.check_output(["git", "archive", sys.argv[1], "fhtd"], cwd=root)
        subprocess.run(["tar", "-x", "-C", folder], input=tree, check=True)
        with worker(root) as ours, worker(folder) as theirs:
            print("| work | ratio | measured | difference in results |\n|---|---|---|---|")
            for name, task in TASKS.items():
                runs = [[ask(own, task) for own in (ours, theirs)] for _ in range(9)]
                (new, total), (old, old_total) = np.median(runs, axis=0)
                times = f"{1e3 * new:,.1f} / {1e3 * old:,.1f} ms"
                print(f"| {name} | {new / old:.2f} | {times} | {abs(total / old_total - 1):.0e} |")
