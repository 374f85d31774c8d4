"""Travel along a road layer: reading it, routing on it, and drawing links along it."""
