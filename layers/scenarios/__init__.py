"""Named scenarios: what they hold, and storing and loading them."""
