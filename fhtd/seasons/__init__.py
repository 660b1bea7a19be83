"""Finding the season of a series, by the calendar. Arrays only."""
