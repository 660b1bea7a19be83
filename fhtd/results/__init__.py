"""The results object, with its summaries and plots."""
