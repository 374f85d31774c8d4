"""A plan as layers of the study."""
