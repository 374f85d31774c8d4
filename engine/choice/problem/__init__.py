"""The model with yes-or-no choices, and what every step of the search needs of it."""
