"""Writing rows of a study's settings table."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from typing import Any

from ...engine.tables.headers import setting_key
from ...engine.tables.values import parse_text
from . import geopackage


def setting_text(value: Any) -> str | None:
    """A setting's value as the settings table holds it."""
    return ("yes" if value else "no") if isinstance(value, bool) else parse_text(value)


def write_settings(db: sqlite3.Connection, values: Mapping[str, Any], field: str = "value") -> None:
    """Set a field in the one row of each of these settings, however the user spelled its key."""
    for key, value in values.items():
        rows = db.execute("SELECT rowid, key FROM settings").fetchall()
        found = [(rowid,) for rowid, text in rows if setting_key(parse_text(text)) == key]
        db.executemany("DELETE FROM settings WHERE rowid = ?", found[1:])
        if found:
            geopackage.update(db, "settings", found[0][0], {"key": key, field: setting_text(value)})
        else:
            geopackage.insert(db, "settings", ("key", field), [(key, setting_text(value))])
