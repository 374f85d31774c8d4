"""A plan with its explanations, and the columns in which layers, tables and reports show it."""
