"""A study's inputs, edits to them, and its layers in a QGIS project."""
