"""The blocks of candidates, the catalogue of their terms, and the regression that they make."""
