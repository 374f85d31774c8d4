"""QGIS data: the study, its layers, results and styles. No widgets."""
