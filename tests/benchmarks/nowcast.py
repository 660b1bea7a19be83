"""Nowcasts of U.S. GDP from FRED-MD: accuracy by the months in hand, and time beside a factor
model.

python -m tests.benchmarks.nowcast [accuracy] [short] [speed]
"""

import functools
import sys
import time

import numpy as np
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

import fhtd
from fhtd import ARXSelect
from fhtd.datasets import read_fred_md
from tests.benchmarks.speed import medians
from tests.real_data import required_folder


@functools.cache
def data():
    """Log GDP, the complete monthly series from 1968, and each one's delay at the file's end."""
    gdp = np.log(
        read_fred_md(required_folder() / "fred-qd-2025Q2.csv").levels["GDPC1"]["1968":"2023"]
    )
    monthly = read_fred_md(required_folder() / "fred-md-2024-03.csv").transformed()["1968":]
    monthly = monthly.loc[:, monthly[:"2023-09"].notna().all()]
    return (
        gdp.to_period("Q"),
        monthly.to_period("M"),
        monthly[::-1].notna().to_numpy().argmax(axis=0),
    )


def study(
    months, methods, first="1995Q1", last="2019", *, real_delays=False, start=None, **options
):
    gdp, monthly, late = data()
    delays = dict(zip(monthly, (late * real_delays - months).tolist(), strict=True))
    model = ARXSelect(
        gdp[start:last], 4, monthly[start:last], 2, delays=delays, **options.pop("model", {})
    )
    options = {"window": "expanding", "intervals": "adaptive", "n_jobs": -1, **options}
    return model.rolling_forecast(first, methods, **options)


def accuracy():
    designs = {
        "1995 to 2019": {},
        "the same, with the file's own delays": {"real_delays": True},
        "1995 to 2023Q3, outliers dropped": {"last": "2023-09", "model": {"outliers": "drop"}},
        "1995 to 2023Q3, outliers kept": {"last": "2023-09"},
    }
    for name, design in designs.items():
        for months in (1, 2, 3):
            made = study(months, ["ar-aic", "fhtd-plus", "combined"], **design)
            table, bands = made.accuracy(), made.conf_int("combined")
            print(
                f"| {name} | {months} | {table['rmse_ratio'].iloc[1:].round(3).tolist()} "
                f"| {table['coverage'].iloc[-1]:.0%} | "
                f"{100 * (bands['upper'] - bands['lower']).mean():.2f} |",
                flush=True,
            )


def short():
    for months in (1, 2, 3):
        made = study(months, ["combined", "auto"], window=70)
        ratio = made.accuracy()["rmse_ratio"].iloc[1]
        print(f"| 70 quarters, {months} months: auto over combined | {ratio:.3f} |", flush=True)


def speed():
    gdp, monthly, _ = data()
    gdp, monthly = gdp[:"2019Q3"].to_frame(), monthly[:"2019-11"]
    (ours,) = medians(lambda: fhtd.forecast("GDPC1 ~ .", [gdp, monthly], 1), rounds=5)
    start = time.perf_counter()
    DynamicFactorMQ(monthly, endog_quarterly=gdp.diff(), idiosyncratic_ar1=False).fit(disp=False)
    theirs = time.perf_counter() - start
    print(
        f"| a nowcast / DynamicFactorMQ's fit | 1/{theirs / ours:.0f} | {ours:.3f} / {theirs:.1f} "
        "s |"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ["accuracy", "short", "speed"]:
        globals()[name]()
