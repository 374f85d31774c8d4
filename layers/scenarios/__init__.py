"""Named scenarios: what they hold, and storing, solving and loading them."""
