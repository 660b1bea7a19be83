"""Saved state and its versions."""
