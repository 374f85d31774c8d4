"""Ways to find a good plan quickly, and the incumbent that they share."""
