"""Adding tables, fields and settings to an older study, whose user may have taken their names already."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterator
from itertools import count

from ....engine.tables.headers import setting_key
from ....engine.tables.values import parse_text
from .. import geopackage
from ..format import STORED_TABLES
from ..geopackage import GEOMETRY, quote

_SQL_TYPES = {"text": "TEXT", "number": "REAL", "integer": "MEDIUMINT", "flag": "BOOLEAN"}
# By table, the new name of each field of the user's own that had to make way.
Renamed = dict[str, dict[str, str]]


def claim_field(db: sqlite3.Connection, table: str, field: str, renamed: Renamed) -> Iterator[str]:
    """Add a field. One of the user's that has its name gets another, which `renamed` and a sentence record."""
    present = field_names(db, table)
    if old := present.get(field):
        new = renamed.setdefault(table, {})[old] = own_name(old, present)
        db.execute(f"ALTER TABLE {quote(table)} RENAME COLUMN {quote(old)} TO {quote(new)}")
        if "gpkg_data_columns" in table_names(db):
            query = "UPDATE gpkg_data_columns SET column_name = ? WHERE table_name = ? AND column_name = ?"
            db.execute(query, (new, table, old))
        yield (
            f"Your field “{old}” of {STORED_TABLES[table].title} is now “{new}”, because the plugin uses "
            "that name. Change any style or expression of yours that reads it."
        )
    add_field(db, table, field)


def claim_table(db: sqlite3.Connection, table: str) -> list[str]:
    """Add a table. One of the user's that has its name gets another, which a sentence records."""
    notes, tables, stored = [], table_names(db), STORED_TABLES[table]
    if old := tables.get(table):
        own = own_name(old, tables)
        db.execute(f"ALTER TABLE {quote(old)} RENAME TO {quote(own)}")
        for registry in (name for name in tables if name.startswith("gpkg_")):
            if "table_name" in field_names(db, registry):
                db.execute(f"UPDATE {quote(registry)} SET table_name = ? WHERE table_name = ?", (own, old))  # nosec B608
        db.execute("UPDATE gpkg_contents SET identifier = ? WHERE identifier = ?", (own, old))
        notes.append(f"Your table “{old}” is now “{own}”, because the plugin uses that name.")
    db.execute(f"CREATE TABLE {quote(table)} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL)")
    kind, crs = ("features", 4326) if stored.geometry else ("attributes", 0)
    contents = ("table_name", "data_type", "identifier", "srs_id")
    geopackage.insert(db, "gpkg_contents", contents, [(table, kind, table, crs)])
    if stored.geometry:
        db.execute(f"ALTER TABLE {quote(table)} ADD COLUMN {GEOMETRY} {stored.geometry.upper()}")
        columns = ("table_name", "column_name", "geometry_type_name", "srs_id", "z", "m")
        geopackage.insert(
            db, "gpkg_geometry_columns", columns, [(table, GEOMETRY, stored.geometry.upper(), crs, 0, 0)]
        )
    for field in stored.fields:
        add_field(db, table, field)
    return notes


def claim_settings(db: sqlite3.Connection, new: Collection[str]) -> Iterator[str]:
    """A release ignores a setting that it does not know, so the user may have a row with a new one's key."""
    rows = geopackage.select(db, "settings", ("rowid", "key")).fetchall()
    keys = {fid: setting_key(parse_text(key)) for fid, key in rows}
    for fid, key in keys.items():
        if key in new:
            own = own_name(key, keys.values())
            geopackage.update(db, "settings", fid, {"key": own})
            yield f"Your row “{key}” of Settings is now “{own}”, because the plugin uses that name."


def add_field(db: sqlite3.Connection, table: str, field: str) -> None:
    type = _SQL_TYPES[STORED_TABLES[table].fields[field]]
    db.execute(f"ALTER TABLE {quote(table)} ADD COLUMN {quote(field)} {type}")


def field_names(db: sqlite3.Connection, table: str) -> dict[str, str]:
    """By their lower case, since SQLite ignores case."""
    return {name.lower(): name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", (table,))}


def table_names(db: sqlite3.Connection) -> dict[str, str]:
    return {name.lower(): name for (name,) in db.execute("SELECT name FROM sqlite_master")}


def own_name(name: str, taken: Collection[str]) -> str:
    return next(
        own for own in (f"{name}_own{n if n > 1 else ''}" for n in count(1)) if own.lower() not in taken
    )
