"""The travel of a study: where it comes from, and keeping it true to the map."""
