"""Awkward columns of times and weeks are read rightly, warned of or refused."""

import pandas as pd
import pytest

from tests.datasets.test_hours_and_weeks import HOUR, HOURS, any_file, as_csv, check, table_of
from tests.datasets.test_layouts import read


@pytest.mark.parametrize(
    ("start", "end"), [("%I:%M-", "%I:%M %p"), ("%I:%M to ", "%I:%M%p"), ("%I-", "%I %p")]
)
@pytest.mark.parametrize("afternoon", ["PM", "p.m."])
def test_an_interval_whose_pm_is_written_once(start, end, afternoon):
    spans = (HOURS.strftime(start) + (HOURS + HOUR).strftime(end)).str.replace("PM", afternoon)
    check(read(as_csv(table_of({"Date": HOURS.date, "Time": spans}))), HOURS)
