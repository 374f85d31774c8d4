"""Positions: straight lines between places, and what they show about travel that is given."""
