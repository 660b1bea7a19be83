"""Recursions, paths and intervals."""
