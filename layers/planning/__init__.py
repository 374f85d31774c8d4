"""The one way from inputs to a stored result, and the questions that are built on it."""
