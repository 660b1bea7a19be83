"""Tables, escaping, and what figures share."""
