"""ARX processes with unit roots, and Monte Carlo studies of the selection methods."""

from fhtd.simulate.montecarlo import MonteCarloResults, monte_carlo
from fhtd.simulate.predictors import CommonFactor
from fhtd.simulate.presets import paper_design
from fhtd.simulate.process import Design, Draw
from fhtd.simulate.shocks import Garch, Normal, StudentT

__all__ = [
    "CommonFactor",
    "Design",
    "Draw",
    "Garch",
    "MonteCarloResults",
    "Normal",
    "StudentT",
    "monte_carlo",
    "paper_design",
]
