"""Dialogs and windows, and the questions asked before a step that could lose work."""
