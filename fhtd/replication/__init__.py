"""The paper's studies, beside its published figures. `fhtd replicate` prints them."""
