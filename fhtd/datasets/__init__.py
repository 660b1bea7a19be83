"""Readers for dated series and for FRED-MD, and a small bundled data set."""

from fhtd.datasets.fred import FredData, read_fred_md
from fhtd.datasets.macro import load_macro
from fhtd.datasets.series import read_series
from fhtd.datasets.vintages import as_of

__all__ = ["FredData", "as_of", "load_macro", "read_fred_md", "read_series"]
