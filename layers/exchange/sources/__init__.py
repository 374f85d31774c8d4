"""A study made from the user's own layers, and kept up to date with them."""
