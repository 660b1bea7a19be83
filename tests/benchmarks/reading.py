"""The time and memory of read_series, as ratios to pandas.read_csv.

python -m tests.benchmarks.reading
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from fhtd.datasets import read_series
from tests.benchmarks.speed import medians

PEAK = """
import re, sys, pandas, fhtd.datasets
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before = peak()
{}(sys.argv[1])
print(peak() - before)
"""
SHAPES = {"8 MB, wide": (800, 1200), "8 MB, long": (160_000, 4), "100 MB": (20_000, 600)}


def memory(reader, path):
    """The rise in a new process's peak, on Linux."""
    return int(subprocess.check_output([sys.executable, "-c", PEAK.format(reader), path]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, shape in SHAPES.items():
            index = pd.date_range("1950", periods=shape[0], freq="h" if shape[0] > 10**5 else "D")
            frame = pd.DataFrame(np.random.default_rng(0).normal(size=shape), index).add_prefix("x")
            frame.round(5).to_csv(path := Path(folder, "data.csv"), index_label="date")
            ours, plain, dated = medians(
                lambda p=path: read_series(p),
                lambda p=path: pd.read_csv(p),
                lambda p=path: pd.read_csv(p, index_col=0, parse_dates=True),
                rounds=5,
            )
            peaks = [memory(own, path) for own in ("fhtd.datasets.read_series", "pandas.read_csv")]
            times = f"{ours / plain:.2f}, or {ours / dated:.2f} with parse_dates"
            print(f"{name}: time {times}; memory {peaks[0] / peaks[1]:.2f}")
        index = pd.date_range("1950", periods=10_000, name="date")
        frame = pd.DataFrame(np.random.default_rng(0).normal(size=(10_000, 1200)), index)
        frame.add_prefix("x").to_parquet(path := Path(folder, "data.parquet"))
        ours, plain = medians(lambda: read_series(path), lambda: pd.read_parquet(path), rounds=5)
        peaks = [memory(own, path) for own in ("fhtd.datasets.read_series", "pandas.read_parquet")]
        print(
            f"Parquet, 10,000 by 1,200: time {ours / plain:.2f}; memory {peaks[0] / peaks[1]:.2f}"
        )
        sheet = (book := openpyxl.Workbook()).active
        for row in [("date", "x"), ("2020-01", 1.5), ("2020-02", 2.5)]:
            sheet.append(row)
        sheet["XFD1048576"] = "a note"
        book.save(path := Path(folder, "book.xlsx"))
        start = time.perf_counter()
        read_series(path)
        print(f"A workbook with a note in its last cell: {time.perf_counter() - start:.2f} s")
