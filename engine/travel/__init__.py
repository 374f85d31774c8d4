"""Travel for a study whose places are edited. layers/travel/__init__.py has the map of both halves."""
