"""Readers for dated series and for FRED-MD, and a small bundled data set."""

from fhtd.datasets.fred import FredData, read_fred_md
from fhtd.datasets.macro import load_macro
from fhtd.datasets.series import read_series

__all__ = ["FredData", "load_macro", "read_fred_md", "read_series"]
