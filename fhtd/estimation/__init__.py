"""A fitted equation, its covariance, and moving it to other data."""
