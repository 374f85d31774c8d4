"""The New study dialog, and Refresh from source."""
