"""Calendars, and the ways that dates are spelt."""
