"""Lower bounds on the cost of any plan, and the choices that they rule out."""
