"""Adding facilities and candidates, and entering capacities."""
