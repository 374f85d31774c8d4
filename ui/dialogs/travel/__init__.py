"""Choosing where travel comes from, and keeping it in step with the map."""
