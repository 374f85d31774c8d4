"""The optimisation model: a network as arrays, the one formulation, and the plan read back from it."""
