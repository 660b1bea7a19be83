import sys

import pandas as pd
import pytest

from fhtd.datasets import read_series


def test_openpyxl_alone_still_reads_xlsx(data, tmp_path, monkeypatch):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx", engine="openpyxl") as book:
        pd.DataFrame(["About the data"]).to_excel(book, sheet_name="notes")
        data.mask(data > 2).to_excel(book, sheet_name="data", startrow=2)
    expected = read_series(path)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    pd.testing.assert_frame_equal(read_series(path), expected, check_exact=True)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="excel"):
        read_series(path)
