"""A plan as rows, layers, tables and charts."""
