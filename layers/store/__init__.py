"""The study's GeoPackage: SQL, the format, and files that are written whole or not at all."""
