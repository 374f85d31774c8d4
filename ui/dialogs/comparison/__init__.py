"""The window that compares scenarios, and its tabs."""
