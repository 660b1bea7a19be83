"""One file for each way of making forecasts, and the engine that calls them."""
