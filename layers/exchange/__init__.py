"""Making a study from layers or tables, refreshing it, and exporting it."""
