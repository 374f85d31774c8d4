"""Bringing a study of an older format up to this release's."""
