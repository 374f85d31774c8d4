"""The dock's page of scenarios, and the window that compares them."""
