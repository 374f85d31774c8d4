"""Widgets, map tools and Processing algorithms."""
