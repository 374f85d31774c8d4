"""Questions asked of plans and networks: figures, differences, closures and sweeps."""
