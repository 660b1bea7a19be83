"""One window of the data as it was published: delays, outliers and gaps."""
