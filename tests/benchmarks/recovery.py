"""How often fhtd and fhtd-plus find exactly the true terms, outside the paper's designs.

python -m tests.benchmarks.recovery [draws]
"""

import sys
from dataclasses import replace

from fhtd.simulate import Design, Garch, StudentT, monte_carlo

BASE = Design(
    nobs=400, unit_roots=[1], stationary=[0.5], beta={"x1.L1": 0.8, "x2.L2": -0.6}, n_series=100
)
WEAK = {"x1.L1": 0.25, "x2.L2": 0.25, "x3.L1": 0.25}
DESIGNS = {
    "no relevant predictor": replace(BASE, beta={}),
    "12 candidates": replace(BASE, nobs=300, n_series=3),
    "12 candidates, none relevant": replace(BASE, nobs=300, n_series=3, beta={}),
    "seasonal unit root": replace(BASE, unit_roots=[], seasonal=[4]),
    "t(3) errors": replace(BASE, errors=StudentT(3)),
    "strong GARCH": replace(BASE, errors=Garch(0.05, 0.3, 0.65)),
    "drift": replace(BASE, drift=0.5),
    "stationary y": replace(BASE, unit_roots=[]),
    "three weak terms": replace(BASE, beta=WEAK),
    "three weak terms, 12,000 candidates": replace(BASE, beta=WEAK, n_series=3000),
}

if __name__ == "__main__":
    draws = int(sys.argv[1]) if sys.argv[1:] else 1000
    print(f"| exact recovery in {draws} draws | `fhtd` | `fhtd-plus` |\n|---|---|---|")
    for name, design in DESIGNS.items():
        exact = monte_carlo(design, draws, ["fhtd", "fhtd-plus"], n_jobs=-1).to_frame()["E"]
        print(f"| {name} | {exact['fhtd']:.1%} | {exact['fhtd-plus']:.1%} |", flush=True)
