"""The maps, charts and scenarios that come of comparisons, closures, sweeps and suggestions."""
