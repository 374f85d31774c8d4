"""The search itself, which closes the gap between the incumbent and the bound."""
