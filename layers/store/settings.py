"""Writing rows of a study's settings table."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from typing import Any

from ...engine.tables.values import parse_text
from . import geopackage


def setting_text(value: Any) -> str | None:
    """A setting's value as the settings table holds it."""
    return ("yes" if value else "no") if isinstance(value, bool) else parse_text(value)


def write_settings(db: sqlite3.Connection, values: Mapping[str, Any]) -> None:
    """Replace the row of each of these settings, however the user spelled its key."""
    db.executemany("DELETE FROM settings WHERE replace(lower(trim(key)), ' ', '_') = ?", zip(values))
    geopackage.insert(db, "settings", ("key", "value"), zip(values, map(setting_text, values.values())))
