"""From the user's data and options to a regression problem."""
