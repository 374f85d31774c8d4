"""Widgets and map items that know nothing of the open study."""
