"""The default look of the study’s layers."""
