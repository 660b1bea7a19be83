"""One file a method, and the table of them. Arrays only."""
