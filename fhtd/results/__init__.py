"""Estimates, forecasts, tables, plots and storage."""
