"""Forecasts out of sample, their accuracy, and tests of equal accuracy."""
