"""From a network to a plan with its facilities as they are, and the same model for other solvers."""
