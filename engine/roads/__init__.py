"""Distance and time along roads: lines to a graph, places snapped onto it, and trips between them."""
