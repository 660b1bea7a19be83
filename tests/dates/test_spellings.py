"""Dates as files spell them."""

import pytest

from fhtd.dates.spellings import parse_dates


@pytest.mark.parametrize(
    ("interval", "start"),
    [
        ("01:00 - 02:00 PM", "13:00"),
        ("11:00 - 12:00 PM", "11:00"),
        ("12:00 - 01:00 PM", "12:00"),
        ("11:30 - 12:00 AM", "23:30"),
        ("01:00 AM - 02:00 PM", "01:00"),
        ("13:00 - 14:00", "13:00"),
    ],
)
def test_an_interval_may_give_am_or_pm_once(interval, start):
    assert f"{parse_dates([f'2019-01-14 {interval}'])[0]:%H:%M}" == start
