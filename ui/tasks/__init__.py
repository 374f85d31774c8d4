"""Background jobs, their progress, and calls to the main thread."""
