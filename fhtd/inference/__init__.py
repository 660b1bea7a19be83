"""Tests and responses that stay valid after selection."""
