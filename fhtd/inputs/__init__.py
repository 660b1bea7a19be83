"""What the user gave (frames, formulas, dates, lag specifications) as checked arrays."""
