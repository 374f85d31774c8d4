"""The planning engine: a network in, a plan out. It needs neither QGIS nor Qt."""
