"""The answer to a solve, and how a caller watches one being worked out."""
