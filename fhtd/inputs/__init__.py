"""From frames, formulas and options to variables and settings; and new data."""
