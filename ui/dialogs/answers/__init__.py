"""The windows that show the answer to a question."""
