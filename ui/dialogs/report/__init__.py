"""Choosing a report, and making it in the background."""
