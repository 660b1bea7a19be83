"""The syntax of formulas, and the evaluation of their terms."""
